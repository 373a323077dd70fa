//! Each site's estimate and the best points that it has met, and the answer that they become.

use crate::best::{Best, Candidate};
use crate::ledger::{Ledger, REPORT_EVERY};
use crate::{Error, Problem};
use allnn_geometry::Rank;
use allnn_graph::{Neighbours, Ties};
use allnn_runtime::memory;

const ADVICE: &str = "ask for fewer neighbours, or for the first of those that tie";

pub(crate) struct Site {
    estimate: Rank,
    pub best: Best,
    /// The first row at this site, and how many there are.
    row: u32,
    weight: u32,
}

pub(crate) struct Sites {
    pub all: Vec<Site>,
    /// Under [`Ties::All`], the candidates that were as near as a site's worst but did not fit.
    pub tied: Vec<(u32, Candidate)>,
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

/// How many neighbours a site of this weight needs from other sites.
#[inline]
fn need(problem: &Problem, weight: u32) -> usize {
    problem.rule.k.saturating_sub(copies(problem, weight))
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
            Site { estimate, best: Best::default(), row, weight }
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
        let need = need(problem, self.all[site].weight);
        for copy in 0..self.all[other].weight as usize {
            let new = Candidate { rank, row: self.rows(problem, other)[copy] };
            let best = &mut self.all[site].best;
            let Some(spare) = best.insert(new, need, ledger) else { continue };
            if problem.rule.ties == Ties::All && best.worst_rank() == Some(spare.rank) {
                ledger.push_lazily(&mut self.tied, (site as u32, spare), |tie| {
                    still_tied(&self.all, tie)
                });
            } else if spare == new {
                break;
            }
        }
        let best = &self.all[site].best;
        if let Some(rank) = best.worst_rank().filter(|_| best.as_slice().len() == need) {
            self.lower(site, rank);
        }
    }

    /// Each row's copies, then its site's candidates in order.
    pub fn into_neighbours(mut self, problem: &Problem) -> Result<Neighbours, Error> {
        let (norm, rows) = (problem.norm(), problem.distinct.locations().len());
        self.tied.retain(|tie| still_tied(&self.all, tie));
        self.tied.sort_unstable_by_key(|tie| tie.0);
        let (mut offsets, mut measured) = (vec![0; rows + 1], 0);
        self.for_each_site(problem, |here, copies, found| {
            here.iter().for_each(|&row| offsets[row as usize + 1] = copies + found.len());
            measured += 1 + found.len();
            if measured >= REPORT_EVERY {
                measured = 0;
                problem.monitor().report("collecting", 0, 1)?;
            }
            Ok(())
        })?;
        memory::check(offsets.iter().map(|&len| 12 * len as u128).sum(), ADVICE)?;
        (0..rows).for_each(|row| offsets[row + 1] += offsets[row]);
        let (mut indices, mut distances) = (vec![0; offsets[rows]], vec![0.0; offsets[rows]]);
        let (mut written, mut next_report) = (0, 0);
        self.for_each_site(problem, |here, copies, found| {
            found.sort_unstable();
            for &row in here {
                if written >= next_report {
                    next_report = written + REPORT_EVERY;
                    problem.monitor().report("collecting", written as u64, indices.len() as u64)?;
                }
                let own = here
                    .iter()
                    .filter(|&&other| other != row)
                    .take(copies)
                    .map(|&other| (other, 0.0));
                let others = found.iter().map(|other| (other.row, norm.distance(other.rank)));
                for (slot, entry) in (offsets[row as usize]..).zip(own.chain(others)) {
                    (indices[slot], distances[slot]) = entry;
                    written += 1;
                }
            }
            Ok(())
        })?;
        Ok(Neighbours::from_csr(rows, offsets, indices, distances)?)
    }

    /// Visits each site's rows, its number of copies, and its final candidates. `tied` is sorted.
    fn for_each_site(
        &self,
        problem: &Problem,
        mut visit: impl FnMut(&[u32], usize, &mut [Candidate]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut tied, mut found) = (self.tied.iter().peekable(), Vec::new());
        for (at, site) in self.all.iter().enumerate() {
            found.clear();
            found.extend(site.best.as_slice());
            found.extend(std::iter::from_fn(|| Some(tied.next_if(|tie| tie.0 as usize == at)?.1)));
            if problem.limit != Rank::INFINITY {
                found.retain(|other| {
                    problem.norm().distance(other.rank) <= problem.rule.max_distance
                });
            }
            visit(self.rows(problem, at), copies(problem, site.weight), &mut found)?;
        }
        Ok(())
    }
}

fn still_tied(sites: &[Site], &(site, Candidate { rank, .. }): &(u32, Candidate)) -> bool {
    rank <= sites[site as usize].estimate
}
