//! Each site's estimate and the best points that it has met, and the answer that they become.

use crate::meter::{Meter, REPORT_EVERY};
use crate::{Error, Problem};
use allnn_geometry::Rank;
use allnn_graph::{Neighbours, Ties, memory};
use std::collections::BinaryHeap;

/// A row of the input and its rank with some site. Packing saves 12 bytes of 32.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(C, packed(4))]
pub(crate) struct Candidate {
    pub rank: Rank,
    pub row: u32,
}

pub(crate) struct Site {
    pub estimate: Rank,
    /// The worst is on top.
    pub best: BinaryHeap<Candidate>,
    /// The first row at this site, and how many there are.
    row: u32,
    weight: u32,
}

pub(crate) struct Sites {
    pub all: Vec<Site>,
    /// Under [`Ties::All`], the candidates that were as near as a site's worst but did not fit.
    pub tied: Vec<(u32, Candidate)>,
}

/// How many neighbours a site of this weight needs from other sites.
#[inline]
fn need(problem: &Problem, weight: u32) -> usize {
    let copies = if problem.rule.skip_coincident { 0 } else { weight as usize - 1 };
    problem.rule.k.saturating_sub(copies)
}

impl Sites {
    pub fn new(problem: &Problem) -> Self {
        let unmerged = problem.site_count() == problem.distinct.locations().len();
        let site = |site: usize| {
            let (row, weight) = if unmerged {
                (problem.hierarchy.locations[site], 1)
            } else {
                (problem.rows(site)[0], problem.rows(site).len() as u32)
            };
            let estimate = if need(problem, weight) == 0 { Rank::ZERO } else { problem.limit };
            Site { estimate, best: BinaryHeap::new(), row, weight }
        };
        Self { all: (0..problem.site_count()).map(site).collect(), tied: Vec::new() }
    }

    #[inline]
    pub fn estimate(&self, site: usize) -> Rank {
        self.all[site].estimate
    }

    #[inline]
    pub fn lower(&mut self, site: usize, bound: Rank) {
        self.all[site].estimate = self.all[site].estimate.min(bound);
    }

    /// Offers the rows at `other` to `site`. Their rank is above 0 and within its estimate.
    pub fn offer(
        &mut self,
        problem: &Problem,
        meter: &mut Meter,
        site: usize,
        other: usize,
        rank: Rank,
    ) {
        let (need, all_ties) =
            (need(problem, self.all[site].weight), problem.rule.ties == Ties::All);
        let first = [self.all[other].row];
        for &row in if self.all[other].weight == 1 { &first } else { problem.rows(other) } {
            let (best, mut spare) = (&mut self.all[site].best, Candidate { rank, row });
            if best.len() < need {
                if best.len() == best.capacity() {
                    let before = best.capacity();
                    best.reserve_exact(before.max(16).min(need - before));
                    meter.resized::<Candidate>(before, best.capacity());
                }
                best.push(spare);
                continue;
            }
            let mut accepted = false;
            if let Some(mut worst) = best.peek_mut().filter(|worst| spare < **worst) {
                (spare, accepted) = (std::mem::replace(&mut *worst, spare), true);
            }
            if all_ties && best.peek().is_some_and(|worst| { worst.rank } == { spare.rank }) {
                meter.push_lazily(
                    &mut self.tied,
                    (site as u32, spare),
                    |&(site, Candidate { rank, .. })| rank <= self.all[site as usize].estimate,
                );
            } else if !accepted {
                break;
            }
        }
        let best = &self.all[site].best;
        if let Some(&Candidate { rank, .. }) = best.peek().filter(|_| best.len() == need) {
            self.lower(site, rank);
        }
    }

    /// Each row's copies, then its site's candidates in order.
    pub fn into_neighbours(mut self, problem: &Problem) -> Result<Neighbours, Error> {
        const ADVICE: &str = "ask for fewer neighbours, or for the first of those that tie";
        let (rule, norm, rows) =
            (&problem.rule, problem.norm(), problem.distinct.locations().len());
        self.tied
            .retain(|&(site, Candidate { rank, .. })| rank <= self.all[site as usize].estimate);
        for (site, candidate) in std::mem::take(&mut self.tied) {
            self.all[site as usize].best.push(candidate);
        }
        let copies = |weight: u32| match rule.ties {
            _ if rule.skip_coincident => 0,
            Ties::All => weight as usize - 1,
            _ => rule.k.min(weight as usize - 1),
        };
        let mut offsets = vec![0; rows + 1];
        for (at, site) in self.all.iter_mut().enumerate() {
            if problem.limit != Rank::INFINITY {
                site.best.retain(|candidate| norm.distance(candidate.rank) <= rule.max_distance);
            }
            for &row in
                if site.weight == 1 { std::slice::from_ref(&site.row) } else { problem.rows(at) }
            {
                offsets[row as usize + 1] = copies(site.weight) + site.best.len();
            }
        }
        memory::check(offsets.iter().map(|&len| 12 * len as u128).sum(), ADVICE)?;
        (0..rows).for_each(|row| offsets[row + 1] += offsets[row]);
        let (mut indices, mut distances) = (vec![0; offsets[rows]], vec![0.0; offsets[rows]]);
        let (mut written, mut next_report) = (0, 0);
        for (at, site) in self.all.into_iter().enumerate() {
            let mut best = site.best.into_vec();
            best.sort_unstable();
            let here =
                if site.weight == 1 { std::slice::from_ref(&site.row) } else { problem.rows(at) };
            for &row in here {
                if written >= next_report {
                    next_report = written + REPORT_EVERY;
                    problem.monitor().report("collecting", written as u64, indices.len() as u64)?;
                }
                let others = here.iter().filter(|&&other| other != row).take(copies(site.weight));
                let entries = others.map(|&other| (other, 0.0)).chain(
                    best.iter().map(|candidate| (candidate.row, norm.distance(candidate.rank))),
                );
                for (slot, entry) in (offsets[row as usize]..).zip(entries) {
                    (indices[slot], distances[slot]) = entry;
                    written += 1;
                }
            }
        }
        Ok(Neighbours::from_csr(rows, offsets, indices, distances)?)
    }
}
