//! The minimum spanning tree, by Borůvka's rounds: each component takes its lightest edge out.
//!
//! Edges are ordered by (weight, i, j), so the tree is unique. Copies of a point are set aside first
//! ([`merged`]). Most edges then come from the k-NN graph ([`seeds`]). A point is *needy* when its
//! seeds are used up and it might still beat its component's best. A *scout* searches for those: in
//! the tree ([`by_tree`]), or by the dense scan ([`by_scan`]).

mod by_scan;
mod by_tree;
mod clearance;
mod forest;
mod lightest;
mod merged;
mod run;
mod scout;
mod seeds;
mod terrain;

pub(crate) use run::spanning_tree;
