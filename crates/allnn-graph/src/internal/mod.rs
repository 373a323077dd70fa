//! What the other allnn crates share. It is no part of the API, and any release may change it.

mod merged;

pub use merged::{MergedRows, Shortlist};
