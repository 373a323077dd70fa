//! Hengzhao Ma and Jianzhong Li's "A true O(n log n) Algorithm for the All-k-Nearest-Neighbors
//! Problem", for Euclidean distance.
//!
//! Build a rectangle split tree (Algorithm 4, in [`allnn_trees`]), give each node a ball of at most
//! 3/2 the least radius (Algorithms 1 and 5), and split the node with the largest ball first
//! (Algorithm 6). The sets kNbr and kFrd (Algorithms 7 and 8) are the neighbours and attractors of
//! [`allnn_engine`], and kThres is its estimate.
//!
//! ```
//! use allnn_geometry::{Norm, Points};
//! use allnn_graph::KnnRule;
//! use allnn_ma_li::Options;
//!
//! let points = Points::from_rows(&[[0], [7], [12], [13]])?;
//! let outcome = allnn_ma_li::knn(&points, &Norm::EUCLIDEAN, &KnnRule::new(2), &Options::default())?;
//! assert_eq!(outcome.neighbours.row(0).collect::<Vec<_>>(), [(1, 7.0), (2, 12.0)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Departures from the paper
//!
//! - The test for kNbr is ≤, as in Definition 4.4: the k-th neighbour lies exactly on the threshold.
//! - A node leaves Cand when it is split, or one of its points would count twice.
//! - kThres starts at the parent's value and never rises.
//! - Radii, Qlty and the test for kNbr are rounded outwards, and Qlty allows for a centre that
//!   rounding has moved. The answer is read from the exact ranks of the leaves, not from Cand.
//! - Radii within a quarter of each other may be split in the order of the tree, which suits the
//!   cache. The order is not strict in the paper either: a child's ball can exceed its parent's.
//! - Equal points are merged, and kNbr is truncated lazily, so it needs no ordered tree.
#![forbid(unsafe_code)]

mod balls;
mod rule;

pub use allnn_engine::{Counters, Error, Options, Outcome};
pub use balls::Balls;

use allnn_engine::{Engine, Problem, Rule};
use allnn_geometry::{Norm, Points};
use allnn_graph::KnnRule;
use allnn_trees::{Tree, TreeKind};
use rule::BallRule;

/// The neighbours of each point among the others, by default on [`TreeKind::Rst`]. A norm that is
/// periodic or not Euclidean is refused.
///
/// ```
/// use allnn_geometry::{Norm, Points};
///
/// let points = Points::from_flat(&[0, 7, 12, 13], 1)?;
/// let (norm, rule, options) = (Norm::EUCLIDEAN, 1.into(), Default::default());
/// let outcome = allnn_ma_li::knn(&points, &norm, &rule, &options)?;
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
/// let outcome = allnn_ma_li::knn_over(&points, &tree, &norm, &rule, &options)?;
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
    require_euclidean(norm)?;
    engine(Problem::over(points, tree, norm, rule, options)?)?.finish()
}

/// The run of [`knn`] before its first split, to be stepped through and observed.
///
/// ```
/// use allnn_geometry::{Norm, Points};
///
/// let points = Points::from_flat(&[0, 7, 12, 13], 1)?;
/// let (norm, rule, options) = (Norm::EUCLIDEAN, 1.into(), Default::default());
/// let mut engine = allnn_ma_li::start(&points, &norm, &rule, &options)?;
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
    require_euclidean(norm)?;
    engine(Problem::new(points, norm, rule, TreeKind::Rst, options)?)
}

fn engine(mut problem: Problem) -> Result<Engine<BallRule>, Error> {
    let rule = BallRule::new(&mut problem)?;
    Ok(Engine::new(problem, rule))
}

fn require_euclidean(norm: &Norm) -> Result<(), Error> {
    // A periodic norm is left to the engine, whose refusal names what serves one.
    if norm.q() == 2.0 || norm.periods().is_some() {
        return Ok(());
    }
    Err(Error::Unsupported(format!(
        "ma-li serves only Euclidean distance, not L_q with q = {}: use vaidya, clarkson or auto",
        norm.q()
    )))
}
