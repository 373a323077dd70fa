//! One point's lightest edge out of its component, by the exact walk.

use crate::exact::{Formula, Visitor};
use crate::layout::{LEAF, Layout, SharedLabels, Span};
use crate::machine::{LANES, each_bit};

/// The core rank of each point, below which none of its edges weighs. Empty for the plain tree.
#[derive(Default)]
pub(super) struct Cores<R> {
    pub of_point: Vec<R>,
    /// For each child of each node, the least core below it.
    of_node: Vec<[R; LANES]>,
}

impl<R: Copy + Ord + Default> Cores<R> {
    pub(super) fn new(layout: &Layout, of_point: Vec<R>) -> Self {
        let mut of_node: Vec<[R; LANES]> = Vec::with_capacity(layout.nodes.len());
        for node in &layout.nodes {
            let mut least = [R::default(); LANES];
            for lane in each_bit(node.live) {
                let below = match node.child[lane] {
                    LEAF => &of_point[node.span[lane].range()],
                    child => {
                        &of_node[child as usize]
                            [..layout.nodes[child as usize].live.count_ones() as usize]
                    }
                };
                least[lane] = below.iter().copied().min().unwrap_or_default();
            }
            of_node.push(least);
        }
        Self { of_point, of_node }
    }

    /// The default rank is zero, which weighs nothing.
    #[inline]
    pub(super) fn of(&self, position: usize) -> R {
        self.of_point.get(position).copied().unwrap_or_default()
    }
}

pub(super) struct Lightest<'a, F: Formula> {
    pub layout: &'a Layout,
    pub cores: &'a Cores<F::Rank>,
    /// The component of each position, and of each node.
    pub labels: (&'a [u32], &'a [SharedLabels]),
    pub own: u32,
    pub core: F::Rank,
    /// The weight and the row to beat.
    pub best: (F::Rank, u32),
    pub found: Option<usize>,
}

impl<F: Formula> Visitor<F::Rank> for Lightest<'_, F> {
    #[inline]
    fn limit(&self) -> F::Rank {
        self.best.0
    }

    #[inline]
    fn excluded(&self, node: u32) -> u32 {
        self.labels.1.get(node as usize).map_or(0, |shared| shared.lanes_with(self.own))
    }

    #[inline]
    fn enters(&mut self, gap: F::Rank, node: u32, lane: usize) -> bool {
        let least_core = self.cores.of_node.get(node as usize).map_or(F::ZERO, |least| least[lane]);
        (gap.max(self.core).max(least_core), self.layout.nodes[node as usize].least[lane])
            < self.best
    }

    #[inline]
    fn site(&mut self, rank: F::Rank, position: usize) {
        let entry = (rank.max(self.core).max(self.cores.of(position)), self.layout.rows[position]);
        if self.labels.0[position] != self.own && entry < self.best {
            (self.best, self.found) = (entry, Some(position));
        }
    }

    /// A pile is all in one component, so its lowest row speaks for it.
    fn pile(&mut self, rank: F::Rank, pile: Span) {
        self.site(rank, pile.start as usize);
    }
}
