//! Results as the lists, sets and dictionaries that scipy returns.

use crate::call::make_room;
use allnn::{Edges, Neighbours};
use numpy::PyArray1;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyList, PySet};

/// The items that are made between two looks for Ctrl-C.
const BETWEEN_CHECKS: usize = 1 << 14;

/// Runs `build`, which makes about `items` objects of `size` bytes that can form no cycle. The
/// cycle collector would walk them again and again, for longer than it takes to make them.
fn uncollected<T>(
    py: Python<'_>,
    items: usize,
    size: usize,
    build: impl FnOnce() -> PyResult<T>,
) -> PyResult<T> {
    make_room(items as u128, size)?;
    if items < BETWEEN_CHECKS {
        return build();
    }
    let collector = py.import("gc")?;
    let was_on = collector.call_method0("isenabled")?.is_truthy()?;
    collector.call_method0("disable")?;
    let built = build();
    if was_on {
        collector.call_method0("enable")?;
    }
    built
}

pub(crate) fn lists<'py>(py: Python<'py>, rows: &Neighbours) -> PyResult<Bound<'py, PyList>> {
    uncollected(py, rows.indices().len() + 2 * rows.len(), 40, || {
        let (all, mut unchecked) = (PyList::empty(py), 0);
        for row in rows.rows() {
            all.append(PyList::new(py, row.indices())?)?;
            unchecked += 1 + row.len();
            if unchecked > BETWEEN_CHECKS {
                unchecked = 0;
                py.check_signals()?;
            }
        }
        Ok(all)
    })
}

pub(crate) fn set_of_pairs<'py>(py: Python<'py>, edges: &Edges) -> PyResult<Bound<'py, PySet>> {
    uncollected(py, edges.len(), 160, || {
        let (set, mut targets) = (PySet::empty(py)?, edges.targets().iter().enumerate());
        for run in edges.sources().chunk_by(|a, b| a == b) {
            let source = PyInt::new(py, run[0]);
            for (at, target) in targets.by_ref().take(run.len()) {
                set.add((&source, target))?;
                if at % BETWEEN_CHECKS == 0 {
                    py.check_signals()?;
                }
            }
        }
        Ok(set)
    })
}

/// Distances by (row, site), or by (site, row) if `transposed`. A sparse matrix needs its values
/// as NumPy's `scalars`.
pub(crate) fn dictionary<'py>(
    py: Python<'py>,
    rows: &Neighbours,
    transposed: bool,
    scalars: bool,
) -> PyResult<Bound<'py, PyDict>> {
    uncollected(py, rows.indices().len(), 200, || {
        let (dictionary, mut made) = (PyDict::new(py), 0usize);
        let boxed = scalars.then(|| PyArray1::from_slice(py, rows.distances()).try_iter());
        let mut boxed = boxed.transpose()?.into_iter().flatten();
        for (at, row) in rows.rows().enumerate() {
            let at = PyInt::new(py, at);
            for (site, distance) in row {
                let distance = boxed.next().unwrap_or_else(|| distance.into_bound_py_any(py))?;
                match transposed {
                    true => dictionary.set_item((site, &at), distance)?,
                    false => dictionary.set_item((&at, site), distance)?,
                }
                made += 1;
                if made.is_multiple_of(BETWEEN_CHECKS) {
                    py.check_signals()?;
                }
            }
        }
        Ok(dictionary)
    })
}
