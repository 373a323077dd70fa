//! A turn to the principal axes of a sample, so that the first few hold most of each step.
//!
//! The axes are the m rows of a matrix R. If they are fewer than d, the d coordinates of what they
//! leave over follow them, so x becomes M·x = (R·x, x − RᵀR·x). R need not be the best, or exactly
//! orthogonal: only how much it lengthens and shortens steps enters the margin, and that is measured.

use super::matrix::{ABREAST, Matrix, dot, normalise};
use crate::machine::lanes::{doubles, flat, flat_mut};
use crate::machine::{Isa, Line, vectorised};
use crate::power::roundings;
use fearless_simd::f64x8;
use fearless_simd::prelude::*;

/// Orthogonal iteration need only put the axes roughly in order, which takes few rounds.
const ROUNDS: usize = 3;

pub(super) struct Rotation {
    axes: Matrix,
    /// −Rᵀ, unless R is square.
    back: Option<Matrix>,
    /// The length of a step is multiplied by a factor between these.
    pub shrink: f64,
    pub stretch: f64,
    /// The computed M·x is within this share of ‖x‖ of the true one.
    pub drift: f64,
}

/// Centres the rows of a sample and gives each the length 1, so that outlying ones count no more than others.
pub(super) fn standardise(isa: Isa, sample: &mut Matrix) {
    let mut mean = vec![0.0; sample.columns];
    for row in 0..sample.rows {
        mean.iter_mut().zip(flat(sample.row(row))).for_each(|(sum, x)| *sum += x);
    }
    let count = sample.rows as f32;
    for row in 0..sample.rows {
        let values = flat_mut(sample.row_mut(row));
        values.iter_mut().zip(&mean).for_each(|(x, sum)| *x -= sum / count);
        vectorised!(isa, |s| normalise(s, sample.row_mut(row)));
    }
}

/// How many times fewer than its dimensions a standardised sample really uses. The mean squared
/// cosine of two points is Σλ² / (Σλ)² over the variances λ, which is 1/d if they are all equal.
pub(super) fn concentration(isa: Isa, sample: &Matrix) -> f32 {
    const PARTNERS: usize = 4;
    let cosine = |pair: usize| {
        let row = pair / PARTNERS;
        let other = (row + 1 + pair % PARTNERS) % sample.rows;
        vectorised!(isa, |s| dot(s, sample.row(row), sample.row(other)))
    };
    let pairs = PARTNERS * sample.rows;
    (0..pairs).map(|pair| cosine(pair).powi(2)).sum::<f32>() * sample.columns as f32 / pairs as f32
}

impl Rotation {
    /// The first `count` principal axes of a standardised sample.
    pub(super) fn new(isa: Isa, sample: &Matrix, count: usize) -> Self {
        let dims = sample.columns;
        let mut axes = Matrix::zeros(count, dims);
        (0..count.min(sample.rows))
            .for_each(|row| axes.row_mut(row).copy_from_slice(sample.row(row)));
        let transposed = sample.transposed();
        for _ in 0..ROUNDS {
            axes = axes.times(isa, &transposed).times(isa, sample);
            axes.orthonormalise(isa);
        }
        let mut back = axes.transposed();
        let doubt = vectorised!(isa, |s| eigenvalue_doubt(s, &axes));
        back.scale(-1.0);

        // An eigenvalue λ of RᵀR, which is 0 or one of R·Rᵀ, gives MᵀM the eigenvalue λ + (1 − λ)²; or λ, if R is square.
        let shrink = (1.0 - doubt).max(0.0).sqrt();
        let stretch = (1.0 + doubt + doubt * doubt).sqrt();
        // Each of the m products errs by at most γ(d + 1)·‖row‖·‖x‖.
        let root = (count as f64).sqrt();
        let mut drift = root * roundings(dims + 1) * stretch;
        if count < dims {
            // Rᵀ carries that error into the rest. There each sum has m + 1 terms, whose sizes over all
            // the axes make a vector no longer than ‖x‖ + ‖R‖_F·‖R·x‖.
            let terms = 1.0 + root * stretch * (stretch + drift);
            drift += stretch * drift + roundings(count + 2) * terms;
        }
        Self { axes, back: (count < dims).then_some(back), shrink, stretch, drift }
    }

    /// The coordinates of M·x, with the zeros that pad its two parts.
    pub(super) fn depth(&self) -> usize {
        let padded = |matrix: &Matrix| matrix.rows.next_multiple_of(ABREAST);
        padded(&self.axes) + self.back.as_ref().map_or(0, padded)
    }

    /// Fills `out` with M·x for sixteen points, or with as many of its first m coordinates as fit.
    pub(super) fn apply(&self, isa: Isa, points: &[Line<f32>], out: &mut [Line<f32>]) {
        out.fill(Line::default());
        let count = self.axes.rows.next_multiple_of(ABREAST).min(out.len());
        let (turned, rest) = out.split_at_mut(count);
        self.axes.add_product(isa, points, turned);
        if let Some(back) = self.back.as_ref().filter(|_| !rest.is_empty()) {
            rest[..points.len()].copy_from_slice(points);
            back.add_product(isa, turned, rest);
        }
    }
}

/// No eigenvalue of R·Rᵀ is farther than this from 1, by Gershgorin's theorem: the greatest sum of
/// sizes in a row of R·Rᵀ − I. It is NaN if R has one.
#[inline(always)]
fn eigenvalue_doubt<S: Simd>(s: S, axes: &Matrix) -> f64 {
    let mut sums = vec![0.0; axes.rows];
    for row in 0..axes.rows {
        for other in 0..=row {
            let mut products = [f64x8::splat(s, 0.0); 2];
            for (a, b) in axes.row(row).iter().zip(axes.row(other)) {
                let (a, b) = (doubles(s, &a.0.map(f64::from)), doubles(s, &b.0.map(f64::from)));
                products = [a[0].mul_add(b[0], products[0]), a[1].mul_add(b[1], products[1])];
            }
            let size = ((products[0] + products[1]).reduce_sum() - f64::from(row == other)).abs();
            sums[row] += size;
            sums[other] += if row == other { 0.0 } else { size };
        }
    }
    let computed = sums.into_iter().max_by(f64::total_cmp).unwrap_or(0.0);
    // The products are exact, and each of a row's m sums errs by under d·ε times the greatest squared length.
    computed + (1.0 + computed) * (axes.rows * (axes.columns + 2)) as f64 * f64::EPSILON
}
