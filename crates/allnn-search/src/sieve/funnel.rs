//! From staged sites to slots: each site is ranked from all sixteen queries at once.

use super::aim::{Aim, Classes};
use super::measure::{Axes, ENDLESS, Spread, add_step, as_key};
use super::network::EMPTY;
use super::plan::{Outcome, Plan, Setback};
use super::slots::{AT_ONCE, Slots};
use super::stage::Stage;
use crate::machine::lanes::{bits, compress_words, window, window_mut, words};
use crate::machine::{LANES, first_bits, on_token};
use crate::question::Exclude;
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16, u32x16};

/// This many sites are ranked together, so that each load of the queries serves them all.
const ABREAST: usize = 4;

/// What the strategies pour sites into.
pub(super) struct Funnel {
    pub stage: Stage,
    pub slots: Slots,
    /// The steps spent on this packet, one for each site that is ranked, and the most that may be.
    pub steps: usize,
    pub budget: usize,
    /// For each site being ranked, the lanes that may want it; and the offsets of those that have any.
    takers: [u16; AT_ONCE],
    picked: [u32; AT_ONCE + LANES],
}

impl Funnel {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            stage: Stage::new(plan.sites.dims),
            slots: Slots::new(plan.k, plan.skip_zero, plan.sites.dims),
            steps: 0,
            budget: 0,
            takers: [0; _],
            picked: [0; _],
        }
    }

    #[inline(always)]
    pub(super) fn spend(&mut self, steps: usize) -> Outcome {
        self.steps += steps;
        if self.steps <= self.budget { Ok(()) } else { Err(Setback::OverBudget) }
    }

    /// Gives slots to the sites that wait. `at_home` says that the packet's own leaf is among them.
    #[inline(never)]
    pub(super) fn rank_waiting<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        plan: &Plan,
        aim: &Aim,
        at_home: bool,
    ) -> Outcome {
        on_token!(s, self.rank_in_lots::<S, P, D>(s, plan, aim, at_home))
    }

    #[inline(always)]
    fn rank_in_lots<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        plan: &Plan,
        aim: &Aim,
        at_home: bool,
    ) -> Outcome {
        let grouped = matches!(plan.exclude, Exclude::Group(_));
        let hides = match plan.exclude {
            Exclude::Nothing => false,
            Exclude::Itself => at_home,
            Exclude::UpToItself | Exclude::Group(_) => true,
        };
        let waiting = std::mem::take(&mut self.stage.waiting);
        self.spend(waiting)?;
        let mut first = 0;
        while first < waiting {
            let count = AT_ONCE.min(waiting - first);
            if first > 0 {
                self.slots.tighten(s, &aim.frame, false);
            }
            self.slots.make_room(count)?;
            // A first pass picks the sites that some lane may want, unless all are, or merging them all costs less.
            let limited = self.slots.reach < ENDLESS;
            let picks = grouped || (limited && (D == 0 || !self.slots.merges_cheaply()));
            match hides {
                true => self.rank::<S, P, D, true>(s, aim, first, count, picks),
                false => self.rank::<S, P, D, false>(s, aim, first, count, picks),
            }
            first += count;
        }
        Ok(())
    }

    #[inline(always)]
    fn rank<S: Simd, const P: u8, const D: usize, const CLASSES: bool>(
        &mut self,
        s: S,
        aim: &Aim,
        first: usize,
        mut count: usize,
        picks: bool,
    ) {
        let packet = Axes::<_, D>::of(&aim.spreads);
        let values = self.stage.values();
        let classes = aim.classes;
        let mut offsets = self.stage.offsets(first);
        if picks {
            let limit = self.slots.limit.load(s);
            let batches = offsets[..count.next_multiple_of(ABREAST)].as_chunks().0;
            for (batch, lanes) in batches.iter().zip(self.takers.as_chunks_mut::<ABREAST>().0) {
                let keys = ranks_of::<S, P, D, CLASSES>(s, batch, values, &packet, &classes).0;
                for at in 0..ABREAST {
                    lanes[at] = bits(keys[at].simd_le(limit)) as u16;
                }
            }
            let mut kept = 0;
            for at in (0..count).step_by(LANES) {
                let takers = words(s, &window(&self.takers, at).map(u32::from));
                let keep = bits(takers.simd_ne(0)) & first_bits(count - at);
                let out = window_mut(&mut self.picked, kept);
                compress_words(s, words(s, window(offsets, at)), keep, out);
                kept += keep.count_ones() as usize;
            }
            offsets = &self.picked;
            count = kept;
        }
        let (ranks, positions) = self.slots.append(count);
        let places = ranks.as_chunks_mut::<ABREAST>().0.iter_mut().zip(positions.as_chunks_mut().0);
        let batches = offsets[..count.next_multiple_of(ABREAST)].as_chunks().0;
        for (batch, (ranks, positions)) in batches.iter().zip(places) {
            let keys;
            (keys, *positions) = ranks_of::<S, P, D, CLASSES>(s, batch, values, &packet, &classes);
            for at in 0..ABREAST {
                ranks[at].0 = keys[at].into();
            }
        }
    }
}

/// The ranks of the sites at some offsets of the stage, or [`EMPTY`] where they are hidden; and their positions.
#[inline(always)]
fn ranks_of<S: Simd, const P: u8, const D: usize, const CLASSES: bool>(
    s: S,
    offsets: &[u32; ABREAST],
    values: &[f32],
    packet: &[Spread],
    classes: &Classes,
) -> ([i32x16<S>; ABREAST], [u32; ABREAST]) {
    // A site's coordinates are a line apart, so each is the first of sixteen values.
    let mut sites: [&[[f32; LANES]]; ABREAST] = [&[]; ABREAST];
    let mut positions = [0; ABREAST];
    for at in 0..ABREAST {
        let site = &values[offsets[at] as usize..=offsets[at] as usize + packet.len() * LANES];
        sites[at] = &site.as_chunks().0[..packet.len()];
        positions[at] = site[packet.len() * LANES].to_bits();
    }
    let mut sums = [f32x16::splat(s, 0.0); ABREAST];
    for axis in 0..packet.len() {
        let queries = packet[axis].queries.load(s);
        for at in 0..ABREAST {
            // In a loop of unknown length, a first step of its own would cost registers that AVX2 lacks.
            let turn = if D > 0 { axis } else { 1 };
            sums[at] = add_step::<S, P>(turn, sums[at], queries - sites[at][axis][0]);
        }
    }
    let mut keys = [i32x16::splat(s, 0); ABREAST];
    for at in 0..ABREAST {
        keys[at] = as_key(sums[at]);
        if CLASSES {
            let class = classes.of_site.get(positions[at] as usize).copied().unwrap_or(0);
            let above_lo = u32x16::splat(s, class) - u32x16::from_slice(s, &classes.lo.0);
            let hidden = above_lo.simd_le(u32x16::from_slice(s, &classes.span.0));
            keys[at] = hidden.select(i32x16::splat(s, EMPTY), keys[at]);
        }
    }
    (keys, positions)
}
