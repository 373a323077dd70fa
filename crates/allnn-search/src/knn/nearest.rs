//! The row of one query, by the exact walk. It serves single queries, and those that the sieve does not.

use crate::exact::{Formula, Kernel, Seeker, Task, Walker};
use crate::groups::Groups;
use crate::layout::{Layout, Sides, Span};
use crate::machine::LANES;
use crate::machine::lanes::window;
use crate::question::{Exclude, Want};
use allnn_geometry::Radius;
use allnn_graph::internal::Shortlist;

/// Exact searches of one tree for one kind of row.
pub(crate) struct Nearest<'a, F: Formula> {
    formula: &'a F,
    sites: &'a Layout,
    want: &'a Want<'a>,
    exclude: Exclude<&'a Groups>,
    pub walker: Walker<F::Rank>,
    list: Shortlist<F::Rank>,
}

impl<'a, F: Formula> Nearest<'a, F> {
    #[inline]
    pub(crate) fn new(
        formula: &'a F,
        sites: &'a Layout,
        want: &'a Want<'a>,
        exclude: Exclude<&'a Groups>,
    ) -> Self {
        let list = Shortlist::new(want.k, want.ties, F::ZERO);
        Self { formula, sites, want, exclude, walker: Walker::default(), list }
    }

    /// The ranks and rows of a query's neighbours, in the order that is wanted. `class` is the
    /// query's row, or its label if groups are excluded.
    #[inline]
    pub(crate) fn search(
        &mut self,
        query: Sides,
        radius: &Radius,
        class: u32,
    ) -> &[(F::Rank, u32)] {
        self.search_under(F::INFINITY, query, radius, class)
    }

    /// [`search`](Self::search), which is quicker if its k-th is within `guess`, and right in any case.
    #[inline]
    pub(crate) fn search_under(
        &mut self,
        guess: F::Rank,
        query: Sides,
        radius: &Radius,
        class: u32,
    ) -> &[(F::Rank, u32)] {
        let Self { formula, sites, want, exclude, .. } = *self;
        let inner = F::narrow(radius.inner());
        let outer = F::narrow(radius.outer());
        for limit in [guess.min(outer), outer] {
            self.list.reset(want.k, limit);
            let row = Row::<F> { sites, want, radius, inner, exclude, class, list: &mut self.list };
            formula.run(sites.dims, Search { walker: &mut self.walker, query, row });
            if limit == outer || self.list.is_full() {
                break;
            }
        }
        if !want.by_row {
            return self.list.finish();
        }
        let entries = self.list.finish_unordered();
        entries.sort_unstable_by_key(|entry| entry.1);
        entries
    }
}

struct Search<'a, F: Formula> {
    walker: &'a mut Walker<F::Rank>,
    query: Sides<'a>,
    row: Row<'a, F>,
}

impl<F: Formula> Task<F::Rank> for Search<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run<K: Kernel<Rank = F::Rank>>(mut self, kernel: &mut K) {
        self.walker.walk::<K, false>(kernel, self.row.sites, self.query, &mut self.row);
    }
}

/// A row in the making.
struct Row<'a, F: Formula> {
    sites: &'a Layout,
    want: &'a Want<'a>,
    radius: &'a Radius,
    inner: F::Rank,
    exclude: Exclude<&'a Groups>,
    class: u32,
    list: &'a mut Shortlist<F::Rank>,
}

impl<F: Formula> Row<'_, F> {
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
