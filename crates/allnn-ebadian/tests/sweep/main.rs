//! The sweep against brute force, and against the paper's analysis.

mod answers;
mod comparisons;
