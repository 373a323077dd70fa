//! Linear maps under which a quadratic form becomes the Euclidean norm.
//!
//! Vaidya ("An O(n log n) algorithm for the all-nearest-neighbors problem", section 1) notes that
//! any positive semidefinite form is Euclidean after a linear map and a projection.

use crate::{Error, Points};
use nalgebra::DMatrix;

/// Maps x to `rows` × (x − `origin`).
#[derive(Debug, Clone)]
pub(crate) struct LinearMap {
    origin: Vec<f64>,
    rows: Vec<f64>,
}

impl LinearMap {
    /// The map for the form with this matrix.
    pub(crate) fn of_form(matrix: &[f64], sites: &Points) -> Result<Self, Error> {
        Ok(Self { rows: factor(matrix, sites.dims(), false)?, origin: central_point(sites) })
    }

    /// The map for the form whose matrix is the (generalised) inverse of this one.
    pub(crate) fn of_covariance(matrix: &[f64], sites: &Points) -> Result<Self, Error> {
        Ok(Self { rows: factor(matrix, sites.dims(), true)?, origin: central_point(sites) })
    }

    /// The map that makes the covariance of `sites` the identity.
    pub(crate) fn whitening(sites: &Points) -> Result<Self, Error> {
        let (dims, origin) = (sites.dims(), central_point(sites));
        if dims > MAX_MATRIX_DIMS {
            return Err(too_wide(dims));
        }
        // Each axis is measured in units of its own spread, so that no product overflows.
        let (mut unit, mut mean) = (vec![f64::MIN_POSITIVE; dims], vec![0.0; dims]);
        for point in sites.iter() {
            (0..dims).for_each(|a| unit[a] = unit[a].max((point[a] - origin[a]).abs()));
        }
        let scaled = |point: &[f64], a: usize| (point[a] - origin[a]) / unit[a];
        for point in sites.iter() {
            (0..dims).for_each(|a| mean[a] += scaled(point, a));
        }
        mean.iter_mut().for_each(|sum| *sum /= sites.len().max(1) as f64);
        let (mut covariance, mut offset) = (vec![0.0; dims * dims], vec![0.0; dims]);
        for point in sites.iter() {
            (0..dims).for_each(|a| offset[a] = scaled(point, a) - mean[a]);
            for (row, &x) in covariance.chunks_exact_mut(dims).zip(&offset) {
                row.iter_mut().zip(&offset).for_each(|(sum, y)| *sum += x * y);
            }
        }
        covariance.iter_mut().for_each(|sum| *sum /= (sites.len().max(2) - 1) as f64);
        let mut rows = factor(&covariance, dims, true)?;
        rows.iter_mut().zip(unit.iter().cycle()).for_each(|(entry, unit)| *entry /= unit);
        Ok(Self { origin, rows })
    }

    pub(crate) fn output_dims(&self) -> usize {
        self.rows.len() / self.origin.len()
    }

    pub(crate) fn push(&self, point: &[f64], out: &mut Vec<f64>) {
        out.extend(self.rows.chunks_exact(point.len()).map(|row| {
            row.iter()
                .zip(point)
                .zip(&self.origin)
                .map(|((m, x), origin)| m * (x - origin))
                .sum::<f64>()
        }));
    }
}

/// The eigenvalue decomposition takes cubic time.
const MAX_MATRIX_DIMS: usize = 4096;

fn too_wide(dims: usize) -> Error {
    Error::Parameter(format!(
        "a metric with a matrix takes up to {MAX_MATRIX_DIMS} dimensions, not {dims}"
    ))
}

/// The median of a sample on each axis. Subtracting it first keeps a large offset from costing digits.
pub(crate) fn central_point(points: &Points) -> Vec<f64> {
    let median = |axis: usize| {
        let mut sample: Vec<f64> =
            points.iter().step_by(points.len() / 256 + 1).map(|p| p[axis]).collect();
        sample.sort_by(f64::total_cmp);
        sample.get(sample.len() / 2).copied().unwrap_or(0.0)
    };
    (0..points.dims()).map(median).collect()
}

/// Rows M with MᵀM equal to the matrix, or to its inverse on the directions that it spans.
fn factor(matrix: &[f64], dims: usize, inverse: bool) -> Result<Vec<f64>, Error> {
    let refuse = |why: String| Err(Error::Parameter(format!("the metric's matrix {why}")));
    if dims > MAX_MATRIX_DIMS {
        return Err(too_wide(dims));
    }
    if matrix.len() != dims * dims {
        return refuse(format!(
            "has {} entries, but the points need {dims} × {dims}",
            matrix.len()
        ));
    }
    if let Some(at) = matrix.iter().position(|entry| !entry.is_finite()) {
        return refuse(format!("has {} in row {}, column {}", matrix[at], at / dims, at % dims));
    }
    // A unit diagonal makes "small eigenvalue" mean the same whatever units the axes have.
    let unit: Vec<f64> = (0..dims).map(|a| matrix[a * dims + a].abs().sqrt()).collect();
    let divisor = |a: usize| if unit[a] > 0.0 { unit[a] } else { 1.0 };
    let scaled =
        DMatrix::from_fn(dims, dims, |i, j| matrix[i * dims + j] / divisor(i) / divisor(j));
    let lopsided =
        |at: &usize| (scaled[(at / dims, at % dims)] - scaled[(at % dims, at / dims)]).abs() > 1e-6;
    if let Some(at) = (0..dims * dims).find(lopsided) {
        return refuse(format!("is not symmetric: see row {}, column {}", at / dims, at % dims));
    }
    let symmetric = (&scaled + scaled.transpose()) / 2.0;
    let Some(eigen) = symmetric.try_symmetric_eigen(f64::EPSILON, 1000 * dims) else {
        return refuse("has no eigenvalues that could be computed".into());
    };
    let largest = eigen.eigenvalues.amax();
    if !eigen.eigenvalues.iter().all(|&value| value >= -1e-8 * largest) {
        return refuse("is not positive semidefinite: it has a negative eigenvalue".into());
    }
    let noise = largest * dims as f64 * if inverse { 1e-13 } else { 4.0 * f64::EPSILON };
    let mut rows = Vec::new();
    for (vector, &value) in eigen.eigenvectors.column_iter().zip(eigen.eigenvalues.iter()) {
        if value > noise {
            let stretch = |a: usize| value.sqrt() * divisor(a);
            rows.extend(
                (0..dims)
                    .map(|a| if inverse { vector[a] / stretch(a) } else { vector[a] * stretch(a) }),
            );
        }
    }
    if rows.is_empty() {
        rows.resize(dims, 0.0); // The zero form: every distance is 0.
    }
    Ok(rows)
}
