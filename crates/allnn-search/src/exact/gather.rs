//! The formula in plain `f64` for a table, whose sites lie anywhere in the columns.

use super::table::Table;
use super::vector::add_step;
use crate::layout::Layout;
use crate::machine::lanes::{Picks, doubles, store};
use crate::machine::{LANES, on_token};
use allnn_geometry::powers::Exponent;
use fearless_simd::f64x8;
use fearless_simd::prelude::*;

#[derive(Clone, Copy)]
pub(super) struct Gather<'a> {
    /// The lanes are the queries from a position on.
    pub queries: (&'a Layout, usize),
    pub sites: &'a Layout,
    pub periods: Option<&'a [f64]>,
}

impl Gather<'_> {
    /// The steps on one axis for half of the lanes, by the shorter way round.
    #[inline(always)]
    fn lengths<S: Simd>(self, s: S, picks: Picks, axis: usize, half: usize) -> f64x8<S> {
        let own =
            f64x8::from_slice(s, &self.queries.0.column(axis, self.queries.1)[8 * half..][..8]);
        let lengths = (own - picks.from(s, &self.sites.columns[axis * self.sites.stride..])).abs();
        match self.periods {
            Some(periods) => lengths.min(f64x8::splat(s, periods[axis]) - lengths),
            None => lengths,
        }
    }

    /// Fills in the ranks and the rows. `D` is the dimension for Euclidean open space, or else 0.
    #[inline(always)]
    pub(super) fn by_kernel<S: Simd, const D: usize>(self, s: S, power: u8, table: &mut Table) {
        let Self { queries: (queries, start), sites, .. } = self;
        let stride = sites.stride;
        let site_rows = &sites.rows[..stride];
        let counts = doubles(s, &table.counts.map(f64::from));
        let far = f64x8::splat(s, f64::INFINITY);
        let mut columns: [&[f64]; D] = [&[]; D];
        let mut own = [[far; 2]; D];
        for axis in 0..D {
            columns[axis] = &sites.columns[axis * stride..][..stride];
            own[axis] = doubles(s, queries.column(axis, start));
        }
        let places = table.positions[..table.depth].iter();
        let places = places.zip(&mut table.values).zip(&mut table.rows);
        for (place, ((positions, ranks), rows)) in places.enumerate() {
            for half in 0..2 {
                let picks = Picks::new(s, &positions.0, half, stride);
                let mut sum = f64x8::splat(s, 0.0);
                for axis in 0..D {
                    sum =
                        add_step(power, axis, sum, own[axis][half] - picks.from(s, columns[axis]));
                }
                for axis in 0..if D == 0 { sites.dims } else { 0 } {
                    sum = add_step(power, 1, sum, self.lengths(s, picks, axis, half));
                }
                let sum = counts[half].simd_gt(place as f64).select(sum, far);
                sum.store_slice(&mut ranks.0[8 * half..][..8]);
                picks.copy(site_rows, &mut rows.0[8 * half..]);
            }
        }
    }

    /// The same for another q.
    #[inline(never)]
    pub(super) fn by_exponent<S: Simd>(self, s: S, exponent: &Exponent, table: &mut Table) {
        on_token!(s, self.raise_and_add(s, exponent, table));
    }

    #[inline(always)]
    fn raise_and_add<S: Simd>(self, s: S, exponent: &Exponent, table: &mut Table) {
        let counts = doubles(s, &table.counts.map(f64::from));
        let far = f64x8::splat(s, f64::INFINITY);
        for place in 0..table.depth {
            let positions = &table.positions[place].0;
            let low = Picks::new(s, positions, 0, self.sites.stride);
            let high = Picks::new(s, positions, 1, self.sites.stride);
            let mut sums = [f64x8::splat(s, 0.0); 2];
            for axis in 0..self.sites.dims {
                let mut lengths = [0.0; LANES];
                store(
                    &mut lengths,
                    [self.lengths(s, low, axis, 0), self.lengths(s, high, axis, 1)],
                );
                let terms = doubles(s, &exponent.raise(lengths));
                sums = [sums[0] + terms[0], sums[1] + terms[1]];
            }
            for (half, picks) in [low, high].into_iter().enumerate() {
                sums[half] = counts[half].simd_gt(place as f64).select(sums[half], far);
                picks.copy(&self.sites.rows, &mut table.rows[place].0[8 * half..]);
            }
            store(&mut table.values[place].0, sums);
        }
    }
}
