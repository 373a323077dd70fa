//! Hands a request to a paper's crate, or says why that paper cannot serve it.
#![cfg_attr(
    not(feature = "papers"),
    allow(unused, reason = "each paper uses only some of what is here")
)]

#[cfg(feature = "clarkson")]
mod clarkson;
#[cfg(feature = "dickerson-eppstein")]
mod dickerson_eppstein;
#[cfg(any(feature = "clarkson", feature = "ma-li", feature = "vaidya"))]
mod engine;
mod request;

pub(crate) use request::{InOrder, PaperPairs, Question};

use crate::{Algorithm, Edges, Error, Neighbours, Options, Points, Report, Supergraph, TreeKind};
use allnn_geometry::Norm;
use std::sync::Arc;

/// Converts the error type of a paper's crate, whose other variants are all refusals.
macro_rules! refusals {
    ($($paper:ident)::+) => {
        impl From<$($paper)::+> for $crate::Error {
            fn from(error: $($paper)::+) -> Self {
                use $($paper)::+ as Theirs;
                match error {
                    Theirs::Geometry(error) => Self::Geometry(error),
                    Theirs::Graph(error) => Self::Graph(error),
                    other => Self::Unsupported(other.to_string()),
                }
            }
        }
    };
}
#[cfg(feature = "ebadian")]
refusals!(allnn_ebadian::Error);
#[cfg(feature = "dickerson-eppstein")]
refusals!(allnn_dickerson_eppstein::Error);

fn not_built(algorithm: Algorithm) -> Error {
    Error::Unsupported(format!(
        "this build leaves out the {algorithm} algorithm: turn on its cargo feature, or use auto"
    ))
}

pub(crate) fn knn(
    question: &Question<'_>,
    points: &Points,
    norm: &Norm,
) -> Result<(Neighbours, Report), Error> {
    let Question { rule, options, .. } = question;
    if options.algorithm != Algorithm::ClarksonLevels {
        question.require_plain()?;
    }
    match options.algorithm {
        #[cfg(feature = "vaidya")]
        Algorithm::Vaidya => engine::run(allnn_vaidya::knn, TreeKind::Cube, question, points, norm),
        #[cfg(feature = "ma-li")]
        Algorithm::MaLi => engine::run(allnn_ma_li::knn, TreeKind::Rst, question, points, norm),
        #[cfg(feature = "clarkson")]
        Algorithm::Clarkson => {
            options.require_tree(Some(TreeKind::Quadtree))?;
            engine::run(allnn_clarkson::knn, TreeKind::Quadtree, question, points, norm)
        }
        #[cfg(feature = "clarkson")]
        Algorithm::ClarksonLevels => clarkson::levels(question, points, norm),
        #[cfg(feature = "ebadian")]
        Algorithm::Ebadian => {
            options.require_tree(None)?;
            let found = allnn_ebadian::knn(points, norm, rule, &request::seeded(options))?;
            Ok((found.neighbours, Report::paper(Algorithm::Ebadian, None, found.work)))
        }
        #[cfg(feature = "dickerson-eppstein")]
        Algorithm::DickersonEppstein => {
            dickerson_eppstein::knn(allnn_dickerson_eppstein::Mesh::knn, question, points, norm)
        }
        other => Err(not_built(other)),
    }
}

/// The neighbours in any order within each row, for an algorithm that can save time by that.
pub(crate) fn knn_unordered(
    question: &Question<'_>,
    points: &Points,
    norm: &Norm,
) -> Option<Result<(Edges, Report), Error>> {
    match question.options.algorithm {
        #[cfg(feature = "dickerson-eppstein")]
        Algorithm::DickersonEppstein => {
            let search = allnn_dickerson_eppstein::Mesh::knn_unordered;
            Some(dickerson_eppstein::knn(search, question, points, norm))
        }
        _ => None,
    }
}

pub(crate) fn foreign(
    question: &Question<'_>,
    points: &Points,
    sites: &Points,
    norm: &Norm,
) -> Result<(Neighbours, Report), Error> {
    match question.options.algorithm {
        #[cfg(feature = "clarkson")]
        Algorithm::Clarkson => clarkson::foreign(question, points, sites, norm),
        other => {
            Err(other
                .cannot("search another set", "auto or brute, or clarkson for the nearest in l1"))
        }
    }
}

/// Only Clarkson's closest pair of two sets uses `alpha`.
pub(crate) fn pairs(
    options: &Options,
    points: Points,
    sites: Option<Points>,
    norm: &Norm,
    alpha: f64,
) -> Result<Arc<dyn PaperPairs>, Error> {
    match (options.algorithm, sites) {
        #[cfg(feature = "dickerson-eppstein")]
        (Algorithm::DickersonEppstein, None) => dickerson_eppstein::pairs(options, &points, norm),
        #[cfg(feature = "clarkson")]
        (Algorithm::Clarkson, Some(sites)) => clarkson::pairs(options, points, sites, norm, alpha),
        (other, None) => {
            Err(other.cannot("find the pairs of one set", "auto, brute or dickerson-eppstein"))
        }
        (other, Some(_)) => Err(other.cannot(
            "find pairs between two sets",
            "auto or brute, or clarkson for the closest in l1",
        )),
    }
}

pub(crate) fn mst(
    options: &Options,
    rho: Option<f64>,
    points: &Points,
    norm: &Norm,
) -> Result<(Edges, Report), Error> {
    match options.algorithm {
        #[cfg(feature = "clarkson")]
        Algorithm::Clarkson => clarkson::mst(options, rho, points, norm),
        other => Err(other.cannot("find a spanning tree", "auto, brute or clarkson")),
    }
}

pub(crate) fn supergraph(
    options: &Options,
    kind: Supergraph,
    points: &Points,
    norm: &Norm,
) -> Result<(Edges, Report), Error> {
    match options.algorithm {
        #[cfg(feature = "clarkson")]
        Algorithm::Clarkson => clarkson::supergraph(options, kind, points, norm),
        #[cfg(not(feature = "clarkson"))]
        Algorithm::Clarkson => Err(not_built(Algorithm::Clarkson)),
        other => Err(other.cannot(&format!("find the {kind} graph"), "auto or clarkson")),
    }
}
