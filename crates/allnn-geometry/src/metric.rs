//! The metrics that users can ask for, and their names.

use crate::{Error, Norm};
use std::str::FromStr;

/// The mean radius of the Earth, which [`Metric::Haversine`] uses.
pub const EARTH_RADIUS_KM: f64 = 6371.0088;

/// How to measure the distance between two points.
///
/// ```
/// use allnn_geometry::Metric;
///
/// assert_eq!("cityblock".parse(), Ok(Metric::Manhattan));
/// assert_eq!("2.5".parse(), Ok(Metric::Minkowski(2.5)));
/// assert!("0.5".parse::<Metric>().is_err());
/// ```
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub enum Metric {
    /// L1: the sum of the differences.
    Manhattan,
    /// L2: the straight line.
    #[default]
    Euclidean,
    /// L∞: the greatest difference.
    Chebyshev,
    /// L_q, for any q from 1 to infinity.
    Minkowski(f64),
    /// L_q in which each |a − b|^q is multiplied by its axis's weight, as in scipy. For infinite q,
    /// a weight only says whether its axis counts.
    Weighted {
        /// The exponent.
        q: f64,
        /// One number of at least 0 for each axis.
        weights: Vec<f64>,
    },
    /// One less the cosine of the angle between two vectors, from 0 to 2.
    Cosine,
    /// Kilometres along the Earth between points given as **longitude, latitude** in degrees.
    Haversine,
    /// As [`Haversine`](Self::Haversine), on a sphere of this radius: 1 gives radians.
    GreatCircle(f64),
    /// Mahalanobis distance, from the sample covariance of the sites. Directions in which they do
    /// not vary are left out.
    Mahalanobis,
    /// Mahalanobis distance from this covariance matrix, given row by row. It may be singular.
    Covariance(Vec<f64>),
    /// The root of (a − b)ᵀ A (a − b) for this positive semidefinite matrix A, given row by row.
    /// scipy's `VI`, the inverse covariance, is such a matrix.
    QuadraticForm(Vec<f64>),
}

impl Metric {
    /// Degrees along the sky between points given as **right ascension, declination** in degrees.
    pub const SKY: Self = Self::GreatCircle(180.0 / std::f64::consts::PI);
}

impl FromStr for Metric {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let plain = name.trim().to_lowercase();
        match plain.replace('_', "-").as_str() {
            "l1" | "manhattan" | "cityblock" | "city-block" | "taxicab" => Ok(Self::Manhattan),
            "l2" | "euclidean" | "euclid" => Ok(Self::Euclidean),
            "linf" | "l-inf" | "l∞" | "chebyshev" | "max" | "maximum" => Ok(Self::Chebyshev),
            "cosine" | "cos" => Ok(Self::Cosine),
            "haversine" | "great-circle" | "greatcircle" => Ok(Self::Haversine),
            "sky" => Ok(Self::SKY),
            "mahalanobis" => Ok(Self::Mahalanobis),
            other => {
                let number = other.strip_prefix('l').unwrap_or(other).parse();
                let q = number.map_err(|_| Error::UnknownMetric(name.to_owned()))?;
                Ok(match Norm::new(q)?.q() {
                    1.0 => Self::Manhattan,
                    2.0 => Self::Euclidean,
                    f64::INFINITY => Self::Chebyshev,
                    _ => Self::Minkowski(q),
                })
            }
        }
    }
}
