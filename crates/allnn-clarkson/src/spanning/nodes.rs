//! What the searches among well-separated pairs know of each node of a tree.

use super::link::{Link, link};
use allnn_geometry::{Norm, Points, Rank};
use allnn_runtime::{Halt, Meter};
use allnn_trees::{BoxTree, NodeId, Tree};

#[derive(Debug, Clone, Copy, Default)]
struct Summary {
    diagonal: Rank,
    least: u32,
    /// The component of the forest that holds all the node's points, if one does.
    component: Option<u32>,
}

/// A tree whose every leaf is one point.
pub(super) struct Nodes<'a> {
    pub points: &'a Points,
    pub tree: &'a BoxTree,
    pub norm: &'a Norm,
    summaries: Vec<Summary>,
}

impl<'a> Nodes<'a> {
    pub fn new(
        points: &'a Points,
        tree: &'a BoxTree,
        norm: &'a Norm,
        mut component_of: impl FnMut(u32) -> u32,
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        let mut summaries = vec![Summary::default(); tree.node_count()];
        for node in from_the_bottom(tree) {
            let parts = tree.children(node).iter().map(|child| summaries[child.index()]);
            let joined = parts.reduce(|a, b| Summary {
                least: a.least.min(b.least),
                component: a.component.filter(|_| a.component == b.component),
                ..a
            });
            let summary = joined.unwrap_or_else(|| {
                let least = tree.rows(node)[0];
                Summary { least, component: Some(component_of(least)), ..Summary::default() }
            });
            let diagonal = norm.max_rank(tree.bounds(node), tree.bounds(node));
            summaries[node.index()] = Summary { diagonal, ..summary };
            meter.count(1)?;
        }
        Ok(Self { points, tree, norm, summaries })
    }

    /// Whether all the points of both nodes are in one component.
    pub fn are_joined(&self, a: NodeId, b: NodeId) -> bool {
        let [ours, theirs] = [a, b].map(|node| self.summaries[node.index()].component);
        ours.is_some() && ours == theirs
    }

    pub fn diagonal(&self, node: NodeId) -> Rank {
        self.summaries[node.index()].diagonal
    }

    /// No link between the two nodes comes before this. For two leaves it is their link.
    pub fn floor(&self, a: NodeId, b: NodeId) -> Link {
        let [ours, theirs] = [a, b].map(|node| self.summaries[node.index()]);
        if ours.diagonal.max(theirs.diagonal) == Rank::ZERO {
            return link(self.points, self.norm, ours.least, theirs.least);
        }
        let gap = self.norm.min_rank(self.tree.bounds(a), self.tree.bounds(b));
        (gap, ours.least.min(theirs.least), ours.least.max(theirs.least))
    }

    /// The pairs that come from splitting the larger node; none for two leaves.
    pub fn halves(&self, a: NodeId, b: NodeId) -> impl Iterator<Item = (NodeId, NodeId)> {
        let (large, small) = if self.diagonal(a) >= self.diagonal(b) { (a, b) } else { (b, a) };
        self.tree.children(large).iter().map(move |&child| (child, small))
    }
}

/// Every node, each after its children.
pub(super) fn from_the_bottom(tree: &BoxTree) -> impl Iterator<Item = NodeId> + use<> {
    (0..tree.node_count() as u32).rev().map(NodeId)
}
