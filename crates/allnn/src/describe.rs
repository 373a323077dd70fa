//! A first look at a point set.

use crate::pattern::{extent_of, mean, pattern};
use crate::{Edge, Error, Index, Options, Pattern, Points, Report};
use allnn_geometry::Distinct;

/// What [`describe`] finds.
///
/// ```
/// use allnn::{Options, Points, describe};
///
/// let found = describe(&Points::from_flat(&[0, 0, 3, 7], 1)?, &Options::default())?;
/// assert_eq!((found.duplicates, found.extent[0]), (1, (0.0, 7.0)));
/// assert_eq!((found.mean(), found.quantile(1.0)), (Some(1.75), Some(4.0)));
/// assert_eq!(found.quantile(50.0), None); // A share, not a percentage.
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// The number of points.
    pub points: usize,
    /// The least and greatest coordinate on each axis. It is empty if there are no points.
    pub extent: Vec<(f64, f64)>,
    /// The number of rows that repeat an earlier one.
    pub duplicates: usize,
    /// Each point's distance to its nearest neighbour, in rising order. It is empty for fewer than two points.
    pub nearest: Vec<f64>,
    /// The closest pair, if there are two points.
    pub closest: Option<Edge>,
    /// How the points are arranged, if there are at least ten and they are not all equal.
    pub pattern: Option<Pattern>,
    /// How the nearest neighbours were found.
    pub report: Report,
}

impl Description {
    /// The nearest-neighbour distance that a `share` of the points do not exceed, interpolated as
    /// numpy does. It is `None` if there are no distances, or `share` is not from 0 to 1.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let last = self.nearest.len().checked_sub(1).filter(|_| (0.0..=1.0).contains(&share))?;
        let place = share * last as f64;
        let (low, high) =
            (self.nearest[place.floor() as usize], self.nearest[place.ceil() as usize]);
        Some(if low == high { low } else { low + (high - low) * place.fract() })
    }

    /// The mean nearest-neighbour distance.
    pub fn mean(&self) -> Option<f64> {
        (!self.nearest.is_empty()).then(|| mean(&self.nearest))
    }
}

/// Size, extent, duplicates, nearest-neighbour distances and the pattern of a point set.
///
/// ```
/// use allnn::{Options, Points, describe};
///
/// let grid: Vec<[i32; 2]> = (0..900).map(|at| [at / 30, at % 30]).collect();
/// let found = describe(&Points::from_rows(&grid)?, &Options::default())?;
/// assert_eq!(found.quantile(0.5), Some(1.0));
/// assert!(found.pattern.is_some_and(|pattern| pattern.hopkins < 0.3 && pattern.clark_evans > 1.9));
/// # Ok::<(), allnn::Error>(())
/// ```
pub fn describe(points: &Points, options: &Options) -> Result<Description, Error> {
    let index = Index::with_options(points, options)?;
    let (graph, report) = index.knn_with_report(1)?;
    let mut nearest = graph.into_csr().2;
    nearest.sort_unstable_by(f64::total_cmp);
    let extent = extent_of(points);
    Ok(Description {
        points: points.len(),
        duplicates: points.len() - Distinct::new(points).points().len(),
        closest: (points.len() > 1).then(|| index.pairs().select(1)).transpose()?,
        pattern: pattern(points, &extent, options)?,
        extent,
        nearest,
        report,
    })
}
