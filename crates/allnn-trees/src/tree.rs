//! What every search needs of a tree.

use allnn_geometry::Bounds;

/// A node of a [`Tree`]: a number below its [`node_count`](Tree::node_count). It is not a row number.
///
/// ```
/// use allnn_geometry::Points;
/// use allnn_trees::{Tree, TreeKind};
///
/// let tree = TreeKind::Rst.build(&Points::from_flat(&[0, 1], 1)?, 1);
/// let mut depths = vec![0; tree.node_count()];
/// for child in tree.children(tree.root().expect("there are points")) {
///     depths[child.index()] = 1;
/// }
/// assert_eq!(depths, [0, 1, 1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
/// shape of a tree changes the time of a search, never its answer. The crate `allnn` has an
/// example, `slabs`, that implements it.
///
/// ```
/// use allnn_geometry::Points;
/// use allnn_trees::{Tree, TreeKind};
///
/// fn leaves(tree: &dyn Tree) -> usize {
///     let (mut pending, mut leaves) = (Vec::from_iter(tree.root()), 0);
///     while let Some(node) = pending.pop() {
///         leaves += usize::from(tree.children(node).is_empty());
///         pending.extend(tree.children(node));
///     }
///     leaves
/// }
///
/// assert_eq!(leaves(&TreeKind::Quadtree.build(&Points::from_flat(&[1, 2, 2, 9], 1)?, 1)), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
