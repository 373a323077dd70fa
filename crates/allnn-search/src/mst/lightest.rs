//! The lightest edge out of a component from some of its points, which take one walk together.

use super::terrain::Terrain;
use crate::exact::{Kernel, Seeker};
use crate::layout::{Child, Span};
use crate::machine::lanes::window;
use crate::machine::{LANES, each_bit};
use crate::tally::Ranked;

/// When so many of the points may want a leaf, one pass over all its pairs first shows which do.
const CROWD: usize = 6;

pub(super) struct Lightest<'a, R> {
    terrain: &'a Terrain<'a, R>,
    own: u32,
    /// The points, as lanes from a position on; and the least of their cores and of their rows.
    start: usize,
    lanes: u32,
    core: R,
    row: u32,
    /// Those that may want the child last entered.
    near: u32,
    /// The edge to beat, and the positions of its ends once one is found.
    pub best: Ranked<R>,
    pub found: Option<(usize, usize)>,
}

impl<'a, R: Copy + Ord + Default> Lightest<'a, R> {
    /// For edges that weigh at most `limit`. The lanes are of one component, and there is at least one.
    #[inline(always)]
    pub(super) fn new(terrain: &'a Terrain<'a, R>, start: usize, lanes: u32, limit: R) -> Self {
        let mut core = limit;
        let mut row = u32::MAX;
        for lane in each_bit(lanes) {
            core = core.min(terrain.core(start + lane));
            row = row.min(terrain.layout.rows[start + lane]);
        }
        let own = terrain.labels[start + lanes.trailing_zeros() as usize];
        let best = (limit, u32::MAX, u32::MAX);
        Self { terrain, own, start, lanes, core, row, near: 0, best, found: None }
    }

    /// The weight and the row that a site must be below, to give the point in `row` a better edge.
    #[inline(always)]
    fn bar_for(&self, row: u32) -> (R, u32) {
        let (weight, i, j) = self.best;
        let site = match row.cmp(&i) {
            std::cmp::Ordering::Less => u32::MAX,
            std::cmp::Ordering::Equal => j,
            std::cmp::Ordering::Greater => i + u32::from(row < j),
        };
        (weight, site)
    }

    #[inline(always)]
    fn offer(&mut self, rank: R, query: usize, site: usize) {
        let weight = rank.max(self.terrain.core(query)).max(self.terrain.core(site));
        let [i, j] = [query, site].map(|end| self.terrain.layout.rows[end]);
        let edge = (weight, i.min(j), i.max(j));
        if edge < self.best {
            self.best = edge;
            self.found = Some((query, site));
        }
    }
}

impl<R: Copy + Ord + Default> Seeker<R> for Lightest<'_, R> {
    #[inline(always)]
    fn bar(&self) -> (R, u32) {
        self.bar_for(self.row)
    }

    #[inline(always)]
    fn skips(&self, node: u32) -> u32 {
        self.terrain.shared[node as usize].lanes_with(self.own)
    }

    #[inline(always)]
    fn enters<K: Kernel<Rank = R>>(&mut self, kernel: &mut K, gap: R, child: Child) -> bool {
        if !self.terrain.may_be_below(gap.max(self.core), child, self.bar()) {
            return false;
        }
        self.near = self.lanes;
        if !self.lanes.is_power_of_two() {
            let layout = self.terrain.layout;
            let sides = layout.boxes_from(child.node, child.lane as usize);
            let gaps = kernel.gaps(layout.points_from(self.start), self.lanes, sides, self.best.0);
            let least = layout.nodes[child.node as usize].least[child.lane as usize % LANES];
            let rows = window(&layout.rows, self.start);
            self.near = kernel.passing(&gaps, rows, self.lanes, self.bar_for(least));
        }
        self.near != 0
    }

    #[inline(always)]
    fn leaf<K: Kernel<Rank = R>>(&mut self, kernel: &mut K, leaf: Span) -> (usize, usize) {
        let terrain = self.terrain;
        let (start, live) = terrain.foreigners(self.own, leaf);
        let sites = terrain.layout.points_from(start);
        let rows = window(&terrain.layout.rows, start);
        let mut shown = 0;
        let measured = self.near.count_ones() as usize;
        if measured >= CROWD && self.found.is_some() {
            let ranks = kernel.nearest(terrain.layout.points_from(self.start), sites, live);
            let least = rows.iter().take(leaf.len as usize).fold(u32::MAX, |a, &b| a.min(b));
            let own_rows = window(&terrain.layout.rows, self.start);
            self.near = kernel.passing(&ranks, own_rows, self.near, self.bar_for(least));
        }
        for own_lane in each_bit(self.near) {
            let query = self.start + own_lane;
            if terrain.core(query) > self.best.0 {
                continue;
            }
            let bar = self.bar_for(terrain.layout.rows[query]);
            let ranks = kernel.ranks(sites, live, terrain.layout.points_from(query), bar.0);
            let mut near = kernel.passing(&ranks, rows, live, bar);
            if near == 0 {
                continue;
            }
            if terrain.cores.is_empty() {
                near &= kernel.at_most(&ranks, kernel.least(&kernel.only(&ranks, near)));
            }
            let ranks = kernel.unload(&ranks);
            for lane in each_bit(near) {
                self.offer(ranks[lane], query, start + lane);
                shown += 1;
            }
        }
        (measured, shown)
    }
}
