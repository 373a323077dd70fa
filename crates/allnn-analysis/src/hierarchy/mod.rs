//! HDBSCAN: the hierarchy of DBSCAN's clusters over all radii, and a choice among them.

mod condense;
mod select;

pub use select::{Graded, Selection, SelectionMethod};

use crate::Error;
use allnn_graph::{Edges, Monitor};

/// In place of the number of a cluster.
const NONE: u32 = u32::MAX;

/// The clusters of at least some size, as they split and shrink while the distance falls.
///
/// All the edges of one length are cut in one step, so a cluster may split into more than two, and
/// the tree does not depend on the order of the points.
///
/// ```
/// use allnn_analysis::{CondensedTree, Selection};
/// use allnn_geometry::{Norm, Points};
/// use allnn_search::{Index, Settings};
///
/// let index = Index::new(Points::from_flat(&[0, 1, 2, 20, 21, 23], 1)?, Norm::EUCLIDEAN);
/// let settings = Settings::default();
/// let (edges, _) = index.spanning_tree(2, &settings)?;
/// let tree = CondensedTree::new(6, &edges, 2, &settings.monitor)?;
/// let found = tree.select(&Selection::default())?;
/// assert_eq!(found.clusters.labels(), [0, 0, 0, 1, 1, 1]);
/// assert_eq!(found.probabilities, [1.0, 1.0, 1.0, 1.0, 1.0, 0.5]);
/// # Ok::<(), allnn_analysis::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct CondensedTree {
    min_size: usize,
    /// Children come before their parents, so the root is the last.
    clusters: Vec<Cluster>,
    /// For each point, the last cluster that holds it, and the distance below which it does not.
    exits: Vec<(u32, f64)>,
    /// How many points leave a cluster at a distance, alone or in its children; shortest first.
    losses: Vec<Loss>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Cluster {
    parent: u32,
    /// The distance below which it is apart from its siblings, and its size then.
    birth: f64,
    size: u32,
    /// The distance below which nothing is left of it.
    death: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Loss {
    cluster: u32,
    points: u32,
    distance: f64,
}

/// A row of a [`CondensedTree`], in the form of the `hdbscan` package. The points are 0 to n − 1,
/// the root is n, and each other cluster has a higher number than its parent.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Branch {
    /// A cluster.
    pub parent: usize,
    /// A point that leaves it, or a cluster that it splits into.
    pub child: usize,
    /// One over the distance at which that happens.
    pub lambda: f64,
    /// The number of points in the child.
    pub size: usize,
}

impl CondensedTree {
    /// Condenses a spanning `tree` of `points` points, whose edges come shortest first, to the
    /// clusters that have at least `min_size` points.
    pub fn new(
        points: usize,
        tree: &Edges,
        min_size: usize,
        monitor: &Monitor,
    ) -> Result<Self, Error> {
        Self::check(min_size)?;
        condense::condense(points, tree, min_size, monitor)
    }

    /// Refuses a least size below 2.
    pub fn check(min_size: usize) -> Result<(), Error> {
        Error::require(min_size >= 2, "the least size of a cluster", min_size, "at least 2")
    }

    /// A row for each cluster but the root, parents first, and then a row for each point.
    pub fn branches(&self) -> impl Iterator<Item = Branch> {
        let number = |cluster: u32| self.exits.len() + self.clusters.len() - 1 - cluster as usize;
        let splits =
            self.clusters.iter().enumerate().rev().skip(1).map(move |(at, cluster)| Branch {
                parent: number(cluster.parent),
                child: number(at as u32),
                lambda: cluster.birth.recip(),
                size: cluster.size as usize,
            });
        splits.chain(self.exits.iter().enumerate().map(move |(child, &(cluster, distance))| {
            Branch { parent: number(cluster), child, lambda: distance.recip(), size: 1 }
        }))
    }
}
