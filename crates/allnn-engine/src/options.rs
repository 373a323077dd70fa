//! How a run is set up.

use allnn_graph::Monitor;
use allnn_trees::{CellSort, TreeKind};

/// How a run is set up. None of it changes the answer.
///
/// ```
/// use allnn_trees::{CellSort, TreeKind};
///
/// let options = allnn_engine::Options::default()
///     .tree(TreeKind::Quadtree)
///     .cell_sort(CellSort::Randomised { seed: 7 })
///     .memory_limit(1 << 30);
/// assert_eq!(options.tree, Some(TreeKind::Quadtree));
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The tree to build, if not the algorithm's own.
    pub tree: Option<TreeKind>,
    /// How the points are put in order, if the tree is a quadtree.
    pub cell_sort: CellSort,
    /// Changes the pivots of either [`CellSort`].
    pub seed: u64,
    /// Hears of the run's progress, and may stop it.
    pub monitor: Monitor,
    /// The most bytes that the sets may take. Past that, or when the system has no more room, the
    /// run fails with [`Error::OutOfMemory`](crate::Error::OutOfMemory).
    pub memory_limit: Option<u64>,
}

impl Options {
    /// Sets [`tree`](#structfield.tree).
    pub fn tree(self, tree: TreeKind) -> Self {
        Self { tree: Some(tree), ..self }
    }

    /// Sets [`cell_sort`](#structfield.cell_sort).
    pub fn cell_sort(self, cell_sort: CellSort) -> Self {
        Self { cell_sort, ..self }
    }

    /// Sets [`seed`](#structfield.seed).
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets [`monitor`](#structfield.monitor).
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Sets [`memory_limit`](#structfield.memory_limit).
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }
}
