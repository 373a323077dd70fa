//! The search of one query: down to its leaf, and then through what it passed, deepest first.

use crate::keeper::Keeper;
use crate::measure::Measure;
use crate::tree::{CAPACITY, Node, Tree};
use allnn_geometry::Radius;
use allnn_graph::KnnRule;

/// One thread's means to search.
pub(crate) struct Searcher<'a, M: Measure> {
    tree: &'a Tree,
    measure: M,
    skip_coincident: bool,
    keeper: Keeper<M::Rank>,
    /// The nodes that are still to be searched, each with a rank that none of its points is below.
    pending: Vec<(M::Rank, u32)>,
    ranks: [M::Rank; CAPACITY],
    scratch: Vec<f64>,
    /// The leaves that were searched.
    pub work: u64,
}

impl<'a, M: Measure> Searcher<'a, M> {
    pub fn new(tree: &'a Tree, measure: M, rule: &KnnRule) -> Self {
        Self {
            tree,
            measure,
            skip_coincident: rule.skip_coincident,
            keeper: Keeper::new(rule),
            pending: Vec::new(),
            ranks: [Default::default(); CAPACITY],
            scratch: Vec::new(),
            work: 0,
        }
    }

    /// The row of a query, as (rank, id). The tree holds at least one point.
    pub fn search(&mut self, query: &[f64], radius: &Radius, by_id: bool) -> &[(M::Rank, u32)] {
        let (tree, measure) = (self.tree, self.measure);
        self.keeper.start(M::narrow(radius.outer()));
        let surely_within = M::narrow(radius.inner());

        // The cuts alone lead to the first leaf, after which most of them hide their far side.
        let mut node = &tree.nodes[0];
        while !node.is_leaf() {
            let near = node.child_for(query, 0);
            let step = query[node.axis as usize] - node.pivot;
            self.pending.push((measure.across(step), near as u32 ^ 1));
            node = &tree.nodes[near];
        }
        self.scan(query, node, radius, surely_within);

        while let Some((least, at)) = self.pending.pop() {
            if least > self.keeper.bar.0 {
                continue;
            }
            let mut at = at as usize;
            let mut first = self.first_of(query, at);
            while first <= self.keeper.bar && !self.holds_only_copies(query, at) {
                let node = &tree.nodes[at];
                if node.is_leaf() {
                    self.scan(query, node, radius, surely_within);
                    break;
                }
                let low = node.below as usize;
                let firsts = [self.first_of(query, low), self.first_of(query, low + 1)];
                let near = usize::from(firsts[1] < firsts[0]);
                if firsts[1 - near] <= self.keeper.bar {
                    self.pending.push((firsts[1 - near].0, (low + 1 - near) as u32));
                }
                (at, first) = (low + near, firsts[near]);
            }
        }
        self.keeper.finish(by_id)
    }

    /// No point of a node comes before this in the order of (rank, id).
    #[inline(always)]
    fn first_of(&self, query: &[f64], node: usize) -> (M::Rank, u32) {
        (self.measure.to_box(query, self.tree.bounds(node)), self.tree.nodes[node].least_id)
    }

    /// Whether all that a node holds are copies of the query, and those are not wanted.
    #[inline(always)]
    fn holds_only_copies(&self, query: &[f64], node: usize) -> bool {
        self.skip_coincident && {
            let bounds = self.tree.bounds(node);
            bounds.lo == query && bounds.hi == query
        }
    }

    #[inline]
    fn scan(&mut self, query: &[f64], leaf: &Node, radius: &Radius, surely_within: M::Rank) {
        self.work += 1;
        let (ids, columns) = self.tree.bucket(leaf);
        self.measure.to_points(query, columns, ids.len(), &mut self.ranks, &mut self.scratch);
        // Without a branch for each point, most of which would be mispredicted.
        let limit = self.keeper.bar.0;
        let passed = self.ranks[..ids.len()].iter().rev();
        let mut passed = passed.fold(0u32, |bits, &rank| bits << 1 | u32::from(rank <= limit));
        while passed != 0 {
            let slot = passed.trailing_zeros() as usize % CAPACITY;
            passed &= passed - 1;
            let rank = self.ranks[slot];
            let is_unwanted_copy = self.skip_coincident && rank == M::Rank::default();
            if !is_unwanted_copy && (rank <= surely_within || radius.contains(M::widen(rank))) {
                self.keeper.offer((rank, ids[slot]));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tree::Entries;
    use allnn_geometry::Norm;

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
                let found = searcher.search(&query, &Radius::UNLIMITED, false);
                assert!(found.iter().map(|entry| entry.1).eq((10_000..).take(found.len())));
                assert!(searcher.work < 40, "{query:?}: {}", searcher.work);
            }
        }
    }
}
