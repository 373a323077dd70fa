//! Long points in the narrow type that they came in. A row is widened when it is read, which is exact.

use crate::Error;
use crate::held::Held;
use crate::sphere::Scaling;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// Coordinates that take less room than `f64`.
#[derive(Debug)]
pub enum Numbers {
    Single(Held<f32>),
    Byte(Held<u8>),
    SignedByte(Held<i8>),
}

/// Evaluates `$body` with `$values` set to the values in `$numbers`, and `$kind` to its variant.
macro_rules! by_type {
    ($numbers:expr, |$values:ident, $kind:pat_param| $body:expr) => {
        match $numbers {
            Numbers::Single($values) => {
                let $kind = Numbers::Single;
                $body
            }
            Numbers::Byte($values) => {
                let $kind = Numbers::Byte;
                $body
            }
            Numbers::SignedByte($values) => {
                let $kind = Numbers::SignedByte;
                $body
            }
        }
    };
}

#[derive(Debug)]
pub(crate) struct Narrow {
    numbers: Arc<Numbers>,
    dims: usize,
    /// Unless it is empty: for each row, what makes it a unit vector.
    scalings: Vec<Scaling>,
    /// All the coordinates, once someone has needed them in one slice.
    wide: OnceLock<Vec<f64>>,
}

impl Narrow {
    /// Fails unless all the numbers are finite.
    pub(crate) fn new(numbers: Numbers, dims: usize) -> Result<Self, Error> {
        // The first pass has no early exit, so that it is vectorised.
        if let Numbers::Single(values) = &numbers
            && !values.iter().fold(true, |all, value| all & value.is_finite())
            && let Some(at) = values.iter().position(|value| !value.is_finite())
        {
            let value = values[at].into();
            return Err(Error::NotFinite { row: at / dims, column: at % dims, value });
        }
        Ok(Self { numbers: Arc::new(numbers), dims, scalings: Vec::new(), wide: OnceLock::new() })
    }

    fn len(&self) -> usize {
        by_type!(&*self.numbers, |values, _| values.len()) / self.dims
    }

    #[inline(always)]
    fn places(&self, row: usize) -> Range<usize> {
        row * self.dims..(row + 1) * self.dims
    }

    #[inline(always)]
    pub(crate) fn read(&self, row: usize, out: &mut [f64]) {
        by_type!(&*self.numbers, |values, _| widen(&values[self.places(row)], out));
        if let Some(scaling) = self.scalings.get(row) {
            scaling.apply(out);
        }
    }

    #[inline(always)]
    pub(crate) fn memory_of(&self, row: usize) -> Range<*const u8> {
        by_type!(&*self.numbers, |values, _| memory_of(&values[self.places(row)]))
    }

    /// A new copy of all the coordinates.
    pub(crate) fn widened(&self) -> Vec<f64> {
        let mut wide = vec![0.0; self.len() * self.dims];
        wide.chunks_mut(self.dims).enumerate().for_each(|(row, out)| self.read(row, out));
        wide
    }

    /// The copy that is kept.
    pub(crate) fn as_wide(&self) -> &[f64] {
        self.wide.get_or_init(|| self.widened())
    }

    pub(crate) fn select(&self, rows: &[u32]) -> Self {
        let numbers = by_type!(&*self.numbers, |values, kind| kind(Held::new(select(
            values, self.dims, rows
        ))));
        let scalings = rows.iter().filter_map(|&row| self.scalings.get(row as usize)).copied();
        Self {
            numbers: Arc::new(numbers),
            dims: self.dims,
            scalings: scalings.collect(),
            wide: OnceLock::new(),
        }
    }

    /// The same numbers read as unit vectors, unless they are read so already.
    pub(crate) fn directions(&self) -> Result<Option<Self>, Error> {
        if !self.scalings.is_empty() {
            return Ok(None);
        }
        let mut point = vec![0.0; self.dims];
        let scaling = |row: usize| {
            self.read(row, &mut point);
            Scaling::of(&point, row)
        };
        Ok(Some(Self {
            scalings: (0..self.len()).map(scaling).collect::<Result<_, _>>()?,
            numbers: Arc::clone(&self.numbers),
            dims: self.dims,
            wide: OnceLock::new(),
        }))
    }
}

#[inline(always)]
fn widen<T: Copy + Into<f64>>(values: &[T], out: &mut [f64]) {
    for (out, &value) in out.iter_mut().zip(values) {
        *out = value.into();
    }
}

#[inline(always)]
pub(crate) fn memory_of<T>(values: &[T]) -> Range<*const u8> {
    let Range { start, end } = values.as_ptr_range();
    start.cast()..end.cast()
}

/// Some rows of `dims` values each.
pub(crate) fn select<T: Copy>(values: &[T], dims: usize, rows: &[u32]) -> Vec<T> {
    let mut chosen = Vec::with_capacity(rows.len() * dims);
    rows.iter().for_each(|&row| chosen.extend_from_slice(&values[row as usize * dims..][..dims]));
    chosen
}
