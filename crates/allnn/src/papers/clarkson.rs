//! Clarkson's nearest neighbours, foreign neighbours and spanning trees.

use super::PaperPairs;
use crate::{Algorithm, Edges, Error, Knn, Mst, Neighbours, Options, Points, Report, TreeKind};
use allnn_clarkson::levels;
use allnn_geometry::Norm;
use std::sync::Arc;

fn own_options(options: &Options) -> allnn_clarkson::Options {
    allnn_clarkson::Options::default().monitor(options.monitor.clone())
}

pub(super) fn knn(
    search: &Knn,
    points: &Points,
    norm: &Norm,
) -> Result<(Neighbours, Option<TreeKind>, u64), Error> {
    search.options.require_tree(Some(TreeKind::Quadtree))?;
    let (rule, options) = (&search.rule, &own_options(&search.options));
    let found = match (search.options.algorithm, search.absolute_error) {
        (Algorithm::Clarkson, _) => allnn_clarkson::knn(points, norm, rule, options)?,
        (_, None) => levels::knn(points, norm, rule, options)?,
        (_, Some(alpha)) => levels::knn_within(points, norm, rule, alpha, options)?,
    };
    Ok((found.neighbours, Some(TreeKind::Quadtree), found.work))
}

pub(super) fn foreign(
    _: &Knn,
    _: &Points,
    _: &Points,
    _: &Norm,
) -> Result<(Neighbours, Report), Error> {
    Err(Algorithm::Clarkson.cannot("search another set", "auto or brute"))
}

pub(super) fn pairs(
    _: &Options,
    _: Points,
    _: Points,
    _: &Norm,
) -> Result<Arc<dyn PaperPairs>, Error> {
    Err(Algorithm::Clarkson.cannot("find pairs between two sets", "auto or brute"))
}

pub(super) fn mst(_: &Mst, _: &Points, _: &Norm) -> Result<(Edges, Report), Error> {
    Err(Algorithm::Clarkson.cannot("find a spanning tree", "auto or brute"))
}
