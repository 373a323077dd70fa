//! Each lane's candidates, once the slots hold all that it may want.

use super::plan::Plan;
use super::slots::Slots;
use crate::exact::{Drafts, Table};
use crate::machine::lanes::{Picks, bits, compress_words, window_mut, words};
use crate::machine::{Isa, LANES, Line, each_bit, vectorised};
use fearless_simd::prelude::*;
use fearless_simd::{i32x16, u32x16};

/// Up to this many slots, counting the lower rows for each beats a sort that branches.
const FEW: usize = 256;

/// A slot, while the slots are sorted.
#[derive(Clone, Copy)]
struct Entry {
    row: u32,
    position: u32,
    lanes: u32,
}

#[derive(Default)]
pub(super) struct Candidates {
    /// What [`Slots::count`] gave.
    counts: Line<i32>,
    /// If some lane has more than its network holds: for each slot, the lanes that want it.
    wanted: Vec<u32>,
    entries: Vec<Entry>,
}

impl Candidates {
    /// Ends a run, and returns how many candidates there are beyond the k of each lane.
    #[inline(always)]
    pub(super) fn conclude<S: Simd>(&mut self, s: S, plan: &Plan, slots: &mut Slots) -> usize {
        let counts = slots.count(s);
        self.counts.0 = counts.into();
        if !counts.simd_eq(slots.best.len() as i32).any_true() {
            return 0;
        }
        self.wanted.clear();
        self.wanted.resize(slots.len.next_multiple_of(LANES), 0);
        let limit = slots.limit.load(s);
        let mut total = 0;
        for (wanted, ranks) in self.wanted.iter_mut().zip(&slots.ranks[..slots.len]) {
            *wanted = bits(ranks.load(s).simd_le(limit));
            total += wanted.count_ones() as usize;
        }
        if plan.by_row {
            self.order_by_row(s, plan, &mut slots.positions[..slots.len]);
        }
        plan.k.map_or(0, |k| total.saturating_sub(LANES * k))
    }

    /// Puts in `table` the candidates of the lanes whose network holds them all, and returns those lanes.
    #[inline(always)]
    pub(super) fn tabulate<S: Simd>(&self, s: S, slots: &Slots, table: &mut Table) -> u32 {
        let zero = i32x16::splat(s, 0);
        let fits = self.counts.load(s).simd_lt(slots.best.len() as i32);
        let counts = fits.select(self.counts.load(s), zero);
        let places = table.start(counts.into(), counts.reduce_max() as usize);
        let sites = &slots.positions[..slots.len];
        let low = slots.low;
        for (place, (positions, keys)) in places.iter_mut().zip(&slots.best).enumerate() {
            let own = counts.simd_gt(place as i32).select(keys.load(s) & low, zero);
            let own: [u32; LANES] = own.bitcast::<u32x16<S>>().into();
            for half in 0..2 {
                let out = &mut positions.0[8 * half..];
                Picks::new(s, &own, half, sites.len()).copy(sites, out);
            }
        }
        bits(fits)
    }

    /// One sort of the slots' `positions` serves all the lanes.
    #[inline(always)]
    fn order_by_row<S: Simd>(&mut self, s: S, plan: &Plan, positions: &mut [u32]) {
        let wanted = &mut self.wanted[..positions.len()];
        let entry = |(&position, &lanes): (&u32, &u32)| Entry {
            row: plan.sites.rows[position as usize],
            position,
            lanes,
        };
        self.entries.clear();
        self.entries.extend(positions.iter().zip(wanted.iter()).map(entry));

        // In a periodic box a site may have two slots, whose places would collide.
        if positions.len() > FEW || plan.norm.periods().is_some() {
            self.entries.sort_unstable_by_key(|entry| entry.row);
            for (place, entry) in self.entries.iter().enumerate() {
                positions[place] = entry.position;
                wanted[place] = entry.lanes;
            }
            return;
        }
        for entries in self.entries.chunks(2 * LANES) {
            let mut own = [0; 2 * LANES];
            own.iter_mut().zip(entries).for_each(|(row, entry)| *row = entry.row);
            let rows = [u32x16::from_slice(s, &own[..LANES]), u32x16::from_slice(s, &own[LANES..])];
            let mut places = [u32x16::splat(s, 0); 2];
            for other in &self.entries {
                for half in 0..2 {
                    let later = rows[half].simd_gt(other.row);
                    places[half] = later.select(places[half] + 1, places[half]);
                }
            }
            let places: [[u32; LANES]; 2] = [places[0].into(), places[1].into()];
            for (entry, &place) in entries.iter().zip(places.as_flattened()) {
                positions[place as usize] = entry.position;
                wanted[place as usize] = entry.lanes;
            }
        }
    }

    /// Lists the positions of the candidates of `lanes`, until `drafts` holds `enough`. Each list is
    /// nearly in order of rank, unless it is longer than the network holds.
    #[inline]
    pub(super) fn list<R: Copy + Ord + Default>(
        &self,
        isa: Isa,
        slots: &Slots,
        lanes: u32,
        enough: usize,
        drafts: &mut Drafts<R>,
    ) {
        drafts.make_room(enough.min(LANES * slots.len) + slots.len + LANES);
        for lane in each_bit(lanes) {
            let out = &mut drafts.positions[drafts.end..];
            let mut count = self.counts.0[lane] as usize;
            if count == slots.best.len() {
                count = vectorised!(isa, |s| self.all_wanted(s, &slots.positions, lane, out));
            } else {
                for (position, keys) in out.iter_mut().zip(&slots.best[..count]) {
                    *position = slots.positions[(keys.0[lane] & slots.low) as usize];
                }
            }
            drafts.close(lane, count);
            if drafts.end > enough {
                break;
            }
        }
    }

    #[inline(always)]
    fn all_wanted<S: Simd>(&self, s: S, positions: &[u32], lane: usize, out: &mut [u32]) -> usize {
        let mut count = 0;
        for (wanted, positions) in self.wanted.as_chunks().0.iter().zip(positions.as_chunks().0) {
            let keep = bits((words(s, wanted) & (1 << lane)).simd_ne(0));
            compress_words(s, words(s, positions), keep, window_mut(out, count));
            count += keep.count_ones() as usize;
        }
        count
    }
}
