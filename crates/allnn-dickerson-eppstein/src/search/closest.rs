//! Sections 3 and 4: the K closest pairs, in order and not.

use super::select::Least;
use super::soft_heap::SoftHeap;
use super::walk::Dictionary;
use crate::limits::PAIRS_ADVICE;
use crate::{Counted, Error, Mesh};
use allnn_geometry::Rank;
use allnn_graph::{Edge, Edges, Monitor, Ties};
use allnn_runtime::{Meter, memory};

impl Mesh {
    /// The first `count` pairs by (rank, i, j). `count` must be from 1 to the number of pairs.
    pub fn closest_pairs(&self, count: u64, monitor: &Monitor) -> Result<Counted<Edges>, Error> {
        let wanted = self.check_count(count, 16)?;
        let mut pairs = self.pairs_in_order(monitor).expecting(count);
        let mut found = Edges::new();
        found.reserve(wanted)?;
        for pair in pairs.by_ref().take(wanted) {
            found.push(pair?);
        }
        Ok(Counted::new(found, pairs.work()))
    }

    /// The same pairs as [`closest_pairs`](Self::closest_pairs), in no particular order and in
    /// O(n + `count`) time.
    pub fn closest_pairs_unordered(
        &self,
        count: u64,
        monitor: &Monitor,
    ) -> Result<Counted<Edges>, Error> {
        let wanted = self.check_count(count, 80)?;
        let meter = &mut Meter::new(monitor);
        let visited = &mut Dictionary::new(self);
        let mut least = Least::new(wanted, Ties::First, Rank::INFINITY);
        meter.stage("searching", wanted)?;
        let copies = (0..)
            .zip(self.distinct.locations())
            .flat_map(|(i, &location)| self.rows_after(location, i).iter().map(move |&j| (i, j)));
        for pair in copies.take(wanted) {
            least.offer(Rank::ZERO, pair);
            meter.advance(1)?;
        }

        // With fewer pairs of copies than are wanted, no two locations make more than O(count) pairs.
        let mut batch: Vec<(u32, u32)> = Vec::new();
        if least.entries().len() < wanted {
            batch.extend(self.sources.iter().map(|&source| (source, source)));
        }
        let mut frontier = SoftHeap::new(self.stats().greatest_degree);
        while !batch.is_empty() || frontier.pop_into(least.bound(), &mut batch) {
            for (source, vertex) in batch.drain(..) {
                let mut offered = 0;
                self.expand((source, vertex), least.bound(), visited, meter, |met| {
                    frontier.push(met.key, (source, met.vertex));
                    if let Some(rank) =
                        met.rank.filter(|&r| source < met.vertex && r <= least.bound())
                    {
                        let [ours, theirs] =
                            [source, met.vertex].map(|at| self.distinct.rows(at as usize));
                        for &i in ours {
                            theirs.iter().for_each(|&j| least.offer(rank, (i.min(j), i.max(j))));
                        }
                        offered += ours.len() * theirs.len();
                    }
                    Ok(())
                })?;
                least.step();
                meter.advance(offered)?;
            }
        }
        least.settle();
        let mut found = Edges::new();
        found.reserve(wanted)?;
        for &(rank, (i, j)) in least.entries() {
            found.push(Edge::new(i, j, self.norm.distance(rank)));
            meter.pass(1)?;
        }
        Ok(Counted::new(found, meter.work()))
    }

    fn check_count(&self, count: u64, bytes_each: u128) -> Result<usize, allnn_graph::Error> {
        let pairs = self.pair_count();
        if !(1..=pairs).contains(&count) {
            return Err(allnn_graph::Error::PairOutOfRange { asked: count, pairs });
        }
        memory::check(u128::from(count) * bytes_each, PAIRS_ADVICE)?;
        Ok(count as usize)
    }
}
