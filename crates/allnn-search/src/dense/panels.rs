//! Points in single precision, and the bounds on a rank that follow from them.
//!
//! Points are centred, scaled by a power of two and rounded to `f32`. The *score* of a pair is half
//! its squared length in L2, computed as (‖a‖² + ‖b‖²)/2 − a·b, or its length in L1 or L∞. With
//! u = 2^-24, rounding the coordinates and the sums moves a score by less than e(a) + e(b), where
//! e(a) = 1.2·(d + 8)·u·‖a‖² in L2, the same with ‖a‖ in the other two, and a little for underflow.
//! Each point's `base` has e already taken off, so a tile gives lower bounds directly.

use crate::Error;
use crate::exact::{L1, L2, Proxy};
use crate::machine::{LANES, Line, Team};
use allnn_geometry::{Norm, Points};

/// The change to single precision that the queries and the sites share.
pub(super) struct Scaling {
    pub proxy: Proxy,
    shifts: Vec<f64>,
    scale: f64,
    /// From an upper bound on the k-th score to a bound on the score of any true neighbour.
    pub gain: f32,
}

impl Scaling {
    pub(super) fn new(queries: &Points, sites: &Points, norm: &Norm) -> Self {
        let dims = sites.dims();
        let sample: Vec<&[f64]> = sites.iter().step_by(sites.len() / 64 + 1).collect();
        let centre: Vec<f64> = (0..dims)
            .map(|axis| sample.iter().map(|point| point[axis] / sample.len() as f64).sum())
            .collect();
        let largest = |points: &Points| {
            points.as_flat().iter().fold(0, |most, x| x.abs().to_bits().max(most))
        };
        let exponent =
            largest(sites).max(if std::ptr::eq(queries, sites) { 0 } else { largest(queries) })
                >> 52;
        // The largest coordinate goes to about 2^40. The filter knows no periods: with a scale of 0 it passes every pair.
        let power = (1023 + 40 - exponent as i64).clamp(-1000, 1000);
        let scale = if norm.periods().is_some() {
            0.0
        } else {
            f64::from_bits(((power + 1023) as u64) << 52)
        };
        let proxy = Proxy::of(norm, dims);
        let gain =
            (proxy.distortion.powi(if proxy.power == L2 { 2 } else { 1 }) * (1.0 + 1e-6)) as f32;
        Self {
            proxy,
            shifts: centre.iter().map(|x| x.clamp(f64::MIN, f64::MAX) * scale).collect(),
            scale,
            gain,
        }
    }

    /// No pair within this true length has a higher score.
    pub(super) fn score_of(&self, length: f64) -> f32 {
        if length.next_up() == f64::INFINITY || self.scale == 0.0 {
            return f32::INFINITY;
        }
        let scaled = length.next_up() * self.scale;
        (if self.proxy.power == L2 { scaled * scaled / 2.0 } else { scaled }) as f32 * self.gain
    }
}

/// Sixteen points to a panel, which has one line for each axis.
pub(super) struct Panels {
    pub dims: usize,
    pub lines: Vec<Line<f32>>,
    /// For each point, what it adds to each of its scores. It is NaN for padding, which fails every test.
    pub bases: Vec<Line<f32>>,
    /// For each point, what it adds to a lower bound to make an upper one.
    pub widths: Vec<Line<f32>>,
}

impl Panels {
    /// Pads the points to a multiple of `block`.
    pub(super) fn new(
        points: &Points,
        scaling: &Scaling,
        block: usize,
        team: &Team,
    ) -> Result<Self, Error> {
        let (dims, count) = (points.dims(), points.len().next_multiple_of(block) / LANES);
        let mut lines = vec![Line::default(); count * dims];
        let (mut bases, mut widths) =
            (vec![Line::splat(f32::NAN); count], vec![Line::default(); count]);
        let share = 1.2 * (dims + 8) as f64 / f64::from(1 << 24);
        let tasks = points
            .as_flat()
            .chunks(LANES * dims)
            .zip(lines.chunks_mut(dims))
            .zip(bases.iter_mut().zip(&mut widths));
        team.sized(points.len(), dims).each(
            "preparing",
            tasks,
            |((values, lines), (bases, widths))| {
                for (lane, point) in values.chunks_exact(dims).enumerate() {
                    for ((line, x), shift) in lines.iter_mut().zip(point).zip(&scaling.shifts) {
                        line.0[lane] = (x * scaling.scale - shift) as f32;
                    }
                }
                let mut sizes = [0.0; LANES];
                for line in lines {
                    for (size, x) in sizes.iter_mut().zip(line.0.map(|x| f64::from(x.abs()))) {
                        *size = match scaling.proxy.power {
                            L2 => *size + x * x,
                            L1 => *size + x,
                            _ => x.max(*size),
                        };
                    }
                }
                for (lane, size) in sizes.into_iter().enumerate().take(values.len() / dims) {
                    let error = share * size + 1e-24;
                    bases.0[lane] =
                        (if scaling.proxy.power == L2 { size / 2.0 } else { 0.0 } - error) as f32;
                    widths.0[lane] = (2.5 * error) as f32;
                }
            },
        )?;
        Ok(Self { dims, lines, bases, widths })
    }

    #[inline(always)]
    pub(super) fn panel(&self, number: usize) -> &[Line<f32>] {
        &self.lines[number * self.dims..][..self.dims]
    }

    #[inline(always)]
    pub(super) fn width(&self, row: usize) -> f32 {
        self.widths[row / LANES].0[row % LANES]
    }
}
