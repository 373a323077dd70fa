//! Clusters at one radius: DBSCAN, and single linkage.
//!
//! Both take three steps. They find the *core* points, which have enough others within the radius.
//! They link the core points that are within the radius of each other. Then they place the rest.
//!
//! Where a point has few others in range, it is quickest to go through the pairs ([`listed`]).
//! Where it has many, a tree of boxes skips nearly all of them ([`boxed`]).

mod boxed;
mod build;
mod from_graphs;
mod gauge;
mod link;
mod listed;
mod sets;
mod tree;
mod walk;

pub use from_graphs::dbscan_from_graphs;

use crate::{Clusters, Error};
use allnn_search::{Index, Settings};

/// In up to this many dimensions, boxes always prune.
const LOW_DIMS: usize = 4;

/// How the points in range are found. It changes the time, never the answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Route {
    /// One of the others, by the number of pairs in a sample of the points.
    #[default]
    Auto,
    /// A tree of boxes, which settles whole boxes at once. Its time hardly depends on the radius.
    Boxes,
    /// The index's own stream of pairs, in batches. Its time follows their number.
    Pairs,
}

/// Clusters, and the points that hold them together.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cored {
    /// The label of each point.
    pub clusters: Clusters,
    /// Whether each point has `min_samples` points within the radius, itself counted.
    pub core: Vec<bool>,
}

/// What becomes of the points that are not core points.
#[derive(Clone, Copy, PartialEq)]
enum Rest {
    /// Each takes the lowest label among the core points in range, or is noise.
    Border,
    /// Each is a cluster by itself.
    Alone,
}

#[derive(Clone, Copy)]
struct Job<'a> {
    index: &'a Index,
    radius: f64,
    min_samples: usize,
    rest: Rest,
    settings: &'a Settings,
}

/// DBSCAN, label for label as scikit-learn, in memory that is linear in the number of points.
///
/// A core point has at least `min_samples` points within `radius`, itself counted. Core points
/// within `radius` of each other share a cluster, and clusters are numbered by their first core
/// point. Any other point takes the lowest label among the core points within `radius`, or is noise.
pub fn dbscan(
    index: &Index,
    radius: f64,
    min_samples: usize,
    route: Route,
    settings: &Settings,
) -> Result<Cored, Error> {
    Job { index, radius, min_samples, rest: Rest::Border, settings }.run(route)
}

/// The clusters that are left when the edges above `distance` are cut from
/// [`Index::spanning_tree`] for this `min_samples`. They are found without that tree.
///
/// ```
/// use allnn_analysis::{Route, single_linkage};
/// # use allnn_geometry::{Norm, Points};
/// # use allnn_search::{Index, Settings};
///
/// let index = Index::new(Points::from_flat(&[0, 9, 1, 2], 1)?, Norm::EUCLIDEAN);
/// let clusters = single_linkage(&index, 1.0, 1, Route::Auto, &Settings::default())?;
/// assert_eq!(clusters.labels(), [0, 1, 0, 0]);
/// # Ok::<(), allnn_analysis::Error>(())
/// ```
pub fn single_linkage(
    index: &Index,
    distance: f64,
    min_samples: usize,
    route: Route,
    settings: &Settings,
) -> Result<Clusters, Error> {
    if distance.is_nan() || distance < 0.0 {
        return Err(allnn_graph::Error::Distance(distance).into());
    }
    let min_samples = match min_samples.min(index.points().len().max(1)) {
        2 => 1, // Both ends of any link have two points in range.
        other => other,
    };
    let job = Job { index, radius: distance, min_samples, rest: Rest::Alone, settings };
    Ok(job.run(route)?.clusters)
}

impl Job<'_> {
    fn run(self, route: Route) -> Result<Cored, Error> {
        if self.min_samples == 0 {
            return Err(allnn_search::Error::ZeroMinSamples.into());
        }
        self.index.norm().radius(self.radius)?;
        let len = self.index.points().len();
        if len < self.min_samples {
            let clusters = Clusters::numbered(vec![crate::NOISE; len]);
            return Ok(Cored { clusters, core: vec![false; len] });
        }
        let budget = match route {
            Route::Auto => self.budget_for_boxes()?,
            Route::Boxes => Some(u64::MAX),
            Route::Pairs => None,
        };
        let by_boxes = budget.map(|budget| boxed::run(self, budget)).transpose()?.flatten();
        by_boxes.map_or_else(|| listed::run(self), Ok)
    }

    /// The work that the tree of boxes may do before pairs are listed instead, or `None` if they are
    /// so few that it is not worth a try. The figures are from timings of both routes.
    fn budget_for_boxes(self) -> Result<Option<u64>, Error> {
        let points = self.index.points();
        let in_range = self.mean_in_range()?;
        // Boxes begin to pay where most points have `min_samples` to spare.
        let needed = self.min_samples.min(12) as f64;
        if points.dims() <= LOW_DIMS {
            return Ok((in_range > 6.0 + 0.8 * needed).then_some(u64::MAX));
        }
        // Here boxes may prune nothing, and the searches scan all pairs faster than a walk does.
        // The walks get the nanoseconds that listing takes besides that scan, and a little of it.
        let dims = points.dims() as f64;
        let len = points.len() as f64;
        let nanoseconds = len * (40.0 * in_range + 0.001 * dims * len);
        let work = nanoseconds / (8.0 + 1.5 * dims);
        Ok((in_range > 8.0 + 2.0 * needed).then_some(work as u64))
    }

    /// Roughly how many others a point has in range, from the pairs of a sample.
    fn mean_in_range(self) -> Result<f64, Error> {
        let points = self.index.points();
        let len = points.len();
        // A sample of this size holds 8 pairs for each other point that a typical point has in range.
        let size = (4 * len.isqrt()).min(len);
        let mut rng = fastrand::Rng::with_seed(len as u64);
        let share = |at: usize| at * len / size..(at + 1) * len / size;
        let rows: Vec<u32> = (0..size).map(|at| rng.usize(share(at)) as u32).collect();
        let sample = Index::new(points.select(&rows), self.index.norm().clone());
        let pairs = sample.pairs(self.settings);
        Ok(pairs.count(self.radius)? as f64 / pairs.total().max(1) as f64 * len as f64)
    }
}
