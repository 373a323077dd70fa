//! The five searches, each a walk over the mesh that passes through Steiner points and reports none.

mod closest;
mod knn;
mod radius;
mod select;
mod soft_heap;
mod stream;
mod walk;

pub use stream::PairsInOrder;
