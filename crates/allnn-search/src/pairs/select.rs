//! The K-th closest pair, in O(n) memory.
//!
//! A [`Sample`] of pairs suggests a band of ranks. One pass counts the pairs below the band and sorts
//! those inside into bins. If they were few enough to list, the answer is among them; if not, the
//! bin that holds it is the next band, so each pass gains eleven bits or ends among equal ranks.

use super::sample::Sample;
use super::sets::Sets;
use crate::Error;
use crate::exact::{Band, Formula};
use crate::machine::Team;
use crate::tally::{BINS, Collector, Ends, Histogram, LOT};
use std::sync::atomic::AtomicU64;

/// The pairs that may be listed at once, for each point on either side.
const ROOM_A_POINT: u64 = 6;

/// What is known of the K-th pair.
pub(super) struct Located<R> {
    pub rank: R,
    /// The number of pairs of lower rank.
    before: u64,
    /// Its rows, unless too many pairs share its rank.
    rows: Option<(u32, u32)>,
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
        let mut known: Band<F::Rank> = (None, F::INFINITY);
        if self.total() > room {
            let ranks = self.draw(points / 2 + 1024).map(F::narrow).collect();
            let count = |edges: &[F::Rank]| ends.count(formula, edges, team);
            let mut sample = Sample::<F>::new(ranks, self.total(), k, &count);
            if let Some((rank, before)) = sample.among_ties()? {
                return Ok(Located { rank, before, rows: None });
            }
            guesses = sample.bands(room)?;
            known = sample.known;
        }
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
