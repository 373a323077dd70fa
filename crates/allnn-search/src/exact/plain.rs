//! The formula in plain `f64`, for q = 1, 2 and ∞ on points whose squares stay in range.
//!
//! Each lane does the operations of [`Norm::rank`] in its order and fuses none, so the bits agree.
//! Ranks are never negative, so they are kept as the integers of their bits, which have a total order.

use super::scalar::{measure_fixed, measure_long, rank_by};
use super::{Band, Block, Formula, L1, L2, LINF, Lists, Table, by_power, sort};
use crate::layout::{Layout, Span};
use crate::machine::lanes::{Picks, doubles};
use crate::machine::{Isa, LANES, Line, each_bit, first_bits, vectorised};
use allnn_geometry::{Bounds, Norm, Points, Rank};
use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8};

#[derive(Clone)]
pub(crate) struct Plain<'a> {
    norm: &'a Norm,
    periods: Option<&'a [f64]>,
    power: u8,
    isa: Isa,
}

impl<'a> Plain<'a> {
    /// `moderate` says that [`Points::is_moderate`] holds for all the points to be measured.
    pub(crate) fn new(norm: &'a Norm, moderate: bool, isa: Isa) -> Option<Self> {
        let power = match norm.q() {
            1.0 => L1,
            2.0 => L2,
            f64::INFINITY => LINF,
            _ => return None,
        };
        let periods = norm.periods();
        let fits = |&period: &f64| period == f64::INFINITY || Points::are_moderate(&[period]);
        (moderate && periods.is_none_or(|periods| periods.iter().all(fits))).then_some(Self {
            norm,
            periods,
            power,
            isa,
        })
    }

    /// Adds the steps of sixteen lanes along one axis. In a periodic box, a step is no longer than
    /// the period less its lane of `other`.
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        s: S,
        sums: &mut [f64x8<S>; 2],
        axis: usize,
        steps: [f64x8<S>; 2],
        other: [f64x8<S>; 2],
    ) {
        for half in 0..2 {
            let step = match self.periods {
                None => steps[half],
                Some(periods) => steps[half].min(f64x8::splat(s, periods[axis]) - other[half]),
            };
            sums[half] = match self.power {
                L2 => sums[half] + step * step,
                L1 => sums[half] + step,
                _ => sums[half].max(step),
            };
        }
    }

    #[inline(always)]
    fn box_ranks<S: Simd>(
        &self,
        s: S,
        boxes: &[[Line<f64>; 2]],
        query: Bounds,
        greatest: bool,
    ) -> [f64x8<S>; 2] {
        let zero = f64x8::splat(s, 0.0);
        let mut sums = [zero; 2];
        for (axis, ((sides, &query_lo), &query_hi)) in
            boxes.iter().zip(query.lo).zip(query.hi).enumerate()
        {
            let (lo, hi) = (doubles(s, &sides[0].0), doubles(s, &sides[1].0));
            let (query_lo, query_hi) = (f64x8::splat(s, query_lo), f64x8::splat(s, query_hi));
            let (mut gaps, mut spans) = ([zero; 2], [zero; 2]);
            for half in 0..2 {
                gaps[half] = (lo[half] - query_hi).max(query_lo - hi[half]).max(zero);
                spans[half] = (hi[half] - query_lo).max(query_hi - lo[half]);
            }
            let (steps, other) = if greatest { (spans, gaps) } else { (gaps, spans) };
            self.add(s, &mut sums, axis, steps, other);
        }
        sums
    }

    /// The query's coordinate on each axis is at `axis` × `stride` of `query`.
    #[inline(always)]
    fn point_ranks<S: Simd>(
        &self,
        s: S,
        sites: &Layout,
        start: usize,
        query: &[f64],
        stride: usize,
    ) -> [f64x8<S>; 2] {
        let mut sums = [f64x8::splat(s, 0.0); 2];
        for axis in 0..sites.dims {
            let ([a, b], x) =
                (doubles(s, sites.column(axis, start)), f64x8::splat(s, query[axis * stride]));
            let steps = [(a - x).abs(), (b - x).abs()];
            self.add(s, &mut sums, axis, steps, steps);
        }
        sums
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
        let (dims, stride, depth) =
            (if D == 0 { sites.dims } else { D }, sites.stride, table.depth);
        let (counts, far) =
            (doubles(s, &table.counts.map(f64::from)), f64x8::splat(s, f64::INFINITY));
        let places = table.positions[..depth].iter().zip(&mut table.values).zip(&mut table.rows);
        for (place, ((positions, ranks), rows)) in places.enumerate() {
            let positions = Picks::new(s, &positions.0, stride);
            let mut sums = [f64x8::splat(s, 0.0); 2];
            for axis in 0..dims {
                let own = doubles(s, queries.column(axis, start));
                let theirs = doubles(s, &positions.from(&sites.columns[axis * stride..]));
                let steps = [own[0] - theirs[0], own[1] - theirs[1]];
                if D == 0 {
                    let steps = [steps[0].abs(), steps[1].abs()];
                    self.add(s, &mut sums, axis, steps, steps);
                } else {
                    for (sum, step) in sums.iter_mut().zip(steps) {
                        *sum = if axis == 0 { step * step } else { *sum + step * step };
                    }
                }
            }
            for (half, ranks) in ranks.0.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                *ranks = counts[half].simd_gt(place as f64).select(sums[half], far).into();
            }
            positions.copy(&sites.rows, &mut rows.0);
        }
    }

    /// `D` is the dimension for Euclidean open space, where the sites then stay in registers; or else 0.
    #[inline(always)]
    fn block_in<S: Simd, const D: usize>(
        &self,
        s: S,
        a: (&Layout, Span),
        b: (&Layout, Span),
        triangle: bool,
        band: Band<u64>,
        out: &mut Block<u64>,
    ) -> (u32, bool) {
        let (live, mut below, mut any) = (first_bits(b.1.len as usize), 0, 0);
        let floor = band.0.unwrap_or((-1f64).to_bits());
        out.inside = [0; LANES];
        let (mut sites, mut queries) = ([[f64x8::splat(s, 0.0); 2]; D], [&[0.0; LANES]; D]);
        for axis in 0..D {
            (sites[axis], queries[axis]) = (
                doubles(s, b.0.column(axis, b.1.start as usize)),
                a.0.column(axis, a.1.start as usize),
            );
        }
        for lane in 0..LANES.min(a.1.len as usize) {
            let mut ranks = [f64x8::splat(s, 0.0); 2];
            for axis in 0..D {
                for (sum, sites) in ranks.iter_mut().zip(sites[axis]) {
                    let step = sites - queries[axis][lane];
                    *sum = if axis == 0 { step * step } else { *sum + step * step };
                }
            }
            if D == 0 {
                ranks = self.point_ranks(
                    s,
                    b.0,
                    b.1.start as usize,
                    &a.0.columns[a.1.start as usize + lane..],
                    a.0.stride,
                );
            }
            let live = if triangle { live & !first_bits(lane + 1) } else { live };
            let low = at_most(s, ranks, floor) & live;
            below += low.count_ones();
            if floor != band.1 {
                out.inside[lane] = at_most(s, ranks, band.1) & live & !low;
                any |= out.inside[lane];
                store(ranks, &mut out.ranks[lane]);
            }
        }
        (below, any != 0)
    }
}

#[inline(always)]
fn at_most<S: Simd>(s: S, ranks: [f64x8<S>; 2], limit: u64) -> u32 {
    let limit = f64x8::splat(s, f64::from_bits(limit));
    (ranks[0].simd_le(limit).to_bitmask() | ranks[1].simd_le(limit).to_bitmask() << 8) as u32
}

#[inline(always)]
fn store<S: Simd>(ranks: [f64x8<S>; 2], out: &mut [u64; LANES]) {
    ranks[0].to_bits().store_slice(&mut out[..8]);
    ranks[1].to_bits().store_slice(&mut out[8..]);
}

#[inline(always)]
fn nearest_lane<S: Simd>(s: S, ranks: &[u64; LANES], live: &mut u32, limit: u64) -> Option<usize> {
    let ranks = doubles(s, &ranks.map(f64::from_bits));
    *live &= at_most(s, ranks, limit);
    if live.count_ones() <= 1 {
        return each_bit(*live).next();
    }
    let far = f64x8::splat(s, f64::INFINITY);
    let low = mask64x8::from_bitmask(s, u64::from(*live & 0xff)).select(ranks[0], far);
    let high = mask64x8::from_bitmask(s, u64::from(*live >> 8)).select(ranks[1], far);
    Some(
        (at_most(s, ranks, low.min(high).reduce_min().to_bits()) & *live).trailing_zeros() as usize
            % LANES,
    )
}

impl Formula for Plain<'_> {
    type Rank = u64;
    const ZERO: u64 = 0;
    const INFINITY: u64 = f64::INFINITY.to_bits();
    const HAS_TABLES: bool = true;

    fn norm(&self) -> &Norm {
        self.norm
    }

    #[inline]
    fn narrow(rank: Rank) -> u64 {
        rank.to_f64().to_bits()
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
    fn gaps(
        &mut self,
        boxes: &[[Line<f64>; 2]],
        live: u32,
        query: Bounds,
        limit: u64,
        out: &mut [u64; LANES],
    ) -> u32 {
        vectorised!(self.isa, s => {
            let ranks = self.box_ranks(s, boxes, query, false);
            store(ranks, out);
            live & at_most(s, ranks, limit)
        })
    }

    #[inline]
    fn spans(&mut self, boxes: &[[Line<f64>; 2]], _: u32, query: Bounds, out: &mut [u64; LANES]) {
        vectorised!(self.isa, s => store(self.box_ranks(s, boxes, query, true), out));
    }

    #[inline]
    fn leaf(
        &mut self,
        sites: &Layout,
        leaf: Span,
        query: &[f64],
        limit: u64,
        out: &mut [u64; LANES],
    ) -> u32 {
        vectorised!(self.isa, s => {
            let ranks = self.point_ranks(s, sites, leaf.start as usize, query, 1);
            store(ranks, out);
            first_bits(leaf.len as usize) & at_most(s, ranks, limit)
        })
    }

    #[inline]
    fn between(&mut self, query: (&Layout, usize), site: (&Layout, usize)) -> u64 {
        let step = |axis| query.0.coordinate(axis, query.1) - site.0.coordinate(axis, site.1);
        match (self.power, self.periods, site.0.dims) {
            (L2, None, 2) => rank_by::<L2>(2, None, step),
            (L2, None, 3) => rank_by::<L2>(3, None, step),
            (power, periods, dims) => by_power!(power, P => rank_by::<P>(dims, periods, step)),
        }
    }

    fn measure(
        &mut self,
        queries: (&Layout, usize),
        sites: &Layout,
        lists: &mut Lists<u64>,
    ) -> u32 {
        by_power!(self.power, P => match (sites.dims, self.periods) {
            (2, None) => measure_fixed::<P, 2, false>(queries, sites, None, lists),
            (3, None) => measure_fixed::<P, 3, false>(queries, sites, None, lists),
            (3, periods) => measure_fixed::<P, 3, true>(queries, sites, periods, lists),
            (dims, periods) => lists.fill(sites, |lane, position| {
                rank_by::<P>(dims, periods, |axis| queries.0.coordinate(axis, queries.1 + lane) - sites.coordinate(axis, position))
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

    fn measure_rows(&self, query: &[f64], sites: &Points, rows: &[u32], out: &mut [u64]) {
        if self.periods.is_none() {
            return by_power!(self.power, P => measure_long::<P>(query, sites, rows, out));
        }
        for (rank, &row) in out.iter_mut().zip(rows) {
            *rank = Self::narrow(self.norm.rank(query, sites.point(row as usize)));
        }
    }

    fn block(
        &mut self,
        a: (&Layout, Span),
        b: (&Layout, Span),
        triangle: bool,
        band: Band<u64>,
        out: &mut Block<u64>,
    ) -> (u32, bool) {
        match (self.power, self.periods, a.0.dims) {
            (L2, None, 2) => {
                vectorised!(self.isa, s => self.block_in::<_, 2>(s, a, b, triangle, band, out))
            }
            (L2, None, 3) => {
                vectorised!(self.isa, s => self.block_in::<_, 3>(s, a, b, triangle, band, out))
            }
            _ => vectorised!(self.isa, s => self.block_in::<_, 0>(s, a, b, triangle, band, out)),
        }
    }

    #[inline]
    fn nearest(&self, ranks: &[u64; LANES], live: &mut u32, limit: u64) -> Option<usize> {
        vectorised!(self.isa, s => nearest_lane(s, ranks, live, limit))
    }

    fn sort(&self, ranks: &mut [u64], rows: &mut [u32], spare: &mut Vec<(u64, u32)>) {
        if ranks.len() <= 3 || !vectorised!(self.isa, s => sort::by_rank(s, ranks, rows)) {
            sort::by_insertion(ranks, rows, spare);
        }
    }

    fn distances(&self, ranks: &[u64], out: &mut [f64]) {
        vectorised!(self.isa, _s => {
            out.iter_mut().zip(ranks).for_each(|(distance, &rank)| *distance = f64::from_bits(rank));
            self.norm.ranks_to_distances(out);
        });
    }
}
