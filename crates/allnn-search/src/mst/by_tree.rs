//! The scout that searches the tree. Its places are positions.
//!
//! Deep inside a large component nearly every point is needy, since its seeds say only that other
//! components are not very near. So a box whose points are all of one component is asked about
//! whole. Its *clearance*, the least weight from the box to another component, stays a lower bound
//! in later rounds, and while that is above the component's best, nothing in the box is looked at.

use super::lightest::{Lightest, Terrain, least_below};
use super::scout::{Findings, Scout, UNKNOWN, View};
use crate::Error;
use crate::exact::{Formula, Kernel, Task, Walker};
use crate::knn::Job;
use crate::layout::{Child, LEAF, Layout, SharedLabels, Span};
use crate::machine::{LANES, Team, each_bit};
use crate::question::{Exclude, Want};
use crate::store::Store;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// A leaf is asked about whole if it has this many needy points.
const WORTH_A_BOX: usize = 3;
/// The tree is cut into about this many tasks, of at least `LEAST_TASK` points.
const TASKS: usize = 64;
const LEAST_TASK: usize = 1024;
/// Each thread remembers its best finds for this many components.
const REMEMBERED: usize = 256;
/// What a component may spend besides its budget, so that a small one can finish a search or two.
const GRACE: usize = 1024;

#[derive(Clone, Copy, Default)]
struct Clearance<R> {
    weight: R,
    /// One more than the position that gave it, or 0. While that is in another component, asking again would give the same.
    witness: u32,
}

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
        let start = || Sweep {
            view,
            terrain,
            clearances,
            spent: &spent,
            team,
            walker: Walker::default(),
            bests: vec![(u32::MAX, F::ZERO, 0); REMEMBERED],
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
    terrain: Terrain<'a, R>,
    clearances: &'a [[Clearance<R>; LANES]],
    /// The steps that each component has taken. Threads may lose each other's updates, which only delays a rest.
    spent: &'a [AtomicU32],
    team: &'a Team,
    walker: Walker<R>,
    /// Components, with the weight and the lower row of the best edge that this thread has found for them.
    bests: Vec<(u32, R, u32)>,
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
            if sweep.label_of(child).is_some_and(|own| clearance > sweep.best(own).0) {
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

    /// The weight and the lower row of a component's best edge.
    #[inline(always)]
    fn best(&self, own: u32) -> (R, u32) {
        let (label, weight, row) = self.bests[own as usize % REMEMBERED];
        let chosen = self.view.choices[own as usize].edge;
        if label == own { (weight, row) } else { (chosen.0, chosen.1) }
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
        let bar = self.best(own).0;
        if clearance.weight > bar {
            return;
        }
        let layout = self.terrain.layout;
        let parent = &layout.nodes[child.node as usize];
        let mut needy = usize::MAX;
        if parent.child[lane] == LEAF {
            let outlets = self.view.outlets[parent.span[lane].range()].iter();
            needy = outlets.clone().filter(|outlet| outlet.is_needy(bar)).count();
            clearance.weight =
                outlets.map(|outlet| outlet.weight).min().unwrap_or(bar).max(clearance.weight);
        }
        if needy > 0 && !self.may_search(own) {
            return;
        }
        let witness = clearance.witness.checked_sub(1);
        let is_fresh = witness.is_some_and(|witness| self.view.labels[witness as usize] != own);
        if needy >= WORTH_A_BOX && !is_fresh {
            let core = self.terrain.least_core(child);
            let best = (kernel.infinity(), u32::MAX);
            let mut seeker =
                Lightest { terrain: &self.terrain, own, core, best, any_row: true, found: None };
            let before = self.walker.steps;
            self.walker.walk::<K, true>(
                kernel,
                layout,
                layout.boxes_from(child.node, lane),
                &mut seeker,
            );
            clearance.weight = clearance.weight.max(seeker.best.0);
            clearance.witness = seeker.found.map_or(0, |position| position as u32 + 1);
            self.charge(own, self.walker.steps - before);
        }
        self.cleared.push((child, clearance));
        if needy > 0 && clearance.weight <= bar {
            self.stack.push((clearance.weight, child));
        }
    }

    /// Searches from each needy point of a leaf.
    #[inline(always)]
    fn search_leaf<K: Kernel<Rank = R>>(
        &mut self,
        kernel: &mut K,
        leaf: Span,
    ) -> Result<(), Error> {
        const POLL_EVERY: usize = 1 << 16;
        let layout = self.terrain.layout;
        for position in leaf.range() {
            let own = self.view.labels[position];
            let outlet = &self.view.outlets[position];
            if !outlet.is_needy(self.view.choices[own as usize].edge.0) {
                continue;
            }
            let (bar, lower_row) = self.best(own);
            if outlet.weight > bar || !self.may_search(own) {
                continue;
            }
            // An edge of equal weight is better only if one of its rows is as low.
            let row = layout.rows[position];
            let best = (bar, if row <= lower_row { u32::MAX } else { lower_row + 1 });
            let core = self.terrain.core(position);
            let mut seeker =
                Lightest { terrain: &self.terrain, own, core, best, any_row: false, found: None };
            let before = self.walker.steps;
            self.walker.walk::<K, false>(kernel, layout, layout.points_from(position), &mut seeker);
            let Lightest { best, found, .. } = seeker;
            self.findings.outlets.push((
                position as u32,
                best.0,
                found.map_or(UNKNOWN, |at| at as u32),
            ));
            if found.is_some() {
                self.bests[own as usize % REMEMBERED] = (own, best.0, row.min(best.1));
            }
            self.charge(own, self.walker.steps - before);
            if self.walker.steps / POLL_EVERY > before / POLL_EVERY {
                self.team.poll()?;
            }
        }
        Ok(())
    }
}
