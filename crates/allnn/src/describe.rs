//! A first look at a point set.

use crate::{Edge, Error, Index, Metric, Options, Points};
use allnn_geometry::{BoundingBox, Distinct};
use std::f64::consts::PI;

/// Fewer points than this say nothing about their pattern.
const FEWEST: usize = 10;

/// What [`describe`] finds.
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
}

/// Two tests of whether points are scattered at random through their bounding box.
///
/// Both use Euclidean distance on the axes that vary; places are first put on an equal-area map.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Pattern {
    /// Hopkins's statistic, which compares the distances from random spots to the points with those
    /// among the points: near 0.5 for random points, towards 1 for clusters, towards 0 for even spacing.
    pub hopkins: f64,
    /// Clark and Evans's ratio of the mean nearest-neighbour distance to that of random points: near
    /// 1 for random points, lower for clusters, higher for even spacing. It ignores the box's edges,
    /// so it reads high for few points or many dimensions.
    pub clark_evans: f64,
    /// The number of random spots behind `hopkins`.
    pub spots: usize,
}

impl Pattern {
    /// What the two statistics say, in a plain sentence.
    pub fn reading(&self) -> &'static str {
        // Under randomness the statistic has a Beta(m, m) distribution.
        let noise = (1.5 / (2.0 * self.spots as f64 + 1.0).sqrt()).max(0.08);
        match self.hopkins - 0.5 {
            lean if lean > noise.max(0.25) => {
                "The points are strongly clustered, or fill only a small part of their bounding box."
            }
            lean if lean > noise => "The points are somewhat clustered.",
            lean if lean < -noise => "The points are more evenly spaced than random ones would be.",
            _ => "The points cannot be told from a random scatter.",
        }
    }
}

impl Description {
    /// The nearest-neighbour distance that a `share` of the points do not exceed, interpolated as numpy does.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let place = share.clamp(0.0, 1.0) * self.nearest.len().checked_sub(1)? as f64;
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
    let mut nearest = index.knn(1)?.into_csr().2;
    nearest.sort_unstable_by(f64::total_cmp);
    let extent = extent_of(points);
    Ok(Description {
        points: points.len(),
        duplicates: points.len() - Distinct::new(points).points().len(),
        closest: (points.len() > 1).then(|| index.pairs().select(1)).transpose()?,
        pattern: pattern(points, &extent, options)?,
        extent,
        nearest,
    })
}

fn extent_of(points: &Points) -> Vec<(f64, f64)> {
    let sides = |tight: BoundingBox| {
        tight.bounds().lo.iter().copied().zip(tight.bounds().hi.iter().copied()).collect()
    };
    BoundingBox::around(points.iter()).map(sides).unwrap_or_default()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().map(|value| value / values.len() as f64).sum()
}

fn pattern(
    points: &Points,
    extent: &[(f64, f64)],
    options: &Options,
) -> Result<Option<Pattern>, Error> {
    let axes: Vec<usize> =
        (0..extent.len()).filter(|&axis| extent[axis].0 / 2.0 < extent[axis].1 / 2.0).collect();
    if points.len() < FEWEST || axes.is_empty() {
        return Ok(None);
    }
    // The longest side becomes 1, so that no power or volume overflows.
    let half_side =
        axes.iter().map(|&axis| extent[axis].1 / 2.0 - extent[axis].0 / 2.0).fold(0.0, f64::max);
    let place = |point: &[f64], axis: usize| match (&options.metric, axis) {
        (Metric::Haversine | Metric::GreatCircle(_), 1) => {
            let level = libm::cos(extent[1].0.midpoint(extent[1].1).to_radians());
            libm::sin(point[1].to_radians()).to_degrees() / (level * level) / 2.0 / half_side
        }
        _ => (point[axis] / 2.0 - extent[axis].0 / 2.0) / half_side,
    };
    let flat = points
        .iter()
        .flat_map(|point| axes.iter().map(move |&axis| (point, axis)))
        .map(|(point, axis)| place(point, axis));
    let (flat, dims) = (Points::from_vec(flat.collect(), axes.len())?, axes.len() as f64);
    let (sides, plain) = (
        extent_of(&flat),
        Options::default().threads(options.threads).monitor(options.monitor.clone()),
    );
    let index = Index::with_options(&flat, &plain)?;
    let among = index.knn(1)?.into_csr().2;

    let (spots, mut rng) =
        ((points.len() / 5).clamp(FEWEST / 2, 2000), fastrand::Rng::with_seed(options.seed));
    let random =
        sides.iter().cycle().take(spots * axes.len()).map(|(lo, hi)| lo + (hi - lo) * rng.f64());
    let from_spots = index.query(&Points::from_vec(random.collect(), axes.len())?, 1)?.into_csr().2;
    let sampled: Vec<f64> = (0..spots).map(|_| among[rng.usize(..among.len())]).collect();
    let longest =
        from_spots.iter().chain(&sampled).fold(f64::MIN_POSITIVE, |longest, &x| longest.max(x));
    let [empty, full] = [&from_spots, &sampled]
        .map(|lengths| lengths.iter().map(|x| libm::pow(x / longest, dims)).sum::<f64>());

    // For random points of density ρ, the mean distance is Γ(1 + 1/d) / (ρ × the unit ball's volume)^(1/d).
    let log_ball = dims / 2.0 * PI.ln() - libm::lgamma(dims / 2.0 + 1.0);
    let log_density = (points.len() as f64).ln()
        - sides.iter().map(|(lo, hi)| (hi - lo).max(f64::MIN_POSITIVE).ln()).sum::<f64>();
    let expected = (libm::lgamma(1.0 + 1.0 / dims) - (log_density + log_ball) / dims).exp();
    Ok(Some(Pattern {
        hopkins: empty / (empty + full).max(f64::MIN_POSITIVE),
        clark_evans: mean(&among) / expected,
        spots,
    }))
}
