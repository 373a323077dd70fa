//! What every search needs of a tree.

use allnn_geometry::Bounds;

/// A node of a [`Tree`]: a number below its [`node_count`](Tree::node_count). It is not a row number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

impl NodeId {
    /// The number, for indexing arrays that have an entry for each node.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A hierarchy of boxes over the rows of one point set.
///
/// The root holds every row once. A node is a leaf or has at least two children, which share out
/// its rows, and none is empty. A leaf may hold any number of rows. Nothing else is assumed: the
/// shape of a tree changes the time of a search, never its answer.
pub trait Tree: Sync {
    /// The number of nodes.
    fn node_count(&self) -> usize;

    /// The node that holds all rows, or `None` if there are no points.
    fn root(&self) -> Option<NodeId>;

    /// The children of a node; none for a leaf.
    fn children(&self, node: NodeId) -> &[NodeId];

    /// The rows at and below a node, in any order.
    fn rows(&self, node: NodeId) -> &[u32];

    /// The tight box round the points at and below a node.
    fn bounds(&self, node: NodeId) -> Bounds<'_>;
}
