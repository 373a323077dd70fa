//! One search of a tree by the points of another, or of the same.

use crate::groups::Groups;
use crate::layout::Layout;
use crate::machine::lanes::window;
use crate::machine::{Isa, LANES};
use crate::question::{Exclude, Want};
use crate::sieve::{LARGEST_K, Plan};
use allnn_geometry::Norm;
use std::ops::Range;

pub(crate) struct Job<'a> {
    pub queries: &'a Layout,
    pub sites: &'a Layout,
    pub want: &'a Want<'a>,
    pub exclude: Exclude<&'a Groups>,
    /// The rows of the queries that take part, if not all. The first is row 0 of the result.
    pub sources: Option<Range<u32>>,
    /// Numbers the rows of the result by the queries' positions.
    pub by_position: bool,
}

impl Job<'_> {
    /// The rows of the result for the sixteen queries from a position on.
    #[inline(always)]
    pub(super) fn targets(&self, start: usize) -> [u32; LANES] {
        if self.by_position {
            return std::array::from_fn(|lane| (start + lane) as u32);
        }
        let first = self.sources.as_ref().map_or(0, |sources| sources.start);
        window(&self.queries.rows, start).map(|row| row.wrapping_sub(first))
    }

    /// The plan of the sieve, if it serves.
    pub(super) fn plan<'b>(&'b self, norm: &'b Norm, isa: Isa) -> Option<Plan<'b>> {
        let Self { queries, sites, want, exclude, .. } = *self;
        let k = match want.k.min(sites.len) {
            k if want.by_row || (k == sites.len && !want.is_unlimited()) => None,
            k @ ..=LARGEST_K => Some(k.max(1)),
            _ => return None,
        };
        let Want { by_row, skip_zero, .. } = *want;
        let all_ties = want.all_ties();
        Some(Plan { queries, sites, norm, isa, k, by_row, all_ties, skip_zero, exclude })
    }
}
