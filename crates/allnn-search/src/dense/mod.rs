//! The scan of all pairs, for data in which a tree cannot prune.
//!
//! A single-precision matrix product filters with a proven margin ([`panels`], [`tile`]), and the
//! exact formula decides among the few sites that pass ([`lists`]). When the queries are the sites,
//! each product serves both of its points, which halves the work.

mod lists;
mod panels;
mod tile;

use crate::Error;
use crate::exact::Formula;
use crate::knn::{Store, Want};
use crate::machine::{LANES, Team};
use allnn_geometry::Points;
use lists::Lists;
use panels::{Panels, Scaling};
use std::sync::{Mutex, PoisonError};

/// The sites that a query may not have as neighbours.
#[derive(Clone, Copy)]
pub(crate) enum Hidden<'a> {
    Nothing,
    Itself,
    /// Those with its label. Labels go by row.
    Label {
        of_query: &'a [u32],
        of_site: &'a [u32],
    },
}

struct Scan<'a, F> {
    formula: &'a F,
    team: &'a Team,
    queries: &'a Points,
    sites: &'a Points,
    want: &'a Want<'a>,
    hidden: Hidden<'a>,
    scaling: &'a Scaling,
    query_panels: &'a Panels,
    site_panels: &'a Panels,
    /// The points in a block. Two blocks fit the second-level cache.
    block: usize,
}

/// Writes each query's row to `store`. Passing one reference for both sets makes it a self-join.
pub(crate) fn scan<F: Formula>(
    formula: &F,
    (queries, sites): (&Points, &Points),
    want: &Want,
    hidden: Hidden,
    store: &mut Store,
    team: &Team,
) -> Result<(), Error> {
    let (dims, same) = (sites.dims(), std::ptr::eq(queries, sites));
    let team = &team.sized(queries.len(), sites.len() * (dims + 32) / 64);
    let block = (65536 / dims)
        .min(queries.len() / (8 * team.threads()))
        .clamp(2 * LANES, 512)
        .next_multiple_of(2 * LANES);
    let scaling = &Scaling::new(queries, sites, formula.norm());
    let site_panels = &Panels::new(sites, scaling, block, team)?;
    let own_panels = if same { None } else { Some(Panels::new(queries, scaling, block, team)?) };
    let padded: Vec<u32>;
    let hidden = match hidden {
        Hidden::Label { of_query, of_site } => {
            padded = of_site.iter().copied().chain([0; LANES]).collect();
            Hidden::Label { of_query, of_site: &padded }
        }
        other => other,
    };
    let query_panels = own_panels.as_ref().unwrap_or(site_panels);
    let scan = Scan {
        formula,
        team,
        queries,
        sites,
        want,
        hidden,
        scaling,
        query_panels,
        site_panels,
        block,
    };

    // Using each product twice needs the lists of all queries at once, so they must be small.
    let lists_fit = lists::capacity(want.k) > 0
        && lists::capacity(want.k) * queries.len() <= queries.as_flat().len() + (2 << 20);
    let firsts = (0..queries.len()).step_by(block);
    let mut finished = Vec::new();
    if same && lists_fit {
        finished = scan.half_matrix(team)?;
    }
    let mut finished = finished.into_iter();
    let writer = store.writer();
    let tasks = firsts.map(|first| (first, finished.next()));
    let states = team.run(
        "searching",
        tasks,
        || (writer.spill(), Vec::new()),
        |(spill, hits), (first, lists)| {
            if let Some(lists) = lists {
                return lists.finish(&scan, &writer, spill);
            }
            let mut lists = Lists::new(&scan, first);
            (0..sites.len())
                .step_by(block)
                .try_for_each(|site| scan.meet(&mut lists, site, None, hits))?;
            lists.finish(&scan, &writer, spill)
        },
    )?;
    store.keep(states.into_iter().map(|state| state.0).collect());
    Ok(())
}

impl<F: Formula> Scan<'_, F> {
    /// Each block meets those up to half way round the ring of blocks. Tasks that run together then seldom share one.
    fn half_matrix(&self, team: &Team) -> Result<Vec<Lists<F::Rank>>, Error> {
        let blocks: Vec<_> = (0..self.queries.len())
            .step_by(self.block)
            .map(|first| Mutex::new(Lists::new(self, first)))
            .collect();
        let (count, lock) =
            (blocks.len(), |at: usize| blocks[at].lock().unwrap_or_else(PoisonError::into_inner));
        team.run("scanning", 0..count * (count + 1) / 2, Vec::new, |hits, task| {
            let (a, b) = (task % count, (task + task / count) % count);
            let mut lists = lock(a.min(b));
            let mut mirror = (a != b).then(|| lock(a.max(b)));
            self.meet(&mut lists, a.max(b) * self.block, mirror.as_deref_mut(), hits)
        })?;
        Ok(blocks
            .into_iter()
            .map(|lists| lists.into_inner().unwrap_or_else(PoisonError::into_inner))
            .collect())
    }
}
