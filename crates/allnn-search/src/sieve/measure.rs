//! Single-precision ranks between a packet's queries and sites or boxes.
//!
//! A rank is never negative, so its bits order as it does, and it is compared as an integer.
//! `P` is the kernel norm. `D` is the dimension, or 0 if it is known only at run time.

use crate::machine::Line;
use crate::power::{L1, L2};
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16};

/// The rank of infinity. A limit from here up excludes nothing.
pub(super) const ENDLESS: i32 = f32::INFINITY.to_bits() as i32;

/// The two ends of a box on one axis of the frame.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Extent {
    pub lo: f32,
    pub hi: f32,
}

impl Extent {
    /// The step from here to each site.
    #[inline(always)]
    pub(super) fn to_sites<S: Simd>(self, s: S, x: f32x16<S>) -> f32x16<S> {
        x - x.max(f32x16::splat(s, self.lo)).min(f32x16::splat(s, self.hi))
    }

    /// The step from here to each box.
    #[inline(always)]
    pub(super) fn to_boxes<S: Simd>(self, s: S, lo: f32x16<S>, hi: f32x16<S>) -> f32x16<S> {
        (lo - self.hi).max(f32x16::splat(s, self.lo) - hi).max(f32x16::splat(s, 0.0))
    }
}

/// A packet's queries on one axis of the frame.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Spread {
    pub queries: Line<f32>,
    pub extent: Extent,
}

/// Adds the step along `axis` to a sum over the axes before it.
#[inline(always)]
pub(super) fn add_step<S: Simd, const P: u8>(
    axis: usize,
    sum: f32x16<S>,
    step: f32x16<S>,
) -> f32x16<S> {
    match (P, axis) {
        (L2, 0) => step * step,
        (L2, _) => step.mul_add(step, sum),
        (_, 0) => step.abs(),
        (L1, _) => sum + step.abs(),
        _ => sum.max(step.abs()),
    }
}

#[inline(always)]
pub(super) fn as_key<S: Simd>(ranks: f32x16<S>) -> i32x16<S> {
    ranks.bitcast()
}

#[inline(always)]
pub(super) fn dims_of<const D: usize>(dims: usize) -> usize {
    if D == 0 { dims } else { D }
}

/// One value for each axis. Where `D` is known it is a copy, which stays in registers while a loop stores elsewhere.
pub(super) struct Axes<'a, T, const D: usize>([T; D], &'a [T]);

impl<'a, T: Copy, const D: usize> Axes<'a, T, D> {
    #[inline(always)]
    pub(super) fn of(values: &'a [T]) -> Self {
        Self(*values.first_chunk().expect("there are D axes"), values)
    }
}

impl<T, const D: usize> std::ops::Deref for Axes<'_, T, D> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        if D == 0 { self.1 } else { &self.0 }
    }
}
