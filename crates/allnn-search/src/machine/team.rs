//! The threads of a run, and the instruction set that they use.

use super::Isa;
use allnn_graph::Monitor;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

#[derive(Debug, Clone)]
pub(crate) struct Team {
    pub isa: Isa,
    threads: allnn_runtime::Team,
    work: Option<Arc<AtomicU64>>,
}

impl Team {
    pub(crate) fn new(isa: Isa, threads: usize, monitor: &Monitor) -> Self {
        Self { isa, threads: allnn_runtime::Team::new(threads, monitor), work: None }
    }

    /// Adds the steps that searches [`count`](Self::count) to `work`.
    pub(crate) fn counting(self, work: Option<Arc<AtomicU64>>) -> Self {
        Self { work, ..self }
    }

    pub(crate) fn count(&self, steps: usize) {
        if let Some(work) = &self.work {
            work.fetch_add(steps as u64, Relaxed);
        }
    }

    /// The part of this team that suits `items` items of roughly `nanoseconds` each.
    pub(crate) fn sized(&self, items: usize, nanoseconds: usize) -> Self {
        Self { threads: self.threads.sized(items, nanoseconds), ..self.clone() }
    }

    /// [`allnn_runtime::Team::run`], with this crate's error.
    pub(crate) fn run<T, W: Send>(
        &self,
        stage: &'static str,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        start: impl Fn() -> W + Sync,
        work: impl Fn(&mut W, T) -> Result<(), crate::Error> + Sync,
    ) -> Result<Vec<W>, crate::Error> {
        self.threads.run(stage, tasks, start, work)
    }
}

impl std::ops::Deref for Team {
    type Target = allnn_runtime::Team;

    fn deref(&self) -> &Self::Target {
        &self.threads
    }
}
