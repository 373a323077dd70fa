//! All nearest neighbours in linear time from the cell tree.
//!
//! The thesis states this result in section 1.3; the method here is a reconstruction of it. The
//! tree's inner nodes are split from the top level down, with no heap, and are measured by their
//! tight boxes. Cells of one level are disjoint, so each has a constant number of links.

use allnn_engine::{Crowd, Engine, Error, Options, Outcome, Problem, Rule, Turn};
use allnn_geometry::{Norm, Points};
use allnn_graph::KnnRule;
use allnn_trees::{Tree, TreeKind, cell_level};

/// The neighbours of each point among the others, by default on [`TreeKind::Quadtree`]. A periodic
/// norm is refused.
///
/// ```
/// use allnn_geometry::{Norm, Points};
///
/// let points = Points::from_flat(&[0, 7, 12, 13], 1)?;
/// let (norm, rule, options) = (Norm::EUCLIDEAN, 1.into(), Default::default());
/// let outcome = allnn_clarkson::knn(&points, &norm, &rule, &options)?;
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

/// [`knn`] over a tree of the rows of `points`. Any tree gives the right answer, but the linear
/// bound is for a cell tree.
///
/// ```
/// use allnn_geometry::{Norm, Points};
///
/// let points = Points::from_flat(&[0, 7, 12, 13], 1)?;
/// let (norm, rule, options) = (Norm::EUCLIDEAN, 1.into(), Default::default());
/// let tree = allnn_trees::TreeKind::Rst.build(&points, 2);
/// let outcome = allnn_clarkson::knn_over(&points, &tree, &norm, &rule, &options)?;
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
    Engine::new(Problem::over(points, tree, norm, rule, options)?, TopLevelFirst).finish()
}

/// The run of [`knn`] before its first split, to be stepped through and observed.
///
/// ```
/// use allnn_geometry::{Norm, Points};
///
/// let points = Points::from_flat(&[0, 7, 12, 13], 1)?;
/// let (norm, rule, options) = (Norm::EUCLIDEAN, 1.into(), Default::default());
/// let mut engine = allnn_clarkson::start(&points, &norm, &rule, &options)?;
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
    Ok(Engine::new(Problem::new(points, norm, rule, TreeKind::Quadtree, options)?, TopLevelFirst))
}

pub(crate) struct TopLevelFirst;

impl Rule for TopLevelFirst {
    #[inline]
    fn turn(&self, problem: &Problem, crowd: Crowd) -> Turn {
        Turn::Level(cell_level(problem.bounds(crowd)).map_or(0, |level| (level + 1074) as u16))
    }
}
