//! The searches of Dickerson and Eppstein, "Algorithms for Proximity Problems in Higher Dimensions".
//!
//! A [`Mesh`] adds Steiner points to the input so that its Delaunay graph has linear size and
//! bounded degree. From any point, every vertex of that graph can be reached through vertices that
//! are nearer still, so each proximity problem becomes a walk whose cost follows its output.
//!
//! | Search | Time, after the mesh is built |
//! |---|---|
//! | [`Mesh::pairs_within`], [`Mesh::for_each_pair_within`] | O(n + K) for K pairs, and a sort of each point's |
//! | [`Mesh::pairs_in_order`], [`Mesh::closest_pairs`] | O((n + K) log(n + K)) |
//! | [`Mesh::closest_pairs_unordered`] | O(n + K) |
//! | [`Mesh::knn`] | O(kn log n) |
//! | [`Mesh::knn_unordered`] | O(kn) |
//!
//! ```
//! use allnn_dickerson_eppstein::{Mesh, Options};
//! use allnn_geometry::{Norm, Points};
//! use allnn_graph::{Edge, KnnRule, Monitor};
//!
//! let points = Points::from_rows(&[[0, 0], [3, 4], [6, 9], [0, 0]])?;
//! let mesh = Mesh::new(&points, &Norm::EUCLIDEAN, &Options::default())?;
//! let quiet = Monitor::default();
//! assert_eq!(mesh.pairs_within(5.0, &quiet)?.found.len(), 3);
//! assert_eq!(mesh.pairs_in_order(&quiet).nth(1), Some(Ok(Edge::new(0, 1, 5.0))));
//! assert_eq!(mesh.knn(&KnnRule::new(2), &quiet)?.found.row(2).indices(), [1, 0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![forbid(unsafe_code)]

mod adjacency;
mod contents;
mod delaunay;
mod error;
mod limits;
mod mesh;
mod predicates;
mod quadtree;
mod search;

pub use allnn_graph::{Counted, SeededOptions as Options};
pub use error::Error;
pub use limits::MAX_DIMS;
pub use mesh::{Mesh, Stats};
pub use search::PairsInOrder;
