//! The public door to the nearest images.

use super::torus::Torus;
use super::within::Radii;
use super::{Index, Pairs, knn, mst};
use crate::Cell;
use allnn_geometry::{Norm, Points};
use allnn_graph::{Edges, KnnRule, Neighbours};
use allnn_search::{Error, Method, Settings};
use std::sync::Arc;

impl Index {
    /// An index of these sites, which may lie anywhere.
    pub fn new(sites: &Points, cell: &Cell) -> Result<Self, Error> {
        Self::over(sites, cell, |wrapped| Ok(allnn_search::Index::new(wrapped, Norm::EUCLIDEAN)))
    }

    /// [`new`](Self::new), where `index` makes the Euclidean index of the wrapped sites.
    #[doc(hidden)]
    pub fn over<E: From<Error>>(
        sites: &Points,
        cell: &Cell,
        index: impl FnOnce(Points) -> Result<allnn_search::Index, E>,
    ) -> Result<Self, E> {
        let (torus, wrapped) = Torus::new(cell, sites).map_err(Error::from)?;
        Ok(Self { torus: Arc::new(torus), open: index(wrapped)? })
    }

    /// Builds the tree now, if it is not built yet.
    pub fn build(&self, settings: &Settings) -> Result<(), Error> {
        self.open.build(settings)
    }

    /// The neighbours of each site among the others, or among those with another of the `groups`.
    pub fn knn(
        &self,
        rule: &KnnRule,
        groups: Option<&[u32]>,
        settings: &Settings,
    ) -> Result<(Neighbours, Method), Error> {
        let groups = groups.map(|labels| (labels, labels));
        knn::Search { index: self, queries: None, rule: *rule, groups, settings }.run()
    }

    /// The neighbours of each query. `groups` has the labels of the queries and of the sites.
    pub fn knn_of(
        &self,
        queries: &Points,
        rule: &KnnRule,
        groups: Option<(&[u32], &[u32])>,
        settings: &Settings,
    ) -> Result<(Neighbours, Method), Error> {
        let queries = Some(&self.torus.embed(queries)?);
        knn::Search { index: self, queries, rule: *rule, groups, settings }.run()
    }

    /// For each query, the sites within its radius, in the order of their rows. `radii` has one
    /// radius for each query, or one for all.
    pub fn within(
        &self,
        queries: &Points,
        radii: &[f64],
        settings: &Settings,
    ) -> Result<Neighbours, Error> {
        let radii = Radii::new(radii, queries.len())?;
        self.rows_within(&self.torus.embed(queries)?, 0..queries.len(), radii, settings)
    }

    /// The length of each row of [`within`](Self::within), without the rows.
    pub fn count_within(
        &self,
        queries: &Points,
        radii: &[f64],
        settings: &Settings,
    ) -> Result<Vec<u64>, Error> {
        let radii = Radii::new(radii, queries.len())?;
        self.counts_within(&self.torus.embed(queries)?, radii, settings)
    }

    /// The pairs i < j of the sites.
    pub fn pairs(&self, settings: &Settings) -> Pairs {
        Pairs::new(self, None, settings)
    }

    /// The pairs of a row i of `points` and a site j.
    pub fn pairs_from(&self, points: &Points, settings: &Settings) -> Result<Pairs, Error> {
        Ok(Pairs::new(self, Some(self.torus.embed(points)?), settings))
    }

    /// The minimum spanning tree, as [`allnn_search::Index::spanning_tree`] defines it.
    pub fn spanning_tree(&self, min_samples: usize, settings: &Settings) -> Result<Edges, Error> {
        if min_samples == 0 {
            return Err(Error::ZeroMinSamples);
        }
        mst::spanning_tree(self, min_samples, settings)
    }
}
