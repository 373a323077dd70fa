//! The least few of a stream of candidates, by selection. The shared `Shortlist` is a heap, whose
//! log k for each candidate would cost the unordered searches their bounds.

use allnn_geometry::Rank;
use allnn_graph::Ties;

/// Keeps the `need` least entries in constant amortised time each. Its bound is brought up to date
/// after a number of steps in proportion to its size, which plays the part of the paper's doubling.
pub(super) struct Least<T> {
    need: usize,
    ties: Ties,
    bound: Rank,
    entries: Vec<(Rank, T)>,
    steps_left: usize,
}

impl<T: Ord + Copy> Least<T> {
    pub fn new(need: usize, ties: Ties, limit: Rank) -> Self {
        Self { need, ties, bound: limit, entries: Vec::new(), steps_left: 0 }
    }

    pub fn reset(&mut self, need: usize, limit: Rank) {
        (self.need, self.bound, self.steps_left) = (need, limit, 0);
        self.entries.clear();
    }

    /// No rank above this is wanted.
    pub fn bound(&self) -> Rank {
        self.bound
    }

    #[inline]
    pub fn offer(&mut self, rank: Rank, item: T) {
        if rank <= self.bound {
            self.entries.push((rank, item));
            self.step();
        }
    }

    /// Notes that the search has taken a step.
    #[inline]
    pub fn step(&mut self) {
        match self.steps_left.checked_sub(1) {
            Some(left) => self.steps_left = left,
            None => self.settle(),
        }
    }

    /// Drops all but the wanted entries.
    pub fn settle(&mut self) {
        if self.entries.len() < self.need {
            return;
        }
        self.bound = self.entries.select_nth_unstable(self.need - 1).1.0;
        if self.ties == Ties::All {
            self.entries.retain(|entry| entry.0 <= self.bound);
        } else {
            self.entries.truncate(self.need);
        }
        self.steps_left = self.entries.len() / 2;
    }

    pub fn entries(&self) -> &[(Rank, T)] {
        &self.entries
    }
}
