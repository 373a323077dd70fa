//! Each site's estimate and the best points that it has met, and the answer that they become.

use crate::ledger::Ledger;
use crate::{Error, Problem};
use allnn_geometry::Rank;
use allnn_graph::internal::Shortlist;
use allnn_graph::{Neighbours, Ties};
use allnn_runtime::memory;

const ADVICE: &str = "ask for fewer neighbours, or for the first of those that tie";

/// A rank that is aligned as a row is, so that the two take 20 bytes, not 32.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(C, packed(4))]
struct Packed(Rank);

/// A row of the input, and its rank with some site.
type Candidate = (Packed, u32);

struct Site {
    /// The k best rows at other sites.
    best: Shortlist<Packed>,
    /// The first row at this site, and how many there are.
    row: u32,
    weight: u32,
}

pub(crate) struct Sites {
    estimates: Vec<Rank>,
    all: Vec<Site>,
    /// If near ties are wanted: for each site, the rows that were within its estimate when it met them.
    near: Vec<Vec<Candidate>>,
}

/// How many copies of itself each point of a site of this weight has among its neighbours.
#[inline]
fn copies(problem: &Problem, weight: u32) -> usize {
    match problem.rule.ties {
        _ if problem.rule.skip_coincident => 0,
        Ties::All => weight as usize - 1,
        _ => problem.rule.k.min(weight as usize - 1),
    }
}

impl Site {
    /// The rank of its k-th neighbour so far, or else the rule's limit.
    #[inline]
    fn kth(&self) -> Rank {
        self.best.bound().0
    }

    #[inline]
    fn held(&self) -> usize {
        self.best.entries().count()
    }
}

impl Sites {
    pub fn new(problem: &Problem) -> Self {
        let count = problem.site_count();
        let unmerged = count == problem.distinct.locations().len();
        let site = |site: usize| {
            let (row, weight) = if unmerged {
                (problem.hierarchy.locations[site], 1)
            } else {
                (problem.rows(site)[0], problem.rows(site).len() as u32)
            };
            let need = problem.rule.k.saturating_sub(copies(problem, weight));
            let limit = if need == 0 { Rank::ZERO } else { problem.limit };
            Site { best: Shortlist::new(need, problem.rule.ties, Packed(limit)), row, weight }
        };
        let all = Vec::from_iter((0..count).map(site));
        Self {
            estimates: all
                .iter()
                .map(|site| problem.reach(site.kth()).min(problem.limit))
                .collect(),
            all,
            near: vec![Vec::new(); if problem.near_ties.is_some() { count } else { 0 }],
        }
    }

    #[inline]
    pub fn estimate(&self, site: usize) -> Rank {
        self.estimates[site]
    }

    /// Takes over the estimate of a crowd that held the site.
    #[inline]
    pub fn inherit(&mut self, site: usize, estimate: Rank) {
        self.estimates[site] = self.estimates[site].min(estimate);
    }

    /// Notes that the site's k-th neighbour is within this rank.
    #[inline]
    pub fn lower(&mut self, problem: &Problem, site: usize, kth: Rank) {
        if kth < self.estimates[site] {
            self.inherit(site, problem.reach(kth));
        }
    }

    /// [`Problem::rows`], without its two misses of the cache where there is only one.
    #[inline]
    fn rows<'a>(&'a self, problem: &'a Problem, site: usize) -> &'a [u32] {
        let Site { row, weight, .. } = &self.all[site];
        if *weight == 1 { std::slice::from_ref(row) } else { problem.rows(site) }
    }

    /// Offers the rows at `other` to `site`. Their rank is above 0 and within its estimate.
    pub fn offer(
        &mut self,
        problem: &Problem,
        ledger: &mut Ledger,
        site: usize,
        other: usize,
        rank: Rank,
    ) {
        let held = self.all[site].held();
        for copy in 0..self.all[other].weight as usize {
            let row = self.rows(problem, other)[copy];
            let entered = self.all[site].best.offer(Packed(rank), row);
            match self.near.get_mut(site) {
                Some(near) => {
                    ledger.push_lazily(near, (Packed(rank), row), |&(Packed(rank), _)| {
                        rank <= self.estimates[site]
                    })
                }
                None if !entered => break,
                None => {}
            }
        }
        ledger.resized::<Candidate>(held, self.all[site].held());
        self.lower(problem, site, self.all[site].kth());
    }

    /// The rows that a site has kept, in any order.
    pub fn candidates(&self, site: usize) -> impl Iterator<Item = (Rank, u32)> {
        let best = self.near.is_empty().then(|| self.all[site].best.entries());
        let near = self.near.get(site).into_iter().flatten().copied();
        best.into_iter().flatten().chain(near).map(|(Packed(rank), row)| (rank, row))
    }

    /// The candidates that are in the answer, in any order.
    fn chosen(&self, problem: &Problem, site: usize) -> impl Iterator<Item = (Rank, u32)> {
        let norm = problem.norm();
        let near = problem.near_ties.map(|alpha| norm.distance(self.all[site].kth()) + alpha);
        let most = problem.rule.max_distance.min(near.unwrap_or(f64::INFINITY));
        // With fewer than k candidates the k-th is the limit, whose distance excludes none.
        let within = move |rank| most == f64::INFINITY || norm.distance(rank) <= most;
        self.candidates(site).filter(move |&(rank, _)| within(rank))
    }

    /// Each row's copies, then its site's candidates in order.
    pub fn into_neighbours(
        self,
        problem: &Problem,
        ledger: &mut Ledger,
    ) -> Result<Neighbours, Error> {
        let Ledger { meter, counters, .. } = ledger;
        let rows = problem.distinct.locations().len();
        meter.stage("collecting", rows)?;
        let mut offsets = vec![0; rows + 1];
        for (at, site) in self.all.iter().enumerate() {
            let len = copies(problem, site.weight) + self.chosen(problem, at).count();
            self.rows(problem, at).iter().for_each(|&row| offsets[row as usize + 1] = len);
            meter.pass(1 + len)?;
        }
        memory::check(offsets.iter().map(|&len| 12 * len as u128).sum(), ADVICE)?;
        (0..rows).for_each(|row| offsets[row + 1] += offsets[row]);
        let mut indices = vec![0; offsets[rows]];
        let mut distances = vec![0.0; offsets[rows]];
        let mut found = Vec::new();
        for (at, site) in self.all.iter().enumerate() {
            found.clear();
            found.extend(self.chosen(problem, at));
            found.sort_unstable_by(|a, b| {
                counters.comparisons += 1;
                a.cmp(b)
            });
            let here = self.rows(problem, at);
            for &row in here {
                let own = here.iter().filter(|&&other| other != row);
                let own = own.take(copies(problem, site.weight)).map(|&other| (other, 0.0));
                let others = found.iter().map(|&(rank, row)| (row, problem.norm().distance(rank)));
                let slots = offsets[row as usize]..offsets[row as usize + 1];
                meter.pass(slots.len())?;
                for (slot, entry) in slots.zip(own.chain(others)) {
                    (indices[slot], distances[slot]) = entry;
                }
                meter.advance(1)?;
            }
        }
        Ok(Neighbours::from_csr(rows, offsets, indices, distances)?)
    }
}
