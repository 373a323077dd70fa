//! The index of the package's own API.

use crate::arrays::{EdgeArrays, Shaped, edge_arrays};
use crate::call::released;
use crate::options::{self, Options, Rule};
use crate::pairs::PairSet;
use crate::points::Points;
use crate::stand_in::StandIn;
use pyo3::prelude::*;

/// Sites with their tree.
#[pyclass(frozen, module = "allnn._allnn")]
pub(crate) struct Index(allnn::Index);

#[pymethods]
impl Index {
    #[new]
    fn new(py: Python<'_>, points: &Points, options: &Options) -> PyResult<Self> {
        released(py, || allnn::Index::with_options(&points.0, &options.0)).map(Self)
    }

    /// The same sites and tree under L_q.
    fn with_exponent(&self, py: Python<'_>, q: f64) -> PyResult<Self> {
        released(py, || self.0.with_metric(allnn::Metric::Minkowski(q))).map(Self)
    }

    fn with_threads(&self, threads: usize) -> Self {
        Self(self.0.clone().with_threads(threads))
    }

    /// The same index, with results in the forms of scipy and scikit-learn.
    fn stand_in(&self, threads: usize) -> StandIn {
        StandIn::new(self.0.clone(), threads)
    }

    /// The rows of `queries`, or of the sites among themselves.
    fn knn(
        &self,
        py: Python<'_>,
        queries: Option<&Points>,
        rule: Rule,
        as_edges: bool,
    ) -> PyResult<Py<PyAny>> {
        let rule = options::rule(rule);
        let search = || match queries {
            Some(queries) => self.0.query(&queries.0, rule),
            None => self.0.knn(rule),
        };
        released(py, || Shaped::new(search()?, &rule, as_edges))?.into_python(py)
    }

    fn within<'py>(
        &self,
        queries: &Bound<'py, Points>,
        radii: numpy::PyReadonlyArray1<'py, f64>,
    ) -> PyResult<EdgeArrays<'py>> {
        let (py, queries, radii) = (queries.py(), &queries.get().0, radii.as_slice()?.to_vec());
        Ok(edge_arrays(py, released(py, || Ok(self.0.within(queries, &radii)?.into_edges()?))?))
    }

    /// The pairs i < j of the sites, or those of a row of `points` and a site.
    fn pairs(&self, py: Python<'_>, points: Option<&Points>) -> PyResult<PairSet> {
        let pairs = || points.map_or_else(|| Ok(self.0.pairs()), |from| self.0.pairs_from(&from.0));
        released(py, pairs).map(PairSet)
    }

    fn mst<'py>(&self, py: Python<'py>, min_samples: usize) -> PyResult<EdgeArrays<'py>> {
        Ok(edge_arrays(py, released(py, || self.0.mutual_reachability_mst(min_samples))?))
    }
}
