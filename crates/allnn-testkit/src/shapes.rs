//! Inputs that strain the bounds on closest pairs and spanning trees. Where one has two parts, the
//! first half of its rows is one and the second half the other.

use crate::{Rng, normal};
use allnn_geometry::Points;
use std::f64::consts::TAU;

/// `point` is told the part, as 0 or 1, and how far through it the row is, from 0 to 1.
fn two_parts<const D: usize>(
    n: usize,
    mut point: impl FnMut(f64, f64, &mut Rng) -> [f64; D],
) -> Points {
    let rng = &mut Rng::with_seed(n as u64);
    let half = n.div_ceil(2);
    let row = |row: usize| point((row / half) as f64, (row % half) as f64 / half as f64, rng);
    Points::from_rows(&Vec::from_iter((0..n).map(row))).expect("the coordinates are finite")
}

/// (t, 1 − t) and (t + 10, 11 − t): in L1, every pair across the two lines is 20 apart.
pub fn diagonals(n: usize) -> Points {
    two_parts(n, |part, t, _| [t + 10.0 * part, 1.0 + 10.0 * part - t])
}

/// Two upright lines, 1 apart, each with its points midway between the other's. Every cell of one
/// is aligned with a cell of the other, down to single points.
pub fn combs(n: usize) -> Points {
    two_parts(n, |part, t, _| [part, t + part / n as f64])
}

/// Random points on two parallel squares in space, which face each other along (1, 1, 0).
pub fn sheets(n: usize) -> Points {
    two_parts(n, |part, _, rng| {
        let t = rng.f64();
        [t + 10.0 * part, 1.0 + 10.0 * part - t, rng.f64()]
    })
}

/// Random points on the spheres of radius 1 and 10 round the origin.
pub fn shells(n: usize) -> Points {
    two_parts(n, |part, _, rng| {
        let point = [normal(rng), normal(rng), normal(rng)];
        let length = point.iter().map(|x| x * x).sum::<f64>().sqrt();
        point.map(|x| x / length * (1.0 + 9.0 * part))
    })
}

/// The normal distribution in the plane.
pub fn bell(n: usize) -> Points {
    two_parts(n, |_, _, rng| [normal(rng), normal(rng)])
}

/// A planar density that has a pole of order 1 at (0.3, 0.3), and a tail that falls as the cube of the distance.
pub fn pole(n: usize) -> Points {
    two_parts(n, |_, _, rng| {
        let share = rng.f64();
        let radius = share / (1.0 - share);
        <[f64; 2]>::from((TAU * rng.f64()).sin_cos()).map(|x| 0.3 + radius * x)
    })
}

/// A path down through this many binary scales, with a point at each, and all the other points
/// uniform at its foot. Those are at the greatest depth of any tree that halves boxes.
pub fn well(n: usize, dims: usize, scales: usize) -> Points {
    let rng = &mut Rng::with_seed(n as u64);
    let coordinate = |at: usize| {
        let share = if at / dims < scales { 0.75 + 0.25 * rng.f64() } else { rng.f64() };
        share * 0.5f64.powi((at / dims).min(scales) as i32)
    };
    Points::from_vec((0..n * dims).map(coordinate).collect(), dims).expect("they are finite")
}

/// The first half of the rows, and the second.
pub fn halves(points: &Points) -> [Points; 2] {
    let rows = Vec::from_iter(0..points.len() as u32);
    <[_; 2]>::from(rows.split_at(rows.len() / 2)).map(|half| points.select(half))
}
