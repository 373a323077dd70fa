//! Density clusters, outlier scores, normals and thinning.

use crate::arrays::Array;
use crate::call::released;
use crate::options::Options;
use crate::points::Points;
use allnn::{Dbscan, Hdbscan, Linkage, Normals, OutlierRule, Outliers, SelectionMethod, Thin};
use numpy::IntoPyArray;
use pyo3::prelude::*;

/// Whether leaves are chosen, epsilon, whether one cluster is allowed, and the greatest size.
type Selection = (bool, f64, bool, Option<usize>);
/// The columns of a condensed tree: parent, child, lambda and size.
type Branches<'py> = (Array<'py, usize>, Array<'py, usize>, Array<'py, f64>, Array<'py, usize>);

/// The labels, and whether each point is a core point.
#[pyfunction]
pub(crate) fn dbscan<'py>(
    py: Python<'py>,
    points: &Points,
    options: &Options,
    radius: f64,
    min_samples: usize,
) -> PyResult<(Array<'py, u32>, Array<'py, bool>)> {
    let search = Dbscan::new(radius).min_samples(min_samples).options(options.0.clone());
    let found = released(py, || search.run(&points.0))?;
    Ok((found.clusters.into_labels().into_pyarray(py), found.core.into_pyarray(py)))
}

/// What HDBSCAN finds. Each part becomes an array only when it is asked for.
#[pyclass(frozen, module = "allnn._allnn")]
pub(crate) struct Hierarchy(allnn::Hierarchy);

#[pymethods]
impl Hierarchy {
    #[new]
    fn new(
        py: Python<'_>,
        points: &Points,
        options: &Options,
        min_size: usize,
        min_samples: usize,
        selection: Selection,
    ) -> PyResult<Self> {
        let (leaves, epsilon, allow_single_cluster, max_size) = selection;
        let search = Hdbscan::new(min_size)
            .options(options.0.clone())
            .min_samples(min_samples)
            .selection(if leaves { SelectionMethod::Leaves } else { SelectionMethod::ExcessOfMass })
            .epsilon(epsilon)
            .allow_single_cluster(allow_single_cluster)
            .max_size(max_size.unwrap_or(usize::MAX));
        released(py, || search.run(&points.0)).map(Self)
    }

    fn labels<'py>(&self, py: Python<'py>) -> Array<'py, u32> {
        self.0.clusters.labels().to_vec().into_pyarray(py)
    }

    fn probabilities<'py>(&self, py: Python<'py>) -> Array<'py, f64> {
        self.0.probabilities.clone().into_pyarray(py)
    }

    fn condensed_tree<'py>(&self, py: Python<'py>) -> Branches<'py> {
        let rows = self.0.condensed_tree.branches().map(|b| (b.parent, b.child, b.lambda, b.size));
        let columns: (Vec<_>, Vec<_>, Vec<_>, Vec<_>) = rows.collect();
        (
            columns.0.into_pyarray(py),
            columns.1.into_pyarray(py),
            columns.2.into_pyarray(py),
            columns.3.into_pyarray(py),
        )
    }

    /// scipy's linkage matrix, flat.
    fn linkage<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, f64>> {
        let points = self.0.probabilities.len();
        let matrix =
            released(py, || Ok(Linkage::from_edges(points, &self.0.spanning_tree)?.matrix()))?;
        Ok(matrix.into_flattened().into_pyarray(py))
    }
}

/// The scores, and whether each point is an outlier. `number` is that of the method's rule.
#[pyfunction]
pub(crate) fn outliers<'py>(
    py: Python<'py>,
    points: &Points,
    options: &Options,
    method: &str,
    number: f64,
    k: Option<usize>,
) -> PyResult<(Array<'py, f64>, Array<'py, bool>)> {
    let rule = match method {
        "radius" => OutlierRule::Radius(number),
        "lof" => OutlierRule::LocalFactor(number),
        _ => OutlierRule::Statistical(number),
    };
    let search = k.into_iter().fold(Outliers::new(rule), Outliers::k).options(options.0.clone());
    let found = released(py, || search.run(&points.0))?;
    Ok((found.scores.into_pyarray(py), found.outliers.into_pyarray(py)))
}

/// The columns nx, ny, nz and curvature, and then any features.
#[pyfunction]
pub(crate) fn normals<'py>(
    py: Python<'py>,
    points: &Points,
    options: &Options,
    reach: (Option<usize>, Option<f64>),
    towards: Option<[f64; 3]>,
    features: bool,
) -> PyResult<Vec<Array<'py, f64>>> {
    let search = Normals::new().options(options.0.clone()).features(features);
    let search = reach.0.into_iter().fold(search, Normals::k);
    let search = reach.1.into_iter().fold(search, Normals::radius);
    let search = towards.into_iter().fold(search, Normals::towards);
    let surface = released(py, || search.run(&points.0))?;
    let features =
        surface.features.map(|f| [f.linearity, f.planarity, f.scattering, f.verticality]);
    let columns = surface
        .normals
        .into_iter()
        .chain([surface.curvature])
        .chain(features.into_iter().flatten());
    Ok(columns.map(|column| column.into_pyarray(py)).collect())
}

/// Whether each point is kept.
#[pyfunction]
pub(crate) fn thin<'py>(
    py: Python<'py>,
    points: &Points,
    options: &Options,
    spacing: f64,
) -> PyResult<Array<'py, bool>> {
    let search = Thin::new(spacing).options(options.0.clone());
    Ok(released(py, || search.run(&points.0))?.into_pyarray(py))
}
