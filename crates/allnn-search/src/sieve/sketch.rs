//! All the leaves in one frame, for more dimensions than a region serves.
//!
//! There a packet meets hundreds of leaves, and often only two or three of its lanes want each. So it
//! pays to turn the vectors round, and test one query against sixteen boxes and then sixteen sites.
//! The few sites that pass go on to the stage.

use super::frame::Frame;
use super::funnel::Funnel;
use super::margin::Margin;
use super::measure::{Spread, add_step, as_key};
use super::plan::{Outcome, Plan, REGION_DIMS};
use crate::layout::{Child, Layout, Node};
use crate::machine::lanes::{bits, compress_count, localise, window_mut};
use crate::machine::{LANES, Line, each_bit, first_bits, prefetch, vectorised, with_room};
use fearless_simd::f32x16;
use fearless_simd::prelude::*;

/// A sketch takes a pass over the sites, which queries repay if there is one for so many sites.
const SITES_A_QUERY: usize = 64;

pub(crate) struct Sketch {
    /// Centred on all the queries.
    pub(super) frame: Frame,
    /// For each node with leaves: the low and high sides of its children on each axis, then each child's sites on each axis.
    lines: Vec<Line<f32>>,
    /// For each node, its first line.
    starts: Vec<usize>,
}

/// Some leaves of one node, in the sketch.
pub(super) struct Leaves<'a> {
    node: &'a Node,
    lines: &'a [Line<f32>],
    live: u32,
}

impl Sketch {
    /// The sketch for a search, if it has a use for one.
    pub(crate) fn new(plan: &Plan) -> Option<Self> {
        let sites = plan.sites;
        let dims = sites.dims;
        if dims <= REGION_DIMS || plan.queries.len < sites.len / SITES_A_QUERY {
            return None;
        }
        let mut frame = Frame::new(dims, Margin::new(dims, plan.proxy(), plan.norm.periods()));
        let all = plan.queries.bounds();
        frame.sides = all.lo.iter().copied().zip(all.hi.iter().copied()).collect();
        frame.centre(sites.bounds());
        let parts = |small: u32| small.checked_ilog2().map_or(0, |last| last as usize + 3);
        let lines = with_room(sites.nodes.iter().map(|node| parts(node.small) * dims).sum());
        let mut sketch = Self { frame, lines, starts: Vec::with_capacity(sites.nodes.len()) };
        vectorised!(plan.isa, |s| sketch.fill(s, sites));
        Some(sketch)
    }

    #[inline(always)]
    pub(super) fn leaves<'a>(&'a self, number: u32, node: &'a Node, live: u32) -> Leaves<'a> {
        Leaves { node, lines: &self.lines[self.starts[number as usize]..], live }
    }

    /// Starts to load what [`Sifter::sift`] first reads of a child.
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
        let Frame { scale, ref shifts, .. } = self.frame;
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

impl Leaves<'_> {
    #[inline(always)]
    fn sites(&self, leaf: usize, dims: usize) -> &[Line<f32>] {
        &self.lines[(leaf + 2) * dims..][..dims]
    }
}

/// Tests the leaves of a sketch one lane at a time.
pub(super) struct Sifter {
    /// Each lane with each leaf that is within its limit, as 16 × lane + leaf.
    pairs: [u32; LANES * LANES + LANES],
}

impl Sifter {
    pub(super) fn new() -> Self {
        Self { pairs: [0; _] }
    }

    /// Makes those sites of `leaves` wait that one of `lanes` may want.
    #[inline(always)]
    pub(super) fn sift<S: Simd, const P: u8>(
        &mut self,
        s: S,
        leaves: Leaves,
        packet: &[Spread],
        lanes: u32,
        funnel: &mut Funnel,
    ) -> Outcome {
        let limits = funnel.slots.limit.0;
        let count = self.pair::<S, P>(s, &leaves, packet, lanes, &limits);
        funnel.spend(count + 2 * lanes.count_ones() as usize)?;
        let Some(&last) = self.pairs[..count].last() else { return Ok(()) };
        self.pairs[count..count + 4].fill(last);
        // For each leaf, the sites that some lane may want; and the leaves that have any.
        let mut wanted = [0; LANES];
        let mut any = 0;
        for four in self.pairs[..count.next_multiple_of(4)].as_chunks::<4>().0 {
            let mut own = [0; 4];
            let mut sites = [leaves.lines; 4];
            for at in 0..4 {
                own[at] = four[at] as usize / LANES % LANES;
                sites[at] = leaves.sites(four[at] as usize % LANES, packet.len());
            }
            let mut sums = [f32x16::splat(s, 0.0); 4];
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
            let span = leaves.node.span[leaf];
            let keep = wanted[leaf] & first_bits(span.len as usize);
            funnel.stage.admit_copy(s, leaves.sites(leaf, packet.len()), span.start, keep);
        }
        Ok(())
    }

    /// Fills `pairs`, two lanes at a time, and returns their number.
    #[inline(always)]
    fn pair<S: Simd, const P: u8>(
        &mut self,
        s: S,
        leaves: &Leaves,
        packet: &[Spread],
        mut lanes: u32,
        limits: &[i32; LANES],
    ) -> usize {
        let sides = &leaves.lines.as_chunks::<2>().0[..packet.len()];
        let mut count = 0;
        while lanes != 0 {
            let first = lanes.trailing_zeros() as usize % LANES;
            lanes &= lanes - 1;
            let two = [first, lanes.trailing_zeros() as usize % LANES];
            let live = [leaves.live, if lanes == 0 { 0 } else { leaves.live }];
            lanes &= lanes.wrapping_sub(1);
            let mut sums = [f32x16::splat(s, 0.0); 2];
            for ([lo, hi], spread) in sides.iter().zip(packet) {
                for at in 0..2 {
                    let x = f32x16::splat(s, spread.queries.0[two[at]]);
                    sums[at] = add_step::<S, P>(1, sums[at], x - x.max(lo.load(s)).min(hi.load(s)));
                }
            }
            for at in 0..2 {
                let near = bits(as_key(sums[at]).simd_le(limits[two[at]])) & live[at];
                let out = window_mut(&mut self.pairs, count);
                compress_count(s, (LANES * two[at]) as u32, near, out);
                count += near.count_ones() as usize;
            }
        }
        count
    }
}
