//! Exact neighbour graphs of point sets: each point's k nearest neighbours, all close pairs, or the
//! minimum spanning tree, in any L_q metric.
//!
//! ```
//! use allnn::{Index, Knn, Metric, Points, Ties};
//!
//! let points = Points::from_rows(&[[0.0, 0.0], [3.0, 4.0], [3.0, 5.0], [9.0, 9.0]])?;
//!
//! let graph = allnn::knn(&points, 2)?;
//! assert_eq!(graph.row(1).collect::<Vec<_>>(), [(2, 1.0), (0, 5.0)]);
//!
//! let graph = Knn::new(1).metric(Metric::Manhattan).ties(Ties::All).run(&points)?;
//! assert_eq!(graph.distances(), [7.0, 1.0, 1.0, 10.0]);
//!
//! let index = Index::new(&points)?; // Build once, then ask many questions.
//! assert_eq!(index.nearest(&[8.0, 9.0], 1)?, [(3, 1.0)]);
//! assert_eq!(index.pairs().count(5.0)?, 2);
//! assert_eq!(index.mst()?.len(), 3);
//! # Ok::<(), allnn::Error>(())
//! ```
//!
//! Neighbours are ordered by (rank value, row) and pairs by (rank value, i, j), where the rank value
//! is the sum of |a − b|^q. So each answer is unique: the same bytes for any [`Algorithm`], tree,
//! processor and thread count.
//!
//! Each paper's algorithm is behind a cargo feature of its name, and density clusters, outliers,
//! normals and thinning are behind `analysis`. All are on by default. The features `mint`,
//! `ndarray` and `serde`, which are off, add conversions from those crates' types, and storage with a
//! format version.
#![forbid(unsafe_code)]

mod algorithm;
#[cfg(feature = "analysis")]
mod blocks;
mod cluster;
#[cfg(feature = "analysis")]
mod density;
mod describe;
mod dynamic;
mod engine;
mod error;
#[cfg(feature = "analysis")]
mod hdbscan;
mod images;
mod index;
mod join;
mod knn;
mod mst;
mod nearest_first;
#[cfg(feature = "analysis")]
mod normals;
mod options;
#[cfg(feature = "analysis")]
mod outliers;
mod pair_set;
mod pairs;
mod papers;
mod pattern;
mod report;
#[cfg(feature = "serde")]
mod stored;
mod supergraph;
#[cfg(feature = "analysis")]
mod thin;
mod tuned;
mod unit;
mod weighted;

pub use algorithm::Algorithm;
#[cfg(feature = "analysis")]
pub use allnn_analysis::{
    Branch, Clusters, CondensedTree, Cored, Features, NOISE, OutlierRule, Scores, SelectionMethod,
    Surface, knee,
};
/// The layer of points, boxes and norms.
pub use allnn_geometry as geometry;
pub use allnn_geometry::{Coordinate, EARTH_RADIUS_KM, MAX_DIMS, MAX_POINTS, Metric, Points};
/// The layer of results.
pub use allnn_graph as graph;
pub use allnn_graph::{
    Edge, Edges, KnnRule, Linkage, Merge, Monitor, Neighbours, Progress, Row, Ties,
};
pub use allnn_graph::{components, kruskal};
pub use allnn_periodic::{Cell, NeighbourList};
pub use allnn_search::Simd;
/// The layer of trees.
pub use allnn_trees as trees;
pub use allnn_trees::{CellSort, NodeId, Tree, TreeKind};
pub use cluster::{reciprocal_linkage, reciprocal_linkage_with_report};
#[cfg(feature = "analysis")]
pub use density::Dbscan;
pub use describe::{Description, describe};
pub use dynamic::DynamicIndex;
pub use error::Error;
#[cfg(feature = "analysis")]
pub use hdbscan::{Hdbscan, Hierarchy};
pub use images::AllImages;
pub use index::Index;
pub use join::{Join, Matches, Matching, UNMATCHED};
pub use knn::Knn;
pub use mst::Mst;
pub use nearest_first::NearestFirst;
#[cfg(feature = "analysis")]
pub use normals::Normals;
pub use options::Options;
#[cfg(feature = "analysis")]
pub use outliers::Outliers;
pub use pair_set::{PairSet, PairStream, ShortestFirst};
pub use pairs::Pairs;
pub use pattern::Pattern;
pub use report::Report;
pub use supergraph::Supergraph;
#[cfg(feature = "analysis")]
pub use thin::Thin;
pub use unit::{Length, Unit};
pub use weighted::weighted_histogram;

/// Each point's `k` nearest other points, by Euclidean distance. [`Knn`] has the options.
///
/// ```
/// let points = allnn::Points::from_flat(&[0, 1, 3], 1)?;
/// assert_eq!(allnn::knn(&points, 1)?.indices(), [1, 0, 1]);
/// # Ok::<(), allnn::Error>(())
/// ```
pub fn knn(points: &Points, k: usize) -> Result<Neighbours, Error> {
    Knn::new(k).run(points)
}

/// The pairs i < j within a Euclidean `radius`, ordered by (i, j). [`Pairs`] has the options.
///
/// ```
/// let points = allnn::Points::from_flat(&[0, 1, 3], 1)?;
/// assert_eq!(allnn::pairs(&points, 2.0)?.targets(), [1, 2]);
/// # Ok::<(), allnn::Error>(())
/// ```
pub fn pairs(points: &Points, radius: f64) -> Result<Edges, Error> {
    Pairs::new().run(points)?.within(radius)
}

/// The Euclidean minimum spanning tree, shortest edge first. [`Mst`] has the options.
///
/// ```
/// let points = allnn::Points::from_flat(&[0, 5, 1], 1)?;
/// assert_eq!(allnn::mst(&points)?.distances(), [1.0, 4.0]);
/// # Ok::<(), allnn::Error>(())
/// ```
pub fn mst(points: &Points) -> Result<Edges, Error> {
    Mst::new().run(points)
}
