//! The pairs within a radius, in batches of sources.

use super::Pairs;
use super::tally::count_near;
use crate::Error;
use crate::exact::with_formula;
use crate::knn::{Exclude, Job, Store, Want};
use allnn_geometry::Radius;
use allnn_graph::Edges;
use std::ops::Range;

/// The pairs within a radius, ordered by (i, j), in batches of bounded size; from [`Pairs::stream`].
/// No batch is empty, and it ends after an error.
///
/// ```
/// use allnn_geometry::{Norm, Points};
/// use allnn_search::{Index, Settings};
///
/// let index = Index::new(Points::from_flat(&[0, 1, 3, 7], 1)?, Norm::EUCLIDEAN);
/// let mut total = 0.0;
/// for batch in index.pairs(&Settings::default()).stream(3.0)? {
///     total += batch?.distances().iter().sum::<f64>();
/// }
/// assert_eq!(total, 1.0 + 3.0 + 2.0);
/// # Ok::<(), allnn_search::Error>(())
/// ```
#[derive(Debug)]
pub struct PairStream {
    pairs: Pairs,
    radius: Radius,
    /// The most pairs in a batch of several sources.
    budget: usize,
    /// The sources that are left, and how many to try next.
    sources: Range<usize>,
    step: usize,
}

impl Pairs {
    pub(super) fn stream_within(&self, radius: Radius, budget: usize) -> Result<PairStream, Error> {
        let (len, expected) = (self.left.points().len(), self.estimate(&radius)?);
        // Within one set, the first sources have twice their share of the pairs.
        let share =
            if expected < 0.8 * budget as f64 { 1.0 } else { 0.4 * budget as f64 / expected };
        Ok(PairStream {
            pairs: self.clone(),
            radius,
            budget,
            sources: 0..len,
            step: (share * len as f64) as usize + 1,
        })
    }

    /// Roughly the number of pairs within a radius, from some evenly spaced points.
    pub(super) fn estimate(&self, radius: &Radius) -> Result<f64, Error> {
        let (team, ends) = self.prepare()?;
        let samples = (ends.left.len / 256).clamp(ends.left.len.min(4), 128);
        let (mut point, mut stack) = (vec![0.0; ends.left.dims], Vec::new());
        let found: u64 = with_formula!(self.norm(), self.is_moderate(), team.isa, formula => {
            let mut formula = formula;
            let count = |sample: usize| {
                ends.left.copy_point((2 * sample + 1) * ends.left.len / (2 * samples), &mut point);
                count_near(&mut formula, ends.right, &point, radius, &mut stack) - u64::from(ends.same)
            };
            (0..samples).map(count).sum()
        });
        Ok(found as f64 * ends.left.len as f64
            / samples.max(1) as f64
            / if ends.same { 2.0 } else { 1.0 })
    }

    /// The pairs of some sources, which are about `expected`. It fails with an overflow if they are many more than `most`.
    pub(super) fn of_sources(
        &self,
        radius: &Radius,
        sources: Range<usize>,
        expected: usize,
        most: usize,
    ) -> Result<Edges, Error> {
        let (team, ends) = self.prepare()?;
        let want = Want::within(radius.clone());
        let mut job = Job::new(
            ends.left,
            ends.right,
            &want,
            if ends.same { Exclude::UpToItself } else { Exclude::Nothing },
        );
        job.sources =
            (sources.len() < ends.left.len).then_some(sources.start as u32..sources.end as u32);
        let mut store = Store::uneven(sources.len(), 0, true, &team)?
            .spilling_at_most(most)
            .with_spill_room(expected / 4 * 5 / team.threads());
        with_formula!(self.norm(), self.is_moderate(), team.isa, formula => job.run(&formula, &mut store, &team))?;
        store.into_edges(sources.start, &team)
    }
}

impl Iterator for PairStream {
    type Item = Result<Edges, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.sources.is_empty() {
            let step = self.step.clamp(1, self.sources.len());
            let sources = self.sources.start..self.sources.start + step;
            match self.pairs.of_sources(
                &self.radius,
                sources,
                self.budget,
                if step == 1 { usize::MAX } else { self.budget },
            ) {
                Ok(batch) => {
                    self.sources.start += step;
                    self.step = (step as f64
                        * (0.7 * self.budget as f64 / batch.len() as f64).min(8.0))
                    .ceil() as usize;
                    if !batch.is_empty() {
                        return Some(Ok(batch));
                    }
                }
                Err(error) if step > 1 && Store::is_overflow(&error) => self.step = step / 4,
                Err(error) => {
                    self.sources = 0..0;
                    return Some(Err(error));
                }
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use crate::{Index, Settings};
    use allnn_geometry::{Metric, Space};
    use allnn_graph::Edges;
    use allnn_testkit::{Family, Rng, brute};

    /// Small batches leave most lanes of a packet dead, which a user's batches do only at a million pairs.
    #[test]
    fn small_batches_equal_brute_force() {
        for seed in 0..300 {
            let mut rng = Rng::with_seed(seed);
            let (family, dims) = (Family::ALL[seed as usize % Family::ALL.len()], rng.usize(1..7));
            let points = family.points(rng.usize(2..120), dims, seed);
            let periods: Vec<f64> = (0..dims).map(|_| [0.0, 1.0, 0.3][rng.usize(..3)]).collect();
            let space = Space::new(&Metric::Euclidean, Some(&periods), &points).unwrap();
            let (points, norm) = (space.embed(&points).unwrap(), space.norm());
            let mut expected = brute::all_pairs(&points, None, norm);
            let radius = expected[rng.usize(..=expected.len() / 20)].distance;
            expected.retain(|edge| edge.distance <= radius);
            expected.sort_by_key(|edge| (edge.source, edge.target));

            let pairs = Index::new(points, norm.clone()).pairs(&Settings::default());
            let mut found = Edges::new();
            for batch in
                pairs.stream_within(norm.radius(radius).unwrap(), rng.usize(1..20)).unwrap()
            {
                found.append(batch.unwrap()).unwrap();
            }
            assert_eq!(found, expected.into_iter().collect(), "seed {seed}");
        }
    }
}
