//! What each point of a block still wants, as scores.

use super::gauge::Ceilings;
use crate::machine::{LANES, Line};

/// A point wants another whose score is at most `below`; or at most `up_to`, if its row is under `row`.
pub(super) struct Bars {
    pub up_to: [Line<i32>; LANES],
    pub below: [Line<i32>; LANES],
    pub row: [Line<u32>; LANES],
    /// For each panel, at least the greatest of `up_to`.
    pub highest: Line<i32>,
    /// The panels whose bars have fallen since that was last exact.
    stale: u32,
}

impl Bars {
    /// Bars that want nothing.
    pub(super) fn closed() -> Self {
        let nothing = [Line::splat(-1); LANES];
        let row = Default::default();
        Self { up_to: nothing, below: nothing, row, highest: Line::splat(-1), stale: 0 }
    }

    #[inline]
    pub(super) fn set(&mut self, place: usize, ceilings: Ceilings, row: u32) {
        let panel = place / LANES % LANES;
        let lane = place % LANES;
        self.up_to[panel].0[lane] = ceilings.up_to;
        self.below[panel].0[lane] = ceilings.below;
        self.row[panel].0[lane] = row;
        self.highest.0[panel] = self.highest.0[panel].max(ceilings.up_to);
        self.stale |= 1 << panel;
    }

    /// No higher score is of use to a place.
    #[inline]
    pub(super) fn of(&self, place: usize) -> i32 {
        self.up_to[place / LANES % LANES].0[place % LANES]
    }

    /// [`set`](Self::set), unless that would raise the bar.
    #[inline]
    pub(super) fn lower(&mut self, place: usize, ceilings: Ceilings, row: u32) {
        if ceilings.up_to <= self.of(place) {
            self.set(place, ceilings, row);
        }
    }

    /// Rules out all scores above `ceiling`.
    #[inline]
    pub(super) fn cap(&mut self, place: usize, ceiling: i32) {
        let panel = place / LANES % LANES;
        for bars in [&mut self.up_to, &mut self.below] {
            let bar = &mut bars[panel].0[place % LANES];
            *bar = ceiling.min(*bar);
        }
        self.stale |= 1 << panel;
    }

    #[inline]
    pub(super) fn wants(&self, place: usize, score: i32, other_row: u32) -> bool {
        let panel = place / LANES % LANES;
        let lane = place % LANES;
        let wins_ties = other_row < self.row[panel].0[lane];
        score <= if wins_ties { self.up_to[panel].0[lane] } else { self.below[panel].0[lane] }
    }

    /// Makes `highest` exact, and returns the greatest of it.
    pub(super) fn settle(&mut self) -> i32 {
        for panel in crate::machine::each_bit(std::mem::take(&mut self.stale)) {
            self.highest.0[panel] = self.up_to[panel].0.into_iter().fold(-1, i32::max);
        }
        self.highest.0.into_iter().fold(-1, i32::max)
    }
}
