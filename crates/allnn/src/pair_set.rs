//! The questions that can be asked of pairs, whichever algorithm answers them.

use crate::engine::{EnginePairs, EngineStream};
use crate::papers::{InOrder, PaperPairs};
use crate::{Edge, Edges, Error, Options, Report};
use allnn_search::Method;
use std::sync::Arc;

#[derive(Debug, Clone)]
enum Source {
    Tuned(EnginePairs),
    Paper(Arc<dyn PaperPairs>),
}

/// The pairs i < j of one set, or all pairs between two, to be listed, counted or ranked.
///
/// Pairs are ordered by (rank value, i, j). A pair is within a radius if its reported distance is at most that radius.
///
/// ```
/// use allnn::{Pairs, Points};
///
/// let pairs = Pairs::new().run(&Points::from_flat(&[0, 1, 3, 7], 1)?)?;
/// assert_eq!(pairs.within(2.0)?.distances(), [1.0, 2.0]);
/// assert_eq!(pairs.count_many(&[3.0, 0.5])?, [3, 0]);
/// assert_eq!(pairs.select(4)?.distance, 4.0);
///
/// for pair in pairs.shortest_first() {
///     if pair?.distance > 3.0 {
///         break; // Longer pairs are never looked for.
///     }
/// }
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct PairSet {
    source: Source,
    total: u64,
    points: usize,
    options: Options,
}

impl PairSet {
    pub(crate) fn tuned(pairs: EnginePairs, points: usize, options: Options) -> Self {
        Self { total: pairs.total(), source: Source::Tuned(pairs), points, options }
    }

    pub(crate) fn paper(
        pairs: Arc<dyn PaperPairs>,
        total: u64,
        points: usize,
        options: Options,
    ) -> Self {
        Self { source: Source::Paper(pairs), total, points, options }
    }

    /// The number of pairs at any distance.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// The pairs within `radius`, ordered by (i, j). A list too large for memory is an error.
    pub fn within(&self, radius: f64) -> Result<Edges, Error> {
        if let Source::Tuned(pairs) = &self.source {
            return pairs.within(radius);
        }
        let mut all = Edges::new();
        self.for_each_batch(radius, |batch| Ok::<_, Error>(all.append(batch)?))?;
        Ok(all)
    }

    /// Hands the pairs of [`within`](Self::within) to `take`, in order, in batches that need O(n) memory.
    ///
    /// ```
    /// use allnn::{Pairs, Points};
    ///
    /// let points = Points::from_flat(&[0, 1, 3, 7], 1)?;
    /// let pairs = Pairs::new().run(&points)?;
    /// let mut total = 0.0;
    /// pairs.for_each_batch(3.0, |batch| {
    ///     total += batch.distances().iter().sum::<f64>();
    ///     Ok::<_, allnn::Error>(())
    /// })?;
    /// assert_eq!(total, 6.0);
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn for_each_batch<E: From<Error>>(
        &self,
        radius: f64,
        mut take: impl FnMut(Edges) -> Result<(), E>,
    ) -> Result<(), E> {
        let Source::Paper(pairs) = &self.source else {
            return self.stream(radius)?.try_for_each(|batch| take(batch?));
        };
        let mut failure = None;
        let ended = pairs.for_each_batch(radius, &mut |batch| {
            take(batch).map_err(|error| failure = Some(error)).is_ok()
        });
        failure.map_or(ended.map_err(E::from), Err)
    }

    /// The batches of [`for_each_batch`](Self::for_each_batch) as an iterator. It needs the tuned path.
    pub fn stream(&self, radius: f64) -> Result<PairStream, Error> {
        match &self.source {
            Source::Tuned(pairs) => Ok(PairStream(pairs.stream(radius)?)),
            Source::Paper(_) => Err(self
                .options
                .algorithm
                .cannot("pause between batches", "for_each_batch, or auto")),
        }
    }

    /// The number of pairs within `radius`. The tuned path counts whole boxes that lie inside it.
    pub fn count(&self, radius: f64) -> Result<u64, Error> {
        Ok(self.count_many(&[radius])?[0])
    }

    /// The number of pairs within each of `radii`, which may come in any order.
    pub fn count_many(&self, radii: &[f64]) -> Result<Vec<u64>, Error> {
        let by_listing = |&radius: &f64| {
            let mut count = 0;
            self.for_each_batch(radius, |batch| {
                count += batch.len() as u64;
                Ok::<_, Error>(())
            })?;
            Ok(count)
        };
        match &self.source {
            Source::Tuned(pairs) => pairs.count_many(radii),
            Source::Paper(_) => radii.iter().map(by_listing).collect(),
        }
    }

    /// The `k` closest pairs, shortest first. `k` must be from 1 to [`total`](Self::total).
    pub fn closest(&self, k: u64) -> Result<Edges, Error> {
        match &self.source {
            Source::Tuned(pairs) => pairs.closest(k),
            Source::Paper(pairs) => pairs.closest(self.checked(k)?, true),
        }
    }

    /// The pairs of [`closest`](Self::closest) in any order, which saves a sort.
    pub fn closest_unordered(&self, k: u64) -> Result<Edges, Error> {
        match &self.source {
            Source::Tuned(pairs) => pairs.closest_unordered(k),
            Source::Paper(pairs) => pairs.closest(self.checked(k)?, false),
        }
    }

    /// All pairs, shortest first, for callers who do not know how many they need.
    pub fn shortest_first(&self) -> ShortestFirst {
        ShortestFirst {
            pairs: self.clone(),
            queue: None,
            fetched: Edges::new(),
            given: 0,
            failed: false,
        }
    }

    /// The `k`-th closest pair, counting from 1. The tuned path needs O(n) memory, and does not list those before it.
    pub fn select(&self, k: u64) -> Result<Edge, Error> {
        match &self.source {
            Source::Tuned(pairs) => pairs.select(k),
            Source::Paper(_) => Ok(self.closest(k)?.iter().next_back().expect("k is at least 1")),
        }
    }

    /// How the questions so far were answered.
    pub fn report(&self) -> Result<Report, Error> {
        match &self.source {
            Source::Tuned(pairs) => match self.options.settings().method {
                Method::Auto => Report::tuned(&self.options, pairs.last_method()),
                method => Report::tuned(&self.options, method),
            },
            Source::Paper(pairs) => Ok(Report::paper(self.options.algorithm, None, pairs.work())),
        }
    }

    fn checked(&self, k: u64) -> Result<u64, Error> {
        let out_of_range = allnn_graph::Error::PairOutOfRange { asked: k, pairs: self.total };
        if (1..=self.total).contains(&k) { Ok(k) } else { Err(out_of_range.into()) }
    }
}

/// The pairs within a radius in batches, from [`PairSet::stream`]. No batch is empty, and it ends after an error.
///
/// ```
/// use allnn::{Pairs, Points};
///
/// let points = Points::from_flat(&[0, 1, 3, 7], 1)?;
/// let pairs = Pairs::new().run(&points)?;
/// let mut count = 0;
/// for batch in pairs.stream(3.0)? {
///     count += batch?.len();
/// }
/// assert_eq!(count, 3);
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug)]
pub struct PairStream(EngineStream);

impl Iterator for PairStream {
    type Item = Result<Edges, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }
}

/// All pairs, shortest first, from [`PairSet::shortest_first`]. It ends after an error.
///
/// The tuned path fetches four times as many pairs whenever it runs out, so the first K take
/// O(n + K) memory and a constant multiple of the time of [`PairSet::closest`]. Dickerson and
/// Eppstein's algorithm draws them all from one queue.
///
/// ```
/// use allnn::{Pairs, Points};
///
/// let points = Points::from_flat(&[0, 1, 3, 7], 1)?;
/// let pairs = Pairs::new().run(&points)?;
/// let first: allnn::Edges = pairs.shortest_first().take(2).collect::<Result<_, _>>()?;
/// assert_eq!(first.distances(), [1.0, 2.0]);
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug)]
pub struct ShortestFirst {
    pairs: PairSet,
    /// A paper's own stream, once the first pair has been asked for.
    queue: Option<Box<dyn InOrder>>,
    fetched: Edges,
    given: usize,
    failed: bool,
}

impl Iterator for ShortestFirst {
    type Item = Result<Edge, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed || self.given as u64 == self.pairs.total {
            return None;
        }
        if let Source::Paper(pairs) = &self.pairs.source {
            let pair = self.queue.get_or_insert_with(|| pairs.in_order()).next()?;
            self.given += 1;
            self.failed = pair.is_err();
            return Some(pair);
        }
        if self.given == self.fetched.len() {
            self.fetched = Edges::new();
            let wanted = (4 * self.given).max(self.pairs.points / 8 + 256);
            match self.pairs.closest(self.pairs.total.min(wanted as u64)) {
                Ok(edges) => self.fetched = edges,
                Err(error) => {
                    self.failed = true;
                    return Some(Err(error));
                }
            }
        }
        self.given += 1;
        self.fetched.get(self.given - 1).map(Ok)
    }
}
