//! Counts work and memory, and ends a run that must not go on.

use crate::{Counters, Error, Problem};
use allnn_graph::Monitor;
use allnn_runtime::memory;

/// About this many coordinates are handled between two reports to the monitor.
pub(crate) const REPORT_EVERY: usize = 1 << 16;
/// The system is asked for room whenever the sets have grown by this much, or by an eighth.
const MEMORY_STEP: u64 = 64 << 20;

pub(crate) struct Ledger {
    pub counters: Counters,
    memory_limit: u64,
    /// Sites that have left their crowds, of `total`.
    pub done: u64,
    total: u64,
    monitor: Monitor,
    report_step: u64,
    next_report: u64,
    held: u64,
    /// A list could not grow, and an entry was lost.
    exhausted: bool,
    next_inquiry: u64,
}

impl Ledger {
    pub fn new(problem: &Problem) -> Self {
        Self {
            counters: Counters { points_moved: problem.points_moved, ..Counters::default() },
            memory_limit: problem.options.memory_limit.unwrap_or(u64::MAX),
            done: 0,
            total: problem.site_count() as u64,
            monitor: problem.monitor().clone(),
            report_step: (REPORT_EVERY / problem.dims()) as u64,
            next_report: 0,
            held: 0,
            exhausted: false,
            next_inquiry: MEMORY_STEP,
        }
    }

    /// Notes that a buffer of `T` went from one capacity to another.
    #[inline]
    pub fn resized<T>(&mut self, from: usize, to: usize) {
        self.held = self.held + (to * size_of::<T>()) as u64 - (from * size_of::<T>()) as u64;
    }

    /// Pushes, unless there is no room, in which case the next [`tick`](Self::tick) fails.
    #[inline]
    pub fn push<T>(&mut self, list: &mut Vec<T>, item: T) {
        self.push_lazily(list, item, |_| true);
    }

    /// Pushes to a list from which entries are deleted lazily: only when it is full are those that
    /// are not `wanted` dropped. A third of it is then left free, so the cost is constant a push.
    #[inline]
    pub fn push_lazily<T>(&mut self, list: &mut Vec<T>, item: T, wanted: impl FnMut(&T) -> bool) {
        if list.len() < list.capacity() || self.make_room(list, wanted) {
            list.push(item);
        }
    }

    fn make_room<T>(&mut self, list: &mut Vec<T>, wanted: impl FnMut(&T) -> bool) -> bool {
        if self.exhausted {
            return false;
        }
        list.retain(wanted);
        let before = list.capacity();
        let more = (list.len() + list.len() / 2).max(16).next_power_of_two() - list.len();
        self.exhausted = memory::check((more * size_of::<T>()) as u128, "").is_err()
            || list.try_reserve_exact(more).is_err();
        self.resized::<T>(before, list.capacity());
        !self.exhausted
    }

    /// To be called after each short stretch of work.
    #[inline]
    pub fn tick(&mut self) -> Result<(), Error> {
        self.counters.peak_set_bytes = self.counters.peak_set_bytes.max(self.held);
        if !self.exhausted
            && self.counters.work() < self.next_report
            && self.held <= self.next_inquiry.min(self.memory_limit)
        {
            return Ok(());
        }
        self.inquire()
    }

    #[cold]
    fn inquire(&mut self) -> Result<(), Error> {
        let full = Error::OutOfMemory { bytes: self.held };
        if self.exhausted || self.held > self.memory_limit {
            return Err(full);
        }
        if self.held > self.next_inquiry {
            let step = MEMORY_STEP.max(self.held / 8);
            // The margin covers the allocator's waste and what the rule keeps.
            memory::check(3 * u128::from(step), "").map_err(|_| full)?;
            self.next_inquiry = self.held + step;
        }
        self.next_report = self.counters.work() + self.report_step;
        Ok(self.monitor.report("searching", self.done, self.total)?)
    }
}
