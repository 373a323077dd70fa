//! Results as NumPy arrays.

use crate::call::make_room;
use allnn::{Edges, Error, KnnRule, Neighbours, Ties};
use numpy::{Element, IntoPyArray, PyArray1, PyArrayMethods, PyReadwriteArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

pub(crate) type Array<'py, T> = Bound<'py, PyArray1<T>>;
pub(crate) type EdgeArrays<'py> = (Array<'py, u32>, Array<'py, u32>, Array<'py, f64>);

/// An array to be filled. NumPy's allocator asks for huge pages, and fails with an exception.
pub(crate) fn empty<T: Element>(py: Python<'_>, len: usize) -> PyResult<PyReadwriteArray1<'_, T>> {
    static EMPTY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    make_room(len as u128, size_of::<T>())?;
    let array = EMPTY.import(py, "numpy", "empty")?.call1((len, T::get_dtype(py)))?;
    Ok(array.cast_into::<PyArray1<T>>()?.try_readwrite()?)
}

/// Ends the loan of an array from [`empty`].
pub(crate) fn filled<T: Element>(array: PyReadwriteArray1<'_, T>) -> Array<'_, T> {
    Bound::clone(&array)
}

/// Row numbers as NumPy's `intp`.
pub(crate) fn widened<'py>(py: Python<'py>, rows: &[u32]) -> PyResult<Array<'py, isize>> {
    let mut wide = empty(py, rows.len())?;
    wide.as_slice_mut()?.iter_mut().zip(rows).for_each(|(to, &row)| *to = row as isize);
    Ok(filled(wide))
}

/// The three columns, which NumPy takes over.
pub(crate) fn edge_arrays(py: Python<'_>, edges: Edges) -> EdgeArrays<'_> {
    let (sources, targets, distances) = edges.into_columns();
    (sources.into_pyarray(py), targets.into_pyarray(py), distances.into_pyarray(py))
}

/// Rows of neighbours in the form that the caller asked for.
pub(crate) enum Shaped {
    Padded { indices: Vec<u32>, distances: Vec<f64>, width: usize },
    Edges(Edges),
}

impl Shaped {
    pub(crate) fn new(rows: Neighbours, rule: &KnnRule, as_edges: bool) -> Result<Self, Error> {
        if as_edges {
            return Ok(Self::Edges(rows.into_edges()?));
        }
        let width = match rule.ties {
            Ties::All => rows.rows().map(|row| row.len()).fold(rule.k, usize::max),
            _ => rule.k,
        };
        let (indices, distances) = rows.into_padded(width)?;
        Ok(Self::Padded { indices, distances, width })
    }

    /// Flat (distances, indices, width), or the columns of the edges.
    pub(crate) fn into_python(self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match self {
            Self::Padded { indices, distances, width } => {
                (distances.into_pyarray(py), indices.into_pyarray(py), width).into_py_any(py)
            }
            Self::Edges(edges) => edge_arrays(py, edges).into_py_any(py),
        }
    }
}
