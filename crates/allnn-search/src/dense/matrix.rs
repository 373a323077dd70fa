//! The little linear algebra that a rotation needs, in `f32`.

use crate::machine::lanes::{flat, flat_mut};
use crate::machine::{Isa, LANES, Line, vectorised};
use fearless_simd::f32x16;
use fearless_simd::prelude::*;

/// This many rows are multiplied together, so that each load serves them all.
pub(super) const ABREAST: usize = 4;

/// Its rows are padded with zeros to whole lines, and there are zero rows up to a multiple of [`ABREAST`].
#[derive(Clone)]
pub(super) struct Matrix {
    pub rows: usize,
    pub columns: usize,
    /// The lines of a row.
    width: usize,
    lines: Vec<Line<f32>>,
}

impl Matrix {
    pub(super) fn zeros(rows: usize, columns: usize) -> Self {
        let width = columns.div_ceil(LANES);
        let lines = vec![Line::default(); rows.next_multiple_of(ABREAST) * width];
        Self { rows, columns, width, lines }
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> &[Line<f32>] {
        &self.lines[row * self.width..][..self.width]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, row: usize) -> &mut [Line<f32>] {
        &mut self.lines[row * self.width..][..self.width]
    }

    pub(super) fn transposed(&self) -> Self {
        let mut other = Self::zeros(self.columns, self.rows);
        for row in 0..self.rows {
            for (column, &value) in flat(self.row(row))[..self.columns].iter().enumerate() {
                flat_mut(other.row_mut(column))[row] = value;
            }
        }
        other
    }

    /// Adds to each line of `out` its row of this matrix times `lines`, which are sixteen vectors side
    /// by side. `out` has a multiple of [`ABREAST`] lines, and may be shorter than the matrix.
    pub(super) fn add_product(&self, isa: Isa, lines: &[Line<f32>], out: &mut [Line<f32>]) {
        vectorised!(isa, |s| self.add_product_in(s, &lines[..self.columns], out));
    }

    #[inline(always)]
    fn add_product_in<S: Simd>(&self, s: S, lines: &[Line<f32>], out: &mut [Line<f32>]) {
        for (group, out) in out.as_chunks_mut::<ABREAST>().0.iter_mut().enumerate() {
            let mut rows: [&[f32]; ABREAST] = [&[]; ABREAST];
            let mut sums = [f32x16::splat(s, 0.0); ABREAST];
            for at in 0..ABREAST {
                rows[at] = &flat(self.row(ABREAST * group + at))[..lines.len()];
                sums[at] = out[at].load(s);
            }
            for (column, line) in lines.iter().enumerate() {
                for at in 0..ABREAST {
                    sums[at] = line.load(s).mul_add(f32x16::splat(s, rows[at][column]), sums[at]);
                }
            }
            for at in 0..ABREAST {
                out[at].0 = sums[at].into();
            }
        }
    }

    pub(super) fn times(&self, isa: Isa, other: &Self) -> Self {
        let mut product = Self::zeros(self.rows, other.columns);
        let mut lines = Vec::new();
        let mut out = vec![Line::default(); self.rows.next_multiple_of(ABREAST)];
        for part in 0..other.width {
            lines.clear();
            lines.extend((0..other.rows).map(|row| other.row(row)[part]));
            out.fill(Line::default());
            self.add_product(isa, &lines, &mut out);
            (0..self.rows).for_each(|row| product.row_mut(row)[part] = out[row]);
        }
        product
    }

    pub(super) fn scale(&mut self, factor: f32) {
        flat_mut(&mut self.lines).iter_mut().for_each(|value| *value *= factor);
    }

    /// Makes the rows nearly orthonormal, each within the span of itself and those before it.
    pub(super) fn orthonormalise(&mut self, isa: Isa) {
        /// A pass that leaves less of a row than this has lost digits, and is repeated.
        const KEPT: f32 = 0.5;
        const MOST_PASSES: usize = 4;
        let mut rng = fastrand::Rng::with_seed(0);
        for row in 0..self.rows {
            let (earlier, rest) = self.lines.split_at_mut(row * self.width);
            let own = &mut rest[..self.width];
            for _ in 0..MOST_PASSES {
                if !vectorised!(isa, |s| normalise(s, own)).is_normal() {
                    own.fill(Line::default());
                    flat_mut(own)[..self.columns].fill_with(|| rng.f32() - 0.5);
                    vectorised!(isa, |s| normalise(s, own));
                }
                if vectorised!(isa, |s| reject(s, own, earlier)) > KEPT {
                    break;
                }
            }
        }
    }
}

#[inline(always)]
pub(super) fn dot<S: Simd>(s: S, a: &[Line<f32>], b: &[Line<f32>]) -> f32 {
    let mut sum = f32x16::splat(s, 0.0);
    for (a, b) in a.iter().zip(b) {
        sum = a.load(s).mul_add(b.load(s), sum);
    }
    sum.reduce_sum()
}

/// Gives a vector the length 1, unless it has none, and returns the length that it had.
#[inline(always)]
pub(super) fn normalise<S: Simd>(s: S, vector: &mut [Line<f32>]) -> f32 {
    let length = dot(s, vector, vector).sqrt();
    if length.is_normal() {
        flat_mut(vector).iter_mut().for_each(|value| *value /= length);
    }
    length
}

/// Takes from `own` its part along each of `rows`, and normalises what is left.
#[inline(always)]
fn reject<S: Simd>(s: S, own: &mut [Line<f32>], rows: &[Line<f32>]) -> f32 {
    for row in rows.chunks(own.len()) {
        let along = f32x16::splat(s, -dot(s, own, row));
        for (own, other) in own.iter_mut().zip(row) {
            own.0 = other.load(s).mul_add(along, own.load(s)).into();
        }
    }
    normalise(s, own)
}
