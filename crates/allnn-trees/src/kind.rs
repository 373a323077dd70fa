//! The choice of tree.

use crate::split::{self, Cuts};
use crate::{BoxTree, CellSort};
use allnn_geometry::Points;
use allnn_graph::Monitor;
use std::fmt;
use std::str::FromStr;

/// One of the built-in trees. Its name, for [`FromStr`] and [`Display`](fmt::Display), is `cube`,
/// `rst` or `quadtree`.
///
/// ```
/// use allnn_geometry::Points;
/// use allnn_trees::{Tree, TreeKind};
///
/// let corners = Points::from_rows(&[[0, 0], [0, 1], [1, 0], [1, 1]])?;
/// assert_eq!(TreeKind::Cube.build(&corners, 1).node_count(), 5);
/// assert_eq!("rst".parse::<TreeKind>()?.build(&corners, 1).node_count(), 7);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TreeKind {
    /// Vaidya's cube-split tree: shrink the box, then halve every side that is at least half the
    /// longest. Only children that hold points are made, so there are never 2^d empty ones.
    Cube,
    /// Ma and Li's rectangle split tree: shrink the box, then halve its longest side.
    Rst,
    /// Clarkson's cell tree: a quadtree on cells whose sides are powers of two, without the cells
    /// that have only one occupied child. It is built with [`CellSort::Bucketed`].
    Quadtree,
}

impl TreeKind {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Cube, Self::Rst, Self::Quadtree];

    /// The name of this kind.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cube => "cube",
            Self::Rst => "rst",
            Self::Quadtree => "quadtree",
        }
    }

    /// Builds the tree. A node of at most `leaf_size` rows, or of equal points only, is a leaf.
    ///
    /// # Panics
    /// If the tree has 2^32 nodes, which takes over 2^31 points.
    pub fn build(self, points: &Points, leaf_size: usize) -> BoxTree {
        self.build_monitored(points, leaf_size, &Monitor::default()).expect("nothing stops the run")
    }

    /// [`build`](Self::build), reporting the stage "building" to a monitor, which may stop it.
    pub fn build_monitored(
        self,
        points: &Points,
        leaf_size: usize,
        monitor: &Monitor,
    ) -> Result<BoxTree, allnn_graph::Error> {
        match self {
            Self::Cube => split::build(points, leaf_size, Cuts::LongSides, monitor),
            Self::Rst => split::build(points, leaf_size, Cuts::LongestSide, monitor),
            Self::Quadtree => CellSort::Bucketed.build_monitored(points, leaf_size, monitor),
        }
    }
}

impl fmt::Display for TreeKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is not that of a [`TreeKind`].
///
/// ```
/// let error = "oak".parse::<allnn_trees::TreeKind>().unwrap_err();
/// assert!(error.to_string().starts_with("unknown tree 'oak'"));
/// ```
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("unknown tree '{0}': use cube, rst or quadtree")]
pub struct UnknownTree(String);

impl FromStr for TreeKind {
    type Err = UnknownTree;

    fn from_str(name: &str) -> Result<Self, UnknownTree> {
        let known = Self::ALL.iter().find(|kind| kind.name().eq_ignore_ascii_case(name));
        known.copied().ok_or_else(|| UnknownTree(name.to_owned()))
    }
}
