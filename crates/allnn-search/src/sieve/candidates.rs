//! Each lane's candidates, once the slots hold all that it may want.

use super::Sieve;
use crate::exact::{Lists, Table};
use crate::machine::lanes::{Picks, bits, compress_words, window_mut, words};
use crate::machine::{LANES, each_bit, vectorised};
use fearless_simd::prelude::*;
use fearless_simd::{i32x16, u32x16};

impl Sieve<'_> {
    #[inline(always)]
    pub(super) fn conclude<S: Simd>(&mut self, s: S) {
        let (counts, slots) = (self.slots.count(s), &self.slots);
        self.counts.0 = counts.into();
        if counts.simd_eq(slots.best.len() as i32).any_true() {
            self.wanted.clear();
            self.wanted.resize(slots.len.next_multiple_of(LANES), 0);
            let limit = slots.limit.load(s);
            for (wanted, ranks) in self.wanted.iter_mut().zip(&slots.ranks[..slots.len]) {
                *wanted = bits(ranks.load(s).simd_le(limit));
            }
        }
        if self.plan.by_row {
            self.order_by_row(s);
        }
    }

    /// Puts in `table` the candidates of the lanes whose network holds them all, and returns those lanes.
    #[inline(always)]
    pub(crate) fn tabulate<S: Simd>(&self, s: S, table: &mut Table) -> u32 {
        let (counts, slots) = (self.counts.load(s), &self.slots);
        let (fits, zero) = (counts.simd_lt(slots.best.len() as i32), i32x16::splat(s, 0));
        let counts = fits.select(counts, zero);
        let places = table.start(counts.into(), counts.reduce_max() as usize);
        for (place, (positions, keys)) in places.iter_mut().zip(&slots.best).enumerate() {
            let own = counts.simd_gt(place as i32).select(keys.load(s) & slots.low, zero);
            let own: [u32; LANES] = own.bitcast::<u32x16<S>>().into();
            Picks::new(s, &own, slots.len).copy(&slots.positions, &mut positions.0);
        }
        bits(fits) & self.packet.live
    }

    /// One sort of the slots serves all the lanes.
    #[inline(always)]
    fn order_by_row<S: Simd>(&mut self, s: S) {
        /// Up to here, counting the lower rows for each slot beats a sort that branches.
        const FEW: usize = 256;
        let (positions, wanted) =
            (&mut self.slots.positions[..self.slots.len], &mut self.wanted[..self.slots.len]);
        let entry = |(&position, &wanted): (&u32, &u32)| {
            (self.plan.sites.rows[position as usize], position, wanted)
        };
        self.entries.clear();
        self.entries.extend(positions.iter().zip(wanted.iter()).map(entry));

        // In a periodic box a site may have two slots, whose places would collide.
        if self.slots.len > FEW || self.plan.norm.periods().is_some() {
            self.entries.sort_unstable_by_key(|entry| entry.0);
            return self
                .entries
                .iter()
                .enumerate()
                .for_each(|(at, entry)| (positions[at], wanted[at]) = (entry.1, entry.2));
        }
        for entries in self.entries.chunks(2 * LANES) {
            let mut own = [0; 2 * LANES];
            own.iter_mut().zip(entries).for_each(|(row, entry)| *row = entry.0);
            let rows = [u32x16::from_slice(s, &own[..LANES]), u32x16::from_slice(s, &own[LANES..])];
            let mut places = [u32x16::splat(s, 0); 2];
            for other in &self.entries {
                for half in 0..2 {
                    places[half] =
                        rows[half].simd_gt(other.0).select(places[half] + 1, places[half]);
                }
            }
            let places: [[u32; LANES]; 2] = [places[0].into(), places[1].into()];
            for (entry, &place) in entries.iter().zip(places.as_flattened()) {
                (positions[place as usize], wanted[place as usize]) = (entry.1, entry.2);
            }
        }
    }

    /// Lists the positions of the candidates of `lanes`, until `lists` holds `enough`. Each list is
    /// nearly in order of rank, unless it is longer than the network holds.
    #[inline]
    pub(crate) fn candidates<R: Copy + Ord + Default>(
        &self,
        lanes: u32,
        enough: usize,
        lists: &mut Lists<R>,
    ) {
        lists.make_room(enough.min(LANES * self.slots.len) + self.slots.len + LANES);
        let (sites, best, low) = (&self.slots.positions[..], &self.slots.best[..], self.slots.low);
        for lane in each_bit(lanes) {
            let (mut count, out) =
                (self.counts.0[lane] as usize, &mut lists.positions[lists.end..]);
            if count == best.len() {
                count = vectorised!(self.plan.isa, s => self.all_wanted(s, lane, out));
            } else {
                for (position, keys) in out.iter_mut().zip(&best[..count]) {
                    *position = sites[(keys.0[lane] & low) as usize];
                }
            }
            lists.close(lane, count);
            if lists.end > enough {
                break;
            }
        }
    }

    #[inline(always)]
    fn all_wanted<S: Simd>(&self, s: S, lane: usize, out: &mut [u32]) -> usize {
        let mut count = 0;
        for (wanted, positions) in
            self.wanted.as_chunks().0.iter().zip(self.slots.positions.as_chunks().0)
        {
            let keep = bits((words(s, wanted) & (1 << lane)).simd_ne(0));
            compress_words(s, words(s, positions), keep, window_mut(out, count));
            count += keep.count_ones() as usize;
        }
        count
    }
}
