//! The sieve's strategies, in the order in which they are tried.

use super::aim::Aim;
use super::candidates::Candidates;
use super::funnel::Funnel;
use super::images::each_image;
use super::plan::{Outcome, Packet, Plan, Setback};
use super::rings::Rings;
use super::sketch::Sketch;
use super::slots::Width;
use super::walk::{Start, Walk};
use crate::exact::{Drafts, Table};
use crate::layout::Child;
use crate::machine::{LANES, specialised, vectorised};
use crate::power::by_power;
use fearless_simd::Simd;

/// The steps that measuring and ordering one candidate exactly counts for.
const CANDIDATE_STEPS: usize = 4;

/// A way to find the sites near a packet.
#[derive(Clone, Copy)]
enum Strategy {
    /// In rings round the packet, among the leaves that its family shares.
    Region,
    /// By a walk of the tree in the one frame of the sketch.
    Sketch,
    /// By a walk in a frame of the packet's own.
    OwnFrame,
    /// The same with more slots, for lanes that have few sites in common.
    MoreSlots,
}

const STRATEGIES: [Strategy; 4] =
    [Strategy::Region, Strategy::Sketch, Strategy::OwnFrame, Strategy::MoreSlots];

pub(crate) struct Sieve<'a> {
    plan: Plan<'a>,
    power: u8,
    aim: Aim<'a>,
    /// The way from the root of the queries' layout to the packet's leaf.
    path: Vec<Child>,

    rings: Option<Rings>,
    sketch: Option<&'a Sketch>,
    walk: Walk,

    funnel: Funnel,
    candidates: Candidates,
}

impl<'a> Sieve<'a> {
    pub(crate) fn new(plan: Plan<'a>, sketch: Option<&'a Sketch>) -> Self {
        Self {
            plan,
            power: plan.proxy().power,
            aim: Aim::new(&plan),
            path: Vec::new(),
            rings: Rings::new(&plan),
            sketch,
            walk: Walk::new(plan.sites.dims),
            funnel: Funnel::new(&plan),
            candidates: Candidates::default(),
        }
    }

    /// Finds the candidates of a packet, whose lanes want nothing beyond these `lengths`, in at most `budget` steps.
    pub(crate) fn run(
        &mut self,
        packet: Packet,
        lengths: Option<&[f64; LANES]>,
        budget: usize,
    ) -> Outcome {
        self.aim.packet = packet;
        self.plan.queries.find_path(packet.leaf, &mut self.path);
        self.funnel.steps = 0;
        self.funnel.budget = budget;
        let mut last = Setback::Unsuited;
        for strategy in STRATEGIES {
            let outcome = match strategy {
                Strategy::Region => self.by_region(lengths),
                Strategy::Sketch => self.by_sketch(lengths),
                Strategy::OwnFrame => self.by_own_frame(lengths),
                Strategy::MoreSlots if last == Setback::OutOfSlots => self.by_more_slots(),
                Strategy::MoreSlots => Err(last),
            };
            match outcome.and_then(|()| self.walk_images()) {
                Ok(()) => return self.conclude(),
                Err(Setback::OverBudget) => return Err(Setback::OverBudget),
                Err(setback) => last = setback,
            }
        }
        Err(last)
    }

    /// The steps that the last run took.
    pub(crate) fn steps(&self) -> usize {
        self.funnel.steps
    }

    fn by_region(&mut self, lengths: Option<&[f64; LANES]>) -> Outcome {
        let Self { plan, aim, funnel, rings: Some(rings), .. } = self else {
            return Err(Setback::Unsuited);
        };
        let leaf = *self.path.last().ok_or(Setback::Unsuited)?;
        by_power!(self.power, |P| specialised!(plan.isa, plan.sites.dims, |s, D| {
            rings.search::<_, P, D>(s, plan, aim, funnel, leaf, lengths)
        }))
    }

    fn by_sketch(&mut self, lengths: Option<&[f64; LANES]>) -> Outcome {
        let sketch = self.sketch.ok_or(Setback::Unsuited)?;
        self.aim.frame.copy(&sketch.frame);
        vectorised!(self.plan.isa, |s| self.start(s, lengths));
        let diagonal = by_power!(self.power, |P| {
            vectorised!(self.plan.isa, |s| self.aim.diagonal::<_, P, 0>(s))
        });
        if !self.aim.frame.resolves(diagonal) {
            return Err(Setback::Unsuited);
        }
        self.walk_home(Some(sketch))
    }

    fn by_own_frame(&mut self, lengths: Option<&[f64; LANES]>) -> Outcome {
        self.rings.iter_mut().for_each(Rings::lose_frame);
        vectorised!(self.plan.isa, |s| self.aim.centre(s, &self.plan));
        vectorised!(self.plan.isa, |s| self.start(s, lengths));
        self.walk_home(None)
    }

    fn by_more_slots(&mut self) -> Outcome {
        if !self.funnel.slots.can_widen() {
            return Err(Setback::OutOfSlots);
        }
        vectorised!(self.plan.isa, |s| self.funnel.slots.reset(s, &self.aim.cap, Width::Wide));
        self.walk_home(None)
    }

    /// Puts the packet in the frame, with no slots in use.
    #[inline(always)]
    fn start<S: Simd>(&mut self, s: S, lengths: Option<&[f64; LANES]>) {
        self.aim.place::<S, 0>(s, &self.plan, lengths);
        self.funnel.slots.reset(s, &self.aim.cap, Width::Usual);
    }

    /// Among its own set, a packet starts at its leaf and climbs, so its limits are tight before it
    /// meets the large boxes. An outside packet comes down from the root.
    fn walk_home(&mut self, sketch: Option<&Sketch>) -> Outcome {
        let start = if self.plan.is_self_join() { Start::Leaf(&self.path) } else { Start::Root };
        self.walk.run(self.power, &self.plan, &self.aim, &mut self.funnel, start, sketch)
    }

    /// An image comes down from the root too: it may be near the sites of its own leaf that are not in the packet.
    #[inline]
    fn walk_images(&mut self) -> Outcome {
        let Self { power, plan, aim, walk, funnel, .. } = self;
        let Some(periods) = plan.norm.periods() else { return Ok(()) };
        let reach = aim.frame.length_of(funnel.slots.reach);
        each_image(aim, periods, reach, |aim| {
            walk.run(*power, plan, aim, funnel, Start::Root, None)
        })
    }

    fn conclude(&mut self) -> Outcome {
        let Self { plan, candidates, funnel, .. } = self;
        let surplus = vectorised!(plan.isa, |s| candidates.conclude(s, plan, &mut funnel.slots));
        funnel.spend(CANDIDATE_STEPS * surplus)
    }

    /// After a run: puts in `table` the candidates of the lanes whose network holds them all, and returns those lanes.
    #[inline(always)]
    pub(crate) fn tabulate<S: Simd>(&self, s: S, table: &mut Table) -> u32 {
        self.candidates.tabulate(s, &self.funnel.slots, table) & self.aim.packet.live
    }

    /// After a run: lists the positions of the candidates of `lanes`, until `drafts` holds `enough`.
    #[inline]
    pub(crate) fn list<R: Copy + Ord + Default>(
        &self,
        lanes: u32,
        enough: usize,
        drafts: &mut Drafts<R>,
    ) {
        self.candidates.list(self.plan.isa, &self.funnel.slots, lanes, enough, drafts);
    }
}
