//! The ranks of a query to the points of a leaf, to a box and to a cut.

use crate::tree::CAPACITY;
use allnn_geometry::{Bounds, Norm, Rank};

/// A way to compute the ranks of [`Norm::rank`], in a type that has the same order.
pub(crate) trait Measure: Copy + Send + Sync {
    type Rank: Copy + Ord + Default + Send;

    /// The greatest rank of this type that is not above `rank`, as far as pairs can tell.
    fn narrow(rank: Rank) -> Self::Rank;

    fn widen(rank: Self::Rank) -> Rank;

    /// Fills the first `len` of `ranks`. `scratch` is only room to work in.
    fn to_points(
        self,
        query: &[f64],
        columns: &[[f64; CAPACITY]],
        len: usize,
        ranks: &mut [Self::Rank; CAPACITY],
        scratch: &mut Vec<f64>,
    );

    /// No point of the box has a lower rank.
    fn to_box(self, query: &[f64], bounds: Bounds<'_>) -> Self::Rank;

    /// No point that is at least `step` from the query along one axis has a lower rank.
    fn across(self, step: f64) -> Self::Rank;
}

pub(crate) const L1: u8 = 1;
pub(crate) const L2: u8 = 2;
pub(crate) const LINF: u8 = 0;

/// Plain `f64`, for moderate coordinates. It does the operations of the norm in their order, so the
/// bits agree. Ranks are never negative, so the integers of their bits order them.
#[derive(Clone, Copy)]
pub(crate) struct Plain<'a, const POWER: u8> {
    pub periods: Option<&'a [f64]>,
}

#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn add<const POWER: u8>(sum: f64, step: f64) -> f64 {
    match POWER {
        L2 => sum + step * step,
        L1 => sum + step.abs(),
        _ => larger(sum, step.abs()),
    }
}

impl<const POWER: u8> Measure for Plain<'_, POWER> {
    type Rank = u64;

    fn narrow(rank: Rank) -> u64 {
        rank.to_f64().to_bits()
    }

    #[inline]
    fn widen(rank: u64) -> Rank {
        Rank::from_f64(f64::from_bits(rank))
    }

    #[inline(always)]
    fn to_points(
        self,
        query: &[f64],
        columns: &[[f64; CAPACITY]],
        len: usize,
        ranks: &mut [u64; CAPACITY],
        _: &mut Vec<f64>,
    ) {
        /// The points that are measured side by side.
        const RUN: usize = 8;
        for (run, ranks) in
            ranks.as_chunks_mut::<RUN>().0.iter_mut().enumerate().take(len.div_ceil(RUN))
        {
            let mut sums = [0.0; RUN];
            for (axis, (column, &own)) in columns.iter().zip(query).enumerate() {
                let mut steps = column.as_chunks::<RUN>().0[run].map(|x| x - own);
                if let Some(periods) = self.periods {
                    steps = steps.map(|step| lesser(step.abs(), periods[axis] - step.abs()));
                }
                sums = std::array::from_fn(|lane| add::<POWER>(sums[lane], steps[lane]));
            }
            *ranks = sums.map(f64::to_bits);
        }
    }

    #[inline(always)]
    fn to_box(self, query: &[f64], bounds: Bounds<'_>) -> u64 {
        let mut sum = 0.0;
        for (axis, ((&own, &lo), &hi)) in query.iter().zip(bounds.lo).zip(bounds.hi).enumerate() {
            let mut gap = larger(larger(lo - own, own - hi), 0.0);
            if let Some(periods) = self.periods {
                gap = lesser(gap, periods[axis] - larger(hi - own, own - lo));
            }
            sum = add::<POWER>(sum, gap);
        }
        sum.to_bits()
    }

    #[inline(always)]
    fn across(self, step: f64) -> u64 {
        // In a periodic box, the way round may be shorter.
        if self.periods.is_some() { 0 } else { add::<POWER>(0.0, step).to_bits() }
    }
}

/// The norm itself, for any exponent and any coordinates.
impl Measure for &Norm {
    type Rank = Rank;

    fn narrow(rank: Rank) -> Rank {
        rank
    }

    fn widen(rank: Rank) -> Rank {
        rank
    }

    fn to_points(
        self,
        query: &[f64],
        columns: &[[f64; CAPACITY]],
        len: usize,
        ranks: &mut [Rank; CAPACITY],
        point: &mut Vec<f64>,
    ) {
        for (slot, rank) in ranks[..len].iter_mut().enumerate() {
            point.clear();
            point.extend(columns.iter().map(|column| column[slot]));
            *rank = self.rank(query, point);
        }
    }

    fn to_box(self, query: &[f64], bounds: Bounds<'_>) -> Rank {
        self.min_rank(Bounds::point(query), bounds)
    }

    fn across(self, _: f64) -> Rank {
        Rank::ZERO
    }
}
