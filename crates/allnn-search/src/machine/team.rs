//! Threads, and the instruction set that they use.

use super::Isa;
use allnn_graph::Monitor;

#[derive(Debug, Clone)]
pub(crate) struct Team {
    pub isa: Isa,
    threads: allnn_runtime::Team,
}

impl Team {
    pub(crate) fn new(isa: Isa, threads: usize, monitor: &Monitor) -> Self {
        Self { isa, threads: allnn_runtime::Team::new(threads, monitor) }
    }

    /// The part of this team that suits `items` items of roughly `nanoseconds` each.
    pub(crate) fn sized(&self, items: usize, nanoseconds: usize) -> Self {
        Self { isa: self.isa, threads: self.threads.sized(items, nanoseconds) }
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
