//! The formula in plain `f64`, for a q up to 8 or ∞, on points whose powers stay in range.

use super::drafts::Drafts;
use super::formula::{ABREAST, Formula};
use super::gather::Gather;
use super::kernel::Task;
use super::long::measure_long;
use super::scalar::{measure_any, measure_fixed, rank_by, shortest};
use super::sort;
use super::table::Table;
use super::vector::{Vector, raised};
use crate::layout::Layout;
use crate::machine::lanes::{doubles, store};
use crate::machine::{Isa, LANES, vectorised};
use crate::power::{L2, OTHER, are_plain, by_power, is_kernel, plain_power};
use allnn_geometry::powers::Exponent;
use allnn_geometry::{Norm, Rank};
use fearless_simd::prelude::*;

pub(crate) struct Plain<'a> {
    norm: &'a Norm,
    periods: Option<&'a [f64]>,
    power: u8,
    exponent: Exponent,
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
        let exponent = if power == OTHER { Exponent::of(norm.q())? } else { Exponent::default() };
        in_range.then_some(Self { norm, periods, power, exponent, isa })
    }

    /// The rank of two points whose difference on each axis is `step(axis)`.
    #[inline(always)]
    fn rank_by(&self, dims: usize, step: impl Fn(usize) -> f64) -> u64 {
        match self.power {
            L2 => rank_by(L2, dims, self.periods, step),
            OTHER => self.rank_by_exponent(dims, &step),
            power => rank_by(power, dims, self.periods, step),
        }
    }

    /// The powers of one pair's steps share a vector.
    fn rank_by_exponent(&self, dims: usize, step: &dyn Fn(usize) -> f64) -> u64 {
        let mut sum = 0.0;
        for first in (0..dims).step_by(LANES) {
            let mut terms = [0.0; LANES];
            for (term, axis) in terms.iter_mut().zip(first..dims) {
                *term = shortest(step(axis), self.periods, axis).abs();
            }
            self.raise(&mut terms);
            sum = terms.iter().take(dims - first).fold(sum, |sum, term| sum + term);
        }
        sum.to_bits()
    }

    fn raise(&self, steps: &mut [f64; LANES]) {
        vectorised!(self.isa, |s| store(steps, raised(s, &self.exponent, doubles(s, steps))));
    }

    /// [`Formula::measure`] for another q, sixteen sites at a time.
    fn measure_by_exponent(
        &self,
        (queries, start): (&Layout, usize),
        sites: &Layout,
        drafts: &mut Drafts<u64>,
    ) -> u32 {
        drafts.fill_abreast::<LANES>(sites, |lane, positions| {
            let mut sums = [0.0; LANES];
            for axis in 0..sites.dims {
                let own = queries.coordinate(axis, start + lane);
                let step = |site: u32| own - sites.coordinate(axis, site as usize);
                let mut terms =
                    positions.map(|site| shortest(step(site), self.periods, axis).abs());
                self.raise(&mut terms);
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            }
            sums.map(f64::to_bits)
        })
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
    const IN_VECTORS: bool = true;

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
        vectorised!(isa, |s| task.run(&mut Vector::new(s, dims, (power, &self.exponent), periods)))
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
        if self.power == OTHER {
            return self.measure_by_exponent(queries, sites, drafts);
        }
        by_power!(self.power, |P| match (sites.dims, self.periods) {
            (2, None) => measure_fixed::<P, 2, false>(queries, sites, None, drafts),
            (3, None) => measure_fixed::<P, 3, false>(queries, sites, None, drafts),
            (3, periods) => measure_fixed::<P, 3, true>(queries, sites, periods, drafts),
            (_, periods) => measure_any::<P>(queries, sites, periods, drafts),
        })
    }

    #[inline(always)]
    fn tabulate<S: Simd>(
        &self,
        s: S,
        queries: (&Layout, usize),
        sites: &Layout,
        table: &mut Table,
    ) {
        let gather = Gather { queries, sites, periods: self.periods };
        match (self.power, self.periods, sites.dims) {
            (L2, None, 2) => gather.by_kernel::<S, 2>(s, L2, table),
            (L2, None, 3) => gather.by_kernel::<S, 3>(s, L2, table),
            // The constant `None` takes the test for a box out of the loop over the axes.
            (L2, None, _) => Gather { periods: None, ..gather }.by_kernel::<S, 0>(s, L2, table),
            (OTHER, ..) => gather.by_exponent(s, &self.exponent, table),
            (power, ..) => gather.by_kernel::<S, 0>(s, power, table),
        }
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
