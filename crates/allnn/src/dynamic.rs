//! An index whose points come and go.

use crate::{Algorithm, Error, KnnRule, Metric, Neighbours, Options, Points};
use allnn_geometry::Space;
use allnn_search::Settings;
use std::ops::Range;

/// A set of sites that can be changed between searches.
///
/// Each point has an id: the first points count from 0, later ones count on, and no id is used
/// twice. After any changes, the answers are those of a fresh [`Index`](crate::Index) of the living
/// points in the order of their ids, with ids in place of rows. A change takes O(log² n) amortised
/// time, in any order, and memory follows the number of living points.
///
/// ```
/// use allnn::{DynamicIndex, Points};
///
/// let mut index = DynamicIndex::new(&Points::from_rows(&[[0, 0], [3, 4]])?)?;
/// assert_eq!(index.insert(&Points::from_rows(&[[1, 0], [6, 8]])?)?, 2..4);
/// index.remove(&[0, 2])?;
/// assert_eq!(index.nearest(&[0.0, 0.0], 2)?, [(1, 5.0), (3, 10.0)]);
/// assert!(index.remove(&[1, 2]).is_err() && index.ids() == [1, 3]);
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct DynamicIndex {
    inner: allnn_dynamic::DynamicIndex,
    origin: Points,
    #[cfg(feature = "serde")]
    pub(crate) options: Options,
    settings: Settings,
}

impl DynamicIndex {
    /// A Euclidean index that starts with `points`. They set its dimension, even if they are none.
    pub fn new(points: &Points) -> Result<Self, Error> {
        Self::with_options(points, &Options::default())
    }

    /// A Euclidean index with no points yet, for points of `dims` coordinates.
    pub fn empty(dims: usize) -> Result<Self, Error> {
        Self::new(&Points::from_vec(Vec::new(), dims)?)
    }

    /// An index under these options, whose algorithm and tree must be the usual ones.
    ///
    /// [`Metric::Mahalanobis`] would change with the points, so give a [`Metric::Covariance`]. A
    /// metric with weights or a matrix rounds coordinates about the first point, so its distances
    /// may differ from a fresh index's in their last digits.
    pub fn with_options(points: &Points, options: &Options) -> Result<Self, Error> {
        let ids: Vec<u32> = (0..points.len() as u32).collect();
        let origin = points.select(&ids[..ids.len().min(1)]);
        Self::restore(&origin, points, &ids, ids.len() as u32, options)
    }

    /// The index that had this [`origin`](Self::origin), these [`points`](Self::points) and
    /// [`ids`](Self::ids), and this [`next_id`](Self::next_id). Those four are all that need be stored.
    pub fn restore(
        origin: &Points,
        points: &Points,
        ids: &[u32],
        next_id: u32,
        options: &Options,
    ) -> Result<Self, Error> {
        if !matches!(options.algorithm, Algorithm::Auto | Algorithm::Tree) {
            return Err(options.algorithm.cannot("serve an index that changes", "auto or tree"));
        }
        if options.tree.is_some() {
            let why = "an index that changes has a tree of its own: leave the tree unset";
            return Err(Error::Unsupported(why.into()));
        }
        if options.metric == Metric::Mahalanobis {
            let why =
                "the covariance would change with the points: give the metric a covariance matrix";
            return Err(Error::Unsupported(why.into()));
        }
        if options.cell.is_some() {
            let why = "an index that changes takes a periodic box, but no cell";
            return Err(Error::Unsupported(why.into()));
        }
        options.require_no_cell_sort()?;
        let space = Space::new(&options.metric, options.periodic_box.as_deref(), origin)?;
        let inner = allnn_dynamic::DynamicIndex::restore(space, points, ids, next_id)?;
        Ok(Self {
            inner,
            origin: origin.clone(),
            #[cfg(feature = "serde")]
            options: options.clone(),
            settings: options.settings(),
        })
    }

    /// The number of living points.
    pub fn len(&self) -> usize {
        self.inner.len()
    }

    /// Whether there are no living points.
    pub fn is_empty(&self) -> bool {
        self.inner.is_empty()
    }

    /// The id that the next point will get. It is the [`sites`](Neighbours::sites) of a result.
    pub fn next_id(&self) -> u32 {
        self.inner.next_id()
    }

    /// The ids of the living points, in rising order.
    pub fn ids(&self) -> Vec<u32> {
        self.inner.ids()
    }

    /// A copy of the living points, in the order of their ids.
    pub fn points(&self) -> Points {
        self.inner.points()
    }

    /// The coordinates of a living point.
    pub fn point(&self, id: u32) -> Option<&[f64]> {
        self.inner.point(id)
    }

    /// The first of the points that the index started with, or an empty set if there were none.
    pub fn origin(&self) -> &Points {
        &self.origin
    }

    /// Adds points, and returns their ids.
    pub fn insert(&mut self, points: &Points) -> Result<Range<u32>, Error> {
        Ok(self.inner.insert(points)?)
    }

    /// Adds one point, and returns its id.
    pub fn insert_one(&mut self, point: &[f64]) -> Result<u32, Error> {
        Ok(self.insert(&Points::from_flat(point, point.len())?)?.start)
    }

    /// Removes points. An id that is unknown, or is listed twice, is an error that removes none.
    pub fn remove(&mut self, ids: &[u32]) -> Result<(), Error> {
        Ok(self.inner.remove(ids)?)
    }

    /// The neighbours of each living point among the others, with a row for each of [`ids`](Self::ids).
    pub fn knn(&self, rule: impl Into<KnnRule>) -> Result<Neighbours, Error> {
        Ok(self.inner.knn(&rule.into(), &self.settings)?)
    }

    /// The neighbours of each query among the living points.
    pub fn query(&self, queries: &Points, rule: impl Into<KnnRule>) -> Result<Neighbours, Error> {
        Ok(self.inner.query(queries, &rule.into(), &self.settings)?)
    }

    /// The neighbours of one point, as (id, distance), nearest first.
    pub fn nearest(
        &self,
        point: &[f64],
        rule: impl Into<KnnRule>,
    ) -> Result<Vec<(usize, f64)>, Error> {
        Ok(self.query(&Points::from_flat(point, point.len())?, rule)?.row(0).collect())
    }

    /// For each query, the living points within its radius, **in the order of their ids**. `radii`
    /// has one radius for each query, or one for all.
    pub fn within(&self, queries: &Points, radii: &[f64]) -> Result<Neighbours, Error> {
        Ok(self.inner.within(queries, radii, &self.settings)?)
    }

    /// The living points within `radius` of one point, as (id, distance), in the order of their ids.
    pub fn near(&self, point: &[f64], radius: f64) -> Result<Vec<(usize, f64)>, Error> {
        Ok(self.within(&Points::from_flat(point, point.len())?, &[radius])?.row(0).collect())
    }
}

impl From<allnn_dynamic::Error> for Error {
    fn from(error: allnn_dynamic::Error) -> Self {
        match error {
            allnn_dynamic::Error::Search(error) => error.into(),
            other => Self::Argument(other.to_string()),
        }
    }
}
