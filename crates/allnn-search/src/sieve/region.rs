//! The leaves near a *family* of packets: those of neighbouring leaves under one node.
//!
//! In low dimensions these packets need much the same sites. So they share a frame, and the tree is
//! searched and each leaf staged once for all of them, much as Vaidya's boxes hand their neighbour
//! sets down.

use super::frame::Frame;
use super::measure::{Axes, Extent, Spread, add_step, as_key, dims_of};
use super::plan::{Outcome, Plan, Setback};
use super::stage::Stage;
use crate::layout::{Child, LEAF, Span, ends_of};
use crate::machine::lanes::{
    bits, compress, compress_count, compress_words, localise, window, window_mut, words,
};
use crate::machine::{LANES, Line, each_bit, first_bits};
use fearless_simd::f32x16;
use fearless_simd::prelude::*;

/// The leaves of the queries' layout that share a region.
#[derive(Clone, Copy)]
pub(super) struct Family {
    node: u32,
    lanes: u32,
}

impl Family {
    pub(super) const NONE: Self = Self { node: LEAF, lanes: 0 };

    /// The leaves between the nearest nodes on either side of `leaf`. A pile has no family.
    #[inline(always)]
    pub(super) fn of<S: Simd>(s: S, plan: &Plan, leaf: Child) -> Option<Self> {
        let parent = &plan.queries.nodes[leaf.node as usize];
        let nodes = bits(words(s, &parent.child).simd_ne(LEAF as i32));
        let earlier = first_bits(leaf.lane as usize);
        let first = (nodes & earlier).checked_ilog2().map_or(0, |at| at + 1);
        let end = (nodes & !earlier).trailing_zeros();
        let lanes = parent.small & first_bits(end as usize) & !first_bits(first as usize);
        Some(Self { node: leaf.node, lanes }).filter(|family| family.has(leaf))
    }

    #[inline(always)]
    pub(super) fn has(self, leaf: Child) -> bool {
        self.node == leaf.node && self.lanes >> leaf.lane & 1 == 1
    }
}

/// The listed leaves are the ones that the stage keeps, in the same order.
pub(super) struct Region {
    /// The family's box in its frame.
    extents: Vec<Extent>,
    /// Each leaf within this rank of that box is listed.
    covered: i32,
    /// How many leaves are listed. For each: where it starts, how many sites it has, and for each
    /// axis its low and high side.
    len: usize,
    starts: Vec<u32>,
    lens: Vec<u32>,
    sides: Vec<[Vec<f32>; 2]>,
    /// Nodes while the region grows, and leaves while a ring is taken.
    queue: Vec<u32>,
    /// For each axis, the sides of the children of the node being entered.
    children: Vec<[Line<f32>; 2]>,
}

impl Region {
    /// A region of at most `most` leaves.
    pub(super) fn new(plan: &Plan, most: usize) -> Self {
        let dims = plan.sites.dims;
        // A pile may be listed in several parts.
        let room = most.min(plan.sites.leaves.len() + plan.sites.len / LANES) + 2 * LANES;
        Self {
            extents: vec![Extent::default(); dims],
            covered: -1,
            len: 0,
            starts: vec![0; room],
            lens: vec![0; room],
            sides: vec![[vec![0.0; room], vec![0.0; room]]; dims],
            queue: vec![0; room],
            children: vec![Default::default(); dims],
        }
    }

    #[inline(always)]
    pub(super) fn covers(&self, reach: i32) -> bool {
        reach <= self.covered
    }

    #[inline(always)]
    pub(super) fn clear(&mut self, stage: &mut Stage) {
        self.len = 0;
        self.covered = -1;
        stage.keep(0);
    }

    /// Makes the frame that of a family.
    #[inline(always)]
    pub(super) fn centre<S: Simd>(&mut self, s: S, plan: &Plan, family: Family, frame: &mut Frame) {
        for (sides, boxes) in frame.sides.iter_mut().zip(plan.queries.boxes(family.node)) {
            *sides = ends_of(s, boxes, family.lanes);
        }
        frame.centre(plan.sites.bounds());
        for (axis, extent) in self.extents.iter_mut().enumerate() {
            *extent = frame.extent(axis);
        }
    }

    /// Lists and stages the leaves that are within `reach` of the family's box, unless they are too many.
    #[inline(always)]
    pub(super) fn grow<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        plan: &Plan,
        frame: &Frame,
        stage: &mut Stage,
        reach: i32,
    ) -> Outcome {
        let len = self.list::<S, P, D>(s, plan, frame, reach).ok_or(Setback::Unsuited)?;
        let new = self.len..len;
        let leaves = self.starts[new.clone()].iter().zip(&self.lens[new.clone()]);
        let leaves = leaves.map(|(&start, &len)| Span { start, len });
        stage.clear();
        stage.add::<S, D>(s, (plan.sites, frame), new.len(), leaves);
        stage.keep(len);
        self.len = len;
        self.covered = reach;
        Ok(())
    }

    /// Lists the leaves within `reach` that are not yet listed, and returns how many there then are.
    #[inline(always)]
    fn list<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        plan: &Plan,
        frame: &Frame,
        reach: i32,
    ) -> Option<usize> {
        let dims = dims_of::<D>(plan.sites.dims);
        let extents = Axes::<_, D>::of(&self.extents);
        let shifts = Axes::<_, D>::of(&frame.shifts);
        let sides = &mut self.children[..dims];
        let room = self.queue.len() - LANES;
        let mut len = self.len;
        let mut next = 0;
        let mut queued = 1;
        self.queue[0] = plan.sites.root();
        while next < queued {
            let node = self.queue[next];
            next += 1;
            let mut sum = f32x16::splat(s, 0.0);
            for (axis, [lo, hi]) in plan.sites.boxes(node)[..dims].iter().enumerate() {
                let lo = localise(s, &lo.0, frame.scale, shifts[axis]);
                let hi = localise(s, &hi.0, frame.scale, shifts[axis]);
                sides[axis] = [Line(lo.into()), Line(hi.into())];
                sum = add_step::<S, P>(axis, sum, extents[axis].to_boxes(s, lo, hi));
            }
            let node = &plan.sites.nodes[node as usize];
            let children = words(s, &node.child);
            let near = bits(as_key(sum).simd_le(reach)) & node.live;
            let inner = near & bits(children.simd_ne(LEAF as i32));
            let new = near & !inner & bits(as_key(sum).simd_gt(self.covered));
            if queued > room || len > room {
                return None;
            }
            compress_words(s, children, inner, window_mut(&mut self.queue, queued));
            queued += inner.count_ones() as usize;
            let small = new & node.small;
            let (starts, lens) = node.spans(s);
            compress_words(s, starts, small, window_mut(&mut self.starts, len));
            compress_words(s, lens, small, window_mut(&mut self.lens, len));
            for (own, sides) in self.sides[..dims].iter_mut().zip(&*sides) {
                for end in 0..2 {
                    compress(s, sides[end].load(s), small, window_mut(&mut own[end], len));
                }
            }
            len += small.count_ones() as usize;
            for lane in each_bit(new & !small) {
                let pile = node.span[lane];
                let useful = plan.useful_copies(pile);
                for taken in (0..useful).step_by(LANES) {
                    *self.starts[..room].get_mut(len)? = pile.start + taken as u32;
                    self.lens[len] = LANES.min(useful - taken) as u32;
                    for (own, sides) in self.sides.iter_mut().zip(&*sides) {
                        own[0][len] = sides[0].0[lane];
                        own[1][len] = sides[1].0[lane];
                    }
                    len += 1;
                }
            }
        }
        (len <= room).then_some(len)
    }

    /// Makes the sites of a ring round a packet wait, but for those of the leaf that starts at `skipped`.
    #[inline(always)]
    pub(super) fn take_ring<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        spreads: &[Spread],
        stage: &mut Stage,
        ring: (i32, i32),
        skipped: u32,
    ) {
        let packet = Axes::<_, D>::of(spreads);
        let mut len = 0;
        for first in (0..self.len).step_by(LANES) {
            let mut sum = f32x16::splat(s, 0.0);
            let axes = packet.iter().zip(&self.sides[..packet.len()]);
            for (axis, (spread, [lo, hi])) in axes.enumerate() {
                let lo = (*window(lo, first)).simd_into(s);
                let hi = (*window(hi, first)).simd_into(s);
                sum = add_step::<S, P>(axis, sum, spread.extent.to_boxes(s, lo, hi));
            }
            let others = words(s, window(&self.starts, first)).simd_ne(skipped as i32);
            let near = bits(as_key(sum).simd_le(ring.1) & others) & first_bits(self.len - first);
            compress_count(s, first as u32, near, window_mut(&mut self.queue, len));
            len += near.count_ones() as usize;
        }
        let leaves = self.queue[..len].iter().map(|&leaf| leaf as usize);
        stage.admit::<S, P, D>(s, leaves, spreads, ring);
    }
}
