//! Matching the rows of two sets.

use crate::arrays::{Array, EdgeArrays};
use crate::call::{exception, released};
use crate::options::Options;
use crate::points::Points;
use allnn::{Join, Ties};
use numpy::IntoPyArray;
use pyo3::prelude::*;

/// The way to match, k, whether all ties are kept, the greatest distance, and whether it is a left join.
type Rule = (String, usize, bool, Option<f64>, bool);

/// The left rows, the right rows and their distances.
#[pyfunction]
pub(crate) fn join<'py>(
    py: Python<'py>,
    left: &Points,
    right: &Points,
    options: &Options,
    rule: Rule,
) -> PyResult<EdgeArrays<'py>> {
    let (matching, k, all_ties, limit, keep_unmatched) = rule;
    let join = Join::new()
        .options(options.0.clone())
        .matching(matching.parse::<allnn::Matching>().map_err(exception)?)
        .k(k)
        .ties(if all_ties { Ties::All } else { Ties::First })
        .keep_unmatched(keep_unmatched);
    let join = limit.into_iter().fold(join, Join::max_distance);
    let found = released(py, || join.run(&left.0, &right.0))?;
    Ok((
        found.left.into_pyarray(py),
        found.right.into_pyarray(py),
        found.distances.into_pyarray(py),
    ))
}

/// For each left row, the number of right rows within the radius.
#[pyfunction]
pub(crate) fn join_count<'py>(
    py: Python<'py>,
    left: &Points,
    right: &Points,
    options: &Options,
    radius: f64,
) -> PyResult<Array<'py, u64>> {
    let join = Join::new().options(options.0.clone()).max_distance(radius);
    Ok(released(py, || join.count(&left.0, &right.0))?.into_pyarray(py))
}
