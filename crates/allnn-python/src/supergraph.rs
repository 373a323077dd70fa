//! The sparse graphs that contain a minimum spanning tree.

use crate::arrays::{EdgeArrays, edge_arrays};
use crate::call::released;
use crate::options::Options;
use crate::points::Points;
use allnn::Mst;
use pyo3::prelude::*;

#[pyfunction]
pub(crate) fn supergraph<'py>(
    py: Python<'py>,
    points: &Points,
    kind: &str,
    options: &Options,
) -> PyResult<EdgeArrays<'py>> {
    let search = Mst::new().options(options.0.clone());
    Ok(edge_arrays(py, released(py, || search.supergraph(kind.parse()?, &points.0))?))
}
