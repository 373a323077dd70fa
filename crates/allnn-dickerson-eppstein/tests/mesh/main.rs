//! The five searches against brute force, and the mesh against the paper's bounds.

mod answers;
mod counters;
mod limits;

use allnn_dickerson_eppstein::{Mesh, Options};
use allnn_geometry::{Norm, Points};

fn euclidean_mesh(points: &Points) -> Mesh {
    Mesh::new(points, &Norm::EUCLIDEAN, &Options::default()).unwrap()
}
