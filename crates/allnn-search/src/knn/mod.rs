//! Rows of neighbours from a tree: the k nearest, or all within a radius.

mod abreast;
mod job;
mod nearest;
mod pace;
mod polish;
mod row;
mod run;
mod worker;

pub(crate) use job::Job;
pub(crate) use nearest::Nearest;
