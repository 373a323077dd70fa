//! The storage that all the built-in trees share.

use crate::{NodeId, Tree};
use allnn_geometry::Bounds;
use std::ops::Range;

#[derive(Debug, Clone)]
struct Node {
    rows: Range<u32>,
    children: Range<u32>,
}

/// A tree in flat arrays, as [`TreeKind::build`](crate::TreeKind::build) makes it.
///
/// The root is node 0. A node's children have consecutive numbers, above its own.
///
/// ```
/// use allnn_geometry::Points;
/// use allnn_trees::{NodeId, Tree, TreeKind};
///
/// let tree = TreeKind::Rst.build(&Points::from_flat(&[0, 1, 9], 1)?, 2);
/// assert_eq!(tree.children(NodeId(0)), [NodeId(1), NodeId(2)]);
/// assert_eq!(tree.rows(NodeId(2)), [2]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct BoxTree {
    dims: usize,
    nodes: Vec<Node>,
    /// Entry i is `NodeId(i)`, so that a range of numbers can be lent as a slice.
    ids: Vec<NodeId>,
    /// The low corner and then the high corner of each node.
    corners: Vec<f64>,
    rows: Vec<u32>,
    moved: u64,
}

impl BoxTree {
    /// The work of the build: how many times a point was compared with a cut or with another
    /// point, or dealt into a list or a bucket.
    pub fn points_moved(&self) -> u64 {
        self.moved
    }

    pub(crate) fn new(dims: usize) -> Self {
        let (nodes, ids, corners, rows) = Default::default();
        Self { dims, nodes, ids, corners, rows, moved: 0 }
    }

    /// Adds a leaf over some positions of the final order of rows. Its corners are yet to be set.
    pub(crate) fn push(&mut self, positions: Range<usize>) -> NodeId {
        assert!(self.nodes.len() < u32::MAX as usize, "a tree has fewer than 2^32 nodes");
        let id = NodeId(self.nodes.len() as u32);
        let rows = positions.start as u32..positions.end as u32;
        self.nodes.push(Node { rows, children: 0..0 });
        self.ids.push(id);
        self.corners.resize(self.corners.len() + 2 * self.dims, 0.0);
        id
    }

    /// Makes the nodes from number `first` on the children of `parent`.
    pub(crate) fn adopt(&mut self, parent: NodeId, first: usize) {
        self.nodes[parent.index()].children = first as u32..self.nodes.len() as u32;
    }

    pub(crate) fn positions(&self, node: NodeId) -> Range<usize> {
        let rows = &self.nodes[node.index()].rows;
        rows.start as usize..rows.end as usize
    }

    pub(crate) fn corners_mut(&mut self, node: NodeId) -> (&mut [f64], &mut [f64]) {
        self.corners[node.index() * 2 * self.dims..][..2 * self.dims].split_at_mut(self.dims)
    }

    /// Sets a node's box to the least one round its children's.
    pub(crate) fn enclose_children(&mut self, node: NodeId) {
        let (dims, children) = (self.dims, self.nodes[node.index()].children.clone());
        let (before, after) = self.corners.split_at_mut(children.start as usize * 2 * dims);
        let own = &mut before[node.index() * 2 * dims..][..2 * dims];
        own.copy_from_slice(&after[..2 * dims]);
        for child in after.chunks_exact(2 * dims).take(children.len()).skip(1) {
            for axis in 0..dims {
                own[axis] = own[axis].min(child[axis]);
                own[dims + axis] = own[dims + axis].max(child[dims + axis]);
            }
        }
    }

    pub(crate) fn finish(self, rows: Vec<u32>, moved: u64) -> Self {
        Self { rows, moved, ..self }
    }
}

impl Tree for BoxTree {
    #[inline]
    fn node_count(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    fn root(&self) -> Option<NodeId> {
        self.ids.first().copied()
    }

    #[inline]
    fn children(&self, node: NodeId) -> &[NodeId] {
        let children = &self.nodes[node.index()].children;
        &self.ids[children.start as usize..children.end as usize]
    }

    #[inline]
    fn rows(&self, node: NodeId) -> &[u32] {
        &self.rows[self.positions(node)]
    }

    #[inline]
    fn bounds(&self, node: NodeId) -> Bounds<'_> {
        let corners = &self.corners[node.index() * 2 * self.dims..][..2 * self.dims];
        let (lo, hi) = corners.split_at(self.dims);
        Bounds { lo, hi }
    }
}
