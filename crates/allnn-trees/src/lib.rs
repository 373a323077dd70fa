//! Trees of boxes over a point set, behind one trait.
//!
//! [`TreeKind`] builds any of three trees as a [`BoxTree`], in O(dn log n) time however the points
//! are spread. Searches ask only for a [`Tree`], so a tree of your own serves them as well.
//!
//! ```
//! use allnn_geometry::Points;
//! use allnn_trees::{Tree, TreeKind};
//!
//! let points = Points::from_rows(&[[0, 0], [1, 0], [9, 1], [9, 1]])?;
//! let tree = TreeKind::Rst.build(&points, 1);
//! let halves = tree.children(tree.root().expect("there are points"));
//! assert_eq!(tree.bounds(halves[0]).hi, [1.0, 0.0]);
//! assert!(tree.children(halves[1]).is_empty()); // equal points share a leaf
//! # Ok::<(), allnn_geometry::Error>(())
//! ```
#![forbid(unsafe_code)]

mod axis_lists;
mod box_tree;
mod cloud;
mod kind;
mod method;
mod morton;
mod quadtree;
mod split;
mod tree;

pub use box_tree::BoxTree;
pub use kind::{TreeKind, UnknownTree};
pub use morton::cell_level;
pub use quadtree::{CellSort, UnknownCellSort};
pub use tree::{NodeId, Tree};

/// For the other allnn crates that split boxes. It is no part of the API, and any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::axis_lists::{AxisLists, Chain};
    pub use crate::method::Method;
}
