//! What the other allnn crates share. It is no part of the API, and any release may change it.

mod merged;
mod shortlist;

pub use merged::MergedRows;
pub use shortlist::Shortlist;
