//! The row of one query, by the exact walk. It serves single queries, and the packets that the sieve gives up.

use super::{Exclude, Want};
use crate::exact::{Formula, Probe, Shortlist, Visitor};
use crate::layout::{Layout, Span};
use allnn_geometry::Radius;

/// Scratch space for exact searches.
#[derive(Default)]
pub(crate) struct Nearest<R> {
    probe: Probe<R>,
    list: Shortlist<R>,
}

struct Search<'a, F: Formula> {
    sites: &'a Layout,
    want: &'a Want<'a>,
    radius: &'a Radius,
    inner: F::Rank,
    exclude: Exclude<'a>,
    /// The query's row, or its label if groups are excluded.
    class: u32,
    list: &'a mut Shortlist<F::Rank>,
}

impl<R: Copy + Ord + Default> Nearest<R> {
    /// The ranks and rows of a query's neighbours, in the order that `want` asks for.
    #[inline]
    pub(crate) fn search<F: Formula<Rank = R>>(
        &mut self,
        formula: &mut F,
        sites: &Layout,
        query: &[f64],
        (want, radius): (&Want, &Radius),
        (exclude, class): (Exclude, u32),
    ) -> &[(R, u32)] {
        self.list.reset(want.k, want.all_ties, F::narrow(radius.outer()));
        let inner = F::narrow(radius.inner());
        let mut search =
            Search::<F> { sites, want, radius, inner, exclude, class, list: &mut self.list };
        self.probe.walk(formula, sites, query, &mut search);
        if want.by_row { self.list.finish_by_row() } else { self.list.finish() }
    }
}

impl<F: Formula> Search<'_, F> {
    #[inline]
    fn refuses(&self, rank: F::Rank) -> bool {
        (self.want.skip_zero && rank == F::ZERO)
            || (rank > self.inner && !self.radius.contains(F::widen(rank)))
    }

    /// Returns false if the site, and so any later one of the same rank, is too far down the order.
    #[inline]
    fn offer(&mut self, rank: F::Rank, position: usize) -> bool {
        let row = self.sites.rows[position];
        let hidden = match self.exclude {
            Exclude::Nothing => false,
            Exclude::Itself => row == self.class,
            Exclude::UpToItself => row <= self.class,
            Exclude::Group(groups) => groups.of_site[position] == self.class,
        };
        let admitted = self.list.admits(rank, row);
        if admitted && !hidden {
            self.list.offer(rank, row);
        }
        admitted
    }
}

impl<F: Formula> Visitor<F::Rank> for Search<'_, F> {
    #[inline]
    fn limit(&self) -> F::Rank {
        self.list.limit()
    }

    #[inline]
    fn excluded(&self, node: u32) -> u32 {
        match self.exclude {
            Exclude::Group(groups) => groups.of_node[node as usize].lanes_with(self.class),
            _ => 0,
        }
    }

    #[inline]
    fn enters(&mut self, gap: F::Rank, node: u32, lane: usize) -> bool {
        gap < self.list.limit()
            || self.list.admits(gap, self.sites.nodes[node as usize].least[lane])
    }

    #[inline]
    fn site(&mut self, rank: F::Rank, position: usize) {
        if !self.refuses(rank) {
            self.offer(rank, position);
        }
    }

    fn pile(&mut self, rank: F::Rank, pile: Span) {
        if self.refuses(rank) {
            return;
        }
        match self.exclude {
            Exclude::Group(groups) if !self.want.all_ties => {
                _ = groups.of_pile[&pile.start]
                    .iter()
                    .all(|&position| self.offer(rank, position as usize));
            }
            _ => _ = pile.range().all(|position| self.offer(rank, position)),
        }
    }
}
