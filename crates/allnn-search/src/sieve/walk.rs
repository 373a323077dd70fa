//! A packet's walk through the tree, nearest boxes first.

use super::aim::Aim;
use super::funnel::Funnel;
use super::measure::{Axes, ENDLESS, add_step, as_key, dims_of};
use super::network::EMPTY;
use super::plan::{Outcome, Plan};
use super::sketch::{Sifter, Sketch};
use crate::layout::{Child, LEAF, Span};
use crate::machine::lanes::{bits, lane_numbers, localise, window_mut};
use crate::machine::{LANES, Line, each_bit, on_token, specialised};
use crate::power::by_power;
use crate::question::Exclude;
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16, mask32x16, u32x16};

/// Sites are ranked once this many wait. More would leave the limits stale; fewer, the loops short.
const ENOUGH: usize = 24;
/// Or once this many leaves are staged, so that they stay in the cache.
const ENOUGH_LEAVES: usize = 32;
/// The steps that entering a node counts for, and each of its children that is near.
const NODE_STEPS: usize = 8;
const CHILD_STEPS: usize = 2;

/// Where a walk begins.
#[derive(Clone, Copy)]
pub(super) enum Start<'a> {
    Root,
    /// At the packet's own leaf, which this path leads to, and from there upwards.
    Leaf(&'a [Child]),
}

/// What the walk visits next.
#[derive(Clone, Copy)]
enum Stop {
    Leaf(Span),
    /// Some `children` of a node, and the `lanes` that may want them.
    Node {
        node: u32,
        children: u32,
        lanes: u32,
    },
}

/// What a walk only reads.
#[derive(Clone, Copy)]
struct Errand<'a> {
    plan: &'a Plan<'a>,
    aim: &'a Aim<'a>,
    /// If the frame is the sketch's.
    sketch: Option<&'a Sketch>,
}

pub(super) struct Walk {
    /// The first `top` are the children still to visit, the nearest last, and their gaps from each lane.
    stack: Vec<Child>,
    gaps: Vec<Line<i32>>,
    top: usize,
    /// For each axis, the sides of the children of the node being entered.
    sides: Vec<[Line<f32>; 2]>,
    sifter: Sifter,
}

impl Walk {
    pub(super) fn new(dims: usize) -> Self {
        let sides = vec![Default::default(); dims];
        Self { stack: Vec::new(), gaps: Vec::new(), top: 0, sides, sifter: Sifter::new() }
    }

    /// Walks the whole tree. `power` is the kernel norm.
    #[inline(never)]
    pub(super) fn run(
        &mut self,
        power: u8,
        plan: &Plan,
        aim: &Aim,
        funnel: &mut Funnel,
        start: Start,
        sketch: Option<&Sketch>,
    ) -> Outcome {
        let errand = Errand { plan, aim, sketch };
        by_power!(power, |P| specialised!(plan.isa, plan.sites.dims, |s, D| {
            self.walk::<_, P, D>(s, errand, funnel, start)
        }))
    }

    #[inline(always)]
    fn walk<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        errand: Errand,
        funnel: &mut Funnel,
        start: Start,
    ) -> Outcome {
        let Errand { plan, aim, .. } = errand;
        funnel.stage.clear();
        funnel.stage.waiting = 0;
        self.top = 0;
        let root = Stop::Node { node: plan.sites.root(), children: !0, lanes: aim.packet.live };
        let (mut next, mut above) = match start {
            Start::Root => (Some(root), &[][..]),
            Start::Leaf(path) => (Some(Stop::Leaf(aim.packet.leaf)), path),
        };
        let mut at_home = matches!(start, Start::Leaf(_));
        while let Some(stop) = next {
            match stop {
                Stop::Leaf(pile) if pile.is_pile() => {
                    take_pile::<S, P, D>(s, errand, funnel, pile, at_home)?;
                }
                _ => self.visit::<S, P, D>(s, errand, funnel, stop)?,
            }
            if at_home || funnel.stage.waiting >= ENOUGH || funnel.stage.added() >= ENOUGH_LEAVES {
                flush::<S, P, D>(s, errand, funnel, at_home)?;
            }
            at_home = false;
            next = self.pop::<S, D>(s, errand, funnel).or_else(|| {
                let Child { node, lane } = *above.split_off_last()?;
                Some(Stop::Node { node, children: !(1 << lane), lanes: aim.packet.live })
            });
        }
        funnel.rank_waiting::<S, P, D>(s, plan, aim, false)?;
        funnel.slots.tighten(s, &aim.frame, true);
        Ok(())
    }

    /// Makes the near sites of a leaf wait, or enters a node.
    #[inline(always)]
    fn visit<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        errand: Errand,
        funnel: &mut Funnel,
        stop: Stop,
    ) -> Outcome {
        let Errand { plan, aim, sketch } = errand;
        let mut first = funnel.stage.len();
        match stop {
            Stop::Leaf(leaf) => {
                funnel.stage.add::<S, D>(s, (plan.sites, &aim.frame), 1, [leaf].into_iter());
            }
            Stop::Node { node, mut children, lanes } => {
                if let Some(sketch) = sketch.filter(|_| D == 0 && funnel.slots.reach < ENDLESS) {
                    let own = &plan.sites.nodes[node as usize];
                    if children & own.small != 0 {
                        let leaves = sketch.leaves(node, own, children & own.small);
                        self.sifter.sift::<S, P>(s, leaves, &aim.spreads, lanes, funnel)?;
                    }
                    children &= own.live & !own.small;
                    first = funnel.stage.len();
                }
                if children != 0 {
                    self.enter::<S, P, D>(s, errand, funnel, node, children)?;
                }
            }
        }
        let ring = (-1, funnel.slots.reach);
        funnel.stage.admit::<S, P, D>(s, first..funnel.stage.len(), &aim.spreads, ring);
        Ok(())
    }

    /// The nearest child on the stack that some lane still wants.
    #[inline(always)]
    fn pop<S: Simd, const D: usize>(
        &mut self,
        s: S,
        errand: Errand,
        funnel: &Funnel,
    ) -> Option<Stop> {
        let sites = errand.plan.sites;
        let lanes = loop {
            self.top = self.top.checked_sub(1)?;
            let lanes = bits(self.gaps[self.top].load(s).simd_le(funnel.slots.limit.load(s)));
            if lanes != 0 {
                break lanes;
            }
        };
        let ahead = self.stack[self.top.saturating_sub(1)];
        match errand.sketch {
            _ if D > 0 => {}
            Some(sketch) => sketch.prefetch(sites, ahead),
            None => sites.prefetch_child(ahead, sites.dims),
        }
        let Child { node, lane } = self.stack[self.top];
        let parent = &sites.nodes[node as usize];
        Some(match parent.child[lane as usize % LANES] {
            LEAF => Stop::Leaf(parent.span[lane as usize % LANES]),
            node => Stop::Node { node, children: !0, lanes },
        })
    }

    /// Pushes those of some `children` of a node that may matter, the nearest last, or stages them at once.
    #[inline(always)]
    fn enter<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        Errand { plan, aim, .. }: Errand,
        funnel: &mut Funnel,
        node: u32,
        children: u32,
    ) -> Outcome {
        if self.stack.len() < self.top + LANES {
            self.stack.resize(2 * self.top + 2 * LANES, Child::default());
            self.gaps.resize(self.stack.len(), Line::default());
        }
        let dims = dims_of::<D>(plan.sites.dims);
        let packet = Axes::<_, D>::of(&aim.spreads);
        let packet = &packet[..dims];
        let shifts = &aim.frame.shifts[..dims];
        let sides = &mut self.sides[..dims];
        let boxes = &plan.sites.boxes(node)[..dims];
        let zero = f32x16::splat(s, 0.0);
        let mut from_centre = zero;
        let mut from_box = zero;
        for axis in 0..dims {
            let lo = localise(s, &boxes[axis][0].0, aim.frame.scale, shifts[axis]);
            let hi = localise(s, &boxes[axis][1].0, aim.frame.scale, shifts[axis]);
            sides[axis] = [Line(lo.into()), Line(hi.into())];
            from_centre = add_step::<S, P>(axis, from_centre, lo.max(-hi).max(zero));
            from_box = add_step::<S, P>(axis, from_box, packet[axis].extent.to_boxes(s, lo, hi));
        }
        let own = &plan.sites.nodes[node as usize];
        let near = bits(as_key(from_box).simd_le(funnel.slots.reach)) & own.live & children;
        funnel.spend(NODE_STEPS + CHILD_STEPS * near.count_ones() as usize)?;
        // In low dimensions, once there are limits, all the near leaves are taken at once. That
        // ranks more sites than taking the nearest first, but spares a hard branch for each leaf.
        let at_once = if D > 0 && funnel.slots.reach < ENDLESS { near & own.small } else { 0 };
        let pushed = near & !at_once;
        let keys = (as_key(from_centre) & !(LANES as i32 - 1)) | lane_numbers(s);
        let keys =
            mask32x16::from_bitmask(s, u64::from(pushed)).select(keys, i32x16::splat(s, i32::MIN));
        let listed: [i32; LANES] = keys.into();
        let stack = window_mut(&mut self.stack, self.top);
        let stack_gaps = window_mut(&mut self.gaps, self.top);
        for lane in each_bit(pushed) {
            let mut sum = zero;
            for axis in 0..dims {
                let queries = packet[axis].queries.load(s);
                let lo = f32x16::splat(s, sides[axis][0].0[lane]);
                let hi = f32x16::splat(s, sides[axis][1].0[lane]);
                sum = add_step::<S, P>(axis, sum, queries - queries.max(lo).min(hi));
            }
            let mut gaps = as_key(sum);
            if let Exclude::Group(groups) = plan.exclude
                && let shared = &groups.of_node[node as usize]
                && shared.uniform >> lane & 1 == 1
            {
                let same = u32x16::from_slice(s, &aim.classes.lo.0).simd_eq(shared.label[lane]);
                gaps = same.select(i32x16::splat(s, EMPTY), gaps);
            }
            let place = bits(keys.simd_gt(listed[lane])).count_ones() as usize % LANES;
            stack[place] = Child { node, lane: lane as u32 };
            stack_gaps[place].0 = gaps.into();
        }
        self.top += pushed.count_ones() as usize;
        if at_once != 0 {
            let leaves = each_bit(at_once).map(|lane| own.span[lane]);
            let count = at_once.count_ones() as usize;
            funnel.stage.add::<S, D>(s, (plan.sites, &aim.frame), count, leaves);
        }
        Ok(())
    }
}

/// Ranks the sites that wait, frees the stage, and lowers the limits.
#[inline(always)]
fn flush<S: Simd, const P: u8, const D: usize>(
    s: S,
    Errand { plan, aim, .. }: Errand,
    funnel: &mut Funnel,
    at_home: bool,
) -> Outcome {
    funnel.rank_waiting::<S, P, D>(s, plan, aim, at_home)?;
    funnel.stage.clear();
    funnel.slots.tighten(s, &aim.frame, false);
    Ok(())
}

/// Ranks those of a pile's sites that can matter, sixteen at a time.
#[inline(always)]
fn take_pile<S: Simd, const P: u8, const D: usize>(
    s: S,
    errand: Errand,
    funnel: &mut Funnel,
    pile: Span,
    at_home: bool,
) -> Outcome {
    let plan = errand.plan;
    let listed = match (plan.k, plan.exclude) {
        (Some(_), Exclude::Group(groups)) if !plan.all_ties => groups.of_pile.get(&pile.start),
        _ => None,
    };
    let useful = listed.map_or(plan.useful_copies(pile), Vec::len);
    for taken in (0..useful).step_by(LANES) {
        let part = Span { start: pile.start + taken as u32, len: LANES.min(useful - taken) as u32 };
        stage_part(s, errand, funnel, part);
        if let Some(positions) = listed {
            funnel.stage.renumber(&positions[taken..]);
        }
        if funnel.stage.waiting >= ENOUGH {
            flush::<S, P, D>(s, errand, funnel, at_home)?;
        }
    }
    Ok(())
}

#[inline(never)]
fn stage_part<S: Simd>(s: S, Errand { plan, aim, .. }: Errand, funnel: &mut Funnel, part: Span) {
    on_token!(s, funnel.stage.add_whole::<S, 0>(s, (plan.sites, &aim.frame), part));
}
