//! Outlier scores, from each point's nearest neighbours.

use crate::Error;
use allnn_graph::{Neighbours, Row};
use allnn_search::Settings;

/// The rows in one task.
const SHARE: usize = 4096;
/// What scikit-learn adds to a mean reachability, so that copies have a finite density.
const LEAST_REACH: f64 = 1e-10;

/// How points are scored, and which of them are outliers. Under each rule, a higher score is more outlying.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum OutlierRule {
    /// The score is the mean distance to the k nearest. As in PDAL, a point is kept if its score is
    /// below the mean score plus this many standard deviations. All are kept if all score the same.
    Statistical(f64),
    /// The score is the distance to the k-th nearest, and is infinite if there is none. A point is
    /// kept if that is at most this radius, so that it has k others in range.
    Radius(f64),
    /// The score is the local outlier factor, as in scikit-learn: the mean density of the k nearest
    /// over the point's own. A point is kept if its score is at most this.
    LocalFactor(f64),
}

/// The score of each point, and whether that makes it an outlier.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scores {
    /// The scores.
    pub scores: Vec<f64>,
    /// Whether each point is an outlier.
    pub outliers: Vec<bool>,
    /// The score at which outliers begin.
    pub threshold: f64,
}

impl OutlierRule {
    /// Refuses a number that is negative or NaN, and an infinite multiplier.
    pub fn check(self) -> Result<(), Error> {
        let range = "a number of at least 0";
        match self {
            Self::Statistical(x) => {
                let range = "a finite number of at least 0";
                Error::require(x >= 0.0 && x.is_finite(), "the multiplier", x, range)
            }
            Self::Radius(radius) => Error::require(radius >= 0.0, "the radius", radius, range),
            Self::LocalFactor(most) => Error::require(most >= 0.0, "the threshold", most, range),
        }
    }

    /// Scores the points of one set from `rows`, which hold the `k` nearest others of each, or all
    /// the others if they are fewer.
    ///
    /// ```
    /// use allnn_analysis::OutlierRule;
    /// # use allnn_geometry::{Norm, Points};
    /// # use allnn_search::{Index, Settings};
    ///
    /// let settings = Settings::default();
    /// let index = Index::new(Points::from_flat(&[0, 1, 2, 9], 1)?, Norm::EUCLIDEAN);
    /// let rows = index.knn(&1.into(), None, &settings)?.neighbours;
    /// let found = OutlierRule::LocalFactor(1.5).apply(&rows, 1, &settings)?;
    /// assert_eq!(found.outliers, [false, false, false, true]);
    /// # Ok::<(), allnn_analysis::Error>(())
    /// ```
    pub fn apply(self, rows: &Neighbours, k: usize, settings: &Settings) -> Result<Scores, Error> {
        self.check()?;
        allnn_graph::KnnRule::new(k).check()?;
        allnn_search::Error::check_length("rows of neighbours", rows.len(), rows.sites())?;
        let scores = self.score(rows, k, settings)?;
        Ok(self.judge(scores, |at| rows.range(at).len() < k))
    }

    /// The score of each row. Only the local factor needs the rows of all the points at once.
    #[doc(hidden)] // For the umbrella crate, which scores a block of rows at a time.
    pub fn score(
        self,
        rows: &Neighbours,
        k: usize,
        settings: &Settings,
    ) -> Result<Vec<f64>, Error> {
        let kth = |_, row: Row| row.distances().get(k - 1).copied().unwrap_or(f64::INFINITY);
        match self {
            Self::Statistical(_) => {
                each_row(rows, settings, |_, row| mean(row.distances().iter().copied()))
            }
            Self::Radius(_) => each_row(rows, settings, kth),
            Self::LocalFactor(_) => local_factors(rows, settings),
        }
    }

    /// The outliers among all the points. `is_short` says whether one has fewer than k others.
    #[doc(hidden)]
    pub fn judge(self, scores: Vec<f64>, is_short: impl Fn(usize) -> bool) -> Scores {
        let threshold = match self {
            Self::Statistical(multiplier) => spread_limit(&scores, multiplier),
            Self::Radius(most) | Self::LocalFactor(most) => most,
        };
        let is_outlier = |(at, &score): (usize, &f64)| match self {
            Self::Statistical(_) => score >= threshold,
            Self::Radius(_) => score > threshold || is_short(at),
            Self::LocalFactor(_) => score > threshold,
        };
        let outliers = scores.iter().enumerate().map(is_outlier).collect();
        Scores { scores, outliers, threshold }
    }
}

fn each_row(
    rows: &Neighbours,
    settings: &Settings,
    value: impl Fn(usize, Row<'_>) -> f64 + Sync,
) -> Result<Vec<f64>, Error> {
    let mut values = allnn_runtime::memory::zeroed(rows.len());
    let team = crate::team(settings).sized(rows.indices().len(), 1);
    team.each("scoring", values.chunks_mut(SHARE).enumerate(), |(task, values)| {
        for (place, at) in values.iter_mut().zip(task * SHARE..) {
            *place = value(at, rows.row(at));
        }
    })?;
    Ok(values)
}

/// The mean, even where the sum overflows. That of nothing is 0.
#[inline]
fn mean(values: impl ExactSizeIterator<Item = f64> + Clone) -> f64 {
    let count = values.len().max(1) as f64;
    match values.clone().fold(0.0, |sum, value| sum + value) {
        f64::INFINITY => values.map(|value| value / count).sum(),
        sum => sum / count,
    }
}

/// The mean of the finite scores plus some standard deviations, or infinity if they do not vary.
fn spread_limit(scores: &[f64], multiplier: f64) -> f64 {
    let finite = || scores.iter().copied().filter(|score| score.is_finite());
    let most = finite().fold(0.0, f64::max);
    if finite().all(|score| score == most) {
        return f64::INFINITY;
    }
    // A power of two keeps the squares in range, and changes no rounding.
    let unit = f64::from_bits(most.to_bits() & f64::INFINITY.to_bits()).max(f64::MIN_POSITIVE);
    let count = finite().count() as f64;
    let mean = finite().map(|score| score / unit).sum::<f64>() / count;
    let squares: f64 = finite().map(|score| score / unit - mean).map(|gap| gap * gap).sum();
    let limit = (mean + multiplier * (squares / (count - 1.0)).sqrt()) * unit;
    // Where the scores differ only in their last digits, the limit may round down to the least.
    limit.max(finite().fold(most, f64::min).next_up())
}

fn local_factors(rows: &Neighbours, settings: &Settings) -> Result<Vec<f64>, Error> {
    let kth = each_row(rows, settings, |_, row| row.distances().last().copied().unwrap_or(0.0))?;
    let densities = each_row(rows, settings, |_, row| {
        let neighbours = row.indices().iter().zip(row.distances());
        let reach = mean(neighbours.map(|(&other, &distance)| distance.max(kth[other as usize])));
        (reach.min(f64::MAX) + LEAST_REACH).recip()
    })?;
    each_row(rows, settings, |at, row| match row.indices() {
        [] => 1.0,
        others => mean(others.iter().map(|&other| densities[other as usize])) / densities[at],
    })
}

/// The value at the bend of the sorted `distances`, where the curve is farthest below the line from
/// its first value to its last. For distances to the k-th nearest, it is a first guess at DBSCAN's
/// radius. The top hundredth is left out, so that a few far points do not decide it.
///
/// ```
/// assert_eq!(allnn_analysis::knee(&[1.0, 9.0, 1.2, 1.1, 5.0, 1.3]), Some(1.3));
/// ```
pub fn knee(distances: &[f64]) -> Option<f64> {
    let mut sorted: Vec<f64> = distances.iter().copied().filter(|d| d.is_finite()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted.truncate(sorted.len() - sorted.len() / 100);
    let slope = (sorted.last()? - sorted[0]) / (sorted.len() - 1).max(1) as f64;
    let sag = |at: usize| slope * at as f64 - sorted[at];
    (0..sorted.len()).max_by(|&a, &b| sag(a).total_cmp(&sag(b))).map(|at| sorted[at])
}
