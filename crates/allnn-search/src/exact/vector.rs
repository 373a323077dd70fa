//! The kernel in plain `f64`, for a q up to 8 or ∞, on points whose powers stay in range.
//!
//! Each lane does the operations of [`Norm::rank`](allnn_geometry::Norm::rank) in its order and fuses
//! none, so the bits agree. Ranks are never negative, so they are kept as the integers of their bits.

use super::kernel::{Band, Kernel};
use crate::layout::Sides;
use crate::machine::lanes::{bits, doubles, extremes, joined, store, window};
use crate::machine::{LANES, each_bit, is_specialised, on_token};
use crate::power::{L1, L2, LINF, OTHER};
use allnn_geometry::powers::{Exponent, POWER_SLACK};
use fearless_simd::prelude::*;
use fearless_simd::{f64x8, i64x8, mask64x8, u32x16};

/// Sixteen doubles.
pub(super) type Doubles<S> = [f64x8<S>; 2];

/// What is measured, as values for a const parameter.
const POINTS: u8 = 0;
const GAPS: u8 = 1;
const SPANS: u8 = 2;

#[derive(Clone, Copy)]
pub(super) struct Vector<'a, S> {
    s: S,
    dims: usize,
    power: u8,
    exponent: &'a Exponent,
    periods: Option<&'a [f64]>,
    /// The dimension if the space is Euclidean and open, or else 0.
    euclidean_dims: usize,
}

/// Adds the step along `axis`, which is not negative unless the norm is L2, to the sum over the axes before it.
/// For another q, the step must have been [`raised`].
#[inline(always)]
pub(super) fn add_step<S: Simd>(power: u8, axis: usize, sum: f64x8<S>, step: f64x8<S>) -> f64x8<S> {
    match (power, axis) {
        (L2, 0) => step * step,
        (L2, _) => sum + step * step,
        (LINF, _) => sum.max(step),
        _ => sum + step,
    }
}

/// The powers of some steps. It is too long to be compiled into each loop.
#[inline(never)]
pub(super) fn raised<S: Simd>(s: S, exponent: &Exponent, steps: Doubles<S>) -> Doubles<S> {
    let mut values = [0.0; LANES];
    store(&mut values, steps);
    on_token!(s, doubles(s, &exponent.raise(values)))
}

impl<'a, S: Simd> Vector<'a, S> {
    #[inline(always)]
    pub(super) fn new(
        s: S,
        dims: usize,
        (power, exponent): (u8, &'a Exponent),
        periods: Option<&'a [f64]>,
    ) -> Self {
        let euclidean_dims = if power == L2 && periods.is_none() { dims } else { 0 };
        Self { s, dims, power, exponent, periods, euclidean_dims }
    }

    /// Only the plane and space are inlined into each walk. All the rest would be too, at many times
    /// the build's length and for little gain, since their loops are longer than a call.
    #[inline(always)]
    fn measure<const WHAT: u8>(&self, many: Sides, one: Sides) -> Doubles<S> {
        if const { is_specialised::<S>() } {
            match self.euclidean_dims {
                2 => return self.sum::<WHAT, 2>(L2, None, many, one),
                3 => return self.sum::<WHAT, 3>(L2, None, many, one),
                _ => {}
            }
        }
        self.measure_any::<WHAT>(many, one)
    }

    #[inline(never)]
    fn measure_any<const WHAT: u8>(&self, many: Sides, one: Sides) -> Doubles<S> {
        on_token!(self.s, |_s| self.sum_any::<WHAT>(many, one))
    }

    /// The loop is compiled once for all walks, and has no call in it.
    #[inline(never)]
    fn nearest_any(&self, many: Sides, sites: Sides, live: u32) -> Doubles<S> {
        on_token!(self.s, self.nearest_of(many, sites, live))
    }

    #[inline(always)]
    fn nearest_of(&self, many: Sides, sites: Sides, live: u32) -> Doubles<S> {
        let mut least = [f64x8::splat(self.s, f64::INFINITY); 2];
        for lane in each_bit(live) {
            let ranks = self.sum_any::<POINTS>(many, Sides { lo: &sites.lo[lane..], ..sites });
            least = [least[0].min(ranks[0]), least[1].min(ranks[1])];
        }
        least
    }

    /// Each arm is compiled with its own constants, so that few loops over the axes have a branch.
    #[inline(always)]
    fn sum_any<const WHAT: u8>(&self, many: Sides, one: Sides) -> Doubles<S> {
        match (self.power, self.periods) {
            (L2, None) => self.sum::<WHAT, 0>(L2, None, many, one),
            (L1, None) => self.sum::<WHAT, 0>(L1, None, many, one),
            (LINF, None) => self.sum::<WHAT, 0>(LINF, None, many, one),
            (L2, Some(periods)) => self.sum::<WHAT, 0>(L2, Some(periods), many, one),
            (power, periods) => self.sum::<WHAT, 0>(power, periods, many, one),
        }
    }

    /// `D` is the dimension, or 0 if it is known only at run time.
    #[inline(always)]
    fn sum<const WHAT: u8, const D: usize>(
        &self,
        power: u8,
        periods: Option<&[f64]>,
        many: Sides,
        one: Sides,
    ) -> Doubles<S> {
        let s = self.s;
        let zero = f64x8::splat(s, 0.0);
        let mut sums = [zero; 2];
        for axis in 0..if D > 0 { D } else { self.dims } {
            let lo = doubles(s, window(many.lo, axis * many.stride));
            let hi =
                if WHAT == POINTS { lo } else { doubles(s, window(many.hi, axis * many.stride)) };
            let own_lo = f64x8::splat(s, one.lo[axis * one.stride]);
            let own_hi =
                if WHAT == POINTS { own_lo } else { f64x8::splat(s, one.hi[axis * one.stride]) };
            let mut steps = [zero; 2];
            for half in 0..2 {
                let gap = (lo[half] - own_hi).max(own_lo - hi[half]).max(zero);
                let span = (hi[half] - own_lo).max(own_hi - lo[half]);
                let difference = own_lo - lo[half];
                // In a periodic box, a step is no longer than the period less `other`.
                let (step, other) = match WHAT {
                    POINTS if power == L2 && periods.is_none() => (difference, difference),
                    POINTS => (difference.abs(), difference.abs()),
                    GAPS => (gap, span),
                    _ => (span, gap),
                };
                steps[half] = match periods {
                    Some(periods) => step.min(f64x8::splat(s, periods[axis]) - other),
                    None => step,
                };
                if power == OTHER && WHAT != POINTS {
                    let slack = if WHAT == GAPS { 1.0 - POWER_SLACK } else { 1.0 + POWER_SLACK };
                    steps[half] = gap.simd_eq(span).select(steps[half], steps[half] * slack);
                }
            }
            if power == OTHER {
                steps = raised(s, self.exponent, steps);
            }
            for half in 0..2 {
                sums[half] = add_step(power, if D > 0 { axis } else { 1 }, sums[half], steps[half]);
            }
        }
        // A maximum may be −0, whose bits are above every rank's.
        if power == LINF && WHAT != POINTS { [sums[0].abs(), sums[1].abs()] } else { sums }
    }

    #[inline(always)]
    fn splat(&self, rank: u64) -> f64x8<S> {
        f64x8::splat(self.s, f64::from_bits(rank))
    }
}

impl<S: Simd> Kernel for Vector<'_, S> {
    type Rank = u64;
    type Ranks = Doubles<S>;

    #[inline(always)]
    fn ranks(&mut self, many: Sides, _: u32, one: Sides, _: u64) -> Doubles<S> {
        self.measure::<POINTS>(many, one)
    }

    #[inline(always)]
    fn nearest(&mut self, many: Sides, sites: Sides, live: u32) -> Doubles<S> {
        self.nearest_any(many, sites, live)
    }

    #[inline(always)]
    fn gaps(&mut self, many: Sides, _: u32, one: Sides, _: u64) -> Doubles<S> {
        self.measure::<GAPS>(many, one)
    }

    #[inline(always)]
    fn spans(&mut self, many: Sides, _: u32, one: Sides) -> Doubles<S> {
        self.measure::<SPANS>(many, one)
    }

    #[inline(always)]
    fn infinity(&self) -> u64 {
        f64::INFINITY.to_bits()
    }

    #[inline(always)]
    fn load(&self, ranks: &[u64; LANES]) -> Doubles<S> {
        let half = |at: usize| &ranks[at..at + 8];
        [
            fearless_simd::u64x8::from_slice(self.s, half(0)).bitcast(),
            fearless_simd::u64x8::from_slice(self.s, half(8)).bitcast(),
        ]
    }

    #[inline(always)]
    fn unload(&self, ranks: &Doubles<S>) -> [u64; LANES] {
        let mut out = [0; LANES];
        ranks[0].to_bits().store_slice(&mut out[..8]);
        ranks[1].to_bits().store_slice(&mut out[8..]);
        out
    }

    #[inline(always)]
    fn at_most(&self, ranks: &Doubles<S>, limit: u64) -> u32 {
        joined(ranks[0].simd_le(self.splat(limit)), ranks[1].simd_le(self.splat(limit)))
    }

    #[inline(always)]
    fn below(&self, ranks: &Doubles<S>, limit: u64) -> u32 {
        joined(ranks[0].simd_lt(self.splat(limit)), ranks[1].simd_lt(self.splat(limit)))
    }

    #[inline(always)]
    fn at_most_each(&self, ranks: &Doubles<S>, limits: &Doubles<S>) -> u32 {
        joined(ranks[0].simd_le(limits[0]), ranks[1].simd_le(limits[1]))
    }

    #[inline(always)]
    fn rows_below(&self, rows: &[u32; LANES], row: u32) -> u32 {
        bits(u32x16::from_slice(self.s, rows).simd_lt(row))
    }

    #[inline(always)]
    fn only(&self, ranks: &Doubles<S>, live: u32) -> Doubles<S> {
        let far = f64x8::splat(self.s, f64::INFINITY);
        [
            mask64x8::from_bitmask(self.s, u64::from(live & 0xff)).select(ranks[0], far),
            mask64x8::from_bitmask(self.s, u64::from(live >> 8 & 0xff)).select(ranks[1], far),
        ]
    }

    #[inline(always)]
    fn least(&self, ranks: &Doubles<S>) -> u64 {
        ranks[0].min(ranks[1]).reduce_min().to_bits()
    }

    #[inline(always)]
    fn extremes(&self, values: &[f64; LANES], live: u32) -> (f64, f64) {
        extremes(self.s, values, live)
    }

    #[inline(always)]
    fn count(&self, block: &[Doubles<S>], limit: u64) -> u32 {
        let limit = self.splat(limit);
        let mut counts = [i64x8::splat(self.s, 0); 2];
        for ranks in block {
            for half in 0..2 {
                counts[half] = ranks[half].simd_le(limit).select(counts[half] + 1, counts[half]);
            }
        }
        (counts[0] + counts[1]).reduce_sum() as u32
    }

    #[inline(always)]
    fn weigh(
        &self,
        block: &[Doubles<S>],
        band: Band<u64>,
        weights: &[f64],
        factors: &[f64; LANES],
    ) -> f64 {
        let floor = self.splat(band.0.unwrap_or((-1f64).to_bits()));
        let ceiling = self.splat(band.1.min(f64::MAX.to_bits()));
        let factors = doubles(self.s, factors);
        let zero = f64x8::splat(self.s, 0.0);
        let mut sums = [zero; 2];
        for (ranks, &weight) in block.iter().zip(weights) {
            for half in 0..2 {
                let inside = ranks[half].simd_gt(floor) & ranks[half].simd_le(ceiling);
                sums[half] += inside.select(factors[half] * weight, zero);
            }
        }
        let [a, b, c, d, e, f, g, h]: [f64; 8] = (sums[0] + sums[1]).into();
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }
}
