//! The filter at the heart of the tuned path: sixteen nearby queries, a *packet*, meet the sites near
//! them in single precision, and each comes out with a short list that surely holds its answer.
//!
//! | Part | Files | What it owns |
//! |---|---|---|
//! | What is asked | [`plan`], [`aim`], [`frame`], [`margin`] | The packet in `f32`, and how far that can be off |
//! | Where sites come from | [`region`], [`rings`], [`walk`], [`sketch`], [`images`] | The leaves that are near |
//! | What keeps them | [`funnel`], [`stage`], [`slots`], [`network`], [`candidates`] | Each lane's best, and its limit |
//!
//! [`search`] has the list of strategies. `docs/architecture.md` defines the terms.

mod aim;
mod candidates;
mod frame;
mod funnel;
mod images;
mod margin;
mod measure;
mod network;
mod plan;
mod region;
mod rings;
mod search;
mod sketch;
mod slots;
mod stage;
mod walk;

pub(crate) use plan::{LARGEST_K, Packet, Plan};
pub(crate) use search::Sieve;
pub(crate) use sketch::Sketch;
