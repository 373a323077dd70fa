//! Algorithms from Kenneth Clarkson's thesis "Algorithms for Closest-Point Problems", in any L_q.
//!
//! [`knn`] finds all nearest neighbours in linear time from the cell tree, a compressed quadtree.
//! [`levels::knn`] is the thesis's ANN_a, which can stop early at a given error.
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

mod counted;
pub mod foreign;
pub mod levels;
mod options;
mod pass;
pub mod spanning;

pub use allnn_engine::{Counters, Error, Outcome};
pub use counted::Counted;
pub use options::Options;
pub use pass::{knn, knn_over, start};
