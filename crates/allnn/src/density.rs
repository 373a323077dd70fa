//! Clusters at one radius.

use crate::options::option_setters;
use crate::tuned::tuned_index;
use crate::{
    Algorithm, Clusters, Cored, Error, Index, KnnRule, Linkage, Mst, Options, Points, Report,
    TreeKind,
};
use allnn_analysis::Route;
use allnn_search::Method;

/// DBSCAN, label for label as scikit-learn. Its memory is linear in the number of points, and in
/// few dimensions its time hardly depends on the radius.
///
/// A core point has at least `min_samples` points within the radius, itself counted. Core points
/// within the radius of each other share a cluster, and clusters are numbered by their first core
/// point. Any other point takes the lowest label among the core points in range, or is noise.
///
/// ```
/// use allnn::{Dbscan, NOISE, Points};
///
/// let points = Points::from_flat(&[0, 1, 2, 50, 98, 99, 100], 1)?;
/// let found = Dbscan::new(1.0).min_samples(3).run(&points)?;
/// assert_eq!(found.clusters.labels(), [0, 0, 0, NOISE, 1, 1, 1]);
/// assert_eq!(found.core, [false, true, false, false, false, true, false]);
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Dbscan {
    options: Options,
    radius: f64,
    min_samples: usize,
}

impl Dbscan {
    /// DBSCAN at this radius, with 5 as `min_samples`.
    pub fn new(radius: f64) -> Self {
        Self { options: Options::default(), radius, min_samples: 5 }
    }

    option_setters!(options);

    /// Sets how many points a core point has in range, itself counted.
    pub fn min_samples(self, min_samples: usize) -> Self {
        Self { min_samples, ..self }
    }

    /// Finds the clusters of `points`.
    pub fn run(&self, points: &Points) -> Result<Cored, Error> {
        Ok(self.run_with_report(points)?.0)
    }

    /// [`run`](Self::run), and how it was done.
    pub fn run_with_report(&self, points: &Points) -> Result<(Cored, Report), Error> {
        let options = &self.options;
        if !options.algorithm.is_tuned() {
            return Err(options.algorithm.cannot("do DBSCAN", "auto, tree or brute"));
        }
        if options.cell.is_some() {
            return Ok((self.run_in_cell(points)?, Report::tuned(options, Method::Tree)?));
        }
        let (space, points, _) = options.embed(points, None)?;
        let index = tuned_index(points, space.norm(), options)?;
        let route = if options.leaves_the_search_open() { Route::Auto } else { Route::Pairs };
        let settings = options.settings();
        let found =
            allnn_analysis::dbscan(&index, self.radius, self.min_samples, route, &settings)?;
        let method =
            if options.algorithm == Algorithm::Brute { Method::Dense } else { Method::Tree };
        Ok((found, Report::tuned(options, method)?))
    }

    fn run_in_cell(&self, points: &Points) -> Result<Cored, Error> {
        let Self { radius, min_samples, .. } = *self;
        let index = Index::with_options(points, &self.options)?;
        let rows = index.knn(KnnRule::new(min_samples.max(2) - 1).max_distance(radius))?;
        // With too few points none is a core point, and any tree will do.
        let samples = if min_samples > points.len() { 1 } else { min_samples };
        let tree = index.mutual_reachability_mst(samples)?;
        Ok(allnn_analysis::dbscan_from_graphs(&rows, &tree, radius, min_samples))
    }
}

impl Options {
    /// Whether no algorithm or tree was asked for but the usual one.
    fn leaves_the_search_open(&self) -> bool {
        matches!(self.algorithm, Algorithm::Auto | Algorithm::Tree)
            && matches!(self.tree, None | Some(TreeKind::Rst))
    }
}

impl Mst {
    /// The clusters that are left when the tree's edges above `distance` are cut: single linkage,
    /// or friends of friends. Unless an algorithm or a tree is chosen, they are found without the
    /// spanning tree, which is faster.
    ///
    /// ```
    /// use allnn::{Mst, NOISE, Points};
    ///
    /// let clusters = Mst::new().cut(&Points::from_flat(&[9, 0, 1, 2], 1)?, 1.0)?;
    /// assert_eq!(clusters.labels(), [0, 1, 1, 1]);
    /// assert_eq!(clusters.at_least(2).labels(), [NOISE, 0, 0, 0]);
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn cut(&self, points: &Points, distance: f64) -> Result<Clusters, Error> {
        Ok(self.cut_with_report(points, distance)?.0)
    }

    /// [`cut`](Self::cut), and how it was done.
    pub fn cut_with_report(
        &self,
        points: &Points,
        distance: f64,
    ) -> Result<(Clusters, Report), Error> {
        let options = &self.options;
        if !options.leaves_the_search_open() || self.within.is_some() || options.cell.is_some() {
            let (tree, report) = self.run_with_report(points)?;
            let labels = Linkage::from_edges(points.len(), &tree)?.cut_by_distance(distance)?;
            return Ok((Clusters::numbered(labels), report));
        }
        let (space, points, _) = options.embed(points, None)?;
        let index = tuned_index(points, space.norm(), options)?;
        let settings = options.settings();
        let clusters = allnn_analysis::single_linkage(
            &index,
            distance,
            self.min_samples,
            Route::Auto,
            &settings,
        )?;
        Ok((clusters, Report::tuned(options, Method::Tree)?))
    }
}

impl From<allnn_analysis::Error> for Error {
    fn from(error: allnn_analysis::Error) -> Self {
        match error {
            allnn_analysis::Error::Search(error) => error.into(),
            other => Self::Argument(other.to_string()),
        }
    }
}
