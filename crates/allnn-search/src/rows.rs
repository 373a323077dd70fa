//! From a question to its rows, by whichever method suits.

use crate::choice::choose;
use crate::exact::Formula;
use crate::groups::Groups;
use crate::knn::{Job, Nearest};
use crate::layout::{Layout, Sides};
use crate::machine::Team;
use crate::majority::Split;
use crate::question::{Exclude, Question, Want};
use crate::store::Store;
use crate::{Error, Method, dense};
use allnn_graph::{Neighbours, NeighboursBuilder};

/// Fewer queries than this are answered one by one, with no tree of their own.
const FEW_QUERIES: usize = 24;

/// The rows of a question that has at least one query and one site, and how they were found.
pub(crate) fn answer<F: Formula>(
    formula: &F,
    question: &Question,
    method: Method,
    team: &Team,
) -> Result<(Neighbours, Method), Error> {
    if let Some(split) = Split::of(question) {
        return split.answer(|part| answer(formula, part, method, team));
    }
    let method = choose(formula, question, method, team)?;
    let is_casual =
        matches!(question.exclude, Exclude::Nothing) && question.sources.len() < FEW_QUERIES;
    if method == Method::Tree && is_casual {
        return Ok((one_by_one(formula, question, team)?, method));
    }
    let mut store = store_for(question, team)?;
    fill(formula, question, method, &mut store, team)?;
    Ok((store.finish(question.sites.points.len())?, method))
}

/// Writes each query's row to `store`, by the tree or by the dense scan.
pub(crate) fn fill<F: Formula>(
    formula: &F,
    question: &Question,
    method: Method,
    store: &mut Store,
    team: &Team,
) -> Result<(), Error> {
    if method == Method::Dense {
        return dense::fill(formula, question, store, team);
    }
    let want = &question.want;
    let sites = question.sites.layout(team)?;
    let queries = question.queries.layout(team)?;
    let groups = question.exclude.map(|labels| {
        Groups::new(sites, labels.of_site, want.k).with_queries(queries, labels.of_query)
    });
    let sources = (!question.has_all_sources()).then(|| question.sources.clone());
    let job = Job { queries, sites, want, exclude: groups.as_ref(), sources, by_position: false };
    job.run(formula, store, team)
}

/// The row of one outside query, as (row, distance).
#[inline]
pub(crate) fn of_one<F: Formula>(
    formula: &F,
    sites: &Layout,
    query: &[f64],
    want: &Want,
) -> Vec<(usize, f64)> {
    let mut nearest = Nearest::new(formula, sites, want, Exclude::Nothing);
    nearest.walker.scattered = true;
    let row = nearest.search(Sides::point(query), &want.radius, 0);
    row.iter().map(|&(rank, site)| (site as usize, formula.distance(rank))).collect()
}

fn one_by_one<F: Formula>(
    formula: &F,
    question: &Question,
    team: &Team,
) -> Result<Neighbours, Error> {
    let sites = question.sites.layout(team)?;
    let mut nearest = Nearest::new(formula, sites, &question.want, Exclude::Nothing);
    nearest.walker.scattered = true;
    let mut rows = NeighboursBuilder::new(sites.len);
    for (query, row) in question.queries.points.iter().zip(0..) {
        let radius = question.want.radius_of(row, formula.norm())?;
        let found = nearest.search(Sides::point(query), &radius, 0);
        rows.push_row(found.iter().map(|&(rank, site)| (site, formula.distance(rank))))?;
    }
    team.count(nearest.walker.steps);
    Ok(rows.finish())
}

/// Rows get places of their own unless a radius may leave most of each place empty.
fn store_for(question: &Question, team: &Team) -> Result<Store, Error> {
    const WIDEST_GUESS: usize = 64;
    let Question { want, sources, .. } = question;
    let candidates = question.sites.points.len() - usize::from(question.is_self_join());
    let width = want.k.min(candidates);
    let is_grouped = matches!(question.exclude, Exclude::Group(_));
    let may_vary = want.all_ties() || want.skip_zero || is_grouped;
    match want.is_unlimited() {
        true if !may_vary => Store::even(sources.len(), width, team),
        false if width > WIDEST_GUESS => Store::uneven(sources.len(), 0, true, team),
        _ => Store::uneven(sources.len(), width, want.all_ties(), team),
    }
}
