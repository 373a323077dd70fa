//! Counts work and memory, and ends a run that must not go on.

use crate::{Counters, Error, Problem};
use allnn_runtime::{Meter, memory};

/// A distance in this many dimensions takes about as long as one step of the meter.
const DIMS_IN_A_STEP: usize = 16;
/// The system is asked for room whenever the sets have grown by this much, or by an eighth.
const MEMORY_STEP: u64 = 64 << 20;

pub(crate) struct Ledger {
    pub counters: Counters,
    memory_limit: u64,
    pub meter: Meter,
    /// The work that the meter has heard of.
    metered: u64,
    steps_for_each: usize,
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
            meter: Meter::new(problem.monitor()),
            metered: problem.points_moved,
            steps_for_each: problem.dims().div_ceil(DIMS_IN_A_STEP),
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
        if self.exhausted || self.held > self.next_inquiry.min(self.memory_limit) {
            self.inquire()?;
        }
        let work = self.counters.work();
        let fresh = work - std::mem::replace(&mut self.metered, work);
        Ok(self.meter.pass(fresh as usize * self.steps_for_each)?)
    }

    #[cold]
    fn inquire(&mut self) -> Result<(), Error> {
        let full = Error::OutOfMemory { bytes: self.held };
        if self.exhausted || self.held > self.memory_limit {
            return Err(full);
        }
        let step = MEMORY_STEP.max(self.held / 8);
        // The margin covers the allocator's waste and what the rule keeps.
        memory::check(3 * u128::from(step), "").map_err(|_| full)?;
        self.next_inquiry = self.held + step;
        Ok(())
    }
}
