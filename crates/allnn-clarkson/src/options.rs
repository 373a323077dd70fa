//! How a search for all nearest neighbours is set up.

use allnn_engine::{Error, Problem};
use allnn_geometry::{Norm, Points};
use allnn_graph::{KnnRule, Monitor};
use allnn_trees::CellSort;

/// How a search for all nearest neighbours is set up. None of it changes the answer.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// How the cell tree is built. The default is [`CellSort::Bucketed`].
    pub sort: CellSort,
    /// Hears of the run's progress, and may stop it.
    pub monitor: Monitor,
    /// The most bytes that the sets may take. By default they may take what the system has.
    pub memory_limit: Option<u64>,
}

impl Default for Options {
    fn default() -> Self {
        Self { sort: CellSort::Bucketed, monitor: Monitor::default(), memory_limit: None }
    }
}

impl Options {
    /// Sets [`sort`](#structfield.sort).
    pub fn sort(self, sort: CellSort) -> Self {
        Self { sort, ..self }
    }

    /// Sets [`monitor`](#structfield.monitor).
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Sets [`memory_limit`](#structfield.memory_limit).
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }

    pub(crate) fn cell_tree(
        &self,
        points: &Points,
        norm: &Norm,
        rule: &KnnRule,
    ) -> Result<Problem, Error> {
        Problem::built_by(points, norm, rule, &self.monitor, |locations, leaf_size| {
            self.sort.build_monitored(locations, leaf_size, &self.monitor)
        })
    }
}
