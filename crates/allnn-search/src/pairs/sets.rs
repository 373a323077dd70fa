//! The one or two sets whose pairs are asked about, and the choice of method for them.

use crate::choice::choose;
use crate::exact::Formula;
use crate::layout::Indexed;
use crate::machine::Team;
use crate::question::{Exclude, Question, Want};
use crate::tally::Ends;
use crate::{Error, Method, Settings};
use allnn_geometry::{Norm, Radius, Rank};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The dense scan measures each pair that it finds by itself, at about twice the cost of the tree's
/// leaves. It also has the rest to score, and cannot take boxes whole. So past this share of all the
/// pairs, the tree counts them sooner even if it prunes nothing.
pub(super) const MOST_MEASURED: f64 = 0.1;

#[derive(Debug, Clone)]
pub(super) struct Sets {
    pub left: Indexed,
    pub right: Option<Indexed>,
    pub norm: Norm,
    pub settings: Settings,
    /// Whether the last question went to the dense scan.
    pub was_dense: Arc<AtomicBool>,
}

impl Sets {
    pub(super) fn total(&self) -> u64 {
        let len = self.left.points.len() as u64;
        match &self.right {
            Some(right) => len * right.points.len() as u64,
            None => len * len.saturating_sub(1) / 2,
        }
    }

    pub(super) fn sites(&self) -> &Indexed {
        self.right.as_ref().unwrap_or(&self.left)
    }

    pub(super) fn is_plain(&self) -> bool {
        self.left.is_plain(&self.norm) && self.sites().is_plain(&self.norm)
    }

    pub(super) fn rank_of(&self, i: usize, j: usize) -> Rank {
        self.norm.rank(&self.left.points.widen(i), &self.sites().points.widen(j))
    }

    /// Builds the trees.
    pub(super) fn ends(&self, team: &Team) -> Result<Ends<'_>, Error> {
        Ok(Ends {
            left: self.left.layout(team)?,
            right: self.sites().layout(team)?,
            same: self.right.is_none(),
        })
    }

    /// A row of targets for each source.
    pub(super) fn question<'a>(&'a self, want: Want<'a>) -> Question<'a> {
        match &self.right {
            Some(right) => Question::new(Some(&self.left), right, want),
            None => {
                Question { exclude: Exclude::UpToItself, ..Question::new(None, &self.left, want) }
            }
        }
    }

    /// The method for rows like these. Only the tree serves a periodic box, or no pairs at all.
    pub(super) fn choose<F: Formula>(
        &self,
        formula: &F,
        want: Want,
        team: &Team,
    ) -> Result<Method, Error> {
        let method = match self.total() == 0 || self.norm.periods().is_some() {
            true => Method::Tree,
            false => choose(formula, &self.question(want), self.settings.method, team)?,
        };
        self.was_dense.store(method == Method::Dense, Relaxed);
        Ok(method)
    }

    /// The ranks of pairs drawn at random. There is at least one pair.
    pub(super) fn draw(&self, count: usize) -> impl Iterator<Item = Rank> {
        let mut rng = fastrand::Rng::with_seed(0);
        let lens = [&self.left, self.sites()].map(|set| set.points.len());
        let draws = std::iter::repeat_with(move || lens.map(|len| rng.usize(..len)));
        let pairs = draws.filter(|[i, j]| i != j || self.right.is_some());
        pairs.take(count).map(|[i, j]| self.rank_of(i, j))
    }

    /// Roughly the share of the pairs that are within a radius, found with no tree.
    pub(super) fn share_within(&self, radius: &Radius, draws: usize) -> f64 {
        self.draw(draws).filter(|&rank| radius.contains(rank)).count() as f64 / draws as f64
    }

    /// Whether the pairs within a radius are best summed up by the dense scan.
    pub(super) fn suits_scan<F: Formula>(
        &self,
        formula: &F,
        radius: &Radius,
        team: &Team,
    ) -> Result<bool, Error> {
        let dense = self.choose(formula, Want::within(radius.clone()), team)? == Method::Dense
            && self.share_within(radius, 256) <= MOST_MEASURED;
        self.was_dense.store(dense, Relaxed);
        Ok(dense)
    }
}
