//! Which column is which coordinate: the one set of rules, for every format and for data frames.
//!
//! A reader describes each `Column`. `select` takes those that the user names (`find`), or else
//! goes by the evidence (`guess`). `axes` then puts longitude first, and lines up two inputs.

pub(super) mod axes;
pub(super) mod column;
mod find;
mod guess;
pub(super) mod names;
mod numbers;
mod parts;
pub(super) mod select;
