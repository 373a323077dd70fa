//! The sweep of Ebadian and Zarrabi-Zadeh, "A Simple Randomized Algorithm for All Nearest Neighbors".
//!
//! The points are projected on a random line and sorted. Each then meets the others in the order of
//! their gaps on the line, until the gap alone rules out the rest. In the plane that takes
//! O(n^1.5 √(log Δ + 1)) expected comparisons, where Δ is the ratio of the greatest to the least
//! nearest-neighbour distance.
//!
//! The paper treats one neighbour in the Euclidean plane. Here k, the dimension and the L_q norm are
//! free, equal points are merged first, and the stop rule allows for rounding.
//!
//! ```
//! use allnn_ebadian::{Options, knn};
//! use allnn_geometry::{Norm, Points};
//! use allnn_graph::KnnRule;
//!
//! let points = Points::from_rows(&[[0, 0], [4, 4], [5, -5]])?;
//! let outcome = knn(&points, &Norm::CHEBYSHEV, &KnnRule::new(1), &Options::default())?;
//! assert_eq!(outcome.neighbours.row(0).next(), Some((1, 4.0)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![forbid(unsafe_code)]

mod error;
mod line;

pub use allnn_graph::SeededOptions as Options;
pub use error::Error;
pub use line::direction;

use allnn_geometry::{Distinct, Norm, Points};
use allnn_graph::internal::{MergedRows, Shortlist};
use allnn_graph::{KnnRule, Neighbours};
use allnn_runtime::Meter;
use line::Line;

/// The neighbours, and what it took to find them. [`knn`] has an example.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// A row for each point.
    pub neighbours: Neighbours,
    /// The comparisons, plus one for each point projected.
    pub work: u64,
    /// The distances evaluated: the quantity that the paper bounds.
    pub comparisons: u64,
}

/// The nearest neighbours of each point among the others: the paper's Algorithm 1. The seed chooses
/// the direction of the line.
///
/// ```
/// use allnn_ebadian::{Options, knn};
/// use allnn_geometry::{Norm, Points};
///
/// let points = Points::from_rows(&[[0, 0], [3, 4], [3, 5], [9, 9]])?;
/// let run = |seed| knn(&points, &Norm::EUCLIDEAN, &1.into(), &Options::default().seed(seed));
/// let (first, second) = (run(1)?, run(2)?);
/// assert_eq!(first.neighbours, second.neighbours);
/// assert_eq!(first.work, first.comparisons + 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn knn(
    points: &Points,
    norm: &Norm,
    rule: &KnnRule,
    options: &Options,
) -> Result<Outcome, Error> {
    rule.check()?;
    if norm.periods().is_some() {
        return Err(Error::Periodic);
    }
    let limit = norm.radius(rule.max_distance)?.outer();
    let meter = &mut Meter::new(&options.monitor);
    meter.stage("merging", points.len())?;
    let distinct = Distinct::new(points);
    let line = Line::new(distinct.points(), norm, options.seed, meter)?;
    let sorted = distinct.points().select(&line.order);
    let projected = meter.work();

    let mut rows = MergedRows::new(rule, sorted.len(), true);
    let mut nearest = Shortlist::new(rule.k, rule.ties, limit);
    meter.stage("searching", sorted.len())?;
    for (at, point) in sorted.iter().enumerate() {
        let location = line.order[at] as usize;
        let need = rows.need(distinct.rows(location).len());
        if need > 0 {
            nearest.reset(need, limit);
            let mut reach = line.reach(at, norm.length(limit));
            for (gap, other) in line.outward_from(at) {
                if gap > reach {
                    break;
                }
                meter.count(1)?;
                if nearest.offer(norm.rank(point, sorted.point(other)), line.order[other]) {
                    reach = line.reach(at, norm.length(nearest.bound()));
                }
            }
            let rows_at = |at| distinct.rows(at);
            rows.set(location, need, nearest.entries(), rows_at, |rank| norm.distance(rank))?;
        }
        meter.advance(1)?;
    }
    let neighbours =
        rows.finish(points.len(), distinct.locations(), |at| distinct.rows(at), meter)?;
    Ok(Outcome { neighbours, work: meter.work(), comparisons: meter.work() - projected })
}
