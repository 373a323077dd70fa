//! The two ends of the pairs.

use crate::exact::Formula;
use crate::layout::{Layout, Span};
use allnn_graph::{Edge, Edges};

/// A pair's rank and rows, which order as pairs do.
pub(crate) type Ranked<R> = (R, u32, u32);

/// Edges with the distances of these ranks.
pub(crate) fn to_edges<F: Formula>(formula: &F, pairs: &[Ranked<F::Rank>]) -> Edges {
    pairs.iter().map(|&(rank, i, j)| Edge::new(i, j, formula.distance(rank))).collect()
}

#[derive(Clone, Copy)]
pub(crate) struct Ends<'a> {
    pub left: &'a Layout,
    pub right: &'a Layout,
    /// The two are one set, whose pairs are unordered and have two different points.
    pub same: bool,
}

impl Ends<'_> {
    /// The number of pairs between two spans, or within one.
    #[inline(always)]
    pub(super) fn weight(self, a: Span, b: Span) -> u64 {
        let m = u64::from(a.len);
        let n = u64::from(b.len);
        if self.same && a == b { m * n.saturating_sub(1) / 2 } else { m * n }
    }

    /// The rows of two positions, in the order in which a pair names them.
    #[inline(always)]
    pub(super) fn rows(self, a: usize, b: usize) -> (u32, u32) {
        let i = self.left.rows[a];
        let j = self.right.rows[b];
        if self.same { (i.min(j), i.max(j)) } else { (i, j) }
    }

    /// The same two layouts, with every query meeting every site.
    pub(super) fn both_ways(self) -> Self {
        Self { same: false, ..self }
    }
}
