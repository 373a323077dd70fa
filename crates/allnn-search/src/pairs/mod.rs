//! Close pairs: by radius, in order, and by rank.

mod closest;
mod select;
mod stream;
mod tally;
mod watchers;

pub use stream::PairStream;
pub(crate) use tally::count_near;

use crate::exact::{Formula, with_formula};
use crate::machine::Team;
use crate::{Error, Index, Settings};
use allnn_geometry::{Norm, Radius, Rank};
use allnn_graph::{Edge, Edges};
use allnn_runtime::memory;
use std::marker::PhantomData;
use tally::Ends;
use watchers::Contained;

/// The pairs i < j of one set, or all pairs between two, to be listed, counted or ranked.
///
/// Pairs are ordered by (rank value, i, j), and a pair is within a radius if its reported distance is.
///
/// ```
/// use allnn_geometry::{Norm, Points};
/// use allnn_search::{Index, Settings};
///
/// let index = Index::new(Points::from_flat(&[0, 1, 3, 7], 1)?, Norm::EUCLIDEAN);
/// let pairs = index.pairs(&Settings::default());
/// assert_eq!(pairs.within(2.0)?.distances(), [1.0, 2.0]);
/// assert_eq!(pairs.count_many(&[3.0, 0.5])?, [3, 0]);
/// assert_eq!(pairs.select(4)?.distance, 4.0);
/// # Ok::<(), allnn_search::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Pairs {
    pub(crate) left: Index,
    pub(crate) right: Option<Index>,
    pub(crate) settings: Settings,
}

impl Pairs {
    /// The number of pairs at any distance.
    pub fn total(&self) -> u64 {
        let len = self.left.points().len() as u64;
        self.right
            .as_ref()
            .map_or(len * len.saturating_sub(1) / 2, |right| len * right.points().len() as u64)
    }

    /// The pairs within `radius`, ordered by (i, j). A list too large for memory is an error.
    pub fn within(&self, radius: f64) -> Result<Edges, Error> {
        /// Up to here, the second copy of the pairs that a single pass needs is no burden.
        const ONE_PASS: f64 = 32e6;
        let limit = self.norm().radius(radius)?;
        let expected = self.estimate(&limit)?;
        if expected < ONE_PASS {
            return self.of_sources(
                &limit,
                0..self.left.points().len(),
                expected as usize,
                usize::MAX,
            );
        }
        // An exact count takes time too, so it is skipped if a fraction of the estimate cannot fit.
        let advice = "count the pairs, or stream them";
        let hopeless = |_| allnn_graph::Error::too_large(16 * expected as u128, advice);
        memory::check(16 * expected as u128 / 8, advice).map_err(hopeless)?;
        let mut edges = Edges::new();
        edges.reserve(usize::try_from(self.count(radius)?).unwrap_or(usize::MAX))?;
        self.stream(radius)?.try_for_each(|batch| Ok::<_, Error>(edges.append(batch?)?))?;
        Ok(edges)
    }

    /// The same pairs as [`within`](Self::within), in batches that take O(n) memory.
    pub fn stream(&self, radius: f64) -> Result<PairStream, Error> {
        self.stream_within(self.norm().radius(radius)?, (8 * self.left.points().len()).max(1 << 20))
    }

    /// The number of pairs within `radius`. Boxes that lie inside it are counted whole.
    pub fn count(&self, radius: f64) -> Result<u64, Error> {
        Ok(self.count_many(&[radius])?[0])
    }

    /// The number of pairs within each of `radii`, which may come in any order, in one pass.
    pub fn count_many(&self, radii: &[f64]) -> Result<Vec<u64>, Error> {
        let radii = radii
            .iter()
            .map(|&radius| self.norm().radius(radius))
            .collect::<Result<Vec<_>, _>>()?;
        let (team, ends) = self.prepare()?;
        with_formula!(self.norm(), self.is_moderate(), team.isa, formula => count(&formula, ends, &radii, &team))
    }

    /// The `k` closest pairs, shortest first. `k` must be from 1 to [`total`](Self::total).
    pub fn closest(&self, k: u64) -> Result<Edges, Error> {
        self.closest_pairs(k, true)
    }

    /// The pairs of [`closest`](Self::closest) in any order, which saves a sort.
    pub fn closest_unordered(&self, k: u64) -> Result<Edges, Error> {
        self.closest_pairs(k, false)
    }

    /// The `k`-th closest pair, counting from 1, found in O(n) memory without listing those before it.
    pub fn select(&self, k: u64) -> Result<Edge, Error> {
        self.check_rank(k)?;
        let (team, ends) = self.prepare()?;
        let (i, j) = with_formula!(self.norm(), self.is_moderate(), team.isa, formula => {
            self.select_with(&formula, ends, k, &team).map(|(_, i, j)| (i, j))?
        });
        Ok(Edge::new(i, j, self.norm().distance(self.rank_of(i as usize, j as usize))))
    }

    fn closest_pairs(&self, k: u64, ordered: bool) -> Result<Edges, Error> {
        self.check_rank(k)?;
        let (team, ends) = self.prepare()?;
        with_formula!(self.norm(), self.is_moderate(), team.isa, formula => {
            let mut pairs = self.closest_with(&formula, ends, usize::try_from(k).unwrap_or(usize::MAX), &team)?;
            if ordered {
                team.sort(&mut pairs)?;
            }
            Ok(to_edges(&formula, &pairs))
        })
    }

    fn check_rank(&self, k: u64) -> Result<(), Error> {
        let pairs = self.total();
        if (1..=pairs).contains(&k) {
            Ok(())
        } else {
            Err(allnn_graph::Error::PairOutOfRange { asked: k, pairs }.into())
        }
    }

    fn sites(&self) -> &Index {
        self.right.as_ref().unwrap_or(&self.left)
    }

    fn norm(&self) -> &Norm {
        self.sites().norm()
    }

    fn is_moderate(&self) -> bool {
        self.left.points().is_moderate() && self.sites().points().is_moderate()
    }

    fn rank_of(&self, i: usize, j: usize) -> Rank {
        self.norm().rank(self.left.points().point(i), self.sites().points().point(j))
    }

    fn prepare(&self) -> Result<(Team, Ends<'_>), Error> {
        let team = self.settings.team()?;
        let ends = Ends {
            left: self.left.layout(&team)?,
            right: self.sites().layout(&team)?,
            same: self.right.is_none(),
        };
        Ok((team, ends))
    }
}

/// Edges with the distances of these ranks.
pub(crate) fn to_edges<F: Formula>(formula: &F, pairs: &[(F::Rank, u32, u32)]) -> Edges {
    pairs
        .iter()
        .map(|&(rank, i, j)| Edge::new(i, j, formula.norm().distance(F::widen(rank))))
        .collect()
}

fn count<F: Formula>(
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
        let (_, judged) = ends.watch(
            formula,
            band,
            || Contained::<F> { ends, radius, count: 0, formula: PhantomData },
            team,
        )?;
        Ok(up_to(radius.inner()) + judged.iter().map(|each| each.count).sum::<u64>())
    };
    radii.iter().map(within).collect()
}
