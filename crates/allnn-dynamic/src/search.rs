//! The search of one query: its own leaf, and then what lies beside the way up from that, deepest first.
//!
//! Most of the time would go to waits for memory and to branches that nothing can predict. So a few
//! nodes are opened at once with no branch, and the leaves that they give are fetched together.

use crate::keeper::{Keeper, is_up_to};
use crate::measure::Measure;
use crate::tree::{CAPACITY, Tree};
use allnn_geometry::Radius;
use allnn_graph::KnnRule;
use fearless_simd::Simd;

/// This many nodes are opened at once.
const OPENED: usize = 4;
/// Leaves are searched once this many are due.
const ENOUGH: usize = 8;
/// A tree has fewer than 96 levels, as no child holds over four fifths of its parent. A stack
/// has at most 2 × [`OPENED`] nodes of each.
const ROOM: usize = 1024;

/// Nodes, the last of which goes first.
struct Stack<'a, const N: usize> {
    nodes: &'a mut [u32; N],
    len: usize,
}

impl<const N: usize> Stack<'_, N> {
    #[inline(always)]
    fn push_if(&mut self, wanted: bool, node: u32) {
        self.nodes[self.len % N] = node;
        self.len += usize::from(wanted);
    }
}

/// One thread's means to search.
pub(crate) struct Searcher<'a, M: Measure> {
    tree: &'a Tree,
    measure: M,
    skip_coincident: bool,
    keeper: Keeper<M>,
    pending: [u32; ROOM],
    due: [u32; ROOM / 8],
    /// The leaves that were searched.
    pub work: u64,
}

/// The way of one query through the nodes.
struct Walk<'a, M: Measure> {
    tree: &'a Tree,
    measure: M,
    query: &'a [f64],
    skip_coincident: bool,
    bar: (M::Rank, u32),
    /// The nodes that are still to be opened, and the leaves that are still to be searched.
    pending: Stack<'a, ROOM>,
    due: Stack<'a, { ROOM / 8 }>,
}

impl<'a, M: Measure> Searcher<'a, M> {
    #[inline]
    pub fn new(tree: &'a Tree, measure: M, rule: &KnnRule) -> Self {
        let skip_coincident = rule.skip_coincident;
        let keeper = Keeper::new(rule);
        Self { tree, measure, skip_coincident, keeper, pending: [0; _], due: [0; _], work: 0 }
    }

    /// The row of a query that belongs in the leaf `home`, as (rank, id). The tree holds at least one point.
    #[inline(always)]
    pub fn search<S: Simd>(
        &mut self,
        s: S,
        (query, home): (&[f64], u32),
        radius: &Radius,
        by_id: bool,
    ) -> &[(M::Rank, u32)] {
        let keeper = &mut self.keeper;
        keeper.start(M::narrow(radius.outer()));
        let mut walk = Walk {
            tree: self.tree,
            measure: self.measure,
            query: if M::DIMS > 0 { &query[..M::DIMS] } else { query },
            skip_coincident: self.skip_coincident,
            bar: keeper.bar,
            pending: Stack { nodes: &mut self.pending, len: 0 },
            due: Stack { nodes: &mut self.due, len: 0 },
        };
        walk.due.push_if(true, home);
        let mut above = home;
        while walk.due.len > 0 {
            self.work += walk.due.len as u64;
            walk.search_due(s, radius, keeper);
            if above != 0 || walk.pending.len > 0 {
                keeper.settle(s);
                walk.bar = keeper.bar;
            }
            walk.climb(std::mem::take(&mut above));
            while walk.pending.len > 0 && walk.due.len < ENOUGH {
                walk.open();
            }
            for &leaf in &walk.due.nodes[..walk.due.len] {
                self.tree.prefetch_bucket(leaf, walk.query.len());
            }
        }
        keeper.finish(s, by_id)
    }
}

impl<M: Measure> Walk<'_, M> {
    /// Considers what lies across each cut above a node. Most cuts are too far by themselves.
    #[inline(always)]
    fn climb(&mut self, mut at: u32) {
        let nodes = &self.tree.nodes[..];
        // The stack is empty, and its far end serves as a list.
        let mut first = ROOM;
        while at != 0 {
            let parent = nodes[at as usize].parent;
            let cut = &nodes[parent as usize];
            let least = self.measure.across(self.query[cut.axis as usize] - cut.pivot);
            self.pending.nodes[(first - 1) % ROOM] = at ^ 1;
            first -= usize::from(least <= self.bar.0);
            at = parent;
        }
        for place in first..ROOM {
            let at = self.pending.nodes[place];
            let bounds = self.tree.bounds_in(at as usize, self.query.len());
            self.consider(at, self.measure.to_box(self.query, bounds));
        }
    }

    /// Considers the children of the last few pending nodes, so that the nearest goes next.
    #[inline(always)]
    fn open(&mut self) {
        let count = self.pending.len.min(OPENED);
        self.pending.len -= count;
        let parents: [u32; OPENED] =
            std::array::from_fn(|at| self.pending.nodes[(self.pending.len + at) % ROOM]);
        for &parent in &parents[..count] {
            let low = self.tree.nodes[parent as usize].below as usize;
            let children = &self.tree.nodes[low..low + 2];
            let [low_box, high_box] = self.tree.pair_in(low, self.query.len());
            let gaps = [
                self.measure.to_box(self.query, low_box),
                self.measure.to_box(self.query, high_box),
            ];
            let far = usize::from(is_up_to(
                (gaps[0], children[0].least_id),
                (gaps[1], children[1].least_id),
            ));
            self.consider((low + far) as u32, gaps[0].max(gaps[1]));
            self.consider((low + 1 - far) as u32, gaps[0].min(gaps[1]));
        }
    }

    /// No point of the node has a rank below `gap`.
    #[inline(always)]
    fn consider(&mut self, at: u32, gap: M::Rank) {
        let node = &self.tree.nodes[at as usize];
        let mut wanted = gap <= self.bar.0;
        if gap == self.bar.0 || self.skip_coincident {
            wanted &= is_up_to((gap, node.least_id), self.bar) && !self.holds_only_copies(at);
        }
        self.pending.push_if(wanted & !node.is_leaf(), at);
        self.due.push_if(wanted & node.is_leaf(), at);
    }

    /// Whether all that a node holds are copies of the query, and those are not wanted.
    #[inline(always)]
    fn holds_only_copies(&self, node: u32) -> bool {
        self.skip_coincident && self.tree.holds_only(node as usize, self.query)
    }

    #[inline(always)]
    fn search_due<S: Simd>(&mut self, s: S, radius: &Radius, keeper: &mut Keeper<M>) {
        let is_fussy = self.skip_coincident || radius.inner() != radius.outer();
        let only_least = keeper.k == 1 && !is_fussy;
        let mut ranks = [M::Rank::default(); CAPACITY];
        for &leaf in &self.due.nodes[..std::mem::take(&mut self.due.len)] {
            let leaf = &self.tree.nodes[leaf as usize];
            let (ids, columns) = self.tree.bucket(leaf);
            let limit = (self.bar.0, only_least);
            let mut passed = self.measure.to_points(
                s,
                self.query,
                (columns, leaf.len as usize),
                limit,
                &mut ranks,
            );
            for (slot, &rank) in ranks.iter().enumerate().take(if is_fussy { CAPACITY } else { 0 })
            {
                let is_copy = self.skip_coincident && rank == M::Rank::default();
                if passed >> slot & 1 == 1 && (is_copy || !radius.contains(M::widen(rank))) {
                    passed ^= 1 << slot;
                }
            }
            keeper.take(passed, |slot| (ranks[slot % CAPACITY], ids.0[slot % CAPACITY]));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tree::Entries;
    use allnn_geometry::Norm;
    use fearless_simd::Fallback;

    #[test]
    fn many_copies_cost_few_leaves() {
        let mut tree = Tree::new(2, &Entries::default());
        for id in 0..40_000 {
            tree.insert(&[id], &[1.0, 1.0]);
            id.checked_sub(30_000).inspect(|&old| tree.remove(&[old], &[1.0, 1.0]));
        }
        for rule in [KnnRule::new(3), KnnRule::new(3).skip_coincident(true)] {
            for query in [[0.0, 0.0], [1.0, 1.0], [9.0, 9.0]] {
                let norm = Norm::EUCLIDEAN;
                let mut searcher = Searcher::new(&tree, &norm, &rule);
                let found = searcher.search(
                    Fallback::new(),
                    (&query, tree.leaves_of(&query, |_| 0)[0]),
                    &Radius::UNLIMITED,
                    false,
                );
                assert!(found.iter().map(|entry| entry.1).eq((10_000..).take(found.len())));
                // At worst one lot of leaves for each level, of over a thousand.
                assert!(
                    searcher.work < 12 * (ENOUGH + OPENED) as u64,
                    "{query:?}: {}",
                    searcher.work
                );
            }
        }
    }
}
