//! A metric as a change of coordinates and a norm.

use crate::linear::{LinearMap, central_point};
use crate::norm::Reading;
use crate::{EARTH_RADIUS_KM, Error, Metric, Norm, Points, sphere};

#[derive(Debug, Clone)]
enum Change {
    None,
    /// Wraps each axis into its period, then subtracts `origin` and multiplies by `factors`.
    Axes {
        periods: Vec<f64>,
        origin: Vec<f64>,
        factors: Vec<f64>,
    },
    Linear(LinearMap),
    Direction,
    Place,
}

/// A [`Metric`] made ready for a set of sites: a change of coordinates, and the [`Norm`] that
/// measures the new coordinates. Searches see only those two.
///
/// ```
/// use allnn_geometry::{Metric, Points, Space};
///
/// let places = Points::from_rows(&[[179.5, 0.0], [-179.5, 0.0]])?;
/// let space = Space::new(&Metric::Haversine, None, &places)?;
/// let (vectors, norm) = (space.embed(&places)?, space.norm());
/// let km = norm.distance(norm.rank(vectors.point(0), vectors.point(1)));
/// assert!((km - 111.195).abs() < 0.001);
/// # Ok::<(), allnn_geometry::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Space {
    dims: usize,
    change: Change,
    norm: Norm,
}

impl Space {
    /// Checks `metric` against `sites`, and takes from them what it needs, such as their covariance.
    ///
    /// `periodic_box` gives the period of each axis, or one period for all; 0 leaves an axis open.
    /// Distances then go to the nearest image. It suits the L_q metrics, weighted or not.
    pub fn new(
        metric: &Metric,
        periodic_box: Option<&[f64]>,
        sites: &Points,
    ) -> Result<Self, Error> {
        let dims = sites.dims();
        let periods = periodic_box.map(|sides| periods(sides, dims)).transpose()?.flatten();
        let (change, reading) = match metric {
            Metric::Manhattan => return Self::of_axes(1.0, None, periods, sites),
            Metric::Euclidean => return Self::of_axes(2.0, None, periods, sites),
            Metric::Chebyshev => return Self::of_axes(f64::INFINITY, None, periods, sites),
            Metric::Minkowski(q) => return Self::of_axes(*q, None, periods, sites),
            Metric::Weighted { q, weights } => {
                return Self::of_axes(*q, Some(weights), periods, sites);
            }
            _ if periods.is_some() => return refuse("a periodic box needs an L_q metric".into()),
            Metric::Cosine => (Change::Direction, Reading::Cosine),
            Metric::Haversine => (Change::Place, arc(EARTH_RADIUS_KM, dims)?),
            Metric::GreatCircle(radius) => (Change::Place, arc(*radius, dims)?),
            Metric::Mahalanobis => (Change::Linear(LinearMap::whitening(sites)?), Reading::Length),
            Metric::Covariance(matrix) => {
                (Change::Linear(LinearMap::of_covariance(matrix, sites)?), Reading::Length)
            }
            Metric::QuadraticForm(matrix) => {
                (Change::Linear(LinearMap::of_form(matrix, sites)?), Reading::Length)
            }
        };
        let mut norm = Norm::EUCLIDEAN;
        norm.reading = reading;
        Ok(Self { dims, change, norm })
    }

    fn of_axes(
        q: f64,
        weights: Option<&[f64]>,
        periods: Option<Vec<f64>>,
        sites: &Points,
    ) -> Result<Self, Error> {
        let (dims, mut norm) = (sites.dims(), Norm::new(q)?);
        if weights.is_none() && periods.is_none() {
            return Ok(Self { dims, change: Change::None, norm });
        }
        let factors =
            weights.map_or_else(|| Ok(vec![1.0; dims]), |weights| factors(weights, q, dims))?;
        let mut origin = vec![0.0; dims];
        match &periods {
            None => origin = central_point(sites),
            Some(periods) => {
                let scaled = |(period, &factor): (&f64, &f64)| {
                    if factor > 0.0 { period * factor } else { f64::INFINITY }
                };
                norm.periods = Some(periods.iter().zip(&factors).map(scaled).collect());
            }
        }
        let periods = periods.unwrap_or_else(|| vec![f64::INFINITY; dims]);
        Ok(Self { dims, change: Change::Axes { periods, origin, factors }, norm })
    }

    /// What measures the points that [`embed`](Self::embed) returns.
    pub fn norm(&self) -> &Norm {
        &self.norm
    }

    /// The dimension of the points that [`embed`](Self::embed) takes.
    pub fn dims(&self) -> usize {
        self.dims
    }

    /// Whether [`embed`](Self::embed) leaves points as they are.
    #[doc(hidden)]
    pub fn is_identity(&self) -> bool {
        matches!(self.change, Change::None)
    }

    /// The points in the new coordinates. A plain L_q metric shares them without a copy.
    pub fn embed(&self, points: &Points) -> Result<Points, Error> {
        if points.dims() != self.dims && !points.is_empty() {
            return Err(Error::DimensionMismatch { found: points.dims(), expected: self.dims });
        }
        if matches!(self.change, Change::Direction)
            && let Some(directions) = points.narrow_directions()?
        {
            return Ok(directions);
        }
        let dims = match &self.change {
            Change::None if !points.is_empty() => return Ok(points.clone()),
            Change::Linear(map) => map.output_dims(),
            Change::Place => 3,
            _ => self.dims,
        };
        let mut out = Vec::with_capacity(points.len() * dims);
        match &self.change {
            Change::None => {}
            Change::Axes { periods, origin, factors } => {
                for point in points.iter() {
                    out.extend(
                        (0..dims).map(|a| (wrap(point[a], periods[a]) - origin[a]) * factors[a]),
                    );
                }
            }
            Change::Linear(map) => {
                (0..points.len()).for_each(|row| map.push(&points.widen(row), &mut out))
            }
            Change::Direction => {
                for (row, point) in points.iter().enumerate() {
                    sphere::push_direction(point, row, &mut out)?;
                }
            }
            Change::Place => sphere::push_places(points.as_flat(), &mut out)?,
        }
        Points::from_vec(out, dims).map_err(|error| match error {
            Error::NotFinite { row, .. } => Error::Overflow { row },
            other => other,
        })
    }
}

fn refuse<T>(why: String) -> Result<T, Error> {
    Err(Error::Parameter(why))
}

/// Brings `x` into [0, `period`).
#[inline]
fn wrap(x: f64, period: f64) -> f64 {
    if period == f64::INFINITY || (0.0..period).contains(&x) {
        return x;
    }
    // The remainder of a tiny negative number rounds up to the period itself.
    Some(x.rem_euclid(period)).filter(|&wrapped| wrapped < period).unwrap_or(0.0)
}

/// One period for each axis, infinite for an open one; `None` if all are open.
fn periods(sides: &[f64], dims: usize) -> Result<Option<Vec<f64>>, Error> {
    if sides.len() != dims && sides.len() != 1 {
        return refuse(format!(
            "the periodic box has {} sides, but the points have {dims} coordinates",
            sides.len()
        ));
    }
    if let Some(side) = sides.iter().find(|side| !(0.0..f64::INFINITY).contains(*side)) {
        return refuse(format!(
            "a side of the periodic box is {side}: it must be positive, or 0 for an open axis"
        ));
    }
    let period = |&side: &f64| if side == 0.0 { f64::INFINITY } else { side };
    Ok(sides
        .iter()
        .any(|&side| side > 0.0)
        .then(|| sides.iter().cycle().take(dims).map(period).collect()))
}

fn factors(weights: &[f64], q: f64, dims: usize) -> Result<Vec<f64>, Error> {
    if weights.len() != dims {
        return refuse(format!(
            "there are {} weights, but the points have {dims} coordinates",
            weights.len()
        ));
    }
    let factor = |(axis, &weight): (usize, &f64)| match weight {
        0.0 => Ok(0.0),
        _ if weight > 0.0 && weight.is_finite() => Ok(libm::pow(weight, 1.0 / q)),
        _ => refuse(format!(
            "the weight of axis {axis} is {weight}: it must be finite and at least 0"
        )),
    };
    weights.iter().enumerate().map(factor).collect()
}

fn arc(radius: f64, dims: usize) -> Result<Reading, Error> {
    if dims != 2 {
        return refuse(format!(
            "great-circle distance needs 2 coordinates, longitude and latitude, not {dims}"
        ));
    }
    if !(radius > 0.0 && radius.is_finite()) {
        return refuse(format!("the sphere's radius is {radius}: it must be positive and finite"));
    }
    Ok(Reading::Arc(radius))
}
