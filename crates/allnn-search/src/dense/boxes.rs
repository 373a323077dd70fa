//! Boxes on the leading axes of the grid. The score between two of them is exact, and no pair of
//! their points has a lower one.

use super::grid::LEADING;
use super::order::Key;
use crate::machine::{LANES, Line};
use crate::power::{L1, L2};
use fearless_simd::prelude::*;
use fearless_simd::{i16x32, i32x16};

/// Two coordinates in one word.
#[inline(always)]
pub(super) fn pack(low: i16, high: i16) -> i32 {
    i32::from(low as u16) | i32::from(high) << 16
}

/// The same two coordinates in every lane.
#[inline(always)]
pub(super) fn spread<S: Simd>(s: S, word: i32) -> i16x32<S> {
    i32x16::splat(s, word).bitcast()
}

/// Adds steps along two axes, which are not negative unless the norm is L2, to a sum. In L∞ the sum
/// keeps a maximum in each half until its [`total`].
#[inline(always)]
pub(super) fn add_steps<S: Simd, const P: u8>(s: S, sum: i32x16<S>, steps: i16x32<S>) -> i32x16<S> {
    match P {
        L2 => sum + steps.pairwise_dot_product(steps),
        L1 => sum + steps.pairwise_dot_product(i16x32::splat(s, 1)),
        _ => steps.max(sum.bitcast::<i16x32<S>>()).bitcast(),
    }
}

#[inline(always)]
pub(super) fn total<S: Simd, const P: u8>(sum: i32x16<S>) -> i32x16<S> {
    if P == L2 || P == L1 { sum } else { (sum & 0xffff).max(sum >> 16) }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    pub lo: Key,
    pub hi: Key,
}

impl Cell {
    pub(super) fn at(point: Key) -> Self {
        Self { lo: point, hi: point }
    }

    /// The box round some, of which there is at least one.
    pub(super) fn around(cells: &[Self]) -> Self {
        let join = |a: Self, b: &Self| Self {
            lo: std::array::from_fn(|axis| a.lo[axis].min(b.lo[axis])),
            hi: std::array::from_fn(|axis| a.hi[axis].max(b.hi[axis])),
        };
        cells.iter().fold(cells[0], join)
    }

    /// The mean of their middles.
    pub(super) fn centre_of(cells: &[Self]) -> Self {
        let sum = |axis: usize| -> i32 {
            cells.iter().map(|cell| i32::from(cell.lo[axis]) + i32::from(cell.hi[axis])).sum()
        };
        Self::at(std::array::from_fn(|axis| (sum(axis) / (2 * cells.len() as i32)) as i16))
    }
}

/// Up to sixteen boxes side by side: for each two axes, their low and their high sides.
#[derive(Clone, Default)]
pub(super) struct Boxes([[Line<i32>; 2]; LEADING / 2]);

impl Boxes {
    pub(super) fn of(cells: &[Cell]) -> Self {
        let mut boxes = Self::default();
        for (pair, [lo, hi]) in boxes.0.iter_mut().enumerate() {
            for (lane, cell) in cells.iter().enumerate().take(LANES) {
                lo.0[lane] = pack(cell.lo[2 * pair], cell.lo[2 * pair + 1]);
                hi.0[lane] = pack(cell.hi[2 * pair], cell.hi[2 * pair + 1]);
            }
        }
        boxes
    }

    /// The score from `cell` to each box. A step too long for 16 bits is shortened.
    #[inline(always)]
    pub(super) fn gaps<S: Simd, const P: u8>(&self, s: S, cell: &Cell) -> i32x16<S> {
        let mut sum = i32x16::splat(s, 0);
        for (pair, [lo, hi]) in self.0.iter().enumerate() {
            let own_lo = spread(s, pack(cell.lo[2 * pair], cell.lo[2 * pair + 1]));
            let own_hi = spread(s, pack(cell.hi[2 * pair], cell.hi[2 * pair + 1]));
            let above = lo.load(s).bitcast::<i16x32<S>>().saturating_sub(own_hi);
            let below = own_lo.saturating_sub(hi.load(s).bitcast::<i16x32<S>>());
            sum = add_steps::<S, P>(s, sum, above.max(below).max(i16x32::splat(s, 0)));
        }
        total::<S, P>(sum)
    }
}
