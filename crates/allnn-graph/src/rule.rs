//! Which points belong in a row of neighbours.

use crate::Error;

/// What to do with points that are exactly as near as the k-th neighbour.
///
/// ```
/// use allnn_graph::{KnnRule, Ties};
///
/// assert_eq!(KnnRule::new(4).ties, Ties::First);
/// assert_eq!(KnnRule::new(4).ties(Ties::All).ties, Ties::All);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Ties {
    /// Keep those with the lowest row numbers, so that a row has at most k entries.
    #[default]
    First,
    /// Keep them all, so that a row may have more than k entries.
    All,
}

/// Which points belong in a row of neighbours. Every algorithm takes the same rule.
///
/// ```
/// use allnn_graph::KnnRule;
///
/// // Up to eight neighbours within 0.5, none of them a copy of the point.
/// KnnRule::new(8).max_distance(0.5).skip_coincident(true).check()?;
/// assert_eq!(KnnRule::from(8), KnnRule::new(8));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct KnnRule {
    /// How many neighbours are wanted.
    pub k: usize,
    /// What to do with points tied with the k-th.
    pub ties: Ties,
    /// Points whose reported distance is above this are left out.
    pub max_distance: f64,
    /// Whether copies of the point itself are left out.
    pub skip_coincident: bool,
    /// The share by which each distance may exceed the exact one in its place. At 0 a row is exact.
    pub within: f64,
}

impl KnnRule {
    /// The k nearest other points, copies included, with ties going to the lowest row.
    pub fn new(k: usize) -> Self {
        Self {
            k,
            ties: Ties::First,
            max_distance: f64::INFINITY,
            skip_coincident: false,
            within: 0.0,
        }
    }

    /// Sets [`ties`](#structfield.ties).
    pub fn ties(self, ties: Ties) -> Self {
        Self { ties, ..self }
    }

    /// Sets [`max_distance`](#structfield.max_distance).
    pub fn max_distance(self, max_distance: f64) -> Self {
        Self { max_distance, ..self }
    }

    /// Sets [`skip_coincident`](#structfield.skip_coincident).
    pub fn skip_coincident(self, skip_coincident: bool) -> Self {
        Self { skip_coincident, ..self }
    }

    /// Sets [`within`](#structfield.within).
    pub fn within(self, rho: f64) -> Self {
        Self { within: rho, ..self }
    }

    /// Refuses k = 0, a negative or NaN distance, and a share that is negative or not finite.
    pub fn check(&self) -> Result<(), Error> {
        match self {
            Self { k: 0, .. } => Err(Error::ZeroK),
            _ if !(0.0..f64::INFINITY).contains(&self.within) => Err(Error::Within(self.within)),
            _ if self.max_distance >= 0.0 => Ok(()),
            _ => Err(Error::Distance(self.max_distance)),
        }
    }
}

impl From<usize> for KnnRule {
    fn from(k: usize) -> Self {
        Self::new(k)
    }
}
