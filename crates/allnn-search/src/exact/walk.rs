//! One query's walk through a layout, nearest box first, with exact bounds.
//!
//! It prunes wherever a k-d tree in `f64` would, and among exact ties by the least row of each box.
//! Where nothing prunes it goes straight through the leaves of each node, at the speed of a scan.

use super::kernel::Kernel;
use crate::layout::{Child, LEAF, Layout, Node, Sides, Span};
use crate::machine::{LANES, each_bit};

/// This many children of a node are worth fetching before their turn.
const FEW: u32 = 6;
/// When so many leaves of a node are still open after one that gave nothing, their order is not worth finding.
const MANY: u32 = 5;

/// The steps that each part of a walk counts for: roughly its instructions over those that rank one
/// site in the sieve. They steer only the choice between the two.
const NODE_STEPS: usize = 6;
const CHOICE_STEPS: usize = 3;
const LEAF_STEPS: usize = 2;
const SITE_STEPS: usize = 4;

/// What a walk looks for.
pub(crate) trait Seeker<R> {
    /// Only a site whose (rank, row) is below this is of use. It may fall during the walk.
    fn bar(&self) -> (R, u32);

    /// The children of a node that are of no use wherever they are.
    fn skips(&self, node: u32) -> u32;

    /// A further test of a child that is `gap` away and has passed the bar.
    #[inline(always)]
    fn enters<K: Kernel<Rank = R>>(&mut self, _kernel: &mut K, _gap: R, _child: Child) -> bool {
        true
    }

    /// Deals with a leaf that it has entered. Returns how many times it measured the leaf, and how many sites it took.
    fn leaf<K: Kernel<Rank = R>>(&mut self, kernel: &mut K, leaf: Span) -> (usize, usize);
}

/// A node with children still to visit.
#[derive(Default, Clone)]
struct Level<R> {
    gaps: [R; LANES],
    node: u32,
    open: u32,
}

/// The stack of a walk, which callers keep between queries, and the work of all its walks.
#[derive(Default)]
pub(crate) struct Walker<R> {
    levels: Vec<Level<R>>,
    /// Whether queries come in no order, so that the tree is not in the cache.
    pub scattered: bool,
    pub steps: usize,
    pub leaves: usize,
}

impl<R: Copy + Ord + Default> Walker<R> {
    /// Shows `seeker` the leaves that it wants. The query is a point or a box.
    #[inline(always)]
    pub(crate) fn walk<K: Kernel<Rank = R>>(
        &mut self,
        kernel: &mut K,
        sites: &Layout,
        query: Sides,
        seeker: &mut impl Seeker<R>,
    ) {
        let mut depth = 0;
        let mut entering = Some(sites.root());
        loop {
            if let Some(node) = entering.take() {
                self.enter(kernel, sites, (node, depth), query, seeker);
                depth += 1;
            }
            let Some(level) = self.levels[..depth].last_mut() else { return };
            let number = level.node;
            let node = &sites.nodes[number as usize];
            let bar = seeker.bar();
            let mut lanes = level.take_next(kernel, node, bar);
            if lanes == 0 {
                depth -= 1;
                continue;
            }
            self.steps += CHOICE_STEPS;
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize % LANES;
                lanes &= lanes - 1;
                let gap = level.gaps[lane];
                let child = Child { node: number, lane: lane as u32 };
                if (gap, node.least[lane]) >= seeker.bar() || !seeker.enters(kernel, gap, child) {
                    continue;
                }
                if node.child[lane] != LEAF {
                    entering = Some(node.child[lane]);
                    break;
                }
                let (measured, taken) = seeker.leaf(kernel, node.span[lane]);
                self.steps += LEAF_STEPS * measured + SITE_STEPS * taken;
                self.leaves += 1;
                if lanes == 0 && taken == 0 && (level.open & node.small).count_ones() >= MANY {
                    lanes = level.take_leaves(kernel, node, seeker.bar());
                }
            }
        }
    }

    #[inline(always)]
    fn enter<K: Kernel<Rank = R>>(
        &mut self,
        kernel: &mut K,
        sites: &Layout,
        (node, depth): (u32, usize),
        query: Sides,
        seeker: &impl Seeker<R>,
    ) {
        if self.scattered {
            sites.prefetch_links(node);
        }
        if depth == self.levels.len() {
            self.levels.resize(2 * depth + 6, Level::default());
        }
        let live = sites.nodes[node as usize].live & !seeker.skips(node);
        let limit = seeker.bar().0;
        let gaps = kernel.gaps(sites.boxes_from(node, 0), live, query, limit);
        let open = kernel.at_most(&gaps, limit) & live;
        // Once the limit is tight, whatever passes it will probably be visited.
        if self.scattered && open.count_ones() <= FEW {
            for lane in each_bit(open) {
                sites.prefetch_child(Child { node, lane: lane as u32 }, sites.dims);
            }
        }
        self.levels[depth] = Level { gaps: kernel.unload(&gaps), node, open };
        self.steps += NODE_STEPS;
    }
}

impl<R: Copy + Ord + Default> Level<R> {
    /// Closes the open child with the least (gap, least row), and returns its bit; or 0 if none passes the bar.
    #[inline(always)]
    fn take_next<K: Kernel<Rank = R>>(&mut self, kernel: &K, node: &Node, bar: (R, u32)) -> u32 {
        if self.open == 0 {
            return 0;
        }
        let gaps = kernel.load(&self.gaps);
        self.open = kernel.passing(&gaps, &node.least, self.open, bar);
        let mut next = self.open;
        if next.count_ones() > 1 {
            next &= kernel.at_most(&gaps, kernel.least(&kernel.only(&gaps, next)));
        }
        if next.count_ones() > 1 {
            next = each_bit(next).min_by_key(|&lane| node.least[lane]).map_or(0, |lane| 1 << lane);
        }
        self.open &= !next;
        next
    }

    /// If many open leaves pass the bar, closes and returns them all.
    #[inline(always)]
    fn take_leaves<K: Kernel<Rank = R>>(&mut self, kernel: &K, node: &Node, bar: (R, u32)) -> u32 {
        self.open = kernel.passing(&kernel.load(&self.gaps), &node.least, self.open, bar);
        let leaves = self.open & node.small;
        let taken = if leaves.count_ones() >= MANY { leaves } else { 0 };
        self.open &= !taken;
        taken
    }
}
