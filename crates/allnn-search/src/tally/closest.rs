//! Keeps the closest pairs that it meets, under a bar that falls.

use super::ends::{Ends, Ranked};
use super::walk::{Meeting, Reckoner, part_of};
use crate::Error;
use crate::dense::PairSink;
use crate::exact::{Formula, Kernel};
use crate::layout::Span;
use crate::machine::lanes::window;
use crate::machine::{Team, each_bit};
use allnn_graph::internal::Shortlist;

/// A pair's key is its rank and its source, and its number is its target.
pub(crate) struct Closest<R>(Shortlist<(R, u32)>);

impl<R: Copy + Ord + Send> Closest<R> {
    /// Keeps the `k` least pairs among those up to `limit`.
    pub(crate) fn new(k: usize, limit: R) -> Self {
        Self(Shortlist::in_steps(k, (limit, u32::MAX)))
    }

    /// The `k` least pairs that some keepers have, or all if those are fewer, in no order.
    pub(crate) fn merge(keepers: Vec<Self>, k: usize) -> Vec<Ranked<R>> {
        let mut pairs = Vec::new();
        for keeper in keepers {
            pairs.extend(keeper.0.entries().map(|((rank, source), target)| (rank, source, target)));
        }
        if pairs.len() > k {
            pairs.select_nth_unstable(k);
            pairs.truncate(k);
        }
        pairs
    }

    /// Offers the pairs between two piles or points, or within a pile. Their rows rise, so the first
    /// that is refused ends a run.
    #[inline]
    fn offer_all(&mut self, ends: Ends, rank: R, a: Span, b: Span) {
        for left in a.range() {
            let first = if ends.same && a == b { left + 1 } else { b.start as usize };
            let enters = |&right: &usize| {
                let (source, target) = ends.rows(left, right);
                self.0.offer((rank, source), target)
            };
            if (first..b.range().end).take_while(enters).count() == 0 {
                return;
            }
        }
    }
}

impl<R: Copy + Ord + Send> PairSink<R> for Closest<R> {
    fn bar(&self) -> (R, u32) {
        self.0.bound()
    }

    fn take(&mut self, rank: R, source: u32, target: u32) {
        self.0.offer((rank, source), target);
    }
}

impl<R: Copy + Ord + Send> Reckoner<R> for Closest<R> {
    #[inline(always)]
    fn top(&self) -> R {
        self.0.bound().0
    }

    /// Among ties, only low rows can still enter.
    #[inline(always)]
    fn settles(&mut self, meeting: &Meeting<R>) -> Result<bool, Error> {
        let Meeting { ends, own, other, child, gap, .. } = *meeting;
        let (limit, last_source) = self.0.bound();
        if gap == limit {
            let rows = ends.left.rows[own.range()].iter().take(crate::machine::LANES);
            let theirs = ends.right.nodes[child.node as usize].least[child.lane as usize];
            let least = rows.fold(if ends.same { theirs } else { u32::MAX }, |a, &b| a.min(b));
            if least > last_source {
                return Ok(true);
            }
        }
        let is_one_pile = ends.same && own == other && own.is_pile();
        if is_one_pile {
            self.offer_all(ends, gap, own, own);
        }
        Ok(is_one_pile || gap > limit)
    }

    #[inline(always)]
    fn leaves<K: Kernel<Rank = R>>(
        &mut self,
        kernel: &mut K,
        meeting: &Meeting<R>,
        lanes: u32,
    ) -> Result<(), Error> {
        let Meeting { ends, own, other, .. } = *meeting;
        let rows = window(&ends.right.rows, other.start as usize);
        for lane in each_bit(lanes) {
            let (limit, last_source) = self.0.bound();
            let (ranks, live) = meeting.line(kernel, lane, limit);
            let tie_row = match ends.left.rows[own.start as usize + lane] {
                row if row <= last_source => u32::MAX,
                _ if ends.same => last_source + 1,
                _ => 0,
            };
            let near = kernel.passing(&ranks, rows, live, (limit, tie_row));
            if near != 0 {
                let ranks = kernel.unload(&ranks);
                for at in each_bit(near) {
                    self.offer_all(ends, ranks[at], part_of(own, lane), part_of(other, at));
                }
            }
        }
        Ok(())
    }
}

impl Ends<'_> {
    /// The `k` closest pairs among those up to `limit`, in no order.
    pub(crate) fn closest<F: Formula>(
        self,
        formula: &F,
        k: usize,
        limit: F::Rank,
        team: &Team,
    ) -> Result<Vec<Ranked<F::Rank>>, Error> {
        Ok(Closest::merge(self.reckon(formula, || Closest::new(k, limit), team)?, k))
    }
}
