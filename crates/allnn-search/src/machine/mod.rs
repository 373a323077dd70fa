//! The hardware: instruction sets, vectors, threads and memory. All `unsafe` code is here, but for
//! the calls of [`Shared::slice`].

mod isa;
pub(crate) mod lanes;
mod memory;
mod team;

pub(crate) use isa::{Isa, vectorised};
pub(crate) use lanes::{LANES, Line, each_bit, first_bits};
pub(crate) use memory::{Shared, prefetch, zeroed};
pub(crate) use team::Team;
