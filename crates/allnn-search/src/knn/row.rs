//! What one query takes from a leaf, by the formula alone.

use crate::exact::{Formula, Kernel, Seeker};
use crate::groups::Groups;
use crate::layout::{Layout, Sides, Span};
use crate::machine::lanes::window;
use crate::machine::{LANES, each_bit, prefetch};
use crate::question::{Exclude, Want};
use allnn_geometry::Radius;
use allnn_graph::internal::Shortlist;

/// What all the rows of a search share.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub sites: &'a Layout,
    pub want: &'a Want<'a>,
    pub exclude: Exclude<&'a Groups>,
}

/// A row in the making.
pub(super) struct Row<'a, F: Formula> {
    pub sites: &'a Layout,
    pub query: Sides<'a>,
    want: &'a Want<'a>,
    radius: &'a Radius,
    inner: F::Rank,
    exclude: Exclude<&'a Groups>,
    class: u32,
    pub list: &'a mut Shortlist<F::Rank>,
}

impl<'a, F: Formula> Row<'a, F> {
    /// `class` is the query's row, or its label if groups are excluded.
    #[inline(always)]
    pub(super) fn new(
        Rules { sites, want, exclude }: Rules<'a>,
        (query, radius, class): (Sides<'a>, &'a Radius, u32),
        list: &'a mut Shortlist<F::Rank>,
    ) -> Self {
        Self { sites, query, want, radius, inner: F::narrow(radius.inner()), exclude, class, list }
    }

    #[inline(always)]
    fn refuses(&self, rank: F::Rank) -> bool {
        (self.want.skip_zero && rank == F::ZERO)
            || (rank > self.inner && !self.radius.contains(F::widen(rank)))
    }

    #[inline(always)]
    fn is_hidden(&self, position: usize) -> bool {
        match self.exclude {
            Exclude::Nothing => false,
            Exclude::Itself => self.sites.rows[position] == self.class,
            Exclude::UpToItself => self.sites.rows[position] <= self.class,
            Exclude::Group(groups) => groups.of_site[position] == self.class,
        }
    }

    /// Returns false if the site, and so any later one of the same rank, is too far down the order.
    fn offer_copy(&mut self, rank: F::Rank, position: usize) -> bool {
        let row = self.sites.rows[position];
        (rank, row) < self.list.bar() && (self.is_hidden(position) || self.list.offer(rank, row))
    }

    /// The sites from a position on that are of no use wherever they are.
    #[inline(always)]
    fn hides(&self, start: usize) -> u32 {
        let (classes, least) = match self.exclude {
            Exclude::Nothing => return 0,
            Exclude::Itself => (window(&self.sites.rows, start), self.class),
            Exclude::UpToItself => (window(&self.sites.rows, start), 0),
            Exclude::Group(groups) => (window(&groups.of_site, start), self.class),
        };
        let hidden = |lane: usize| classes[lane].wrapping_sub(least) <= self.class - least;
        (0..LANES).fold(0, |lanes, lane| lanes | u32::from(hidden(lane)) << lane)
    }

    #[inline(always)]
    fn site(&mut self, rank: F::Rank, position: usize) {
        if !self.refuses(rank) {
            self.list.offer(rank, self.sites.rows[position]);
        }
    }

    /// Sites that are all equal, in rising order of their rows.
    #[inline(never)]
    fn pile(&mut self, rank: F::Rank, pile: Span) {
        if self.refuses(rank) {
            return;
        }
        _ = match self.exclude {
            Exclude::Group(groups) if !self.want.all_ties() => {
                groups.of_pile[&pile.start].iter().all(|&at| self.offer_copy(rank, at as usize))
            }
            _ => pile.range().all(|position| self.offer_copy(rank, position)),
        };
    }
}

impl<F: Formula> Seeker<F::Rank> for Row<'_, F> {
    #[inline(always)]
    fn bar(&self) -> (F::Rank, u32) {
        self.list.bar()
    }

    #[inline(always)]
    fn skips(&self, node: u32) -> u32 {
        match self.exclude {
            Exclude::Group(groups) => groups.of_node[node as usize].lanes_with(self.class),
            _ => 0,
        }
    }

    #[inline(always)]
    fn leaf<K: Kernel<Rank = F::Rank>>(&mut self, kernel: &mut K, leaf: Span) -> (usize, usize) {
        let start = leaf.start as usize;
        let rows = window(&self.sites.rows, start);
        prefetch(&rows[LANES / 2]);
        let live = leaf.lanes();
        let bar = self.list.bar();
        let ranks = kernel.ranks(self.sites.points_from(start), live, self.query, bar.0);
        let mut near = kernel.passing(&ranks, rows, live, bar);
        if near == 0 {
            return (1, 0);
        }
        let values = kernel.unload(&ranks);
        if leaf.is_pile() {
            self.pile(values[0], leaf);
            return (1, 1);
        }
        near &= !self.hides(start);
        let mut taken = 0;
        if near.count_ones() > 2 {
            // The nearest goes first. If only one is wanted, that rules out the rest.
            let nearest = kernel.at_most(&ranks, kernel.least(&kernel.only(&ranks, near))) & near;
            let lane = nearest.trailing_zeros() as usize % LANES;
            self.site(values[lane], start + lane);
            near &= kernel.at_most(&ranks, self.list.bound()) & !(1 << lane);
            taken = 1;
        }
        for lane in each_bit(near) {
            self.site(values[lane], start + lane);
        }
        (1, taken + near.count_ones() as usize)
    }
}
