//! Clusters at one radius: DBSCAN, and single linkage.
//!
//! Both take three steps. They find the *core* points, which have enough others within the radius.
//! They link the core points that are within the radius of each other. Then they place the rest.
//!
//! Where a point has few others in range, it is quickest to go through the pairs ([`listed`]).
//! Where it has many, a tree of boxes skips nearly all of them ([`boxed`]).

mod boxed;
mod build;
mod gauge;
mod link;
mod listed;
mod sets;
mod tree;
mod walk;

use crate::{Clusters, Error};
use allnn_search::{Index, Settings};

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
        if route == Route::Pairs || (route == Route::Auto && self.has_few_pairs()?) {
            listed::run(self)
        } else {
            Ok(boxed::run(self)?.0)
        }
    }

    /// Whether the pairs are so few that listing them beats the tree of boxes.
    fn has_few_pairs(self) -> Result<bool, Error> {
        let points = self.index.points();
        let len = points.len();
        // A sample of this size holds 8 pairs for each other point that a typical point has in range.
        let size = (4 * len.isqrt()).min(len);
        let mut rng = fastrand::Rng::with_seed(len as u64);
        let share = |at: usize| at * len / size..(at + 1) * len / size;
        let rows: Vec<u32> = (0..size).map(|at| rng.usize(share(at)) as u32).collect();
        let sample = Index::new(points.select(&rows), self.index.norm().clone());
        let pairs = sample.pairs(self.settings);
        let in_range = pairs.count(self.radius)? as f64 / pairs.total().max(1) as f64 * len as f64;
        Ok(in_range <= most_listed(len, points.dims()))
    }
}

/// The mean number of points in range up to which pairs are listed. In many dimensions boxes prune
/// little, and the searches compare points faster than the tree of boxes does.
fn most_listed(len: usize, dims: usize) -> f64 {
    match dims {
        ..=4 => 2.0,
        _ => (dims * dims).min(len / 8) as f64,
    }
}
