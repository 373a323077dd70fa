//! The K closest pairs, in no order.

use super::Pairs;
use super::tally::Ends;
use super::watchers::{Collector, LOT, Ranked};
use crate::Error;
use crate::exact::{Band, Formula};
use crate::knn::{Exclude, Nearest, Store, Want};
use crate::machine::Team;
use allnn_geometry::Radius;
use allnn_runtime::memory;
use std::sync::atomic::AtomicU64;

impl Pairs {
    /// The `k` closest pairs in no order, where `k` is from 1 to the number of pairs.
    pub(super) fn closest_with<F: Formula>(
        &self,
        formula: &F,
        ends: Ends,
        k: usize,
        team: &Team,
    ) -> Result<Vec<Ranked<F::Rank>>, Error> {
        let each = size_of::<Ranked<F::Rank>>() as u128 + 16;
        memory::check(
            each * k as u128 * 5 / 4,
            "ask for fewer pairs, or count or stream those within a radius",
        )?;
        // First try a radius that should hold a few more than k pairs.
        if let Some(guess) = guess_rank(formula, ends, k) {
            match collect(formula, ends, (None, guess), 2 * k + ends.left.len, team) {
                Ok(mut pairs) if pairs.len() >= k => {
                    pairs.select_nth_unstable(k - 1);
                    pairs.truncate(k);
                    return Ok(pairs);
                }
                Err(error) if !Store::is_overflow(&error) => return Err(error),
                _ => {}
            }
        }
        // Otherwise find the k-th rank, and take the pairs below it and the first of those tied with it.
        let last = self.locate(formula, ends, k as u64, team)?;
        let mut pairs = match F::before(last.rank).filter(|_| last.before > 0) {
            Some(below) => collect(formula, ends, (None, below), last.before as usize, team)?,
            None => Vec::new(),
        };
        let mut stream = self.stream_within(Radius::up_to(F::widen(last.rank)), k.max(1 << 16))?;
        while pairs.len() < k {
            let batch = stream.next().expect("the ties hold the K-th pair")?;
            let ranked = batch.iter().map(|edge| {
                (
                    F::narrow(self.rank_of(edge.source as usize, edge.target as usize)),
                    edge.source,
                    edge.target,
                )
            });
            pairs.extend(ranked.filter(|pair| pair.0 == last.rank).take(k - pairs.len()));
        }
        Ok(pairs)
    }
}

fn collect<F: Formula>(
    formula: &F,
    ends: Ends,
    band: Band<F::Rank>,
    most: usize,
    team: &Team,
) -> Result<Vec<Ranked<F::Rank>>, Error> {
    let room = AtomicU64::new(most as u64 + team.threads() as u64 * LOT);
    Ok(Collector::merge(ends.watch(formula, band, || Collector::new(ends, &room), team)?.1))
}

/// A rank that very likely has at least `k` pairs up to it, from the neighbours of some evenly spaced points.
fn guess_rank<F: Formula>(formula: &F, ends: Ends, k: usize) -> Option<F::Rank> {
    let (len, exclude) =
        (ends.left.len, if ends.same { Exclude::Itself } else { Exclude::Nothing });
    let per_point = k as f64 / len as f64 * if ends.same { 2.0 } else { 1.0 };
    let samples = (len / 64 / ends.left.dims).clamp(len.min(16), 2048);
    let expected = per_point * samples as f64;
    let place = (1.05 * expected + 4.0 * expected.sqrt() + 4.0) as usize;
    let want = Want::nearest((4.0 * per_point) as usize + 8);
    let (mut formula, mut nearest, mut point) =
        (formula.clone(), Nearest::default(), vec![0.0; ends.left.dims]);
    let mut ranks = Vec::new();
    for position in (0..samples).map(|sample| (2 * sample + 1) * len / (2 * samples)) {
        ends.left.copy_point(position, &mut point);
        let row = nearest.search(
            &mut formula,
            ends.right,
            &point,
            (&want, &want.radius),
            (exclude, ends.left.rows[position]),
        );
        ranks.extend(row.iter().map(|entry| entry.0));
    }
    (place < ranks.len()).then(|| *ranks.select_nth_unstable(place).1)
}
