//! The formula in plain `f64`, for the usual q on points whose powers stay in range.

use super::drafts::Drafts;
use super::formula::{ABREAST, Formula};
use super::kernel::Task;
use super::long::measure_long;
use super::scalar::{measure_fixed, rank_by};
use super::sort;
use super::table::Table;
use super::vector::{Vector, add_step};
use crate::layout::Layout;
use crate::machine::lanes::{Picks, doubles};
use crate::machine::{Isa, vectorised};
use crate::power::{L2, are_plain, by_power, is_kernel, plain_power};
use allnn_geometry::{Norm, Rank};
use fearless_simd::f64x8;
use fearless_simd::prelude::*;

pub(crate) struct Plain<'a> {
    norm: &'a Norm,
    periods: Option<&'a [f64]>,
    power: u8,
    isa: Isa,
}

impl<'a> Plain<'a> {
    /// `is_plain` says that [`are_plain`] holds for all the points to be measured.
    #[inline]
    pub(crate) fn new(norm: &'a Norm, is_plain: bool, isa: Isa) -> Option<Self> {
        let power = plain_power(norm)?;
        let periods = norm.periods();
        let fits = |&period: &f64| period == f64::INFINITY || are_plain(&[period], norm);
        let in_range = is_plain && periods.is_none_or(|periods| periods.iter().all(fits));
        in_range.then_some(Self { norm, periods, power, isa })
    }

    /// The rank of two points whose difference on each axis is `step(axis)`.
    #[inline(always)]
    fn rank_by(&self, dims: usize, step: impl Fn(usize) -> f64) -> u64 {
        match self.power {
            L2 => rank_by(L2, dims, self.periods, step),
            power => rank_by(power, dims, self.periods, step),
        }
    }

    /// Measures a table. `D` is the dimension for Euclidean open space, or else 0.
    #[inline(always)]
    fn fill<S: Simd, const D: usize>(
        &self,
        s: S,
        (queries, start): (&Layout, usize),
        sites: &Layout,
        table: &mut Table,
    ) {
        let dims = if D == 0 { sites.dims } else { D };
        let counts = doubles(s, &table.counts.map(f64::from));
        let far = f64x8::splat(s, f64::INFINITY);
        let places = table.positions[..table.depth].iter();
        let places = places.zip(&mut table.values).zip(&mut table.rows);
        for (place, ((positions, ranks), rows)) in places.enumerate() {
            let positions = Picks::new(s, &positions.0, sites.stride);
            let mut sums = [f64x8::splat(s, 0.0); 2];
            for axis in 0..dims {
                let own = doubles(s, queries.column(axis, start));
                let theirs = doubles(s, &positions.from(&sites.columns[axis * sites.stride..]));
                for half in 0..2 {
                    let step = own[half] - theirs[half];
                    sums[half] = match self.periods {
                        _ if D > 0 => add_step(L2, axis, sums[half], step),
                        None => add_step(self.power, 1, sums[half], step.abs()),
                        Some(periods) => {
                            let round = f64x8::splat(s, periods[axis]) - step.abs();
                            add_step(self.power, 1, sums[half], step.abs().min(round))
                        }
                    };
                }
            }
            for (half, ranks) in ranks.0.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                *ranks = counts[half].simd_gt(place as f64).select(sums[half], far).into();
            }
            positions.copy(&sites.rows, &mut rows.0);
        }
    }

    #[inline(always)]
    fn convert(&self, ranks: &[u64], out: &mut [f64]) {
        out.iter_mut().zip(ranks).for_each(|(distance, &rank)| *distance = f64::from_bits(rank));
        self.norm.ranks_to_distances(out);
    }
}

impl Formula for Plain<'_> {
    type Rank = u64;
    const ZERO: u64 = 0;
    const INFINITY: u64 = f64::INFINITY.to_bits();

    fn has_tables(&self, is_unlimited: bool) -> bool {
        is_unlimited || is_kernel(self.power)
    }

    fn norm(&self) -> &Norm {
        self.norm
    }

    #[inline]
    fn narrow(rank: Rank) -> u64 {
        if rank == Rank::INFINITY { Self::INFINITY } else { rank.to_f64().to_bits() }
    }

    #[inline]
    fn widen(rank: u64) -> Rank {
        Rank::from_f64(f64::from_bits(rank))
    }

    #[inline]
    fn to_bits(rank: u64) -> u128 {
        rank.into()
    }

    fn before(rank: u64) -> Option<u64> {
        rank.checked_sub(1)
    }

    #[inline]
    fn run<T: Task<u64>>(&self, dims: usize, task: T) -> T::Output {
        let Self { periods, power, isa, .. } = *self;
        vectorised!(isa, |s| task.run(&mut Vector::new(s, dims, power, periods)))
    }

    #[inline]
    fn between(&self, query: (&Layout, usize), site: (&Layout, usize)) -> u64 {
        let step = |axis| query.0.coordinate(axis, query.1) - site.0.coordinate(axis, site.1);
        match (self.power, self.periods, site.0.dims) {
            (L2, None, 2) => rank_by(L2, 2, None, step),
            (L2, None, 3) => rank_by(L2, 3, None, step),
            (.., dims) => self.rank_by(dims, step),
        }
    }

    fn measure_pairs(&self, pairs: &[[&[f64]; 2]; ABREAST], count: usize) -> [u64; ABREAST] {
        if self.periods.is_some() || !is_kernel(self.power) {
            return pairs.map(|[a, b]| self.rank_by(a.len(), |axis| a[axis] - b[axis]));
        }
        by_power!(self.power, |P| match count {
            ..=4 => vectorised!(self.isa, |s| measure_long::<_, P, 1>(s, pairs)),
            _ => vectorised!(self.isa, |s| measure_long::<_, P, 2>(s, pairs)),
        })
    }

    fn measure(&self, queries: (&Layout, usize), sites: &Layout, drafts: &mut Drafts<u64>) -> u32 {
        let step = |lane: usize, position: usize, axis: usize| {
            queries.0.coordinate(axis, queries.1 + lane) - sites.coordinate(axis, position)
        };
        by_power!(self.power, |P| match (
            if is_kernel(self.power) { sites.dims } else { 0 },
            self.periods
        ) {
            (2, None) => measure_fixed::<P, 2, false>(queries, sites, None, drafts),
            (3, None) => measure_fixed::<P, 3, false>(queries, sites, None, drafts),
            (3, periods) => measure_fixed::<P, 3, true>(queries, sites, periods, drafts),
            _ => drafts.fill(sites, |lane, position| {
                self.rank_by(sites.dims, |axis| step(lane, position, axis))
            }),
        })
    }

    #[inline(always)]
    fn order<S: Simd>(
        &self,
        s: S,
        queries: (&Layout, usize),
        sites: &Layout,
        table: &mut Table,
    ) -> bool {
        match (self.power, self.periods, sites.dims) {
            (L2, None, 2) => self.fill::<S, 2>(s, queries, sites, table),
            (L2, None, 3) => self.fill::<S, 3>(s, queries, sites, table),
            _ => self.fill::<S, 0>(s, queries, sites, table),
        }
        table.sort(s)
    }

    fn sort(&self, ranks: &mut [u64], rows: &mut [u32], spare: &mut Vec<(u64, u32)>) {
        if ranks.len() <= 3 || !vectorised!(self.isa, |s| sort::by_rank(s, ranks, rows)) {
            sort::by_insertion(ranks, rows, spare);
        }
    }

    fn distances(&self, ranks: &[u64], out: &mut [f64]) {
        vectorised!(self.isa, |_s| self.convert(ranks, out));
    }
}
