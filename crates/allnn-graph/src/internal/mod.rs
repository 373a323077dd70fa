//! What the other allnn crates share. It is no part of the API, and any release may change it.

pub mod memory;
mod merged;
mod meter;

pub use merged::{MergedRows, Shortlist};
pub use meter::Meter;
