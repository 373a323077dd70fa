//! The scout that searches the tree. Its places are positions.
//!
//! Deep inside a large component nearly every point is needy, since its seeds say only that other
//! components are not very near. So a box whose points are all of one component is asked about
//! whole. Its *clearance*, the least weight from the box to another component, stays a lower bound
//! in later rounds, and while that is above the component's best, nothing in the box is looked at.
//! In a leaf, the needy points of each component take one walk together.

use super::clearance::{Clearance, Clearing};
use super::lightest::Lightest;
use super::scout::{Findings, Scout, UNKNOWN, View};
use super::terrain::{Terrain, least_below};
use crate::Error;
use crate::exact::{Formula, Kernel, Task, Walker};
use crate::knn::Job;
use crate::layout::{Child, LEAF, Layout, SharedLabels, Sides, Span};
use crate::machine::{LANES, Team, each_bit};
use crate::question::{Exclude, Want};
use crate::store::Store;
use allnn_geometry::Bounds;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// A walk looks this many times as far as it must, so that what it learns still serves in later rounds.
const FORESIGHT: f64 = 2.0;
/// The tree is cut into about this many tasks, of at least `LEAST_TASK` points.
const TASKS: usize = 64;
const LEAST_TASK: usize = 1024;
/// Each thread remembers its best finds for this many components.
const REMEMBERED: usize = 256;
/// What a component may spend besides its budget, so that a small one can finish a search or two.
const GRACE: usize = 1024;

pub(super) struct ByTree<'a, F: Formula> {
    formula: &'a F,
    layout: &'a Layout,
    tasks: Vec<Child>,
    shared: Vec<SharedLabels>,
    least_cores: Vec<[F::Rank; LANES]>,
    clearances: Vec<[Clearance<F::Rank>; LANES]>,
}

impl<'a, F: Formula> ByTree<'a, F> {
    pub(super) fn new(formula: &'a F, layout: &'a Layout) -> Self {
        let most = (layout.len / TASKS).max(LEAST_TASK);
        let mut tasks = Vec::new();
        let mut pending = vec![layout.root()];
        while let Some(number) = pending.pop() {
            let node = &layout.nodes[number as usize];
            for lane in each_bit(node.live) {
                match node.child[lane] {
                    child if child != LEAF && node.span[lane].len as usize > most => {
                        pending.push(child)
                    }
                    _ => tasks.push(Child { node: number, lane: lane as u32 }),
                }
            }
        }
        let (shared, least_cores, clearances) = Default::default();
        Self { formula, layout, tasks, shared, least_cores, clearances }
    }
}

impl<F: Formula> Scout<F> for ByTree<'_, F> {
    #[inline(always)]
    fn rows(&self) -> &[u32] {
        &self.layout.rows
    }

    #[inline(always)]
    fn rank(&self, a: usize, b: usize) -> F::Rank {
        self.formula.between((self.layout, a), (self.layout, b))
    }

    fn seeds(&self, k: usize, team: &Team) -> Result<Vec<u32>, Error> {
        let layout = self.layout;
        let want = &Want::nearest(k);
        let exclude = Exclude::Itself;
        let job =
            Job { queries: layout, sites: layout, want, exclude, sources: None, by_position: true };
        let mut store = Store::indices_only(layout.len, k, team)?;
        job.run(self.formula, &mut store, team)?;
        let mut seeds = store.into_indices();
        let positions = layout.positions();
        team.sized(seeds.len(), 2).each("joining", seeds.chunks_mut(1 << 16), |rows| {
            rows.iter_mut().for_each(|row| *row = positions[*row as usize]);
        })?;
        Ok(seeds)
    }

    fn search(
        &mut self,
        view: View<F::Rank>,
        cores: &[F::Rank],
        team: &Team,
    ) -> Result<Vec<Findings<F::Rank>>, Error> {
        let layout = self.layout;
        if self.least_cores.is_empty() && !cores.is_empty() {
            self.least_cores = least_below(layout, cores);
        }
        self.clearances.resize(layout.nodes.len(), Default::default());
        layout.share_labels(view.labels, &mut self.shared);
        let Self { shared, least_cores, clearances, .. } = self;
        let terrain = Terrain { layout, labels: view.labels, shared, cores, least_cores };
        let spent: Vec<AtomicU32> = view.sizes.iter().map(|_| AtomicU32::new(0)).collect();
        let norm = self.formula.norm();
        let farther = |rank| {
            F::narrow(norm.rank_of_length(FORESIGHT * norm.length(F::widen(rank)))).max(rank)
        };
        let start = || Sweep {
            view,
            farther: &farther,
            sides: vec![0.0; 2 * layout.dims],
            terrain,
            clearances,
            spent: &spent,
            team,
            walker: Walker::default(),
            bests: vec![(u32::MAX, F::ZERO); REMEMBERED],
            stack: Vec::new(),
            cleared: Vec::new(),
            findings: Findings::default(),
        };
        let sweeps = team.run("joining", self.tasks.iter(), start, |sweep, &top| {
            self.formula.run(layout.dims, Errand { sweep, top })
        })?;
        sweeps.iter().for_each(|sweep| team.count(sweep.walker.steps));
        let (cleared, findings): (Vec<_>, _) =
            sweeps.into_iter().map(|sweep| (sweep.cleared, sweep.findings)).unzip();
        for (child, clearance) in cleared.into_iter().flatten() {
            self.clearances[child.node as usize][child.lane as usize] = clearance;
        }
        Ok(findings)
    }
}

/// One thread's part of a round.
struct Sweep<'a, R> {
    view: View<'a, R>,
    /// Makes a rank [`FORESIGHT`] times as long.
    farther: &'a (dyn Fn(R) -> R + Sync),
    /// The box round the points that walk together.
    sides: Vec<f64>,
    terrain: Terrain<'a, R>,
    clearances: &'a [[Clearance<R>; LANES]],
    /// The steps that each component has taken. Threads may lose each other's updates, which only delays a rest.
    spent: &'a [AtomicU32],
    team: &'a Team,
    walker: Walker<R>,
    /// Components, with the weight of the best edge that this thread has found for them.
    bests: Vec<(u32, R)>,
    /// The boxes still to be looked at, with their clearances.
    stack: Vec<(R, Child)>,
    cleared: Vec<(Child, Clearance<R>)>,
    findings: Findings<R>,
}

struct Errand<'a, 'b, R> {
    sweep: &'a mut Sweep<'b, R>,
    top: Child,
}

impl<R: Copy + Ord + Default> Task<R> for Errand<'_, '_, R> {
    type Output = Result<(), Error>;

    /// Among siblings the least clearance goes first, so the best falls quickly to its last value.
    #[inline(always)]
    fn run<K: Kernel<Rank = R>>(self, kernel: &mut K) -> Result<(), Error> {
        let sweep = self.sweep;
        let mut opened = Some((self.top.node, 1 << self.top.lane));
        loop {
            if let Some((node, lanes)) = opened.take() {
                let first = sweep.stack.len();
                for lane in each_bit(lanes) {
                    sweep.consider(kernel, Child { node, lane: lane as u32 });
                }
                sweep.stack[first..].sort_unstable_by_key(|entry| std::cmp::Reverse(entry.0));
            }
            let Some((clearance, child)) = sweep.stack.pop() else { return Ok(()) };
            if sweep.label_of(child).is_some_and(|own| clearance > sweep.best(own)) {
                continue;
            }
            let layout = sweep.terrain.layout;
            let parent = &layout.nodes[child.node as usize];
            match parent.child[child.lane as usize] {
                LEAF => sweep.search_leaf(kernel, parent.span[child.lane as usize])?,
                node => opened = Some((node, layout.nodes[node as usize].live)),
            }
        }
    }
}

impl<R: Copy + Ord + Default> Sweep<'_, R> {
    /// The component of all the points of a child, if they have only one.
    #[inline(always)]
    fn label_of(&self, child: Child) -> Option<u32> {
        let shared = &self.terrain.shared[child.node as usize];
        (shared.uniform >> child.lane & 1 == 1).then(|| shared.label[child.lane as usize % LANES])
    }

    /// The weight of a component's best edge.
    #[inline(always)]
    fn best(&self, own: u32) -> R {
        let (label, weight) = self.bests[own as usize % REMEMBERED];
        if label == own { weight } else { self.view.choices[own as usize].edge.0 }
    }

    /// Whether a component that needs a search may have one. If not, it is unfinished.
    #[inline(always)]
    fn may_search(&mut self, own: u32) -> bool {
        let allowance = self.view.budget.saturating_mul(self.view.sizes[own as usize] as usize);
        let spent = self.spent[own as usize].load(Relaxed) as usize;
        let may = own != self.view.excused && spent <= allowance.saturating_add(GRACE);
        if !may && self.findings.unfinished.last() != Some(&own) {
            self.findings.unfinished.push(own);
        }
        may
    }

    #[inline(always)]
    fn charge(&self, own: u32, steps: usize) {
        let spent = &self.spent[own as usize];
        spent.store(spent.load(Relaxed).saturating_add(steps as u32), Relaxed);
    }

    /// Puts a child on the stack, unless its clearance shows that it has no needy point.
    #[inline(always)]
    fn consider<K: Kernel<Rank = R>>(&mut self, kernel: &mut K, child: Child) {
        let Some(own) = self.label_of(child) else { return self.stack.push((R::default(), child)) };
        let lane = child.lane as usize % LANES;
        let mut clearance = self.clearances[child.node as usize][lane];
        let bar = self.best(own);
        if clearance.weight > bar {
            return;
        }
        let layout = self.terrain.layout;
        let parent = &layout.nodes[child.node as usize];
        let witness = clearance.witness.checked_sub(1);
        if parent.child[lane] == LEAF {
            let outlets = &self.view.outlets[parent.span[lane].range()];
            clearance.weight =
                outlets.iter().fold(kernel.infinity(), |least, outlet| least.min(outlet.weight));
        } else if !self.may_search(own) {
            return;
        } else if witness.is_none_or(|witness| self.view.labels[witness as usize] == own) {
            let sides = layout.boxes_from(child.node, lane);
            let core = self.terrain.least_core(child);
            let found = Clearance { weight: kernel.infinity(), witness: 0 };
            let mut seeker = Clearing { terrain: &self.terrain, own, sides, core, found };
            let before = self.walker.steps;
            self.walker.walk(kernel, layout, sides, &mut seeker);
            clearance = seeker.found;
            self.charge(own, self.walker.steps - before);
        }
        self.cleared.push((child, clearance));
        if clearance.weight <= bar {
            self.stack.push((clearance.weight, child));
        }
    }

    /// Searches from the needy points of a leaf, a component at a time.
    #[inline(always)]
    fn search_leaf<K: Kernel<Rank = R>>(
        &mut self,
        kernel: &mut K,
        leaf: Span,
    ) -> Result<(), Error> {
        let View { labels, outlets, choices, .. } = self.view;
        for start in leaf.range().step_by(LANES) {
            let outlets = &outlets[start..leaf.range().end.min(start + LANES)];
            let mut needy = 0;
            for (lane, (outlet, &own)) in outlets.iter().zip(&labels[start..]).enumerate() {
                needy |= u32::from(outlet.is_needy(choices[own as usize].edge.0)) << lane;
            }
            while needy != 0 {
                let own = labels[start + needy.trailing_zeros() as usize];
                let lanes = needy & self.terrain.lanes_with(own, start);
                needy &= !lanes;
                let bar = self.best(own);
                if each_bit(lanes).any(|lane| outlets[lane].weight <= bar) && self.may_search(own) {
                    self.search_from(kernel, (start, lanes), own, bar)?;
                }
            }
        }
        Ok(())
    }

    /// The lightest edge of some points of one component is also a lower bound for each of them.
    #[inline(always)]
    fn search_from<K: Kernel<Rank = R>>(
        &mut self,
        kernel: &mut K,
        (start, lanes): (usize, u32),
        own: u32,
        bar: R,
    ) -> Result<(), Error> {
        const POLL_EVERY: usize = 1 << 16;
        let layout = self.terrain.layout;
        let (lo, hi) = self.sides.split_at_mut(layout.dims);
        for axis in 0..layout.dims {
            (lo[axis], hi[axis]) = kernel.extremes(layout.column(axis, start), lanes);
        }
        let mut seeker = Lightest::new(&self.terrain, start, lanes, (self.farther)(bar));
        let before = self.walker.steps;
        self.walker.walk(kernel, layout, Sides::of(Bounds { lo, hi }), &mut seeker);
        let Lightest { best: (weight, ..), found, .. } = seeker;
        for position in each_bit(lanes).map(|lane| start + lane) {
            let target =
                found.filter(|ends| ends.0 == position).map_or(UNKNOWN, |ends| ends.1 as u32);
            let weight = weight.max(self.view.outlets[position].weight);
            self.findings.outlets.push((position as u32, weight, target));
        }
        if found.is_some() && weight < bar {
            self.bests[own as usize % REMEMBERED] = (own, weight);
        }
        self.charge(own, self.walker.steps - before);
        if self.walker.steps / POLL_EVERY > before / POLL_EVERY {
            self.team.poll()?;
        }
        Ok(())
    }
}
