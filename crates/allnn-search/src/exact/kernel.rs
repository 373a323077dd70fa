//! Exact ranks and bounds, sixteen at a time. Every walk of a tree is written once, over a [`Kernel`].

use crate::layout::Sides;
use crate::machine::{LANES, each_bit};

/// The ranks above the first, if there is one, and up to the second.
pub(crate) type Band<R> = (Option<R>, R);

/// Measures from sixteen points or boxes, `many`, to `one`.
///
/// Only the lanes of `live` count, and a value above `limit` may come out as any other above it.
/// Comparisons return a mask of lanes, in which those that do not count may be anything.
pub(crate) trait Kernel {
    type Rank: Copy + Ord + Default;
    type Ranks: Copy;

    /// The rank of each pair of points.
    fn ranks(&mut self, many: Sides, live: u32, one: Sides, limit: Self::Rank) -> Self::Ranks;

    /// For each of `many` points, a rank that no pair with the `live` ones of `sites` is below.
    #[inline(always)]
    fn nearest(&mut self, _many: Sides, _sites: Sides, _live: u32) -> Self::Ranks {
        self.load(&Default::default())
    }

    /// The least rank between each pair of boxes.
    fn gaps(&mut self, many: Sides, live: u32, one: Sides, limit: Self::Rank) -> Self::Ranks;

    /// The greatest rank between each pair of boxes.
    fn spans(&mut self, many: Sides, live: u32, one: Sides) -> Self::Ranks;

    fn infinity(&self) -> Self::Rank;

    fn load(&self, ranks: &[Self::Rank; LANES]) -> Self::Ranks;

    fn unload(&self, ranks: &Self::Ranks) -> [Self::Rank; LANES];

    fn at_most(&self, ranks: &Self::Ranks, limit: Self::Rank) -> u32;

    fn below(&self, ranks: &Self::Ranks, limit: Self::Rank) -> u32;

    /// The lanes that are at most their own limit.
    fn at_most_each(&self, ranks: &Self::Ranks, limits: &Self::Ranks) -> u32;

    fn rows_below(&self, rows: &[u32; LANES], row: u32) -> u32;

    /// These ranks in the lanes of `live`, and infinity in the others.
    fn only(&self, ranks: &Self::Ranks, live: u32) -> Self::Ranks;

    /// The least of all lanes.
    fn least(&self, ranks: &Self::Ranks) -> Self::Rank;

    /// The least and the greatest of some coordinates, of which at least one is live.
    #[inline(always)]
    fn extremes(&self, values: &[f64; LANES], live: u32) -> (f64, f64) {
        let widen =
            |(lo, hi): (f64, f64), lane: usize| (lo.min(values[lane]), hi.max(values[lane]));
        each_bit(live).fold((f64::INFINITY, f64::NEG_INFINITY), widen)
    }

    /// How many ranks of a block are at most `limit`.
    fn count(&self, block: &[Self::Ranks], limit: Self::Rank) -> u32;

    /// The sum, over the finite ranks of a block that are in `band`, of the line's weight times the
    /// lane's factor. The order of the additions is the same on every processor.
    fn weigh(
        &self,
        block: &[Self::Ranks],
        band: Band<Self::Rank>,
        weights: &[f64],
        factors: &[f64; LANES],
    ) -> f64;

    /// The lanes of `live` whose (rank, row) is below `bar`.
    #[inline(always)]
    fn passing(
        &self,
        ranks: &Self::Ranks,
        rows: &[u32; LANES],
        live: u32,
        bar: (Self::Rank, u32),
    ) -> u32 {
        let near = self.at_most(ranks, bar.0) & live;
        if near == 0 {
            return 0;
        }
        let tied = near & !self.below(ranks, bar.0);
        if tied == 0 { near } else { near & (!tied | self.rows_below(rows, bar.1)) }
    }
}

/// Work that is compiled once for each kernel. `run` must be `#[inline(always)]`, as must all that
/// it passes the kernel to.
pub(crate) trait Task<R> {
    type Output;

    fn run<K: Kernel<Rank = R>>(self, kernel: &mut K) -> Self::Output;
}
