//! The formula in plain `f64` for pairs of long points, which lie anywhere in memory.
//!
//! The terms of one pair must be added in the order of the axes. So four pairs share a vector: each
//! gives four terms at a time, and the square of sixteen is turned on its side before it is added.

use super::formula::ABREAST;
use crate::power::{L1, L2};
use fearless_simd::f64x4;
use fearless_simd::prelude::*;

#[inline(always)]
fn term<S: Simd, const P: u8>(step: f64x4<S>) -> f64x4<S> {
    if P == L2 { step * step } else { step.abs() }
}

#[inline(always)]
fn add<S: Simd, const P: u8>(sum: f64x4<S>, term: f64x4<S>) -> f64x4<S> {
    if P == L2 || P == L1 { sum + term } else { sum.max(term) }
}

/// The ranks of the first 4 × `N` pairs. `N` sums at once do not wait for each other.
#[inline(always)]
pub(super) fn measure_long<S: Simd, const P: u8, const N: usize>(
    s: S,
    pairs: &[[&[f64]; 2]; ABREAST],
) -> [u64; ABREAST] {
    let dims = pairs[0][0].len();
    let mut fours: [[&[[f64; 4]]; 2]; ABREAST] = [[&[]; 2]; ABREAST];
    for at in 0..4 * N {
        for end in 0..2 {
            fours[at][end] = &pairs[at][end].as_chunks().0[..dims / 4];
        }
    }
    let mut sums = [f64x4::splat(s, 0.0); N];
    for four in 0..dims / 4 {
        for group in 0..N {
            let mut terms = [sums[group]; 4];
            for at in 0..4 {
                let [a, b] = fours[4 * group + at];
                let step = f64x4::from_slice(s, &a[four]) - f64x4::from_slice(s, &b[four]);
                terms[at] = term::<S, P>(step);
            }
            let (even_low, even_high) = terms[0].interleave(terms[2]);
            let (odd_low, odd_high) = terms[1].interleave(terms[3]);
            let (first, second) = even_low.interleave(odd_low);
            let (third, fourth) = even_high.interleave(odd_high);
            for terms in [first, second, third, fourth] {
                sums[group] = add::<S, P>(sums[group], terms);
            }
        }
    }
    let mut ranks = [0; ABREAST];
    for group in 0..N {
        for axis in dims / 4 * 4..dims {
            let mut steps = [0.0; 4];
            for at in 0..4 {
                let [a, b] = pairs[4 * group + at];
                steps[at] = a[axis] - b[axis];
            }
            sums[group] = add::<S, P>(sums[group], term::<S, P>(steps.simd_into(s)));
        }
        sums[group].to_bits().store_slice(&mut ranks[4 * group..][..4]);
    }
    ranks
}
