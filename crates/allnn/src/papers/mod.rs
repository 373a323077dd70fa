//! Hands a request to a paper's crate, or says why that paper cannot serve it.
#![cfg_attr(
    not(feature = "papers"),
    allow(unused, reason = "each paper uses only some of what is here")
)]

#[cfg(feature = "clarkson")]
mod clarkson;
#[cfg(feature = "dickerson-eppstein")]
mod dickerson_eppstein;

use crate::{
    Algorithm, Edges, Error, Knn, KnnRule, Mst, Neighbours, Options, Points, Report, TreeKind,
};
use allnn_geometry::Norm;
use allnn_graph::SeededOptions;
use std::sync::Arc;

/// The pair searches of a paper.
pub(crate) trait PaperPairs: std::fmt::Debug + Send + Sync {
    /// Stops early, with any error, once `take` returns false.
    fn for_each_batch(&self, radius: f64, take: &mut dyn FnMut(Edges) -> bool)
    -> Result<(), Error>;

    /// `k` is in range.
    fn closest(&self, k: u64, ordered: bool) -> Result<Edges, Error>;

    /// The work of all calls so far.
    fn work(&self) -> u64;
}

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

#[cfg(any(feature = "clarkson", feature = "ma-li", feature = "vaidya"))]
impl From<allnn_engine::Error> for Error {
    fn from(error: allnn_engine::Error) -> Self {
        match error {
            allnn_engine::Error::Geometry(error) => Self::Geometry(error),
            allnn_engine::Error::Graph(error) => Self::Graph(error),
            allnn_engine::Error::Unsupported(why) => Self::Unsupported(why),
            allnn_engine::Error::Tree(_) => Self::Argument(error.to_string()),
            other => Self::Exhausted(other.to_string()),
        }
    }
}

fn not_built(algorithm: Algorithm) -> Error {
    Error::Unsupported(format!(
        "this build leaves out the {algorithm} algorithm: turn on its cargo feature, or use auto"
    ))
}

/// Runs a paper that splits boxes, on the chosen tree or else on its own.
#[cfg(any(feature = "clarkson", feature = "ma-li", feature = "vaidya"))]
fn on_engine(
    paper: impl FnOnce(
        &Points,
        &Norm,
        &KnnRule,
        &allnn_engine::Options,
    ) -> Result<allnn_engine::Outcome, allnn_engine::Error>,
    own_tree: TreeKind,
    search: &Knn,
    points: &Points,
    norm: &Norm,
) -> Result<(Neighbours, Option<TreeKind>, u64), Error> {
    let (tree, monitor) = (search.options.tree.unwrap_or(own_tree), search.options.monitor.clone());
    let options = allnn_engine::Options::default().tree(tree).monitor(monitor);
    let found = paper(points, norm, &search.rule, &options)?;
    Ok((found.neighbours, Some(tree), found.work))
}

fn seeded(options: &Options) -> SeededOptions {
    SeededOptions::default().seed(options.seed).monitor(options.monitor.clone())
}

pub(crate) fn knn(
    search: &Knn,
    points: &Points,
    norm: &Norm,
) -> Result<(Neighbours, Report), Error> {
    let (options, algorithm) = (&search.options, search.options.algorithm);
    if search.absolute_error.is_some() && algorithm != Algorithm::ClarksonLevels {
        return Err(algorithm.cannot("stop early at an error", "clarkson-levels"));
    }
    let (neighbours, tree, work) = match algorithm {
        #[cfg(feature = "vaidya")]
        Algorithm::Vaidya => on_engine(allnn_vaidya::knn, TreeKind::Cube, search, points, norm)?,
        #[cfg(feature = "ma-li")]
        Algorithm::MaLi => on_engine(allnn_ma_li::knn, TreeKind::Rst, search, points, norm)?,
        #[cfg(feature = "clarkson")]
        Algorithm::Clarkson | Algorithm::ClarksonLevels => clarkson::knn(search, points, norm)?,
        #[cfg(feature = "ebadian")]
        Algorithm::Ebadian => {
            options.require_tree(None)?;
            let found = allnn_ebadian::knn(points, norm, &search.rule, &seeded(options))?;
            (found.neighbours, None, found.work)
        }
        #[cfg(feature = "dickerson-eppstein")]
        Algorithm::DickersonEppstein => dickerson_eppstein::knn(search, points, norm)?,
        _ => return Err(not_built(algorithm)),
    };
    Ok((neighbours, Report::paper(algorithm, tree, work)))
}

pub(crate) fn foreign(
    search: &Knn,
    points: &Points,
    sites: &Points,
    norm: &Norm,
) -> Result<(Neighbours, Report), Error> {
    match search.options.algorithm {
        #[cfg(feature = "clarkson")]
        Algorithm::Clarkson => clarkson::foreign(search, points, sites, norm),
        other => {
            Err(other
                .cannot("search another set", "auto or brute, or clarkson for the nearest in l1"))
        }
    }
}

pub(crate) fn pairs(
    options: &Options,
    points: Points,
    sites: Option<Points>,
    norm: &Norm,
) -> Result<Arc<dyn PaperPairs>, Error> {
    match (options.algorithm, sites) {
        #[cfg(feature = "dickerson-eppstein")]
        (Algorithm::DickersonEppstein, None) => dickerson_eppstein::pairs(options, &points, norm),
        #[cfg(feature = "clarkson")]
        (Algorithm::Clarkson, Some(sites)) => clarkson::pairs(options, points, sites, norm),
        (other, None) => {
            Err(other.cannot("find the pairs of one set", "auto, brute or dickerson-eppstein"))
        }
        (other, Some(_)) => Err(other.cannot(
            "find pairs between two sets",
            "auto or brute, or clarkson for the closest in l1",
        )),
    }
}

pub(crate) fn mst(search: &Mst, points: &Points, norm: &Norm) -> Result<(Edges, Report), Error> {
    match search.options.algorithm {
        #[cfg(feature = "clarkson")]
        Algorithm::Clarkson => clarkson::mst(search, points, norm),
        other => Err(other.cannot("find a spanning tree", "auto, brute or clarkson")),
    }
}
