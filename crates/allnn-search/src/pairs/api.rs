//! The public door to the questions about pairs.

use super::sets::Sets;
use super::stream::{Listing, PairStream};
use crate::exact::{Formula, with_formula};
use crate::layout::Indexed;
use crate::machine::Team;
use crate::tally::to_edges;
use crate::{Error, Method, Settings};
use allnn_geometry::Norm;
use allnn_graph::{Edge, Edges};
use allnn_runtime::memory;
use std::sync::atomic::Ordering::Relaxed;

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
pub struct Pairs(Sets);

impl Pairs {
    pub(crate) fn new(
        left: Indexed,
        right: Option<Indexed>,
        norm: &Norm,
        settings: &Settings,
    ) -> Self {
        let was_dense = Default::default();
        Self(Sets { left, right, norm: norm.clone(), settings: settings.clone(), was_dense })
    }

    /// How the last question was answered: [`Method::Tree`] or [`Method::Dense`].
    #[doc(hidden)]
    pub fn last_method(&self) -> Method {
        if self.0.was_dense.load(Relaxed) { Method::Dense } else { Method::Tree }
    }

    /// The number of pairs at any distance.
    pub fn total(&self) -> u64 {
        self.0.total()
    }

    /// The pairs within `radius`, ordered by (i, j). A list too large for memory is an error.
    pub fn within(&self, radius: f64) -> Result<Edges, Error> {
        /// Up to here, the second copy of the pairs that a single pass needs is no burden.
        const ONE_PASS: f64 = 32e6;
        let listing = Listing::new(&self.0, self.0.norm.radius(radius)?)?;
        let expected = listing.expected;
        if expected < ONE_PASS {
            return listing.whole();
        }
        // An exact count takes time too, so it is skipped if a fraction of the estimate cannot fit.
        let advice = "count the pairs, or stream them";
        let hopeless = |_| allnn_graph::Error::too_large(16 * expected as u128, advice);
        memory::check(16 * expected as u128 / 8, advice).map_err(hopeless)?;
        let mut edges = Edges::new();
        edges.reserve(usize::try_from(self.count(radius)?).unwrap_or(usize::MAX))?;
        listing
            .stream(self.batch_size())
            .try_for_each(|batch| Ok::<_, Error>(edges.append(batch?)?))?;
        Ok(edges)
    }

    /// The same pairs as [`within`](Self::within), in batches that take O(n) memory.
    pub fn stream(&self, radius: f64) -> Result<PairStream, Error> {
        self.stream_in(radius, self.batch_size())
    }

    /// [`stream`](Self::stream) in batches of about `size` pairs.
    #[doc(hidden)]
    pub fn stream_in(&self, radius: f64, size: usize) -> Result<PairStream, Error> {
        Ok(Listing::new(&self.0, self.0.norm.radius(radius)?)?.stream(size))
    }

    /// The number of pairs within `radius`. Boxes that lie inside it are counted whole.
    pub fn count(&self, radius: f64) -> Result<u64, Error> {
        Ok(self.count_many(&[radius])?[0])
    }

    /// The number of pairs within each of `radii`, which may come in any order, in one pass.
    pub fn count_many(&self, radii: &[f64]) -> Result<Vec<u64>, Error> {
        let sets = &self.0;
        let team = sets.settings.team()?;
        with_formula!(&sets.norm, sets.is_plain(), team.isa, |formula| {
            sets.count(formula, radii, &team)
        })
    }

    /// For each of `edges`, which do not fall, the sum of the products of the two `weights` over the
    /// pairs whose distance is up to it and above the edge before. The weights go by row. Within one
    /// set, every ordered pair counts, and each point with itself.
    #[doc(hidden)]
    pub fn weigh(&self, edges: &[f64], weights: [&[f64]; 2]) -> Result<Vec<f64>, Error> {
        let sets = &self.0;
        let team = sets.settings.team()?;
        with_formula!(&sets.norm, sets.is_plain(), team.isa, |formula| {
            self.weigh_with(formula, edges, weights, &team)
        })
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
        let sets = &self.0;
        let team = sets.settings.team()?;
        let (i, j) = with_formula!(&sets.norm, sets.is_plain(), team.isa, |formula| {
            sets.select(formula, k, &team)
        })?;
        Ok(Edge::new(i, j, sets.norm.distance(sets.rank_of(i as usize, j as usize))))
    }

    fn closest_pairs(&self, k: u64, ordered: bool) -> Result<Edges, Error> {
        self.check_rank(k)?;
        let sets = &self.0;
        let team = sets.settings.team()?;
        with_formula!(&sets.norm, sets.is_plain(), team.isa, |formula| {
            self.closest_with(formula, k, ordered, &team)
        })
    }

    fn closest_with<F: Formula>(
        &self,
        formula: &F,
        k: u64,
        ordered: bool,
        team: &Team,
    ) -> Result<Edges, Error> {
        let by_scan = self.0.scans_for_closest(formula, k, team)?;
        let k = usize::try_from(k).unwrap_or(usize::MAX);
        let mut pairs = self.0.closest(formula, k, by_scan, team)?;
        if ordered {
            team.sort(&mut pairs)?;
        }
        Ok(to_edges(formula, &pairs))
    }

    fn weigh_with<F: Formula>(
        &self,
        formula: &F,
        edges: &[f64],
        [left, right]: [&[f64]; 2],
        team: &Team,
    ) -> Result<Vec<f64>, Error> {
        let sets = &self.0;
        let radii = edges.iter().map(|&edge| sets.norm.radius(edge));
        let radii = radii.collect::<Result<Vec<_>, _>>()?;
        let Some(widest) = radii.last() else { return Ok(Vec::new()) };
        if !sets.suits_scan(formula, widest, team)? {
            return sets.ends(team)?.weigh(formula, &radii, [left, right], team);
        }
        // The scan's own order depends on the processor, and that of a stream does not.
        let same = sets.right.is_none();
        let mut sums = vec![0.0; edges.len()];
        if same {
            sums[0] = left.iter().zip(right).fold(0.0, |sum, (a, b)| sum + a * b);
        }
        for batch in self.stream(edges[edges.len() - 1])? {
            for pair in batch?.iter() {
                let i = pair.source as usize;
                let j = pair.target as usize;
                let back = if same { left[j] * right[i] } else { 0.0 };
                sums[edges.partition_point(|&edge| edge < pair.distance)] +=
                    left[i] * right[j] + back;
            }
        }
        Ok(sums)
    }

    fn batch_size(&self) -> usize {
        (8 * self.0.left.points.len()).max(1 << 20)
    }

    fn check_rank(&self, k: u64) -> Result<(), Error> {
        let pairs = self.total();
        if (1..=pairs).contains(&k) {
            Ok(())
        } else {
            Err(allnn_graph::Error::PairOutOfRange { asked: k, pairs }.into())
        }
    }
}
