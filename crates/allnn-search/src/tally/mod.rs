//! Sums over pairs that are never listed. One [`walk`] takes each leaf of queries through the tree of
//! the sites, and a *reckoner* says what is done with the boxes and the leaves that it meets.

mod bins;
mod closest;
mod ends;
mod per_query;
mod walk;
mod watchers;
mod weights;

pub(crate) use closest::Closest;
pub(crate) use ends::{Ends, Ranked, to_edges};
pub(crate) use watchers::{BINS, Collector, Contained, Histogram, LOT};
