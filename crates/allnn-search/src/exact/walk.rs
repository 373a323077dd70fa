//! One query's walk through a layout, nearest box first, with exact bounds.
//!
//! It prunes wherever a k-d tree in `f64` would, and among exact ties by the least row of each box.
//! Where nothing prunes it goes straight through the leaves of each node, at the speed of a scan.

use super::kernel::Kernel;
use crate::layout::{Child, LEAF, Layout, Node, Sides, Span};
use crate::machine::lanes::window;
use crate::machine::{LANES, each_bit, first_bits, prefetch};

/// This many children of a node are worth fetching before their turn.
const FEW: u32 = 6;
/// When so many leaves of a node are still open after the nearest, their order is not worth finding.
const MANY: u32 = 5;

/// The steps that each part of a walk counts for. They are its time over that of ranking one site
/// in the sieve, rounded, as measured on uniform 3-D points with AVX2.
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
    fn enters(&self, _gap: R, _child: Child) -> bool {
        true
    }

    /// The sites from a position on that are of no use wherever they are.
    #[inline(always)]
    fn hides(&self, _start: usize) -> u32 {
        0
    }

    /// A site that passed the bar when its leaf was entered.
    fn site(&mut self, rank: R, position: usize);

    /// Sites that are all equal, in rising order of their rows.
    fn pile(&mut self, rank: R, pile: Span);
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
    /// Shows `seeker` the sites that it wants. With `BOX` the query is a box, and a rank is the least from it.
    #[inline(always)]
    pub(crate) fn walk<K: Kernel<Rank = R>, const BOX: bool>(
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
                if (gap, node.least[lane]) >= seeker.bar() || !seeker.enters(gap, child) {
                    continue;
                }
                if node.child[lane] != LEAF {
                    entering = Some(node.child[lane]);
                    break;
                }
                let shown = scan::<K, BOX>(kernel, sites, node.span[lane], query, seeker);
                self.steps += LEAF_STEPS + SITE_STEPS * shown;
                self.leaves += 1;
                if lanes == 0 && (level.open & node.small).count_ones() >= MANY {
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

/// Shows `seeker` the sites of a leaf that pass its bar, and returns how many those were.
#[inline(always)]
fn scan<K: Kernel, const BOX: bool>(
    kernel: &mut K,
    sites: &Layout,
    leaf: Span,
    query: Sides,
    seeker: &mut impl Seeker<K::Rank>,
) -> usize {
    let start = leaf.start as usize;
    let rows = window(&sites.rows, start);
    prefetch(&rows[LANES / 2]);
    let live = if leaf.is_pile() { 1 } else { first_bits(leaf.len as usize) };
    let bar = seeker.bar();
    let ranks = match BOX {
        true => kernel.gaps(sites.points_from(start), live, query, bar.0),
        false => kernel.ranks(sites.points_from(start), live, query, bar.0),
    };
    let mut near = kernel.passing(&ranks, rows, live, bar);
    if near == 0 {
        return 0;
    }
    let values = kernel.unload(&ranks);
    if leaf.is_pile() {
        seeker.pile(values[0], leaf);
        return 1;
    }
    near &= !seeker.hides(start);
    let mut shown = 0;
    if near.count_ones() > 2 {
        // The nearest goes first. If only one is wanted, that rules out the rest.
        let nearest = kernel.at_most(&ranks, kernel.least(&kernel.only(&ranks, near))) & near;
        let lane = nearest.trailing_zeros() as usize % LANES;
        seeker.site(values[lane], start + lane);
        near &= kernel.at_most(&ranks, seeker.bar().0) & !(1 << lane);
        shown = 1;
    }
    for lane in each_bit(near) {
        seeker.site(values[lane], start + lane);
    }
    shown + near.count_ones() as usize
}
