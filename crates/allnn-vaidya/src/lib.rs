//! Pravin Vaidya's "An O(n log n) Algorithm for the All-Nearest-Neighbors Problem", in any L_q.
//!
//! Keep the points in shrunk boxes, each with `Neighbors`, `Attractors` and an `Estimate`, and always
//! split the largest (section 3). No live box then has a parent smaller than the one being split, so
//! only a constant number fit near it (section 5), and all the sets together cost O(n) insertions.
//! The splitting of section 4 is in [`allnn_trees`], and the upkeep of the sets in [`allnn_engine`].
//!
//! ```
//! use allnn_geometry::{Norm, Points};
//! use allnn_graph::KnnRule;
//! use allnn_vaidya::Options;
//!
//! let points = Points::from_rows(&[[0, 0], [3, 4], [3, 5]])?;
//! let outcome = allnn_vaidya::knn(&points, &Norm::MANHATTAN, &KnnRule::new(1), &Options::default())?;
//! assert_eq!(outcome.neighbours.indices(), [1, 2, 1]);
//! assert_eq!(outcome.neighbours.distances(), [7.0, 1.0, 1.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Departures from the paper
//!
//! - A box is the tight box of its points, not a cube, whose far corner could round to below a
//!   point. Its size is its longest side, since a volume underflows.
//! - Equal points are merged, as no plane can part them. They count as neighbours at distance 0.
//! - A singleton's `Estimate` leaves the singleton itself out. For k > 1 (section 6) it is the least
//!   distance within which its neighbours surely hold k points, and never more than its parent's.
//! - Links are tested before they are stored and deleted lazily, so `Neighbors` needs no heap.
#![forbid(unsafe_code)]

pub use allnn_engine::{Counters, Error, Options, Outcome};

use allnn_engine::{Crowd, Engine, Problem, Rule, Turn};
use allnn_geometry::{Norm, Points};
use allnn_graph::KnnRule;
use allnn_trees::{Tree, TreeKind};

/// The neighbours of each point among the others, by default on [`TreeKind::Cube`]. A periodic
/// norm is refused.
///
/// ```
/// use allnn_geometry::{Norm, Points};
///
/// let points = Points::from_flat(&[0, 7, 12, 13], 1)?;
/// let (norm, rule, options) = (Norm::EUCLIDEAN, 1.into(), Default::default());
/// let outcome = allnn_vaidya::knn(&points, &norm, &rule, &options)?;
/// assert_eq!(outcome.neighbours.distances(), [7.0, 5.0, 1.0, 1.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn knn(
    points: &Points,
    norm: &Norm,
    rule: &KnnRule,
    options: &Options,
) -> Result<Outcome, Error> {
    start(points, norm, rule, options)?.finish()
}

/// [`knn`] over any tree of the rows of `points`, in place of [`Options::tree`].
///
/// ```
/// use allnn_geometry::{Norm, Points};
///
/// let points = Points::from_flat(&[0, 7, 12, 13], 1)?;
/// let (norm, rule, options) = (Norm::EUCLIDEAN, 1.into(), Default::default());
/// let tree = allnn_trees::TreeKind::Rst.build(&points, 2);
/// let outcome = allnn_vaidya::knn_over(&points, &tree, &norm, &rule, &options)?;
/// assert_eq!(outcome.neighbours.indices(), [1, 2, 3, 2]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn knn_over(
    points: &Points,
    tree: &dyn Tree,
    norm: &Norm,
    rule: &KnnRule,
    options: &Options,
) -> Result<Outcome, Error> {
    Engine::new(Problem::over(points, tree, norm, rule, options)?, LargestFirst).finish()
}

/// The run of [`knn`] before its first stage, to be stepped through and observed.
///
/// ```
/// use allnn_geometry::{Norm, Points};
///
/// let points = Points::from_flat(&[0, 7, 12, 13], 1)?;
/// let (norm, rule, options) = (Norm::EUCLIDEAN, 1.into(), Default::default());
/// let mut engine = allnn_vaidya::start(&points, &norm, &rule, &options)?;
/// engine.step()?;
/// assert_eq!(engine.snapshot().len(), 2);
/// assert_eq!(engine.finish()?.neighbours.indices(), [1, 2, 3, 2]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn start(
    points: &Points,
    norm: &Norm,
    rule: &KnnRule,
    options: &Options,
) -> Result<Engine<impl Rule + use<>>, Error> {
    Ok(Engine::new(Problem::new(points, norm, rule, TreeKind::Cube, options)?, LargestFirst))
}

/// Step 2.1. The engine's default bounds are the paper's d_min and d_max.
struct LargestFirst;

impl Rule for LargestFirst {
    #[inline]
    fn turn(&self, problem: &Problem, crowd: Crowd) -> Turn {
        let bounds = problem.bounds(crowd);
        Turn::Size(bounds.lo.iter().zip(bounds.hi).map(|(lo, hi)| hi - lo).fold(0.0, f64::max))
    }
}
