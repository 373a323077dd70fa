//! Counting a run's work, and reporting by it.

use crate::{Halt, Listener, Pulse};
use std::cmp::Ordering;

/// Few enough steps that even slow ones pass in a small part of a second.
const INTERVAL: u64 = 1 << 12;
const SORTED_AT_ONCE: usize = 1 << 18;

/// Counts the work of one thread, and reports to a [`Listener`] every few thousand steps, so that a
/// stop takes effect promptly however unevenly the work is spread over the points.
#[derive(Debug, Clone)]
pub struct Meter {
    pulse: Pulse,
    stage: &'static str,
    done: u64,
    total: u64,
    work: u64,
    steps: u64,
}

impl Meter {
    /// A meter that has counted nothing.
    pub fn new(listener: &(impl Listener + Clone)) -> Self {
        Self {
            pulse: Pulse::new(listener),
            stage: "starting",
            done: 0,
            total: 0,
            work: 0,
            steps: 0,
        }
    }

    /// Begins a stage of `total` items, and reports it.
    pub fn stage(&mut self, stage: &'static str, total: usize) -> Result<(), Halt> {
        (self.stage, self.done, self.total) = (stage, 0, total as u64);
        self.report()
    }

    /// Notes that `items` more items of this stage are finished.
    #[inline]
    pub fn advance(&mut self, items: usize) -> Result<(), Halt> {
        self.done += items as u64;
        self.pass(1)
    }

    /// Counts `work` units of work.
    #[inline]
    pub fn count(&mut self, work: usize) -> Result<(), Halt> {
        self.work += work as u64;
        self.pass(work)
    }

    /// Notes `steps` steps that take time but do not count as work.
    #[inline]
    pub fn pass(&mut self, steps: usize) -> Result<(), Halt> {
        self.steps += steps as u64;
        if self.steps < INTERVAL { Ok(()) } else { self.report() }
    }

    /// An unstable sort that can be stopped: long slices are first halved at their medians.
    pub fn sort_by<T>(
        &mut self,
        items: &mut [T],
        order: impl Fn(&T, &T) -> Ordering,
    ) -> Result<(), Halt> {
        let mut parts = vec![items];
        while let Some(part) = parts.pop() {
            self.pass(part.len())?;
            if part.len() <= SORTED_AT_ONCE {
                part.sort_unstable_by(&order);
            } else {
                let (low, _, high) = part.select_nth_unstable_by(part.len() / 2, &order);
                parts.extend([high, low]);
            }
        }
        Ok(())
    }

    /// The work counted so far.
    pub fn work(&self) -> u64 {
        self.work
    }

    #[cold]
    fn report(&mut self) -> Result<(), Halt> {
        self.steps = 0;
        self.pulse.report(self.stage, self.done.min(self.total), self.total)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_slices_are_sorted() {
        let count = 3 * SORTED_AT_ONCE as u64;
        let mut items: Vec<u64> = (0..count).map(|at| at * 1_000_003 % count).collect();
        Meter::new(&()).sort_by(&mut items, u64::cmp).unwrap();
        assert!(items.into_iter().eq(0..count));
    }
}
