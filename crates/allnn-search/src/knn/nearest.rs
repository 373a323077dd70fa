//! The row of one query, by the exact walk. It serves single queries, and those that the sieve does not.

use super::row::{Row, Rules};
use crate::exact::{Formula, Kernel, Task, Walker};
use crate::groups::Groups;
use crate::layout::{Layout, Sides};
use crate::question::{Exclude, Want};
use allnn_geometry::Radius;
use allnn_graph::internal::Shortlist;

/// Exact searches of one tree for one kind of row.
pub(crate) struct Nearest<'a, F: Formula> {
    formula: &'a F,
    rules: Rules<'a>,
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
        Self { formula, rules: Rules { sites, want, exclude }, walker: Walker::default(), list }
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
        let Rules { sites, want, .. } = self.rules;
        let outer = F::narrow(radius.outer());
        for limit in [guess.min(outer), outer] {
            self.list.reset(want.k, limit);
            let row = Row::<F>::new(self.rules, (query, radius, class), &mut self.list);
            self.formula.run(sites.dims, Search { walker: &mut self.walker, row });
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
    row: Row<'a, F>,
}

impl<F: Formula> Task<F::Rank> for Search<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run<K: Kernel<Rank = F::Rank>>(mut self, kernel: &mut K) {
        self.walker.walk(kernel, self.row.sites, self.row.query, &mut self.row);
    }
}
