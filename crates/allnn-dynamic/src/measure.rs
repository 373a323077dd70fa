//! The ranks of a query to the points of a leaf, to a box and to a cut.

use crate::tree::{CAPACITY, Column};
use allnn_geometry::{Bounds, Norm, Rank};
use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8};

/// A way to compute the ranks of [`Norm::rank`], in a type that has the same order.
pub(crate) trait Measure: Copy + Send + Sync {
    type Rank: Copy + Ord + Default + Send;
    /// The dimension, or 0 if it is known only at run time.
    const DIMS: usize = 0;

    /// The greatest rank of this type that is not above `rank`, as far as pairs can tell.
    fn narrow(rank: Rank) -> Self::Rank;

    fn widen(rank: Self::Rank) -> Rank;

    /// What [`to_distances`](Self::to_distances) then turns into the distance of this rank.
    fn reading(rank: Self::Rank, norm: &Norm) -> f64 {
        norm.distance(Self::widen(rank))
    }

    #[inline(always)]
    fn to_distances(_readings: &mut [f64], _: &Norm) {}

    /// A number that never falls as the rank rises.
    fn coarse(rank: Self::Rank) -> i32;

    /// Fills the first `len` of `ranks`, and returns a mask that has those within the `limit`. With
    /// `only_least`, it may leave out all but the least.
    fn to_points<S: Simd>(
        self,
        s: S,
        query: &[f64],
        leaf: (&[Column<f64>], usize),
        limit: (Self::Rank, bool),
        ranks: &mut [Self::Rank; CAPACITY],
    ) -> u32;

    /// No point of the box has a lower rank.
    fn to_box(self, query: &[f64], bounds: Bounds<'_>) -> Self::Rank;

    /// No point that is at least `step` from the query along one axis has a lower rank.
    fn across(self, step: f64) -> Self::Rank;
}

pub(crate) const L1: u8 = 1;
pub(crate) const L2: u8 = 2;
pub(crate) const LINF: u8 = 0;

/// Plain `f64`, for moderate coordinates. It does the operations of the norm in their order, so the
/// bits agree. Ranks are never negative, so the integers of their bits order them.
#[derive(Clone, Copy)]
pub(crate) struct Plain<'a, const POWER: u8, const DIMS: usize = 0> {
    pub periods: Option<&'a [f64]>,
}

#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn add<const POWER: u8>(sum: f64, step: f64) -> f64 {
    match POWER {
        L2 => sum + step * step,
        L1 => sum + step.abs(),
        _ => larger(sum, step.abs()),
    }
}

impl<const POWER: u8, const DIMS: usize> Plain<'_, POWER, DIMS> {
    /// A dimension is fixed only for open space.
    #[inline(always)]
    fn periods(&self) -> Option<&[f64]> {
        self.periods.filter(|_| DIMS == 0)
    }
}

impl<const POWER: u8, const DIMS: usize> Measure for Plain<'_, POWER, DIMS> {
    type Rank = i64;
    const DIMS: usize = DIMS;

    #[inline]
    fn narrow(rank: Rank) -> i64 {
        (if rank == Rank::INFINITY { f64::INFINITY } else { rank.to_f64() }).to_bits() as i64
    }

    #[inline]
    fn widen(rank: i64) -> Rank {
        Rank::from_f64(f64::from_bits(rank as u64))
    }

    #[inline(always)]
    fn reading(rank: i64, _: &Norm) -> f64 {
        f64::from_bits(rank as u64)
    }

    fn to_distances(readings: &mut [f64], norm: &Norm) {
        norm.ranks_to_distances(readings);
    }

    #[inline(always)]
    fn coarse(rank: i64) -> i32 {
        (rank >> 32) as i32
    }

    #[inline(always)]
    fn to_points<S: Simd>(
        self,
        s: S,
        query: &[f64],
        (columns, len): (&[Column<f64>], usize),
        (limit, only_least): (i64, bool),
        ranks: &mut [i64; CAPACITY],
    ) -> u32 {
        const PARTS: usize = CAPACITY / 8;
        let mut sums = [f64x8::splat(s, 0.0); PARTS];
        for (axis, (column, &own)) in columns[..query.len()].iter().zip(query).enumerate() {
            for (part, sum) in sums.iter_mut().enumerate() {
                let mut step = f64x8::from_slice(s, &column.0[8 * part..][..8]) - own;
                if let Some(periods) = self.periods() {
                    step = step.abs().min(f64x8::splat(s, periods[axis]) - step.abs());
                }
                *sum = match POWER {
                    L2 => *sum + step * step,
                    L1 => *sum + step.abs(),
                    _ => sum.max(step.abs()),
                };
            }
        }
        let live = (1u64 << len) - 1;
        let mut limit = f64x8::splat(s, f64::from_bits(limit as u64));
        if only_least {
            for (part, sum) in sums.iter().enumerate() {
                limit = mask64x8::from_bitmask(s, live >> (8 * part) & 0xff)
                    .select(sum.min(limit), limit);
            }
            limit = f64x8::splat(s, limit.reduce_min());
        }
        let mut passed = 0;
        for part in 0..PARTS {
            passed |= sums[part].simd_le(limit).to_bitmask() << (8 * part);
            sums[part]
                .bitcast::<fearless_simd::i64x8<S>>()
                .store_slice(&mut ranks[8 * part..][..8]);
        }
        (passed & live) as u32
    }

    #[inline(always)]
    fn to_box(self, query: &[f64], bounds: Bounds<'_>) -> i64 {
        let mut sum = 0.0;
        let sides = bounds.lo[..query.len()].iter().zip(&bounds.hi[..query.len()]);
        for (axis, (&own, (&lo, &hi))) in query.iter().zip(sides).enumerate() {
            let mut gap = larger(larger(lo - own, own - hi), 0.0);
            if let Some(periods) = self.periods() {
                gap = lesser(gap, periods[axis] - larger(hi - own, own - lo));
            }
            sum = add::<POWER>(sum, gap);
        }
        sum.to_bits() as i64
    }

    #[inline(always)]
    fn across(self, step: f64) -> i64 {
        // In a periodic box, the way round may be shorter.
        if self.periods().is_some() { 0 } else { add::<POWER>(0.0, step).to_bits() as i64 }
    }
}

/// The norm itself, for any exponent and any coordinates.
impl Measure for &Norm {
    type Rank = Rank;

    fn narrow(rank: Rank) -> Rank {
        rank
    }

    fn widen(rank: Rank) -> Rank {
        rank
    }

    fn coarse(rank: Rank) -> i32 {
        (rank.to_f64() as f32).to_bits() as i32
    }

    fn to_points<S: Simd>(
        self,
        _: S,
        query: &[f64],
        (columns, len): (&[Column<f64>], usize),
        (limit, _): (Rank, bool),
        ranks: &mut [Rank; CAPACITY],
    ) -> u32 {
        let mut point = query.to_vec();
        let mut passed = 0;
        for (slot, rank) in ranks[..len].iter_mut().enumerate() {
            point.iter_mut().zip(columns).for_each(|(x, column)| *x = column.0[slot]);
            *rank = self.rank(query, &point);
            passed |= u32::from(*rank <= limit) << slot;
        }
        passed
    }

    fn to_box(self, query: &[f64], bounds: Bounds<'_>) -> Rank {
        self.min_rank(Bounds::point(query), bounds)
    }

    fn across(self, _: f64) -> Rank {
        Rank::ZERO
    }
}
