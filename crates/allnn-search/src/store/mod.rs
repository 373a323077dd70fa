//! Where threads put rows, which they finish in no particular order.
//!
//! Each row has a place of fixed width in the final arrays. What does not fit goes to the spill of
//! the thread that found it. At the end the rows are closed up and the spills moved in, in place.

mod rows;
mod writer;

pub(crate) use rows::{Spill, Store};
pub(crate) use writer::Writer;
