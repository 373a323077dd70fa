//! Leaves in the frame, and the list of their sites that wait to be ranked.
//!
//! A site is known by its *offset*: where its first coordinate lies among all the staged values.
//! Lists of offsets are cheap to filter, and nothing else moves. In each loop the tests come before
//! any store whose place depends on one, or the processor would hold back the loads that follow it.

use super::frame::Frame;
use super::measure::{Axes, Spread, add_step, as_key, dims_of};
use crate::layout::{Layout, Span};
use crate::machine::lanes::{
    bits, compress_count, flat, lane_numbers, localise, window, window_mut,
};
use crate::machine::{LANES, Line, first_bits, prefetch};
use fearless_simd::f32x16;
use fearless_simd::prelude::*;

/// In more dimensions than this, nearly every site of a leaf is close to the packet's box.
const BOX_TEST_DIMS: usize = 6;

/// The bits of the sixteen positions from `start` on.
#[inline(always)]
fn positions_from<S: Simd>(s: S, start: u32) -> Line<f32> {
    Line((lane_numbers(s) + start as i32).bitcast::<f32x16<S>>().into())
}

#[derive(Default)]
pub(super) struct Stage {
    dims: usize,
    /// The number of staged leaves, and how many of the first stay when it is cleared.
    len: usize,
    staying: usize,
    /// For each leaf, a line for each axis and then one with the bits of its sites' positions.
    lines: Vec<Line<f32>>,
    /// For each leaf, the lanes that hold a site.
    live: Vec<u32>,
    kept: Vec<u32>,
    /// The first `waiting` are the offsets of the sites that wait. The rest are of some staged site.
    offsets: Vec<u32>,
    pub waiting: usize,
}

impl Stage {
    pub(super) fn new(dims: usize) -> Self {
        Self { dims, ..Self::default() }
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Makes the first `leaves` stay from now on.
    #[inline(always)]
    pub(super) fn keep(&mut self, leaves: usize) {
        self.staying = leaves;
    }

    /// The number of leaves that do not stay.
    #[inline(always)]
    pub(super) fn added(&self) -> usize {
        self.len - self.staying
    }

    /// Drops the leaves that do not stay.
    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.len = self.staying;
    }

    #[inline(always)]
    pub(super) fn values(&self) -> &[f32] {
        flat(&self.lines)
    }

    /// The offsets of the waiting sites from `first` on, and at least sixteen more that mean nothing.
    #[inline(always)]
    pub(super) fn offsets(&self, first: usize) -> &[u32] {
        &self.offsets[first..]
    }

    #[cold]
    fn grow(&mut self, leaves: usize) {
        self.lines.resize(leaves * (self.dims + 1), Line::default());
        self.live.resize(leaves, 0);
        self.kept.resize(leaves, 0);
        self.offsets.resize((leaves + 2) * LANES, 0);
    }

    /// Stages `count` more leaves, or parts of a pile, of up to sixteen sites each.
    #[inline(always)]
    pub(super) fn add<S: Simd, const D: usize>(
        &mut self,
        s: S,
        (sites, frame): (&Layout, &Frame),
        count: usize,
        leaves: impl Iterator<Item = Span>,
    ) {
        if self.live.len() < self.len + count {
            self.grow((self.len + count) * 3 / 2);
        }
        let dims = dims_of::<D>(self.dims);
        let shifts = Axes::<_, D>::of(&frame.shifts);
        let scale = frame.scale;
        let columns = &sites.columns[..];
        let stride = sites.stride;
        let places = self.lines[self.len * (dims + 1)..].chunks_exact_mut(dims + 1);
        for (leaf, (lines, live)) in leaves.zip(places.zip(&mut self.live[self.len..])) {
            for (axis, (line, &shift)) in lines.iter_mut().zip(shifts.iter()).enumerate() {
                let values = window(columns, axis * stride + leaf.start as usize);
                line.0 = localise(s, values, scale, shift).into();
            }
            lines[dims] = positions_from(s, leaf.start);
            prefetch(sites.rows.as_ptr().wrapping_add(leaf.start as usize + LANES / 2));
            *live = first_bits(leaf.len as usize);
        }
        self.len += count;
    }

    /// Stages one leaf, and makes all its sites wait.
    #[inline(always)]
    pub(super) fn add_whole<S: Simd, const D: usize>(
        &mut self,
        s: S,
        source: (&Layout, &Frame),
        leaf: Span,
    ) {
        self.add::<S, D>(s, source, 1, [leaf].into_iter());
        self.admit_whole::<S, D>(s, self.len - 1);
    }

    /// Stages a leaf that is in the frame already, and makes some of its sites wait.
    #[inline(always)]
    pub(super) fn admit_copy<S: Simd>(&mut self, s: S, leaf: &[Line<f32>], start: u32, keep: u32) {
        if self.live.len() == self.len {
            self.grow(2 * self.len + 1);
        }
        let first = self.len * (leaf.len() + 1);
        let lines = &mut self.lines[first..=first + leaf.len()];
        lines[..leaf.len()].copy_from_slice(leaf);
        lines[leaf.len()] = positions_from(s, start);
        compress_count(
            s,
            (first * LANES) as u32,
            keep,
            window_mut(&mut self.offsets, self.waiting),
        );
        self.waiting += keep.count_ones() as usize;
        self.len += 1;
    }

    /// Gives the sites of the last leaf, which are copies of one point, other positions.
    pub(super) fn renumber(&mut self, positions: &[u32]) {
        let line = &mut self.lines[self.len * (self.dims + 1) - 1].0;
        line.iter_mut().zip(positions).for_each(|(bits, &at)| *bits = f32::from_bits(at));
    }

    /// Makes all the sites of a leaf wait.
    #[inline(always)]
    fn admit_whole<S: Simd, const D: usize>(&mut self, s: S, leaf: usize) {
        let first = leaf * (dims_of::<D>(self.dims) + 1) * LANES;
        *window_mut(&mut self.offsets, self.waiting) =
            (lane_numbers(s) + first as i32).bitcast::<fearless_simd::u32x16<S>>().into();
        self.waiting += self.live[leaf].count_ones() as usize;
    }

    /// Makes those sites of some leaves wait whose rank from the packet's box is above `ring.0` and at most `ring.1`.
    #[inline(always)]
    pub(super) fn admit<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        leaves: impl Iterator<Item = usize> + Clone,
        packet: &[Spread],
        ring: (i32, i32),
    ) {
        let dims = dims_of::<D>(self.dims);
        if dims > BOX_TEST_DIMS && ring.0 < 0 {
            for leaf in leaves {
                self.admit_whole::<S, D>(s, leaf);
            }
            return;
        }
        let (packet, lines) = (Axes::<_, D>::of(packet), &self.lines[..]);
        let live = &self.live[..];
        let kept = &mut self.kept[..];
        let offsets = &mut self.offsets[..];
        for (leaf, kept) in leaves.clone().zip(kept.iter_mut()) {
            let mut sum = f32x16::splat(s, 0.0);
            for (axis, (line, spread)) in
                lines[leaf * (dims + 1)..][..dims].iter().zip(packet.iter()).enumerate()
            {
                sum = add_step::<S, P>(axis, sum, spread.extent.to_sites(s, line.load(s)));
            }
            *kept = bits(as_key(sum).simd_gt(ring.0) & as_key(sum).simd_le(ring.1)) & live[leaf];
        }
        let mut at = self.waiting;
        for (leaf, &keep) in leaves.zip(kept.iter()) {
            compress_count(s, (leaf * (dims + 1) * LANES) as u32, keep, window_mut(offsets, at));
            at += keep.count_ones() as usize;
        }
        self.waiting = at;
    }
}
