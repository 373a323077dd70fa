//! A packet's walk through the tree.
//!
//! Each stage is cheaper for one site than the next, and drops what it can: sixteen boxes against
//! the packet's box; one box against each lane; sixteen sites against the packet's box; one site
//! against each lane; and the network.
//!
//! `P` is the kernel norm. `D` is the dimension, or 0 if it is known only at run time.

use super::Sieve;
use super::network::{self, BATCH, EMPTY};
use crate::exact::{L1, L2};
use crate::knn::Exclude;
use crate::layout::{Child, LEAF, Span};
use crate::machine::lanes::{bits, compress, compress_count, lane_numbers, localise, window_mut};
use crate::machine::{LANES, Line, each_bit, first_bits};
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16, mask32x16, u32x16};

/// Sites are ranked once this many wait. More would leave the limits stale; fewer, the loops short.
const ENOUGH: usize = 24;
/// This many sites are ranked together, so that each load of the queries serves them all.
const ABREAST: usize = 4;
/// In more dimensions than this, nearly every site of a leaf is close to the packet's box.
const BOX_TEST_DIMS: usize = 6;

/// What the walk visits next.
#[derive(Clone, Copy)]
enum Next {
    Nothing,
    Leaf(Span),
    /// A node, and a mask of the children that count.
    Node(u32, u32),
}

/// Adds a step that is not negative.
#[inline(always)]
fn add_gap<S: Simd, const P: u8>(sum: f32x16<S>, gap: f32x16<S>) -> f32x16<S> {
    match P {
        L2 => gap.mul_add(gap, sum),
        L1 => sum + gap,
        _ => sum.max(gap),
    }
}

#[inline(always)]
fn add_step<S: Simd, const P: u8>(sum: f32x16<S>, step: f32x16<S>) -> f32x16<S> {
    add_gap::<S, P>(sum, if P == L2 { step } else { step.abs() })
}

/// Ranks are not negative, so their bits order as they do. −0 can arise, and orders lower still.
#[inline(always)]
fn as_key<S: Simd>(ranks: f32x16<S>) -> i32x16<S> {
    ranks.bitcast()
}

impl Sieve<'_> {
    #[inline(always)]
    fn dims<const D: usize>(&self) -> usize {
        if D == 0 { self.plan.sites.dims } else { D }
    }

    /// Walks the whole tree, and returns false if the slots run out. `home` is false for the walk
    /// of a periodic image.
    #[inline(always)]
    pub(super) fn walk_in<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        home: bool,
    ) -> bool {
        let sites = self.plan.sites;
        let classes = match self.plan.exclude {
            Exclude::Nothing => None,
            Exclude::Itself | Exclude::UpToItself => Some(&sites.rows[..]),
            Exclude::Group(groups) => Some(&groups.of_site[..]),
        };
        // Among its own set, a packet starts at its leaf and climbs, so its limits are tight before
        // it meets the large boxes. An outside packet comes down from the root.
        let (mut top, mut above) = (0, self.path.len());
        let mut next = match above {
            0 => Next::Node(sites.root(), !0),
            _ if home => Next::Leaf(self.own_leaf),
            _ => Next::Nothing,
        };
        let mut at_home = home && above > 0;
        loop {
            self.errands.run::<3>();
            let (mut pile, mut piled) = (Span::default(), 0);
            match next {
                Next::Leaf(leaf) if leaf.is_pile() => pile = leaf,
                Next::Leaf(leaf) => self.gather::<S, P, D>(s, &[leaf; LANES], 1),
                Next::Node(node, lanes) => top = self.enter::<S, P, D>(s, node, lanes, top),
                Next::Nothing => {}
            }
            let last = top == 0 && above == 0;
            loop {
                let more = pile.len > 0 && self.gather_pile(pile, &mut piled);
                if self.waiting >= ENOUGH || at_home || last {
                    if !self.make_room() {
                        return false;
                    }
                    // Only at home can a query meet itself.
                    match classes
                        .filter(|_| at_home || !matches!(self.plan.exclude, Exclude::Itself))
                    {
                        Some(classes) => self.rank::<S, P, D, true>(s, classes),
                        None => self.rank::<S, P, D, false>(s, &[]),
                    }
                    self.tighten(s, last && !more);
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
                    above = level;
                    break Next::Node(self.path[level].node, !(1 << self.path[level].lane));
                }
                top -= 1;
                if self.stack_gaps[top].load(s).simd_le(self.limit.load(s)).any_true() {
                    let ahead = self.stack[top.saturating_sub(1)];
                    if D == 0 {
                        sites.prefetch_child(ahead, self.dims::<D>());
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

    /// Pushes those `lanes` of the children of `node` that may matter, the nearest last, and returns the new top of the stack.
    #[inline(always)]
    fn enter<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        node: u32,
        lanes: u32,
        top: usize,
    ) -> usize {
        if self.stack.len() < top + LANES {
            self.stack.resize(2 * top + 8 * LANES, Child::default());
            self.stack_gaps.resize(self.stack.len(), Line::default());
        }
        let (dims, zero) = (self.dims::<D>(), f32x16::splat(s, 0.0));
        let (axes, sides, boxes) = (
            &self.frame.axes[..dims],
            &mut self.sides[..dims],
            &self.plan.sites.boxes(node)[..dims],
        );
        let children = &self.plan.sites.nodes[node as usize];
        let (mut from_centre, mut from_box) = (zero, zero);
        for axis in 0..dims {
            let lo = localise(s, &boxes[axis][0].0, self.frame.scale, axes[axis].shift);
            let hi = localise(s, &boxes[axis][1].0, self.frame.scale, axes[axis].shift);
            sides[axis] = [Line(lo.into()), Line(hi.into())];
            let gap = lo.max(-hi).max(zero);
            from_centre = add_gap::<S, P>(from_centre, gap);
            from_box = add_gap::<S, P>(from_box, (gap - axes[axis].half).max(zero));
        }
        let near = bits(as_key(from_box).simd_le(self.reach)) & children.live & lanes;
        // In low dimensions, once there are limits, all the near leaves are taken at once. That
        // ranks more sites than taking the nearest first, but spares a hard branch for each leaf.
        let at_once = if D > 0 && self.reach < f32::INFINITY.to_bits() as i32 {
            near & children.small
        } else {
            0
        };
        let near = near & !at_once;
        let keys = (as_key(from_centre) & !(LANES as i32 - 1)) | lane_numbers(s);
        let keys =
            mask32x16::from_bitmask(s, u64::from(near)).select(keys, i32x16::splat(s, i32::MIN));
        let listed: [i32; LANES] = keys.into();
        let (stack, stack_gaps) =
            (window_mut(&mut self.stack, top), window_mut(&mut self.stack_gaps, top));
        // In low dimensions, testing a leaf's sites costs little more than testing its box for each lane.
        let from_box: [i32; LANES] = as_key(from_box).into();
        for lane in each_bit(near) {
            let mut gaps = i32x16::splat(s, from_box[lane]);

            if D == 0 || children.child[lane] != LEAF {
                let mut sum = zero;
                for axis in 0..dims {
                    let (queries, [lo, hi]) = (axes[axis].queries.load(s), &sides[axis]);
                    let nearest =
                        queries.max(f32x16::splat(s, lo.0[lane])).min(f32x16::splat(s, hi.0[lane]));
                    sum = add_step::<S, P>(sum, queries - nearest);
                }
                gaps = as_key(sum);
            }
            if let Exclude::Group(groups) = self.plan.exclude
                && let shared = &groups.of_node[node as usize]
                && shared.uniform >> lane & 1 == 1
            {
                let same = u32x16::from_slice(s, &self.class_lo.0).simd_eq(shared.label[lane]);
                gaps = same.select(i32x16::splat(s, EMPTY), gaps);
            }
            let place = bits(keys.simd_gt(listed[lane])).count_ones() as usize % LANES;
            stack[place] = Child { node, lane: lane as u32 };
            stack_gaps[place].0 = gaps.into();
        }
        if at_once != 0 {
            self.gather::<S, P, D>(s, &children.span, at_once);
        }
        top + near.count_ones() as usize
    }

    /// Adds the sites of some leaves to those that wait, if they are near the packet's box. With
    /// `D` = 0 it takes one leaf.
    #[inline(always)]
    fn gather<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        leaves: &[Span; LANES],
        lanes: u32,
    ) {
        let (dims, zero, sites, scale) =
            (self.dims::<D>(), f32x16::splat(s, 0.0), self.plan.sites, self.frame.scale);
        let (axes, waiting, mut at) =
            (&self.frame.axes[..dims], &mut self.waiting_axes[..dims], self.waiting);
        let (staged, mut kept, mut count) = (&mut self.staged[..], [(0, 0); LANES], 0);
        // All tests come before the first store whose place depends on one, so that the leaves overlap in the processor.
        for leaf in each_bit(lanes).map(|lane| leaves[lane]) {
            let (mut from_box, mut keep) = (zero, first_bits(leaf.len as usize));
            for (axis, staged) in staged[count * dims..][..dims].iter_mut().enumerate() {
                let x =
                    localise(s, sites.column(axis, leaf.start as usize), scale, axes[axis].shift);
                if dims > BOX_TEST_DIMS {
                    *window_mut(&mut waiting[axis], at) = x.into();
                } else {
                    staged.0 = x.into();
                    from_box = add_gap::<S, P>(from_box, (x.abs() - axes[axis].half).max(zero));
                }
            }
            keep &= bits(as_key(from_box).simd_le(self.reach));
            kept[count % LANES] = (leaf.start, keep);
            count += 1;
        }
        for (&(start, keep), staged) in kept.iter().zip(staged.chunks_exact(dims)).take(count) {
            for (waiting, staged) in
                waiting.iter_mut().zip(staged).filter(|_| dims <= BOX_TEST_DIMS)
            {
                compress(s, staged.load(s), keep, window_mut(waiting, at));
            }
            compress_count(s, start, keep, window_mut(&mut self.waiting_positions, at));
            at += keep.count_ones() as usize;
        }
        self.waiting = at;
    }

    /// Adds up to sixteen more of a pile's sites that can matter, and says whether any are left.
    #[inline(never)]
    fn gather_pile(&mut self, pile: Span, taken: &mut usize) -> bool {
        let listed = match (self.plan.k, self.plan.exclude) {
            (Some(_), Exclude::Group(groups)) if !self.plan.all_ties => {
                groups.of_pile.get(&pile.start)
            }
            _ => None,
        };
        let useful = match (listed, self.plan.k) {
            (Some(positions), _) => positions.len(),
            (None, Some(k)) if !self.plan.all_ties => (k + 1).min(pile.len as usize),
            _ => pile.len as usize,
        };
        let count = (useful - *taken).min(LANES);
        for (number, (axis, waiting)) in
            self.frame.axes.iter().zip(&mut self.waiting_axes).enumerate()
        {
            let x = self.plan.sites.coordinate(number, pile.start as usize) * self.frame.scale
                - axis.shift;
            window_mut(waiting, self.waiting).fill(x as f32);
        }
        for (position, at) in
            self.waiting_positions[self.waiting..][..count].iter_mut().zip(*taken..)
        {
            *position = listed.map_or(pile.start + at as u32, |positions| positions[at]);
        }
        self.waiting += count;
        *taken += count;
        *taken < useful
    }

    /// Ranks the waiting sites from each lane, and gives a slot to each that some lane may want.
    #[inline(always)]
    fn rank<S: Simd, const P: u8, const D: usize, const CLASSES: bool>(
        &mut self,
        s: S,
        classes: &[u32],
    ) {
        let (dims, count, limit) = (self.dims::<D>(), self.waiting, self.limit.load(s));
        let (axes, waiting) = (&self.frame.axes[..dims], &self.waiting_axes[..dims]);
        let (class_lo, class_span) =
            (u32x16::from_slice(s, &self.class_lo.0), u32x16::from_slice(s, &self.class_span.0));
        let (ranks, positions) = (
            &mut self.ranks[self.slots..][..count + ABREAST],
            &mut self.positions[self.slots..][..count + ABREAST],
        );
        // Where the network is very short, merging them all costs less than picking.
        let (mut used, picky) = (0, D == 0 || !(1..=4).contains(&self.best.len()));
        for first in (0..count.min(super::WAITING - ABREAST)).step_by(ABREAST) {
            let mut sums = [f32x16::splat(s, 0.0); ABREAST];
            for axis in 0..dims {
                let queries = axes[axis].queries.load(s);
                for (sum, &x) in sums.iter_mut().zip(&waiting[axis][first..first + ABREAST]) {
                    *sum = add_step::<S, P>(*sum, queries - x);
                }
            }
            // In high dimensions few sites pass, so one test serves them all.
            if D == 0
                && !as_key(sums[0].min(sums[1]).min(sums[2].min(sums[3]))).simd_le(limit).any_true()
            {
                continue;
            }
            if !picky && !CLASSES {
                ranks[first..first + ABREAST]
                    .iter_mut()
                    .zip(sums)
                    .for_each(|(ranks, sum)| ranks.0 = as_key(sum).into());
                positions[first..first + ABREAST]
                    .copy_from_slice(&self.waiting_positions[first..first + ABREAST]);
                used = count;
                continue;
            }
            for (at, sum) in (first..).zip(sums) {
                let (position, mut keys) = (self.waiting_positions[at], as_key(sum));
                if CLASSES {
                    let class =
                        u32x16::splat(s, classes.get(position as usize).copied().unwrap_or(0));
                    keys = (class - class_lo)
                        .simd_le(class_span)
                        .select(i32x16::splat(s, EMPTY), keys);
                }
                (ranks[used].0, positions[used]) = (keys.into(), position);
                used += usize::from(keys.simd_le(limit).any_true() & (at < count));
            }
        }
        self.slots += used;
        self.ranked += count;
        self.waiting = 0;
    }

    /// Merges the new slots into each lane's best, and lowers the limits. Slots short of a batch wait, unless `all`.
    #[inline(always)]
    fn tighten<S: Simd>(&mut self, s: S, all: bool) {
        let Some(k) = self.plan.k else { return };
        if all {
            self.ranks[self.slots..][..BATCH].fill(Line::splat(EMPTY));
            self.slots = self.slots.next_multiple_of(BATCH);
        }
        let end = self.slots / BATCH * BATCH;
        if end == self.merged {
            return;
        }
        network::merge(
            s,
            &mut self.best,
            &self.ranks[..end],
            self.merged,
            self.low,
            self.plan.skip_zero,
        );
        self.merged = end;
        let infinity = i32x16::splat(s, f32::INFINITY.to_bits() as i32);
        let kth: f32x16<S> = (self.best[k - 1].load(s) | self.low).min(infinity).bitcast();
        let limit = as_key(
            kth.mul_add(f32x16::splat(s, self.frame.gain), f32x16::splat(s, self.frame.offset)),
        );
        let limit = (limit | self.low).min(self.limit.load(s));
        (self.limit.0, self.reach) = (limit.into(), limit.reduce_max());
    }
}
