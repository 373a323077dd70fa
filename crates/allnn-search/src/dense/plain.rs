//! The scan with no filter: for too few queries or sites to repay a grid, and for periodic boxes.

use super::batch::Batch;
use super::rules::Rules;
use crate::Error;
use crate::exact::Formula;
use crate::machine::Team;
use crate::question::Question;
use allnn_graph::internal::Shortlist;

/// Up to this many queries share each pass over the sites.
const SHARE: usize = 32;

/// Calls `finish` with each query's row number and list, and returns the state of each thread.
pub(super) fn rows<F: Formula, W: Send>(
    question: &Question,
    rules: &Rules<F>,
    team: &Team,
    start: impl Fn() -> W + Sync,
    finish: impl Fn(&mut W, u32, &mut Shortlist<F::Rank>) -> Result<(), Error> + Sync,
) -> Result<Vec<W>, Error> {
    let Question { sources, exclude, .. } = question;
    let queries = &question.queries.points;
    let sites = &question.sites.points;
    let team = team.sized(sources.len(), sites.len() * (sites.dims() / 8 + 4));
    let share = sources.len().div_ceil(team.threads()).min(SHARE);
    team.run("searching", sources.clone().step_by(share), start, |state, first| {
        let rows = first..sources.end.min(first + share as u32);
        let lists = rows.clone().map(|query| rules.list_for(query));
        let mut lists = lists.collect::<Result<Vec<_>, _>>()?;
        let mut batch = Batch::new(queries, sites);
        let mut flush = |batch: &mut Batch<(u32, u32)>| {
            for ((query, site), rank) in batch.measure(rules.formula, &team)? {
                rules.offer(&mut lists[(query - first) as usize], query, site, rank);
            }
            Ok::<_, Error>(())
        };
        for site in 0..sites.len() as u32 {
            for query in rows.clone().filter(|&query| !exclude.hides(query, site)) {
                if batch.push([query, site], (query, site)) {
                    flush(&mut batch)?;
                }
            }
        }
        flush(&mut batch)?;
        team.count(batch.measured * (sites.dims() / 4 + 4));
        rows.zip(&mut lists).try_for_each(|(query, list)| finish(state, query, list))
    })
}
