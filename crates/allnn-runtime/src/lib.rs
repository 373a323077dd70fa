//! What every search needs of the machine: [`memory`] that fails as an error, a [`Team`] of
//! threads, and a [`Meter`] of work. Both of those report progress, and learn that they must stop,
//! through a [`Pulse`].
//!
//! This crate serves the other allnn crates. It is no part of their API, and any release may change it.
#![deny(unsafe_code)]

mod halt;
pub mod memory;
mod meter;
mod pulse;
#[cfg(feature = "serde")]
pub mod stored;
mod team;

pub use halt::Halt;
pub use meter::Meter;
pub use pulse::{Listener, Pulse};
pub use team::Team;
