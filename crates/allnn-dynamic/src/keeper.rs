//! The best points that one query has met so far.
//!
//! They are only listed as they come, and put in order now and then. That spares the branch for each
//! point which a list that is always in order would mispredict.

use crate::measure::Measure;
use allnn_graph::{KnnRule, Ties};
use fearless_simd::i32x16;
use fearless_simd::prelude::*;

/// Up to this many are put in order by counting, for each, those that are nearer.
const FEW: usize = 64;
/// So many are counted for side by side.
const BLOCK: usize = 32;

/// Keeps the first k of (rank, id), or those and all that tie with the k-th.
pub(crate) struct Keeper<M: Measure> {
    pub k: usize,
    all_ties: bool,
    kept: Vec<(M::Rank, u32)>,
    spare: Vec<(M::Rank, u32)>,
    /// Nothing after this is wanted.
    pub bar: (M::Rank, u32),
    /// How many there were after the surplus was last dropped, and how many are known to be in order.
    settled: usize,
    ordered: usize,
}

/// `a <= b`, with no branch.
#[inline(always)]
pub(crate) fn is_up_to<R: Ord>(a: (R, u32), b: (R, u32)) -> bool {
    (a.0 < b.0) | ((a.0 == b.0) & (a.1 <= b.1))
}

impl<M: Measure> Keeper<M> {
    pub fn new(rule: &KnnRule) -> Self {
        let all_ties = rule.ties == Ties::All;
        let kept = Vec::with_capacity(FEW / 2);
        Self {
            k: rule.k,
            all_ties,
            kept,
            spare: Vec::new(),
            bar: Default::default(),
            settled: 0,
            ordered: 0,
        }
    }

    /// Starts on a query that wants no rank above `limit`.
    #[inline]
    pub fn start(&mut self, limit: M::Rank) {
        self.kept.clear();
        self.bar = (limit, u32::MAX);
        self.settled = 0;
        self.ordered = 0;
    }

    /// Takes the entries at the set bits of `slots`. Some may be after the bar.
    #[inline(always)]
    pub fn take(&mut self, mut slots: u32, entry: impl Fn(usize) -> (M::Rank, u32)) {
        self.kept.extend((0..slots.count_ones()).map(|_| {
            let slot = slots.trailing_zeros() as usize;
            slots &= slots - 1;
            entry(slot)
        }));
    }

    /// Lowers the bar, if enough have come to repay that.
    #[inline(always)]
    pub fn settle<S: Simd>(&mut self, s: S) {
        if self.kept.len() >= self.k && self.kept.len() > self.settled + self.settled / 2 {
            self.trim(s);
        }
    }

    #[inline(always)]
    fn trim<S: Simd>(&mut self, s: S) {
        let is_ordered = self.kept.len() == 1 || self.order_by_counting(s);
        let (rank, id) = match is_ordered {
            true => self.kept[self.k - 1],
            false => *self.kept.select_nth_unstable(self.k - 1).1,
        };
        let bar = (rank, if self.all_ties { u32::MAX } else { id });
        match self.all_ties && !is_ordered {
            true => self.kept.retain(|&entry| entry <= bar),
            false => self.kept.truncate(self.k),
        }
        self.bar = bar;
        self.settled = self.kept.len();
        self.ordered = if is_ordered { self.settled } else { 0 };
    }

    /// It fails, and changes nothing, if there are more than [`FEW`] or if two ranks are nearly equal.
    #[inline(always)]
    fn order_by_counting<S: Simd>(&mut self, s: S) -> bool {
        let len = self.kept.len();
        if len > FEW {
            return false;
        }
        let mut keys = [-1; FEW];
        keys.iter_mut().zip(&self.kept).for_each(|(key, entry)| *key = M::coarse(entry.0));
        let mut places = [0; FEW];
        let mut sum = i32x16::splat(s, 0);
        for first in (0..len).step_by(BLOCK) {
            let own = [0, 16].map(|at| &keys[first + at..][..16]);
            let own = [i32x16::from_slice(s, own[0]), i32x16::from_slice(s, own[1])];
            let mut counts = [i32x16::splat(s, 0); 2];
            for &other in &keys[..len] {
                for half in 0..2 {
                    counts[half] = own[half].simd_gt(other).select(counts[half] + 1, counts[half]);
                }
            }
            for half in 0..2 {
                counts[half].store_slice(&mut places[first + 16 * half..][..16]);
                sum += counts[half];
            }
        }
        if 2 * sum.reduce_sum() as usize + len != len * len {
            return false;
        }
        self.spare.resize(len, Default::default());
        for (&place, &entry) in places.iter().zip(&self.kept) {
            self.spare[place as usize] = entry;
        }
        std::mem::swap(&mut self.kept, &mut self.spare);
        true
    }

    /// What is kept, nearest first, or in the order of the ids.
    #[inline(always)]
    pub fn finish<S: Simd>(&mut self, s: S, by_id: bool) -> &[(M::Rank, u32)] {
        if self.kept.len() > self.k.max(self.settled) {
            self.trim(s);
        }
        if by_id {
            self.kept.sort_unstable_by_key(|entry| entry.1);
        } else if self.ordered < self.kept.len() {
            self.kept.sort_unstable();
        }
        &self.kept
    }
}
