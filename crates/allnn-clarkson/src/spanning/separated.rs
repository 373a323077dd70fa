//! Spanning trees from well-separated pairs of boxes, after Callahan and Kosaraju.
//!
//! Two boxes are well separated when each one's diagonal is less than the gap between them. Every
//! pair of points lies in exactly one such pair of tree nodes, and there are O(n) of those. Of the
//! edges between the two nodes only the first can be in the minimum tree: any other is the longest
//! of a cycle. Taking one within 1 + ρ of the first makes a tree within 1 + ρ.
//!
//! A point is in O(1) pairs at each of the log σ scales. So if a pair of N points takes O(N f(ρ))
//! time, the tree takes O(n f(ρ) log σ).

use super::bridge::Bridges;
use super::forest::Forest;
use super::nodes::{Nodes, from_the_bottom};
use allnn_geometry::{Norm, Points};
use allnn_runtime::{Halt, Meter};
use allnn_trees::{BoxTree, Tree};

/// Makes `forest` spanning. Each leaf of `tree` must be one point.
pub(super) fn complete(
    points: &Points,
    tree: &BoxTree,
    norm: &Norm,
    rho: f64,
    forest: &mut Forest,
    meter: &mut Meter,
) -> Result<(), Halt> {
    let nodes = Nodes::new(points, tree, norm, |point| forest.component(point), meter)?;
    let mut bridges = Bridges::new(&nodes, rho);
    let mut open = Vec::new();
    meter.stage("pairing", tree.node_count())?;
    for node in from_the_bottom(tree) {
        let children = tree.children(node);
        for (at, &child) in children.iter().enumerate() {
            open.extend(children[..at].iter().map(|&sibling| (sibling, child)));
        }
        while let Some((a, b)) = open.pop() {
            meter.count(1)?;
            if nodes.are_joined(a, b) {
                continue;
            }
            let floor = nodes.floor(a, b);
            if nodes.diagonal(a).max(nodes.diagonal(b)) < floor.0 {
                forest.offer(bridges.between(floor, a, b, meter)?, meter)?;
            } else {
                open.extend(nodes.halves(a, b));
            }
        }
        meter.advance(1)?;
    }
    forest.settle(meter)
}
