//! Trees of boxes over a point set, behind one trait.
#![forbid(unsafe_code)]

mod tree;

pub use tree::{NodeId, Tree};
