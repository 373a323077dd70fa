//! The one public door to the searches.

use crate::dense::{self, Hidden};
use crate::exact::{Formula, with_formula};
use crate::knn::{Exclude, Groups, Job, Nearest, Store, Want};
use crate::layout::Layout;
use crate::machine::{Isa, Team};
use crate::pairs::count_near;
use crate::{Error, Method, Pairs, Settings, Simd, mst};
use allnn_geometry::{Norm, Points, Radius};
use allnn_graph::{Edges, KnnRule, Monitor, Neighbours, NeighboursBuilder};
use allnn_trees::Tree;
use std::sync::{Arc, OnceLock};

/// Fewer queries than this are answered one by one, with no tree of their own.
const FEW_QUERIES: usize = 24;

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
    points: Points,
    norm: Norm,
    layout: Arc<OnceLock<Layout>>,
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
        Self { points, norm, layout: Arc::default() }
    }

    /// An index that searches through `tree`, which was built on these points.
    pub fn with_tree(points: Points, norm: Norm, tree: &dyn Tree) -> Result<Self, Error> {
        let team = Team::new(Isa::best(Some(Simd::Scalar)), 1, &Monitor::default());
        let layout = Arc::new(OnceLock::from(Layout::adopt(&points, tree, &team)?));
        Ok(Self { points, norm, layout })
    }

    /// The same sites and tree under another norm.
    pub fn with_norm(&self, norm: Norm) -> Self {
        Self { norm, ..self.clone() }
    }

    /// Builds the tree now, if it is not built yet.
    pub fn build(&self, settings: &Settings) -> Result<(), Error> {
        self.layout(&settings.team()?).map(drop)
    }

    /// The sites.
    pub fn points(&self) -> &Points {
        &self.points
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
            &Want::of_rule(rule, &self.norm)?,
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
        self.rows(Some(queries), &Want::of_rule(rule, &self.norm)?, groups, settings)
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
        let want = match *radii {
            [radius] => Want::within(self.norm.radius(radius)?),
            _ => Want { radii: Some(radii), ..Want::within(Radius::UNLIMITED) },
        };
        Ok(self.rows(Some(queries), &want, None, settings)?.neighbours)
    }

    /// The length of each row of [`within`](Self::within), without the rows.
    pub fn count_within(
        &self,
        queries: &Points,
        radii: &[f64],
        settings: &Settings,
    ) -> Result<Vec<u64>, Error> {
        const SHARE: usize = 64;
        self.check_dims(queries.dims(), queries.len())?;
        self.check_radii(queries, radii)?;
        let team = settings.team()?.sized(queries.len(), 500);
        let (sites, mut counts) = (self.layout(&team)?, vec![0; queries.len()]);
        with_formula!(&self.norm, self.points.is_moderate() && queries.is_moderate(), team.isa, formula => {
            team.run("counting", counts.chunks_mut(SHARE).enumerate(), || (formula.clone(), Vec::new()), |(formula, stack), (task, counts)| {
                for (count, row) in counts.iter_mut().zip(task * SHARE..) {
                    let radius = self.norm.radius(radii[row % radii.len()])?;
                    *count = count_near(formula, sites, queries.point(row), &radius, stack);
                }
                Ok(())
            })
            .map(drop)
        })?;
        Ok(counts)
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

    /// The pairs i < j of the sites.
    pub fn pairs(&self, settings: &Settings) -> Pairs {
        Pairs { left: self.clone(), right: None, settings: settings.clone() }
    }

    /// The pairs of a point i of this index and a point j of `sites`, under the norm of `sites`.
    pub fn pairs_with(&self, sites: &Self, settings: &Settings) -> Result<Pairs, Error> {
        sites.check_dims(self.points.dims(), self.points.len())?;
        // An empty set has no dimension worth the name, so it takes that of the other.
        let shaped = |index: &Self, other: &Self| {
            if index.points.is_empty() {
                Self::new(other.points.select(&[]), sites.norm.clone())
            } else {
                index.clone()
            }
        };
        let left = shaped(self, sites);
        Ok(Pairs { right: Some(shaped(sites, &left)), left, settings: settings.clone() })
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
        if self.points.len() < 2 {
            return Ok((Edges::new(), Method::Tree));
        }
        let (layout, want) =
            (self.layout(&team)?, Want::nearest(mst::seed_count(&self.points, min_samples)));
        let dense = self.prefers_dense(
            &Job::new(layout, layout, &want, Exclude::Itself),
            settings.method,
            &team,
        );
        let edges = with_formula!(&self.norm, self.points.is_moderate(), team.isa, formula => {
            mst::spanning_tree(&formula, (&self.points, layout), min_samples, dense, &team)
        })?;
        Ok((edges, if dense { Method::Dense } else { Method::Tree }))
    }

    pub(crate) fn is_built(&self) -> bool {
        self.layout.get().is_some()
    }

    pub(crate) fn layout(&self, team: &Team) -> Result<&Layout, Error> {
        if let Some(layout) = self.layout.get() {
            return Ok(layout);
        }
        let built = Layout::build(&self.points, team)?;
        Ok(self.layout.get_or_init(|| built))
    }

    fn check_dims(&self, found: usize, queries: usize) -> Result<(), Error> {
        let expected = self.points.dims();
        if found == expected || queries == 0 || self.points.is_empty() {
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
        let moderate = Points::are_moderate(query);
        if !moderate {
            Points::from_flat(query, query.len())?;
        }
        if self.points.is_empty() {
            return Ok(Vec::new());
        }
        let sites = match self.layout.get() {
            Some(layout) => layout,
            None => self.layout(&settings.team()?)?,
        };
        Ok(
            with_formula!(&self.norm, moderate && self.points.is_moderate(), settings.isa()?, formula => {
                search_one(formula, sites, query, want, &want.radius)
            }),
        )
    }

    /// The rows of `queries`, or of the sites themselves.
    fn rows(
        &self,
        queries: Option<&Points>,
        want: &Want,
        groups: Option<(&[u32], &[u32])>,
        settings: &Settings,
    ) -> Result<Found, Error> {
        let (own, team) = (queries.is_none(), settings.team()?);
        let (queries, sites) = (queries.unwrap_or(&self.points), &self.points);
        self.check_dims(queries.dims(), queries.len())?;
        if let Some((of_query, of_site)) = groups {
            Error::check_length("labels", of_query.len(), queries.len())?;
            Error::check_length("labels", of_site.len(), sites.len())?;
        }
        if queries.is_empty() || sites.is_empty() {
            let neighbours =
                Neighbours::from_even(sites.len(), queries.len(), Vec::new(), Vec::new())?;
            return Ok(Found { neighbours, method: Method::Tree });
        }
        let forced_dense = settings.method == Method::Dense && !want.by_row;
        with_formula!(&self.norm, queries.is_moderate() && sites.is_moderate(), team.isa, formula => {
                            if !own && !forced_dense && groups.is_none() && queries.len() < FEW_QUERIES {
                                return self.few_rows(formula, queries, want, &team);
                            }

        let mut store = store_for(want, queries.len(), sites.len() - usize::from(own), groups.is_some(), &team)?;
                            let mut method = Method::Dense;
                if !forced_dense && !self.is_hopeless(want, settings.method, &team)? {
                                let tree = self.layout(&team)?;
                                let query_tree = if own { None } else { Some(Layout::build(queries, &team)?) };
                                let query_tree = query_tree.as_ref().unwrap_or(tree);
                                let groups = groups.map(|(of_query, of_site)| Groups::new((query_tree, of_query), (tree, of_site), want.k));
                                let exclude = groups.as_ref().map_or(if own { Exclude::Itself } else { Exclude::Nothing }, Exclude::Group);
                                let job = Job::new(query_tree, tree, want, exclude);
                                if want.by_row || !self.prefers_dense(&job, settings.method, &team) {
                                    job.run(&formula, &mut store, &team)?;
                                    method = Method::Tree;
                                }
                            }
                            if method == Method::Dense {
                                let plain = if own { Hidden::Itself } else { Hidden::Nothing };
                                let hidden = groups.map_or(plain, |(of_query, of_site)| Hidden::Label { of_query, of_site });
                                dense::scan(&formula, (queries, sites), want, hidden, &mut store, &team)?;
                            }
                            Ok(Found { neighbours: store.finish(sites.len())?, method })
                        })
    }

    fn few_rows<F: Formula>(
        &self,
        formula: F,
        queries: &Points,
        want: &Want,
        team: &Team,
    ) -> Result<Found, Error> {
        let mut rows = NeighboursBuilder::new(self.points.len());
        for (row, query) in queries.iter().enumerate() {
            let radius = want
                .radii
                .map_or_else(|| Ok(want.radius.clone()), |radii| self.norm.radius(radii[row]))?;
            let found = search_one(formula.clone(), self.layout(team)?, query, want, &radius);
            rows.push_row(found.into_iter().map(|(site, distance)| (site as u32, distance)))?;
        }
        Ok(Found { neighbours: rows.finish(), method: Method::Tree })
    }
}

fn search_one<F: Formula>(
    mut formula: F,
    sites: &Layout,
    query: &[f64],
    want: &Want,
    radius: &Radius,
) -> Vec<(usize, f64)> {
    let mut nearest = Nearest::default();
    let row = nearest.search(&mut formula, sites, query, (want, radius), (Exclude::Nothing, 0));
    row.iter()
        .map(|&(rank, site)| (site as usize, formula.norm().distance(F::widen(rank))))
        .collect()
}

/// Rows get places of their own unless a radius may leave most of each place empty.
fn store_for(
    want: &Want,
    rows: usize,
    candidates: usize,
    grouped: bool,
    team: &Team,
) -> Result<Store, Error> {
    const WIDEST_GUESS: usize = 64;
    let width = want.k.min(candidates);
    match want.is_unlimited() {
        true if !(want.all_ties || want.skip_zero || grouped) => Store::even(rows, width, team),
        false if width > WIDEST_GUESS => Store::uneven(rows, 0, true, team),
        _ => Store::uneven(rows, width, want.all_ties, team),
    }
}
