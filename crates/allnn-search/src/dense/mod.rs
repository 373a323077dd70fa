//! The scan of all pairs, for data in which a tree cannot prune.
//!
//! Points are mapped onto a [`grid`] of 16-bit integers by a map that never lengthens a step: they are
//! centred, perhaps [folded](fold), turned to their principal axes ([`rotation`]) and rounded. The
//! rank of two grid points, their *score*, is exact in 32 bits, and it bounds the true rank from below
//! ([`gauge`]). So does the score over the first few axes, which is why a [`tile`] of pairs can stop
//! early, and why [`boxes`] round [`panels`] of near points rule out many tiles whole. The formula
//! measures each pair that is left, in the original coordinates.
//!
//! [`rows`] keeps each query's best, at first only as scores in a [`backlog`], and [`pairs`] serves the questions that have one limit for all.
//! When the queries are the sites, each score serves both of its points.

mod answer;
mod backlog;
mod bars;
mod batch;
mod boxes;
mod focus;
mod fold;
mod gauge;
mod grid;
mod lens;
mod matrix;
mod offers;
mod order;
mod pairs;
mod panels;
mod plain;
mod rotation;
mod rows;
mod rules;
mod scan;
mod tile;

pub(crate) use answer::{VERY_FEW, each_row, fill, is_plain_scan};
pub(crate) use focus::share_measured;
pub(crate) use grid::Grid;
pub(crate) use pairs::{PairSink, each_pair};
pub(crate) use panels::Panels;
pub(crate) use rules::Rules;
pub(crate) use scan::Scan;
