//! Close pairs: by radius, in order, and by rank.

mod api;
mod closest;
mod count;
mod sample;
mod select;
mod sets;
mod stream;

pub use api::Pairs;
pub(crate) use count::count_each;
pub use stream::PairStream;
