//! What the readers return.

use allnn_geometry::Points;

use super::columns::axes::Axes;
use super::text::lines::Lines;
use crate::{Crs, Error, IdType, Note, Result};

/// The points of a file. Every coordinate is finite, and there is at least one dimension.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// The coordinates, point after point.
    pub coords: Vec<f64>,
    /// The number of coordinates of each point.
    pub dims: usize,
    /// The name of each coordinate's column. Columns with no name are `#1`, `#2` and so on.
    pub columns: Vec<String>,
    /// Which coordinates are the longitude and the latitude, if the file says so.
    pub lon_lat: Option<(usize, usize)>,
    /// The coordinate system, if the file states one.
    pub crs: Option<Crs>,
    /// The periodic cell, if the file states one.
    pub lattice: Option<super::Lattice>,
    /// The number of rows in the file, those that were dropped included.
    pub rows_read: usize,
    /// Each point's row in the file, from 0. It is `None` if no row was dropped.
    pub row_numbers: Option<Vec<u32>>,
    /// Each point's entry in the [id column](crate::ReadOptions::id).
    pub ids: Option<Vec<String>>,
    /// The type that the ids have in the file.
    pub id_type: IdType,
    /// Each point's entry in the [label column](crate::ReadOptions::label), empty where it has none.
    pub labels: Option<Vec<String>>,
    /// What a person should be told: the columns used, rows dropped, and any guess that was made.
    pub notes: Vec<Note>,
    /// Whether the coordinates are in another order than the file's columns.
    pub(super) is_reordered: bool,
    /// Whether each coordinate is the number that the column of its name holds.
    pub(super) is_plain: bool,
    /// The points, if they are [narrow](crate::ReadOptions::narrow).
    pub(super) narrow: Option<Points>,
    /// Where the rows of a text are, if that was asked for.
    pub(super) lines: Option<Lines>,
}

impl Table {
    /// The number of points.
    pub fn len(&self) -> usize {
        self.rows_read - self.skipped()
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Moves the coordinates out of the table, as points to be searched.
    ///
    /// ```
    /// let mut table = allnn_io::read_bytes(b"x,y\n3,4\n", &allnn_io::ReadOptions::new())?;
    /// assert_eq!(table.take_points()?.point(0), [3.0, 4.0]);
    /// # Ok::<(), allnn_io::Error>(())
    /// ```
    pub fn take_points(&mut self) -> Result<Points> {
        let wide = || Points::from_vec(std::mem::take(&mut self.coords), self.dims);
        self.narrow.take().map_or_else(wide, Ok).map_err(|error| Error::mismatch(error.to_string()))
    }

    /// The number of rows that were dropped.
    pub fn skipped(&self) -> usize {
        self.row_numbers.as_ref().map_or(0, |kept| self.rows_read - kept.len())
    }

    /// The row of the file that holds `point`, from 0.
    ///
    /// # Panics
    ///
    /// May panic if there is no such point.
    pub fn row_number(&self, point: usize) -> usize {
        self.row_numbers.as_ref().map_or(point, |kept| kept[point] as usize)
    }

    /// Puts the longitude first if the metric is `geographic`, as it needs. Returns a warning if
    /// that takes a guess, or if degrees are to be measured as if flat.
    ///
    /// ```
    /// use allnn_io::{ReadOptions, read_bytes};
    ///
    /// let options = ReadOptions::new().columns(["lat", "lon"]).geographic(true);
    /// let mut table = read_bytes(b"lat,lon\n52.4,4.9\n", &options)?;
    /// assert_eq!(table.fit_metric(true)?, None);
    /// assert_eq!(table.coords, [4.9, 52.4]);
    /// # Ok::<(), allnn_io::Error>(())
    /// ```
    pub fn fit_metric(&mut self, geographic: bool) -> Result<Option<Note>> {
        let (order, warning) = self.axes().order_for(geographic)?;
        self.reorder(&order);
        self.lon_lat = if geographic { Some((0, 1)) } else { self.lon_lat };
        Ok(warning)
    }

    /// Puts the coordinates in the order of those of `points`, by their names or by the axes that
    /// they stand for, and returns a warning if it has only their positions to go by. If `is_given`,
    /// the order is the user's and stays. Another dimension or coordinate system is an error.
    ///
    /// ```
    /// use allnn_io::{ReadOptions, read_bytes};
    ///
    /// let points = read_bytes(b"width,height\n1,2\n", &ReadOptions::new())?;
    /// let mut sites = read_bytes(b"Height,Width\n40,30\n", &ReadOptions::new())?;
    /// sites.line_up_with(&points, false)?;
    /// assert_eq!(sites.coords, [30.0, 40.0]);
    /// # Ok::<(), allnn_io::Error>(())
    /// ```
    pub fn line_up_with(&mut self, points: &Table, is_given: bool) -> Result<Option<Note>> {
        let (order, warning) = self.axes().order_like(&points.axes(), is_given)?;
        self.reorder(&order);
        Ok(warning)
    }

    /// What the coordinates stand for.
    #[doc(hidden)] // For the Python package, and no part of the API.
    pub fn axes(&self) -> Axes {
        Axes {
            names: self.columns.clone(),
            lon_lat: self.lon_lat,
            crs: self.crs.clone(),
            is_reordered: self.is_reordered,
        }
    }

    /// Whether another reader would get these points by fetching the columns of these names.
    #[doc(hidden)] // For the Python package, and no part of the API.
    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    /// Makes coordinate `order[i]` the i-th.
    fn reorder(&mut self, order: &[usize]) {
        if order.is_sorted() {
            return;
        }
        if let Some(points) = self.narrow.take() {
            self.coords = points.as_flat().to_vec();
        }
        let mut old = vec![0.0; self.dims];
        for point in self.coords.chunks_exact_mut(self.dims) {
            old.copy_from_slice(point);
            point.iter_mut().zip(order).for_each(|(value, &axis)| *value = old[axis]);
        }
        let axes = self.axes().reordered(order);
        self.columns = axes.names;
        self.lon_lat = axes.lon_lat;
        self.is_reordered = true;
    }
}
