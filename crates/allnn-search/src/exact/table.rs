//! The candidates of a packet side by side, one query a lane, so that all sixteen rows are
//! measured and put in order at once.

use crate::machine::lanes::{doubles, joined, store};
use crate::machine::{LANES, Line};
use fearless_simd::prelude::*;
use fearless_simd::{i32x16, mask32x16, u32x16};

/// Ranks may take this many moves for each place before a sort of each row by itself costs less.
const MOVES_A_PLACE: usize = 24;

#[derive(Default)]
pub(crate) struct Table {
    /// How many candidates each lane has, and the most of any.
    pub counts: [i32; LANES],
    pub depth: usize,
    /// For each place in a row, each lane's site. A lane past its count has any site.
    pub positions: Vec<Line<u32>>,
    /// Its rank, which is infinite past a lane's count; in the end, its distance.
    pub values: Vec<Line<f64>>,
    pub rows: Vec<Line<u32>>,
}

impl Table {
    /// Starts a table, and returns its positions.
    #[inline(always)]
    pub(crate) fn start(&mut self, counts: [i32; LANES], depth: usize) -> &mut [Line<u32>] {
        if self.positions.len() < depth {
            self.positions.resize(depth, Line::default());
            self.values.resize(depth, Line::default());
            self.rows.resize(depth, Line::default());
        }
        self.counts = counts;
        self.depth = depth;
        &mut self.positions[..depth]
    }

    /// Orders the first `wanted` places of each lane by (rank, row), and all its ranks. Gives up if that takes too long.
    #[inline(always)]
    pub(crate) fn sort<S: Simd>(&mut self, s: S, wanted: usize) -> bool {
        let mut moves = MOVES_A_PLACE * self.depth;
        let mut may_tie = false;
        for next in 1..self.depth {
            let own = doubles(s, &self.values[next].0);
            let last = doubles(s, &self.values[next - 1].0);
            if (own[0].simd_gt(last[0]) & own[1].simd_gt(last[1])).all_true() {
                continue;
            }
            may_tie = true;
            if (own[0].simd_lt(last[0]) | own[1].simd_lt(last[1])).any_true() {
                let Some(left) = moves.checked_sub(self.insert(s, next)) else { return false };
                moves = left;
            }
        }
        if may_tie {
            self.order_ties(s, wanted.min(self.depth));
        }
        true
    }

    /// Moves the entries at `next` up past those of higher rank, and returns the most places that any moved.
    #[inline(always)]
    fn insert<S: Simd>(&mut self, s: S, next: usize) -> usize {
        let ranks = &mut self.values[..=next];
        let rows = &mut self.rows[..=next];
        let new = doubles(s, &ranks[next].0);
        let new_rows = rows[next].load(s);
        // What place `at` gets unless the entry above it moves down.
        let mut stays = new;
        let mut staying_rows = new_rows;
        let mut at = next;
        while at > 0 {
            let above = doubles(s, &ranks[at - 1].0);
            let falling = joined(new[0].simd_lt(above[0]), new[1].simd_lt(above[1]));
            if falling == 0 {
                break;
            }
            let falls = mask32x16::from_bitmask(s, falling.into());
            let rows_above = rows[at - 1].load(s);
            store(&mut ranks[at].0, [stays[0].max(above[0]), stays[1].max(above[1])]);
            rows[at].0 = falls.select(rows_above, staying_rows).into();
            stays = [new[0].min(above[0]), new[1].min(above[1])];
            staying_rows = falls.select(new_rows, rows_above);
            at -= 1;
        }
        store(&mut ranks[at].0, stays);
        rows[at].0 = staying_rows.into();
        next - at
    }

    /// With the ranks in order, only rows need move, each within its run of equal ranks.
    #[inline(always)]
    fn order_ties<S: Simd>(&mut self, s: S, wanted: usize) {
        let ranks = &self.values[..self.depth];
        let rows = &mut self.rows[..self.depth];
        let counts: i32x16<S> = self.counts.simd_into(s);
        let zero = u32x16::splat(s, 0);
        // Where each lane's run starts.
        let mut starts = i32x16::splat(s, 0);
        for next in 1..ranks.len() {
            let own = doubles(s, &ranks[next].0);
            let last = doubles(s, &ranks[next - 1].0);
            let tied = joined(own[0].simd_eq(last[0]), own[1].simd_eq(last[1]));
            let tied = mask32x16::from_bitmask(s, tied.into()) & counts.simd_gt(next as i32);
            starts = tied.select(starts, i32x16::splat(s, next as i32));
            // A place gets the median of its row, the one above and the new one.
            let new = rows[next].load(s);
            let mut at = next.min(wanted - 1);
            let mut old = rows[at].load(s);
            let mut inside = starts.simd_le(at as i32);
            while inside.any_true() {
                let above = rows[at.saturating_sub(1)].load(s);
                let goes_on = starts.simd_lt(at as i32);
                let median = old.min(new).max(goes_on.select(above, zero));
                rows[at].0 = inside.select(median, old).into();
                old = above;
                inside = goes_on;
                at = at.saturating_sub(1);
            }
        }
    }
}
