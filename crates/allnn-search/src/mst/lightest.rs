//! The lightest edge from a point or a box out of its component, by the exact walk.

use crate::exact::Seeker;
use crate::layout::{Child, LEAF, Layout, SharedLabels, Span};
use crate::machine::lanes::window;
use crate::machine::{LANES, each_bit};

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

/// The tree, with the components and the cores on it. The cores are empty for the plain tree.
#[derive(Clone, Copy)]
pub(super) struct Terrain<'a, R> {
    pub layout: &'a Layout,
    pub labels: &'a [u32],
    pub shared: &'a [SharedLabels],
    pub cores: &'a [R],
    pub least_cores: &'a [[R; LANES]],
}

impl<R: Copy + Default> Terrain<'_, R> {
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
}

pub(super) struct Lightest<'a, R> {
    pub terrain: &'a Terrain<'a, R>,
    pub own: u32,
    pub core: R,
    /// The weight and the row to beat.
    pub best: (R, u32),
    /// Whether only the weight matters, and not which of equal edges is found.
    pub any_row: bool,
    pub found: Option<usize>,
}

impl<R: Copy + Ord + Default> Seeker<R> for Lightest<'_, R> {
    #[inline(always)]
    fn bar(&self) -> (R, u32) {
        self.best
    }

    #[inline(always)]
    fn skips(&self, node: u32) -> u32 {
        self.terrain.shared[node as usize].lanes_with(self.own)
    }

    #[inline(always)]
    fn enters(&self, gap: R, child: Child) -> bool {
        if self.terrain.cores.is_empty() {
            return true;
        }
        let least =
            self.terrain.layout.nodes[child.node as usize].least[child.lane as usize % LANES];
        (gap.max(self.core).max(self.terrain.least_core(child)), least) < self.best
    }

    #[inline(always)]
    fn hides(&self, start: usize) -> u32 {
        let labels = window(self.terrain.labels, start);
        (0..LANES).fold(0, |lanes, lane| lanes | u32::from(labels[lane] == self.own) << lane)
    }

    #[inline(always)]
    fn site(&mut self, rank: R, position: usize) {
        let weight = rank.max(self.core).max(self.terrain.core(position));
        let row = self.terrain.layout.rows[position];
        if (weight, row) < self.best {
            self.best = (weight, if self.any_row { 0 } else { row });
            self.found = Some(position);
        }
    }

    /// Copies have one core, so the lowest row in another component speaks for them.
    fn pile(&mut self, rank: R, pile: Span) {
        if let Some(position) = pile.range().find(|&at| self.terrain.labels[at] != self.own) {
            self.site(rank, position);
        }
    }
}
