//! What the searches need of the formula.

use super::drafts::Drafts;
use super::kernel::Task;
use super::sort;
use super::table::Table;
use crate::layout::Layout;
use allnn_geometry::{Norm, Rank};
use fearless_simd::Simd;

/// This many pairs of long points are measured together.
pub(crate) const ABREAST: usize = 8;

/// [`Norm::rank`], for the shapes in which the searches store points.
pub(crate) trait Formula: Send + Sync {
    /// Orders as [`Rank`] does. The default is zero.
    type Rank: Copy + Ord + Default + Send + Sync;
    const ZERO: Self::Rank;
    const INFINITY: Self::Rank;
    /// Whether it works in vectors, and so can [`tabulate`](Self::tabulate).
    const IN_VECTORS: bool;

    fn norm(&self) -> &Norm;

    /// A value that compares with the rank of each pair as `rank` does.
    fn narrow(rank: Rank) -> Self::Rank;

    fn widen(rank: Self::Rank) -> Rank;

    /// An integer that orders as the rank does, with no gaps between ranks.
    fn to_bits(rank: Self::Rank) -> u128;

    /// The next lower rank, unless this is zero.
    fn before(rank: Self::Rank) -> Option<Self::Rank>;

    /// Runs a task with the best kernel for this dimension.
    fn run<T: Task<Self::Rank>>(&self, dims: usize, task: T) -> T::Output;

    /// The rank from the query at one position to the site at another.
    fn between(&self, query: (&Layout, usize), site: (&Layout, usize)) -> Self::Rank;

    /// The ranks of the first `count` of some pairs of points.
    fn measure_pairs(&self, pairs: &[[&[f64]; 2]; ABREAST], count: usize) -> [Self::Rank; ABREAST] {
        let mut ranks = [Self::ZERO; ABREAST];
        for (rank, [a, b]) in ranks.iter_mut().zip(&pairs[..count]) {
            *rank = Self::narrow(self.norm().rank(a, b));
        }
        ranks
    }

    /// Fills in the ranks and rows of `drafts`, whose lanes are the queries from a position on.
    /// Returns the lanes whose ranks do not rise strictly.
    fn measure(
        &self,
        (queries, start): (&Layout, usize),
        sites: &Layout,
        drafts: &mut Drafts<Self::Rank>,
    ) -> u32 {
        drafts.fill(sites, |lane, site| self.between((queries, start + lane), (sites, site)))
    }

    /// Fills in the ranks and rows of `table`, whose lanes are the queries from a position on.
    #[inline(always)]
    fn tabulate<S: Simd>(&self, _: S, _queries: (&Layout, usize), _sites: &Layout, _: &mut Table) {
        unreachable!("it has no tables")
    }

    /// Orders two parallel lists by (rank, row).
    fn sort(&self, ranks: &mut [Self::Rank], rows: &mut [u32], spare: &mut Vec<(Self::Rank, u32)>) {
        sort::by_insertion(ranks, rows, spare);
    }

    /// The distance that is reported for a rank.
    #[inline]
    fn distance(&self, rank: Self::Rank) -> f64 {
        self.norm().distance(Self::widen(rank))
    }

    /// [`distance`](Self::distance) for many.
    fn distances(&self, ranks: &[Self::Rank], out: &mut [f64]) {
        out.iter_mut().zip(ranks).for_each(|(distance, &rank)| *distance = self.distance(rank));
    }
}
