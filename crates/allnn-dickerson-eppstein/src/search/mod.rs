//! The five searches, each a walk over the mesh that passes through Steiner points and reports none.

mod closest;
mod knn;
mod radius;
mod select;
mod soft_heap;
mod walk;

pub use closest::PairsInOrder;

const PAIRS_ADVICE: &str = "ask for fewer pairs, or count them or select by rank with auto";
