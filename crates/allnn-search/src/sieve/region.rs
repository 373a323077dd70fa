//! The leaves near a *family* of packets: those of neighbouring leaves under one node.
//!
//! In low dimensions these packets need much the same sites. So they share a frame, and the tree is
//! searched and each leaf staged once for all of them, much as Vaidya's boxes hand their neighbour
//! sets down. A packet then takes its sites in rings round its box, until its limits are inside the
//! last. It needs no stack, and its loops are long and have no hard branches.
//!
//! The rings follow a guess, and the region grows when one reaches past it, so a poor guess costs only time.

use super::frame::Frame;
use super::measure::{Axes, ENDLESS, Extent, add_step, as_key, dims_of};
use super::{Plan, Sieve};
use crate::exact::{L2, Proxy};
use crate::knn::Exclude;

use crate::layout::{Child, LEAF, Span, ends_of};
use crate::machine::lanes::{
    bits, compress, compress_count, compress_words, localise, window, window_mut, words,
};
use crate::machine::{LANES, Line, each_bit, first_bits};
use fearless_simd::f32x16;
use fearless_simd::prelude::*;

/// In more dimensions, a family is near too many leaves.
pub(super) const MOST_DIMS: usize = 4;
/// The box of fewer queries than this says little of their spacing.
const TELLING: u32 = 5;
/// The guess follows about this many of the last packets.
const MEMORY: i32 = 16;
/// A packet that has not finished after this many rings walks the tree.
const MOST_RINGS: usize = 6;
/// Adding this to the bits of a rank doubles it.
const OCTAVE: i32 = 1 << 23;

pub(super) struct Region {
    /// The most leaves that are worth staging; 0 where no region is.
    most: usize,
    /// What is added to the bits of a rank to double the length that it stands for.
    doubling: i32,
    /// A running mean of the bits of a packet's last reach less those of its box's diagonal.
    bias: i32,

    /// The node of the queries' layout and the lanes of it that make the family.
    family: (u32, u32),
    /// Whether the sieve's frame is the family's.
    framed: bool,
    /// The family's box in that frame.
    extents: Vec<Extent>,
    /// The rank across the box of the latest packet in it, or 0.
    diagonal: f32,
    /// Each leaf within this rank of that box is listed. Those within `too_far` are too many.
    covered: i32,
    too_far: i32,

    /// The listed leaves, which are the first of the stage: where each starts, how many sites it
    /// has, and for each axis its low and high side.
    len: usize,
    starts: Vec<u32>,
    lens: Vec<u32>,
    sides: Vec<[Vec<f32>; 2]>,
    /// Nodes while the region grows, and leaves while a ring is taken.
    queue: Vec<u32>,
}

impl Plan<'_> {
    /// How many of a pile's first sites can be anyone's neighbours, if no groups are excluded.
    pub(super) fn useful_copies(&self, pile: Span) -> usize {
        let enough = self.k.filter(|_| !self.all_ties).map_or(usize::MAX, |k| k + 1);
        enough.min(pile.len as usize)
    }
}

impl Region {
    pub(super) fn new(plan: &Plan, proxy: Proxy) -> Self {
        let (dims, k) = (plan.sites.dims, plan.k.unwrap_or(32));
        let useful = dims <= MOST_DIMS && !matches!(plan.exclude, Exclude::Group(_));
        let most = if useful { (48 + k / 4) << dims } else { 0 };
        // A pile may be listed in several parts.
        let room = most.min(plan.sites.leaves.len() + plan.sites.len / LANES) + 2 * LANES;
        let doubling = if proxy.power == L2 { 2 * OCTAVE } else { OCTAVE };
        let side = || vec![0.0; room];
        Self {
            most,
            doubling,
            bias: (f64::from(doubling) * (k as f64 / 32.0).log2() / dims as f64) as i32,
            family: (LEAF, 0),
            framed: false,
            extents: vec![Extent::default(); dims],
            diagonal: 0.0,
            covered: -1,
            too_far: ENDLESS,
            len: 0,
            starts: vec![0; room],
            lens: vec![0; room],
            sides: (0..dims).filter(|_| useful).map(|_| [side(), side()]).collect(),
            queue: vec![0; room],
        }
    }

    #[inline(always)]
    pub(super) fn is_useful(&self) -> bool {
        self.most > 0
    }

    /// The number of leaves that it keeps on the stage.
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn lose_frame(&mut self) {
        self.framed = false;
    }

    /// Makes the family that of a leaf, and the frame that of the family. It fails for a leaf that has none.
    #[inline(always)]
    fn follow<S: Simd>(&mut self, s: S, leaf: Child, plan: &Plan, frame: &mut Frame) -> bool {
        if self.family.0 != leaf.node || self.family.1 >> leaf.lane & 1 == 0 {
            let small = plan.queries.nodes[leaf.node as usize].small;
            if small >> leaf.lane & 1 == 0 {
                return false;
            }
            let nodes = bits(words(s, &plan.queries.nodes[leaf.node as usize].child).simd_ne(-1));
            // The leaves between the nearest nodes on either side.
            let before =
                (nodes & first_bits(leaf.lane as usize)).checked_ilog2().map_or(0, |at| at + 1);
            let after = (nodes & !first_bits(leaf.lane as usize)).trailing_zeros();
            let lanes = small & first_bits(after as usize) & !first_bits(before as usize);
            (self.family, self.framed) = ((leaf.node, lanes), false);
            (self.len, self.diagonal, self.covered, self.too_far) = (0, 0.0, -1, ENDLESS);
        }
        if !self.framed {
            let (node, lanes) = self.family;
            for (sides, boxes) in frame.sides.iter_mut().zip(plan.queries.boxes(node)) {
                *sides = ends_of(s, boxes, lanes);
            }
            frame.centre(plan.sites);
            self.extents
                .iter_mut()
                .enumerate()
                .for_each(|(axis, extent)| *extent = frame.extent(axis));
            self.framed = true;
        }
        true
    }

    /// Lists the leaves that are within `reach` of the family's box and not yet listed, unless they are too many.
    #[inline(always)]
    fn list<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        (plan, frame): (&Plan, &Frame),
        reach: i32,
        sides: &mut [[Line<f32>; 2]],
    ) -> Option<usize> {
        let (sites, dims) = (plan.sites, dims_of::<D>(plan.sites.dims));
        let (extents, shifts) = (Axes::<_, D>::of(&self.extents), Axes::<_, D>::of(&frame.shifts));
        let (sides, room) = (&mut sides[..dims], self.queue.len() - LANES);
        let (mut next, mut queued, mut len) = (0, 1, self.len);
        self.queue[0] = sites.root();
        while next < queued {
            let (node, mut sum) = (self.queue[next], f32x16::splat(s, 0.0));
            next += 1;
            for (axis, [lo, hi]) in sites.boxes(node)[..dims].iter().enumerate() {
                let lo = localise(s, &lo.0, frame.scale, shifts[axis]);
                let hi = localise(s, &hi.0, frame.scale, shifts[axis]);
                sides[axis] = [Line(lo.into()), Line(hi.into())];
                sum = add_step::<S, P>(axis, sum, extents[axis].to_boxes(s, lo, hi));
            }
            let node = &sites.nodes[node as usize];
            let (children, near) =
                (words(s, &node.child), bits(as_key(sum).simd_le(reach)) & node.live);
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
                let (pile, useful) = (node.span[lane], plan.useful_copies(node.span[lane]));
                for taken in (0..useful).step_by(LANES) {
                    *self.starts[..room].get_mut(len)? = pile.start + taken as u32;
                    self.lens[len] = LANES.min(useful - taken) as u32;
                    for (own, sides) in self.sides.iter_mut().zip(&*sides) {
                        (own[0][len], own[1][len]) = (sides[0].0[lane], sides[1].0[lane]);
                    }
                    len += 1;
                }
            }
        }
        (len <= room).then_some(len)
    }
}

impl Sieve<'_> {
    /// Fills the slots from the region of the packet's family, or returns false if that does not serve.
    #[inline(always)]
    pub(super) fn search_region<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        lengths: Option<&[f64; LANES]>,
    ) -> bool {
        let Some(&leaf) = self.path.last() else { return false };
        if !self.region.follow(s, leaf, &self.plan, &mut self.frame) {
            return false;
        }
        self.aim::<S, D>(s, lengths);

        if self.packet.live.count_ones() >= TELLING || self.region.diagonal == 0.0 {
            self.region.diagonal = self.diagonal::<S, P, D>(s);
        }
        if !self.frame.resolves(self.region.diagonal) {
            return false;
        }
        let (diagonal, doubling) = (self.region.diagonal.to_bits() as i32, self.region.doubling);
        let guess = diagonal.saturating_add(self.region.bias).clamp(0, ENDLESS);
        // The first ring is well inside the guess, so that the limits are tight when the second is picked from.
        let mut ring = (-1, guess - doubling / 8 * 5);

        self.stage.waiting = 0;
        if self.is_self_join() {
            self.stage.len = self.region.len;
            let own = [self.own_leaf].into_iter();
            self.stage.add::<S, D>(s, (self.plan.sites, &self.frame), 1, own);
            self.stage.admit_whole::<S, D>(s, self.region.len);
            if !self.rank_waiting::<S, P, D>(s, true) {
                return false;
            }
        }
        if self.slots.merges_cheaply() {
            // With nothing picked, one ring that seldom falls short costs less than two.
            self.slots.tighten(s, &self.frame, true);
            ring.1 = guess.saturating_add(doubling / 8 * 3);
        } else if self.plan.k.is_none() {
            ring.1 = self.slots.reach;
        }
        for _ in 0..MOST_RINGS {
            ring.1 = ring.1.min(self.slots.reach).max(0);
            if ring.1 > self.region.covered && !self.grow_region::<S, P, D>(s, ring.1, guess) {
                return false;
            }
            self.take_ring::<S, P, D>(s, ring);
            if !self.rank_waiting::<S, P, D>(s, false) {
                return false;
            }
            self.slots.tighten(s, &self.frame, true);
            if self.slots.reach <= ring.1 {
                let surprise = (self.slots.reach - guess).clamp(-doubling, doubling);
                self.region.bias = self.region.bias.saturating_add(surprise / MEMORY);
                return true;
            }
            ring =
                (ring.1, ring.1.saturating_add(doubling).max(guess.saturating_add(doubling / 2)));
        }
        false
    }

    /// Makes the region cover `reach`, and what the packet's next rings and its family are likely to need.
    #[inline(always)]
    fn grow_region<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        reach: i32,
        guess: i32,
    ) -> bool {
        let region = &mut self.region;
        let reach = match self.plan.k {
            Some(_) => reach.max(guess).saturating_add(region.doubling / 2),
            None => reach,
        };
        let reach = reach.min(self.cap.load(s).reduce_max() | self.slots.low);
        if reach >= region.too_far {
            return false;
        }
        let Some(len) =
            region.list::<S, P, D>(s, (&self.plan, &self.frame), reach, &mut self.sides)
        else {
            region.too_far = reach - region.doubling / 4;
            return false;
        };
        let new = region.len..len;
        let leaves = region.starts[new.clone()].iter().zip(&region.lens[new.clone()]);
        let leaves = leaves.map(|(&start, &len)| Span { start, len });
        self.stage.len = region.len;
        self.stage.add::<S, D>(s, (self.plan.sites, &self.frame), new.len(), leaves);
        (region.len, region.covered) = (len, reach);
        true
    }

    /// Makes the sites of a ring wait, but for those of the packet's own leaf.
    #[inline(always)]
    fn take_ring<S: Simd, const P: u8, const D: usize>(&mut self, s: S, ring: (i32, i32)) {
        let own = if self.is_self_join() { self.own_leaf.start } else { u32::MAX };
        let (region, packet, mut len) = (&mut self.region, Axes::<_, D>::of(&self.spreads), 0);
        for first in (0..region.len).step_by(LANES) {
            let mut sum = f32x16::splat(s, 0.0);
            for (axis, (spread, [lo, hi])) in
                packet.iter().zip(&region.sides[..packet.len()]).enumerate()
            {
                let (lo, hi) =
                    ((*window(lo, first)).simd_into(s), (*window(hi, first)).simd_into(s));
                sum = add_step::<S, P>(axis, sum, spread.extent.to_boxes(s, lo, hi));
            }
            let others = words(s, window(&region.starts, first)).simd_ne(own as i32);
            let near = bits(as_key(sum).simd_le(ring.1) & others) & first_bits(region.len - first);
            compress_count(s, first as u32, near, window_mut(&mut region.queue, len));
            len += near.count_ones() as usize;
        }
        let leaves = region.queue[..len].iter().map(|&leaf| leaf as usize);
        self.stage.admit::<S, P, D>(s, leaves, &self.spreads, ring);
    }
}
