//! The K-th closest pair, in O(n) memory.
//!
//! A sample of pairs suggests a band of ranks. One pass counts the pairs below the band and sorts
//! those inside into bins. If they were few enough to list, the answer is among them; if not, the
//! bin that holds it is the next band, so each pass gains eleven bits or ends among equal ranks.

use super::sets::Sets;
use crate::Error;
use crate::exact::{Band, Formula};
use crate::machine::Team;
use crate::tally::{BINS, Collector, Ends, Histogram, LOT};
use allnn_geometry::Rank;
use std::sync::atomic::AtomicU64;

/// The pairs that may be listed at once, for each point on either side.
const ROOM_A_POINT: u64 = 6;
/// If the sample has at most this many different ranks near the K-th, they are only counted.
const FEW_RANKS: usize = 8;

/// What is known of the K-th pair.
pub(super) struct Located<R> {
    pub rank: R,
    /// The number of pairs of lower rank.
    before: u64,
    /// Its rows, unless too many pairs share its rank.
    rows: Option<(u32, u32)>,
}

/// The ranks of some pairs, in order.
struct Sample<R> {
    ranks: Vec<R>,
    /// The pairs that each stands for.
    each: f64,
    /// Where the K-th pair would be among them, and the standard deviation of that.
    place: f64,
    deviation: f64,
}

impl Sets {
    /// The rows of the `k`-th pair. `k` counts from 1, and is no more than the number of pairs.
    pub(super) fn select<F: Formula>(
        &self,
        formula: &F,
        k: u64,
        team: &Team,
    ) -> Result<(u32, u32), Error> {
        let points = (self.left.points.len() + self.sites().points.len()) as u64;
        let by_scan = k <= ROOM_A_POINT * points && self.scans_for_closest(formula, k, team)?;
        if by_scan || k <= points {
            let pairs = self.closest(formula, k as usize, by_scan, team)?;
            return Ok(pairs.into_iter().max().map(|(_, i, j)| (i, j)).expect("k is at least 1"));
        }
        let ends = self.ends(team)?;
        let Located { rank, before, rows } = self.locate(formula, ends, k, team)?;
        if let Some(rows) = rows {
            return Ok(rows);
        }
        let mut skip = k - before - 1;
        let holds_it = |count: u64| skip.checked_sub(count).map(|rest| skip = rest).is_none();
        let source = ends.count_ties(formula, rank, team)?.into_iter().position(holds_it);
        let source = source.expect("the ties hold the K-th pair");
        let first = if ends.same { source + 1 } else { 0 };
        let is_tied = |&target: &usize| F::narrow(self.rank_of(source, target)) == rank;
        let target = (first..ends.right.len).filter(is_tied).nth(skip as usize);
        Ok((source as u32, target.expect("the source has that many ties") as u32))
    }

    pub(super) fn locate<F: Formula>(
        &self,
        formula: &F,
        ends: Ends,
        k: u64,
        team: &Team,
    ) -> Result<Located<F::Rank>, Error> {
        let points = ends.left.len + ends.right.len;
        let room = ROOM_A_POINT * points as u64 + (64 + team.threads() as u64) * LOT;
        let mut guesses = Vec::new();
        if self.total() > room {
            let sample = self.sample::<F>(points / 2 + 1024, k);
            if let Some(located) = sample.among_ties(formula, ends, k, team)? {
                return Ok(located);
            }
            guesses = sample.bands(formula, ends, k, team)?;
        }
        let mut known: Band<F::Rank> = (None, F::INFINITY);
        loop {
            let guess = guesses.pop().unwrap_or(known);
            let band = (guess.0.max(known.0), guess.1.min(known.1));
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
            let collectors = histograms.iter_mut().map(|each| each.collector.take());
            if let Some(collectors) = collectors.collect::<Option<Vec<_>>>() {
                let mut pairs = Collector::merge(collectors);
                let (lower, &mut (rank, i, j), _) =
                    pairs.select_nth_unstable((k - below - 1) as usize);
                let before = below + lower.iter().filter(|pair| pair.0 < rank).count() as u64;
                return Ok(Located { rank, before, rows: Some((i, j)) });
            }
            let (before, least, greatest) = bin_of_kth(&histograms, below, k);
            if least == greatest {
                return Ok(Located { rank: least, before, rows: None });
            }
            known = (F::before(least), greatest);
            guesses.clear();
        }
    }

    fn sample<F: Formula>(&self, size: usize, k: u64) -> Sample<F::Rank> {
        let mut ranks: Vec<F::Rank> = self.draw(size).map(F::narrow).collect();
        ranks.sort_unstable();
        let each = self.total() as f64 / size as f64;
        let place = k as f64 / each;
        Sample { ranks, each, place, deviation: (place * (1.0 - place / size as f64)).sqrt() + 1.0 }
    }
}

/// The pairs before the bin that holds the `k`-th, and its least and greatest rank.
fn bin_of_kth<F: Formula>(
    histograms: &[Histogram<F>],
    below: u64,
    k: u64,
) -> (u64, F::Rank, F::Rank) {
    let mut before = below;
    for bin in 0..BINS {
        let bins = || histograms.iter().map(|each| each.bins[bin]);
        let count: u64 = bins().map(|bin| bin.count).sum();
        if before + count >= k {
            let least = bins().fold(F::INFINITY, |least, bin| least.min(bin.least));
            return (before, least, bins().fold(F::ZERO, |most, bin| most.max(bin.greatest)));
        }
        before += count;
    }
    unreachable!("the band holds the K-th pair")
}

impl<R: Copy + Ord> Sample<R> {
    fn at(&self, place: f64) -> Option<R> {
        self.ranks.get(place as usize).copied().filter(|_| place >= 0.0)
    }

    /// Where a few ranks are each shared by very many pairs, one count finds which is the K-th's.
    fn among_ties<F: Formula<Rank = R>>(
        &self,
        formula: &F,
        ends: Ends,
        k: u64,
        team: &Team,
    ) -> Result<Option<Located<R>>, Error> {
        let reach = 3.0 * self.deviation + FEW_RANKS as f64;
        let end = ((self.place + reach) as usize).min(self.ranks.len());
        let near = &self.ranks[(self.place - reach) as usize..end];
        let mut ranks = near.to_vec();
        ranks.dedup();
        if ranks.len() > FEW_RANKS.min(near.len() / 4) {
            return Ok(None);
        }
        let mut edges: Vec<R> =
            ranks.iter().flat_map(|&rank| [F::before(rank), Some(rank)]).flatten().collect();
        edges.dedup();
        let counts = ends.count(formula, &edges, team)?;
        let bin = counts.partition_point(|&count| count < k);
        let before = bin.checked_sub(1);
        let is_one_rank = |&&rank: &&R| F::before(rank) == before.map(|at| edges[at]);
        let before = before.map_or(0, |at| counts[at]);
        Ok(edges.get(bin).filter(is_one_rank).map(|&rank| Located { rank, before, rows: None }))
    }

    /// Bands that are likely to hold the K-th pair. The last is the narrowest.
    fn bands<F: Formula<Rank = R>>(
        &self,
        formula: &F,
        ends: Ends,
        k: u64,
        team: &Team,
    ) -> Result<Vec<Band<R>>, Error> {
        let Self { place, each, .. } = *self;
        let around = |sigmas: f64| {
            let floor = self.at(place - sigmas * self.deviation).and_then(F::before);
            (floor, self.at(place + sigmas * self.deviation).unwrap_or(F::INFINITY))
        };
        let mut bands = [48.0, 12.0, 3.0].map(around).to_vec();

        // Those bands hold about n^1.5 pairs. Where ranks are spread smoothly, one cheap count and
        // the slope of the sample give a far narrower one.
        let window = (place.min(self.ranks.len() as f64 - place) / 8.0).floor();
        let value = |place: f64| self.at(place).map_or(f64::NAN, |rank| F::widen(rank).to_f64());
        let slope = (value(place + window) - value(place - window)) / (2.0 * window * each);
        if let Some(anchor) = self.at(place).filter(|_| window >= 16.0 && slope.is_normal()) {
            let miss = k as f64 - ends.count(formula, &[anchor], team)?[0] as f64;
            // The slope is known to about 1/√window, and the pairs on the way vary by their root.
            let doubt = miss.abs() * (0.01 + 2.5 / window.sqrt()) + 8.0 * miss.abs().sqrt() + 64.0;
            let edge =
                |pairs: f64| F::narrow(Rank::from_f64((value(place) + pairs * slope).max(0.0)));
            bands.push((F::before(edge(miss - doubt)), edge(miss + doubt)));
        }
        Ok(bands)
    }
}
