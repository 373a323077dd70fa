//! What can be wrong with points or a metric.

use crate::{MAX_DIMS, MAX_POINTS};

/// Input that was refused. Rows and columns count from 0.
///
/// ```
/// use allnn_geometry::{Error, Points};
///
/// let error = Points::from_rows(&[[0.0, 0.0], [f64::NAN, 1.0]]).unwrap_err();
/// assert!(matches!(error, Error::NotFinite { row: 1, column: 0, .. }));
/// ```
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum Error {
    #[error("row {row}, column {column} is {value}: coordinates must be finite")]
    #[non_exhaustive]
    NotFinite { row: usize, column: usize, value: f64 },
    #[error("row {row}, column {column} is {value}, an integer that a 64-bit float cannot hold")]
    #[non_exhaustive]
    Inexact { row: usize, column: usize, value: i128 },
    #[error("row {row} has {found} coordinates, but {expected} were expected")]
    #[non_exhaustive]
    Ragged { row: usize, found: usize, expected: usize },
    #[error("the points have no coordinates: at least one column is needed")]
    NoDimensions,
    #[error("the points have {0} coordinates each; the limit is {MAX_DIMS}")]
    TooManyDimensions(usize),
    #[error("there are {0} points; the limit is {MAX_POINTS}")]
    TooManyPoints(usize),
    #[error("the points have {found} coordinates, but the sites have {expected}")]
    DimensionMismatch { found: usize, expected: usize },
    #[error("q is {0}, but an L_q metric needs q of at least 1")]
    Exponent(f64),
    #[error("the radius is {0}, but a distance must be a number of at least 0")]
    Radius(f64),
    #[error(
        "unknown metric '{0}': use l1, l2, linf, a number of at least 1, cosine, haversine, sky or mahalanobis"
    )]
    UnknownMetric(String),
    #[error("row {row} has latitude {value}, outside -90 to 90: {}", why_no_latitude(*.value))]
    #[non_exhaustive]
    Latitude { row: usize, value: f64 },
    #[error("row {row} is all zeros, so it has no direction and no cosine distance")]
    #[non_exhaustive]
    ZeroVector { row: usize },
    #[error("row {row} overflows when the metric's weights or matrix are applied to it")]
    #[non_exhaustive]
    Overflow { row: usize },
    /// A weight, matrix, sphere or periodic box that does not fit the points.
    #[error("{0}")]
    Parameter(String),
}

impl Error {
    /// The row that the error is about, to be read or renumbered.
    ///
    /// ```
    /// let mut error = allnn_geometry::Points::from_flat(&[0.0, f64::NAN], 1).unwrap_err();
    /// if let Some(row) = error.row_mut() {
    ///     *row += 1000; // These points were a block of a larger table.
    /// }
    /// assert!(error.to_string().starts_with("row 1001"));
    /// ```
    pub fn row_mut(&mut self) -> Option<&mut usize> {
        match self {
            Self::NotFinite { row, .. }
            | Self::Inexact { row, .. }
            | Self::Ragged { row, .. }
            | Self::Latitude { row, .. }
            | Self::ZeroVector { row }
            | Self::Overflow { row } => Some(row),
            _ => None,
        }
    }
}

/// A longitude may be as large as 360, and anything larger is no angle.
fn why_no_latitude(value: f64) -> &'static str {
    match value.abs() <= 360.0 {
        true => "are longitude and latitude swapped?",
        false => "the coordinates look projected, so measure them with the default metric",
    }
}
