//! The door through which coordinates enter.

use crate::held::Held;
use crate::narrow::{self, Narrow};
use crate::{Coordinate, Error, MAX_DIMS, MAX_POINTS};
use std::borrow::Cow;
use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// Points of more coordinates than this stay in `f32` or 8 bits. Shorter ones go to a tree, which widens them.
const SHORT: usize = 16;

/// A set of points with finite `f64` coordinates, stored row by row. Clones share the storage.
///
/// Points of more than 16 coordinates that come as `f32` or in 8 bits are kept so, and the dense scan
/// reads them as they are. [`point`](Self::point), [`iter`](Self::iter) and [`as_flat`](Self::as_flat)
/// make and keep an `f64` copy of them all, when one is first called.
///
/// ```
/// use allnn_geometry::Points;
///
/// let points = Points::from_rows(&[[0, 0], [3, 4]])?;
/// assert_eq!((points.len(), points.dims()), (2, 2));
/// assert_eq!(points.point(1), [3.0, 4.0]);
/// assert!(Points::from_flat(&[0.0, f64::NAN], 1).is_err());
/// # Ok::<(), allnn_geometry::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Points {
    values: Values,
    len: usize,
    dims: usize,
    moderate: bool,
}

#[derive(Debug, Clone)]
enum Values {
    Wide(Arc<Vec<f64>>),
    Lent(Arc<Held<f64>>),
    Narrow(Arc<Narrow>),
}

impl Points {
    /// Takes over `values`, which holds `dims` coordinates for each point in turn.
    pub fn from_vec(values: Vec<f64>, dims: usize) -> Result<Self, Error> {
        Self::from_shared(Arc::new(values), dims)
    }

    /// [`from_vec`](Self::from_vec) for coordinates that the caller goes on using. They are not copied.
    ///
    /// ```
    /// let values = std::sync::Arc::new(vec![0.0, 0.0, 3.0, 4.0]);
    /// let points = allnn_geometry::Points::from_shared(values.clone(), 2)?;
    /// assert_eq!(points.as_flat().as_ptr(), values.as_ptr());
    /// # Ok::<(), allnn_geometry::Error>(())
    /// ```
    pub fn from_shared(values: Arc<Vec<f64>>, dims: usize) -> Result<Self, Error> {
        let (len, moderate) = check(&values, dims)?;
        Ok(Self { values: Values::Wide(values), len, dims, moderate })
    }

    /// Borrows the coordinates that `owner` has, such as a mapped file, an `Arc<[f64]>` or a static
    /// slice, and keeps it until the last clone is dropped. It must give the same values each time.
    /// They are copied only where [`from_owned`](Self::from_owned) would copy them.
    ///
    /// ```
    /// static CORNERS: [f64; 4] = [0.0, 0.0, 3.0, 4.0];
    /// let points = allnn_geometry::Points::from_owner(&CORNERS[..], 2)?;
    /// assert_eq!(points.as_flat().as_ptr(), CORNERS.as_ptr());
    /// # Ok::<(), allnn_geometry::Error>(())
    /// ```
    pub fn from_owner<T: Coordinate>(
        owner: impl AsRef<[T]> + Send + Sync + RefUnwindSafe + 'static,
        dims: usize,
    ) -> Result<Self, Error> {
        match (T::as_held_wide(Held::new(owner)), T::KEEP.filter(|_| dims > SHORT)) {
            (Ok(values), _) => {
                let (len, moderate) = check(&values, dims)?;
                Ok(Self { values: Values::Lent(Arc::new(values)), len, dims, moderate })
            }
            (Err(values), Some(keep)) => {
                let len = count_rows(values.len(), dims)?;
                Ok(Self::of_narrow(Narrow::new(keep(values), dims)?, len, dims))
            }
            (Err(values), None) => Self::from_flat(&values, dims),
        }
    }

    /// [`from_flat`](Self::from_flat) with no copy, for `f64` and for long points in `f32` or 8 bits.
    ///
    /// ```
    /// let pictures = allnn_geometry::Points::from_owned(vec![255u8; 3 * 784], 784)?;
    /// assert_eq!(pictures.len(), 3);
    /// # Ok::<(), allnn_geometry::Error>(())
    /// ```
    pub fn from_owned<T: Coordinate>(values: Vec<T>, dims: usize) -> Result<Self, Error> {
        match T::as_wide(values) {
            Ok(wide) => Self::from_vec(wide, dims),
            Err(values) => Self::from_owner(values, dims),
        }
    }

    /// Every `f32` is moderate, and so is a quotient of two.
    fn of_narrow(narrow: Narrow, len: usize, dims: usize) -> Self {
        Self { values: Values::Narrow(Arc::new(narrow)), len, dims, moderate: true }
    }

    /// Copies `values`, which holds `dims` coordinates for each point in turn.
    pub fn from_flat<T: Coordinate>(values: &[T], dims: usize) -> Result<Self, Error> {
        count_rows(values.len(), dims)?;
        if T::KEEP.is_some() && dims > SHORT {
            return Self::from_owned(values.to_vec(), dims);
        }
        let mut wide = Vec::with_capacity(values.len());
        append(&mut wide, values, dims)?;
        Self::from_vec(wide, dims)
    }

    /// Copies rows of equal length. No rows at all make an empty set of one dimension.
    pub fn from_rows<T: Coordinate, R: AsRef<[T]>>(rows: &[R]) -> Result<Self, Error> {
        let expected = rows.first().map_or(1, |row| row.as_ref().len());
        if let Some(row) = rows.iter().position(|row| row.as_ref().len() != expected) {
            return Err(Error::Ragged { row, found: rows[row].as_ref().len(), expected });
        }
        if T::KEEP.is_some() && expected > SHORT {
            let mut values = Vec::with_capacity(rows.len() * expected);
            rows.iter().for_each(|row| values.extend_from_slice(row.as_ref()));
            return Self::from_owned(values, expected);
        }
        let mut wide = Vec::with_capacity(rows.len() * expected);
        rows.iter().try_for_each(|row| append(&mut wide, row.as_ref(), expected))?;
        Self::from_vec(wide, expected)
    }

    /// Copies a nalgebra matrix that has one point in each row.
    ///
    /// ```
    /// let matrix = nalgebra::Matrix3x2::new(0, 0, 3, 4, 3, 5);
    /// assert_eq!(allnn_geometry::Points::from_matrix(&matrix)?.point(1), [3.0, 4.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_matrix<T, R, C, S>(matrix: &nalgebra::Matrix<T, R, C, S>) -> Result<Self, Error>
    where
        T: Coordinate,
        R: nalgebra::Dim,
        C: nalgebra::Dim,
        S: nalgebra::RawStorage<T, R, C>,
    {
        let (rows, dims) = matrix.shape();
        let values: Vec<T> = (0..rows * dims).map(|at| matrix[(at / dims, at % dims)]).collect();
        Self::from_owned(values, dims)
    }

    /// Copies nalgebra points.
    pub fn from_nalgebra<T: Coordinate + nalgebra::Scalar, const D: usize>(
        points: &[nalgebra::Point<T, D>],
    ) -> Result<Self, Error> {
        let values: Vec<T> = points.iter().flat_map(|point| point.iter().copied()).collect();
        Self::from_flat(&values, D)
    }

    /// The number of points.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no points.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The number of coordinates of each point, at least 1.
    #[inline]
    pub fn dims(&self) -> usize {
        self.dims
    }

    /// The coordinates of one point.
    ///
    /// # Panics
    /// If there is no such row.
    #[inline]
    pub fn point(&self, row: usize) -> &[f64] {
        &self.as_flat()[row * self.dims..][..self.dims]
    }

    /// The points in order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[f64]> + DoubleEndedIterator + Clone {
        self.as_flat().chunks_exact(self.dims)
    }

    /// All coordinates, row by row.
    #[inline]
    pub fn as_flat(&self) -> &[f64] {
        match &self.values {
            Values::Wide(values) => values,
            Values::Lent(values) => values,
            Values::Narrow(narrow) => narrow.as_wide(),
        }
    }

    /// [`point`](Self::point) with no copy of the others. `buffer` has room for one point, and may be used.
    #[inline(always)]
    #[doc(hidden)]
    pub fn read<'a>(&'a self, row: usize, buffer: &'a mut [f64]) -> &'a [f64] {
        let Values::Narrow(narrow) = &self.values else { return self.point(row) };
        narrow.read(row, buffer);
        buffer
    }

    /// [`read`](Self::read) with a buffer of its own.
    #[inline]
    #[doc(hidden)]
    pub fn widen(&self, row: usize) -> Cow<'_, [f64]> {
        let Values::Narrow(narrow) = &self.values else { return self.point(row).into() };
        let mut point = vec![0.0; self.dims];
        narrow.read(row, &mut point);
        point.into()
    }

    /// The same points in `f64`. If that takes a copy, it goes with them, and is not kept here.
    #[doc(hidden)]
    pub fn widened(&self) -> Self {
        let Values::Narrow(narrow) = &self.values else { return self.clone() };
        Self { values: Values::Wide(Arc::new(narrow.widened())), ..*self }
    }

    /// Where a point is stored, so that it can be fetched ahead.
    #[inline(always)]
    #[doc(hidden)]
    pub fn memory_of(&self, row: usize) -> Range<*const u8> {
        match &self.values {
            Values::Wide(_) | Values::Lent(_) => narrow::memory_of(self.point(row)),
            Values::Narrow(narrow) => narrow.memory_of(row),
        }
    }

    /// The unit vectors of these points, if they can share their narrow storage.
    pub(crate) fn narrow_directions(&self) -> Result<Option<Self>, Error> {
        let Values::Narrow(narrow) = &self.values else { return Ok(None) };
        Ok(narrow.directions()?.map(|narrow| Self::of_narrow(narrow, self.len, self.dims)))
    }

    /// A new set of the given rows, in the given order.
    ///
    /// # Panics
    /// If one of the rows does not exist.
    pub fn select(&self, rows: &[u32]) -> Self {
        if let Values::Narrow(narrow) = &self.values {
            return Self::of_narrow(narrow.select(rows), rows.len(), self.dims);
        }
        let values = narrow::select(self.as_flat(), self.dims, rows);
        let moderate = self.moderate || all_moderate(&values);
        Self { values: Values::Wide(Arc::new(values)), len: rows.len(), dims: self.dims, moderate }
    }

    /// Whether each coordinate is 0 or has a size between 2^-450 and 2^450. Sums of squared
    /// differences of such numbers neither overflow nor underflow, so plain `f64` ranks them.
    #[doc(hidden)]
    pub fn is_moderate(&self) -> bool {
        self.moderate
    }

    /// Whether [`is_moderate`](Self::is_moderate) would hold for points with these coordinates.
    #[inline]
    #[doc(hidden)]
    pub fn are_moderate(values: &[f64]) -> bool {
        all_moderate(values)
    }
}

impl PartialEq for Points {
    fn eq(&self, other: &Self) -> bool {
        let is_equal = |row: usize| self.widen(row) == other.widen(row);
        (self.len, self.dims) == (other.len, other.dims) && (0..self.len).all(is_equal)
    }
}

/// The number of points, and whether they are moderate.
fn check(values: &[f64], dims: usize) -> Result<(usize, bool), Error> {
    let len = count_rows(values.len(), dims)?;
    let moderate = all_moderate(values);
    if !moderate && let Some(at) = values.iter().position(|value| !value.is_finite()) {
        return Err(Error::NotFinite { row: at / dims, column: at % dims, value: values[at] });
    }
    Ok((len, moderate))
}

fn count_rows(values: usize, dims: usize) -> Result<usize, Error> {
    match dims {
        0 => Err(Error::NoDimensions),
        _ if dims > MAX_DIMS => Err(Error::TooManyDimensions(dims)),
        _ if !values.is_multiple_of(dims) => {
            Err(Error::Ragged { row: values / dims, found: values % dims, expected: dims })
        }
        _ if values / dims > MAX_POINTS => Err(Error::TooManyPoints(values / dims)),
        _ => Ok(values / dims),
    }
}

fn append<T: Coordinate>(wide: &mut Vec<f64>, values: &[T], dims: usize) -> Result<(), Error> {
    if let Some((at, value)) =
        values.iter().enumerate().find_map(|(at, v)| Some((at, v.widen().err()?)))
    {
        let at = wide.len() + at;
        return Err(Error::Inexact { row: at / dims, column: at % dims, value });
    }
    wide.extend(values.iter().map(|value| value.widen().unwrap_or_default()));
    Ok(())
}

#[inline]
fn all_moderate(values: &[f64]) -> bool {
    const LEAST: f64 = f64::from_bits((1023 - 450) << 52);
    const MOST: f64 = f64::from_bits((1023 + 450) << 52);
    // No early exit, so that the loop is vectorised. NaN fails each comparison.
    let fits = |x: f64| (x.abs() <= MOST) & ((x.abs() >= LEAST) | (x == 0.0));
    values.iter().fold(0u64, |misfits, &x| misfits | u64::from(!fits(x))) == 0
}
