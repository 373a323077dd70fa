//! The formula that decides, and the search of one query that uses nothing else.

mod lists;
mod plain;
mod probe;
mod scalar;
mod shortlist;
mod sort;
mod table;
mod wide;

pub(crate) use lists::Lists;
pub(crate) use plain::Plain;
pub(crate) use probe::{Probe, Visitor};
pub(crate) use shortlist::Shortlist;
pub(crate) use table::Table;
pub(crate) use wide::Wide;

use crate::layout::{Layout, Span};
use crate::machine::{LANES, Line, each_bit, first_bits};
use allnn_geometry::{Bounds, Norm, Points, Rank};
use fearless_simd::Simd;

/// The three norms that have kernels, as values for const parameters.
pub(crate) const L1: u8 = 1;
pub(crate) const L2: u8 = 2;
pub(crate) const LINF: u8 = 0;

/// Evaluates `$body` with the constant `$P` set to the kernel norm `$power`.
macro_rules! by_power {
    ($power:expr, $P:ident => $body:expr) => {
        match $power {
            $crate::exact::L2 => {
                const $P: u8 = $crate::exact::L2;
                $body
            }
            $crate::exact::L1 => {
                const $P: u8 = $crate::exact::L1;
                $body
            }
            _ => {
                const $P: u8 = $crate::exact::LINF;
                $body
            }
        }
    };
}
pub(crate) use by_power;

/// Evaluates `$body` with `$formula` set to [`Plain`] where that is exact, and else to [`Wide`].
macro_rules! with_formula {
    ($norm:expr, $moderate:expr, $isa:expr, $formula:ident => $body:expr) => {
        match $crate::exact::Plain::new($norm, $moderate, $isa) {
            Some($formula) => $body,
            None => {
                let $formula = $crate::exact::Wide::new($norm);
                $body
            }
        }
    };
}
pub(crate) use with_formula;

/// The kernel norm nearest to a norm, and the most that the ratio of their lengths can vary.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Proxy {
    pub power: u8,
    pub distortion: f64,
}

impl Proxy {
    pub(crate) fn of(norm: &Norm, dims: usize) -> Self {
        let inverse = 1.0 / norm.q();
        let (power, own) = match inverse {
            0.75.. => (L1, 1.0),
            0.25.. => (L2, 0.5),
            _ => (LINF, 0.0),
        };
        Self { power, distortion: (dims as f64).powf((inverse - own).abs()) }
    }
}

/// The ranks above the first, if there is one, and up to the second.
pub(crate) type Band<R> = (Option<R>, R);

/// The pairs of two leaves, against a band of ranks.
#[derive(Default)]
pub(crate) struct Block<R> {
    /// For each point of the first leaf, the points of the second whose rank is in the band.
    pub inside: [u32; LANES],
    /// Their ranks. Other entries hold anything.
    pub ranks: [[R; LANES]; LANES],
}

/// [`Norm::rank`] and its bounds, for the shapes in which a [`Layout`] stores points and boxes.
///
/// Methods that take a `limit` return a mask of the lanes of `live` whose value is at most the
/// limit, and need write only those lanes of `out`.
pub(crate) trait Formula: Clone + Send + Sync {
    /// Orders as [`Rank`] does.
    type Rank: Copy + Ord + Default + Send + Sync;
    const ZERO: Self::Rank;
    const INFINITY: Self::Rank;
    /// Whether it has [`order`](Self::order).
    const HAS_TABLES: bool = false;

    fn norm(&self) -> &Norm;

    /// A value that compares with the rank of each pair as `rank` does.
    fn narrow(rank: Rank) -> Self::Rank;

    fn widen(rank: Self::Rank) -> Rank;

    /// An integer that orders as the rank does, with no gaps between ranks.
    fn to_bits(rank: Self::Rank) -> u128;

    /// The next lower rank, unless this is zero.
    fn before(rank: Self::Rank) -> Option<Self::Rank>;

    /// The least rank from `query` to each of sixteen boxes.
    fn gaps(
        &mut self,
        boxes: &[[Line<f64>; 2]],
        live: u32,
        query: Bounds,
        limit: Self::Rank,
        out: &mut [Self::Rank; LANES],
    ) -> u32;

    /// The greatest rank from `query` to each of sixteen boxes.
    fn spans(
        &mut self,
        boxes: &[[Line<f64>; 2]],
        live: u32,
        query: Bounds,
        out: &mut [Self::Rank; LANES],
    );

    /// The rank from `query` to each point of a leaf, or to the first sixteen of a pile.
    fn leaf(
        &mut self,
        sites: &Layout,
        leaf: Span,
        query: &[f64],
        limit: Self::Rank,
        out: &mut [Self::Rank; LANES],
    ) -> u32;

    /// The rank from the query at one position to the site at another.
    fn between(&mut self, query: (&Layout, usize), site: (&Layout, usize)) -> Self::Rank;

    /// Fills in the ranks and rows of `lists`, whose lanes are the queries from a position on.
    /// Returns the lanes whose ranks do not rise strictly.
    fn measure(
        &mut self,
        queries: (&Layout, usize),
        sites: &Layout,
        lists: &mut Lists<Self::Rank>,
    ) -> u32 {
        lists.fill(sites, |lane, position| {
            self.between((queries.0, queries.1 + lane), (sites, position))
        })
    }

    /// Fills in the ranks and rows of `table`, whose lanes are the queries from a position on, and
    /// puts each lane in order; or returns false.
    #[inline(always)]
    fn order<S: Simd>(
        &self,
        _: S,
        _queries: (&Layout, usize),
        _sites: &Layout,
        _: &mut Table,
    ) -> bool {
        false
    }

    /// The rank from `query` to the site in each row.
    fn measure_rows(&self, query: &[f64], sites: &Points, rows: &[u32], out: &mut [Self::Rank]) {
        for (rank, &row) in out.iter_mut().zip(rows) {
            *rank = Self::narrow(self.norm().rank(query, sites.point(row as usize)));
        }
    }

    /// Counts the pairs of two leaves whose rank is below `band`, and marks those inside it.
    /// With `triangle`, the leaves are the same and each pair counts once. Returns the
    /// count, and whether any pair is marked.
    fn block(
        &mut self,
        a: (&Layout, Span),
        b: (&Layout, Span),
        triangle: bool,
        band: Band<Self::Rank>,
        out: &mut Block<Self::Rank>,
    ) -> (u32, bool) {
        let (mut below, mut point) = (0, vec![0.0; a.0.dims]);
        out.inside = [0; LANES];
        for (lane, position) in a.1.range().enumerate() {
            a.0.copy_point(position, &mut point);
            let later = if triangle { !first_bits(lane + 1) } else { !0 };
            for other in each_bit(self.leaf(b.0, b.1, &point, band.1, &mut out.ranks[lane]) & later)
            {
                let low = Some(out.ranks[lane][other]) <= band.0;
                below += u32::from(low);
                out.inside[lane] |= u32::from(!low) << other;
            }
        }
        (below, out.inside != [0; LANES])
    }

    /// Drops from `live` the lanes above `limit`, and returns the least of the others.
    fn nearest(
        &self,
        ranks: &[Self::Rank; LANES],
        live: &mut u32,
        limit: Self::Rank,
    ) -> Option<usize> {
        *live =
            each_bit(*live).fold(0, |kept, lane| kept | u32::from(ranks[lane] <= limit) << lane);
        each_bit(*live).min_by_key(|&lane| ranks[lane])
    }

    /// Orders two parallel lists by (rank, row).
    fn sort(&self, ranks: &mut [Self::Rank], rows: &mut [u32], spare: &mut Vec<(Self::Rank, u32)>) {
        sort::by_insertion(ranks, rows, spare);
    }

    /// The distance that is reported for each rank.
    fn distances(&self, ranks: &[Self::Rank], out: &mut [f64]) {
        out.iter_mut()
            .zip(ranks)
            .for_each(|(distance, &rank)| *distance = self.norm().distance(Self::widen(rank)));
    }
}
