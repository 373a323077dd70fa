//! The pairs within a radius, in batches of sources.

use super::sets::Sets;
use crate::exact::{Formula, with_formula};
use crate::machine::Team;
use crate::question::{Question, Want};
use crate::store::Store;
use crate::{Error, Method, rows};
use allnn_geometry::Radius;
use allnn_graph::Edges;
use std::ops::Range;

/// The pairs within a radius, ordered by (i, j), in batches of bounded size; from [`Pairs::stream`](crate::Pairs::stream).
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
    listing: Listing,
    /// The most pairs in a batch of several sources.
    budget: usize,
    /// The sources that are left, and how many to try next.
    sources: Range<usize>,
    step: usize,
}

/// How the pairs within a radius are to be listed.
#[derive(Debug)]
pub(super) struct Listing {
    sets: Sets,
    radius: Radius,
    method: Method,
    /// Roughly their number.
    pub expected: f64,
}

impl Listing {
    pub(super) fn new(sets: &Sets, radius: Radius) -> Result<Self, Error> {
        let team = sets.settings.team()?;
        let (method, expected) = with_formula!(&sets.norm, sets.is_plain(), team.isa, |formula| {
            foresee(formula, sets, &radius, &team)
        })?;
        Ok(Self { sets: sets.clone(), radius, method, expected })
    }

    pub(super) fn whole(&self) -> Result<Edges, Error> {
        self.of_sources(0..self.sets.left.points.len(), self.expected as usize, usize::MAX)
    }

    /// Batches of at most about `budget` pairs.
    pub(super) fn stream(self, budget: usize) -> PairStream {
        let len = self.sets.left.points.len();
        let batches = self.expected / budget as f64;
        // Within one set, the first sources have twice their share of the pairs.
        let share = if batches < 0.8 { 1.0 } else { 0.4 / batches };
        PairStream {
            listing: self,
            budget,
            sources: 0..len,
            step: (share * len as f64) as usize + 1,
        }
    }

    /// The pairs of some sources, which are about `expected`. It fails with an overflow if they are many more than `most`.
    fn of_sources(
        &self,
        sources: Range<usize>,
        expected: usize,
        most: usize,
    ) -> Result<Edges, Error> {
        let sets = &self.sets;
        if sets.total() == 0 {
            return Ok(Edges::new());
        }
        let team = sets.settings.team()?;
        let mut store = Store::uneven(sources.len(), 0, true, &team)?
            .spilling_at_most(most)
            .with_spill_room(expected / 4 * 5 / team.threads());
        let question = Question {
            sources: sources.start as u32..sources.end as u32,
            ..sets.question(Want::within(self.radius.clone()))
        };
        with_formula!(&sets.norm, sets.is_plain(), team.isa, |formula| {
            rows::fill(formula, &question, self.method, &mut store, &team)
        })?;
        store.into_edges(sources.start, &team)
    }
}

/// The method for the pairs within a radius, and roughly their number.
fn foresee<F: Formula>(
    formula: &F,
    sets: &Sets,
    radius: &Radius,
    team: &Team,
) -> Result<(Method, f64), Error> {
    let want = Want::within(radius.clone());
    let method = sets.choose(formula, want.clone(), team)?;
    let len = sets.left.points.len();
    if sets.total() == 0 {
        return Ok((method, 0.0));
    }
    if method == Method::Dense {
        // One pair of this sample stands for a few for each point.
        let draws = sets.sites().points.len().div_ceil(8);
        return Ok((method, sets.share_within(radius, draws) * sets.total() as f64));
    }
    let ends = sets.ends(team)?;
    let mean = ends.mean_count(formula, &want, (len / 256).clamp(len.min(4), 128), team)?;
    Ok((method, len as f64 * if ends.same { (mean - 1.0) / 2.0 } else { mean }))
}

impl Iterator for PairStream {
    type Item = Result<Edges, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.sources.is_empty() {
            let step = self.step.clamp(1, self.sources.len());
            let sources = self.sources.start..self.sources.start + step;
            let most = if step == 1 { usize::MAX } else { self.budget };
            match self.listing.of_sources(sources, self.budget, most) {
                Ok(batch) => {
                    self.sources.start += step;
                    let growth = (0.7 * self.budget as f64 / batch.len() as f64).min(8.0);
                    self.step = (step as f64 * growth).ceil() as usize;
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
