//! The one public door to the searches.

use crate::exact::with_formula;
use crate::layout::{Indexed, Layout};
use crate::machine::Team;
use crate::pairs::count_each;
use crate::power::are_plain;
use crate::question::{Exclude, Labels, Question, Want};
use crate::{Error, Method, Pairs, Settings, mst, rows};
use allnn_geometry::{Norm, Points};
use allnn_graph::{Edges, KnnRule, Monitor, Neighbours};
use allnn_trees::Tree;

/// Points under a norm, ready to answer many questions. Clones share everything.
///
/// The tree is built when it is first needed, or by [`build`](Self::build).
///
/// ```
/// use allnn_geometry::{Norm, Points};
/// use allnn_graph::KnnRule;
/// use allnn_search::{Index, Settings};
///
/// let index = Index::new(Points::from_rows(&[[0, 0], [3, 4], [3, 5]])?, Norm::EUCLIDEAN);
/// let found = index.knn(&KnnRule::new(1), None, &Settings::default())?;
/// assert_eq!(found.neighbours.indices(), [1, 2, 1]);
/// assert_eq!(index.nearest(&[0.0, 1.0], &KnnRule::new(1), &Settings::default())?, [(0, 1.0)]);
/// # Ok::<(), allnn_search::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Index {
    sites: Indexed,
    norm: Norm,
}

/// Rows of neighbours, and how they were found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Found {
    /// The rows.
    pub neighbours: Neighbours,
    /// [`Method::Tree`] or [`Method::Dense`].
    pub method: Method,
}

impl Index {
    /// An index of these sites. If the norm is periodic, they and all queries must lie in its box.
    pub fn new(points: Points, norm: Norm) -> Self {
        Self { sites: Indexed::new(points), norm }
    }

    /// An index that searches through `tree`, which was built on these points.
    pub fn with_tree(points: Points, norm: Norm, tree: &dyn Tree) -> Result<Self, Error> {
        let team = Team::new(Settings::default().isa()?, 1, &Monitor::default());
        let layout = Layout::adopt(&points, tree, &team)?;
        Ok(Self { sites: Indexed::with_layout(points, layout), norm })
    }

    /// The same sites and tree under another norm.
    pub fn with_norm(&self, norm: Norm) -> Self {
        Self { norm, ..self.clone() }
    }

    /// Builds the tree now, if it is not built yet.
    pub fn build(&self, settings: &Settings) -> Result<(), Error> {
        self.sites.layout(&settings.team()?).map(drop)
    }

    /// The sites.
    pub fn points(&self) -> &Points {
        &self.sites.points
    }

    /// The norm.
    pub fn norm(&self) -> &Norm {
        &self.norm
    }

    /// The neighbours of each site among the others. With `groups`, one label for each site, only
    /// among those with another label.
    ///
    /// ```
    /// # use allnn_geometry::{Norm, Points};
    /// # use allnn_search::{Index, Settings};
    /// let index = Index::new(Points::from_flat(&[0, 1, 3, 7], 1)?, Norm::EUCLIDEAN);
    /// let rule = allnn_graph::KnnRule::new(1);
    /// let found = index.knn(&rule, Some(&[5, 5, 9, 9]), &Settings::default())?;
    /// assert_eq!(found.neighbours.indices(), [2, 2, 1, 1]);
    /// # Ok::<(), allnn_search::Error>(())
    /// ```
    pub fn knn(
        &self,
        rule: &KnnRule,
        groups: Option<&[u32]>,
        settings: &Settings,
    ) -> Result<Found, Error> {
        self.rows(
            None,
            Want::of_rule(rule, &self.norm)?,
            groups.map(|labels| (labels, labels)),
            settings,
        )
    }

    /// The neighbours of each query among the sites. With `groups`, the labels of the queries and
    /// of the sites, only among those with another label.
    pub fn knn_of(
        &self,
        queries: &Points,
        rule: &KnnRule,
        groups: Option<(&[u32], &[u32])>,
        settings: &Settings,
    ) -> Result<Found, Error> {
        self.rows(Some(queries), Want::of_rule(rule, &self.norm)?, groups, settings)
    }

    /// For each query, the sites within its radius, **in the order of their rows**. `radii` has one
    /// radius for each query, or one for all.
    ///
    /// ```
    /// # use allnn_geometry::{Norm, Points};
    /// # use allnn_search::{Index, Settings};
    /// let index = Index::new(Points::from_flat(&[0, 1, 3, 7], 1)?, Norm::EUCLIDEAN);
    /// let queries = Points::from_flat(&[2.5, 7.0], 1)?;
    /// let rows = index.within(&queries, &[1.5, 0.0], &Settings::default())?;
    /// assert_eq!(rows.row(0).collect::<Vec<_>>(), [(1, 1.5), (2, 0.5)]);
    /// assert_eq!(rows.row(1).collect::<Vec<_>>(), [(3, 0.0)]);
    /// # Ok::<(), allnn_search::Error>(())
    /// ```
    pub fn within(
        &self,
        queries: &Points,
        radii: &[f64],
        settings: &Settings,
    ) -> Result<Neighbours, Error> {
        self.check_radii(queries, radii)?;
        let want = Want::within_each(radii, &self.norm)?;
        Ok(self.rows(Some(queries), want, None, settings)?.neighbours)
    }

    /// The length of each row of [`within`](Self::within), without the rows.
    pub fn count_within(
        &self,
        queries: &Points,
        radii: &[f64],
        settings: &Settings,
    ) -> Result<Vec<u64>, Error> {
        self.check_dims(queries.dims(), queries.len())?;
        self.check_radii(queries, radii)?;
        if queries.is_empty() || self.points().is_empty() {
            return Ok(vec![0; queries.len()]);
        }
        let team = settings.team()?;
        let queries = Indexed::new(queries.clone());
        let want = Want::within_each(radii, &self.norm)?;
        let question = Question::new(Some(&queries), &self.sites, want);
        with_formula!(&self.norm, question.is_plain(&self.norm), team.isa, |formula| {
            count_each(formula, &question, settings.method, &team)
        })
    }

    /// The row of [`knn_of`](Self::knn_of) for one query, as (row, distance), with little overhead.
    pub fn nearest(
        &self,
        query: &[f64],
        rule: &KnnRule,
        settings: &Settings,
    ) -> Result<Vec<(usize, f64)>, Error> {
        self.one(query, &Want::of_rule(rule, &self.norm)?, settings)
    }

    /// The row of [`within`](Self::within) for one query, as (row, distance), with little overhead.
    pub fn near(
        &self,
        query: &[f64],
        radius: f64,
        settings: &Settings,
    ) -> Result<Vec<(usize, f64)>, Error> {
        self.one(query, &Want::within(self.norm.radius(radius)?), settings)
    }

    /// The rows of the sites in a box, its faces included, in order. The norm plays no part.
    pub fn in_box(&self, lo: &[f64], hi: &[f64], settings: &Settings) -> Result<Vec<usize>, Error> {
        [lo, hi].iter().try_for_each(|corner| self.check_dims(corner.len(), 1))?;
        if let Some(axis) = lo.iter().zip(hi).position(|(a, b)| a.is_nan() || b.is_nan() || a > b) {
            let why = format!("on axis {axis} the box runs from {} to {}", lo[axis], hi[axis]);
            return Err(allnn_geometry::Error::Parameter(why + ", but it must not fall").into());
        }
        if self.points().is_empty() {
            return Ok(Vec::new());
        }
        let layout = match self.sites.built() {
            Some(layout) => layout,
            None => self.sites.layout(&settings.team()?)?,
        };
        Ok(crate::in_box::rows(layout, allnn_geometry::Bounds { lo, hi }))
    }

    /// The pairs i < j of the sites.
    pub fn pairs(&self, settings: &Settings) -> Pairs {
        Pairs::new(self.sites.clone(), None, &self.norm, settings)
    }

    /// The pairs of a point i of this index and a point j of `sites`, under the norm of `sites`.
    pub fn pairs_with(&self, sites: &Self, settings: &Settings) -> Result<Pairs, Error> {
        sites.check_dims(self.points().dims(), self.points().len())?;
        // An empty set has no dimension worth the name, so it takes that of the other.
        let shaped = |own: &Indexed, other: &Indexed| match own.points.is_empty() {
            true => Indexed::new(other.points.select(&[])),
            false => own.clone(),
        };
        let left = shaped(&self.sites, &sites.sites);
        let right = shaped(&sites.sites, &left);
        Ok(Pairs::new(left, Some(right), &sites.norm, settings))
    }

    /// The minimum spanning tree, with its edges i < j ordered by (weight, i, j), and how it was found.
    ///
    /// With `min_samples` above 1 the weight is the mutual reachability of HDBSCAN: no less than
    /// the distance from either end to its `min_samples`-th nearest point, itself counted.
    ///
    /// ```
    /// # use allnn_geometry::{Norm, Points};
    /// # use allnn_search::{Index, Settings};
    /// let index = Index::new(Points::from_flat(&[0, 1, 3, 7], 1)?, Norm::EUCLIDEAN);
    /// let (edges, _) = index.spanning_tree(1, &Settings::default())?;
    /// assert_eq!(edges.distances(), [1.0, 2.0, 4.0]);
    /// # Ok::<(), allnn_search::Error>(())
    /// ```
    pub fn spanning_tree(
        &self,
        min_samples: usize,
        settings: &Settings,
    ) -> Result<(Edges, Method), Error> {
        if min_samples == 0 {
            return Err(Error::ZeroMinSamples);
        }
        let team = settings.team()?;
        if self.points().len() < 2 {
            return Ok((Edges::new(), Method::Tree));
        }
        with_formula!(&self.norm, self.sites.is_plain(&self.norm), team.isa, |formula| {
            mst::spanning_tree(formula, &self.sites, min_samples, settings.method, &team)
        })
    }

    fn check_dims(&self, found: usize, queries: usize) -> Result<(), Error> {
        let expected = self.points().dims();
        if found == expected || queries == 0 || self.points().is_empty() {
            return Ok(());
        }
        Err(allnn_geometry::Error::DimensionMismatch { found, expected }.into())
    }

    fn check_radii(&self, queries: &Points, radii: &[f64]) -> Result<(), Error> {
        if radii.len() != 1 {
            Error::check_length("radii", radii.len(), queries.len())?;
        }
        let bad = radii.iter().find(|radius| radius.is_nan() || **radius < 0.0);
        bad.map_or(Ok(()), |&radius| Err(allnn_geometry::Error::Radius(radius).into()))
    }

    fn one(
        &self,
        query: &[f64],
        want: &Want,
        settings: &Settings,
    ) -> Result<Vec<(usize, f64)>, Error> {
        self.check_dims(query.len(), 1)?;
        let is_plain = are_plain(query, &self.norm);
        if !is_plain {
            Points::from_flat(query, query.len())?;
        }
        if self.points().is_empty() {
            return Ok(Vec::new());
        }
        let sites = match self.sites.built() {
            Some(layout) => layout,
            None => self.sites.layout(&settings.team()?)?,
        };
        let is_plain = is_plain && self.sites.is_plain(&self.norm);
        Ok(with_formula!(&self.norm, is_plain, settings.isa()?, |formula| {
            rows::of_one(formula, sites, query, want)
        }))
    }

    /// The rows of `queries`, or of the sites themselves.
    fn rows(
        &self,
        queries: Option<&Points>,
        want: Want,
        groups: Option<(&[u32], &[u32])>,
        settings: &Settings,
    ) -> Result<Found, Error> {
        let team = settings.team()?;
        let outside = queries.cloned().map(Indexed::new);
        let mut question = Question::new(outside.as_ref(), &self.sites, want);
        let queries = &question.queries.points;
        let sites = self.points();
        self.check_dims(queries.dims(), queries.len())?;
        if let Some((of_query, of_site)) = groups {
            Error::check_length("labels", of_query.len(), queries.len())?;
            Error::check_length("labels", of_site.len(), sites.len())?;
            question.exclude = Exclude::Group(Labels { of_query, of_site });
        }
        if queries.is_empty() || sites.is_empty() {
            let neighbours =
                Neighbours::from_even(sites.len(), queries.len(), Vec::new(), Vec::new())?;
            return Ok(Found { neighbours, method: Method::Tree });
        }
        let is_plain = question.is_plain(&self.norm);
        let (neighbours, method) = with_formula!(&self.norm, is_plain, team.isa, |formula| {
            rows::answer(formula, &question, settings.method, &team)
        })?;
        Ok(Found { neighbours, method })
    }
}
