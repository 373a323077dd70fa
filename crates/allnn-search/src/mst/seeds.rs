//! Each point's nearest neighbours, which give most of its edges without a search.

use super::scout::{Outlet, Scout, UNKNOWN};
use crate::Error;
use crate::exact::Formula;
use crate::machine::Team;

pub(super) struct Seeds<R> {
    pub k: usize,
    /// For each place, the places of k sites, nearest first.
    places: Vec<u32>,
    /// For each place, the rank below which none of its edges weighs. Empty for the plain tree.
    pub cores: Vec<R>,
    /// So many first seeds of every place are within its core.
    within_core: usize,
}

/// How many neighbours seed the tree of `len` points. More cost more than the searches that they save.
pub(super) fn count_for(len: usize, dims: usize, min_samples: usize) -> usize {
    let plain = if dims <= 3 { 7 } else { 11 };
    let in_core = min_samples.min(len) - 1;
    let k = if min_samples > 2 { plain.max(in_core + in_core / 4 + 4) } else { plain };
    k.min(len - 1)
}

impl<R: Copy + Ord + Default + Send + Sync> Seeds<R> {
    /// A point's core is the rank of its `min_samples`-th nearest, itself counted. If `copies` is not
    /// empty, it has for each row the number of points that are there.
    pub(super) fn find<F: Formula<Rank = R>>(
        scout: &impl Scout<F>,
        k: usize,
        min_samples: usize,
        copies: &[u32],
        team: &Team,
    ) -> Result<Self, Error> {
        let places = scout.seeds(k, team)?;
        // With two samples a core is the rank of the nearest, which no edge is below anyway.
        if min_samples <= 2 {
            return Ok(Self { k, places, cores: Vec::new(), within_core: 0 });
        }
        let within_core = if copies.is_empty() { min_samples - 1 } else { 0 };
        let core = |place: usize, seeds: &[u32]| {
            if copies.is_empty() {
                return scout.rank(place, seeds[within_core - 1] as usize);
            }
            let mut seen = 0;
            let is_enough = |&other: &u32| {
                seen += copies[scout.rows()[other as usize] as usize] as usize;
                seen >= min_samples
            };
            let last = [place as u32].iter().chain(seeds).copied().find(is_enough);
            scout.rank(place, last.expect("the seeds hold enough points") as usize)
        };
        const SHARE: usize = 1 << 12;
        let mut cores = vec![R::default(); places.len() / k];
        team.sized(cores.len(), 10).each(
            "joining",
            cores.chunks_mut(SHARE).enumerate(),
            |(task, cores)| {
                for (out, place) in cores.iter_mut().zip(task * SHARE..) {
                    *out = core(place, &places[place * k..][..k]);
                }
            },
        )?;
        Ok(Self { k, places, cores, within_core })
    }

    /// Brings the outlet of a point up to date, as far as its seeds can.
    #[inline]
    pub(super) fn consult<F: Formula<Rank = R>>(
        &self,
        scout: &impl Scout<F>,
        place: usize,
        labels: &[u32],
        outlet: &mut Outlet<R>,
    ) {
        let own = labels[place];
        let foreign = |other: u32| labels[other as usize] != own;
        if outlet.target != UNKNOWN && foreign(outlet.target) {
            return;
        }
        outlet.target = UNKNOWN;
        let seeds = &self.places[place * self.k..][..self.k];
        let spent = outlet.spent as usize;
        if spent == self.k {
            return;
        }
        let first = seeds[spent..].iter().position(|&seed| foreign(seed));
        let first = first.map_or(self.k, |at| spent + at);
        outlet.spent = first as u32;
        let rank_to = |other: u32| scout.rank(place, other as usize);
        if self.cores.is_empty() {
            outlet.weight = outlet.weight.max(rank_to(seeds[first.min(self.k - 1)]));
            outlet.target = seeds.get(first).copied().unwrap_or(UNKNOWN);
            return;
        }
        // No site that is not a seed weighs less than the last seed's rank, but one of lower row may weigh the same.
        let core = self.cores[place];
        let mut best = (F::INFINITY, u32::MAX, UNKNOWN);
        let mut floor = core;
        for (at, &seed) in seeds.iter().enumerate().skip(first.min(self.k - 1)) {
            if at >= self.within_core && (foreign(seed) || at + 1 == self.k) {
                floor = floor.max(rank_to(seed));
                if floor > best.0 {
                    break;
                }
            }
            let entry = (floor.max(self.cores[seed as usize]), scout.rows()[seed as usize], seed);
            let is_less = (entry.0 < best.0) | ((entry.0 == best.0) & (entry.1 < best.1));
            best = std::hint::select_unpredictable(foreign(seed) & is_less, entry, best);
        }
        if best.0 < floor {
            (outlet.weight, _, outlet.target) = best;
        } else {
            outlet.weight = outlet.weight.max(floor);
            outlet.spent = self.k as u32;
        }
    }
}
