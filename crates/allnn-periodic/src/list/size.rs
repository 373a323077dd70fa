//! Refusing, before the work, a list that cannot fit.

use crate::Cell;
use crate::vector::{combine, length, minus, padded};
use allnn_geometry::Points;
use allnn_runtime::{Halt, memory};
use std::f64::consts::PI;

pub(super) const ADVICE: &str = "lower the cutoff";
const BYTES_A_PAIR: f64 = 52.0;

pub(super) fn check_pairs(pairs: f64) -> Result<(), Halt> {
    memory::check((pairs * BYTES_A_PAIR) as u128, ADVICE)
}

/// A lower bound on the length of the full list, which is close for cutoffs of many cells.
///
/// The cells centred on a point's images tile their line, plane or space. Those that meet a ball
/// have their centres within half a diagonal of it.
pub(super) fn fewest_pairs(points: &Points, cell: &Cell, cutoff: f64) -> f64 {
    let lattice = cell.lattice();
    let sides = lattice.vectors.map(length);
    let mut radius = cutoff - sides.iter().sum::<f64>() / 2.0;
    if lattice.rank < cell.dims() && radius > 0.0 {
        let first = padded(points.point(0));
        let height = |point| {
            let step = minus(padded(point), first);
            length(minus(step, combine(lattice.fractions(step), &lattice.vectors)))
        };
        radius -= 2.0 * points.iter().map(height).fold(0.0, f64::max);
    }
    if radius.is_nan() || radius <= 0.0 {
        return 0.0;
    }
    let ball = [1.0, 2.0, PI, 4.0 / 3.0 * PI][lattice.rank];
    let images = ball * sides[..lattice.rank].iter().map(|side| radius / side).product::<f64>();
    let len = points.len() as f64;
    len * (len * images - 1.0)
}
