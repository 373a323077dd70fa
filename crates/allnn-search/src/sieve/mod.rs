//! The filter at the heart of the tuned path: sixteen nearby queries, one a lane, walk the tree
//! together in single precision, and each comes out with a short list that surely holds its answer.
//!
//! - [`frame`] moves the points near the packet into `f32`, and proves the margin.
//! - [`walk`] finds the sites that any lane may want, and gives each a *slot*.
//! - [`network`] keeps each lane's k best, from which its *limit* follows.

mod frame;
mod network;
mod walk;

use crate::exact::{Lists, Proxy, by_power};
use crate::knn::Exclude;
use crate::layout::{Child, Layout, Span};
use crate::machine::lanes::{bits, compress_words, window, window_mut, words};
use crate::machine::{Errands, Isa, LANES, Line, each_bit, vectorised};
use allnn_geometry::Norm;
use fearless_simd::prelude::*;
use fearless_simd::{i32x16, u32x16};
use frame::Frame;
use network::{BATCH, EMPTY};

/// Past this k, a network costs more than selection for each query by itself.
pub(crate) const LARGEST_K: usize = 2048;
/// The most bits of a key that its slot may take.
const MOST_BITS: u32 = 16;
/// Sites wait in columns of this length until they are ranked. It holds a whole node of leaves, and some more.
const WAITING: usize = LANES * (LANES + 5);

/// Some of the sixteen queries from one position on.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Packet {
    pub start: usize,
    pub live: u32,
}

/// What stays the same for all the packets of a search.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'a> {
    pub queries: &'a Layout,
    pub sites: &'a Layout,
    pub norm: &'a Norm,
    pub isa: Isa,
    /// `None` wants every site within the radius.
    pub k: Option<usize>,
    /// With no k, lists the candidates in the order of their rows.
    pub by_row: bool,
    pub all_ties: bool,
    /// Sites that coincide with a query do not count towards its k.
    pub skip_zero: bool,
    pub exclude: Exclude<'a>,
}

pub(crate) struct Sieve<'a> {
    plan: Plan<'a>,
    power: u8,
    frame: Frame,
    packet: Packet,
    /// The leaf of the queries' layout that holds the packet.
    own_leaf: Span,
    /// The way from the root to that leaf, if the queries are the sites.
    path: Vec<Child>,
    /// The bits of a key that hold its slot, and how many it takes to begin with.
    low: i32,
    usual_bits: u32,
    /// For each lane: the limit that its radius sets (−1 if the lane is dead), and its present limit.
    cap: Line<i32>,
    limit: Line<i32>,
    /// The greatest of the limits.
    reach: i32,
    /// A site is hidden from a lane if its class less `class_lo`, unsigned, is at most `class_span`.
    class_lo: Line<u32>,
    class_span: Line<u32>,

    stack: Vec<Child>,
    stack_gaps: Vec<Line<i32>>,
    /// For each axis, the sides of the children of the node being entered.
    sides: Vec<[Line<f32>; 2]>,
    /// For each leaf being gathered and each axis, its sites in the frame.
    staged: Vec<Line<f32>>,
    waiting: usize,
    waiting_axes: Vec<[f32; WAITING]>,
    waiting_positions: [u32; WAITING],

    /// The number of slots in use, and how many of them `best` has seen.
    slots: usize,
    merged: usize,
    /// For each slot, its site and its rank from each lane.
    positions: Vec<u32>,
    ranks: Vec<Line<i32>>,
    best: Vec<Line<i32>>,

    /// After a run: how many of each lane's best keys are within its limit.
    counts: Line<i32>,
    /// After a run, if some lane needs them: for each slot, the lanes that want it.
    wanted: Vec<u32>,
    /// The row, position and lanes of each slot, while they are sorted.
    entries: Vec<(u32, u32, u32)>,
    /// Sites ranked so far, as a measure of how well the tree prunes.
    pub ranked: usize,
    /// A run gives up when `ranked` passes this.
    pub patience: usize,
    /// What the caller wants fetched during the next run.
    pub errands: Errands,
}

impl<'a> Sieve<'a> {
    pub(crate) fn new(plan: Plan<'a>) -> Self {
        let dims = plan.sites.dims;
        let proxy = Proxy::of(plan.norm, dims);
        // Spare keys hold the near ties at the k-th, of which a long list has more.
        let depth = plan.k.map_or(0, |k| network::depth_for(k + 1 + k / 24));
        let overlap = if dims <= 3 { 6 } else { 2 * LANES };
        let usual_bits = (overlap * depth + 2 * WAITING).next_power_of_two().ilog2().min(MOST_BITS);
        Self {
            plan,
            power: proxy.power,
            frame: Frame::new(dims, proxy, plan.norm.periods()),
            packet: Packet { start: 0, live: 0 },
            own_leaf: Span::default(),
            path: Vec::new(),
            low: 0,
            usual_bits,
            cap: Line::default(),
            limit: Line::default(),
            reach: 0,
            class_lo: Line::default(),
            class_span: Line::default(),
            stack: Vec::new(),
            stack_gaps: Vec::new(),
            sides: vec![Default::default(); dims],
            staged: vec![Line::default(); dims.max(3 * LANES)],
            waiting: 0,
            waiting_axes: vec![[0.0; WAITING]; dims],
            waiting_positions: [0; WAITING],
            slots: 0,
            merged: 0,
            positions: Vec::new(),
            ranks: Vec::new(),
            best: vec![Line::default(); depth],
            counts: Line::default(),
            wanted: Vec::new(),
            entries: Vec::new(),
            ranked: 0,
            patience: usize::MAX,
            errands: Errands::NONE,
        }
    }

    /// Finds the candidates of a packet, whose lanes want nothing beyond these `lengths`. It fails
    /// where single precision cannot tell enough sites apart, or a periodic box is too small.
    pub(crate) fn run(
        &mut self,
        leaf: Span,
        packet: Packet,
        lengths: Option<&[f64; LANES]>,
    ) -> bool {
        (self.own_leaf, self.packet) = (leaf, packet);
        if std::ptr::eq(self.plan.queries, self.plan.sites) {
            self.plan.sites.find_path(leaf, &mut self.path);
        }

        vectorised!(self.plan.isa, s => self.aim(s, lengths));
        let bits = if self.plan.k.is_some() { self.usual_bits } else { 0 };
        let mut outcome = self.attempt(bits);
        if outcome == Some(false) && (1..MOST_BITS).contains(&bits) {
            outcome = self.attempt(MOST_BITS);
        }
        self.errands.finish();
        if outcome != Some(true) {
            return false;
        }
        vectorised!(self.plan.isa, s => self.conclude(s));
        true
    }

    #[inline(always)]
    fn aim<S: Simd>(&mut self, s: S, lengths: Option<&[f64; LANES]>) {
        let Packet { start, live } = self.packet;
        self.frame.centre(s, self.plan.queries, start, live, self.plan.sites);
        let mut cap = Line::splat(f32::INFINITY.to_bits() as i32);
        if let Some(lengths) = lengths {
            (0..LANES).for_each(|lane| cap.0[lane] = self.frame.limit_for(lengths[lane]));
        }
        let live = fearless_simd::mask32x16::from_bitmask(s, u64::from(live));
        self.cap.0 = live.select(cap.load(s), i32x16::splat(s, -1)).into();
        let rows = *window(&self.plan.queries.rows, start);
        (self.class_lo.0, self.class_span.0) = match self.plan.exclude {
            Exclude::Nothing | Exclude::Itself => (rows, [0; LANES]),
            Exclude::UpToItself => ([0; LANES], rows),
            Exclude::Group(groups) => (*window(&groups.of_query, start), [0; LANES]),
        };
    }

    /// Whether the slots sufficed; `None` if more would not help.
    fn attempt(&mut self, bits: u32) -> Option<bool> {
        self.low = (1 << bits) - 1;
        self.limit.0 = self.cap.0.map(|cap| cap | self.low);
        self.reach = self.limit.0.into_iter().fold(0, i32::max);
        (self.slots, self.merged, self.waiting) = (0, 0, 0);
        self.best.fill(Line::splat(EMPTY));
        if !self.walk(true) {
            return Some(false);
        }
        match self.plan.norm.periods() {
            None => Some(true),
            Some(periods) => self.walk_images(periods),
        }
    }

    /// Low dimensions get their own code where there are registers enough for it to matter.
    fn walk(&mut self, home: bool) -> bool {
        by_power!(self.power, P => match (self.plan.isa, self.plan.sites.dims) {
            #[cfg(target_arch = "x86_64")]
            (Isa::Avx512(s), 2) => vectorised!(@with s, self.walk_in::<_, P, 2>(s, home)),
            #[cfg(target_arch = "x86_64")]
            (Isa::Avx512(s), 3) => vectorised!(@with s, self.walk_in::<_, P, 3>(s, home)),
            #[cfg(target_arch = "x86_64")]
            (Isa::Avx2(s), 2) => vectorised!(@with s, self.walk_in::<_, P, 2>(s, home)),
            #[cfg(target_arch = "x86_64")]
            (Isa::Avx2(s), 3) => vectorised!(@with s, self.walk_in::<_, P, 3>(s, home)),
            (isa, _) => vectorised!(isa, s => self.walk_in::<_, P, 0>(s, home)),
        })
    }

    /// Walks again for each image of the box that the packet's reach crosses into. If that reach
    /// spans less than a period, no site can be met twice.
    fn walk_images(&mut self, periods: &[f64]) -> Option<bool> {
        const MOST_CROSSINGS: usize = 6;
        let (reach, mut crossings, mut count) =
            (self.frame.length_of(self.reach), [(0, 0.0, 0.0); MOST_CROSSINGS], 0);
        for (number, (axis, &period)) in self
            .frame
            .axes
            .iter()
            .zip(periods)
            .enumerate()
            .filter(|(_, (_, period))| period.is_finite())
        {
            if axis.hi - axis.lo + 2.0 * reach >= 0.999 * period {
                return None;
            }
            if axis.lo <= reach || axis.hi + reach >= period {
                let step = if axis.lo <= reach { period } else { -period };
                *crossings.get_mut(count)? =
                    (number, axis.shift, axis.shift + step * self.frame.scale);
                count += 1;
            }
        }
        let mut done = true;
        for image in (0..1u32 << count).rev() {
            for (bit, &(axis, home, away)) in crossings[..count].iter().enumerate() {
                self.frame.axes[axis].shift = if image >> bit & 1 == 1 { away } else { home };
            }
            done = done && (image == 0 || self.walk(false));
        }
        Some(done)
    }

    #[inline(always)]
    fn conclude<S: Simd>(&mut self, s: S) {
        let (limit, mut counts) = (self.limit.load(s), i32x16::splat(s, 0));
        for keys in &self.best {
            counts = keys.load(s).simd_le(limit).select(counts + 1, counts);
        }
        if self.plan.skip_zero {
            counts = i32x16::splat(s, self.best.len() as i32);
        }
        self.counts.0 = counts.into();
        if counts.simd_eq(self.best.len() as i32).any_true() {
            self.wanted.clear();
            self.wanted.resize(self.slots.next_multiple_of(LANES), 0);
            for (wanted, ranks) in self.wanted.iter_mut().zip(&self.ranks[..self.slots]) {
                *wanted = bits(ranks.load(s).simd_le(limit));
            }
        }
        if self.plan.by_row {
            self.order_by_row(s);
        }
    }

    /// One sort of the slots serves all the lanes.
    #[inline(always)]
    fn order_by_row<S: Simd>(&mut self, s: S) {
        /// Up to here, counting the lower rows for each slot beats a sort that branches.
        const FEW: usize = 256;
        let (positions, wanted) =
            (&mut self.positions[..self.slots], &mut self.wanted[..self.slots]);
        let entry = |(&position, &wanted): (&u32, &u32)| {
            (self.plan.sites.rows[position as usize], position, wanted)
        };
        self.entries.clear();
        self.entries.extend(positions.iter().zip(wanted.iter()).map(entry));

        // In a periodic box a site may have two slots, whose places would collide.
        if self.slots > FEW || self.plan.norm.periods().is_some() {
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
        lists.make_room(enough.min(LANES * self.slots) + self.slots + LANES);
        let (sites, best, low) = (&self.positions[..], &self.best[..], self.low);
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
            self.wanted.as_chunks().0.iter().zip(self.positions.as_chunks().0)
        {
            let keep = bits((words(s, wanted) & (1 << lane)).simd_ne(0));
            compress_words(s, words(s, positions), keep, window_mut(out, count));
            count += keep.count_ones() as usize;
        }
        count
    }

    /// Makes room for the waiting sites, or fails if the slots have run out.
    #[inline(always)]
    fn make_room(&mut self) -> bool {
        let most = if self.plan.k.is_some() { self.low as usize + 1 } else { 1 << MOST_BITS };
        (self.slots + self.waiting + 2 * BATCH <= most.min(self.ranks.len())
            || self.grow_or_sweep(most))
            && self.ranked <= self.patience
    }

    /// Frees the slots that no lane wants any more. The rest are then numbered and merged anew.
    #[cold]
    fn grow_or_sweep(&mut self, most: usize) -> bool {
        if self.ranks.len() < most {
            let len = (2 * self.ranks.len()).clamp(WAITING.next_power_of_two(), most);
            self.ranks.resize(len, Line::default());
            self.positions.resize(len, 0);
            return true;
        }
        let mut kept = 0;
        for slot in 0..self.slots {
            let ranks = self.ranks[slot];
            (self.ranks[kept], self.positions[kept]) = (ranks, self.positions[slot]);
            kept += usize::from(
                (0..LANES).fold(false, |any, lane| any | (ranks.0[lane] <= self.limit.0[lane])),
            );
        }
        (self.slots, self.merged) = (kept, 0);
        self.best.fill(Line::splat(EMPTY));
        kept + WAITING <= most / 8 * 7
    }
}
