//! The merging of two clusters.

use crate::{Edge, Edges};
use allnn_geometry::Norm;

/// A cluster, known by one of its rows.
#[derive(Clone, Copy)]
pub(super) struct Cluster {
    pub row: u32,
    pub size: f64,
    pub height: f64,
}

/// The merges so far.
pub(super) struct Merges<'a> {
    pub norm: &'a Norm,
    pub edges: Edges,
}

impl Merges<'_> {
    /// Merges two clusters that have these centres, and appends the new centre to `values`.
    pub fn join(
        &mut self,
        [a, b]: [Cluster; 2],
        [at_a, at_b]: [&[f64]; 2],
        values: &mut Vec<f64>,
    ) -> Cluster {
        let size = a.size + b.size;
        let height = self.norm.distance(self.norm.rank(at_a, at_b)).max(a.height).max(b.height);
        self.edges.push(Edge::new(a.row, b.row, height));
        let start = values.len();
        let share = a.size / size;
        let between =
            |(&x, &y): (&f64, &f64)| (x * share + y * (1.0 - share)).clamp(x.min(y), x.max(y));
        values.extend(at_a.iter().zip(at_b).map(between));
        if !self.norm.reports_length() {
            onto_sphere(&mut values[start..], at_a);
        }
        Cluster { size, height, ..a }
    }
}

/// Angles are measured between unit vectors. Two antipodes have no mean direction, so one of them serves.
fn onto_sphere(centre: &mut [f64], fallback: &[f64]) {
    match centre.iter().map(|x| x * x).sum::<f64>().sqrt() {
        length if length > 1e-9 => centre.iter_mut().for_each(|x| *x /= length),
        _ => centre.copy_from_slice(fallback),
    }
}
