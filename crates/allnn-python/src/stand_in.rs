//! Searches whose results have the forms of scipy and scikit-learn: `intp` indices, and lists.

use crate::arrays::{Array, empty, filled, widened};
use crate::call::{make_room, released};
use crate::objects;
use crate::points::Points;
use allnn::{KnnRule, Neighbours};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

/// The entries that are copied between two looks for Ctrl-C.
const STRETCH: usize = 1 << 25;
/// Fewer entries than this do not repay the start of a thread.
const WORTH_A_THREAD: usize = 1 << 18;

/// An index for one exponent and one number of threads.
#[pyclass(frozen, module = "allnn._allnn")]
pub(crate) struct StandIn {
    index: allnn::Index,
    threads: usize,
}

impl StandIn {
    pub(crate) fn new(index: allnn::Index, threads: usize) -> Self {
        let mut settings = allnn_search::Settings::default();
        settings.threads = threads;
        Self { index: index.with_threads(threads), threads: settings.threads_in_use() }
    }

    fn rows_within(
        &self,
        queries: &Points,
        radii: &PyReadonlyArray1<'_, f64>,
    ) -> PyResult<Neighbours> {
        let (py, radii) = (radii.py(), radii.as_slice()?.to_vec());
        released(py, || self.index.within(&queries.0, &radii))
    }
}

#[pymethods]
impl StandIn {
    /// Whether these coordinates are the sites', row by row.
    fn holds(&self, values: PyReadonlyArray1<'_, f64>) -> PyResult<bool> {
        Ok(values.as_slice()? == self.index.points().as_flat())
    }

    /// Flat, padded rows of `k` entries for `queries`. Without queries they are for the sites, each
    /// of which comes first in its own row if `with_self`, and is otherwise left out.
    fn query<'py>(
        &self,
        py: Python<'py>,
        queries: Option<&Points>,
        k: usize,
        max_distance: f64,
        with_self: bool,
    ) -> PyResult<(Array<'py, f64>, Array<'py, isize>)> {
        let sites = self.index.points().len();
        let count = queries.map_or(sites, |queries| queries.0.len());
        let lead = usize::from(queries.is_none() && with_self && k > 0);
        make_room(count as u128 * k as u128, 28)?;
        let rule = KnnRule::new(k - lead).max_distance(max_distance);
        let rows = released(py, || match queries {
            Some(queries) => self.index.query(&queries.0, rule),
            None if k == 1 && with_self => Ok(Neighbours::from_even(sites, sites, vec![], vec![])?),
            None => self.index.knn(rule),
        })?;
        if lead == 0 && rows.width() == Some(k) {
            let indices = widened(py, rows.indices())?;
            let (_, distances) = released(py, || Ok(rows.into_padded(k)?))?;
            return Ok((distances.into_pyarray(py), indices));
        }

        let (mut distances, mut indices) = (empty(py, count * k)?, empty(py, count * k)?);
        let threads = self.threads.min(count * k / WORTH_A_THREAD).max(1);
        let step = count.div_ceil(threads).min(STRETCH / k).max(1);
        let parts = distances.as_slice_mut()?.chunks_mut(step * k);
        let mut parts = parts.zip(indices.as_slice_mut()?.chunks_mut(step * k)).enumerate();
        while parts.len() > 0 {
            let queue = std::sync::Mutex::new(parts.by_ref().take(threads));
            let work = || {
                let next = || queue.lock().ok()?.next();
                while let Some((part, (distances, indices))) = next() {
                    fill(&rows, part * step, (k, lead), distances, indices);
                }
            };
            released(py, || {
                std::thread::scope(|scope| {
                    // If the system refuses a thread, the others do its share.
                    let spawn = |_| drop(std::thread::Builder::new().spawn_scoped(scope, work));
                    (1..threads).for_each(spawn);
                    work();
                });
                Ok(())
            })?;
            py.check_signals()?;
        }
        Ok((filled(distances), filled(indices)))
    }

    /// The nearest site of one point, as (distance, index).
    fn nearest(
        &self,
        py: Python<'_>,
        point: Vec<f64>,
        max_distance: f64,
    ) -> PyResult<(f64, usize)> {
        let rule = KnnRule::new(1).max_distance(max_distance);
        let found = released(py, || self.index.nearest(&point, rule))?;
        let missing = (f64::INFINITY, self.index.points().len());
        Ok(found.first().map_or(missing, |&(site, distance)| (distance, site)))
    }

    /// The padded row of one point.
    fn query_one<'py>(
        &self,
        py: Python<'py>,
        point: Vec<f64>,
        k: usize,
        max_distance: f64,
    ) -> PyResult<(Array<'py, f64>, Array<'py, isize>)> {
        make_room(k as u128, 32)?;
        let rule = KnnRule::new(k).max_distance(max_distance);
        let mut found = released(py, || self.index.nearest(&point, rule))?;
        found.resize(k, (self.index.points().len(), f64::INFINITY));
        let (indices, distances): (Vec<_>, Vec<_>) =
            found.into_iter().map(|(site, distance)| (site as isize, distance)).unzip();
        Ok((distances.into_pyarray(py), indices.into_pyarray(py)))
    }

    /// The sites within `radius` of one point.
    fn near<'py>(
        &self,
        py: Python<'py>,
        point: Vec<f64>,
        radius: f64,
    ) -> PyResult<Bound<'py, PyList>> {
        let found = released(py, || self.index.near(&point, radius))?;
        PyList::new(py, found.into_iter().map(|(site, _)| site))
    }

    fn count_within<'py>(
        &self,
        queries: &Points,
        radii: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Array<'py, u64>> {
        let (py, radii) = (radii.py(), radii.as_slice()?.to_vec());
        Ok(released(py, || self.index.count_within(&queries.0, &radii))?.into_pyarray(py))
    }

    fn within_as_lists<'py>(
        &self,
        queries: &Points,
        radii: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Bound<'py, PyList>> {
        objects::lists(radii.py(), &self.rows_within(queries, &radii)?)
    }

    fn within_as_dict<'py>(
        &self,
        queries: &Points,
        radii: PyReadonlyArray1<'py, f64>,
        transposed: bool,
        scalars: bool,
    ) -> PyResult<Bound<'py, PyDict>> {
        objects::dictionary(radii.py(), &self.rows_within(queries, &radii)?, transposed, scalars)
    }

    /// Compressed sparse rows, as (distances, indices, offsets). `skip_own` leaves site i out of row i.
    fn within_as_csr<'py>(
        &self,
        queries: &Points,
        radii: PyReadonlyArray1<'py, f64>,
        skip_own: bool,
        by_distance: bool,
    ) -> PyResult<(Array<'py, f64>, Array<'py, isize>, Array<'py, isize>)> {
        let py = radii.py();
        let (mut offsets, mut indices, mut distances) =
            self.rows_within(queries, &radii)?.into_csr();
        if skip_own || by_distance {
            let monitor = crate::call::monitor();
            released(py, || {
                let (mut row, mut start, mut kept) = (Vec::new(), 0, 0);
                for (at, end) in offsets[1..].iter_mut().enumerate() {
                    if at % 256 == 0 {
                        monitor.report("sorting", at as u64, queries.0.len() as u64)?;
                    }
                    let entries = (start..*end).map(|e| (distances[e].to_bits(), indices[e]));
                    row.clear();
                    row.extend(entries.filter(|entry| !skip_own || entry.1 as usize != at));
                    if by_distance {
                        row.sort_unstable(); // Distances are not negative, so their bits order them.
                    }
                    for &(bits, site) in &row {
                        (distances[kept], indices[kept]) = (f64::from_bits(bits), site);
                        kept += 1;
                    }
                    start = std::mem::replace(end, kept);
                }
                indices.truncate(kept);
                distances.truncate(kept);
                Ok(())
            })?;
        }
        let offsets: Vec<isize> = offsets.into_iter().map(|offset| offset as isize).collect();
        Ok((distances.into_pyarray(py), widened(py, &indices)?, offsets.into_pyarray(py)))
    }
}

/// Writes the rows from `first` on, each `k` wide and led by its own point if `lead` is 1.
fn fill(
    rows: &Neighbours,
    first: usize,
    (k, lead): (usize, usize),
    distances: &mut [f64],
    indices: &mut [isize],
) {
    let places = distances.chunks_exact_mut(k).zip(indices.chunks_exact_mut(k));
    for ((distances, indices), at) in places.zip(first..) {
        let (row, end) = (rows.row(at), lead + rows.range(at).len());
        (distances[0], indices[0]) = (0.0, at as isize);
        distances[lead..end].copy_from_slice(row.distances());
        indices[lead..end].iter_mut().zip(row.indices()).for_each(|(to, &i)| *to = i as isize);
        if end < k {
            distances[end..].fill(f64::INFINITY);
            indices[end..].fill(rows.sites() as isize);
        }
    }
}
