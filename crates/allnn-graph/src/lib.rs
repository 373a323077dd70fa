//! What the searches ask for and return, and what can be done with a result without any geometry.
//!
//! [`Neighbours`] holds a row of neighbours for each point, in compressed sparse row form, and
//! [`Edges`] holds pairs or a spanning tree. Points are named by their row numbers, as `u32`.
//!
//! ```
//! use allnn_graph::{Edge, Edges, Linkage};
//!
//! let tree: Edges = [Edge::new(0, 1, 1.0), Edge::new(1, 2, 9.0)].into_iter().collect();
//! let linkage = Linkage::from_edges(3, &tree)?;
//! assert_eq!(linkage.cut_by_distance(5.0)?, [0, 0, 1]);
//! # Ok::<(), allnn_graph::Error>(())
//! ```
#![forbid(unsafe_code)]

mod counted;
mod edges;
mod error;
mod forest;
#[doc(hidden)]
pub mod internal;
mod linkage;
mod monitor;
mod neighbours;
mod rule;
mod seeded;
#[cfg(feature = "serde")]
mod stored;

pub use counted::Counted;
pub use edges::{Edge, Edges};
pub use error::Error;
pub use forest::{DisjointSets, components, kruskal};
pub use linkage::{Linkage, Merge};
pub use monitor::{Monitor, Progress};
pub use neighbours::{Neighbours, NeighboursBuilder, Row};
pub use rule::{KnnRule, Ties};
pub use seeded::SeededOptions;
