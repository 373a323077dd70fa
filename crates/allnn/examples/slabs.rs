//! Plugs a tree of your own into the tuned search: here, slabs along the first axis.
//!
//! `cargo run -p allnn --example slabs`

use allnn::geometry::{BoundingBox, Bounds};
use allnn::{Index, NodeId, Options, Points, Tree};

const SLAB: usize = 50;

/// Node 0 is the root, and node i is the i-th slab.
struct Slabs {
    rows: Vec<u32>,
    slabs: Vec<NodeId>,
    boxes: Vec<BoundingBox>,
}

impl Slabs {
    fn new(points: &Points) -> Self {
        let mut rows: Vec<u32> = (0..points.len() as u32).collect();
        rows.sort_by(|&a, &b| points.point(a as usize)[0].total_cmp(&points.point(b as usize)[0]));
        let around =
            |rows: &[u32]| BoundingBox::around(rows.iter().map(|&row| points.point(row as usize)));
        let boxes: Vec<_> =
            [&rows[..]].into_iter().chain(rows.chunks(SLAB)).filter_map(around).collect();
        Self { slabs: (1..boxes.len() as u32).map(NodeId).collect(), rows, boxes }
    }
}

impl Tree for Slabs {
    fn node_count(&self) -> usize {
        self.boxes.len()
    }

    fn root(&self) -> Option<NodeId> {
        (!self.rows.is_empty()).then_some(NodeId(0))
    }

    fn children(&self, node: NodeId) -> &[NodeId] {
        if node.0 == 0 && self.slabs.len() > 1 { &self.slabs } else { &[] }
    }

    fn rows(&self, node: NodeId) -> &[u32] {
        node.index()
            .checked_sub(1)
            .and_then(|slab| self.rows.chunks(SLAB).nth(slab))
            .unwrap_or(&self.rows)
    }

    fn bounds(&self, node: NodeId) -> Bounds<'_> {
        self.boxes[node.index()].bounds()
    }
}

fn main() -> Result<(), allnn::Error> {
    let spiral: Vec<[f64; 2]> =
        (0..1000).map(f64::from).map(|t| [t.sqrt() * t.cos(), t.sqrt() * t.sin()]).collect();
    let points = Points::from_rows(&spiral)?;
    let graph = Index::with_tree(&points, &Slabs::new(&points), &Options::default())?.knn(3)?;
    assert_eq!(graph, allnn::knn(&points, 3)?);
    println!("Slabs give the same graph. Point 500 is nearest to {:?}.", graph.row(500).indices());
    Ok(())
}
