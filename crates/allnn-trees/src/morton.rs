//! Quadtree cells and Morton order on doubles, with no rounding to a grid.
//!
//! A double's size is a fixed-point number of 2098 bits, of which bit 0 is worth 2^-1074. The
//! *height* of two doubles is 0 if they are equal, [`SIGN`] if their signs differ, and otherwise
//! one more than the highest bit in which they differ.

use allnn_geometry::Bounds;
use std::cmp::Ordering;

pub(crate) const SIGN: u16 = 2099;

/// The least quadtree cell that holds a box has sides of 2^level. A single point has no level.
///
/// Cells are mirrored about 0 on each axis, and only the root, of level 1025, holds both signs.
///
/// ```
/// use allnn_geometry::Bounds;
///
/// assert_eq!(allnn_trees::cell_level(Bounds { lo: &[4.0], hi: &[5.0] }), Some(1));
/// assert_eq!(allnn_trees::cell_level(Bounds { lo: &[3.0], hi: &[4.0] }), Some(3));
/// ```
#[inline]
pub fn cell_level(bounds: Bounds<'_>) -> Option<i32> {
    let height = parting(bounds.lo, bounds.hi).0;
    (height > 0).then(|| i32::from(height) - 1074)
}

/// The size of `x` is the first number shifted left by the second.
#[inline]
fn fixed_point(x: f64) -> (u64, u32) {
    let bits = x.abs().to_bits();
    let shift = (bits >> 52).saturating_sub(1);
    (bits - (shift << 52), shift as u32)
}

#[inline]
fn height(a: f64, b: f64) -> u16 {
    let ((a_digits, a_shift), (b_digits, b_shift)) = (fixed_point(a), fixed_point(b));
    if a == b {
        0
    } else if (a < 0.0) != (b < 0.0) {
        SIGN
    } else if a_shift != b_shift {
        (a_shift.max(b_shift) + 53) as u16
    } else {
        (a_shift + 64 - (a_digits ^ b_digits).leading_zeros()) as u16
    }
}

/// The greatest height over the axes, and the first axis that has it.
#[inline]
pub(crate) fn parting(a: &[f64], b: &[f64]) -> (u16, usize) {
    let heights = a.iter().zip(b).map(|(&a, &b)| height(a, b)).zip(0..);
    heights.fold((0, 0), |best, next| if next.0 > best.0 { next } else { best })
}

#[inline]
pub(crate) fn compare(a: &[f64], b: &[f64]) -> Ordering {
    let axis = parting(a, b).1;
    a[axis].partial_cmp(&b[axis]).unwrap_or(Ordering::Equal)
}

/// The bit of `x` that tells it from doubles at `height` from it: 1 if it is the greater.
#[inline]
pub(crate) fn digit(x: f64, height: u16) -> u32 {
    let negative = u32::from(x < 0.0);
    if height == SIGN {
        return 1 - negative;
    }
    let (digits, shift) = fixed_point(x);
    let bit = digits.checked_shr(u32::from(height - 1).wrapping_sub(shift)).unwrap_or(0);
    (bit as u32 & 1) ^ negative
}
