//! How a run is set up.

use allnn_graph::Monitor;
use allnn_trees::TreeKind;

/// How a run is set up. None of it changes the answer.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// The tree to build. The default is the paper's own, [`TreeKind::Cube`].
    pub tree: TreeKind,
    /// Hears of the run's progress, and may stop it.
    pub monitor: Monitor,
    /// The most bytes that the sets may take. By default they may take what the system has.
    pub memory_limit: Option<u64>,
}

impl Default for Options {
    fn default() -> Self {
        Self { tree: TreeKind::Cube, monitor: Monitor::default(), memory_limit: None }
    }
}

impl Options {
    /// Sets [`tree`](#structfield.tree).
    pub fn tree(self, tree: TreeKind) -> Self {
        Self { tree, ..self }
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
