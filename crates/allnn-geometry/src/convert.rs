//! Points from iterators, and from the types of other crates.

use crate::{Coordinate, Error, Points};

impl Points {
    /// Collects points of `D` coordinates. Tuples will do, and so will any other point that converts
    /// into an array, such as those of `glam` and `mint`.
    ///
    /// ```
    /// use allnn_geometry::Points;
    ///
    /// let towns = [("Bath", 51.38, -2.36), ("York", 53.96, -1.08)];
    /// let places = Points::from_arrays(towns.iter().map(|&(_, lat, lon)| [lon, lat]))?;
    /// assert_eq!(places.point(1), [-1.08, 53.96]);
    /// # Ok::<(), allnn_geometry::Error>(())
    /// ```
    pub fn from_arrays<T: Coordinate, const D: usize>(
        points: impl IntoIterator<Item = impl Into<[T; D]>>,
    ) -> Result<Self, Error> {
        let arrays: Vec<[T; D]> = points.into_iter().map(Into::into).collect();
        Self::from_owned(arrays.into_flattened(), D)
    }

    /// Collects rows of equal length. No rows at all make an empty set of one dimension.
    ///
    /// ```
    /// use allnn_geometry::Points;
    ///
    /// let rows = "0 0\n3 4".lines().map(|line| line.split(' ').flat_map(str::parse::<f64>));
    /// assert_eq!(Points::collect(rows)?.point(1), [3.0, 4.0]);
    /// # Ok::<(), allnn_geometry::Error>(())
    /// ```
    pub fn collect<T: Coordinate>(
        rows: impl IntoIterator<Item = impl IntoIterator<Item = T>>,
    ) -> Result<Self, Error> {
        let mut values = Vec::new();
        let mut dims = None;
        for (row, point) in rows.into_iter().enumerate() {
            let before = values.len();
            values.extend(point);
            let found = values.len() - before;
            let expected = *dims.get_or_insert(found);
            if found != expected {
                return Err(Error::Ragged { row, found, expected });
            }
        }
        Self::from_owned(values, dims.unwrap_or(1))
    }

    /// Copies `mint` points or vectors.
    #[cfg(feature = "mint")]
    pub fn from_mint<P, T: Coordinate, const D: usize>(points: &[P]) -> Result<Self, Error>
    where
        P: mint::IntoMint<MintType: Into<[T; D]>> + Clone,
    {
        Self::from_arrays(points.iter().map(|point| -> P::MintType { point.clone().into() }))
    }

    /// A view of the coordinates, with a point in each row.
    #[cfg(feature = "ndarray")]
    pub fn as_ndarray(&self) -> ndarray::ArrayView2<'_, f64> {
        let view = ndarray::ArrayView2::from_shape((self.len(), self.dims()), self.as_flat());
        view.expect("each point has that many coordinates")
    }
}

/// Copies a view that has a point in each row, whatever its strides.
#[cfg(feature = "ndarray")]
impl<T: Coordinate> TryFrom<ndarray::ArrayView2<'_, T>> for Points {
    type Error = Error;

    fn try_from(view: ndarray::ArrayView2<'_, T>) -> Result<Self, Error> {
        Self::from_owned(view.iter().copied().collect(), view.ncols())
    }
}

/// Takes over an array that has a point in each row. One of `f64` in C order is not copied.
#[cfg(feature = "ndarray")]
impl<T: Coordinate> TryFrom<ndarray::Array2<T>> for Points {
    type Error = Error;

    fn try_from(array: ndarray::Array2<T>) -> Result<Self, Error> {
        if !array.is_standard_layout() {
            return array.view().try_into();
        }
        let (len, dims) = (array.len(), array.ncols());
        // An array that was sliced still owns the rows that were cut off.
        let (mut values, first) = array.into_raw_vec_and_offset();
        values.drain(..first.unwrap_or(0));
        values.truncate(len);
        Self::from_owned(values, dims)
    }
}
