//! The coordinates of a packet or a family of packets, and the margin that makes single precision safe in them.
//!
//! Points are moved so that the queries' box is centred, scaled by a power of two, and rounded to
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

use super::measure::Extent;
use crate::exact::{L2, Proxy};
use crate::layout::Layout;

const UNIT: f64 = 1.0 / (1 << 24) as f64;
/// (g·K + b)² ≤ g²·K²·(1 + η) + b²·(1 + 1/η) for any η, which spares a square root.
const ETA: f64 = 1.0 / 16384.0;

#[derive(Debug)]
pub(super) struct Frame {
    /// For each axis, the sides of the queries' box in the original coordinates.
    pub sides: Vec<(f64, f64)>,
    /// A coordinate x becomes x × scale − shift.
    pub shifts: Vec<f64>,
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
            sides: vec![(0.0, 0.0); dims],
            shifts: vec![0.0; dims],
            scale: 1.0,
            gain,
            offset: 0.0,
            squares,
            g,
            wobble,
        }
    }

    /// Centres the frame on the box in `sides`.
    pub(super) fn centre(&mut self, sites: &Layout) {
        let (mut reach, mut extent, mut size) = (0.0, 0.0, 0.0);
        let all = sites.bounds();
        for (number, &(lo, hi)) in self.sides.iter().enumerate() {
            reach = larger(
                reach,
                larger(all.hi[number] * 0.5 - lo * 0.5, hi * 0.5 - all.lo[number] * 0.5),
            );
            extent = larger(extent, hi * 0.5 - lo * 0.5);
            size = larger(size, larger(-lo, hi));
        }
        // The farthest site should not overflow. If that leaves the queries' box too small to see, the
        // far sites give way: at infinity they are still beyond every finite limit.
        let finest = larger(extent, size * f64::EPSILON);
        let seen = if finest > 0.0 { -10 - exponent(finest) } else { i32::MIN };
        let power = (44 - exponent(larger(reach, extent)))
            .max(seen)
            .min(900 - exponent(size))
            .clamp(-1000, 1000);
        self.scale = f64::from_bits(((power + 1023) as u64) << 52);

        let mut halves = 0.0; // ‖h‖ in L1, which bounds it in the other norms.
        for (shift, &(lo, hi)) in self.shifts.iter_mut().zip(&self.sides) {
            *shift = (lo * 0.5 + hi * 0.5) * self.scale;
            halves += larger(hi * self.scale - *shift, *shift - lo * self.scale);
        }
        let b = (self.g + 1.0) * (2.1 * UNIT * halves + f64::EPSILON + self.wobble * self.scale);
        self.offset = if self.squares { b * b * (1.0 + 1.0 / ETA) } else { b } as f32;
    }

    /// Becomes `other`, a frame of the same search.
    pub(super) fn copy(&mut self, other: &Self) {
        self.sides.copy_from_slice(&other.sides);
        self.shifts.copy_from_slice(&other.shifts);
        (self.scale, self.offset) = (other.scale, other.offset);
    }

    /// Whether points this far apart, as a rank, are well clear of the margin.
    #[inline(always)]
    pub(super) fn resolves(&self, rank: f32) -> bool {
        rank > 4096.0 * self.offset
    }

    /// The queries' box on one axis.
    pub(super) fn extent(&self, axis: usize) -> Extent {
        let ((lo, hi), shift) = (self.sides[axis], self.shifts[axis]);
        Extent { lo: (lo * self.scale - shift) as f32, hi: (hi * self.scale - shift) as f32 }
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
