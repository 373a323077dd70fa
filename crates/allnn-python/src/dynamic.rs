//! The index that changes.

use crate::arrays::{Array, EdgeArrays, Shaped, edge_arrays};
use crate::call::released;
use crate::options::{self, Options, Rule};
use crate::points::Points;
use allnn::Error;
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use std::sync::RwLock;

/// The lock is only ever waited for without the GIL, which a search takes to look for Ctrl-C.
#[pyclass(frozen, module = "allnn._allnn")]
pub(crate) struct DynamicIndex(RwLock<allnn::DynamicIndex>);

fn broken<T>(_: T) -> Error {
    Error::Argument("a bug in allnn stopped an earlier change, so this index is unusable".into())
}

impl DynamicIndex {
    fn read<T: Send>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&allnn::DynamicIndex) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        released(py, || job(&*self.0.read().map_err(broken)?))
    }
}

#[pymethods]
impl DynamicIndex {
    #[new]
    fn new(py: Python<'_>, points: &Points, options: &Options) -> PyResult<Self> {
        released(py, || Ok(Self(allnn::DynamicIndex::with_options(&points.0, &options.0)?.into())))
    }

    /// The inverse of `state`.
    #[staticmethod]
    fn restore(
        origin: &Points,
        points: &Points,
        ids: PyReadonlyArray1<'_, u32>,
        next_id: u32,
        options: &Options,
    ) -> PyResult<Self> {
        let (py, ids) = (ids.py(), ids.as_slice()?.to_vec());
        let restore =
            || allnn::DynamicIndex::restore(&origin.0, &points.0, &ids, next_id, &options.0);
        Ok(Self(released(py, restore)?.into()))
    }

    /// The origin, the points, their ids and the next id, all at one moment.
    fn state<'py>(&self, py: Python<'py>) -> PyResult<(Points, Points, Array<'py, u32>, u32)> {
        let (origin, points, ids, next_id) = self.read(py, |index| {
            Ok((index.origin().clone(), index.points(), index.ids(), index.next_id()))
        })?;
        Ok((Points(origin), Points(points), ids.into_pyarray(py), next_id))
    }

    fn ids<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, u32>> {
        Ok(self.read(py, |index| Ok(index.ids()))?.into_pyarray(py))
    }

    /// The number of living points, and the next id.
    fn counts(&self, py: Python<'_>) -> PyResult<(usize, u32)> {
        self.read(py, |index| Ok((index.len(), index.next_id())))
    }

    fn holds(&self, py: Python<'_>, id: u32) -> PyResult<bool> {
        self.read(py, |index| Ok(index.point(id).is_some()))
    }

    /// Returns the first of the new ids.
    fn insert(&self, py: Python<'_>, points: &Points) -> PyResult<u32> {
        released(py, || Ok(self.0.write().map_err(broken)?.insert(&points.0)?.start))
    }

    fn remove(&self, ids: PyReadonlyArray1<'_, u32>) -> PyResult<()> {
        let (py, ids) = (ids.py(), ids.as_slice()?.to_vec());
        released(py, || self.0.write().map_err(broken)?.remove(&ids))
    }

    /// The rows of `queries`, or of the living points among themselves; and the next id.
    fn knn(
        &self,
        py: Python<'_>,
        queries: Option<&Points>,
        rule: Rule,
    ) -> PyResult<(Py<PyAny>, u32)> {
        let rule = options::rule(rule);
        let (rows, next_id) = self.read(py, |index| {
            let rows =
                queries.map_or_else(|| index.knn(rule), |from| index.query(&from.0, rule))?;
            Ok((Shaped::new(rows, &rule, false)?, index.next_id()))
        })?;
        Ok((rows.into_python(py)?, next_id))
    }

    /// The edges, and the next id.
    fn within<'py>(
        &self,
        queries: &Points,
        radii: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<(EdgeArrays<'py>, u32)> {
        let (py, radii) = (radii.py(), radii.as_slice()?.to_vec());
        let (edges, next_id) = self.read(py, |index| {
            Ok((index.within(&queries.0, &radii)?.into_edges()?, index.next_id()))
        })?;
        Ok((edge_arrays(py, edges), next_id))
    }
}
