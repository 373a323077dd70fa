//! Build once, then ask many questions.

use crate::engine::Engine;
use crate::tuned::tuned_index;
use crate::{
    Algorithm, Edges, Error, KnnRule, Metric, Monitor, Neighbours, Options, PairSet, Points,
    Report, Tree,
};
use allnn_geometry::{Norm, Space};
use allnn_search::Settings;
use std::borrow::Cow;
use std::sync::Arc;

/// A set of sites with its tree, which answers k-NN, radius, pair and spanning-tree questions on the
/// tuned path. It keeps its own reference to the points, and clones share everything.
///
/// Where a method takes a rule, a plain k will do.
///
/// ```
/// use allnn::{Index, KnnRule, Points};
///
/// let index = Index::new(&Points::from_rows(&[[0, 0], [3, 4], [6, 8]])?)?;
/// assert_eq!(index.knn(1)?.indices(), [1, 0, 1]);
///
/// let queries = Points::from_rows(&[[3, 3], [50, 50]])?;
/// let found = index.query(&queries, KnnRule::new(2).max_distance(2.0))?;
/// assert_eq!((found.row(0).len(), found.row(1).len()), (1, 0));
/// assert_eq!(index.near(&[0.0, 0.0], 5.0)?, [(0, 0.0), (1, 5.0)]);
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Index {
    shared: Arc<(Points, Space, Options)>,
    inner: Engine,
    /// For box queries: the sites as they were given. If those are not the ones of `inner`, its tree waits for the first.
    plain: allnn_search::Index,
    settings: Settings,
}

impl Index {
    /// A Euclidean index of `points`.
    pub fn new(points: &Points) -> Result<Self, Error> {
        Self::with_options(points, &Options::default())
    }

    /// An index of `points` under these options, whose algorithm must be `Auto`, `Tree` or `Brute`.
    pub fn with_options(points: &Points, options: &Options) -> Result<Self, Error> {
        let index =
            Self::assemble(points, options, |embedded, norm| tuned_index(embedded, norm, options))?;
        index.inner.build(&index.settings)?;
        Ok(index)
    }

    /// An index that searches the caller's own `tree` over `points`. The tree only has to nest the
    /// rows: its boxes are measured anew, in the metric's coordinates.
    ///
    /// ```
    /// use allnn::{Index, Options, Points, TreeKind};
    ///
    /// let points = Points::from_flat(&[0, 1, 3, 7], 1)?;
    /// let tree = TreeKind::Cube.build(&points, 2); // Or any type that implements `Tree`.
    /// assert_eq!(Index::with_tree(&points, &tree, &Options::default())?.knn(1)?.indices(), [1, 0, 1, 2]);
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn with_tree(points: &Points, tree: &dyn Tree, options: &Options) -> Result<Self, Error> {
        let options = options.clone().algorithm(Algorithm::Tree);
        Self::assemble(points, &options, |embedded, norm| {
            Ok(allnn_search::Index::with_tree(embedded, norm.clone(), tree)?)
        })
    }

    fn assemble(
        points: &Points,
        options: &Options,
        inner: impl FnOnce(Points, &Norm) -> Result<allnn_search::Index, Error>,
    ) -> Result<Self, Error> {
        if !options.algorithm.is_tuned() {
            return Err(options.algorithm.cannot("serve an index", "auto, tree or brute"));
        }
        let (space, embedded, _) = options.embed_for_engine(points, None)?;
        let inner = Engine::over(embedded, options, |embedded| inner(embedded, space.norm()))?;
        let plain = match &inner {
            Engine::Plain(index) if space.is_identity() => index.clone(),
            _ => allnn_search::Index::new(points.clone(), Norm::EUCLIDEAN),
        };
        Ok(Self {
            plain,
            shared: Arc::new((points.clone(), space, options.clone())),
            inner,
            settings: options.settings(),
        })
    }

    /// The same sites under another metric. Between plain L_q metrics the tree is shared.
    ///
    /// ```
    /// use allnn::{Index, Metric, Points};
    ///
    /// let index = Index::new(&Points::from_rows(&[[0, 0], [3, 4]])?)?;
    /// assert_eq!(index.with_metric(Metric::Manhattan)?.knn(1)?.distances(), [7.0, 7.0]);
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn with_metric(&self, metric: Metric) -> Result<Self, Error> {
        let plain = |metric: &Metric| {
            matches!(
                metric,
                Metric::Manhattan | Metric::Euclidean | Metric::Chebyshev | Metric::Minkowski(_)
            )
        };
        let (points, _, options) = &*self.shared;
        let shares = plain(&metric) && plain(&options.metric);
        let options = options
            .clone()
            .metric(metric)
            .threads(self.settings.threads)
            .monitor(self.settings.monitor.clone());
        let (true, Engine::Plain(index)) = (shares, &self.inner) else {
            return Self::with_options(points, &options);
        };
        let space = Space::new(&options.metric, options.periodic_box.as_deref(), points)?;
        let inner = Engine::Plain(index.with_norm(space.norm().clone()));
        Ok(Self {
            plain: self.plain.clone(),
            shared: Arc::new((points.clone(), space, options)),
            inner,
            settings: self.settings.clone(),
        })
    }

    /// The same index, searched on up to this many threads; 0 means one for each core.
    pub fn with_threads(mut self, threads: usize) -> Self {
        self.settings.threads = threads;
        self
    }

    /// The same index, whose searches report to this monitor.
    pub fn with_monitor(mut self, monitor: Monitor) -> Self {
        self.settings.monitor = monitor;
        self
    }

    /// The sites, as they were given.
    pub fn points(&self) -> &Points {
        &self.shared.0
    }

    /// The neighbours of each site among the others.
    pub fn knn(&self, rule: impl Into<KnnRule>) -> Result<Neighbours, Error> {
        Ok(self.inner.knn(&rule.into(), None, &self.settings)?.0)
    }

    pub(crate) fn knn_with_report(&self, k: usize) -> Result<(Neighbours, Report), Error> {
        let (rows, method) = self.inner.knn(&k.into(), None, &self.settings)?;
        Ok((rows, Report::tuned(&self.current_options(), method)?))
    }

    /// The neighbours of each query among the sites.
    pub fn query(&self, queries: &Points, rule: impl Into<KnnRule>) -> Result<Neighbours, Error> {
        Ok(self.inner.knn_of(&self.embed(queries)?, &rule.into(), None, &self.settings)?.0)
    }

    /// The neighbours of one point among the sites, as (row, distance), nearest first.
    pub fn nearest(
        &self,
        point: &[f64],
        rule: impl Into<KnnRule>,
    ) -> Result<Vec<(usize, f64)>, Error> {
        self.inner.nearest(&self.embed_one(point)?, &rule.into(), &self.settings)
    }

    /// For each query, the sites within its radius, **in the order of their rows**. `radii` has one
    /// radius for each query, or one for all.
    ///
    /// ```
    /// use allnn::{Index, Points};
    ///
    /// let index = Index::new(&Points::from_flat(&[0, 1, 3, 7], 1)?)?;
    /// let queries = Points::from_flat(&[3, 6], 1)?;
    /// assert_eq!(index.within(&queries, &[2.0, 0.5])?.row(0).distances(), [2.0, 0.0]);
    /// assert_eq!(index.count_within(&queries, &[1.0])?, [1, 1]);
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn within(&self, queries: &Points, radii: &[f64]) -> Result<Neighbours, Error> {
        self.inner.within(&self.embed(queries)?, radii, &self.settings)
    }

    /// The length of each row of [`within`](Self::within), without the rows.
    pub fn count_within(&self, queries: &Points, radii: &[f64]) -> Result<Vec<u64>, Error> {
        self.inner.count_within(&self.embed(queries)?, radii, &self.settings)
    }

    /// The sites within `radius` of one point, as (row, distance), in the order of their rows.
    pub fn near(&self, point: &[f64], radius: f64) -> Result<Vec<(usize, f64)>, Error> {
        self.inner.near(&self.embed_one(point)?, radius, &self.settings)
    }

    /// The rows of the sites from the corner `lo` to the corner `hi`, inclusive, in order. The
    /// coordinates are those that were given, whatever the metric and the period. A side may be infinite.
    ///
    /// ```
    /// use allnn::{Index, Points};
    ///
    /// let index = Index::new(&Points::from_rows(&[[0, 0], [3, 4], [6, 8]])?)?;
    /// assert_eq!(index.in_box(&[3.0, 0.0], &[f64::INFINITY, 5.0])?, [1]);
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn in_box(&self, lo: &[f64], hi: &[f64]) -> Result<Vec<usize>, Error> {
        Ok(self.plain.in_box(lo, hi, &self.settings)?)
    }

    /// The pairs i < j of the sites.
    pub fn pairs(&self) -> PairSet {
        PairSet::tuned(
            self.inner.pairs(&self.settings),
            self.points().len(),
            self.current_options(),
        )
    }

    /// The pairs of a row i of `points` and a site j.
    ///
    /// ```
    /// use allnn::{Index, Points};
    ///
    /// let index = Index::new(&Points::from_flat(&[0, 1, 3, 7], 1)?)?;
    /// let closest = index.pairs_from(&Points::from_flat(&[20, 6], 1)?)?.select(1)?;
    /// assert_eq!((closest.source, closest.target, closest.distance), (1, 3, 1.0));
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn pairs_from(&self, points: &Points) -> Result<PairSet, Error> {
        let options = self.current_options();
        let pairs = self.inner.pairs_from(self.embed(points)?, &options)?;
        Ok(PairSet::tuned(pairs, points.len(), options))
    }

    /// The minimum spanning tree of the sites, shortest edge first.
    pub fn mst(&self) -> Result<Edges, Error> {
        self.mutual_reachability_mst(1)
    }

    /// The minimum spanning tree under mutual reachability; see [`Mst::min_samples`](crate::Mst::min_samples).
    pub fn mutual_reachability_mst(&self, min_samples: usize) -> Result<Edges, Error> {
        Ok(self.inner.spanning_tree(min_samples, &self.settings)?.0)
    }

    pub(crate) fn current_options(&self) -> Options {
        self.shared.2.clone().threads(self.settings.threads).monitor(self.settings.monitor.clone())
    }

    fn embed(&self, points: &Points) -> Result<Points, Error> {
        // With no sites there is nothing to measure, and no dimension to disagree with.
        Ok(if self.points().is_empty() { points.clone() } else { self.shared.1.embed(points)? })
    }

    fn embed_one<'a>(&self, point: &'a [f64]) -> Result<Cow<'a, [f64]>, Error> {
        if self.shared.1.is_identity() {
            return Ok(point.into());
        }
        Ok(self.embed(&Points::from_flat(point, point.len())?)?.as_flat().to_vec().into())
    }
}
