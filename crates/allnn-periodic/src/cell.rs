//! The cell, as the caller gives it.

use crate::lattice::Lattice;
use crate::vector::{Vector, length, padded};
use allnn_geometry::{Error, Points};

/// Within these lengths, no square or quotient of the cell's leaves the range of `f64`.
const LENGTHS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// A cell in one to three dimensions, however skewed, whose copies fill a line, a plane or space.
///
/// ```
/// use allnn_periodic::Cell;
///
/// let vectors = [[4.0, 0.0, 0.0], [2.0, 3.5, 0.0], [0.0, 0.0, 0.0]];
/// assert!(Cell::new(&vectors).is_err()); // It is flat.
/// let slab = Cell::with_open_axes(&vectors, &[true, true, false])?;
/// assert_eq!(slab.periodic(), [true, true, false]);
/// # Ok::<(), allnn_geometry::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Cell {
    dims: usize,
    vectors: [Vector; 3],
    periodic: [bool; 3],
    lattice: Lattice,
}

impl Cell {
    /// The cell whose vectors are these rows, as many as each has coordinates. It repeats along all.
    pub fn new<R: AsRef<[f64]>>(vectors: &[R]) -> Result<Self, Error> {
        Self::with_open_axes(vectors, &vec![true; vectors.len()])
    }

    /// A cell that repeats only along the vectors that are marked `periodic`. The others are not
    /// used, and may be zero.
    pub fn with_open_axes<R: AsRef<[f64]>>(rows: &[R], periodic: &[bool]) -> Result<Self, Error> {
        let dims = rows.len();
        if !(1..=3).contains(&dims) {
            return refuse(format!("a cell has 1, 2 or 3 vectors, not {dims}"));
        }
        if periodic.len() != dims {
            let marks = periodic.len();
            return refuse(format!("the cell has {dims} vectors, but {marks} periodic flags"));
        }
        let mut vectors = [[0.0; 3]; 3];
        for (at, row) in rows.iter().map(AsRef::as_ref).enumerate() {
            let name = ["a", "b", "c"][at];
            let fault = |what: &str| refuse(format!("the cell's vector {name} is {row:?}: {what}"));
            vectors[at] = padded(row);
            if row.len() != dims {
                return fault(&format!("it must have {dims} coordinates"));
            } else if !row.iter().all(|x| x.is_finite()) {
                return fault("it must be finite");
            } else if periodic[at] && vectors[at] == [0.0; 3] {
                return fault("the cell is flat, unless that axis is left open");
            } else if periodic[at] && !LENGTHS.contains(&length(vectors[at])) {
                return fault("its length must be from 1e-100 to 1e100");
            }
        }
        let periodic = std::array::from_fn(|at| periodic.get(at) == Some(&true));
        let Some(lattice) = Lattice::reduced(&vectors, periodic) else {
            return refuse(
                "the cell is flat: its periodic vectors lie in one line or plane".into(),
            );
        };
        Ok(Self { dims, vectors, periodic, lattice })
    }

    /// The number of vectors, and of coordinates in each.
    pub fn dims(&self) -> usize {
        self.dims
    }

    /// The vectors, as they were given.
    pub fn vectors(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.vectors[..self.dims].iter().map(|vector| &vector[..self.dims])
    }

    /// Whether the cell repeats along each vector.
    pub fn periodic(&self) -> &[bool] {
        &self.periodic[..self.dims]
    }

    /// The vectors along which it repeats, with zeros for the others.
    pub(crate) fn steps(&self) -> [Vector; 3] {
        std::array::from_fn(|at| if self.periodic[at] { self.vectors[at] } else { [0.0; 3] })
    }

    pub(crate) fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    pub(crate) fn check(&self, points: &Points) -> Result<(), Error> {
        if points.dims() == self.dims || points.is_empty() {
            return Ok(());
        }
        let (dims, found) = (self.dims, points.dims());
        refuse(format!("the cell has {dims} vectors, but the points have {found} coordinates"))
    }
}

pub(crate) fn refuse<T>(why: String) -> Result<T, Error> {
    Err(Error::Parameter(why))
}
