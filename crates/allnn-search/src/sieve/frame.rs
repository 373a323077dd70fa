//! A packet's own coordinates, and the margin that makes single precision safe in them.
//!
//! Points are moved so that the packet's box is centred, scaled by a power of two, and rounded to
//! `f32`. With u = 2^-24, a query's coordinate is then off by at most u·h, where h is the half side
//! of the box, and a site's by u·(h + t), where t is their true difference. So a computed length C
//! and the true length T, in the proxy norm, satisfy
//!
//! ```text
//! |C − T| ≤ α·T + β,   α = (d + 4)·u,   β = 2.1·u·‖h‖ + 2^-52
//! ```
//!
//! where α also covers the rounding of the sum, and 2^-52 any underflow. If k sites have computed
//! lengths up to K, the true k nearest have computed lengths up to g·K + b, with g = c·(1 + 3α),
//! b = (g + 1)·β, and c the distortion of the proxy. Everything within that limit goes on to the
//! exact formula. Each step above is monotone, so boxes, which take the same steps, need no more margin.

use crate::exact::{L2, Proxy};
use crate::layout::Layout;
use crate::machine::Line;
use crate::machine::lanes::{extremes, localise};
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, mask32x16};

const UNIT: f64 = 1.0 / (1 << 24) as f64;
/// (g·K + b)² ≤ g²·K²·(1 + η) + b²·(1 + 1/η) for any η, which spares a square root.
const ETA: f64 = 1.0 / 16384.0;

/// One axis of the frame.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Axis {
    pub queries: Line<f32>,
    /// A coordinate x becomes x × scale − shift.
    pub shift: f64,
    /// No query is farther than this from 0.
    pub half: f32,
    /// The packet's box, in the original coordinates.
    pub lo: f64,
    pub hi: f64,
}

#[derive(Debug)]
pub(super) struct Frame {
    pub axes: Vec<Axis>,
    pub scale: f64,
    /// The limit for a k-th computed rank r is `gain` × r + `offset`.
    pub gain: f32,
    pub offset: f32,
    squares: bool,
    g: f64,
    /// In a periodic box, the rounding of a shift by a period, in the original coordinates.
    wobble: f64,
}

/// ⌊log₂ x⌋, and −1023 for 0.
#[inline(always)]
fn exponent(x: f64) -> i32 {
    (x.to_bits() >> 52) as i32 - 1023
}

#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Frame {
    pub(super) fn new(dims: usize, proxy: Proxy, periods: Option<&[f64]>) -> Self {
        // The last term covers the rounding of the limit itself, and of the exact formula.
        let g = proxy.distortion * (1.0 + 3.0 * (dims + 4) as f64 * UNIT + 8.0 * UNIT);
        let squares = proxy.power == L2;
        let gain = if squares { g * g * (1.0 + ETA) } else { g } as f32;
        let wobble = periods
            .iter()
            .copied()
            .flatten()
            .filter(|period| period.is_finite())
            .map(|period| period * 1e-15)
            .sum();
        Self {
            axes: vec![Axis::default(); dims],
            scale: 1.0,
            gain,
            offset: 0.0,
            squares,
            g,
            wobble,
        }
    }

    /// Centres the frame on the `live` lanes of the queries from `start` on.
    #[inline(always)]
    pub(super) fn centre<S: Simd>(
        &mut self,
        s: S,
        queries: &Layout,
        start: usize,
        live: u32,
        sites: &Layout,
    ) {
        let (mut reach, mut extent, mut size) = (0.0, 0.0, 0.0);
        let all = sites.bounds();
        for (number, axis) in self.axes.iter_mut().enumerate() {
            let (lo, hi) = extremes(s, queries.column(number, start), live);
            (axis.lo, axis.hi) = (lo, hi);
            reach = larger(
                reach,
                larger(all.hi[number] * 0.5 - lo * 0.5, hi * 0.5 - all.lo[number] * 0.5),
            );
            extent = larger(extent, hi * 0.5 - lo * 0.5);
            size = larger(size, larger(-lo, hi));
        }
        // The farthest site should not overflow. If that leaves the packet too small to see, the
        // far sites give way: at infinity they are still beyond every finite limit.
        let finest = larger(extent, size * f64::EPSILON);
        let seen = if finest > 0.0 { -10 - exponent(finest) } else { i32::MIN };
        let power = (44 - exponent(larger(reach, extent)))
            .max(seen)
            .min(900 - exponent(size))
            .clamp(-1000, 1000);
        self.scale = f64::from_bits(((power + 1023) as u64) << 52);

        let (lanes, mut halves) = (mask32x16::from_bitmask(s, u64::from(live)), 0.0);
        for (number, axis) in self.axes.iter_mut().enumerate() {
            axis.shift = (axis.lo * 0.5 + axis.hi * 0.5) * self.scale;
            axis.half =
                larger(axis.hi * self.scale - axis.shift, axis.shift - axis.lo * self.scale) as f32;
            let local = localise(s, queries.column(number, start), self.scale, axis.shift);
            axis.queries.0 = lanes.select(local, f32x16::splat(s, 0.0)).into();
            halves += f64::from(axis.half); // ‖h‖ in L1, which bounds it in the other norms.
        }
        let b = (self.g + 1.0) * (2.1 * UNIT * halves + f64::EPSILON + self.wobble * self.scale);
        self.offset = if self.squares { b * b * (1.0 + 1.0 / ETA) } else { b } as f32;
    }

    /// The limit, as the bits of an `f32`, for sites within a true `length`.
    #[inline(always)]
    pub(super) fn limit_for(&self, length: f64) -> i32 {
        let scaled = length.next_up() * self.scale;
        let rank = if self.squares { scaled * scaled } else { scaled };
        ((rank * f64::from(self.gain) + f64::from(self.offset)) as f32).to_bits() as i32
    }

    /// How far along one axis, in the original coordinates, a site within this limit can be.
    pub(super) fn length_of(&self, limit: i32) -> f64 {
        let rank = f64::from(f32::from_bits(limit.min(f32::INFINITY.to_bits() as i32) as u32));
        (2.0 * f64::from(self.offset) + rank)
            .powf(if self.squares { 0.5 } else { 1.0 })
            .mul_add(1.001 / self.scale, f64::MIN_POSITIVE)
    }
}
