//! Spanning trees from well-separated pairs of boxes, after Callahan and Kosaraju.
//!
//! Two boxes are well separated when each one's diagonal is less than the gap between them. Every
//! pair of points lies in exactly one such pair of tree nodes, and there are O(n) of those. Of the
//! edges between the two nodes only the first can be in the minimum tree: any other is the longest
//! of a cycle. Taking one within 1 + ρ of the first makes a tree within 1 + ρ.

use super::Link;
use super::forest::Forest;
use allnn_geometry::{Norm, Points, Rank};
use allnn_graph::Error;
use allnn_runtime::Meter;
use allnn_trees::{BoxTree, NodeId, Tree};

#[derive(Debug, Clone, Copy, Default)]
struct Summary {
    diagonal: Rank,
    least: u32,
    /// The component of the forest that holds all the node's points, if one does.
    component: Option<u32>,
}

struct Pairs<'a> {
    points: &'a Points,
    tree: &'a BoxTree,
    norm: &'a Norm,
    rho: f64,
    summaries: Vec<Summary>,
}

/// Makes `forest` spanning. Each leaf of `tree` must be one point.
pub(super) fn complete(
    points: &Points,
    tree: &BoxTree,
    norm: &Norm,
    rho: f64,
    forest: &mut Forest,
    meter: &mut Meter,
) -> Result<(), Error> {
    let mut nodes = Vec::from_iter(tree.root());
    for at in 0..tree.node_count() {
        nodes.extend(tree.children(nodes[at]));
    }
    let mut pairs = Pairs { points, tree, norm, rho, summaries: Vec::new() };
    pairs.summarise(&nodes, &forest.components(), meter)?;

    let (mut open, mut scratch) = (Vec::new(), Vec::new());
    meter.stage("pairing", nodes.len())?;
    for &node in nodes.iter().rev() {
        let children = tree.children(node);
        for (at, &child) in children.iter().enumerate() {
            open.extend(children[..at].iter().map(|&sibling| (sibling, child)));
        }
        while let Some((a, b)) = open.pop() {
            let (ours, theirs) = (pairs.summaries[a.index()], pairs.summaries[b.index()]);
            if ours.component.is_some() && ours.component == theirs.component {
                continue;
            }
            meter.count(1)?;
            let floor = pairs.floor(a, b);
            if ours.diagonal.max(theirs.diagonal) < floor.0 {
                forest.offer(pairs.closest((floor, a, b), &mut scratch, meter)?, meter)?;
            } else {
                open.extend(pairs.halves(a, b));
            }
        }
        meter.advance(1)?;
    }
    forest.settle(meter)
}

impl Pairs<'_> {
    /// `nodes` lists parents before their children.
    fn summarise(
        &mut self,
        nodes: &[NodeId],
        components: &[u32],
        meter: &mut Meter,
    ) -> Result<(), Error> {
        self.summaries.resize(nodes.len(), Summary::default());
        for &node in nodes.iter().rev() {
            let bounds = self.tree.bounds(node);
            let parts = self.tree.children(node).iter().map(|child| self.summaries[child.index()]);
            let joined = parts.reduce(|a, b| Summary {
                least: a.least.min(b.least),
                component: a.component.filter(|_| a.component == b.component),
                ..a
            });
            let summary = joined.unwrap_or_else(|| {
                let least = self.tree.rows(node)[0];
                Summary { least, component: Some(components[least as usize]), ..Summary::default() }
            });
            let diagonal = self.norm.max_rank(bounds, bounds);
            self.summaries[node.index()] = Summary { diagonal, ..summary };
            meter.count(1)?;
        }
        Ok(())
    }

    /// No link between the two nodes comes before this. For two leaves it is their link.
    fn floor(&self, a: NodeId, b: NodeId) -> Link {
        let (ours, theirs) = (self.summaries[a.index()], self.summaries[b.index()]);
        if ours.diagonal.max(theirs.diagonal) == Rank::ZERO {
            return super::link(self.points, self.norm, ours.least, theirs.least);
        }
        let gap = self.norm.min_rank(self.tree.bounds(a), self.tree.bounds(b));
        (gap, ours.least.min(theirs.least), ours.least.max(theirs.least))
    }

    /// The pairs that come from splitting the larger node; none for two leaves.
    fn halves(&self, a: NodeId, b: NodeId) -> impl Iterator<Item = (NodeId, NodeId)> {
        let diagonal = |node: NodeId| self.summaries[node.index()].diagonal;
        let (large, small) = if diagonal(a) >= diagonal(b) { (a, b) } else { (b, a) };
        self.tree.children(large).iter().map(move |&child| (child, small))
    }

    /// The first link between two nodes, or one within 1 + ρ of it, by descent, nearer halves first.
    fn closest(
        &self,
        start: (Link, NodeId, NodeId),
        stack: &mut Vec<(Link, NodeId, NodeId)>,
        meter: &mut Meter,
    ) -> Result<Link, Error> {
        let (mut best, mut near_enough) = ((Rank::INFINITY, 0, 0), None);
        stack.push(start);
        while let Some((floor, a, b)) = stack.pop() {
            if floor >= best || near_enough.is_some_and(|gap| self.norm.distance(floor.0) >= gap) {
                continue;
            }
            let below = stack.len();
            stack.extend(self.halves(a, b).map(|(a, b)| (self.floor(a, b), a, b)));
            stack[below..].sort_unstable_by_key(|half| std::cmp::Reverse(half.0));
            meter.count(stack.len() - below)?;
            if stack.len() == below {
                best = floor;
                // The factor is on reported distances, and only where those have all their digits.
                let gap = (self.rho > 0.0).then(|| self.norm.distance(best.0) / (1.0 + self.rho));
                near_enough = gap.filter(|gap| gap.is_normal()).map(|gap| gap * (1.0 + 1e-14));
            }
        }
        Ok(best)
    }
}
