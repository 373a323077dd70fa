//! The choice, packet by packet, between the sieve and the exact walk.
//!
//! The sieve is several times faster where single precision can tell the sites apart and the lanes
//! want the same ones. Where not, it can be slower without limit. Rather than foresee each such case,
//! it gets a budget: what the exact walk was last seen to cost. So a search costs at most a small
//! multiple of the exact walk, on any input.

/// No exact walk for k neighbours takes much less than `LEAST_STEPS` + k × `STEPS_A_NEIGHBOUR`.
const LEAST_STEPS: usize = 48;
const STEPS_A_NEIGHBOUR: usize = 8;
/// The sieve costs nearly the same however few lanes are live, but is kept for this many.
const LEAST_LANES: usize = 4;
/// After each failure in a row the sieve rests twice as long, up to this many packets.
const LONGEST_REST: usize = 31;
/// While the sieve is costly, one query in this many packets takes the walk, to keep its price fresh.
const PROBE_EVERY: usize = 64;

pub(super) struct Pace {
    /// The steps of the exact walk for one query: at the least, and when it last ran.
    least: usize,
    walk: usize,
    /// The packets that the sieve has yet to sit out, and will after its next failure.
    rest: usize,
    next_rest: usize,
    /// The costly packets since the walk last ran.
    unprobed: usize,
}

impl Pace {
    pub(super) fn new(k: usize) -> Self {
        let least = LEAST_STEPS + STEPS_A_NEIGHBOUR * k;
        Self { least, walk: least, rest: 0, next_rest: 0, unprobed: 0 }
    }

    /// Which of the `live` lanes of the next packet go to the sieve.
    #[inline]
    pub(super) fn lanes_for_sieve(&mut self, live: u32) -> u32 {
        if self.rest > 0 {
            self.rest -= 1;
            return 0;
        }
        if self.unprobed >= PROBE_EVERY { live & (live - 1) } else { live }
    }

    #[inline]
    pub(super) fn budget(&self, lanes: u32) -> usize {
        (lanes.count_ones() as usize).max(LEAST_LANES) * self.walk
    }

    /// The sieve finished these lanes in so many steps.
    #[inline]
    pub(super) fn sieved(&mut self, lanes: u32, steps: usize) {
        self.next_rest = 0;
        self.unprobed += usize::from(steps > lanes.count_ones() as usize * self.least);
    }

    /// The walk finished these lanes in so many steps.
    pub(super) fn walked(&mut self, lanes: u32, steps: usize) {
        self.walk = self.least.max(steps / lanes.count_ones() as usize);
        self.unprobed = 0;
    }

    /// The sieve gave up.
    pub(super) fn failed(&mut self) {
        self.rest = self.next_rest;
        self.next_rest = (2 * self.next_rest + 1).min(LONGEST_REST);
    }
}
