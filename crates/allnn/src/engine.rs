//! The tuned path, in open space or a box, or in a cell.

use crate::tuned::tuned_index;
use crate::{Edge, Edges, Error, KnnRule, Neighbours, Options, Points};
use allnn_geometry::Norm;
use allnn_search::{Method, Settings};

/// An index of points that are in the metric's coordinates.
#[derive(Debug, Clone)]
pub(crate) enum Engine {
    Plain(allnn_search::Index),
    InCell(allnn_periodic::Index),
}

#[derive(Debug, Clone)]
pub(crate) enum EnginePairs {
    Plain(allnn_search::Pairs),
    InCell(allnn_periodic::Pairs),
}

#[derive(Debug)]
pub(crate) enum EngineStream {
    Plain(allnn_search::PairStream),
    InCell(allnn_periodic::PairStream),
}

/// The same call on either variant.
macro_rules! either {
    ($value:expr, $inner:ident => $call:expr) => {
        match $value {
            Self::Plain($inner) => $call,
            Self::InCell($inner) => $call,
        }
    };
}

impl Engine {
    pub fn new(points: Points, norm: &Norm, options: &Options) -> Result<Self, Error> {
        Self::over(points, options, |points| tuned_index(points, norm, options))
    }

    /// `index` indexes the points, after they are wrapped if there is a cell.
    pub fn over(
        points: Points,
        options: &Options,
        index: impl FnOnce(Points) -> Result<allnn_search::Index, Error>,
    ) -> Result<Self, Error> {
        Ok(match &options.cell {
            None => Self::Plain(index(points)?),
            Some(cell) => Self::InCell(allnn_periodic::Index::over(&points, cell, index)?),
        })
    }

    pub fn build(&self, settings: &Settings) -> Result<(), Error> {
        Ok(either!(self, index => index.build(settings))?)
    }

    pub fn knn(
        &self,
        rule: &KnnRule,
        groups: Option<&[u32]>,
        settings: &Settings,
    ) -> Result<(Neighbours, Method), Error> {
        Ok(match self {
            Self::Plain(index) => index.knn(rule, groups, settings).map(parts)?,
            Self::InCell(index) => index.knn(rule, groups, settings)?,
        })
    }

    pub fn knn_of(
        &self,
        queries: &Points,
        rule: &KnnRule,
        groups: Option<(&[u32], &[u32])>,
        settings: &Settings,
    ) -> Result<(Neighbours, Method), Error> {
        Ok(match self {
            Self::Plain(index) => index.knn_of(queries, rule, groups, settings).map(parts)?,
            Self::InCell(index) => index.knn_of(queries, rule, groups, settings)?,
        })
    }

    pub fn within(
        &self,
        queries: &Points,
        radii: &[f64],
        settings: &Settings,
    ) -> Result<Neighbours, Error> {
        Ok(either!(self, index => index.within(queries, radii, settings))?)
    }

    pub fn count_within(
        &self,
        queries: &Points,
        radii: &[f64],
        settings: &Settings,
    ) -> Result<Vec<u64>, Error> {
        Ok(either!(self, index => index.count_within(queries, radii, settings))?)
    }

    #[inline]
    pub fn nearest(
        &self,
        point: &[f64],
        rule: &KnnRule,
        settings: &Settings,
    ) -> Result<Vec<(usize, f64)>, Error> {
        Ok(match self {
            Self::Plain(index) => index.nearest(point, rule, settings)?,
            Self::InCell(_) => self.knn_of(&one(point)?, rule, None, settings)?.0.row(0).collect(),
        })
    }

    #[inline]
    pub fn near(
        &self,
        point: &[f64],
        radius: f64,
        settings: &Settings,
    ) -> Result<Vec<(usize, f64)>, Error> {
        Ok(match self {
            Self::Plain(index) => index.near(point, radius, settings)?,
            Self::InCell(_) => self.within(&one(point)?, &[radius], settings)?.row(0).collect(),
        })
    }

    pub fn pairs(&self, settings: &Settings) -> EnginePairs {
        match self {
            Self::Plain(index) => EnginePairs::Plain(index.pairs(settings)),
            Self::InCell(index) => EnginePairs::InCell(index.pairs(settings)),
        }
    }

    /// The pairs of a row of `points` and a site.
    pub fn pairs_from(&self, points: Points, options: &Options) -> Result<EnginePairs, Error> {
        let settings = &options.settings();
        Ok(match self {
            Self::Plain(sites) => {
                let left = tuned_index(points, sites.norm(), options)?;
                EnginePairs::Plain(left.pairs_with(sites, settings)?)
            }
            Self::InCell(sites) => EnginePairs::InCell(sites.pairs_from(&points, settings)?),
        })
    }

    pub fn spanning_tree(
        &self,
        min_samples: usize,
        settings: &Settings,
    ) -> Result<(Edges, Method), Error> {
        Ok(match self {
            Self::Plain(index) => index.spanning_tree(min_samples, settings)?,
            Self::InCell(index) => (index.spanning_tree(min_samples, settings)?, Method::Tree),
        })
    }
}

fn parts(found: allnn_search::Found) -> (Neighbours, Method) {
    (found.neighbours, found.method)
}

fn one(point: &[f64]) -> Result<Points, Error> {
    Ok(Points::from_flat(point, point.len())?)
}

impl EnginePairs {
    pub fn total(&self) -> u64 {
        either!(self, pairs => pairs.total())
    }

    pub fn within(&self, radius: f64) -> Result<Edges, Error> {
        Ok(either!(self, pairs => pairs.within(radius))?)
    }

    pub fn stream(&self, radius: f64) -> Result<EngineStream, Error> {
        Ok(match self {
            Self::Plain(pairs) => EngineStream::Plain(pairs.stream(radius)?),
            Self::InCell(pairs) => EngineStream::InCell(pairs.stream(radius)?),
        })
    }

    pub fn count_many(&self, radii: &[f64]) -> Result<Vec<u64>, Error> {
        match self {
            Self::Plain(pairs) => Ok(pairs.count_many(radii)?),
            Self::InCell(pairs) => radii.iter().map(|&radius| Ok(pairs.count(radius)?)).collect(),
        }
    }

    pub fn closest(&self, k: u64) -> Result<Edges, Error> {
        Ok(either!(self, pairs => pairs.closest(k))?)
    }

    pub fn closest_unordered(&self, k: u64) -> Result<Edges, Error> {
        match self {
            Self::Plain(pairs) => Ok(pairs.closest_unordered(k)?),
            Self::InCell(_) => self.closest(k),
        }
    }

    pub fn select(&self, k: u64) -> Result<Edge, Error> {
        match self {
            Self::Plain(pairs) => Ok(pairs.select(k)?),
            Self::InCell(_) => Ok(self.closest(k)?.iter().next_back().expect("k is at least 1")),
        }
    }

    pub fn last_method(&self) -> Method {
        match self {
            Self::Plain(pairs) => pairs.last_method(),
            Self::InCell(_) => Method::Tree,
        }
    }
}

impl Iterator for EngineStream {
    type Item = Result<Edges, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(either!(self, stream => stream.next())?.map_err(Error::from))
    }
}
