//! How a randomised algorithm is set up.

use crate::Monitor;

/// How to run a randomised algorithm. The seed changes its work, never its answer.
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
