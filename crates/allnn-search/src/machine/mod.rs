//! The hardware: instruction sets, vectors, threads and memory.

mod isa;
pub(crate) mod lanes;
mod memory;
mod team;

pub(crate) use allnn_runtime::memory::{with_room, zeroed};
pub use isa::Simd;
pub(crate) use isa::{Isa, is_specialised, on_token, specialised, vectorised};
pub(crate) use lanes::{LANES, Line, each_bit, first_bits};
pub(crate) use memory::{Shared, Word, prefetch};
pub(crate) use team::Team;
