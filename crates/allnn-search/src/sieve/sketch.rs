//! All the leaves in one frame, for more dimensions than a region serves.
//!
//! There a packet meets hundreds of leaves, and often only two or three of its lanes want each. So it
//! pays to turn the vectors round, and test one query against sixteen boxes and then sixteen sites.
//! The few sites that pass go on to the stage.

use super::frame::Frame;
use super::measure::{add_step, as_key};
use super::{Plan, Sieve};
use crate::exact::Proxy;
use crate::layout::{Child, Layout};
use crate::machine::lanes::{bits, compress_count, localise, window_mut};
use crate::machine::{LANES, Line, each_bit, first_bits, prefetch, vectorised, with_room};
use fearless_simd::f32x16;
use fearless_simd::prelude::*;

pub(crate) struct Sketch {
    /// Centred on all the queries.
    pub(super) frame: Frame,
    /// For each node with leaves: the low and high sides of its children on each axis, then each child's sites on each axis.
    lines: Vec<Line<f32>>,
    /// For each node, its first line.
    starts: Vec<usize>,
}

impl Sketch {
    /// The sketch for a search, if it has enough queries to repay one.
    pub(crate) fn new(plan: &Plan) -> Option<Self> {
        let (sites, dims) = (plan.sites, plan.sites.dims);
        if dims <= super::region::MOST_DIMS || plan.queries.len < sites.len / 64 {
            return None;
        }
        let mut frame = Frame::new(dims, Proxy::of(plan.norm, dims), plan.norm.periods());
        let all = plan.queries.bounds();
        frame.sides = all.lo.iter().copied().zip(all.hi.iter().copied()).collect();
        frame.centre(sites);
        let parts = |small: u32| small.checked_ilog2().map_or(0, |last| last as usize + 3);
        let lines = with_room(sites.nodes.iter().map(|node| parts(node.small) * dims).sum());
        let mut sketch = Self { frame, lines, starts: Vec::with_capacity(sites.nodes.len()) };
        vectorised!(plan.isa, s => sketch.fill(s, sites));
        Some(sketch)
    }

    /// Starts to load what [`Sieve::sift`] first reads of a child.
    #[inline(always)]
    pub(super) fn prefetch(&self, sites: &Layout, child: Child) {
        let node = sites.nodes[child.node as usize].child[child.lane as usize % LANES];
        if let Some(&start) = self.starts.get(node as usize) {
            sites.prefetch_links(node);
            (start..start + 2 * sites.dims)
                .for_each(|line| prefetch(self.lines.as_ptr().wrapping_add(line)));
        }
    }

    #[inline(always)]
    fn fill<S: Simd>(&mut self, s: S, sites: &Layout) {
        let (scale, shifts) = (self.frame.scale, &self.frame.shifts);
        for (number, node) in (0..).zip(&sites.nodes) {
            self.starts.push(self.lines.len());
            let Some(last) = node.small.checked_ilog2() else { continue };
            for (sides, &shift) in sites.boxes(number).iter().zip(shifts) {
                for side in sides {
                    self.lines.push(Line(localise(s, &side.0, scale, shift).into()));
                }
            }
            for span in &node.span[..=last as usize] {
                for (axis, &shift) in shifts.iter().enumerate() {
                    let values = sites.column(axis, span.start as usize);
                    self.lines.push(Line(localise(s, values, scale, shift).into()));
                }
            }
        }
    }
}

impl Sieve<'_> {
    /// Makes those sites of some `leaves` of a node wait that one of `lanes` may want. The frame is the sketch's.
    #[inline(always)]
    pub(super) fn sift<S: Simd, const P: u8>(
        &mut self,
        s: S,
        sketch: &Sketch,
        (node, leaves): (u32, u32),
        lanes: u32,
    ) {
        let (sites, packet, limits) = (self.plan.sites, &self.spreads[..], self.slots.limit.0);
        let (dims, zero) = (packet.len(), f32x16::splat(s, 0.0));
        let lines = &sketch.lines[sketch.starts[node as usize]..];
        let sides = &lines.as_chunks::<2>().0[..dims];

        let (pairs, mut count, mut rest) = (&mut self.pairs, 0, lanes);
        while rest != 0 {
            let first = rest.trailing_zeros() as usize % LANES;
            rest &= rest - 1;
            let two = [first, rest.trailing_zeros() as usize % LANES];
            let live = [leaves, if rest == 0 { 0 } else { leaves }];
            rest &= rest.wrapping_sub(1);
            let mut sums = [zero; 2];
            for ([lo, hi], spread) in sides.iter().zip(packet) {
                for at in 0..2 {
                    let x = f32x16::splat(s, spread.queries.0[two[at]]);
                    sums[at] = add_step::<S, P>(1, sums[at], x - x.max(lo.load(s)).min(hi.load(s)));
                }
            }
            for at in 0..2 {
                let near = bits(as_key(sums[at]).simd_le(limits[two[at]])) & live[at];
                compress_count(s, (LANES * two[at]) as u32, near, window_mut(pairs, count));
                count += near.count_ones() as usize;
            }
        }
        self.ranked += count + 2 * lanes.count_ones() as usize;
        let Some(&last) = pairs[..count].last() else { return };
        pairs[count..count + 4].fill(last);
        let (mut wanted, mut any) = ([0; LANES], 0);
        for four in pairs[..count.next_multiple_of(4)].as_chunks::<4>().0 {
            let (mut own, mut sites) = ([0; 4], [lines; 4]);
            for at in 0..4 {
                own[at] = four[at] as usize / LANES % LANES;
                sites[at] = &lines[(four[at] as usize % LANES + 2) * dims..][..dims];
            }
            let mut sums = [zero; 4];
            for (axis, spread) in packet.iter().enumerate() {
                for at in 0..4 {
                    let step = sites[at][axis].load(s) - spread.queries.0[own[at]];
                    sums[at] = add_step::<S, P>(1, sums[at], step);
                }
            }
            for at in 0..4 {
                let near = bits(as_key(sums[at]).simd_le(limits[own[at]]));
                wanted[four[at] as usize % LANES] |= near;
                any |= u32::from(near != 0) << (four[at] as usize % LANES);
            }
        }
        for leaf in each_bit(any) {
            let span = sites.nodes[node as usize].span[leaf];
            let lines = &lines[(leaf + 2) * dims..][..dims];
            self.stage.admit_copy(
                s,
                lines,
                span.start,
                wanted[leaf] & first_bits(span.len as usize),
            );
        }
    }
}
