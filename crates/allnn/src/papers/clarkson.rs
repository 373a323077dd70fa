//! Clarkson's nearest neighbours, foreign neighbours and spanning trees.

use super::{PaperPairs, on_engine};
use crate::{
    Algorithm, Edges, Error, Knn, Monitor, Mst, Neighbours, Options, Points, Report, TreeKind,
};
use allnn_clarkson::{foreign, levels, spanning};
use allnn_geometry::Norm;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(super) fn knn(
    search: &Knn,
    points: &Points,
    norm: &Norm,
) -> Result<(Neighbours, Option<TreeKind>, u64), Error> {
    search.options.require_tree(Some(TreeKind::Quadtree))?;
    let alpha = search.absolute_error.unwrap_or(0.0);
    let paper = |points: &_, norm: &_, rule: &_, options: &_| match search.options.algorithm {
        Algorithm::Clarkson => allnn_clarkson::knn(points, norm, rule, options),
        _ => levels::knn_within(points, norm, rule, alpha, options),
    };
    on_engine(paper, TreeKind::Quadtree, search, points, norm)
}

pub(super) fn foreign(
    search: &Knn,
    points: &Points,
    sites: &Points,
    norm: &Norm,
) -> Result<(Neighbours, Report), Error> {
    search.options.require_tree(None)?;
    let alpha = search.absolute_error.unwrap_or(0.0);
    let rows = foreign::nearest(points, sites, norm, &search.rule, alpha, &search.options.monitor)?;
    Ok((rows.found, Report::paper(Algorithm::Clarkson, None, rows.work)))
}

#[derive(Debug)]
struct ForeignPairs {
    points: Points,
    sites: Points,
    norm: Norm,
    monitor: Monitor,
    work: AtomicU64,
}

pub(super) fn pairs(
    options: &Options,
    points: Points,
    sites: Points,
    norm: &Norm,
) -> Result<Arc<dyn PaperPairs>, Error> {
    options.require_tree(None)?;
    let (norm, monitor) = (norm.clone(), options.monitor.clone());
    Ok(Arc::new(ForeignPairs { points, sites, norm, monitor, work: 0.into() }))
}

fn only_the_closest() -> Error {
    Algorithm::Clarkson.cannot("find any pair but the closest", "auto or brute")
}

impl PaperPairs for ForeignPairs {
    fn for_each_batch(&self, _: f64, _: &mut dyn FnMut(Edges) -> bool) -> Result<(), Error> {
        Err(only_the_closest())
    }

    fn closest(&self, k: u64, _: bool) -> Result<Edges, Error> {
        if k > 1 {
            return Err(only_the_closest());
        }
        let pair =
            foreign::closest_pair(&self.points, &self.sites, &self.norm, 0.0, &self.monitor)?;
        self.work.fetch_add(pair.work, Relaxed);
        Ok(pair.found.into_iter().collect())
    }

    fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }
}

pub(super) fn mst(search: &Mst, points: &Points, norm: &Norm) -> Result<(Edges, Report), Error> {
    search.options.require_tree(None)?;
    // With 2, a point's core distance is that to its nearest neighbour, which changes no weight.
    if !(1..=2).contains(&search.min_samples) {
        return Err(Algorithm::Clarkson.cannot("weigh by mutual reachability", "auto or brute"));
    }
    let tree = match search.within {
        None => spanning::exact_tree(points, norm, &search.options.monitor)?,
        Some(rho) => spanning::tree_within(points, norm, rho, &search.options.monitor)?,
    };
    Ok((tree.found, Report::paper(Algorithm::Clarkson, None, tree.work)))
}
