//! Borůvka's rounds.
//!
//! A search can be slow from one side and quick from the other: a tiny cluster sees all of a far
//! shell at nearly one distance. So each component has a budget, and sits the round out when that is
//! spent. What it learnt is kept. The budget grows only while most components exceed it.

use super::scout::{Choice, Outlet, Scout, UNKNOWN, View};
use super::seeds::Seeds;
use crate::Error;
use crate::exact::Formula;
use crate::machine::{LANES, Team, with_room};
use crate::tally::Ranked;
use allnn_graph::DisjointSets;

/// The places in one task.
const SHARE: usize = 2048;
/// The first budget is this many steps a point, times the square of the dimension: several times
/// what the components of uniform points take.
const BUDGET: usize = 16;

/// [`SHARE`] places in a row, as offsets from the first.
struct Task {
    /// Those that have a target or may get one from their seeds.
    active: Vec<u16>,
    /// Those whose edge may be their component's lightest in this round.
    hopeful: Vec<u16>,
}

impl Task {
    /// Updates the outlets that might beat an edge already seen for their component. The others keep
    /// an old target, which is not looked at: their weight is still a lower bound.
    #[inline]
    fn consult<R: Copy + Ord + Default>(
        &mut self,
        first: usize,
        labels: &[u32],
        outlets: &mut [Outlet<R>],
        update: impl Fn(usize, &mut Outlet<R>),
    ) {
        const REMEMBERED: usize = 128;
        let mut bests = [(u32::MAX, R::default()); REMEMBERED];
        let mut kept = 0;
        self.hopeful.clear();
        for at in 0..self.active.len() {
            let offset = self.active[at];
            let place = first + usize::from(offset);
            let outlet = &mut outlets[usize::from(offset)];
            let own = labels[place];
            let best = &mut bests[own as usize % REMEMBERED];
            if (best.0 != own) | (outlet.weight <= best.1) {
                update(place, outlet);
                if (outlet.target != UNKNOWN) & ((best.0 != own) | (outlet.weight <= best.1)) {
                    *best = (own, outlet.weight);
                    self.hopeful.push(offset);
                }
            }
            self.active[kept] = offset;
            kept += usize::from(outlet.target != UNKNOWN);
        }
        self.active.truncate(kept);
    }
}

pub(super) struct Forest<F: Formula, S> {
    scout: S,
    team: Team,
    seeds: Seeds<F::Rank>,
    /// The component of each place, padded as a column is, and the size of each component.
    labels: Vec<u32>,
    sizes: Vec<u32>,
    outlets: Vec<Outlet<F::Rank>>,
    tasks: Vec<Task>,
    choices: Vec<Choice<F::Rank>>,
    edges: Vec<Ranked<F::Rank>>,
}

impl<F: Formula, S: Scout<F>> Forest<F, S> {
    /// Each of `len` points in a component of its own, with its lightest edge found.
    pub(super) fn new(
        scout: S,
        seeds: Seeds<F::Rank>,
        len: usize,
        team: &Team,
    ) -> Result<Self, Error> {
        let task = |first: usize| Task {
            active: (0..SHARE.min(len - first) as u16).collect(),
            hopeful: Vec::new(),
        };
        let mut outlets = with_room(len);
        outlets.resize(len, Outlet { weight: F::ZERO, target: UNKNOWN, spent: 0 });
        let mut labels = with_room(len + LANES);
        labels.extend(0..(len + LANES) as u32);
        let mut forest = Self {
            scout,
            team: team.sized(len, 20),
            seeds,
            labels,
            sizes: vec![1; len],
            outlets,
            tasks: (0..len).step_by(SHARE).map(task).collect(),
            choices: with_room(len),
            edges: with_room(len - 1),
        };
        forest.consult_seeds()?;
        if !forest.seeds.cores.is_empty() {
            forest.search(u32::MAX, usize::MAX)?;
        }
        Ok(forest)
    }

    /// Before [`grow`](Self::grow): for each row, its core, and the lowest row to which it has an edge
    /// that weighs no more, or else its own.
    pub(super) fn hubs(&self) -> Vec<(F::Rank, u32)> {
        let rows = self.scout.rows();
        let mut hubs = vec![(F::ZERO, 0); self.outlets.len()];
        for (place, outlet) in self.outlets.iter().enumerate() {
            let core = self.seeds.cores.get(place).copied().unwrap_or(F::ZERO);
            let other = if outlet.weight == core { outlet.target as usize } else { place };
            hubs[rows[place] as usize] = (core, rows[place].min(rows[other]));
        }
        hubs
    }

    /// Joins the components until one is left, and returns the edges in no order.
    pub(super) fn grow(mut self, dims: usize) -> Result<Vec<Ranked<F::Rank>>, Error> {
        let mut budget = BUDGET * dims.pow(2);
        let mut stalled = false;
        self.join(&[]);
        while self.sizes.len() > 1 {
            self.consult_seeds()?;
            let largest = (0..self.sizes.len() as u32).max_by_key(|&at| self.sizes[at as usize]);
            let excused = largest.filter(|_| !stalled).unwrap_or(u32::MAX);
            let unfinished = self.search(excused, budget)?;
            let over_budget = unfinished.iter().filter(|&&label| label != excused).count();
            stalled = 2 * over_budget >= self.sizes.len() - usize::from(!stalled);
            budget = budget.saturating_mul(if stalled { 4 } else { 1 });
            self.join(&unfinished);
        }
        Ok(self.edges)
    }

    /// Starts a round: each component chooses the lightest of the edges that are known.
    fn consult_seeds(&mut self) -> Result<(), Error> {
        let Self { scout, seeds, labels, .. } = self;
        let tasks = self.outlets.chunks_mut(SHARE).zip(&mut self.tasks).enumerate();
        self.team.each("joining", tasks, |(number, (outlets, task))| {
            task.consult(number * SHARE, labels, outlets, |place, outlet| {
                seeds.consult(scout, place, labels, outlet)
            });
        })?;
        self.choices.clear();
        let none = Choice { edge: (F::INFINITY, u32::MAX, u32::MAX), other: 0 };
        self.choices.resize(self.sizes.len(), none);
        for number in 0..self.tasks.len() {
            self.team.count(4 * self.tasks[number].active.len());
            for at in 0..self.tasks[number].hopeful.len() {
                self.propose(number * SHARE + usize::from(self.tasks[number].hopeful[at]));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn propose(&mut self, place: usize) {
        let Outlet { weight, target, .. } = self.outlets[place];
        let choice = &mut self.choices[self.labels[place] as usize];
        if weight <= choice.edge.0 {
            let [i, j] = [place, target as usize].map(|end| self.scout.rows()[end]);
            let edge = (weight, i.min(j), i.max(j));
            if edge < choice.edge {
                *choice = Choice { edge, other: self.labels[target as usize] };
            }
        }
    }

    /// Makes the choices right, but for the components that it returns, in order.
    fn search(&mut self, excused: u32, budget: usize) -> Result<Vec<u32>, Error> {
        let Self { labels, outlets, sizes, choices, .. } = self;
        let view = View { labels, outlets, sizes, choices, excused, budget };
        let mut unfinished = Vec::new();
        for mut findings in self.scout.search(view, &self.seeds.cores, &self.team)? {
            for (place, weight, target) in findings.outlets {
                let place = place as usize;
                self.outlets[place].weight = weight;
                self.outlets[place].target = target;
                if target != UNKNOWN {
                    self.tasks[place / SHARE].active.push((place % SHARE) as u16);
                    self.propose(place);
                }
            }
            unfinished.append(&mut findings.unfinished);
        }
        unfinished.sort_unstable();
        unfinished.dedup();
        Ok(unfinished)
    }

    /// Takes the choice of each component but the `unfinished` ones.
    fn join(&mut self, unfinished: &[u32]) {
        let mut sets = DisjointSets::new(self.choices.len());
        let mut unfinished = unfinished.iter().peekable();
        for (choice, label) in self.choices.iter().zip(0..) {
            if unfinished.next_if_eq(&&label).is_none() && sets.join(label, choice.other) {
                self.edges.push(choice.edge);
            }
        }
        let merged = sets.labels();
        let mut sizes = vec![0; sets.count()];
        merged.iter().zip(&self.sizes).for_each(|(&label, size)| sizes[label as usize] += size);
        let labels = &mut self.labels[..self.outlets.len()];
        labels.iter_mut().for_each(|label| *label = merged[*label as usize]);
        self.sizes = sizes;
    }
}
