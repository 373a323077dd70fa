//! Algorithms from Kenneth Clarkson's thesis "Algorithms for Closest-Point Problems", in any L_q.
//!
//! [`knn`] finds all nearest neighbours in linear time from the cell tree, a compressed quadtree.
//! [`levels::knn`] is the thesis's ANN_a, which can stop early at a given error. [`foreign`] searches
//! one set for the neighbours of another, and [`spanning`] finds spanning trees.
//!
//! ```
//! use allnn_clarkson::Options;
//! use allnn_geometry::{Norm, Points};
//! use allnn_graph::KnnRule;
//!
//! let points = Points::from_rows(&[[4, 1], [2, 2], [1, 0]])?;
//! let outcome = allnn_clarkson::knn(&points, &Norm::CHEBYSHEV, &KnnRule::new(1), &Options::default())?;
//! assert_eq!(outcome.neighbours.indices(), [1, 0, 1]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![forbid(unsafe_code)]

mod checks;
pub mod foreign;
pub mod levels;
mod pass;
pub mod spanning;

pub use allnn_engine::{Counters, Error, Options, Outcome};
pub use allnn_graph::Counted;
pub use pass::{knn, knn_over, start};
