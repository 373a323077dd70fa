//! The filter at the heart of the tuned path: sixteen nearby queries, one a lane, meet the sites
//! near them in single precision, and each comes out with a short list that surely holds its answer.
//!
//! - [`frame`] moves points into `f32`, and proves the margin.
//! - [`region`] finds the leaves near a packet among those that it shares with the packets beside
//!   it. Where that does not serve, [`walk`] finds them in the tree.
//! - [`sketch`] lets the walk test each lane by itself, in more dimensions.
//! - [`stage`] holds those leaves, and lists the sites that are near the packet's box.
//! - [`rank`] gives a *slot* to each that some lane may want.
//! - [`slots`] keeps each lane's k best by a sorting [`network`], from which its *limit* follows.

mod candidates;
mod frame;
mod measure;
mod network;
mod rank;
mod region;
mod sketch;
mod slots;
mod stage;
mod walk;

use crate::exact::{Proxy, by_power};
use crate::knn::Exclude;
use crate::layout::{Child, Layout, Span};
use crate::machine::lanes::{extremes, localise, window};
use crate::machine::{Isa, LANES, Line, vectorised};
use allnn_geometry::Norm;
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16, mask32x16};
use frame::Frame;
use measure::{Axes, ENDLESS, Extent, Spread, add_step};
use rank::Classes;
use region::Region;
pub(crate) use sketch::Sketch;
use slots::{AT_ONCE, MOST_BITS, Slots};
use stage::Stage;

/// Past this k, a network costs more than selection for each query by itself.
pub(crate) const LARGEST_K: usize = 2048;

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
    pub sketch: Option<&'a Sketch>,
}

pub(crate) struct Sieve<'a> {
    plan: Plan<'a>,
    power: u8,
    usual_bits: u32,
    frame: Frame,
    /// Whether the frame is that of the plan's sketch.
    sketched: bool,
    region: Region,
    stage: Stage,
    slots: Slots,

    packet: Packet,
    /// The leaf of the queries' layout that holds the packet, and the way to it from the root.
    own_leaf: Span,
    path: Vec<Child>,
    spreads: Vec<Spread>,
    classes: Classes<'a>,
    /// The limit that each lane's radius sets, or −1 if the lane is dead.
    cap: Line<i32>,

    stack: Vec<Child>,
    stack_gaps: Vec<Line<i32>>,
    /// For each axis, the sides of the children of the node being entered.
    sides: Vec<[Line<f32>; 2]>,
    /// For each site being ranked, the lanes that may want it; and the offsets of those that have any.
    takers: [u16; AT_ONCE],
    picked: [u32; AT_ONCE + LANES],
    /// Each lane with each leaf of a node that is within its limit, as 16 × lane + leaf.
    pairs: [u32; LANES * LANES + LANES],

    /// After a run: what [`Slots::count`] gave.
    counts: Line<i32>,
    /// After a run, if some lane needs them: for each slot, the lanes that want it.
    wanted: Vec<u32>,
    /// The row, position and lanes of each slot, while they are sorted.
    entries: Vec<(u32, u32, u32)>,
    /// Sites ranked so far, as a measure of how well the tree prunes.
    pub ranked: usize,
    /// A run gives up when `ranked` passes this.
    pub patience: usize,
}

/// Evaluates `$sieve.$method::<_, P, D>(s, $arguments)` in vectors. Low dimensions get their own
/// code where there are registers enough for it to matter.
macro_rules! specialised {
    ($sieve:ident.$method:ident($($argument:expr),*)) => {
        by_power!($sieve.power, P => match ($sieve.plan.isa, $sieve.plan.sites.dims) {
            #[cfg(target_arch = "x86_64")]
            (Isa::Avx512(s), 2) => vectorised!(@with s, $sieve.$method::<_, P, 2>(s, $($argument),*)),
            #[cfg(target_arch = "x86_64")]
            (Isa::Avx512(s), 3) => vectorised!(@with s, $sieve.$method::<_, P, 3>(s, $($argument),*)),
            #[cfg(target_arch = "x86_64")]
            (Isa::Avx2(s), 2) => vectorised!(@with s, $sieve.$method::<_, P, 2>(s, $($argument),*)),
            #[cfg(target_arch = "x86_64")]
            (Isa::Avx2(s), 3) => vectorised!(@with s, $sieve.$method::<_, P, 3>(s, $($argument),*)),
            (isa, _) => vectorised!(isa, s => $sieve.$method::<_, P, 0>(s, $($argument),*)),
        })
    };
}

impl<'a> Sieve<'a> {
    pub(crate) fn new(plan: Plan<'a>) -> Self {
        let dims = plan.sites.dims;
        let (proxy, slots) = (Proxy::of(plan.norm, dims), Slots::new(plan.k, plan.skip_zero));
        let of_site = match plan.exclude {
            Exclude::Group(groups) => &groups.of_site,
            _ => &plan.sites.rows,
        };
        Self {
            plan,
            power: proxy.power,
            usual_bits: slots.usual_bits(dims),
            frame: Frame::new(dims, proxy, plan.norm.periods()),
            sketched: false,
            region: Region::new(&plan, proxy),
            stage: Stage::new(dims),
            slots,
            packet: Packet { start: 0, live: 0 },
            own_leaf: Span::default(),
            path: Vec::new(),
            spreads: vec![Spread::default(); dims],
            classes: Classes { of_site, ..Classes::default() },
            cap: Line::default(),
            stack: Vec::new(),
            stack_gaps: Vec::new(),
            sides: vec![Default::default(); dims],
            takers: [0; _],
            picked: [0; _],
            pairs: [0; _],
            counts: Line::default(),
            wanted: Vec::new(),
            entries: Vec::new(),
            ranked: 0,
            patience: usize::MAX,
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
        self.plan.queries.find_path(leaf, &mut self.path);
        let shared = self.region.is_useful() && specialised!(self.search_region(lengths));
        let done = (shared && self.walk_images() == Some(true)) || self.search_tree(lengths);
        if done {
            vectorised!(self.plan.isa, s => self.conclude(s));
        }

        done
    }

    fn is_self_join(&self) -> bool {
        std::ptr::eq(self.plan.queries, self.plan.sites)
    }

    /// Walks the tree, in the frame of the sketch if that is fine enough, or else in one of the packet's own.
    fn search_tree(&mut self, lengths: Option<&[f64; LANES]>) -> bool {
        let Packet { start, live } = self.packet;
        self.region.lose_frame();
        if let Some(sketch) = self.plan.sketch {
            self.frame.copy(&sketch.frame);
            self.sketched = vectorised!(self.plan.isa, s => {
                self.aim::<_, 0>(s, lengths);
                self.frame.resolves(by_power!(self.power, P => self.diagonal::<_, P, 0>(s)))
            });
            if self.sketched && self.walk_all() == Some(true) {
                return true;
            }
            self.sketched = false;
        }
        vectorised!(self.plan.isa, s => {
            for (axis, sides) in self.frame.sides.iter_mut().enumerate() {
                *sides = extremes(s, self.plan.queries.column(axis, start), live);
            }
            self.frame.centre(self.plan.sites);
            self.aim::<_, 0>(s, lengths);
        });
        let outcome = self.walk_all();
        if outcome == Some(false) && (1..MOST_BITS).contains(&self.usual_bits) {
            vectorised!(self.plan.isa, s => self.slots.reset(s, &self.cap, MOST_BITS));
            return self.walk_all() == Some(true);
        }
        outcome == Some(true)
    }

    /// Puts the packet in the frame, with no slots in use.
    #[inline(always)]
    fn aim<S: Simd, const D: usize>(&mut self, s: S, lengths: Option<&[f64; LANES]>) {
        let (Packet { start, live }, queries) = (self.packet, self.plan.queries);
        let lanes = mask32x16::from_bitmask(s, u64::from(live));
        let (shifts, far) = (Axes::<_, D>::of(&self.frame.shifts), f32x16::splat(s, f32::MAX));
        for (axis, (&shift, spread)) in shifts.iter().zip(&mut self.spreads).enumerate() {
            let x = localise(s, queries.column(axis, start), self.frame.scale, shift);
            let (lo, hi) = (lanes.select(x, far).reduce_min(), lanes.select(x, -far).reduce_max());
            spread.queries.0 = lanes.select(x, f32x16::splat(s, 0.0)).into();
            spread.extent = Extent { lo, hi };
        }
        let mut cap = Line::splat(ENDLESS);
        if let Some(lengths) = lengths {
            (0..LANES).for_each(|lane| cap.0[lane] = self.frame.limit_for(lengths[lane]));
        }
        self.cap.0 = lanes.select(cap.load(s), i32x16::splat(s, -1)).into();
        let rows = *window(&queries.rows, start);
        (self.classes.lo.0, self.classes.span.0) = match self.plan.exclude {
            Exclude::Nothing | Exclude::Itself => (rows, [0; LANES]),
            Exclude::UpToItself => ([0; LANES], rows),
            Exclude::Group(groups) => (*window(&groups.of_query, start), [0; LANES]),
        };
        self.slots.reset(s, &self.cap, self.usual_bits);
    }

    /// The rank across the packet's box.
    #[inline(always)]
    fn diagonal<S: Simd, const P: u8, const D: usize>(&self, s: S) -> f32 {
        let mut sum = f32x16::splat(s, 0.0);
        for (axis, spread) in Axes::<_, D>::of(&self.spreads).iter().enumerate() {
            sum =
                add_step::<S, P>(axis, sum, f32x16::splat(s, spread.extent.hi - spread.extent.lo));
        }
        sum[0]
    }

    /// Whether the slots sufficed; `None` if more would not help.
    fn walk_all(&mut self) -> Option<bool> {
        if self.walk(true) { self.walk_images() } else { Some(false) }
    }

    #[inline(never)]
    fn walk(&mut self, home: bool) -> bool {
        specialised!(self.walk_in(home))
    }

    /// Walks again for each image of a periodic box that the frame's reach crosses into. If that
    /// reach spans less than a period, no site can be met twice.
    #[inline]
    fn walk_images(&mut self) -> Option<bool> {
        const MOST_CROSSINGS: usize = 6;
        let Some(periods) = self.plan.norm.periods() else { return Some(true) };
        let reach = self.frame.length_of(self.slots.reach);
        let (mut crossings, mut count) = ([(0, 0.0, 0.0); MOST_CROSSINGS], 0);
        for (axis, &period) in periods.iter().enumerate().filter(|(_, period)| period.is_finite()) {
            let ((lo, hi), shift) = (self.frame.sides[axis], self.frame.shifts[axis]);
            if hi - lo + 2.0 * reach >= 0.999 * period {
                return None;
            }
            if lo <= reach || hi + reach >= period {
                let step = if lo <= reach { period } else { -period };
                *crossings.get_mut(count)? = (axis, shift, shift + step * self.frame.scale);
                count += 1;
            }
        }
        let mut done = true;
        for image in (0..1u32 << count).rev() {
            for (bit, &(axis, home, away)) in crossings[..count].iter().enumerate() {
                self.frame.shifts[axis] = if image >> bit & 1 == 1 { away } else { home };
            }
            done = done && (image == 0 || self.walk(false));
        }
        Some(done)
    }
}
