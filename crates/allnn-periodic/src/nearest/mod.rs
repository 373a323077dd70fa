//! Searches in which each pair counts once, at its nearest image.
//!
//! The sites are wrapped into the cell and indexed as if space were open. A query then asks that
//! index from each of its own images that is near enough to the cell, and the answers are merged.

mod index;
mod knn;
mod mst;
mod pairs;
mod sites;
mod torus;
mod within;

pub use pairs::{PairStream, Pairs};
pub use sites::Index;
