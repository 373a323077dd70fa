//! What the writers need to know of the points, and the two shapes that a result has.

use std::ops::Range;

use allnn_graph::{Edge, Edges, Neighbours};

use crate::{Crs, Error, IdType, Result, Table};

/// How the points of one set are numbered, named and placed in the output.
///
/// ```
/// use allnn_io::{Nodes, ReadOptions, read_bytes};
///
/// let table = read_bytes(b"x,y\n0,0\n3,4\n", &ReadOptions::new())?;
/// let with_names_and_places = Nodes::of(&table);
/// let with_numbers_only = Nodes::numbered(2);
/// # Ok::<(), allnn_io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Nodes<'a> {
    pub(crate) len: usize,
    pub(crate) rows_read: usize,
    pub(crate) row_numbers: Option<&'a [u32]>,
    pub(crate) ids: Option<&'a [String]>,
    pub(crate) id_type: IdType,
    pub(crate) crs: Option<&'a Crs>,
    pub(crate) coords: &'a [f64],
    pub(crate) dims: usize,
    pub(crate) columns: &'a [String],
    pub(crate) lon_lat: Option<(usize, usize)>,
    #[cfg_attr(not(feature = "pictures"), allow(dead_code, reason = "only pictures read it"))]
    pub(crate) periods: &'a [f64],
}

impl<'a> Nodes<'a> {
    /// `len` points known only by their numbers.
    pub fn numbered(len: usize) -> Self {
        Self { len, rows_read: len, ..Self::default() }
    }

    /// The points of a table, with the row numbers and ids that they have in its file.
    pub fn of(table: &'a Table) -> Self {
        Self {
            len: table.len(),
            rows_read: table.rows_read,
            row_numbers: table.row_numbers.as_deref(),
            ids: table.ids.as_deref(),
            id_type: table.id_type,
            crs: table.crs.as_ref(),
            coords: &table.coords,
            dims: table.dims,
            columns: &table.columns,
            lon_lat: table.lon_lat,
            periods: &[],
        }
    }

    /// The coordinates, point after point, for pictures and GeoJSON.
    pub fn coords(self, coords: &'a [f64], dims: usize) -> Self {
        Self { coords, dims, ..self }
    }

    /// The side of a periodic box on each axis, or 0 for an open one. Pictures then draw an edge
    /// to the nearest image of its other end.
    pub fn periods(self, periods: &'a [f64]) -> Self {
        Self { periods, ..self }
    }

    #[inline]
    pub(crate) fn number(&self, point: u32) -> u32 {
        self.row_numbers.map_or(point, |numbers| numbers[point as usize])
    }

    /// The type to write the ids in: their own, if each that is not missing fits it.
    pub(crate) fn checked_id_type(&self) -> IdType {
        let fits = |id: &String| match self.id_type {
            _ if id.is_empty() => true,
            IdType::Float => id.parse::<f64>().is_ok(),
            kind => kind.stored(id).is_some(),
        };
        if self.ids.is_some_and(|ids| ids.iter().all(fits)) { self.id_type } else { IdType::Text }
    }

    pub(crate) fn point(&self, point: u32) -> &'a [f64] {
        &self.coords[point as usize * self.dims..][..self.dims]
    }

    pub(crate) fn check_points(&self, mut points: impl Iterator<Item = u32>) -> Result<()> {
        match points.find(|&point| point as usize >= self.len) {
            Some(point) => {
                Err(Error::mismatch(format!("there is no point {point} among {}", self.len)))
            }
            None => Ok(()),
        }
    }

    pub(crate) fn check(&self, needs_coords: bool) -> Result<()> {
        let fits = self.ids.is_none_or(|ids| ids.len() == self.len)
            && self.row_numbers.is_none_or(|numbers| numbers.len() == self.len);
        let placed = self.dims > 0
            && self.len.checked_mul(self.dims) == Some(self.coords.len())
            && self.lon_lat.is_none_or(|(lon, lat)| lon.max(lat) < self.dims);
        if !fits || needs_coords && !placed {
            return Err(Error::mismatch(format!(
                "the names or coordinates given are not those of {} points",
                self.len
            )));
        }
        Ok(())
    }
}

/// A column with a value for each point.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Values<'a> {
    /// Measurements, in which NaN stands for a missing one.
    Numbers(&'a [f64]),
    /// Classes, such as the numbers of clusters.
    Labels(&'a [u32]),
    /// The numbers of clusters, in which `u32::MAX` stands for noise and is written as −1.
    Clusters(&'a [u32]),
    /// Yes or no. Delimited text has 1 or 0, and the other formats their own Boolean type.
    Flags(&'a [bool]),
    /// How many there are of something.
    Counts(&'a [u64]),
    /// Points of these nodes, which are written as their rows. `u32::MAX` stands for none.
    Rows(&'a [u32], &'a Nodes<'a>),
    /// As `Rows`, but written as their ids if they have any.
    Ids(&'a [u32], &'a Nodes<'a>),
}

/// The label of a point that is in no cluster.
pub(crate) const NOISE: u32 = u32::MAX;

/// A label of [`Values::Clusters`] as it is written.
pub(super) fn signed(label: u32) -> i64 {
    if label == NOISE { -1 } else { label.into() }
}

impl Values<'_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Numbers(values) => values.len(),
            Self::Labels(values) | Self::Clusters(values) => values.len(),
            Self::Flags(values) => values.len(),
            Self::Counts(values) => values.len(),
            Self::Rows(points, _) | Self::Ids(points, _) => points.len(),
        }
    }
}

/// Edges from one set of points to another, or to itself.
#[derive(Clone, Copy)]
pub(super) struct Graph<'a> {
    pub links: Links<'a>,
    pub sources: Nodes<'a>,
    pub targets: Nodes<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Links<'a> {
    Listed(&'a Edges),
    Rows(&'a Neighbours),
}

impl Graph<'_> {
    pub fn distances(&self) -> &[f64] {
        match self.links {
            Links::Listed(edges) => edges.distances(),
            Links::Rows(rows) => rows.distances(),
        }
    }

    pub fn len(&self) -> usize {
        self.distances().len()
    }

    /// Refuses an edge to a point that is not there.
    pub fn check(&self) -> Result<()> {
        let count = |points: &[u32]| points.iter().max().map_or(0, |&last| last as usize + 1);
        let (sources, targets) = match self.links {
            Links::Listed(edges) => (count(edges.sources()), count(edges.targets())),
            Links::Rows(rows) => (rows.len(), count(rows.indices())),
        };
        if sources > self.sources.len || targets > self.targets.len {
            return Err(Error::mismatch("an edge names a point that is not among those given"));
        }
        Ok(())
    }

    /// Shows the edges at some positions to `visit`, in order.
    #[inline]
    pub fn visit(&self, range: Range<usize>, mut visit: impl FnMut(Edge)) {
        match self.links {
            Links::Listed(edges) => {
                range.for_each(|at| {
                    visit(Edge::new(
                        edges.sources()[at],
                        edges.targets()[at],
                        edges.distances()[at],
                    ))
                });
            }
            Links::Rows(rows) => {
                let (mut row, mut above) = (0, rows.len());
                while row < above {
                    let middle = row.midpoint(above);
                    if rows.range(middle).end <= range.start {
                        row = middle + 1
                    } else {
                        above = middle
                    }
                }
                let mut start = range.start;
                while start < range.end {
                    let end = rows.range(row).end.min(range.end);
                    for (&target, &distance) in
                        rows.indices()[start..end].iter().zip(&rows.distances()[start..end])
                    {
                        visit(Edge::new(row as u32, target, distance));
                    }
                    (start, row) = (end, row + 1);
                }
            }
        }
    }
}

/// `0..len` in pieces of `size`.
#[cfg(any(feature = "npz", feature = "parquet"))]
pub(super) fn pieces(len: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len).step_by(size).map(move |start| start..len.min(start + size))
}
