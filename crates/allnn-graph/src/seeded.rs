//! How a randomised algorithm is set up.

use crate::Monitor;

/// How to run a randomised algorithm. The seed changes its work, never its answer.
///
/// ```
/// let options = allnn_graph::SeededOptions::default().seed(7);
/// assert_eq!(options.seed, 7);
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SeededOptions {
    /// Decides the algorithm's random choices.
    pub seed: u64,
    /// Hears of progress, and may stop the run.
    pub monitor: Monitor,
}

impl SeededOptions {
    /// Sets [`seed`](#structfield.seed).
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets [`monitor`](#structfield.monitor).
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }
}
