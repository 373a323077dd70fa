//! The metric that the flags add up to.

use std::path::Path;

use allnn::{Metric, Unit};
use allnn_io::{ReadOptions, read_path};

use crate::failure::{Failure, Result, usage};
use crate::shared::Measuring;

pub fn from_flags(flags: &Measuring) -> Result<Metric> {
    let metric = without_unit(flags)?;
    let Some(unit) = flags.unit else { return Ok(metric) };
    unit.applied_to(&metric).or_else(|error| usage(error.to_string()))
}

fn without_unit(flags: &Measuring) -> Result<Metric> {
    let named = flags.metric.clone();
    if !flags.weights.is_empty() {
        let q = match named.unwrap_or_default() {
            Metric::Manhattan => 1.0,
            Metric::Euclidean => 2.0,
            Metric::Chebyshev => f64::INFINITY,
            Metric::Minkowski(q) => q,
            _ => return usage("--weights goes only with l1, l2, linf or a number q"),
        };
        return Ok(Metric::Weighted { q, weights: flags.weights.clone() });
    }
    match (named, &flags.matrix, &flags.covariance) {
        (named, None, None) => Ok(named.unwrap_or_default()),
        (None | Some(Metric::Mahalanobis), Some(path), _) => {
            Ok(Metric::QuadraticForm(square(path)?))
        }
        (None | Some(Metric::Mahalanobis), _, Some(path)) => Ok(Metric::Covariance(square(path)?)),
        _ => usage("--matrix and --covariance are a metric of their own, so leave out --metric"),
    }
}

fn square(path: &Path) -> Result<Vec<f64>> {
    let table = read_path(path, &ReadOptions::new().columns(["all"]))?;
    if table.len() != table.dims {
        let (path, rows, columns) = (path.display(), table.len(), table.dims);
        return Err(Failure::Input(format!(
            "{path}: the matrix must be square, but it is {rows} by {columns}"
        )));
    }
    Ok(table.coords)
}

/// What follows a distance in a report.
pub fn unit(metric: &Metric) -> String {
    Unit::of(metric).map_or(String::new(), |unit| format!(" {unit}"))
}
