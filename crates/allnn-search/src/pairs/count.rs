//! Counting pairs.

use super::sets::{MOST_MEASURED, Sets};
use crate::choice::choose;
use crate::dense::{self, PairSink};
use crate::exact::Formula;
use crate::machine::{Shared, Team};
use crate::question::Question;
use crate::tally::{Contained, Ends};
use crate::{Error, Method};
use allnn_geometry::{Radius, Rank};
use std::marker::PhantomData;

/// For each query, the number of sites within its radius. Neither set is empty.
pub(crate) fn count_each<F: Formula>(
    formula: &F,
    question: &Question,
    method: Method,
    team: &Team,
) -> Result<Vec<u64>, Error> {
    let Question { queries, sites, want, .. } = question;
    if choose(formula, question, method, team)? == Method::Tree || is_crowded(formula, question)? {
        let ends = Ends { left: queries.layout(team)?, right: sites.layout(team)?, same: false };
        return ends.count_each(formula, want, team);
    }
    let mut counts = vec![0; queries.points.len()];
    let by_row = Shared::new(&mut counts);
    dense::each_row(
        formula,
        question,
        team,
        || (),
        |(), query, row| {
            by_row.set(query as usize, row.len() as u64);
            Ok(())
        },
    )?;
    Ok(counts)
}

/// Whether more than [`MOST_MEASURED`] of a sample of pairs are within their radius.
fn is_crowded<F: Formula>(formula: &F, question: &Question) -> Result<bool, Error> {
    const DRAWS: usize = 256;
    let sites = &question.sites.points;
    let mut rng = fastrand::Rng::with_seed(0);
    let mut inside = 0;
    for _ in 0..DRAWS {
        let row = rng.u32(question.sources.clone());
        let query = question.queries.points.widen(row as usize);
        let rank = formula.norm().rank(&query, &sites.widen(rng.usize(..sites.len())));
        inside += usize::from(question.want.radius_of(row, formula.norm())?.contains(rank));
    }
    Ok(inside as f64 > MOST_MEASURED * DRAWS as f64)
}

/// Counts each pair that the scan finds under the least radius that holds it.
struct Bins<'a, F: Formula> {
    /// In rising order.
    radii: &'a [&'a Radius],
    top: F::Rank,
    counts: Vec<u64>,
}

impl<F: Formula> PairSink<F::Rank> for Bins<'_, F> {
    fn bar(&self) -> (F::Rank, u32) {
        (self.top, u32::MAX)
    }

    fn take(&mut self, rank: F::Rank, _: u32, _: u32) {
        self.counts[self.radii.partition_point(|radius| !radius.contains(F::widen(rank)))] += 1;
    }
}

impl Sets {
    /// The number of pairs within each of `limits`.
    pub(super) fn count<F: Formula>(
        &self,
        formula: &F,
        limits: &[f64],
        team: &Team,
    ) -> Result<Vec<u64>, Error> {
        let radii = limits.iter().map(|&limit| self.norm.radius(limit));
        let radii = radii.collect::<Result<Vec<_>, _>>()?;
        let mut order: Vec<usize> = (0..limits.len()).collect();
        order.sort_by(|&a, &b| limits[a].total_cmp(&limits[b]));
        let rising: Vec<&Radius> = order.iter().map(|&at| &radii[at]).collect();
        let Some(widest) = rising.last() else { return Ok(Vec::new()) };
        if !self.suits_scan(formula, widest, team)? {
            return by_tree(formula, self.ends(team)?, &radii, team);
        }
        let top = F::narrow(widest.outer());
        let start = || Bins::<F> { radii: &rising, top, counts: vec![0; radii.len() + 1] };
        let right = self.right.as_ref().map(|right| &right.points);
        let found = dense::each_pair(formula, &self.left.points, right, team, start)?;
        let mut counts = vec![0; radii.len()];
        let mut sum = 0;
        for (bin, at) in order.into_iter().enumerate() {
            sum += found.iter().map(|bins| bins.counts[bin]).sum::<u64>();
            counts[at] = sum;
        }
        Ok(counts)
    }
}

fn by_tree<F: Formula>(
    formula: &F,
    ends: Ends,
    radii: &[Radius],
    team: &Team,
) -> Result<Vec<u64>, Error> {
    let mut edges: Vec<F::Rank> =
        radii.iter().flat_map(|radius| [radius.inner(), radius.outer()]).map(F::narrow).collect();
    edges.sort_unstable();
    edges.dedup();
    let counts = ends.count(formula, &edges, team)?;
    let up_to = |rank: Rank| counts[edges.partition_point(|&edge| edge < F::narrow(rank))];
    let within = |radius: &Radius| {
        if up_to(radius.inner()) == up_to(radius.outer()) {
            return Ok(up_to(radius.inner()));
        }
        let band = (Some(F::narrow(radius.inner())), F::narrow(radius.outer()));
        let judge = || Contained::<F> { ends, radius, count: 0, formula: PhantomData };
        let judged = ends.watch(formula, band, judge, team)?.1;
        Ok(up_to(radius.inner()) + judged.iter().map(|each| each.count).sum::<u64>())
    };
    radii.iter().map(within).collect()
}
