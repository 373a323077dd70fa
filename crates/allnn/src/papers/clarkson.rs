//! Clarkson's nearest neighbours, foreign neighbours and spanning trees.

use super::engine;
use super::request::{InOrder, PaperPairs, Question};
use crate::{
    Algorithm, Edge, Edges, Error, Monitor, Neighbours, Options, Points, Report, Supergraph,
    TreeKind,
};
use allnn_clarkson::{foreign, levels, spanning};
use allnn_geometry::Norm;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(super) fn levels(
    question: &Question<'_>,
    points: &Points,
    norm: &Norm,
) -> Result<(Neighbours, Report), Error> {
    question.options.require_tree(Some(TreeKind::Quadtree))?;
    if question.absolute_error.is_some() && question.near_ties.is_some() {
        let message =
            "near ties are exact, so they cannot go with an absolute error: give one of the two";
        return Err(Error::Argument(message.into()));
    }
    let paper = |points: &_, norm: &_, rule: &_, options: &_| match question.near_ties {
        Some(alpha) => levels::near_ties(points, norm, rule, alpha, options),
        None => {
            levels::knn_within(points, norm, rule, question.absolute_error.unwrap_or(0.0), options)
        }
    };
    engine::run(paper, TreeKind::Quadtree, question, points, norm)
}

pub(super) fn foreign(
    question: &Question<'_>,
    points: &Points,
    sites: &Points,
    norm: &Norm,
) -> Result<(Neighbours, Report), Error> {
    let Question { rule, options, absolute_error, .. } = question;
    options.require_tree(None)?;
    question.require_no_near_ties()?;
    let alpha = absolute_error.unwrap_or(0.0);
    let rows = foreign::nearest(points, sites, norm, rule, alpha, &options.monitor)?;
    Ok((rows.found, Report::paper(Algorithm::Clarkson, None, rows.work)))
}

#[derive(Debug)]
struct ForeignPairs {
    points: Points,
    sites: Points,
    norm: Norm,
    alpha: f64,
    monitor: Monitor,
    work: AtomicU64,
}

pub(super) fn pairs(
    options: &Options,
    points: Points,
    sites: Points,
    norm: &Norm,
    alpha: f64,
) -> Result<Arc<dyn PaperPairs>, Error> {
    options.require_tree(None)?;
    let norm = norm.clone();
    let monitor = options.monitor.clone();
    Ok(Arc::new(ForeignPairs { points, sites, norm, alpha, monitor, work: 0.into() }))
}

fn only_the_closest() -> Error {
    Algorithm::Clarkson.cannot("find any pair but the closest", "auto or brute")
}

impl InOrder for std::vec::IntoIter<Result<Edge, Error>> {}

impl PaperPairs for ForeignPairs {
    fn for_each_batch(&self, _: f64, _: &mut dyn FnMut(Edges) -> bool) -> Result<(), Error> {
        Err(only_the_closest())
    }

    fn closest(&self, k: u64, _: bool) -> Result<Edges, Error> {
        if k > 1 {
            return Err(only_the_closest());
        }
        let Self { points, sites, norm, alpha, monitor, work } = self;
        let pair = foreign::closest_pair(points, sites, norm, *alpha, monitor)?;
        work.fetch_add(pair.work, Relaxed);
        Ok(pair.found.into_iter().collect())
    }

    fn in_order(&self) -> Box<dyn InOrder> {
        let first = self.closest(1, true).map(|pairs| pairs.get(0)).transpose();
        Box::new(Vec::from_iter(first.into_iter().chain([Err(only_the_closest())])).into_iter())
    }

    fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }
}

pub(super) fn mst(
    options: &Options,
    rho: Option<f64>,
    points: &Points,
    norm: &Norm,
) -> Result<(Edges, Report), Error> {
    options.require_tree(None)?;
    let tree = match rho {
        None => spanning::exact_tree(points, norm, &options.monitor)?,
        Some(rho) => spanning::tree_within(points, norm, rho, &options.monitor)?,
    };
    Ok((tree.found, Report::paper(Algorithm::Clarkson, None, tree.work)))
}

pub(super) fn supergraph(
    options: &Options,
    kind: Supergraph,
    points: &Points,
    norm: &Norm,
) -> Result<(Edges, Report), Error> {
    let tree = (kind == Supergraph::PlanarL1).then_some(TreeKind::Quadtree);
    options.require_tree(tree)?;
    let graph = match kind {
        Supergraph::Yao => spanning::yao_graph(points, norm, &options.monitor)?,
        Supergraph::PlanarL1 if *norm == Norm::MANHATTAN => {
            spanning::planar_l1_graph_with(points, &engine::options(options))?
        }
        Supergraph::PlanarL1 => {
            let message = "the planar-l1 graph needs the metric l1, and no periodic box: choose that metric, or the graph yao";
            return Err(Error::Unsupported(message.into()));
        }
    };
    Ok((graph.found, Report::paper(Algorithm::Clarkson, tree, graph.work)))
}
