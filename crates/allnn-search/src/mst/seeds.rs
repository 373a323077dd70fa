//! Each point's nearest neighbours, which give most of its edges without a search.

use super::search::Cores;
use crate::Error;
use crate::dense::{self, Hidden};
use crate::exact::Formula;
use crate::knn::{Exclude, Job, Store, Want};
use crate::layout::Layout;
use crate::machine::Team;
use allnn_geometry::Points;

/// In [`Outlet::target`]: the weight is only a lower bound.
pub(super) const UNKNOWN: u32 = u32::MAX;

/// What is known of one point's lightest edge out of its component. Components only grow, so a
/// weight that was once right stays a lower bound.
#[derive(Clone, Copy)]
pub(super) struct Outlet<R> {
    pub weight: R,
    /// The position at the other end, or [`UNKNOWN`].
    pub target: u32,
    /// How many of the point's first seeds are known to be in its component.
    pub spent: u32,
}

pub(super) struct Seeds {
    pub k: usize,
    /// For each position, the positions of k sites, nearest first.
    positions: Vec<u32>,
    /// For the dense scan, which goes by rows: the position of each row.
    by_row: Option<Vec<u32>>,
}

impl Seeds {
    /// `k` is from 1 to one less than the number of points.
    pub(super) fn find<F: Formula>(
        formula: &F,
        points: &Points,
        layout: &Layout,
        k: usize,
        dense: bool,
        team: &Team,
    ) -> Result<Self, Error> {
        let (want, places, mut store) =
            (Want::nearest(k), layout.positions(), Store::indices_only(layout.len, k, team)?);
        let mut positions = if dense {
            dense::scan(formula, (points, points), &want, Hidden::Itself, &mut store, team)?;
            let rows = store.into_indices();
            layout.rows[..layout.len]
                .iter()
                .flat_map(|&row| &rows[row as usize * k..][..k])
                .copied()
                .collect()
        } else {
            Job::new(layout, layout, &want, Exclude::Itself)
                .by_position()
                .run(formula, &mut store, team)?;
            store.into_indices()
        };
        let team = team.sized(positions.len(), 2);
        team.each("joining", positions.chunks_mut(1 << 16), |rows| {
            rows.iter_mut().for_each(|row| *row = places[*row as usize])
        })?;
        Ok(Self { k, positions, by_row: dense.then_some(places) })
    }

    #[inline]
    pub(super) fn of(&self, position: usize) -> &[u32] {
        &self.positions[position * self.k..][..self.k]
    }

    pub(super) fn are_dense(&self) -> bool {
        self.by_row.is_some()
    }

    /// Gives each of `needy` its nearest sites in other components, by one dense scan.
    pub(super) fn renew<F: Formula>(
        &mut self,
        formula: &F,
        (points, layout): (&Points, &Layout),
        needy: &[usize],
        labels: &[u32],
        team: &Team,
    ) -> Result<(), Error> {
        let Some(places) = &self.by_row else { return Ok(()) };
        let queries =
            points.select(&needy.iter().map(|&position| layout.rows[position]).collect::<Vec<_>>());
        let of_query: Vec<u32> = needy.iter().map(|&position| labels[position]).collect();
        let of_site: Vec<u32> = places.iter().map(|&position| labels[position as usize]).collect();
        let mut store = Store::uneven(needy.len(), self.k, false, team)?;
        let hidden = Hidden::Label { of_query: &of_query, of_site: &of_site };
        dense::scan(formula, (&queries, points), &Want::nearest(self.k), hidden, &mut store, team)?;
        for (&position, row) in needy.iter().zip(store.finish(points.len())?.rows()) {
            // There are two components, so no row is empty. A short one repeats its last site.
            for (at, seed) in self.positions[position * self.k..][..self.k].iter_mut().enumerate() {
                *seed = places[row.indices()[at.min(row.len() - 1)] as usize];
            }
        }
        Ok(())
    }

    /// Brings the outlet of a point up to date, as far as its seeds can.
    #[inline]
    pub(super) fn consult<F: Formula>(
        &self,
        formula: &mut F,
        (layout, position): (&Layout, usize),
        labels: &[u32],
        cores: &Cores<F::Rank>,
        outlet: &mut Outlet<F::Rank>,
    ) {
        let foreign = |other: u32| labels[other as usize] != labels[position];
        if outlet.target != UNKNOWN && foreign(outlet.target) {
            return;
        }
        outlet.target = UNKNOWN;
        let (seeds, spent) = (self.of(position), outlet.spent as usize);
        if spent == self.k {
            return;
        }
        let mut rank_to =
            |other: u32| formula.between((layout, position), (layout, other as usize));
        let first =
            seeds[spent..].iter().position(|&seed| foreign(seed)).map_or(self.k, |at| spent + at);
        outlet.spent = first as u32;
        if let Some(&seed) = seeds.get(first).filter(|_| cores.of_point.is_empty()) {
            (outlet.weight, outlet.target) = (rank_to(seed), seed);
            return;
        }
        // No other site weighs less than the last seed's rank, but one of lower row may weigh the same.
        let (core, floor) = (cores.of(position), rank_to(seeds[self.k - 1]));
        let weigh = |&seed: &u32| {
            (rank_to(seed).max(core).max(cores.of(seed as usize)), layout.rows[seed as usize], seed)
        };
        match seeds[first..].iter().filter(|&&seed| foreign(seed)).map(weigh).min() {
            Some((weight, _, seed)) if weight < floor => {
                (outlet.weight, outlet.target) = (weight, seed)
            }
            _ => outlet.weight = outlet.weight.max(floor).max(core),
        }
    }
}
