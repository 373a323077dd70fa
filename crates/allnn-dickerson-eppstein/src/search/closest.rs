//! Algorithm 2 and section 4: the closest pairs, in order and not.

use super::PAIRS_ADVICE;
use super::select::Least;
use super::soft_heap::SoftHeap;
use super::walk::Dictionary;
use crate::{Counted, Error, Mesh};
use allnn_geometry::Rank;
use allnn_graph::{Edge, Edges, Monitor, Ties};
use allnn_runtime::{Meter, memory};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::iter::FusedIterator;

type Queue = BinaryHeap<Reverse<(Rank, u32, u32)>>;

/// All pairs i < j, ordered by (rank, i, j) and found only as they are asked for. It ends after an
/// error. [`Mesh::pairs_in_order`] makes it.
///
/// ```
/// # use allnn_dickerson_eppstein::{Error, Mesh, Options};
/// # use allnn_geometry::{Norm, Points};
/// # use allnn_graph::Monitor;
/// let points = Points::from_rows(&[[0, 0], [1, 0], [3, 0], [7, 0]])?;
/// let mesh = Mesh::new(&points, &Norm::EUCLIDEAN, &Options::default())?;
/// let mut pairs = mesh.pairs_in_order(&Monitor::default());
/// assert_eq!(pairs.next().transpose()?.map(|pair| pair.distance), Some(1.0));
/// assert_eq!(pairs.count(), 5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct PairsInOrder<'a> {
    mesh: &'a Mesh,
    /// The frontiers of all the searches, as (key, source, vertex).
    frontier: Queue,
    /// For each pair of locations that has been met, the first of its pairs of rows that is still to come.
    ready: Queue,
    visited: Dictionary,
    meter: Meter,
    /// The pairs that the monitor is told to expect, until the first is asked for.
    unstarted: Option<u64>,
}

impl Mesh {
    /// All pairs, shortest first, for callers who do not know how many they need. The first K take
    /// O(n + K) memory.
    pub fn pairs_in_order(&self, monitor: &Monitor) -> PairsInOrder<'_> {
        PairsInOrder {
            mesh: self,
            frontier: Queue::new(),
            ready: Queue::new(),
            visited: Dictionary::new(self),
            meter: Meter::new(monitor),
            unstarted: Some(self.pair_count()),
        }
    }

    /// The first `count` pairs by (rank, i, j). `count` must be from 1 to the number of pairs.
    pub fn closest_pairs(&self, count: u64, monitor: &Monitor) -> Result<Counted<Edges>, Error> {
        let wanted = self.check_count(count, 16)?;
        let mut pairs = PairsInOrder { unstarted: Some(count), ..self.pairs_in_order(monitor) };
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
        let (meter, visited) = (&mut Meter::new(monitor), &mut Dictionary::new(self));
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

    fn pair_count(&self) -> u64 {
        let rows = self.distinct.locations().len() as u64;
        rows * rows.saturating_sub(1) / 2
    }

    fn check_count(&self, count: u64, bytes_each: u128) -> Result<usize, allnn_graph::Error> {
        let pairs = self.pair_count();
        if !(1..=pairs).contains(&count) {
            return Err(allnn_graph::Error::PairOutOfRange { asked: count, pairs });
        }
        memory::check(u128::from(count) * bytes_each, PAIRS_ADVICE)?;
        Ok(count as usize)
    }

    /// The first pair i < j with i among `rows` and j at `location`.
    fn first_pair(&self, rows: &[u32], location: u32) -> Option<(u32, u32)> {
        let &i = rows.first()?;
        Some((i, *self.rows_after(location, i).first()?))
    }
}

impl PairsInOrder<'_> {
    /// The distances and bounds evaluated so far.
    pub fn work(&self) -> u64 {
        self.meter.work()
    }

    fn advance(&mut self) -> Result<Option<Edge>, Error> {
        let Self { mesh, frontier, ready, visited, meter, unstarted } = self;
        let entry = |rank, (i, j)| Reverse((rank, i, j));
        let opening = |source: u32, to| mesh.first_pair(mesh.distinct.rows(source as usize), to);
        if let Some(total) = unstarted.take() {
            meter.stage("searching", usize::try_from(total).unwrap_or(usize::MAX))?;
            for &source in &mesh.sources {
                frontier.push(entry(Rank::ZERO, (source, source)));
                ready.extend(opening(source, source).map(|pair| entry(Rank::ZERO, pair)));
                meter.pass(1)?;
            }
        }
        // A pair is next only when no search can still find one that is shorter or tied.
        while let Some(&Reverse((key, source, vertex))) = frontier.peek()
            && ready.peek().is_none_or(|first| key <= first.0.0)
        {
            frontier.pop();
            mesh.expand((source, vertex), Rank::INFINITY, visited, meter, |met| {
                frontier.push(entry(met.key, (source, met.vertex)));
                ready.extend(
                    met.rank.and_then(|rank| Some(entry(rank, opening(source, met.vertex)?))),
                );
                Ok(())
            })?;
        }
        let Some(Reverse((rank, i, j))) = ready.pop() else { return Ok(None) };
        let [from, to] = [i, j].map(|row| mesh.distinct.locations()[row as usize]);
        let same_row = mesh.rows_after(to, j).first().map(|&next| (i, next));
        let next = same_row.or_else(|| mesh.first_pair(mesh.rows_after(from, i), to));
        ready.extend(next.map(|pair| entry(rank, pair)));
        meter.advance(1)?;
        Ok(Some(Edge::new(i, j, mesh.norm.distance(rank))))
    }
}

impl Iterator for PairsInOrder<'_> {
    type Item = Result<Edge, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().inspect_err(|_| (self.frontier, self.ready) = Default::default()).transpose()
    }
}

impl FusedIterator for PairsInOrder<'_> {}
