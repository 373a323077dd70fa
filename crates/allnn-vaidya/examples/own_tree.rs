//! Plugs a tree of your own into Vaidya's algorithm: a k-d tree that cuts at the median.
//!
//! The answer is the same as on the paper's tree. The paper's time bound is not promised, since
//! median cuts can make long thin boxes.

use allnn_geometry::{BoundingBox, Bounds, Norm, Points};
use allnn_graph::KnnRule;
use allnn_trees::{NodeId, Tree};
use allnn_vaidya::Options;
use std::ops::Range;

struct Node {
    range: Range<usize>,
    tight: BoundingBox,
    children: Vec<NodeId>,
}

struct MedianTree {
    rows: Vec<u32>,
    nodes: Vec<Node>,
}

impl MedianTree {
    fn new(points: &Points) -> Self {
        let mut tree = Self { rows: (0..points.len() as u32).collect(), nodes: Vec::new() };
        tree.add(points, 0..points.len());
        let mut at = 0;
        while let Some(node) = tree.nodes.get(at) {
            let (range, axis) = (node.range.clone(), node.tight.bounds().longest_axis());
            if range.len() > 4 {
                let key = |row: &u32| points.point(*row as usize)[axis];
                let (half, rows) = (range.len() / 2, &mut tree.rows[range.clone()]);
                rows.select_nth_unstable_by(half, |a, b| key(a).total_cmp(&key(b)));
                let halves = [range.start..range.start + half, range.start + half..range.end];
                tree.nodes[at].children =
                    halves.into_iter().filter_map(|half| tree.add(points, half)).collect();
            }
            at += 1;
        }
        tree
    }

    fn add(&mut self, points: &Points, range: Range<usize>) -> Option<NodeId> {
        let tight = BoundingBox::around(
            self.rows[range.clone()].iter().map(|&row| points.point(row as usize)),
        )?;
        self.nodes.push(Node { range, tight, children: Vec::new() });
        Some(NodeId(self.nodes.len() as u32 - 1))
    }
}

impl Tree for MedianTree {
    fn node_count(&self) -> usize {
        self.nodes.len()
    }

    fn root(&self) -> Option<NodeId> {
        (!self.nodes.is_empty()).then_some(NodeId(0))
    }

    fn children(&self, node: NodeId) -> &[NodeId] {
        &self.nodes[node.index()].children
    }

    fn rows(&self, node: NodeId) -> &[u32] {
        &self.rows[self.nodes[node.index()].range.clone()]
    }

    fn bounds(&self, node: NodeId) -> Bounds<'_> {
        self.nodes[node.index()].tight.bounds()
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The seeds of a sunflower.
    let seed = |i: f64| [i.sqrt() * (2.399_963 * i).cos(), i.sqrt() * (2.399_963 * i).sin()];
    let points = Points::from_rows(&(0..10_000).map(f64::from).map(seed).collect::<Vec<_>>())?;
    let (norm, rule, options) = (Norm::EUCLIDEAN, KnnRule::new(3), Options::default());

    let own = allnn_vaidya::knn_over(&points, &MedianTree::new(&points), &norm, &rule, &options)?;
    let cube = allnn_vaidya::knn(&points, &norm, &rule, &options)?;
    assert_eq!(own.neighbours, cube.neighbours);
    for (name, counters) in [("median tree", own.counters), ("cube-split tree", cube.counters)] {
        println!("{name:16} {} bounds, {} distances", counters.bounds, counters.distances);
    }
    println!("both give point 0 the neighbours {:?}", own.neighbours.row(0).indices());
    Ok(())
}
