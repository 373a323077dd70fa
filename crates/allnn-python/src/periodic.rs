//! Neighbour lists and trajectories.

use crate::advice::exception;
use crate::arrays::{Array, EdgeArrays};
use crate::call::{monitor, released};
use crate::points::Points;
use crate::read::{Keywords, fields};
use allnn::{AllImages, Cell, NeighbourList};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

/// The vectors, and whether the cell repeats along each.
pub(crate) type CellParts = (Vec<Vec<f64>>, Vec<bool>);

pub(crate) fn cell((vectors, periodic): CellParts) -> PyResult<Cell> {
    Cell::with_open_axes(&vectors, &periodic).map_err(crate::call::exception)
}

/// The edges, and their flat shifts and vectors.
#[pyfunction]
pub(crate) fn neighbour_list<'py>(
    py: Python<'py>,
    points: &Points,
    parts: CellParts,
    cutoff: f64,
    full: bool,
    threads: usize,
) -> PyResult<(EdgeArrays<'py>, Array<'py, i32>, Array<'py, f64>)> {
    let search =
        AllImages::new(&cell(parts)?, cutoff).full(full).threads(threads).monitor(monitor());
    let NeighbourList { sources, targets, distances, shifts, vectors, .. } =
        released(py, || search.run(&points.0))?;
    let edges = (sources.into_pyarray(py), targets.into_pyarray(py), distances.into_pyarray(py));
    Ok((edges, shifts.into_flattened().into_pyarray(py), vectors.into_flattened().into_pyarray(py)))
}

/// An iterator over the fields of each frame's table.
#[pyclass(frozen, module = "allnn._allnn")]
pub(crate) struct Trajectory(Mutex<allnn_io::Trajectory>);

#[pymethods]
impl Trajectory {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, keywords: Keywords) -> PyResult<Self> {
        let options = keywords.options()?.periodic(true);
        let frames = released(py, || Ok(allnn_io::Trajectory::open(path, &options)))?;
        Ok(Self(frames.map_err(exception)?.into()))
    }

    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        let next =
            released(py, || Ok(self.0.lock().unwrap_or_else(PoisonError::into_inner).next()))?;
        next.map(|table| fields(py, table.map_err(exception)?)).transpose()
    }
}
