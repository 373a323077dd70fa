//! Algorithm 3 and section 5.2: the k nearest neighbours, in order and not.

use super::select::Least;
use super::soft_heap::SoftHeap;
use super::walk::Stamps;
use crate::{Counted, Error, Mesh};
use allnn_geometry::Rank;
use allnn_graph::internal::{MergedRows, Shortlist};
use allnn_graph::{Edges, KnnRule, Monitor, Neighbours};
use allnn_runtime::Meter;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The search for the neighbours of one location.
struct Query<'a> {
    source: u32,
    need: usize,
    limit: Rank,
    visited: &'a mut Stamps,
    meter: &'a mut Meter,
    /// Receives the nearest locations.
    found: &'a mut Vec<(Rank, u32)>,
}

impl Mesh {
    /// The nearest neighbours of each point among the others, nearest first.
    pub fn knn(&self, rule: &KnnRule, monitor: &Monitor) -> Result<Counted<Neighbours>, Error> {
        let mut nearest = Shortlist::new(rule.k, rule.ties, Rank::INFINITY);
        let mut frontier = BinaryHeap::new();
        self.search_from_each(rule, true, monitor, |query| {
            let Query { source, need, limit, visited, meter, found } = query;
            nearest.reset(need, limit);
            frontier.clear();
            frontier.push(Reverse((Rank::ZERO, source)));
            while let Some(Reverse((key, vertex))) = frontier.pop()
                && key <= nearest.bound()
            {
                self.expand((source, vertex), nearest.bound(), visited, meter, |met| {
                    frontier.push(Reverse((met.key, met.vertex)));
                    if let Some(rank) = met.rank {
                        nearest.offer(rank, met.vertex);
                    }
                    Ok(())
                })?;
            }
            found.extend(nearest.entries());
            Ok(())
        })
    }

    /// The same neighbours as [`knn`](Self::knn) in O(kn) time, as edges that are ordered by their
    /// sources only.
    pub fn knn_unordered(
        &self,
        rule: &KnnRule,
        monitor: &Monitor,
    ) -> Result<Counted<Edges>, Error> {
        let mut nearest = Least::new(rule.k, rule.ties, Rank::INFINITY);
        let (mut frontier, mut batch) = (SoftHeap::new(self.stats().greatest_degree), Vec::new());
        let Counted { found, work, .. } = self.search_from_each(rule, false, monitor, |query| {
            let Query { source, need, limit, visited, meter, found } = query;
            nearest.reset(need, limit);
            frontier.clear();
            batch.push(source);
            while !batch.is_empty() || frontier.pop_into(nearest.bound(), &mut batch) {
                for vertex in batch.drain(..) {
                    self.expand((source, vertex), nearest.bound(), visited, meter, |met| {
                        frontier.push(met.key, met.vertex);
                        if let Some(rank) = met.rank {
                            nearest.offer(rank, met.vertex);
                        }
                        Ok(())
                    })?;
                    nearest.step();
                }
            }
            nearest.settle();
            found.extend(nearest.entries());
            Ok(())
        })?;
        Ok(Counted::new(found.into_edges()?, work))
    }

    fn search_from_each(
        &self,
        rule: &KnnRule,
        sorted: bool,
        monitor: &Monitor,
        mut search: impl FnMut(Query<'_>) -> Result<(), Error>,
    ) -> Result<Counted<Neighbours>, Error> {
        rule.check()?;
        let limit = self.norm.radius(rule.max_distance)?.outer();
        let (meter, visited) = (&mut Meter::new(monitor), &mut Stamps::new(self));
        let (mut rows, found) =
            (MergedRows::new(rule, self.sources.len(), sorted), &mut Vec::new());
        let rows_at = |location| self.distinct.rows(location);
        meter.stage("searching", self.sources.len())?;
        for &source in &self.sources {
            let need = rows.need(rows_at(source as usize).len());
            if need > 0 {
                visited.start(source);
                found.clear();
                search(Query { source, need, limit, visited, meter, found })?;
                let distance = |rank| self.norm.distance(rank);
                rows.set(source as usize, need, found.iter().copied(), rows_at, distance)?;
            }
            meter.advance(1)?;
        }
        let locations = self.distinct.locations();
        let found = rows.finish(locations.len(), locations, rows_at, meter)?;
        Ok(Counted::new(found, meter.work()))
    }
}
