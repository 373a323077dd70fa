//! The K closest pairs, in no order.

use super::sets::{MOST_MEASURED, Sets};
use crate::exact::Formula;
use crate::knn::Nearest;
use crate::machine::Team;
use crate::question::{Exclude, Want};
use crate::tally::{Closest, Ends, Ranked};
use crate::{Error, Method, dense};
use allnn_runtime::memory;

impl Sets {
    /// Whether the `k` closest pairs are best found by the dense scan.
    pub(super) fn scans_for_closest<F: Formula>(
        &self,
        formula: &F,
        k: u64,
        team: &Team,
    ) -> Result<bool, Error> {
        let a_point = k.div_ceil(self.left.points.len() as u64) as usize;
        Ok(k as f64 <= (MOST_MEASURED * self.total() as f64).max(1.0)
            && self.choose(formula, Want::nearest(a_point), team)? == Method::Dense)
    }

    /// The `k` closest pairs in no order, where `k` is from 1 to the number of pairs.
    pub(super) fn closest<F: Formula>(
        &self,
        formula: &F,
        k: usize,
        by_scan: bool,
        team: &Team,
    ) -> Result<Vec<Ranked<F::Rank>>, Error> {
        let advice = "ask for fewer pairs, or count or stream those within a radius";
        // A pair is in a keeper, in the merged list, and then in the result.
        let each = 2 * size_of::<Ranked<F::Rank>>() as u128 + 16;
        memory::check(each * k as u128, advice)?;
        if by_scan {
            let right = self.right.as_ref().map(|right| &right.points);
            let start = || Closest::new(k, F::INFINITY);
            let keepers = dense::each_pair(formula, &self.left.points, right, team, start)?;
            return Ok(Closest::merge(keepers, k));
        }
        // The tree's walk is in no useful order, so it starts under a limit that should hold a few more than k pairs.
        let ends = self.ends(team)?;
        let pairs = ends.closest(formula, k, guess_rank(formula, ends, k, team)?, team)?;
        if pairs.len() == k {
            return Ok(pairs);
        }
        drop(pairs);
        ends.closest(formula, k, self.locate(formula, ends, k as u64, team)?.rank, team)
    }
}

/// A rank that very likely has at least `k` pairs up to it, from the neighbours of some evenly spaced points.
fn guess_rank<F: Formula>(
    formula: &F,
    ends: Ends,
    k: usize,
    team: &Team,
) -> Result<F::Rank, Error> {
    let len = ends.left.len;
    let per_point = k as f64 / len as f64 * if ends.same { 2.0 } else { 1.0 };
    let samples = (len / 64 / ends.left.dims).clamp(len.min(16), 2048);
    // Four standard deviations above the number of those pairs that the samples should see.
    let expected = per_point * samples as f64;
    let place = (1.05 * expected + 4.0 * expected.sqrt() + 4.0) as usize;
    let want = Want::nearest((4.0 * per_point) as usize + 8);
    let exclude = if ends.same { Exclude::Itself } else { Exclude::Nothing };
    let mut nearest = Nearest::new(formula, ends.right, &want, exclude);
    let mut ranks = Vec::new();
    for position in (0..samples).map(|sample| (2 * sample + 1) * len / (2 * samples)) {
        let query = ends.left.points_from(position);
        let row = nearest.search(query, &want.radius, ends.left.rows[position]);
        ranks.extend(row.iter().map(|entry| entry.0));
        team.poll()?;
    }
    team.count(nearest.walker.steps);
    Ok(if place < ranks.len() { *ranks.select_nth_unstable(place).1 } else { F::INFINITY })
}
