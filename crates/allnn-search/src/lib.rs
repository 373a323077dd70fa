//! Exact neighbour search with vector kernels and threads, over any tree or by a dense scan.
//!
//! An [`Index`] answers k-nearest-neighbour, radius, close-pair and spanning-tree questions. Narrow
//! arithmetic only ever filters, with a proven margin, and [`Norm::rank`](allnn_geometry::Norm::rank)
//! decides. So each answer is the same bytes for every tree, instruction set and thread count.

#![allow(clippy::needless_range_loop, reason = "kernels index several arrays of registers at once")]

mod choice;
mod copies;
mod dense;
mod error;
mod exact;
mod groups;
mod in_box;
mod index;
mod knn;
mod layout;
mod machine;
mod majority;
mod mst;
mod pairs;
mod power;
mod question;
mod rows;
mod settings;
mod sieve;
mod store;
mod tally;

pub use error::Error;
pub use index::{Found, Index};
pub use machine::Simd;
pub use pairs::{PairStream, Pairs};
pub use settings::{Method, Settings};
