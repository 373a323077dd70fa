//! From a question to the scan that answers it.

use super::batch::is_quick;
use super::grid::Grid;
use super::panels::Panels;
use super::plain;
use super::rules::Rules;
use super::scan::Scan;
use crate::Error;
use crate::copies::first_copies;
use crate::exact::Formula;
use crate::machine::Team;
use crate::question::{Exclude, Question};
use crate::store::Store;
use allnn_graph::internal::Shortlist;
use std::collections::HashMap;

/// With fewer queries or fewer sites than this, measuring every pair costs less than mapping the others to a grid.
const FEW: usize = 64;
/// The same, for a formula that has no kernel in vectors.
pub(crate) const VERY_FEW: usize = 16;
/// All the lists are held at once if k is at most this, or if they have at most `MOST_ENTRIES`.
const SHORT_LIST: usize = 32;
const MOST_ENTRIES: usize = 4 << 20;

/// Whether the scan would measure every pair, with no grid.
pub(crate) fn is_plain_scan<F: Formula>(formula: &F, question: &Question) -> bool {
    let few = if is_quick(formula) { FEW } else { VERY_FEW };
    let fewer = question.sources.len().min(question.sites.points.len());
    fewer < few || formula.norm().periods().is_some()
}

/// Writes each query's row to `store`.
pub(crate) fn fill<F: Formula>(
    formula: &F,
    question: &Question,
    store: &mut Store,
    team: &Team,
) -> Result<(), Error> {
    let writer = store.writer();
    let start = || (writer.spill(), Vec::new(), Vec::new());
    let states =
        each_row(formula, question, team, start, |(spill, rows, distances), query, row| {
            rows.clear();
            rows.extend(row.iter().map(|entry| entry.1));
            distances.clear();
            distances.extend(row.iter().map(|entry| formula.distance(entry.0)));
            writer.put((query - question.sources.start) as usize, rows, distances, spill)
        })?;
    store.keep(states.into_iter().map(|state| state.0).collect());
    Ok(())
}

/// Calls `take` with each query's row number and row, and returns the state of each thread.
pub(crate) fn each_row<F: Formula, W: Send>(
    formula: &F,
    question: &Question,
    team: &Team,
    start: impl Fn() -> W + Sync,
    take: impl Fn(&mut W, u32, &[(F::Rank, u32)]) -> Result<(), Error> + Sync,
) -> Result<Vec<W>, Error> {
    let Question { want, sources, .. } = question;
    let queries = &question.queries.points;
    let sites = &question.sites.points;
    let norm = formula.norm();
    let rules = Rules::new(formula, want);
    let is_plain = is_plain_scan(formula, question);
    let is_whole = question.is_self_join() && question.has_all_sources();
    let (kept, followers) = if is_plain { Default::default() } else { useful_sites(question) };
    let finish = |state: &mut W, query: u32, list: &mut Shortlist<F::Rank>| {
        let row = if want.by_row { by_row(list) } else { list.finish() };
        let followers = followers.get(&query).filter(|_| is_whole).into_iter().flatten();
        [query].iter().chain(followers).try_for_each(|&query| take(state, query, row))
    };
    if is_plain {
        return plain::rows(question, &rules, team, start, finish);
    }
    let sets = if question.is_self_join() { &[sites][..] } else { &[sites, queries] };
    let grid = Grid::new(sets, norm, team)?;
    let site_panels = Panels::new(&grid, sites, kept, team)?;
    let own_panels =
        (!is_whole).then(|| Panels::new(&grid, queries, sources.clone().collect(), team));
    let own_panels = own_panels.transpose()?;
    let own = (queries, own_panels.as_ref().unwrap_or(&site_panels));
    // Whoever asks for all the pairs within a radius at once has seen that they fit.
    let lists_fit =
        want.by_row || want.k <= SHORT_LIST || want.k.saturating_mul(sites.len()) <= MOST_ENTRIES;
    let scan = Scan::new(norm, &grid, own, (sites, &site_panels), question.exclude, team);
    scan.rows(&rules, is_whole && lists_fit, start, finish)
}

fn by_row<R: Ord + Copy>(list: &mut Shortlist<R>) -> &[(R, u32)] {
    let entries = list.finish_unordered();
    entries.sort_unstable_by_key(|entry| entry.1);
    entries
}

/// The sites that can be anyone's neighbours: of the copies of a point with one label, the first
/// k + 1. The others would have the row of the last of those, and are listed as its followers.
fn useful_sites(question: &Question) -> (Vec<u32>, HashMap<u32, Vec<u32>>) {
    let Question { want, sites, .. } = question;
    let mut kept: Vec<u32> = (0..sites.points.len() as u32).collect();
    let mut followers: HashMap<u32, Vec<u32>> = HashMap::new();
    let is_bounded = !want.all_ties() && want.k < kept.len();
    let Some(firsts) = is_bounded.then(|| first_copies(&sites.points)).flatten() else {
        return (kept, followers);
    };
    let label = |row: u32| match question.exclude {
        Exclude::Group(labels) => labels.of_site[row as usize],
        _ => 0,
    };
    // For each point and label: how many later copies are kept, and the last of them.
    let mut seen: HashMap<(u32, u32), (usize, u32)> = HashMap::new();
    kept.retain(|&row| {
        let first = firsts[row as usize];
        if first == row {
            return true;
        }
        let (count, last) = seen.entry((first, label(row))).or_default();
        if *count > want.k {
            followers.entry(*last).or_default().push(row);
            return false;
        }
        *count += 1;
        *last = row;
        true
    });
    (kept, followers)
}
