//! The candidates of a packet side by side, one query a lane, so that all sixteen rows are
//! measured and put in order at once.

use crate::machine::lanes::doubles;
use crate::machine::{LANES, Line};
use fearless_simd::prelude::*;
use fearless_simd::{f64x8, i64x8};

/// Ties may take this many moves for each place before a sort of each row by itself costs less.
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
    pub rows: Vec<Line<i64>>,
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

    /// Orders each lane by (rank, row), by insertion: only near ties are out of order. Gives up if that takes too long.
    #[inline(always)]
    pub(super) fn sort<S: Simd>(&mut self, s: S) -> bool {
        let ranks = &mut self.values[..self.depth];
        let rows = &mut self.rows[..self.depth];
        let mut moves = MOVES_A_PLACE * self.depth;
        for next in 1..ranks.len() {
            let own = doubles(s, &ranks[next].0);
            let last = doubles(s, &ranks[next - 1].0);
            if (own[0].simd_gt(last[0]) & own[1].simd_gt(last[1])).all_true() {
                continue;
            }
            let new =
                [Entries::load(s, ranks, rows, next, 0), Entries::load(s, ranks, rows, next, 1)];
            // What place `at` gets unless the entry above it moves down.
            let mut stays = new;
            let mut at = next;
            while at > 0 {
                let mut any = false;
                for half in 0..2 {
                    let above = Entries::load(s, ranks, rows, at - 1, half);
                    let falls = new[half].precede(above);
                    above.or(falls, stays[half]).store(ranks, rows, at, half);
                    stays[half] = new[half].or(falls, above);
                    any |= falls.any_true();
                }
                if !any {
                    break;
                }
                at -= 1;
            }
            if at == 0 {
                stays[0].store(ranks, rows, 0, 0);
                stays[1].store(ranks, rows, 0, 1);
            }
            let Some(left) = moves.checked_sub(next - at) else { return false };
            moves = left;
        }
        true
    }
}

/// One place of eight lanes.
#[derive(Clone, Copy)]
struct Entries<S: Simd> {
    ranks: f64x8<S>,
    rows: i64x8<S>,
}

impl<S: Simd> Entries<S> {
    #[inline(always)]
    fn load(s: S, ranks: &[Line<f64>], rows: &[Line<i64>], at: usize, half: usize) -> Self {
        Self {
            ranks: f64x8::from_slice(s, &ranks[at].0[8 * half..][..8]),
            rows: i64x8::from_slice(s, &rows[at].0[8 * half..][..8]),
        }
    }

    #[inline(always)]
    fn store(self, ranks: &mut [Line<f64>], rows: &mut [Line<i64>], at: usize, half: usize) {
        self.ranks.store_slice(&mut ranks[at].0[8 * half..][..8]);
        self.rows.store_slice(&mut rows[at].0[8 * half..][..8]);
    }

    /// Infinite ranks mark no site, and never move.
    #[inline(always)]
    fn precede(self, other: Self) -> fearless_simd::mask64x8<S> {
        let tied = self.ranks.simd_eq(other.ranks) & self.ranks.simd_lt(f64::INFINITY);
        self.ranks.simd_lt(other.ranks) | (tied & self.rows.simd_lt(other.rows))
    }

    /// These entries in the lanes of `mask`, and the others elsewhere.
    #[inline(always)]
    fn or(self, mask: fearless_simd::mask64x8<S>, others: Self) -> Self {
        Self {
            ranks: mask.select(self.ranks, others.ranks),
            rows: mask.select(self.rows, others.rows),
        }
    }
}
