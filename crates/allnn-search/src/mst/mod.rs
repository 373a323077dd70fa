//! The minimum spanning tree, by Borůvka's rounds: each component takes its lightest edge out.
//!
//! Edges are ordered by (weight, i, j), so the tree is unique. Most edges come from the k-NN graph
//! ([`seeds`]). A point searches the tree ([`search`]) only when its seeds are used up and it might
//! still beat its component's best.
//!
//! A search can be slow from one side and quick from the other: a tiny cluster sees all of a far
//! shell at nearly one distance. So each component has a budget, and sits the round out when that is
//! spent. The budget grows only while most components exceed it.

mod search;
mod seeds;

use crate::Error;
use crate::exact::{Formula, Probe};
use crate::layout::Layout;
use crate::machine::Team;
use crate::pairs::to_edges;
use allnn_geometry::Points;
use allnn_graph::{DisjointSets, Edges};
use search::{Cores, Lightest};
use seeds::{Outlet, Seeds, UNKNOWN};
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The positions in one task.
const SHARE: usize = 2048;

/// How many neighbours seed the tree.
pub(crate) fn seed_count(points: &Points, min_samples: usize) -> usize {
    let plain = if points.dims() <= 3 { 7 } else { 11 };
    (min_samples.saturating_sub(1).min(points.len()) * 5 / 4 + plain)
        .min(points.len().saturating_sub(1))
        .max(1)
}

/// A component's lightest edge so far.
#[derive(Clone, Copy)]
struct Choice<R> {
    edge: (R, u32, u32),
    /// The component at its other end.
    other: u32,
}

struct Forest<'a, F: Formula> {
    formula: &'a F,
    points: &'a Points,
    layout: &'a Layout,
    team: Team,
    seeds: Seeds,
    cores: Cores<F::Rank>,
    /// The component of each position, and the size of each component.
    labels: Vec<u32>,
    sizes: Vec<u32>,
    outlets: Vec<Outlet<F::Rank>>,
    edges: Vec<(F::Rank, u32, u32)>,
}

/// There are at least two points, and `min_samples` is at least 1.
pub(crate) fn spanning_tree<F: Formula>(
    formula: &F,
    (points, layout): (&Points, &Layout),
    min_samples: usize,
    dense: bool,
    team: &Team,
) -> Result<Edges, Error> {
    let len = points.len();
    let seeds = Seeds::find(formula, points, layout, seed_count(points, min_samples), dense, team)?;
    let mut cores = Cores::default();
    if min_samples > 1 {
        let (mut formula, at) = (formula.clone(), min_samples.min(len) - 2);
        let core = |position| {
            formula.between((layout, position), (layout, seeds.of(position)[at] as usize))
        };
        cores = Cores::new(layout, (0..len).map(core).collect());
    }
    let mut forest = Forest {
        formula,
        points,
        layout,
        team: team.sized(len, 10),
        seeds,
        cores,
        labels: (0..len as u32).collect(),
        sizes: vec![1; len],
        outlets: vec![Outlet { weight: F::ZERO, target: UNKNOWN, spent: 0 }; len],
        edges: Vec::with_capacity(len - 1),
    };
    forest.join_piles();
    let mut budget = if dense { usize::MAX } else { 32 * points.dims().pow(2) };
    while forest.sizes.len() > 1 {
        let components = forest.sizes.len();

        if 2 * forest.round(budget)? > components {
            budget = budget.saturating_mul(4);
        }
    }
    let mut edges = std::mem::take(&mut forest.edges);
    drop(forest);
    team.sort(&mut edges)?;
    Ok(to_edges(formula, &edges))
}

impl<F: Formula> Forest<'_, F> {
    fn edge(&self, weight: F::Rank, a: usize, b: usize) -> (F::Rank, u32, u32) {
        let (i, j) = (self.layout.rows[a], self.layout.rows[b]);
        (weight, i.min(j), i.max(j))
    }

    /// The lightest edge of each point in a pile weighs its core, and goes to the lowest row at that
    /// weight. After that, the pile's first point has a lighter edge than the others have to anywhere.
    fn join_piles(&mut self) {
        let mut piles = self.layout.leaves.iter().filter(|leaf| leaf.is_pile()).peekable();
        if piles.peek().is_none() {
            return;
        }
        let mut sets = DisjointSets::new(self.layout.len);
        let (mut formula, mut probe, mut point) =
            (self.formula.clone(), Probe::default(), vec![0.0; self.layout.dims]);
        for pile in piles {
            let (first, core) = (pile.start as usize, self.cores.of(pile.start as usize));
            let (layout, cores, labels) = (self.layout, &self.cores, (&self.labels[..], &[][..]));
            let mut lowest = Lightest::<F> {
                layout,
                cores,
                labels,
                own: u32::MAX,
                core,
                best: (core, layout.rows[first]),
                found: None,
            };
            layout.copy_point(first, &mut point);
            probe.walk(&mut formula, layout, &point, &mut lowest);
            let hub = lowest.found.unwrap_or(first);
            for position in pile.range().filter(|&position| position != hub) {
                sets.join(hub as u32, position as u32);
                self.edges.push(self.edge(core, hub, position));
            }
            let retired =
                Outlet { weight: F::INFINITY, target: UNKNOWN, spent: self.seeds.k as u32 };
            self.outlets[pile.range()][1..].fill(retired);
        }
        self.relabel(&mut sets);
    }

    fn relabel(&mut self, sets: &mut DisjointSets) {
        let (merged, mut sizes) = (sets.labels(), vec![0; sets.count()]);
        merged.iter().zip(&self.sizes).for_each(|(&label, size)| sizes[label as usize] += size);
        self.labels.iter_mut().for_each(|label| *label = merged[*label as usize]);
        self.sizes = sizes;
    }

    /// Returns the number of components that sat the round out.
    fn round(&mut self, budget: usize) -> Result<usize, Error> {
        let mut choices =
            vec![Choice { edge: (F::INFINITY, u32::MAX, u32::MAX), other: 0 }; self.sizes.len()];
        self.consult_seeds(&mut choices)?;
        if self.seeds.are_dense() {
            let needy: Vec<usize> = (0..self.layout.len)
                .filter(|&position| {
                    is_needy::<F>(
                        &self.outlets[position],
                        choices[self.labels[position] as usize].edge.0,
                    )
                })
                .collect();
            if !needy.is_empty() {
                self.seeds.renew(
                    self.formula,
                    (self.points, self.layout),
                    &needy,
                    &self.labels,
                    &self.team,
                )?;
                needy.iter().for_each(|&position| self.outlets[position].spent = 0);
                self.consult_seeds(&mut choices)?;
            }
        }
        let resting: Vec<AtomicBool> = choices.iter().map(|_| AtomicBool::new(false)).collect();
        for position in self.search(&choices, &resting, budget)? {
            self.propose(position as usize, &mut choices);
        }
        let (mut sets, mut rested) = (DisjointSets::new(choices.len()), 0);
        for ((choice, resting), label) in choices.iter().zip(resting).zip(0..) {
            if resting.into_inner() {
                rested += 1;
            } else if sets.join(label, choice.other) {
                self.edges.push(choice.edge);
            }
        }
        self.relabel(&mut sets);
        Ok(rested)
    }

    fn consult_seeds(&mut self, choices: &mut [Choice<F::Rank>]) -> Result<(), Error> {
        let tasks = self.outlets.chunks_mut(SHARE).enumerate();
        self.team.run(
            "joining",
            tasks,
            || self.formula.clone(),
            |formula, (task, outlets)| {
                for (outlet, position) in outlets.iter_mut().zip(task * SHARE..) {
                    self.seeds.consult(
                        formula,
                        (self.layout, position),
                        &self.labels,
                        &self.cores,
                        outlet,
                    );
                }
                Ok(())
            },
        )?;
        (0..self.layout.len).for_each(|position| self.propose(position, choices));
        Ok(())
    }

    #[inline]
    fn propose(&self, position: usize, choices: &mut [Choice<F::Rank>]) {
        let (Outlet { weight, target, .. }, choice) =
            (self.outlets[position], &mut choices[self.labels[position] as usize]);
        if (target != UNKNOWN) & (weight <= choice.edge.0) {
            let edge = self.edge(weight, position, target as usize);
            if edge < choice.edge {
                *choice = Choice { edge, other: self.labels[target as usize] };
            }
        }
    }

    /// Searches from each point that might beat its component's choice, and returns those that found an edge.
    fn search(
        &mut self,
        choices: &[Choice<F::Rank>],
        resting: &[AtomicBool],
        budget: usize,
    ) -> Result<Vec<u32>, Error> {
        let (layout, cores, labels) = (self.layout, &self.cores, &self.labels[..]);
        let shared = layout.shared_labels(labels);
        let share = (SHARE * 9 / layout.dims.pow(2)).clamp(16, SHARE);
        let mut needy = vec![0u32; choices.len()];
        for (outlet, &own) in self.outlets.iter().zip(labels) {
            needy[own as usize] += u32::from(is_needy::<F>(outlet, choices[own as usize].edge.0));
        }
        // Each thread keeps, for each component that it meets, the least weight, the work and the points seen.
        let start = || {
            (
                self.formula.clone(),
                Probe::default(),
                HashMap::<u32, (F::Rank, usize, usize)>::new(),
                Vec::new(),
            )
        };
        let tasks = self.outlets.chunks_mut(share).enumerate();
        let states = self.team.run(
            "joining",
            tasks,
            start,
            |(formula, probe, accounts, found), (task, outlets)| {
                let mut point = vec![0.0; layout.dims];
                for (outlet, position) in outlets.iter_mut().zip(task * share..) {
                    let (own, bar) = (labels[position], choices[labels[position] as usize].edge.0);
                    if !is_needy::<F>(outlet, bar) || resting[own as usize].load(Relaxed) {
                        continue;
                    }
                    let (bar, work, seen) = accounts.entry(own).or_insert((bar, 0, 0));
                    *seen += 1;
                    if outlet.weight > *bar {
                        continue;
                    }
                    // The work so far foretells the whole. The first points count for less, as they have no good bar yet.
                    let foretold = *work as f64 / (*seen + 64) as f64
                        * f64::from(needy[own as usize]).max(*seen as f64);
                    if foretold > budget as f64 * f64::from(self.sizes[own as usize]) {
                        resting[own as usize].store(true, Relaxed);
                        continue;
                    }
                    let (core, best) = (cores.of(position), (*bar, u32::MAX));
                    let mut lightest = Lightest::<F> {
                        layout,
                        cores,
                        labels: (labels, &shared),
                        own,
                        core,
                        best,
                        found: None,
                    };
                    layout.copy_point(position, &mut point);
                    *work += probe.walk(formula, layout, &point, &mut lightest);
                    (outlet.weight, *bar) = (lightest.best.0, lightest.best.0);
                    if let Some(target) = lightest.found {
                        outlet.target = target as u32;
                        found.push(position as u32);
                    }
                }
                Ok(())
            },
        )?;
        Ok(states.into_iter().flat_map(|state| state.3).collect())
    }
}

#[inline]
fn is_needy<F: Formula>(outlet: &Outlet<F::Rank>, bar: F::Rank) -> bool {
    (outlet.target == UNKNOWN) & (outlet.weight <= bar) & (outlet.weight != F::INFINITY)
}
