//! The questions that can be asked of pairs.

use crate::arrays::{Array, EdgeArrays, edge_arrays, empty, filled};
use crate::call::released;
use crate::objects;
use crate::options::Options;
use crate::points::Points;
use allnn::{Edges, Error, Pairs};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PySet;
use std::sync::{Mutex, PoisonError};

/// The pairs that cross into Python at a time, when they are taken shortest first.
const SHORTEST_BATCH: usize = 256;

/// The pairs of one set, or between two.
#[pyclass(frozen, module = "allnn._allnn")]
pub(crate) struct PairSet(pub allnn::PairSet);

#[pymethods]
impl PairSet {
    #[new]
    #[pyo3(signature = (points, sites, options, absolute_error = None))]
    fn new(
        py: Python<'_>,
        points: &Points,
        sites: Option<&Points>,
        options: &Options,
        absolute_error: Option<f64>,
    ) -> PyResult<Self> {
        let mut pairs = Pairs::new().options(options.0.clone());
        if let Some(sites) = sites {
            pairs = pairs.against(&sites.0);
        }
        if let Some(alpha) = absolute_error {
            pairs = pairs.absolute_error(alpha);
        }
        released(py, || pairs.of(&points.0)).map(Self)
    }

    fn within<'py>(&self, py: Python<'py>, radius: f64) -> PyResult<EdgeArrays<'py>> {
        Ok(edge_arrays(py, released(py, || self.0.within(radius))?))
    }

    fn within_as_set<'py>(&self, py: Python<'py>, radius: f64) -> PyResult<Bound<'py, PySet>> {
        objects::set_of_pairs(py, &released(py, || self.0.within(radius))?)
    }

    /// The two ends of each pair in turn.
    fn within_as_rows<'py>(&self, py: Python<'py>, radius: f64) -> PyResult<Array<'py, isize>> {
        let (sources, targets, _) = released(py, || self.0.within(radius))?.into_columns();
        let mut rows = empty(py, 2 * sources.len())?;
        let ends = sources.into_iter().zip(targets);
        for (row, (i, j)) in rows.as_slice_mut()?.as_chunks_mut().0.iter_mut().zip(ends) {
            *row = [i as isize, j as isize];
        }
        Ok(filled(rows))
    }

    fn batches(&self, py: Python<'_>, radius: f64) -> PyResult<Batches> {
        Ok(Batches(Mutex::new(Box::new(released(py, || self.0.stream(radius))?))))
    }

    fn count<'py>(&self, py: Python<'py>, radii: Vec<f64>) -> PyResult<Array<'py, u64>> {
        Ok(released(py, || self.0.count_many(&radii))?.into_pyarray(py))
    }

    fn closest<'py>(&self, py: Python<'py>, k: u64, ordered: bool) -> PyResult<EdgeArrays<'py>> {
        let closest = || if ordered { self.0.closest(k) } else { self.0.closest_unordered(k) };
        Ok(edge_arrays(py, released(py, closest)?))
    }

    fn shortest_first(&self) -> Batches {
        let mut pairs = self.0.shortest_first();
        let next = move || {
            let batch: Result<Edges, Error> = pairs.by_ref().take(SHORTEST_BATCH).collect();
            Some(batch).filter(|batch| !batch.as_ref().is_ok_and(Edges::is_empty))
        };
        Batches(Mutex::new(Box::new(std::iter::from_fn(next))))
    }

    fn select(&self, py: Python<'_>, k: u64) -> PyResult<(u32, u32, f64)> {
        released(py, || self.0.select(k)).map(|edge| (edge.source, edge.target, edge.distance))
    }
}

/// An iterator over lists of pairs.
#[pyclass(frozen, module = "allnn._allnn")]
pub(crate) struct Batches(Mutex<Box<dyn Iterator<Item = Result<Edges, Error>> + Send>>);

#[pymethods]
impl Batches {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<EdgeArrays<'py>>> {
        let next = || self.0.lock().unwrap_or_else(PoisonError::into_inner).next().transpose();
        Ok(released(py, next)?.map(|batch| edge_arrays(py, batch)))
    }
}
