//! The formula for any q and any scale, one pair at a time, behind a filter in vectors.
//!
//! The filter divides each step by a *reach*, a length that no pair within the limit exceeds in the
//! proxy norm, and drops the lanes whose sum is above 1. A quotient that overflows is rightly above
//! 1, and one that underflows only lowers the sum, so it holds at every scale. Its own roundings, and
//! those of the formula and of its root, come to under (2d + 8)·2⁻⁵³ + 10⁻¹², which is less than
//! [`UNIT`] for any dimension that `Points` takes; the reach is that much longer.

use super::formula::Formula;
use super::kernel::{Band, Kernel, Task};
use super::vector::add_step;
use crate::layout::{Layout, Sides};
use crate::machine::lanes::{doubles, joined, window};
use crate::machine::{Isa, LANES, each_bit, vectorised};
use crate::power::{Proxy, UNIT};
use allnn_geometry::{Bounds, Norm, Rank};
use fearless_simd::f64x8;
use fearless_simd::prelude::*;

/// Points of up to this many dimensions are copied to the stack.
const SHORT: usize = 16;

pub(crate) struct Wide<'a> {
    norm: &'a Norm,
    isa: Isa,
}

impl<'a> Wide<'a> {
    pub(crate) fn new(norm: &'a Norm, isa: Isa) -> Self {
        Self { norm, isa }
    }

    fn kernel(&self, dims: usize) -> Lanewise<'a> {
        Lanewise {
            norm: self.norm,
            isa: self.isa,
            dims,
            proxy: Proxy::of(self.norm, dims),
            last: (Rank::INFINITY, 0.0),
            sides: vec![0.0; 4 * dims],
        }
    }
}

impl Formula for Wide<'_> {
    type Rank = Rank;
    const ZERO: Rank = Rank::ZERO;
    const INFINITY: Rank = Rank::INFINITY;
    const IN_VECTORS: bool = false;

    fn norm(&self) -> &Norm {
        self.norm
    }

    fn narrow(rank: Rank) -> Rank {
        rank
    }

    fn widen(rank: Rank) -> Rank {
        rank
    }

    fn to_bits(rank: Rank) -> u128 {
        rank.to_bits()
    }

    fn before(rank: Rank) -> Option<Rank> {
        rank.to_bits().checked_sub(1).map(Rank::from_bits)
    }

    fn run<T: Task<Rank>>(&self, dims: usize, task: T) -> T::Output {
        task.run(&mut self.kernel(dims))
    }

    fn between(&self, query: (&Layout, usize), site: (&Layout, usize)) -> Rank {
        let dims = site.0.dims;
        let mut short = [0.0; 2 * SHORT];
        let mut long = vec![0.0; if dims > SHORT { 2 * dims } else { 0 }];
        let both = if dims > SHORT { &mut long[..] } else { &mut short[..2 * dims] };
        let (a, b) = both.split_at_mut(dims);
        for axis in 0..dims {
            a[axis] = query.0.coordinate(axis, query.1);
            b[axis] = site.0.coordinate(axis, site.1);
        }
        self.norm.rank(a, b)
    }
}

struct Lanewise<'a> {
    norm: &'a Norm,
    isa: Isa,
    dims: usize,
    proxy: Proxy,
    /// The last limit, and one over its reach; or 0, to pass everything.
    last: (Rank, f64),
    /// The two boxes being measured.
    sides: Vec<f64>,
}

impl Lanewise<'_> {
    /// The lanes whose gap may be within `limit`.
    fn filter(&mut self, many: Sides, one: Sides, limit: Rank) -> u32 {
        if self.last.0 != limit && self.norm.periods().is_none() {
            let reach = self.norm.length(limit).next_up() * self.proxy.stretch * (1.0 + UNIT);
            // Only a normal reciprocal has full precision, and a longer reach is always safe.
            let inverse = reach.max(f64::MIN_POSITIVE).recip();
            self.last = (limit, if inverse.is_normal() { inverse } else { 0.0 });
        }
        if self.last.1 == 0.0 { !0 } else { vectorised!(self.isa, |s| self.within(s, many, one)) }
    }

    #[inline(always)]
    fn within<S: Simd>(&self, s: S, many: Sides, one: Sides) -> u32 {
        let zero = f64x8::splat(s, 0.0);
        let mut sums = [zero; 2];
        for axis in 0..self.dims {
            let lo = doubles(s, window(many.lo, axis * many.stride));
            let hi = doubles(s, window(many.hi, axis * many.stride));
            let own_lo = f64x8::splat(s, one.lo[axis * one.stride]);
            for half in 0..2 {
                let gap = (lo[half] - one.hi[axis * one.stride]).max(own_lo - hi[half]).max(zero);
                sums[half] = add_step(self.proxy.power, 1, sums[half], gap * self.last.1);
            }
        }
        joined(sums[0].simd_le(1.0), sums[1].simd_le(1.0))
    }

    /// `measure` of each lane of `live`, and infinity for the others.
    fn each(
        &mut self,
        many: Sides,
        live: u32,
        one: Sides,
        measure: impl Fn(&Norm, Bounds, Bounds) -> Rank,
    ) -> [Rank; LANES] {
        let mut ranks = [Rank::INFINITY; LANES];
        if live == 0 {
            return ranks;
        }
        let (own, other) = self.sides.split_at_mut(2 * self.dims);
        let own = copy_box(one, 0, own);
        for lane in each_bit(live) {
            ranks[lane] = measure(self.norm, own, copy_box(many, lane, other));
        }
        ranks
    }
}

fn copy_box<'a>(sides: Sides, lane: usize, out: &'a mut [f64]) -> Bounds<'a> {
    let (lo, hi) = out.split_at_mut(out.len() / 2);
    for (axis, (lo, hi)) in lo.iter_mut().zip(hi.iter_mut()).enumerate() {
        *lo = sides.lo[axis * sides.stride + lane];
        *hi = sides.hi[axis * sides.stride + lane];
    }
    Bounds { lo, hi }
}

fn mask(test: impl Fn(usize) -> bool) -> u32 {
    (0..LANES).fold(0, |lanes, lane| lanes | u32::from(test(lane)) << lane)
}

impl Kernel for Lanewise<'_> {
    type Rank = Rank;
    type Ranks = [Rank; LANES];

    fn ranks(&mut self, many: Sides, live: u32, one: Sides, limit: Rank) -> Self::Ranks {
        let near = live & self.filter(many, one, limit);
        self.each(many, near, one, |norm, a, b| norm.rank(a.lo, b.lo))
    }

    fn gaps(&mut self, many: Sides, live: u32, one: Sides, limit: Rank) -> Self::Ranks {
        let near = live & self.filter(many, one, limit);
        self.each(many, near, one, Norm::min_rank)
    }

    fn spans(&mut self, many: Sides, live: u32, one: Sides) -> Self::Ranks {
        self.each(many, live, one, Norm::max_rank)
    }

    fn infinity(&self) -> Rank {
        Rank::INFINITY
    }

    fn load(&self, ranks: &[Rank; LANES]) -> Self::Ranks {
        *ranks
    }

    fn unload(&self, ranks: &Self::Ranks) -> [Rank; LANES] {
        *ranks
    }

    fn at_most(&self, ranks: &Self::Ranks, limit: Rank) -> u32 {
        mask(|lane| ranks[lane] <= limit)
    }

    fn below(&self, ranks: &Self::Ranks, limit: Rank) -> u32 {
        mask(|lane| ranks[lane] < limit)
    }

    fn at_most_each(&self, ranks: &Self::Ranks, limits: &Self::Ranks) -> u32 {
        mask(|lane| ranks[lane] <= limits[lane])
    }

    fn rows_below(&self, rows: &[u32; LANES], row: u32) -> u32 {
        mask(|lane| rows[lane] < row)
    }

    fn only(&self, ranks: &Self::Ranks, live: u32) -> Self::Ranks {
        std::array::from_fn(|lane| if live >> lane & 1 == 1 { ranks[lane] } else { Rank::INFINITY })
    }

    fn least(&self, ranks: &Self::Ranks) -> Rank {
        ranks.iter().copied().fold(Rank::INFINITY, Rank::min)
    }

    fn count(&self, block: &[Self::Ranks], limit: Rank) -> u32 {
        block.iter().map(|ranks| self.at_most(ranks, limit).count_ones()).sum()
    }

    fn weigh(
        &self,
        block: &[Self::Ranks],
        band: Band<Rank>,
        weights: &[f64],
        factors: &[f64; LANES],
    ) -> f64 {
        let inside = |rank: Rank| Some(rank) > band.0 && rank <= band.1 && rank < Rank::INFINITY;
        let mut sum = 0.0;
        for (ranks, weight) in block.iter().zip(weights) {
            for lane in each_bit(mask(|lane| inside(ranks[lane]))) {
                sum += factors[lane] * weight;
            }
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::Team;
    use allnn_graph::Monitor;
    use allnn_testkit::{EXPONENTS, Family};

    /// Each pair's own rank is the limit, so it sits on the margin. `shrink` takes that away.
    fn lost_pairs(shrink: f64) -> usize {
        let team = Team::new(Isa::best(None), 1, &Monitor::default());
        let mut lost = 0;
        for (seed, family) in Family::ALL.into_iter().enumerate() {
            for (q, dims) in EXPONENTS.into_iter().zip([40, 300, 3, 1, 2]) {
                let points = family.points(LANES, dims, seed as u64);
                let layout = Layout::build(&points, &team).unwrap();
                let norm = Norm::new(q).unwrap();
                let wide = Wide::new(&norm, team.isa);
                let mut kernel = wide.kernel(dims);
                kernel.proxy.stretch *= shrink;
                for (a, b) in (0..LANES * LANES).map(|pair| (pair / LANES, pair % LANES)) {
                    let rank = wide.between((&layout, a), (&layout, b));
                    let near = kernel.filter(layout.points_from(0), layout.points_from(a), rank);
                    lost += usize::from(near >> b & 1 == 0);
                }
            }
        }
        lost
    }

    #[test]
    fn the_filter_keeps_a_pair_that_lies_on_the_limit() {
        assert_eq!(lost_pairs(1.0), 0);
        assert!(lost_pairs(1.0 - UNIT) > 0, "the test must notice a missing margin");
    }
}
