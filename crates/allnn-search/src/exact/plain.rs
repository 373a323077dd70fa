//! The formula in plain `f64`, for q = 1, 2 and ∞ on points whose squares stay in range.
//!
//! Each lane does the operations of [`Norm::rank`] in its order and fuses none, so the bits agree.
//! Ranks are never negative, so they are kept as the integers of their bits, which have a total order.

use super::{Band, Block, Formula, L1, L2, LINF, by_power, sort_pairs, sort_pairs_by_row};
use crate::layout::{Layout, Span};
use crate::machine::lanes::doubles;
use crate::machine::{Isa, LANES, Line, first_bits, vectorised};
use allnn_geometry::{Bounds, Norm, Points, Rank};
use fearless_simd::prelude::*;
use fearless_simd::{f64x8, i64x8, mask64x8, u32x16};

/// Lists up to this length are sorted by counting, which has no branches.
const SHORT_LIST: usize = 32;

#[derive(Clone, Copy)]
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

    #[inline(always)]
    fn block_in<S: Simd>(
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
        for (lane, position) in a.1.range().take(LANES).enumerate() {
            let ranks =
                self.point_ranks(s, b.0, b.1.start as usize, &a.0.columns[position..], a.0.stride);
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
fn accumulate<const P: u8>(sum: f64, step: f64) -> f64 {
    match P {
        L2 => sum + step * step,
        L1 => sum + step.abs(),
        _ if step.abs() > sum => step.abs(),
        _ => sum,
    }
}

#[inline(always)]
fn measure_fixed<const P: u8, const D: usize>(
    query: (&Layout, usize),
    sites: &Layout,
    positions: &[u32],
    out: &mut [u64],
) {
    let point: [f64; D] = std::array::from_fn(|axis| query.0.coordinate(axis, query.1));
    let columns: [&[f64]; D] =
        std::array::from_fn(|axis| &sites.columns[axis * sites.stride..][..sites.stride]);
    for (rank, &position) in out.iter_mut().zip(positions) {
        let step = |axis: usize| point[axis] - columns[axis][position as usize];
        let first = if P == L2 { step(0) * step(0) } else { step(0).abs() };
        *rank = (1..D).fold(first, |sum, axis| accumulate::<P>(sum, step(axis))).to_bits();
    }
}

/// One axis for all positions at a time, so that the sums do not wait on each other.
fn measure_any<const P: u8>(
    query: (&Layout, usize),
    sites: &Layout,
    periods: Option<&[f64]>,
    positions: &[u32],
    out: &mut [u64],
) {
    out.fill(0);
    for (axis, column) in sites.columns.chunks_exact(sites.stride).enumerate() {
        let (x, period) = (
            query.0.coordinate(axis, query.1),
            periods.map_or(f64::INFINITY, |periods| periods[axis]),
        );
        for (rank, &position) in out.iter_mut().zip(positions) {
            let step = (x - column[position as usize]).abs();
            let step = if period - step < step { period - step } else { step };
            *rank = accumulate::<P>(f64::from_bits(*rank), step).to_bits();
        }
    }
}

/// Four long sums at a time, for the same reason.
fn measure_long<const P: u8>(query: &[f64], sites: &Points, rows: &[u32], out: &mut [u64]) {
    for (rows, out) in rows.chunks(4).zip(out.chunks_mut(4)) {
        let points: [&[f64]; 4] = std::array::from_fn(|at| {
            &sites.point(rows[at.min(rows.len() - 1)] as usize)[..query.len()]
        });
        let mut sums = [0.0; 4];
        for (axis, x) in query.iter().enumerate() {
            sums = std::array::from_fn(|at| accumulate::<P>(sums[at], x - points[at][axis]));
        }
        out.iter_mut().zip(sums).for_each(|(rank, sum)| *rank = sum.to_bits());
    }
}

/// An entry's place is the number of entries before it. Subtracting 1 from a rank where the row is
/// lower turns the comparison of (rank, row) into one comparison of integers.
#[inline(always)]
fn sort_by_counting<S: Simd>(s: S, ranks: &mut [u64], rows: &mut [u32]) {
    let (mut keys, mut ties, mut places) =
        ([0i64; SHORT_LIST], [0i64; SHORT_LIST], [0i64; SHORT_LIST]);
    let len = ranks.len().min(rows.len()).min(SHORT_LIST);
    for at in 0..len {
        (keys[at], ties[at]) = (ranks[at] as i64, i64::from(rows[at]));
    }
    for at in (0..len).step_by(8) {
        let (key, tie) =
            (i64x8::from_slice(s, &keys[at..at + 8]), i64x8::from_slice(s, &ties[at..at + 8]));
        let (above, mut place) = (key + 1, i64x8::splat(s, 0));
        for other in 0..len {
            let bar = i64x8::splat(s, ties[other]).simd_lt(tie).select(above, key);
            place = i64x8::splat(s, keys[other]).simd_lt(bar).select(place + 1, place);
        }
        place.store_slice(&mut places[at..at + 8]);
    }
    for at in 0..len {
        (ranks[places[at] as usize], rows[places[at] as usize]) =
            (keys[at] as u64, ties[at] as u32);
    }
}

#[inline(always)]
fn sort_rows_by_counting<S: Simd>(s: S, ranks: &mut [u64], rows: &mut [u32]) {
    let (mut values, mut keys, mut places) =
        ([0; 2 * SHORT_LIST], [0; 2 * SHORT_LIST], [0; 2 * SHORT_LIST]);
    let len = ranks.len().min(rows.len()).min(2 * SHORT_LIST);
    values[..len].copy_from_slice(&ranks[..len]);
    keys[..len].copy_from_slice(&rows[..len]);
    for at in (0..len).step_by(LANES) {
        let (key, mut place) = (u32x16::from_slice(s, &keys[at..at + LANES]), u32x16::splat(s, 0));
        for &other in &rows[..len] {
            place = key.simd_gt(other).select(place + 1, place);
        }
        place.store_slice(&mut places[at..at + LANES]);
    }
    for at in 0..len {
        (ranks[places[at] as usize], rows[places[at] as usize]) = (values[at], keys[at]);
    }
}

#[inline(always)]
fn nearest_lane<S: Simd>(s: S, ranks: &[u64; LANES], live: &mut u32, limit: u64) -> Option<usize> {
    let ranks = doubles(s, &ranks.map(f64::from_bits));
    *live &= at_most(s, ranks, limit);
    if *live == 0 {
        return None;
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
    fn measure(
        &mut self,
        query: (&Layout, usize),
        sites: &Layout,
        positions: &[u32],
        out: &mut [u64],
    ) {
        by_power!(self.power, P => match (sites.dims, self.periods) {
            (2, None) => measure_fixed::<P, 2>(query, sites, positions, out),
            (3, None) => measure_fixed::<P, 3>(query, sites, positions, out),
            _ => measure_any::<P>(query, sites, self.periods, positions, out),
        });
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
        vectorised!(self.isa, s => self.block_in(s, a, b, triangle, band, out))
    }

    #[inline]
    fn nearest(&self, ranks: &[u64; LANES], live: &mut u32, limit: u64) -> Option<usize> {
        vectorised!(self.isa, s => nearest_lane(s, ranks, live, limit))
    }

    fn sort(&self, ranks: &mut [u64], rows: &mut [u32], spare: &mut Vec<(u64, u32)>) {
        match ranks.len() {
            4..=SHORT_LIST => vectorised!(self.isa, s => sort_by_counting(s, ranks, rows)),
            _ => sort_pairs(ranks, rows, spare),
        }
    }

    fn sort_by_row(&self, ranks: &mut [u64], rows: &mut [u32], spare: &mut Vec<(u64, u32)>) {
        if ranks.len() > 2 * SHORT_LIST {
            return sort_pairs_by_row(ranks, rows, spare);
        }
        vectorised!(self.isa, s => sort_rows_by_counting(s, ranks, rows));
    }

    fn distances(&self, ranks: &[u64], out: &mut [f64]) {
        vectorised!(self.isa, _s => {
            out.iter_mut().zip(ranks).for_each(|(distance, &rank)| *distance = f64::from_bits(rank));
            self.norm.ranks_to_distances(out);
        });
    }
}
