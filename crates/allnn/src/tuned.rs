//! The search layer's index, over the tree that the options name.

use crate::{Algorithm, Error, Options, Points};
use allnn_geometry::{BoundingBox, Bounds, Norm};
use allnn_trees::{NodeId, Tree};

/// The search layer's index of points that are already in the metric's coordinates.
pub(crate) fn tuned_index(
    points: Points,
    norm: &Norm,
    options: &Options,
) -> Result<allnn_search::Index, Error> {
    const LEAF_SIZE: usize = 16;
    let over = |tree: &dyn Tree| allnn_search::Index::with_tree(points.clone(), norm.clone(), tree);
    Ok(match (options.algorithm, options.tree) {
        (Algorithm::Brute, _) => {
            options.require_tree(None)?;
            over(&OneLeaf::new(&points))?
        }
        (_, None) => allnn_search::Index::new(points, norm.clone()),
        (_, Some(kind)) => over(&kind.build(&points, LEAF_SIZE))?,
    })
}

/// No tree at all: the points in their own order, so that a search meets every pair.
struct OneLeaf {
    rows: Vec<u32>,
    tight: Option<BoundingBox>,
}

impl OneLeaf {
    fn new(points: &Points) -> Self {
        Self { rows: (0..points.len() as u32).collect(), tight: BoundingBox::around(points.iter()) }
    }
}

impl Tree for OneLeaf {
    fn node_count(&self) -> usize {
        self.tight.iter().len()
    }

    fn root(&self) -> Option<NodeId> {
        self.tight.as_ref().map(|_| NodeId(0))
    }

    fn children(&self, _: NodeId) -> &[NodeId] {
        &[]
    }

    fn rows(&self, _: NodeId) -> &[u32] {
        &self.rows
    }

    fn bounds(&self, _: NodeId) -> Bounds<'_> {
        self.tight.as_ref().map_or(Bounds::point(&[]), BoundingBox::bounds)
    }
}
