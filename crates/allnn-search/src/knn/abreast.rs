//! The rows of a packet by one pass over all the leaves, for queries that no box helps.
//!
//! From a speck at the centre of a ring, every box is nearer than every site. A walk then pays for
//! its choices and gains nothing, so sixteen queries are measured against each site at once.

use super::row::{Row, Rules};
use crate::exact::{Formula, Kernel, Seeker, Task};
use crate::layout::{LEAF, Layout};
use crate::machine::{LANES, each_bit, first_bits};
use allnn_geometry::Radius;
use allnn_graph::internal::Shortlist;

/// A walk takes about this many times as long for a leaf as this pass does.
pub(super) const GAIN: usize = 4;

pub(super) struct Abreast<'a, F: Formula> {
    pub rules: Rules<'a>,
    /// The queries are some lanes from a position on.
    pub queries: &'a Layout,
    pub start: usize,
    pub lanes: u32,
    pub radii: &'a [Radius; LANES],
    pub classes: &'a [u32; LANES],
    /// One for each lane, with its limit set.
    pub lists: &'a mut [Shortlist<F::Rank>],
}

impl<F: Formula> Task<F::Rank> for Abreast<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run<K: Kernel<Rank = F::Rank>>(self, kernel: &mut K) {
        let sites = self.rules.sites;
        let queries = self.queries.points_from(self.start);
        let mut limits = std::array::from_fn(|lane| self.lists[lane].bound());
        let mut rows = [u32::MAX; LANES];
        for node in &sites.nodes {
            for child in each_bit(node.live) {
                if node.child[child] != LEAF {
                    continue;
                }
                let leaf = node.span[child];
                let live = first_bits(leaf.len as usize);
                let ranks = kernel.nearest(queries, sites.points_from(leaf.start as usize), live);
                let bounds = kernel.load(&limits);
                let may_win_ties = !kernel.rows_below(&rows, node.least[child] + 1);
                let below = !kernel.at_most_each(&bounds, &ranks);
                let near = kernel.at_most_each(&ranks, &bounds) & (below | may_win_ties);
                for lane in each_bit(near & self.lanes) {
                    let point = self.queries.points_from(self.start + lane);
                    let query = (point, &self.radii[lane], self.classes[lane]);
                    Row::<F>::new(self.rules, query, &mut self.lists[lane]).leaf(kernel, leaf);
                    (limits[lane], rows[lane]) = self.lists[lane].bar();
                }
            }
        }
    }
}
