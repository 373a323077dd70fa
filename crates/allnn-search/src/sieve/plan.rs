//! What the sieve is asked, and the ways in which it can fail.

use crate::groups::Groups;
use crate::layout::{Layout, Span};
use crate::machine::Isa;
use crate::power::Proxy;
use crate::question::Exclude;
use allnn_geometry::Norm;

/// Past this k, a network costs more than selection for each query by itself.
pub(crate) const LARGEST_K: usize = 2048;
/// Up to this dimension packets share regions. In more, a family is near too many leaves, and there is a sketch.
pub(super) const REGION_DIMS: usize = 4;

/// Some of the sixteen queries from one position on.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Packet {
    /// The leaf of the queries' layout that holds them.
    pub leaf: Span,
    pub start: usize,
    pub live: u32,
}

/// What stays the same for all the packets of a search.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'a> {
    pub queries: &'a Layout,
    pub sites: &'a Layout,
    pub norm: &'a Norm,
    pub isa: Isa,
    /// `None` wants every site within the radius.
    pub k: Option<usize>,
    /// With no k, lists the candidates in the order of their rows.
    pub by_row: bool,
    pub all_ties: bool,
    /// Sites that coincide with a query do not count towards its k.
    pub skip_zero: bool,
    pub exclude: Exclude<&'a Groups>,
}

impl Plan<'_> {
    #[inline(always)]
    pub(super) fn is_self_join(&self) -> bool {
        std::ptr::eq(self.queries, self.sites)
    }

    pub(super) fn proxy(&self) -> Proxy {
        Proxy::of(self.norm, self.sites.dims)
    }

    /// How many of a pile's first sites can be anyone's neighbours, if no groups are excluded.
    pub(super) fn useful_copies(&self, pile: Span) -> usize {
        let enough = self.k.filter(|_| !self.all_ties).map_or(usize::MAX, |k| k + 1);
        enough.min(pile.len as usize)
    }
}

/// Why a strategy did not finish a packet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Setback {
    /// The packet is not of the kind that it serves.
    Unsuited,
    /// More sites were too close to call than there are slots.
    OutOfSlots,
    /// It has spent what the exact walk would.
    OverBudget,
}

pub(super) type Outcome = Result<(), Setback>;
