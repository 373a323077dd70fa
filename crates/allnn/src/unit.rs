//! Units of distance on the Earth and on the sky.

use std::f64::consts::PI;
use std::fmt;
use std::str::FromStr;

use crate::{EARTH_RADIUS_KM, Error, Metric};

/// A unit of the distances of [`Metric::Haversine`]. Those of [`Metric::SKY`] can only be angles.
///
/// ```
/// use allnn::{Knn, Metric, Points, Unit};
///
/// let stars = Points::from_rows(&[[10.0, 0.0], [10.5, 0.0]])?;
/// let graph = Knn::new(1).metric(Unit::ArcMinute.applied_to(&Metric::SKY)?).run(&stars)?;
/// assert!((graph.distances()[0] - 30.0).abs() < 1e-9);
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// `m`
    Metre,
    /// `km`
    Kilometre,
    /// `mi`, the statute mile.
    Mile,
    /// `deg`
    Degree,
    /// `arcmin`
    ArcMinute,
    /// `arcsec`
    ArcSecond,
}

impl Unit {
    const ALL: [Self; 6] =
        [Self::Metre, Self::Kilometre, Self::Mile, Self::Degree, Self::ArcMinute, Self::ArcSecond];

    /// Its symbol, whether it is an angle, and its size in metres or in seconds of arc.
    fn facts(self) -> (&'static str, bool, f64) {
        match self {
            Self::Metre => ("m", false, 1.0),
            Self::Kilometre => ("km", false, 1000.0),
            Self::Mile => ("mi", false, 1609.344),
            Self::Degree => ("deg", true, 3600.0),
            Self::ArcMinute => ("arcmin", true, 60.0),
            Self::ArcSecond => ("arcsec", true, 1.0),
        }
    }

    /// How many of it make a radian.
    fn radius(self) -> f64 {
        match self.facts() {
            (_, true, size) => 180.0 / PI * (3600.0 / size),
            (_, false, size) => EARTH_RADIUS_KM * (1000.0 / size),
        }
    }

    /// The unit of a metric's distances, if they have one.
    pub fn of(metric: &Metric) -> Option<Self> {
        match *metric {
            Metric::Haversine => Some(Self::Kilometre),
            Metric::GreatCircle(radius) => {
                Self::ALL.into_iter().find(|unit| unit.radius() == radius)
            }
            _ => None,
        }
    }

    /// The same metric with its distances in this unit, or an error if they cannot be.
    pub fn applied_to(self, metric: &Metric) -> Result<Metric, Error> {
        match Self::of(metric) {
            Some(own) if own == self => Ok(metric.clone()),
            Some(own) if self.facts().1 || !own.facts().1 => Ok(Metric::GreatCircle(self.radius())),
            Some(_) => Err(Error::Argument(format!(
                "the sky has no lengths, so a distance there cannot be in {self}; use deg, arcmin or arcsec"
            ))),
            None => Err(Error::Argument(format!(
                "a distance in {self} needs the haversine or the sky metric; any other measures in the unit of the coordinates"
            ))),
        }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.facts().0)
    }
}

impl FromStr for Unit {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.into_iter().find(|unit| unit.facts().0.eq_ignore_ascii_case(name));
        found.ok_or_else(|| {
            Error::Argument(format!("unknown unit '{name}': use m, km, mi, deg, arcmin or arcsec"))
        })
    }
}

/// A distance as a user writes it: a number of at least 0, with or without a [`Unit`].
///
/// ```
/// use allnn::{Length, Metric, Unit};
///
/// let walk: Length = "500m".parse()?;
/// assert_eq!(walk.resolve(&Metric::Haversine, None)?, 0.5);
/// assert_eq!("2".parse::<Length>()?.resolve(&Metric::Haversine, Some(Unit::Metre))?, 2000.0);
/// assert!(walk.resolve(&Metric::SKY, None).is_err());
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Length {
    value: f64,
    unit: Option<Unit>,
}

impl Length {
    /// The number in the unit `output`, or else in that of `metric`. A bare number is in the latter.
    pub fn resolve(self, metric: &Metric, output: Option<Unit>) -> Result<f64, Error> {
        for unit in self.unit.into_iter().chain(output) {
            unit.applied_to(metric)?;
        }
        let own = Unit::of(metric);
        let units = self.unit.or(own).zip(output.or(own)).filter(|(from, to)| from != to);
        Ok(match units {
            None => self.value,
            Some((from, to)) if from.facts().1 == to.facts().1 => {
                self.value * from.facts().2 / to.facts().2
            }
            Some((from, to)) => self.value / from.radius() * to.radius(),
        })
    }
}

impl FromStr for Length {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim();
        let number = match text.parse::<f64>() {
            Ok(_) => text,
            Err(_) => text.trim_end_matches(char::is_alphabetic),
        };
        let value = number.trim_end().parse().ok().filter(|value| *value >= 0.0);
        let value =
            value.ok_or_else(|| Error::Argument("it must be a number of at least 0".to_owned()))?;
        let unit = Some(&text[number.len()..]).filter(|name| !name.is_empty());
        let unit = unit.map(str::parse).transpose().map_err(|error| {
            Error::Argument(format!(
                "{error} on a sphere; elsewhere, a bare number in the unit of the coordinates"
            ))
        })?;
        Ok(Self { value, unit })
    }
}
