//! Rows of neighbours from a tree: the k nearest, or all within a radius.

mod job;
mod nearest;
mod pace;
mod polish;
mod run;
mod worker;

pub(crate) use job::Job;
pub(crate) use nearest::Nearest;
