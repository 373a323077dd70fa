//! The K-th closest pair, in O(n) memory.
//!
//! A sample of pairs suggests a band of ranks. One pass counts the pairs below the band and sorts
//! those inside into bins. If they were few enough to list, the answer is among them; if not, the
//! bin that holds it is the next band, so each pass gains eleven bits or ends among equal ranks.

use super::Pairs;
use super::tally::Ends;
use super::watchers::{BINS, BySource, Collector, Histogram, LOT, Ranked};
use crate::Error;
use crate::exact::{Band, Formula};
use crate::machine::Team;
use allnn_geometry::Rank;
use std::sync::atomic::{AtomicU32, AtomicU64};

/// The pairs that may be listed at once, for each point on either side.
const ROOM_A_POINT: u64 = 6;

/// What is known of the K-th pair.
pub(super) struct Located<R> {
    pub rank: R,
    /// The number of pairs of lower rank.
    pub before: u64,
    /// Its rows, unless too many pairs share its rank.
    pub rows: Option<(u32, u32)>,
}

impl Pairs {
    /// `k` counts from 1, and is no more than the number of pairs.
    pub(super) fn select_with<F: Formula>(
        &self,
        formula: &F,
        ends: Ends,
        k: u64,
        team: &Team,
    ) -> Result<Ranked<F::Rank>, Error> {
        let Located { rank, before, rows } = self.locate(formula, ends, k, team)?;
        if let Some((i, j)) = rows {
            return Ok((rank, i, j));
        }
        let counts: Vec<AtomicU32> = (0..ends.left.len).map(|_| AtomicU32::new(0)).collect();
        ends.watch(
            formula,
            (F::before(rank), rank),
            || BySource { ends, counts: &counts, spare: Default::default() },
            team,
        )?;
        let mut skip = k - before - 1;
        let mut passes = |count: AtomicU32| {
            skip.checked_sub(count.into_inner().into()).map(|rest| skip = rest).is_some()
        };
        let source = counts
            .into_iter()
            .position(|count| !passes(count))
            .expect("the ties hold the K-th pair");
        let first = if ends.same { source + 1 } else { 0 };
        let mut ties = (first..ends.right.len)
            .filter(|&target| F::narrow(self.rank_of(source, target)) == rank);
        Ok((
            rank,
            source as u32,
            ties.nth(skip as usize).expect("the source has that many ties") as u32,
        ))
    }

    pub(super) fn locate<F: Formula>(
        &self,
        formula: &F,
        ends: Ends,
        k: u64,
        team: &Team,
    ) -> Result<Located<F::Rank>, Error> {
        let room = ROOM_A_POINT * (ends.left.len + ends.right.len) as u64
            + (64 + team.threads() as u64) * LOT;
        let mut guesses = if ends.total() <= room {
            Vec::new()
        } else {
            self.guess_bands(formula, ends, k, team)?
        }
        .into_iter();
        let mut known: Band<F::Rank> = (None, F::INFINITY);
        loop {
            let band =
                guesses.next().map_or(known, |guess| (guess.0.max(known.0), guess.1.min(known.1)));
            if band.0 >= Some(band.1) {
                continue;
            }
            let room = AtomicU64::new(room);
            let watcher = || Histogram::<F>::new(band, Collector::new(ends, &room));
            let ([below, up_to], mut histograms) = ends.watch(formula, band, watcher, team)?;
            if k > up_to {
                known.0 = Some(band.1);
                continue;
            }
            if let Some(floor) = band.0.filter(|_| k <= below) {
                known.1 = floor;
                continue;
            }
            if let Some(collectors) =
                histograms.iter_mut().map(|each| each.collector.take()).collect::<Option<Vec<_>>>()
            {
                let mut pairs = Collector::merge(collectors);
                let (lower, &mut (rank, i, j), _) =
                    pairs.select_nth_unstable((k - below - 1) as usize);
                let before = below + lower.iter().filter(|pair| pair.0 < rank).count() as u64;
                return Ok(Located { rank, before, rows: Some((i, j)) });
            }
            let mut before = below;
            for bin in 0..BINS {
                let bins = || histograms.iter().map(|each| each.bins[bin]);
                let count: u64 = bins().map(|bin| bin.count).sum();
                if before + count >= k {
                    let least = bins().fold(F::INFINITY, |least, bin| least.min(bin.least));
                    let greatest = bins().fold(F::ZERO, |greatest, bin| greatest.max(bin.greatest));
                    if least == greatest {
                        return Ok(Located { rank: least, before, rows: None });
                    }
                    (known, guesses) = ((F::before(least), greatest), Vec::new().into_iter());
                    break;
                }
                before += count;
            }
        }
    }

    /// Bands that are ever wider and ever more likely to hold the K-th pair.
    fn guess_bands<F: Formula>(
        &self,
        formula: &F,
        ends: Ends,
        k: u64,
        team: &Team,
    ) -> Result<Vec<Band<F::Rank>>, Error> {
        let (size, total) = ((ends.left.len + ends.right.len) / 2 + 1024, ends.total() as f64);
        let mut rng = fastrand::Rng::with_seed(0);
        let draws =
            std::iter::repeat_with(|| (rng.usize(..ends.left.len), rng.usize(..ends.right.len)));
        let draws = draws.filter(|(i, j)| i != j || !ends.same).take(size);
        let mut sample: Vec<F::Rank> = draws.map(|(i, j)| F::narrow(self.rank_of(i, j))).collect();
        sample.sort_unstable();
        let each = total / size as f64;
        let place = k as f64 / each;
        let deviation = (place * (1.0 - place / size as f64)).sqrt() + 1.0;
        let at = |place: f64| sample.get(place as usize).copied().filter(|_| place >= 0.0);
        let around = |spread: f64| {
            (at(place - spread).and_then(F::before), at(place + spread).unwrap_or(F::INFINITY))
        };
        let mut bands: Vec<_> =
            [3.0, 12.0, 48.0].into_iter().map(|sigmas| around(sigmas * deviation)).collect();

        // Those bands hold about n^1.5 pairs. Where ranks are spread smoothly, one cheap count and
        // the slope of the sample give a far narrower one.
        let window = (place.min(size as f64 - place) / 8.0).floor();
        let value = |place: f64| at(place).map_or(f64::NAN, |rank| F::widen(rank).to_f64());
        let slope = (value(place + window) - value(place - window)) / (2.0 * window * each);
        if let Some(anchor) = at(place).filter(|_| window >= 16.0 && slope.is_normal()) {
            let miss = k as f64 - ends.count(formula, &[anchor], team)?[0] as f64;
            let doubt = miss.abs() * (0.01 + 2.5 / window.sqrt()) + 8.0 * miss.abs().sqrt() + 64.0;
            let edge =
                |pairs: f64| F::narrow(Rank::from_f64((value(place) + pairs * slope).max(0.0)));
            bands.insert(0, (F::before(edge(miss - doubt)), edge(miss + doubt)));
        }
        Ok(bands)
    }
}
