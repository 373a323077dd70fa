//! The tree, with the components and the cores on it.

use crate::layout::{Child, LEAF, Layout, SharedLabels, Span};
use crate::machine::lanes::window;
use crate::machine::{LANES, each_bit, first_bits};

/// For each child of each node, the least of some values that go by position.
pub(super) fn least_below<R: Copy + Ord + Default>(
    layout: &Layout,
    values: &[R],
) -> Vec<[R; LANES]> {
    let mut of_node: Vec<[R; LANES]> = Vec::with_capacity(layout.nodes.len());
    for node in &layout.nodes {
        let mut least = [R::default(); LANES];
        for lane in each_bit(node.live) {
            let below = match node.child[lane] {
                LEAF => &values[node.span[lane].range()],
                child => {
                    let children = layout.nodes[child as usize].live.count_ones();
                    &of_node[child as usize][..children as usize]
                }
            };
            least[lane] = below.iter().copied().min().unwrap_or_default();
        }
        of_node.push(least);
    }
    of_node
}

/// The cores are empty for the plain tree.
#[derive(Clone, Copy)]
pub(super) struct Terrain<'a, R> {
    pub layout: &'a Layout,
    pub labels: &'a [u32],
    pub shared: &'a [SharedLabels],
    pub cores: &'a [R],
    pub least_cores: &'a [[R; LANES]],
}

impl<R: Copy + Ord + Default> Terrain<'_, R> {
    /// The default rank is zero, which weighs nothing.
    #[inline(always)]
    pub(super) fn core(&self, position: usize) -> R {
        self.cores.get(position).copied().unwrap_or_default()
    }

    #[inline(always)]
    pub(super) fn least_core(&self, child: Child) -> R {
        let least = self.least_cores.get(child.node as usize);
        least.map_or_else(R::default, |least| least[child.lane as usize % LANES])
    }

    /// Whether an edge to a child that weighs at least `weight` may still be below `bar`, given the child's cores.
    #[inline(always)]
    pub(super) fn may_be_below(&self, weight: R, child: Child, bar: (R, u32)) -> bool {
        let least = &self.layout.nodes[child.node as usize].least[child.lane as usize % LANES];
        self.cores.is_empty() || (weight.max(self.least_core(child)), *least) < bar
    }

    /// The sites of a leaf that are in another component than `own`, as lanes from a position on.
    /// Copies have one core, so the lowest such row of a pile speaks for them all.
    #[inline(always)]
    pub(super) fn foreigners(&self, own: u32, leaf: Span) -> (usize, u32) {
        let start = leaf.start as usize;
        if leaf.is_pile() {
            return leaf
                .range()
                .find(|&at| self.labels[at] != own)
                .map_or((start, 0), |at| (at, 1));
        }
        (start, first_bits(leaf.len as usize) & !self.lanes_with(own, start))
    }

    /// Which of the sixteen positions from `start` on are in a component.
    #[inline(always)]
    pub(super) fn lanes_with(&self, label: u32, start: usize) -> u32 {
        let labels = window(self.labels, start);
        (0..LANES).fold(0, |lanes, lane| lanes | u32::from(labels[lane] == label) << lane)
    }
}
