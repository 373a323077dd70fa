//! The searches that take points and keep no index.

use crate::arrays::{Array, EdgeArrays, Shaped, edge_arrays};
use crate::call::released;
use crate::options::{self, Options, Rule};
use crate::points::Points;
use allnn::{Clusters, Error, Knn, Linkage, Mst};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

/// The labels of the points, the labels of the sites, and the sites that are ignored.
type Marks<'py> = (
    Option<PyReadonlyArray1<'py, u32>>,
    Option<PyReadonlyArray1<'py, u32>>,
    Option<PyReadonlyArray1<'py, bool>>,
);

/// The relative and the absolute error, the reach of near ties, and whether each row must be in order.
type Leeway = (f64, Option<f64>, Option<f64>, bool);

#[pyfunction]
pub(crate) fn knn(
    points: &Bound<'_, Points>,
    sites: Option<&Points>,
    options: &Options,
    rule: Rule,
    marks: Marks<'_>,
    leeway: Leeway,
    as_edges: bool,
) -> PyResult<Py<PyAny>> {
    let py = points.py();
    let points = &points.get().0;
    let mut rule = options::rule(rule);
    let mut search = Knn::new(rule).options(options.0.clone());
    if let Some(sites) = sites {
        search = search.against(&sites.0);
    }
    if let Some(labels) = marks.0 {
        search = search.groups(labels.as_slice()?);
    }
    if let Some(labels) = marks.1 {
        search = search.site_groups(labels.as_slice()?);
    }
    if let Some(mask) = marks.2 {
        search = search.ignoring(mask.as_slice()?);
    }
    let (rho, absolute_error, near_ties, ordered) = leeway;
    search = search.within(rho);
    if let Some(alpha) = absolute_error {
        search = search.absolute_error(alpha);
    }
    if let Some(alpha) = near_ties {
        search = search.near_ties(alpha);
        // The arrays are then as wide as the longest row.
        rule = rule.ties(allnn::Ties::All);
    }
    if !ordered {
        let (edges, _) = released(py, || search.run_unordered(points))?;
        return Ok(edge_arrays(py, edges).into_pyobject(py)?.into_any().unbind());
    }
    released(py, || Shaped::new(search.run(points)?, &rule, as_edges))?.into_python(py)
}

#[pyfunction]
pub(crate) fn mst<'py>(
    py: Python<'py>,
    points: &Points,
    options: &Options,
    min_samples: usize,
    within: Option<f64>,
) -> PyResult<EdgeArrays<'py>> {
    let mut search = Mst::new().options(options.0.clone()).min_samples(min_samples);
    if let Some(rho) = within {
        search = search.within(rho);
    }
    Ok(edge_arrays(py, released(py, || search.run(&points.0))?))
}

/// Single linkage with this `min_samples`, or without one the linkage of reciprocal neighbours.
fn hierarchy(
    points: &Points,
    options: &Options,
    min_samples: Option<usize>,
) -> Result<Linkage, Error> {
    match min_samples {
        Some(least) => Mst::new().options(options.0.clone()).min_samples(least).linkage(&points.0),
        None => allnn::reciprocal_linkage(&points.0, &options.0),
    }
}

#[pyfunction]
pub(crate) fn linkage<'py>(
    py: Python<'py>,
    points: &Points,
    options: &Options,
    min_samples: Option<usize>,
) -> PyResult<Array<'py, f64>> {
    let matrix = released(py, || Ok(hierarchy(points, options, min_samples)?.matrix()))?;
    Ok(matrix.into_flattened().into_pyarray(py))
}

/// Cuts the hierarchy into `count` clusters, or without a count at `distance`.
#[pyfunction]
pub(crate) fn cluster<'py>(
    py: Python<'py>,
    points: &Points,
    options: &Options,
    min_samples: Option<usize>,
    count: Option<usize>,
    distance: f64,
    min_size: usize,
) -> PyResult<Array<'py, u32>> {
    let clusters = || {
        if let (Some(least), None) = (min_samples, count) {
            return Mst::new()
                .options(options.0.clone())
                .min_samples(least)
                .cut(&points.0, distance);
        }
        let linkage = hierarchy(points, options, min_samples)?;
        let labels =
            count.map_or_else(|| linkage.cut_by_distance(distance), |n| linkage.cut_by_count(n));
        Ok(Clusters::numbered(labels?))
    };
    Ok(released(py, || Ok(clusters()?.at_least(min_size).into_labels()))?.into_pyarray(py))
}

#[pyfunction]
pub(crate) fn weighted_histogram<'py>(
    py: Python<'py>,
    points: &Points,
    sites: &Points,
    weights: (PyReadonlyArray1<'py, f64>, PyReadonlyArray1<'py, f64>),
    edges: Vec<f64>,
    options: &Options,
) -> PyResult<Array<'py, f64>> {
    let (left, right) = (weights.0.as_slice()?.to_vec(), weights.1.as_slice()?.to_vec());
    let bins = released(py, || {
        allnn::weighted_histogram((&points.0, &left), (&sites.0, &right), &edges, &options.0)
    })?;
    Ok(bins.into_pyarray(py))
}
