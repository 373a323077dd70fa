//! The counts by which the papers are compared.

/// What a run has done. The counts are the same on every machine.
///
/// ```
/// # use allnn_engine::{Crowd, Engine, Options, Problem, Rule, Turn};
/// # use allnn_geometry::{Norm, Points};
/// # use allnn_trees::TreeKind;
/// # struct TopDown;
/// # impl Rule for TopDown {
/// #     fn turn(&self, _: &Problem, _: Crowd) -> Turn { Turn::Level(0) }
/// # }
/// let points = Points::from_flat(&[0, 1, 10, 11], 1)?;
/// let problem = Problem::new(&points, &Norm::EUCLIDEAN, &1.into(), TreeKind::Rst, &Options::default())?;
/// let outcome = Engine::new(problem, TopDown).finish()?;
/// assert_eq!((outcome.counters.splits, outcome.counters.distances), (3, 2));
/// assert_eq!(outcome.work, outcome.counters.work());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Counters {
    /// Points moved while building the tree, and whatever else the rule prepared.
    pub points_moved: u64,
    /// Bounds evaluated on a crowd, a crowd and a site, or two crowds.
    pub bounds: u64,
    /// Distances evaluated between two sites.
    pub distances: u64,
    /// Crowds that were split.
    pub splits: u64,
    /// Links that were stored. One link serves both directions.
    pub links: u64,
    /// The most boxes linked to a crowd when it was split: at least its neighbours and attractors.
    pub largest_set: u64,
    /// The most bytes that the links and the sites' candidates took at one time.
    pub peak_set_bytes: u64,
    /// Comparisons made in putting the rows of the answer in order. They are not counted as work.
    pub comparisons: u64,
}

impl Counters {
    /// Distances and bounds evaluated, plus points moved.
    pub fn work(&self) -> u64 {
        self.points_moved + self.bounds + self.distances
    }
}
