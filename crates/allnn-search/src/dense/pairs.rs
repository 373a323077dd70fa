//! The pairs under one limit for all, by a scan.

use super::bars::Bars;
use super::batch::Batch;
use super::grid::Grid;
use super::panels::{Block, Panels};
use super::scan::{Scan, hosts};
use super::tile::{Hit, Quads, Sink};
use crate::Error;
use crate::exact::Formula;
use crate::machine::Team;
use crate::question::Exclude;
use allnn_geometry::Points;

/// Takes pairs in no order. Within one set, a pair's source is its lower row.
pub(crate) trait PairSink<R>: Send {
    /// No pair whose (rank, source) is above this is of use. It may fall.
    fn bar(&self) -> (R, u32);

    fn take(&mut self, rank: R, source: u32, target: u32);
}

/// Shows one sink for each thread the pairs between two sets, or within one, that pass its bar.
/// The sets are not empty, and the norm is not periodic.
pub(crate) fn each_pair<F: Formula, K: PairSink<F::Rank>>(
    formula: &F,
    left: &Points,
    right: Option<&Points>,
    team: &Team,
    start: impl Fn() -> K + Sync,
) -> Result<Vec<K>, Error> {
    let sets: Vec<&Points> = [left].into_iter().chain(right).collect();
    let grid = Grid::new(&sets, formula.norm(), team)?;
    let panels =
        sets.iter().map(|set| Panels::new(&grid, set, (0..set.len() as u32).collect(), team));
    let panels = panels.collect::<Result<Vec<_>, _>>()?;
    let sites = (sets[sets.len() - 1], &panels[sets.len() - 1]);
    let scan = Scan::new(formula.norm(), &grid, (left, &panels[0]), sites, Exclude::Nothing, team);

    // Each block meets its nearest before any meets the rest, so that a bar that falls is low by then.
    let same = right.is_none();
    let count = scan.queries.blocks.len();
    let start = || (start(), Quads::default(), Vec::new());
    let states =
        scan.team.run("scanning", 0..2 * count, start, |(sink, quads, sightings), task| {
            let block = task % count;
            scan.sight(block, sightings);
            sightings.sort_unstable_by_key(|other| (!same || other.block != block, other.apart));
            let (nearest, rest) = sightings.split_at(1);
            quads.load(scan.queries, block);
            let mut taker = Taker::new(formula, &scan, sink, block, same);
            let mut bars = Bars::closed();
            let mut closed = Bars::closed();
            for other in if task < count { nearest } else { rest } {
                taker.refresh(&mut bars);
                let is_own = !same || other.block == block || hosts(block, other.block);
                if is_own && other.gap <= bars.settle() {
                    taker.sites = &scan.sites.blocks[other.block];
                    scan.meet(quads, other.block, [&mut bars, &mut closed], &mut taker)?;
                }
            }
            taker.flush()?;
            scan.team.count(taker.batch.measured * scan.steps_a_pair());
            Ok(())
        })?;
    Ok(states.into_iter().map(|state| state.0).collect())
}

/// Measures the hits of one block of queries, and hands them on.
struct Taker<'a, F: Formula, K> {
    formula: &'a F,
    scan: &'a Scan<'a>,
    sink: &'a mut K,
    same: bool,
    queries: &'a Block,
    sites: &'a Block,
    batch: Batch<'a, (u32, u32)>,
    /// The sink's bar when the bars were last set.
    bar: Option<(F::Rank, u32)>,
}

impl<'a, F: Formula, K: PairSink<F::Rank>> Taker<'a, F, K> {
    fn new(formula: &'a F, scan: &'a Scan<'a>, sink: &'a mut K, block: usize, same: bool) -> Self {
        let queries = &scan.queries.blocks[block];
        let batch = Batch::new(scan.query_points, scan.site_points);
        Self { formula, scan, sink, same, queries, sites: queries, batch, bar: None }
    }

    fn refresh(&mut self, bars: &mut Bars) {
        let (limit, source) = self.sink.bar();
        if self.bar.replace((limit, source)) == Some((limit, source)) {
            return;
        }
        let ceilings = self.scan.gauge.ceilings(F::widen(limit));
        let as_target = if self.same { source.saturating_add(1) } else { 0 };
        for place in 0..self.queries.len {
            let row = if self.queries.row(place) <= source { u32::MAX } else { as_target };
            bars.set(place, ceilings, row);
        }
    }

    fn flush(&mut self) -> Result<(), Error> {
        for ((source, target), rank) in self.batch.measure(self.formula, &self.scan.team)? {
            if (rank, source) <= self.sink.bar() {
                self.sink.take(rank, source, target);
            }
        }
        Ok(())
    }
}

impl<F: Formula, K: PairSink<F::Rank>> Sink for Taker<'_, F, K> {
    fn take(&mut self, hits: &[Hit], [bars, _]: [&mut Bars; 2]) -> Result<(), Error> {
        let within_block = std::ptr::eq(self.queries, self.sites);
        for hit in hits.iter().filter(|hit| !within_block || hit.query < hit.site) {
            let i = self.queries.row(hit.query.into());
            let j = self.sites.row(hit.site.into());
            let ends = if self.same { (i.min(j), i.max(j)) } else { (i, j) };
            if self.batch.push([i, j], ends) {
                self.flush()?;
            }
        }
        self.refresh(bars);
        Ok(())
    }
}
