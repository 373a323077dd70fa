//! The papers that split boxes.

use super::request::Question;
use crate::{Error, KnnRule, Neighbours, Options, Points, Report, TreeKind};
use allnn_engine::Outcome;
use allnn_geometry::Norm;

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

pub(super) fn options(options: &Options) -> allnn_engine::Options {
    allnn_engine::Options::default()
        .cell_sort(options.cell_sort.unwrap_or_default())
        .seed(options.seed)
        .monitor(options.monitor.clone())
}

/// Runs a paper on the chosen tree, or else on its own.
pub(super) fn run(
    paper: impl FnOnce(
        &Points,
        &Norm,
        &KnnRule,
        &allnn_engine::Options,
    ) -> Result<Outcome, allnn_engine::Error>,
    own_tree: TreeKind,
    question: &Question<'_>,
    points: &Points,
    norm: &Norm,
) -> Result<(Neighbours, Report), Error> {
    let tree = question.options.tree.unwrap_or(own_tree);
    if tree != TreeKind::Quadtree {
        question.options.require_no_cell_sort()?;
    }
    let found = paper(points, norm, question.rule, &options(question.options).tree(tree))?;
    Ok((found.neighbours, Report::paper(question.options.algorithm, Some(tree), found.work)))
}
