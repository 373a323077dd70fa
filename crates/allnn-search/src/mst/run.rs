//! From points to their tree.

use super::by_scan::ByScan;
use super::by_tree::ByTree;
use super::forest::Forest;
use super::merged::Merged;
use super::scout::Scout;
use super::seeds::{self, Seeds};
use crate::choice::choose;
use crate::exact::Formula;
use crate::layout::Indexed;
use crate::machine::Team;
use crate::question::{Question, Want};
use crate::tally::{Ranked, to_edges};
use crate::{Error, Method};
use allnn_graph::Edges;

/// There are at least two points, and `min_samples` is at least 1.
pub(crate) fn spanning_tree<F: Formula>(
    formula: &F,
    all: &Indexed,
    min_samples: usize,
    method: Method,
    team: &Team,
) -> Result<(Edges, Method), Error> {
    let min_samples = min_samples.min(all.points.len());
    let merged = Merged::of(&all.points);
    let distinct = merged.as_ref().map(|merged| Indexed::new(all.points.select(&merged.firsts)));
    let sites = distinct.as_ref().unwrap_or(all);
    let len = sites.points.len();
    let dims = sites.points.dims();
    let k = seeds::count_for(len, dims, min_samples);
    let method = match len == 1 || formula.norm().periods().is_some() {
        true => Method::Tree,
        false => choose(formula, &Question::new(None, sites, Want::nearest(k)), method, team)?,
    };
    let grower = Grower { len, dims, k, min_samples, merged: merged.as_ref(), team };
    let mut edges = match method {
        _ if len == 1 => grower.expand(Vec::new(), &[(F::ZERO, 0)]),
        Method::Dense => grower.grow(ByScan::new(formula, &sites.points, team)?)?,
        _ => grower.grow(ByTree::new(formula, sites.layout(team)?))?,
    };
    team.sort(&mut edges)?;
    Ok((to_edges(formula, &edges), method))
}

/// The tree of `len` points, from `k` seeds each.
struct Grower<'a> {
    len: usize,
    dims: usize,
    k: usize,
    min_samples: usize,
    merged: Option<&'a Merged>,
    team: &'a Team,
}

impl Grower<'_> {
    fn grow<F: Formula>(&self, scout: impl Scout<F>) -> Result<Vec<Ranked<F::Rank>>, Error> {
        let copies = self.merged.map_or(&[][..], |merged| &merged.copies);
        let seeds = Seeds::find(&scout, self.k, self.min_samples, copies, self.team)?;
        let forest = Forest::new(scout, seeds, self.len, self.team)?;
        let hubs = if self.merged.is_some() { forest.hubs() } else { Vec::new() };
        Ok(self.expand(forest.grow(self.dims)?, &hubs))
    }

    fn expand<R: Copy>(&self, mut edges: Vec<Ranked<R>>, hubs: &[(R, u32)]) -> Vec<Ranked<R>> {
        self.merged.inspect(|merged| merged.expand(&mut edges, hubs));
        edges
    }
}
