//! Kinds of input, each hard in its own way.

use allnn_geometry::Points;
use fastrand::Rng;
use std::f64::consts::TAU;

/// A kind of point set.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    /// Uniform in the unit cube.
    Uniform,
    /// A few clusters of very different widths.
    Clustered,
    /// Clusters within clusters, each 2^-12 the size of the last.
    Nested,
    /// Small integers: exact ties, some copies, and zeros of both signs.
    Lattice,
    /// Multiples of 0.1: ties that rounding breaks.
    DecimalLattice,
    /// A few locations, each many times over, and some lone points.
    Duplicates,
    /// On one slanted line, evenly spaced.
    Collinear,
    /// Neighbouring doubles near 1.
    AdjacentDoubles,
    /// A decimal lattice moved to 10^9.
    LargeOffset,
    /// A circle or sphere, and its centre.
    Ring,
    /// Coordinates of either sign over 400 binary scales.
    Scales,
    /// Coordinates over the whole range of `f64`, so that squares and differences overflow and underflow.
    Extreme,
}

impl Family {
    /// Every family.
    pub const ALL: [Self; 12] = [
        Self::Uniform,
        Self::Clustered,
        Self::Nested,
        Self::Lattice,
        Self::DecimalLattice,
        Self::Duplicates,
        Self::Collinear,
        Self::AdjacentDoubles,
        Self::LargeOffset,
        Self::Ring,
        Self::Scales,
        Self::Extreme,
    ];

    /// `n` points of this family, the same for the same seed.
    pub fn points(self, n: usize, dims: usize, seed: u64) -> Points {
        let rng = &mut Rng::with_seed(seed);
        let centres: Vec<f64> = (0..6 * dims).map(|_| rng.f64()).collect();
        let side = (n as f64).powf(1.0 / dims as f64) as i32 + 2;
        let sign = |rng: &mut Rng| if rng.bool() { 1.0 } else { -1.0 };
        let mut values = Vec::with_capacity(n * dims);
        for row in 0..n {
            let (group, step) = (rng.usize(..6), rng.usize(..2 * n) as f64);
            values.extend((0..dims).map(|axis| match self {
                Self::Uniform => rng.f64(),
                Self::Clustered => {
                    centres[group * dims + axis] + normal(rng) * 0.1f64.powi(group as i32 + 1)
                }
                Self::Nested => rng.f64() * 0.5f64.powi(12 * group as i32),
                Self::Lattice => match rng.i32(0..side) {
                    0 if group % 2 == 1 => -0.0,
                    whole => f64::from(whole),
                },
                Self::DecimalLattice => f64::from(rng.i32(0..side) - 2) * 0.1,
                Self::Duplicates if group == 0 => rng.f64(),
                Self::Duplicates => centres[group / 2 * dims + axis],
                Self::Collinear => step * (axis + 1) as f64,
                Self::AdjacentDoubles => 1.0 + f64::from(rng.i32(-side..side)) * f64::EPSILON / 2.0,
                Self::LargeOffset => 1e9 + f64::from(rng.i32(0..side)) * 0.1,
                Self::Ring => normal(rng),
                Self::Scales => sign(rng) * (1.0 + rng.f64()) * 0.5f64.powi(rng.i32(0..400)),
                Self::Extreme => {
                    let exponent: u64 = [0, 1, 2046, 2046, 1023, rng.u64(..2047)][group];
                    sign(rng) * f64::from_bits(exponent << 52 | rng.u64(..4) << 50 | rng.u64(..3))
                }
            }));
            if self == Self::Ring {
                let point = &mut values[row * dims..];
                let length = point.iter().map(|x| x * x).sum::<f64>().sqrt();
                point.iter_mut().for_each(|x| *x = if row == n / 2 { 0.0 } else { *x / length });
            }
        }
        Points::from_vec(values, dims).expect("the coordinates are finite")
    }
}

/// A standard normal number, by the Box–Muller transform.
pub fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos()
}
