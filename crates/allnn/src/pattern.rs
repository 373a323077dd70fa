//! Whether points are clustered, random or evenly spaced.

use crate::{Error, Index, Metric, Options, Points};
use allnn_geometry::BoundingBox;
use std::f64::consts::PI;

/// Fewer points than this say nothing about their pattern.
const FEWEST: usize = 10;

/// Two tests of whether points are scattered at random through their bounding box.
///
/// Both use Euclidean distance on the axes that vary; places are first put on an equal-area map.
///
/// ```
/// use allnn::{Options, Points, describe};
///
/// let clumps: Vec<i32> = (0..200).map(|at| at + at / 100 * 1_000_000).collect();
/// let pattern = describe(&Points::from_flat(&clumps, 1)?, &Options::default())?.pattern;
/// assert!(pattern.is_some_and(|pattern| pattern.reading().contains("strongly clustered")));
/// # Ok::<(), allnn::Error>(())
/// ```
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

pub(crate) fn pattern(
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

pub(crate) fn extent_of(points: &Points) -> Vec<(f64, f64)> {
    let sides = |tight: BoundingBox| {
        tight.bounds().lo.iter().copied().zip(tight.bounds().hi.iter().copied()).collect()
    };
    BoundingBox::around(points.iter()).map(sides).unwrap_or_default()
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().map(|value| value / values.len() as f64).sum()
}
