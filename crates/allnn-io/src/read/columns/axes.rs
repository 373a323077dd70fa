//! The order of the coordinates: as a sphere needs them, and as another input has them.

use super::names;
use crate::error::listed;
use crate::read::axis::Axis;
use crate::{Crs, Error, Note, Result};

/// What the coordinates of a set of points stand for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Axes {
    /// The name of each. Those with no name are `#1`, `#2` and so on.
    pub names: Vec<String>,
    /// Which are the longitude and the latitude.
    pub lon_lat: Option<(usize, usize)>,
    /// Their coordinate system.
    pub crs: Option<Crs>,
    /// Whether they are in another order than the columns that they came from.
    pub is_reordered: bool,
}

/// A new order, in which coordinate `order[i]` is the i-th, and what the user should be told of it.
pub type Order = (Vec<usize>, Option<Note>);

impl Axes {
    fn unchanged(&self) -> Vec<usize> {
        (0..self.names.len()).collect()
    }

    fn listed(&self) -> String {
        listed(self.names.iter().map(String::as_str))
    }

    /// The same coordinates in a new order.
    #[must_use]
    pub fn reordered(&self, order: &[usize]) -> Self {
        let moved = |axis: usize| order.iter().position(|&old| old == axis);
        Self {
            names: order.iter().map(|&axis| self.names[axis].clone()).collect(),
            lon_lat: self.lon_lat.and_then(|(lon, lat)| moved(lon).zip(moved(lat))),
            crs: self.crs.clone(),
            is_reordered: self.is_reordered || !order.is_sorted(),
        }
    }

    /// The order for a metric: longitude first if it is `geographic`, and as they are if not.
    pub fn order_for(&self, geographic: bool) -> Result<Order> {
        let warning = match (geographic, self.lon_lat) {
            (false, None) => None,
            (false, Some((first, _))) if names::axis(&self.names[first]).is_some_and(|named| named.is_celestial) => Some(
                "right ascension and declination are measured as if flat; --metric sky gives degrees along the sky".to_owned(),
            ),
            (false, Some(_)) => Some(
                "longitude and latitude are measured as if flat, in degrees; --metric haversine gives km along the Earth".to_owned(),
            ),
            _ if self.names.len() != 2 => {
                return Err(Error::mismatch(format!(
                    "haversine needs 2 columns, not {}; give them as --columns LONGITUDE,LATITUDE",
                    self.names.len()
                )));
            }
            (true, None) => Some(
                "the first column is taken as longitude and the second as latitude; --columns can turn them round".to_owned(),
            ),
            (true, Some((longitude, latitude))) => {
                let warning = self.crs.as_ref().filter(|crs| !crs.in_degrees).map(|crs| {
                    Note::warning(format!(
                        "the coordinates are projected ({crs}), but are taken as degrees; leave out --metric haversine to measure in their own unit"
                    ))
                });
                return Ok((vec![longitude, latitude], warning));
            }
        };
        Ok((self.unchanged(), warning.map(Note::warning)))
    }

    /// The order in which these coordinates line up with those of `other`: by their names, or else
    /// by the axes that they stand for, or else by their positions. `is_given` says that the user
    /// has lined them up.
    pub fn order_like(&self, other: &Self, is_given: bool) -> Result<Order> {
        if self.names.len() != other.names.len() {
            return Err(Error::mismatch(format!(
                "the points have {} coordinates, but the sites have {} ({} against {}); --columns and --against-columns choose them",
                other.names.len(),
                self.names.len(),
                other.listed(),
                self.listed()
            )));
        }
        let systems = other.crs.as_ref().zip(self.crs.as_ref());
        if let Some((theirs, ours)) = systems.filter(|(theirs, ours)| ours.conflicts_with(theirs)) {
            let conflict = format!("the points are in {theirs}, but the sites are in {ours}");
            return match is_given {
                true => Ok((self.unchanged(), Some(Note::warning(conflict)))),
                false => Err(Error::mismatch(format!(
                    "{conflict}; project one of them, or name the coordinates with --against-columns to take them as they are"
                ))),
            };
        }
        if is_given {
            return Ok((self.unchanged(), None));
        }
        if let Some(order) = self.matched(other) {
            return Ok((order, None));
        }
        // Nameless columns are in the order that the other file had, as likely as in the one it got.
        let is_doubtful =
            self.is_reordered || other.is_reordered || self.is_named() && other.is_named();
        let warning = (is_doubtful && self.names.len() > 1).then(|| {
            Note::warning(format!(
                "columns {} are matched with {} by position; --against-columns sets the order",
                self.listed(),
                other.listed()
            ))
        });
        Ok((self.unchanged(), warning))
    }

    /// The order of `other`, if each of its coordinates has the name or the axis of one of these.
    fn matched(&self, other: &Self) -> Option<Vec<usize>> {
        let folded = |axes: &Self| axes.names.iter().map(|name| name.to_lowercase()).collect();
        let by_axis = || permutation(self.roles()?, other.roles()?);
        // A file's own word on its longitude counts for more than a name such as `#1`.
        (self.lon_lat.and(other.lon_lat).and_then(|_| by_axis()))
            .or_else(|| permutation(self.names.clone(), other.names.clone()))
            .or_else(|| permutation::<String>(folded(self), folded(other)))
            .or_else(by_axis)
    }

    /// Whether the names say more than the positions do.
    fn is_named(&self) -> bool {
        !self.names.iter().all(|name| name.starts_with('#') || name.ends_with(']'))
    }

    fn roles(&self) -> Option<Vec<u8>> {
        let role = |(at, name): (usize, &String)| match self.lon_lat {
            Some((longitude, _)) if at == longitude => Some(Axis::X),
            Some((_, latitude)) if at == latitude => Some(Axis::Y),
            _ => Some(names::axis(name)?.axis.flattened()),
        };
        self.names.iter().enumerate().map(|axis| role(axis).map(|axis| axis as u8)).collect()
    }
}

/// Where each of `theirs` is among `ours`, if the two hold the same keys, once each.
fn permutation<K: Ord>(ours: Vec<K>, theirs: Vec<K>) -> Option<Vec<usize>> {
    if ours == theirs {
        return Some((0..ours.len()).collect());
    }
    let mut places: std::collections::BTreeMap<K, usize> = ours.into_iter().zip(0..).collect();
    let order = theirs.iter().map(|key| places.remove(key)).collect::<Option<Vec<usize>>>()?;
    places.is_empty().then_some(order)
}
