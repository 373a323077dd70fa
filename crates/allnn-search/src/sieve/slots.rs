//! The sites that some lane of a packet may want, each lane's best among them, and the limits that follow.

use super::frame::Frame;
use super::measure::{ENDLESS, as_key};
use super::network::{self, BATCH, EMPTY};
use super::plan::{Outcome, Setback};
use crate::machine::{LANES, Line};
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16};

/// The most sites that get slots between two checks for room.
pub(super) const AT_ONCE: usize = 256;
/// The most bits of a key that its slot may take.
const MOST_BITS: u32 = 16;
/// The most by which ties may lengthen the network.
const MOST_TIES: usize = 24;
/// A network that ties have lengthened stays so until this many packets had no need of it.
const CALM: usize = 4;

/// In up to three dimensions the lanes of a packet share most of their sites, and all together meet
/// about this many times what one keeps.
const SHARED: usize = 6;
/// Lanes that share none have sixteen times as many, and as much room again to work in.
const APART: usize = 2 * LANES;

/// How many bits of a key hold its slot. Each one makes near ties twice as likely.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Width {
    Usual,
    Wide,
}

pub(super) struct Slots {
    k: Option<usize>,
    skip_zero: bool,
    usual_bits: u32,
    wide_bits: u32,
    /// A mask of the bits of a key that hold its slot.
    pub low: i32,
    /// Each lane's limit, which is −1 if the lane is dead, and the greatest of them.
    pub limit: Line<i32>,
    pub reach: i32,
    /// The number of slots in use, and how many of them `best` has seen.
    pub len: usize,
    merged: usize,
    /// For each slot, its site and its rank from each lane.
    pub positions: Vec<u32>,
    pub ranks: Vec<Line<i32>>,
    /// Each lane's least keys, in order.
    pub best: Vec<Line<i32>>,
    /// The length of `best` where there are few ties, and for the next packet.
    usual_depth: usize,
    next_depth: usize,
    calm: usize,
}

impl Slots {
    pub(super) fn new(k: Option<usize>, skip_zero: bool, dims: usize) -> Self {
        // Spare keys hold the near ties at the k-th, of which a long list has more.
        let depth = k.map_or(0, |k| network::depth_for(k + 1 + k / 24));
        let bits = |lists: usize| {
            let slots = (lists * depth + 3 * AT_ONCE).next_power_of_two();
            if k.is_some() { slots.ilog2().min(MOST_BITS) } else { 0 }
        };
        Self {
            k,
            skip_zero,
            usual_bits: bits(if dims <= 3 { SHARED } else { APART }),
            wide_bits: bits(APART),
            low: 0,
            limit: Line::default(),
            reach: 0,
            len: 0,
            merged: 0,
            positions: Vec::new(),
            ranks: Vec::new(),
            best: Vec::new(),
            usual_depth: depth,
            next_depth: depth,
            calm: 0,
        }
    }

    /// Whether [`Width::Wide`] has more slots than the usual one.
    pub(super) fn can_widen(&self) -> bool {
        self.wide_bits > self.usual_bits
    }

    /// Frees all slots, for lanes that want nothing above `cap`.
    #[inline(always)]
    pub(super) fn reset<S: Simd>(&mut self, s: S, cap: &Line<i32>, width: Width) {
        let bits = if width == Width::Usual { self.usual_bits } else { self.wide_bits };
        self.low = (1 << bits) - 1;
        let limit = cap.load(s) | self.low;
        self.limit.0 = limit.into();
        self.reach = limit.reduce_max();
        self.len = 0;
        self.forget_best(self.next_depth);
    }

    #[inline(always)]
    fn forget_best(&mut self, depth: usize) {
        self.best.clear();
        self.best.resize(depth, Line::splat(EMPTY));
        self.merged = 0;
    }

    /// Whether merging a site costs less than asking if any lane wants it.
    #[inline(always)]
    pub(super) fn merges_cheaply(&self) -> bool {
        (1..=4).contains(&self.best.len())
    }

    /// Makes room for up to [`AT_ONCE`] more sites, or fails if the slots have run out.
    #[inline(always)]
    pub(super) fn make_room(&mut self, count: usize) -> Outcome {
        let most = if self.k.is_some() { self.low as usize + 1 } else { 1 << MOST_BITS };
        let needed = self.len + count + 2 * BATCH;
        let fits = needed <= most.min(self.ranks.len()) || self.grow_or_sweep(needed, most);
        if fits { Ok(()) } else { Err(Setback::OutOfSlots) }
    }

    /// A sweep frees the slots that no lane wants any more. The rest are then numbered and merged anew.
    #[cold]
    fn grow_or_sweep(&mut self, needed: usize, most: usize) -> bool {
        let len = needed.next_power_of_two().min(most).max(self.ranks.len());
        self.ranks.resize(len, Line::default());
        self.positions.resize(len, 0);
        if needed <= most {
            return true;
        }
        let mut kept = 0;
        for slot in 0..self.len {
            let ranks = self.ranks[slot];
            self.ranks[kept] = ranks;
            self.positions[kept] = self.positions[slot];
            kept += usize::from(
                (0..LANES).fold(false, |any, lane| any | (ranks.0[lane] <= self.limit.0[lane])),
            );
        }
        self.len = kept;
        self.forget_best(self.best.len());
        kept + AT_ONCE <= most / 8 * 7
    }

    /// Takes `count` more slots, and returns their ranks and positions, with some spare ones after them.
    #[inline(always)]
    pub(super) fn append(&mut self, count: usize) -> (&mut [Line<i32>], &mut [u32]) {
        self.len += count;
        (&mut self.ranks[self.len - count..], &mut self.positions[self.len - count..])
    }

    /// Merges the new slots into each lane's best, and lowers the limits. Slots short of a batch wait, unless `all`.
    #[inline(always)]
    pub(super) fn tighten<S: Simd>(&mut self, s: S, frame: &Frame, all: bool) {
        let Some(k) = self.k else { return };
        if all && !self.len.is_multiple_of(BATCH) {
            self.ranks[self.len..][..BATCH].fill(Line::splat(EMPTY));
            self.len = self.len.next_multiple_of(BATCH);
        }
        if self.len < self.merged + BATCH {
            return;
        }
        self.merge(s);
        let kth: f32x16<S> = (self.best[k - 1].load(s) | self.low).min(ENDLESS).bitcast();
        let limit = kth.mul_add(f32x16::splat(s, frame.gain), f32x16::splat(s, frame.offset));
        let limit = (as_key(limit) | self.low).min(self.limit.load(s));
        self.limit.0 = limit.into();
        self.reach = limit.reduce_max();
    }

    #[inline(always)]
    fn merge<S: Simd>(&mut self, s: S) {
        let ranks = &self.ranks[..self.len / BATCH * BATCH];
        network::merge(s, &mut self.best, ranks, self.merged, self.low, self.skip_zero);
        self.merged = ranks.len();
    }

    /// After the last merge: how many of each lane's best keys are within its limit. A lane whose
    /// count is the length of `best` may have more candidates than those.
    #[inline(always)]
    pub(super) fn count<S: Simd>(&mut self, s: S) -> i32x16<S> {
        let depth = self.best.len();
        let limit = self.limit.load(s);
        if self.skip_zero || depth == 0 {
            return i32x16::splat(s, depth as i32);
        }
        let mut counts = count_within(s, &self.best, limit);
        if counts.simd_eq(depth as i32).any_true() {
            counts = count_within(s, &self.ranks[..self.len], limit);
        } else if depth == self.usual_depth {
            return counts;
        }
        let fits = counts.simd_lt((self.usual_depth + MOST_TIES) as i32);
        let most = fits.select(counts, i32x16::splat(s, 0)).reduce_max() as usize;
        let needed = network::depth_for(most + 1).max(self.usual_depth);
        self.calm = if needed < depth { self.calm + 1 } else { 0 };
        if needed > depth || self.calm >= CALM {
            self.next_depth = needed;
            self.calm = 0;
        }
        if needed > depth {
            self.forget_best(needed);
            self.merge(s);
        }
        counts.min(self.best.len() as i32)
    }
}

#[inline(always)]
fn count_within<S: Simd>(s: S, keys: &[Line<i32>], limit: i32x16<S>) -> i32x16<S> {
    let mut counts = i32x16::splat(s, 0);
    for keys in keys {
        counts = keys.load(s).simd_le(limit).select(counts + 1, counts);
    }
    counts
}
