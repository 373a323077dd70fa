//! From waiting sites to slots: each site is ranked from all sixteen queries at once.

use super::Sieve;
use super::measure::{Axes, ENDLESS, Spread, add_step, as_key};
use super::network::EMPTY;
use super::slots::AT_ONCE;
use crate::knn::Exclude;
use crate::machine::lanes::{bits, compress_words, window, window_mut, words};
use crate::machine::{LANES, Line, first_bits};
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16, u32x16};

/// This many sites are ranked together, so that each load of the queries serves them all.
const ABREAST: usize = 4;

/// A site is hidden from a lane if its class less `lo`, unsigned, is at most `span`.
#[derive(Clone, Copy, Default)]
pub(super) struct Classes<'a> {
    /// For each position.
    pub of_site: &'a [u32],
    pub lo: Line<u32>,
    pub span: Line<u32>,
}

/// The ranks of the sites at some offsets of the stage, or [`EMPTY`] where they are hidden; and their positions.
#[inline(always)]
fn ranks_of<S: Simd, const P: u8, const CLASSES: bool>(
    s: S,
    offsets: &[u32; ABREAST],
    (values, packet): (&[f32], &[Spread]),
    classes: &Classes,
) -> ([i32x16<S>; ABREAST], [u32; ABREAST]) {
    let (mut sites, mut positions) = ([values; ABREAST], [0; ABREAST]);
    for at in 0..ABREAST {
        sites[at] = &values[offsets[at] as usize..=offsets[at] as usize + packet.len() * LANES];
        positions[at] = sites[at][packet.len() * LANES].to_bits();
    }
    let mut sums = [f32x16::splat(s, 0.0); ABREAST];
    for (axis, spread) in packet.iter().enumerate() {
        let queries = spread.queries.load(s);
        for at in 0..ABREAST {
            sums[at] = add_step::<S, P>(axis, sums[at], queries - sites[at][axis * LANES]);
        }
    }
    let mut keys = [i32x16::splat(s, 0); ABREAST];
    for at in 0..ABREAST {
        keys[at] = as_key(sums[at]);
        if CLASSES {
            let class = classes.of_site.get(positions[at] as usize).copied().unwrap_or(0);
            let hidden = (u32x16::splat(s, class) - u32x16::from_slice(s, &classes.lo.0))
                .simd_le(u32x16::from_slice(s, &classes.span.0));
            keys[at] = hidden.select(i32x16::splat(s, EMPTY), keys[at]);
        }
    }
    (keys, positions)
}

impl Sieve<'_> {
    /// Gives slots to the waiting sites, and returns false if they run out. `at_home` says that
    /// the packet's own leaf is among them.
    #[inline(never)]
    pub(super) fn rank_waiting<S: Simd, const P: u8, const D: usize>(
        &mut self,
        s: S,
        at_home: bool,
    ) -> bool {
        s.vectorize(
            #[inline(always)]
            || {
                let hides = match self.plan.exclude {
                    Exclude::Nothing => false,
                    Exclude::Itself => at_home,
                    Exclude::UpToItself | Exclude::Group(_) => true,
                };
                let waiting = std::mem::take(&mut self.stage.waiting);
                self.ranked += waiting;
                let mut first = 0;
                while first < waiting {
                    let count = AT_ONCE.min(waiting - first);
                    if first > 0 {
                        self.slots.tighten(s, &self.frame, false);
                    }
                    if !self.slots.make_room(count) {
                        return false;
                    }
                    match hides {
                        true => self.rank::<S, P, D, true>(s, first, count),
                        false => self.rank::<S, P, D, false>(s, first, count),
                    }
                    first += count;
                }
                self.ranked <= self.patience
            },
        )
    }

    #[inline(always)]
    fn rank<S: Simd, const P: u8, const D: usize, const CLASSES: bool>(
        &mut self,
        s: S,
        first: usize,
        mut count: usize,
    ) {
        let packet = Axes::<_, D>::of(&self.spreads);
        let staged = (self.stage.values(), &packet[..]);
        let (mut offsets, classes) = (self.stage.offsets(first), self.classes);
        // A first pass picks the sites that some lane may want, unless all are, or merging them all costs less.
        let grouped = matches!(self.plan.exclude, Exclude::Group(_));
        if grouped || (self.slots.reach < ENDLESS && (D == 0 || !self.slots.merges_cheaply())) {
            let limit = self.slots.limit.load(s);
            let batches = offsets[..count.next_multiple_of(ABREAST)].as_chunks().0;
            for (batch, lanes) in batches.iter().zip(self.takers.as_chunks_mut::<ABREAST>().0) {
                let keys = ranks_of::<S, P, CLASSES>(s, batch, staged, &classes).0;
                for at in 0..ABREAST {
                    lanes[at] = bits(keys[at].simd_le(limit)) as u16;
                }
            }
            let mut kept = 0;
            for at in (0..count).step_by(LANES) {
                let keep = bits(words(s, &window(&self.takers, at).map(u32::from)).simd_ne(0))
                    & first_bits(count - at);
                let out = window_mut(&mut self.picked, kept);
                compress_words(s, words(s, window(offsets, at)), keep, out);
                kept += keep.count_ones() as usize;
            }
            (offsets, count) = (&self.picked, kept);
        }
        let (ranks, positions) = self.slots.append(count);
        let places = ranks.as_chunks_mut::<ABREAST>().0.iter_mut().zip(positions.as_chunks_mut().0);
        let batches = offsets[..count.next_multiple_of(ABREAST)].as_chunks().0;
        for (batch, (ranks, positions)) in batches.iter().zip(places) {
            let keys;
            (keys, *positions) = ranks_of::<S, P, CLASSES>(s, batch, staged, &classes);
            for at in 0..ABREAST {
                ranks[at].0 = keys[at].into();
            }
        }
    }
}
