//! The points in their order along a random line, and how far along it a neighbour can lie.

use crate::Error;
use allnn_geometry::{Norm, Points};
use allnn_runtime::Meter;
use fastrand::Rng;
use std::f64::consts::TAU;

/// Covers the error of a general-q root, in a distance and in the dual norm.
const ROOT_SLACK: f64 = 1e-11;

pub(crate) struct Line {
    /// The points, from one end of the line to the other.
    pub order: Vec<u32>,
    positions: Vec<f64>,
    /// For each position, a bound on the rounding in its gap to a point close by.
    errors: Vec<f64>,
    /// The greatest gap between two points at distance 1.
    stretch: f64,
}

impl Line {
    pub fn new(points: &Points, norm: &Norm, seed: u64, meter: &mut Meter) -> Result<Self, Error> {
        let dims = points.dims();
        let direction = direction(dims, seed);
        // By Hölder's inequality a gap is at most the distance times the dual norm of the
        // direction. The paper's rule leaves that factor out, which loses neighbours for q > 2.
        let dual = Norm::new(1.0 / (1.0 - 1.0 / norm.q()))?;
        let dual_length = dual.length(dual.rank(&direction, &vec![0.0; dims]));

        // Sums of huge coordinates must not overflow.
        let huge = points.as_flat().iter().any(|x| x.abs() > 1e300);
        let scale = if huge { 1.0 / f64::from(1 << 24) } else { 1.0 };
        let rounding = (dims + 4) as f64 * f64::EPSILON;
        let underflow = f64::from_bits(8 * (dims as u64 + 4));
        let centre = centre(points);

        meter.stage("projecting", points.len())?;
        let mut projected = Vec::with_capacity(points.len());
        for (at, point) in points.iter().enumerate() {
            let terms = (0..dims).map(|a| (point[a] * scale - centre[a] * scale) * direction[a]);
            let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), x| (sum + x, size + x.abs()));
            projected.push((sum, 2.0 * rounding * size + underflow, at as u32));
            meter.count(1)?;
            meter.advance(1)?;
        }
        meter.stage("sorting", points.len())?;
        meter.sort_by(&mut projected, |a, b| a.0.total_cmp(&b.0).then(a.2.cmp(&b.2)))?;
        let (positions, errors, order) = projected.into_iter().collect();
        // A neighbour's own error exceeds the point's by at most `rounding` times their greatest
        // gap, so no margin depends on far outliers.
        let stretch = dual_length * scale * (1.0 + 5.0 * rounding + ROOT_SLACK);
        Ok(Self { order, positions, errors, stretch })
    }

    /// No point within `length` of the one at `at` has a larger gap from it than this.
    #[inline]
    pub fn reach(&self, at: usize, length: f64) -> f64 {
        length * self.stretch + self.errors[at]
    }

    /// The other places on the line with their gaps from `at`, least gap first.
    #[inline]
    pub fn outward_from(&self, at: usize) -> impl Iterator<Item = (f64, usize)> {
        let (here, mut left, mut right) = (self.positions[at], at, at);
        let gap =
            move |to: usize| self.positions.get(to).map_or(f64::INFINITY, |x| (x - here).abs());
        (1..self.positions.len()).map(move |_| {
            let (before, after) = (gap(left.wrapping_sub(1)), gap(right + 1));
            if before <= after {
                left -= 1;
                (before, left)
            } else {
                right += 1;
                (after, right)
            }
        })
    }
}

/// The direction of the line that a seed chooses: a unit vector, uniform over the sphere.
///
/// ```
/// let direction = allnn_ebadian::direction(2, 7);
/// assert!((direction[0].hypot(direction[1]) - 1.0).abs() < 1e-15);
/// ```
pub fn direction(dims: usize, seed: u64) -> Vec<f64> {
    let mut rng = Rng::with_seed(seed);
    loop {
        let normal = |_| (-2.0 * libm::log(1.0 - rng.f64())).sqrt() * libm::cos(TAU * rng.f64());
        let vector: Vec<f64> = (0..dims).map(normal).collect();
        let length = vector.iter().map(|x| x * x).sum::<f64>().sqrt();
        if length > 0.0 || dims == 0 {
            return vector.iter().map(|x| x / length).collect();
        }
    }
}

/// A place among the points. Measuring from it keeps a large offset from blurring the positions.
fn centre(points: &Points) -> Vec<f64> {
    let median = |axis: usize| {
        let sample = points.iter().step_by(points.len() / 64 + 1);
        let mut values: Vec<f64> = sample.map(|point| point[axis]).collect();
        values.sort_unstable_by(f64::total_cmp);
        values.get(values.len() / 2).copied().unwrap_or(0.0)
    };
    (0..points.dims()).map(median).collect()
}
