//! A packet's walk through the tree, nearest boxes first.

use super::Sieve;
use super::measure::{Axes, ENDLESS, add_step, as_key, dims_of};
use super::network::EMPTY;
use crate::knn::Exclude;
use crate::layout::{Child, LEAF, Span};
use crate::machine::lanes::{bits, lane_numbers, localise, window_mut};
use crate::machine::{LANES, Line, each_bit};
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16, mask32x16, u32x16};

/// Sites are ranked once this many wait. More would leave the limits stale; fewer, the loops short.
const ENOUGH: usize = 24;
/// Or once this many leaves are staged, so that they stay in the cache.
const ENOUGH_LEAVES: usize = 32;

/// What the walk visits next.
#[derive(Clone, Copy)]
enum Next {
    Nothing,
    Leaf(Span),
    /// A node, and a mask of the children that count.
    Node(u32, u32),
}

impl Sieve<'_> {
    /// Walks the whole tree, and returns false if the slots run out. `home` is false for the walk
    /// of a periodic image.
    #[inline(always)]
    pub(super) fn walk_in<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        home: bool,
    ) -> bool {
        let (sites, base) = (self.plan.sites, self.region.len());
        (self.stage.len, self.stage.waiting) = (base, 0);
        // Among its own set, a packet starts at its leaf and climbs, so its limits are tight before
        // it meets the large boxes. An outside packet comes down from the root, and so does an image,
        // which may be near the sites of its own leaf that are not in the packet.
        let mut at_home = home && self.is_self_join();
        let (mut top, mut above) = (0, if at_home { self.path.len() } else { 0 });
        let mut next =
            if at_home { Next::Leaf(self.own_leaf) } else { Next::Node(sites.root(), !0) };
        // The lanes that may want the next child.
        let mut takers = self.packet.live;
        let sketch = self.plan.sketch.filter(|_| D == 0 && home && self.sketched);
        loop {
            let (mut first, mut pile, mut piled) = (self.stage.len, Span::default(), 0);
            match next {
                Next::Leaf(leaf) if leaf.is_pile() => pile = leaf,
                Next::Leaf(leaf) => {
                    self.stage.add::<S, D>(s, (sites, &self.frame), 1, [leaf].into_iter())
                }
                Next::Node(node, mut children) => {
                    if let Some(sketch) = sketch
                        && self.slots.reach < ENDLESS
                    {
                        let node = (node, &sites.nodes[node as usize]);
                        if children & node.1.small != 0 {
                            self.sift::<S, P>(s, sketch, (node.0, children & node.1.small), takers);
                        }
                        children &= node.1.live & !node.1.small;
                        first = self.stage.len;
                    }
                    if children != 0 {
                        top = self.enter::<S, P, D>(s, node, children, top);
                    }
                }
                Next::Nothing => {}
            }
            let (leaves, ring) = (first..self.stage.len, (-1, self.slots.reach));
            self.stage.admit::<S, P, D>(s, leaves, &self.spreads, ring);
            let last = top == 0 && above == 0;
            loop {
                let more = pile.len > 0 && self.stage_pile(s, pile, &mut piled);
                let full = self.stage.waiting >= ENOUGH || self.stage.len >= base + ENOUGH_LEAVES;
                if full || at_home || last {
                    if !self.rank_waiting::<S, P, D>(s, at_home) {
                        return false;
                    }
                    self.stage.len = base;
                    self.slots.tighten(s, &self.frame, last && !more);
                }
                if !more {
                    break;
                }
            }
            if last {
                return true;
            }
            at_home = false;
            next = loop {
                if top == 0 {
                    let Some(level) = above.checked_sub(1) else { break Next::Nothing };
                    (above, takers) = (level, self.packet.live);
                    break Next::Node(self.path[level].node, !(1 << self.path[level].lane));
                }
                top -= 1;
                takers = bits(self.stack_gaps[top].load(s).simd_le(self.slots.limit.load(s)));
                if takers != 0 {
                    let ahead = self.stack[top.saturating_sub(1)];
                    match sketch {
                        Some(sketch) => sketch.prefetch(sites, ahead),
                        None if D == 0 => sites.prefetch_child(ahead, sites.dims),
                        None => {}
                    }
                    let Child { node, lane } = self.stack[top];
                    let (node, lane) = (&sites.nodes[node as usize], lane as usize % LANES);
                    break if node.child[lane] == LEAF {
                        Next::Leaf(node.span[lane])
                    } else {
                        Next::Node(node.child[lane], !0)
                    };
                }
            };
        }
    }

    /// Pushes those `lanes` of the children of `node` that may matter, the nearest last, or stages
    /// them at once. Returns the new top of the stack.
    #[inline(always)]
    fn enter<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        node: u32,
        lanes: u32,
        top: usize,
    ) -> usize {
        if self.stack.len() < top + LANES {
            self.stack.resize(2 * top + 2 * LANES, Child::default());
            self.stack_gaps.resize(self.stack.len(), Line::default());
        }
        let (sites, zero) = (self.plan.sites, f32x16::splat(s, 0.0));
        let (dims, packet) = (dims_of::<D>(sites.dims), Axes::<_, D>::of(&self.spreads));
        let (packet, shifts) = (&packet[..dims], &self.frame.shifts[..dims]);
        let (sides, boxes) = (&mut self.sides[..dims], &sites.boxes(node)[..dims]);
        let children = &sites.nodes[node as usize];
        let (mut from_centre, mut from_box) = (zero, zero);
        for axis in 0..dims {
            let lo = localise(s, &boxes[axis][0].0, self.frame.scale, shifts[axis]);
            let hi = localise(s, &boxes[axis][1].0, self.frame.scale, shifts[axis]);
            sides[axis] = [Line(lo.into()), Line(hi.into())];
            from_centre = add_step::<S, P>(axis, from_centre, lo.max(-hi).max(zero));
            from_box = add_step::<S, P>(axis, from_box, packet[axis].extent.to_boxes(s, lo, hi));
        }
        let near = bits(as_key(from_box).simd_le(self.slots.reach)) & children.live & lanes;
        // In low dimensions, once there are limits, all the near leaves are taken at once. That
        // ranks more sites than taking the nearest first, but spares a hard branch for each leaf.
        let at_once = if D > 0 && self.slots.reach < ENDLESS { near & children.small } else { 0 };
        let near = near & !at_once;
        let keys = (as_key(from_centre) & !(LANES as i32 - 1)) | lane_numbers(s);
        let keys =
            mask32x16::from_bitmask(s, u64::from(near)).select(keys, i32x16::splat(s, i32::MIN));
        let listed: [i32; LANES] = keys.into();
        let (stack, stack_gaps) =
            (window_mut(&mut self.stack, top), window_mut(&mut self.stack_gaps, top));
        for lane in each_bit(near) {
            let mut sum = zero;
            for axis in 0..dims {
                let (queries, [lo, hi]) = (packet[axis].queries.load(s), &sides[axis]);
                let nearest =
                    queries.max(f32x16::splat(s, lo.0[lane])).min(f32x16::splat(s, hi.0[lane]));
                sum = add_step::<S, P>(axis, sum, queries - nearest);
            }
            let mut gaps = as_key(sum);
            if let Exclude::Group(groups) = self.plan.exclude
                && let shared = &groups.of_node[node as usize]
                && shared.uniform >> lane & 1 == 1
            {
                let same = u32x16::from_slice(s, &self.classes.lo.0).simd_eq(shared.label[lane]);
                gaps = same.select(i32x16::splat(s, EMPTY), gaps);
            }
            let place = bits(keys.simd_gt(listed[lane])).count_ones() as usize % LANES;
            stack[place] = Child { node, lane: lane as u32 };
            stack_gaps[place].0 = gaps.into();
        }
        if at_once != 0 {
            let leaves = each_bit(at_once).map(|lane| children.span[lane]);
            self.stage.add::<S, D>(s, (sites, &self.frame), at_once.count_ones() as usize, leaves);
        }
        top + near.count_ones() as usize
    }

    /// Makes up to sixteen more of a pile's sites wait that can matter, and says whether any are left.
    #[inline(never)]
    fn stage_pile<S: Simd>(&mut self, s: S, pile: Span, taken: &mut usize) -> bool {
        let listed = match (self.plan.k, self.plan.exclude) {
            (Some(_), Exclude::Group(groups)) if !self.plan.all_ties => {
                groups.of_pile.get(&pile.start)
            }
            _ => None,
        };
        let useful = listed.map_or(self.plan.useful_copies(pile), |positions| positions.len());
        let count = (useful - *taken).min(LANES);
        let part = Span { start: pile.start + *taken as u32, len: count as u32 };
        s.vectorize(
            #[inline(always)]
            || {
                self.stage.add::<S, 0>(s, (self.plan.sites, &self.frame), 1, [part].into_iter());
                self.stage.admit_whole::<S, 0>(s, self.stage.len - 1);
            },
        );
        if let Some(positions) = listed {
            self.stage.renumber(&positions[*taken..]);
        }
        *taken += count;
        *taken < useful
    }
}
