//! Matching the rows of two sets by their distance.

use std::str::FromStr;

use crate::options::option_setters;
use crate::{Edge, Edges, Error, Index, Knn, KnnRule, Options, Pairs, Points, Report, Ties};
use allnn_runtime::memory::reserve;

/// The right row of a left row that has no match.
pub const UNMATCHED: u32 = u32::MAX;

/// Which pairs of a left and a right row are matches.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Matching {
    /// Each left row and its k nearest right rows.
    #[default]
    Nearest,
    /// Every pair within the greatest distance.
    All,
    /// The pairs in which each is among the other's k nearest.
    Mutual,
    /// Each left row's nearest; and where several have the same, only the closest of them.
    OneToOne,
}

impl FromStr for Matching {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name.to_lowercase().replace('_', "-").as_str() {
            "nearest" => Ok(Self::Nearest),
            "all" => Ok(Self::All),
            "mutual" => Ok(Self::Mutual),
            "one-to-one" => Ok(Self::OneToOne),
            _ => Err(Error::Argument(format!(
                "unknown match '{name}': use nearest, all, mutual or one-to-one"
            ))),
        }
    }
}

/// The rows of a join, by left row and then nearest first.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Matches {
    /// The left row of each.
    pub left: Vec<u32>,
    /// Its right row, or [`UNMATCHED`].
    pub right: Vec<u32>,
    /// Their distance, or NaN.
    pub distances: Vec<f64>,
}

/// A spatial join of two sets.
///
/// ```
/// use allnn::{Join, Matching, Points, UNMATCHED};
///
/// let (shops, stops) = (Points::from_flat(&[0, 3, 50], 1)?, Points::from_flat(&[2, 9], 1)?);
/// assert_eq!(Join::new().run(&shops, &stops)?.right, [0, 0, 1]);
/// let join = Join::new().matching(Matching::OneToOne).max_distance(10.0).keep_unmatched(true);
/// assert_eq!(join.run(&shops, &stops)?.right, [UNMATCHED, 0, UNMATCHED]);
/// assert_eq!(Join::new().max_distance(6.0).count(&shops, &stops)?, [1, 2, 0]);
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Join {
    options: Options,
    matching: Matching,
    k: usize,
    ties: Ties,
    max_distance: Option<f64>,
    keep_unmatched: bool,
}

impl Default for Join {
    fn default() -> Self {
        Self::new()
    }
}

impl Join {
    /// An inner join of each left row with its nearest right row.
    pub fn new() -> Self {
        Self {
            options: Options::default(),
            matching: Matching::Nearest,
            k: 1,
            ties: Ties::First,
            max_distance: None,
            keep_unmatched: false,
        }
    }

    option_setters!(options);

    /// Sets which pairs are matches.
    pub fn matching(self, matching: Matching) -> Self {
        Self { matching, ..self }
    }

    /// Sets how many of the nearest count, for [`Matching::Nearest`] and [`Matching::Mutual`].
    pub fn k(self, k: usize) -> Self {
        Self { k, ..self }
    }

    /// Sets what happens to rows that are tied with the k-th.
    pub fn ties(self, ties: Ties) -> Self {
        Self { ties, ..self }
    }

    /// Leaves out pairs whose distance is above this.
    pub fn max_distance(self, distance: f64) -> Self {
        Self { max_distance: Some(distance), ..self }
    }

    /// Sets whether a left row with no match is listed all the same, which makes it a left join.
    pub fn keep_unmatched(self, keep_unmatched: bool) -> Self {
        Self { keep_unmatched, ..self }
    }

    /// Refuses settings that do not go together, whatever the points.
    pub fn check(&self) -> Result<(), Error> {
        let why = match self.matching {
            Matching::All if self.max_distance.is_none() => {
                "matching all pairs needs a greatest distance"
            }
            Matching::All if self.k != 1 => "matching all pairs has no use for k",
            Matching::OneToOne if self.k != 1 || self.ties != Ties::First => {
                "a one-to-one match gives each row one partner, so it has no use for k or for all ties"
            }
            _ => return Ok(self.rule().check()?),
        };
        Err(Error::Argument(why.to_owned()))
    }

    fn rule(&self) -> KnnRule {
        KnnRule::new(self.k)
            .ties(self.ties)
            .max_distance(self.max_distance.unwrap_or(f64::INFINITY))
    }

    /// Matches the rows of `left` with those of `right`.
    pub fn run(&self, left: &Points, right: &Points) -> Result<Matches, Error> {
        Ok(self.run_with_report(left, right)?.0)
    }

    /// [`run`](Self::run), and how it was done.
    pub fn run_with_report(
        &self,
        left: &Points,
        right: &Points,
    ) -> Result<(Matches, Report), Error> {
        self.check()?;
        if let (Matching::All, Some(radius)) = (self.matching, self.max_distance) {
            let pairs = Pairs::new().options(self.options.clone()).against(right).of(left)?;
            let edges = nearest_first(pairs.within(radius)?);
            return Ok((self.listed(left.len(), &edges, |_| true)?, pairs.report()?));
        }
        // Both directions use the space of the right set, as a Mahalanobis metric must.
        let (space, left, right) = self.options.embed_for_engine(left, Some(right))?;
        let right = right.expect("the sites were given");
        let search = Knn::new(self.rule()).options(self.options.clone());
        let (rows, report) =
            search.run_embedded(left.clone(), Some(right.clone()), space.norm())?;
        let edges = rows.into_edges()?;
        let matches = match self.matching {
            Matching::Mutual => {
                let (back, _) = search.run_embedded(right, Some(left.clone()), space.norm())?;
                let mut returned: Vec<_> =
                    back.edges().map(|edge| (edge.target, edge.source)).collect();
                returned.sort_unstable();
                let is_returned =
                    |edge: Edge| returned.binary_search(&(edge.source, edge.target)).is_ok();
                self.listed(left.len(), &edges, is_returned)
            }
            Matching::OneToOne => {
                let mut best = vec![(f64::INFINITY, UNMATCHED); right.len()];
                for edge in edges.iter() {
                    let best = &mut best[edge.target as usize];
                    if (edge.distance, edge.source) < *best {
                        *best = (edge.distance, edge.source);
                    }
                }
                self.listed(left.len(), &edges, |edge| best[edge.target as usize].1 == edge.source)
            }
            _ => self.listed(left.len(), &edges, |_| true),
        };
        Ok((matches?, report))
    }

    /// For each row of `left`, the number of rows of `right` within the greatest distance.
    pub fn count(&self, left: &Points, right: &Points) -> Result<Vec<u64>, Error> {
        Ok(self.count_with_report(left, right)?.0)
    }

    /// [`count`](Self::count), and how it was done.
    pub fn count_with_report(
        &self,
        left: &Points,
        right: &Points,
    ) -> Result<(Vec<u64>, Report), Error> {
        let refusal = || Error::Argument("counting needs a greatest distance".to_owned());
        let radius = self.max_distance.ok_or_else(refusal)?;
        let index = Index::with_options(right, &self.options).map_err(|error| match error {
            Error::Geometry(error) => Error::Sites(error),
            other => other,
        })?;
        Ok((index.count_within(left, &[radius])?, index.pairs().report()?))
    }

    /// The edges that are wanted, and for a left join the rows of `len` that have none.
    fn listed(
        &self,
        len: usize,
        edges: &Edges,
        is_wanted: impl Fn(Edge) -> bool,
    ) -> Result<Matches, Error> {
        const ADVICE: &str = "lower the greatest distance";
        let most = edges.len() + if self.keep_unmatched { len } else { 0 };
        let mut all = Matches::default();
        reserve(&mut all.left, most, ADVICE)?;
        reserve(&mut all.right, most, ADVICE)?;
        reserve(&mut all.distances, most, ADVICE)?;
        let mut edges = edges.iter().filter(|&edge| is_wanted(edge)).peekable();
        for row in 0..len as u32 {
            let before = all.left.len();
            while let Some(edge) = edges.next_if(|edge| edge.source == row) {
                all.right.push(edge.target);
                all.distances.push(edge.distance);
            }
            if self.keep_unmatched && all.right.len() == before {
                all.right.push(UNMATCHED);
                all.distances.push(f64::NAN);
            }
            all.left.resize(all.right.len(), row);
        }
        Ok(all)
    }
}

/// Orders the edges of each source by their distance, and then by their target.
fn nearest_first(edges: Edges) -> Edges {
    let mut edges: Vec<Edge> = edges.iter().collect();
    for row in edges.chunk_by_mut(|a, b| a.source == b.source) {
        row.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    }
    edges.into_iter().collect()
}
