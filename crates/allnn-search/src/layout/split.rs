//! Splits a range down to its leaves on a single-precision copy, sixteen points at a step.
//! Precision matters only for the shape of the tree: its boxes are measured on the real points.

use crate::machine::lanes::{bits, compress, lane_numbers, localise, window, window_mut};
use crate::machine::{LANES, first_bits};
use allnn_geometry::Bounds;
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, mask32x16};
use std::ops::Range;

/// Ranges up to this size are cut by rank, at a multiple of sixteen. It is the width of a `u128`.
const CUT_BY_RANK: usize = 128;
/// A range this much smaller than the first has too few digits left.
const TOO_SMALL: f32 = 1.0 / 65536.0;
/// How much deeper than a balanced tree the middle cuts may go.
const SPARE_DEPTH: u32 = 10;

/// A step of a tree in post-order, over the next so many points.
#[derive(Debug, Clone, Copy)]
pub(super) enum Piece {
    /// A leaf if it is small enough; otherwise a range to split.
    Fresh(usize),
    /// A range that needs an exact median cut, unless it is a pile.
    Stuck(usize),
    Join,
}

/// Columns in the arena: one for each axis, then one that holds each point's first place.
#[derive(Clone, Copy)]
struct Block {
    at: usize,
    len: usize,
}

impl Block {
    /// Leaves room for a store of sixteen values after the last.
    #[inline(always)]
    fn stride(self) -> usize {
        (self.len + LANES).next_multiple_of(LANES)
    }

    #[inline(always)]
    fn column(self, number: usize) -> Range<usize> {
        self.at + number * self.stride()..self.at + (number + 1) * self.stride()
    }
}

pub(super) struct Splitter {
    dims: usize,
    /// Blocks are stacked here, so the small ranges, which are most, reuse the same cache lines.
    arena: Vec<f32>,
    /// Blocks to split, each with its depth and the first free place above it; `None` stands for a join.
    stack: Vec<Option<(Block, u32, usize)>>,
    /// For each sixteen points of the block being cut, those that go left and those that go right.
    sides: Vec<[u32; 2]>,
}

impl Splitter {
    pub(super) fn new(dims: usize) -> Self {
        Self { dims, arena: Vec::new(), stack: Vec::new(), sides: Vec::new() }
    }

    /// Appends the tree over `range` to `pieces`, and puts in `order` where each of its points is now.
    #[inline(always)]
    pub(super) fn split<S: Simd>(
        &mut self,
        s: S,
        columns: &[&mut [f64]],
        range: Range<usize>,
        bounds: Bounds,
        order: &mut Vec<u32>,
        pieces: &mut Vec<Piece>,
    ) {
        let whole = Block { at: self.arena_start(), len: range.len() };
        self.load(s, columns, range, bounds, whole);
        order.clear();
        order.resize(whole.len + LANES, 0);
        let deepest = whole.len.ilog2() + SPARE_DEPTH;
        let mut done = 0;
        self.stack.push(Some((whole, 0, whole.column(self.dims).end)));
        while let Some(task) = self.stack.pop() {
            let Some((block, depth, free)) = task else {
                pieces.push(Piece::Join);
                continue;
            };
            if block.len > LANES && depth < deepest && self.choose_sides(s, block) {
                let ([left, right], free) = self.partition(s, block, free);
                self.stack.push(None);
                self.stack.extend([right, left].map(|side| Some((side, depth + 1, free))));
                continue;
            }
            let places = &self.arena[block.column(self.dims)];
            for at in (0..block.len).step_by(LANES) {
                *window_mut(order, done + at) = window(places, at).map(f32::to_bits);
            }
            done += block.len;
            pieces.push(if block.len > LANES {
                Piece::Stuck(block.len)
            } else {
                Piece::Fresh(block.len)
            });
        }
    }

    /// Blocks have whole cache lines if the first does. Growth may move the arena, which costs only time.
    fn arena_start(&self) -> usize {
        self.arena.as_ptr().align_offset(64) % LANES
    }

    #[inline(always)]
    fn make_room(&mut self, block: Block) -> usize {
        let end = block.column(self.dims).end;
        if self.arena.len() < end {
            self.arena.resize(2 * end, 0.0);
        }
        end
    }

    /// Fills `block` with the points, centred, and scaled so that the longest side is about 1.
    #[inline(always)]
    fn load<S: Simd>(
        &mut self,
        s: S,
        columns: &[&mut [f64]],
        range: Range<usize>,
        bounds: Bounds,
        block: Block,
    ) {
        self.make_room(block);
        let longest = bounds.longest_axis();
        let half_side = (bounds.hi[longest] / 2.0 - bounds.lo[longest] / 2.0).clamp(1e-300, 4e307);
        let scale = 0.5 / f64::from_bits(half_side.to_bits() >> 52 << 52);
        for (axis, column) in columns.iter().enumerate() {
            let values = &column[range.clone()];
            let out = &mut self.arena[block.column(axis)];
            let shift = bounds.lo[axis].midpoint(bounds.hi[axis]) * scale;
            // Only a constant axis can be so far out that the shift overflows.
            let (scale, shift) = if shift.abs() < 1e300 { (scale, shift) } else { (0.0, 0.0) };
            for at in (0..values.len() - LANES).step_by(LANES).chain([values.len() - LANES]) {
                *window_mut(out, at) = localise(s, window(values, at), scale, shift).into();
            }
        }
        let places = &mut self.arena[block.column(self.dims)];
        for at in (0..block.len).step_by(LANES) {
            *window_mut(places, at) = (lane_numbers(s) + at as i32).bitcast::<f32x16<S>>().into();
        }
    }

    /// Fills `sides`, or returns false if the block is too small to see.
    #[inline(always)]
    fn choose_sides<S: Simd>(&mut self, s: S, block: Block) -> bool {
        let last = (block.len - 1) / LANES;
        let tail = first_bits(block.len - last * LANES);
        let live = mask32x16::from_bitmask(s, u64::from(tail));
        let mut longest = 0;
        let mut side = 0.0;
        let mut low = 0.0;
        for axis in 0..self.dims {
            let chunks = &self.arena[block.column(axis)].as_chunks::<LANES>().0[..=last];
            let first = f32x16::from_slice(s, &chunks[0]);
            let end = live.select(f32x16::from_slice(s, &chunks[last]), first);
            let mut lo = first.min(end);
            let mut hi = first.max(end);
            for chunk in &chunks[1..last] {
                let x = f32x16::from_slice(s, chunk);
                lo = lo.min(x);
                hi = hi.max(x);
            }
            let lo = lo.reduce_min();
            let hi = hi.reduce_max();
            (longest, side, low) = std::hint::select_unpredictable(
                hi - lo > side,
                (axis, hi - lo, lo),
                (longest, side, low),
            );
        }
        if side < TOO_SMALL {
            return false;
        }
        let column = &self.arena[block.column(longest)];
        self.sides.clear();
        if block.len <= CUT_BY_RANK {
            let left = least(s, column, block.len, block.len.div_ceil(2 * LANES) * LANES);
            self.sides.extend(
                (0..=last)
                    .map(|chunk| (left >> (chunk * LANES)) as u32)
                    .map(|left| [left & 0xffff, !left & 0xffff]),
            );
        } else {
            let middle = f32x16::splat(s, low + side / 2.0);
            for chunk in &column.as_chunks::<LANES>().0[..=last] {
                let left = bits(f32x16::from_slice(s, chunk).simd_lt(middle));
                self.sides.push([left, !left & 0xffff]);
            }
        }
        self.sides[last] = self.sides[last].map(|lanes| lanes & tail);
        true
    }

    /// Moves the smaller side to a new block at `free`, and closes up the larger where it is, so that
    /// lopsided cuts take no more room than fair ones. Returns the two sides, and the next free place.
    #[inline(always)]
    fn partition<S: Simd>(&mut self, s: S, block: Block, free: usize) -> ([Block; 2], usize) {
        let left_len: usize = self.sides.iter().map(|sides| sides[0].count_ones() as usize).sum();
        let lens = [left_len, block.len - left_len];
        let smaller = usize::from(lens[1] < lens[0]);
        let moved = Block { at: free, len: lens[smaller] };
        let kept = Block { at: block.at, len: lens[1 - smaller] };
        let end = self.make_room(moved);
        // Leaves need only their points' places.
        let first = if kept.len <= LANES { self.dims } else { 0 };
        let arena = &mut self.arena[..end];
        for number in first..=self.dims {
            // The kept values never land past the sixteen that were just read.
            let mut next = [moved, kept].map(|side| side.column(number).start);
            for (at, sides) in (block.column(number).start..).step_by(LANES).zip(&self.sides) {
                let values = f32x16::from_slice(s, window(arena, at));
                for (next, lanes) in next.iter_mut().zip([sides[smaller], sides[1 - smaller]]) {
                    compress(s, values, lanes, window_mut(arena, *next));
                    *next += lanes.count_ones() as usize;
                }
            }
        }
        (if smaller == 0 { [moved, kept] } else { [kept, moved] }, end)
    }
}

/// A mask of the `count` least of the first `len` values, by quickselect on masks: nothing moves.
#[inline(always)]
fn least<S: Simd>(s: S, column: &[f32], len: usize, count: usize) -> u128 {
    let chunks = &column.as_chunks::<LANES>().0[..len.div_ceil(LANES)];
    let all = u128::MAX >> (CUT_BY_RANK - len);
    let mut open = all;
    loop {
        // A pivot from the middle of the open places suits sorted input too.
        let middle = (open.trailing_zeros() + open.ilog2()) / 2;
        let pivot = f32x16::splat(s, column[(middle + (open >> middle).trailing_zeros()) as usize]);
        let mut below = 0;
        let mut up_to = 0;
        for chunk in chunks.iter().rev() {
            let values = f32x16::from_slice(s, chunk);
            below = below << LANES | u128::from(bits(values.simd_lt(pivot)));
            up_to = up_to << LANES | u128::from(bits(values.simd_le(pivot)));
        }
        let below = below & all;
        let up_to = up_to & all;
        let fewer = below.count_ones() as usize;
        let more = up_to.count_ones() as usize;
        if fewer <= count && count <= more {
            let mut unused = up_to & !below;
            (fewer..count).for_each(|_| unused &= unused - 1);
            return up_to & !unused;
        }
        open &= std::hint::select_unpredictable(fewer > count, below, !up_to);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each axis sets only a few of these points apart.
    #[test]
    fn lopsided_cuts_take_little_room() {
        const LEN: usize = 4000;
        const DIMS: usize = 100;
        let column = |axis| Vec::from_iter((0..LEN).map(|row| f64::from(row % DIMS == axis)));
        let mut columns = Vec::from_iter((0..DIMS).map(column));
        let columns = Vec::from_iter(columns.iter_mut().map(Vec::as_mut_slice));
        let bounds = Bounds { lo: &[0.0; DIMS], hi: &[1.0; DIMS] };
        let mut splitter = Splitter::new(DIMS);
        let mut order = Vec::new();
        let s = fearless_simd::Fallback::new();
        splitter.split(s, &columns, 0..LEN, bounds, &mut order, &mut Vec::new());
        order[..LEN].sort_unstable();
        assert!(order[..LEN].iter().copied().eq(0..LEN as u32));
        assert!(splitter.arena.len() < 4 * LEN * DIMS, "{}", splitter.arena.len());
    }
}
