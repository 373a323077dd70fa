//! A packet takes its sites from its family's region in rings round its box, until its limits are
//! inside the last. It needs no stack, and its loops are long and have no hard branches.
//!
//! The rings follow a guess, and the region grows when one reaches past it, so the constants here
//! change only time. They are the best of those tried on uniform points, scans and places.
//! Ranks are handled as the bits of an `f32`, so adding to them multiplies.

use super::aim::Aim;
use super::funnel::Funnel;
use super::measure::ENDLESS;
use super::plan::{Outcome, Plan, REGION_DIMS, Setback};
use super::region::{Family, Region};
use super::slots::Width;
use crate::layout::Child;
use crate::machine::LANES;
use crate::power::L2;
use crate::question::Exclude;
use fearless_simd::prelude::*;

/// The box of fewer queries than this says little of their spacing.
const TELLING: u32 = 5;
/// The guess follows about this many of the last packets.
const MEMORY: i32 = 16;
/// A packet that has not finished after this many rings walks the tree.
const MOST_RINGS: usize = 6;
/// Adding this to the bits of a rank doubles it.
const OCTAVE: i32 = 1 << 23;
/// At this k, the farthest neighbour is about as far as the packet is wide. A search by radius is taken to be like it.
const MIDDLING_K: usize = 32;
/// A region is worth staging up to this many leaves, and one for every four of k, doubled for each axis.
const MOST_LEAVES: usize = 48;

pub(super) struct Rings {
    family: Family,
    /// Whether the sieve's frame is the family's.
    framed: bool,
    region: Region,
    /// The leaves within this rank of the family are too many.
    too_far: i32,
    /// The rank across the box of the family's latest packet, or 0.
    diagonal: f32,
    /// What is added to a rank to double the length that it stands for.
    doubling: i32,
    /// A running mean of a packet's last reach less its box's diagonal.
    bias: i32,
}

impl Rings {
    /// `None` for a search that regions do not serve.
    pub(super) fn new(plan: &Plan) -> Option<Self> {
        let dims = plan.sites.dims;
        if dims > REGION_DIMS || matches!(plan.exclude, Exclude::Group(_)) {
            return None;
        }
        let k = plan.k.unwrap_or(MIDDLING_K);
        let doubling = if plan.proxy().power == L2 { 2 * OCTAVE } else { OCTAVE };
        let doublings = (k as f64 / MIDDLING_K as f64).log2() / dims as f64;
        Some(Self {
            family: Family::NONE,
            framed: false,
            region: Region::new(plan, (MOST_LEAVES + k / 4) << dims),
            too_far: ENDLESS,
            diagonal: 0.0,
            doubling,
            bias: (f64::from(doubling) * doublings) as i32,
        })
    }

    pub(super) fn lose_frame(&mut self) {
        self.framed = false;
    }

    /// `rank`, for a length that is doubled so many eighths of a time.
    #[inline(always)]
    fn widened(&self, rank: i32, eighths: i32) -> i32 {
        rank.saturating_add(self.doubling / 8 * eighths)
    }

    /// Fills the slots from the region of the packet's family. `leaf` is the packet's.
    #[inline(always)]
    pub(super) fn search<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        plan: &Plan,
        aim: &mut Aim,
        funnel: &mut Funnel,
        leaf: Child,
        lengths: Option<&[f64; LANES]>,
    ) -> Outcome {
        if !self.family.has(leaf) {
            self.family = Family::of(s, plan, leaf).ok_or(Setback::Unsuited)?;
            self.framed = false;
            self.too_far = ENDLESS;
            self.diagonal = 0.0;
            self.region.clear(&mut funnel.stage);
        }
        if !std::mem::replace(&mut self.framed, true) {
            self.region.centre(s, plan, self.family, &mut aim.frame);
        }
        aim.place::<S, D>(s, plan, lengths);
        funnel.slots.reset(s, &aim.cap, Width::Usual);
        if aim.packet.live.count_ones() >= TELLING || self.diagonal == 0.0 {
            self.diagonal = aim.diagonal::<S, P, D>(s);
        }
        if !aim.frame.resolves(self.diagonal) {
            return Err(Setback::Unsuited);
        }
        funnel.stage.waiting = 0;
        if plan.is_self_join() {
            funnel.stage.clear();
            funnel.stage.add_whole::<S, D>(s, (plan.sites, &aim.frame), aim.packet.leaf);
            funnel.rank_waiting::<S, P, D>(s, plan, aim, true)?;
        }
        self.take_rings::<S, P, D>(s, plan, aim, funnel)
    }

    #[inline(always)]
    fn take_rings<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        plan: &Plan,
        aim: &Aim,
        funnel: &mut Funnel,
    ) -> Outcome {
        let own_leaf = if plan.is_self_join() { aim.packet.leaf.start } else { u32::MAX };
        let guess = (self.diagonal.to_bits() as i32).saturating_add(self.bias).clamp(0, ENDLESS);
        let mut inner = -1;
        let mut outer = if funnel.slots.merges_cheaply() {
            // With nothing picked, one ring that seldom falls short costs less than two.
            funnel.slots.tighten(s, &aim.frame, true);
            self.widened(guess, 3)
        } else if plan.k.is_none() {
            funnel.slots.reach
        } else {
            // Well inside the guess, so that the limits are tight when the second ring is picked from.
            self.widened(guess, -5)
        };
        for _ in 0..MOST_RINGS {
            outer = outer.min(funnel.slots.reach).max(0);
            if !self.region.covers(outer) {
                // The region also takes what the packet's next rings and its family are likely to need.
                let reach =
                    if plan.k.is_some() { self.widened(outer.max(guess), 4) } else { outer };
                let reach = reach.min(aim.cap.load(s).reduce_max() | funnel.slots.low);
                self.grow::<S, P, D>(s, plan, aim, funnel, reach)?;
            }
            let ring = (inner, outer);
            self.region.take_ring::<S, P, D>(s, &aim.spreads, &mut funnel.stage, ring, own_leaf);
            funnel.rank_waiting::<S, P, D>(s, plan, aim, false)?;
            funnel.slots.tighten(s, &aim.frame, true);
            if funnel.slots.reach <= outer {
                let surprise = (funnel.slots.reach - guess).clamp(-self.doubling, self.doubling);
                self.bias = self.bias.saturating_add(surprise / MEMORY);
                return Ok(());
            }
            inner = outer;
            outer = self.widened(outer, 8).max(self.widened(guess, 4));
        }
        Err(Setback::Unsuited)
    }

    #[inline(always)]
    fn grow<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        plan: &Plan,
        aim: &Aim,
        funnel: &mut Funnel,
        reach: i32,
    ) -> Outcome {
        if reach >= self.too_far {
            return Err(Setback::Unsuited);
        }
        let outcome = self.region.grow::<S, P, D>(s, plan, &aim.frame, &mut funnel.stage, reach);
        if outcome.is_err() {
            self.too_far = self.widened(reach, -2);
        }
        outcome
    }
}
