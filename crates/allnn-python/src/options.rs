//! The options of a search, from their names.

use crate::call::{exception, monitor};
use crate::periodic::{CellParts, cell};
use allnn::{KnnRule, Length, Metric, Ties, Unit};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// k, whether all ties are kept, the greatest distance, and whether copies are skipped.
pub(crate) type Rule = (usize, bool, f64, bool);

pub(crate) fn rule((k, all_ties, max_distance, skip_coincident): Rule) -> KnnRule {
    let ties = if all_ties { Ties::All } else { Ties::First };
    KnnRule::new(k).ties(ties).max_distance(max_distance).skip_coincident(skip_coincident)
}

/// The metric and the method.
#[pyclass(frozen, module = "allnn._allnn")]
pub(crate) struct Options(pub allnn::Options);

#[pymethods]
impl Options {
    /// A metric is a name, with the number and the array that some names take.
    #[new]
    #[pyo3(signature = (metric, periodic_box, algorithm, tree, threads, cell_sort = None, seed = 0))]
    fn new(
        metric: (String, f64, Vec<f64>),
        periodic_box: Option<Vec<f64>>,
        algorithm: &str,
        tree: Option<&str>,
        threads: usize,
        cell_sort: Option<&str>,
        seed: u64,
    ) -> PyResult<Self> {
        let (name, number, values) = metric;
        let mut options = allnn::Options::default().threads(threads).monitor(monitor());
        options.metric = match name.as_str() {
            ":minkowski" => Metric::Minkowski(number),
            ":weighted" => Metric::Weighted { q: number, weights: values },
            ":sphere" => Metric::GreatCircle(number),
            ":covariance" => Metric::Covariance(values),
            ":form" => Metric::QuadraticForm(values),
            name => name.parse().map_err(exception)?,
        };
        options.periodic_box = periodic_box;
        options.algorithm = algorithm.parse::<allnn::Algorithm>().map_err(exception)?;
        let tree = tree.map(str::parse::<allnn::TreeKind>).transpose();
        options.tree = tree.map_err(|error| PyValueError::new_err(error.to_string()))?;
        let cell_sort = cell_sort.map(str::parse::<allnn::CellSort>).transpose();
        options.cell_sort = cell_sort.map_err(|error| PyValueError::new_err(error.to_string()))?;
        Ok(Self(options.seed(seed)))
    }

    fn in_cell(&self, parts: CellParts) -> PyResult<Self> {
        Ok(Self(self.0.clone().cell(&cell(parts)?)))
    }

    /// The same options with their distances in this unit.
    fn in_unit(&self, unit: &str) -> PyResult<Self> {
        let metric = unit.parse::<Unit>().and_then(|unit| unit.applied_to(&self.0.metric));
        Ok(Self(self.0.clone().metric(metric.map_err(exception)?)))
    }

    /// A distance such as `500m` in `unit`, or else in that of the metric.
    fn length(&self, text: &str, unit: Option<&str>) -> PyResult<f64> {
        let unit = unit.map(str::parse::<Unit>).transpose().map_err(exception)?;
        let length = text.parse::<Length>().and_then(|length| length.resolve(&self.0.metric, unit));
        length.map_err(|error| PyValueError::new_err(format!("the distance is {text}: {error}")))
    }
}
