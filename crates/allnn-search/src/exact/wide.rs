//! The formula for any q and any scale, one pair at a time.

use super::Formula;
use crate::layout::{Layout, Span};
use crate::machine::{LANES, Line, each_bit};
use allnn_geometry::{Bounds, Norm, Rank};

#[derive(Clone)]
pub(crate) struct Wide<'a> {
    norm: &'a Norm,
    lo: Vec<f64>,
    hi: Vec<f64>,
    /// The last limit, and a length a little above it. A longer step along one axis rules a pair
    /// out without a call of `pow`.
    reach: (Rank, f64),
}

impl<'a> Wide<'a> {
    pub(crate) fn new(norm: &'a Norm) -> Self {
        Self { norm, lo: Vec::new(), hi: Vec::new(), reach: (Rank::INFINITY, f64::INFINITY) }
    }

    fn out_of_reach(&mut self, query: Bounds, other_is_point: bool, limit: Rank) -> bool {
        if self.reach.0 != limit && self.norm.periods().is_none() {
            self.reach = (limit, (self.norm.length(limit) * (1.0 + 1e-12)).next_up());
        }
        let hi = if other_is_point { &self.lo } else { &self.hi };
        (0..hi.len()).any(|axis| {
            (self.lo[axis] - query.hi[axis]).max(query.lo[axis] - hi[axis]) > self.reach.1
        })
    }

    fn load_box(&mut self, boxes: &[[Line<f64>; 2]], lane: usize) {
        self.lo.clear();
        self.lo.extend(boxes.iter().map(|sides| sides[0].0[lane]));
        self.hi.clear();
        self.hi.extend(boxes.iter().map(|sides| sides[1].0[lane]));
    }
}

fn load_point(out: &mut Vec<f64>, layout: &Layout, position: usize) {
    out.resize(layout.dims, 0.0);
    layout.copy_point(position, out);
}

impl Formula for Wide<'_> {
    type Rank = Rank;
    const ZERO: Rank = Rank::ZERO;
    const INFINITY: Rank = Rank::INFINITY;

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

    fn gaps(
        &mut self,
        boxes: &[[Line<f64>; 2]],
        live: u32,
        query: Bounds,
        limit: Rank,
        out: &mut [Rank; LANES],
    ) -> u32 {
        each_bit(live).fold(0, |near, lane| {
            self.load_box(boxes, lane);
            if self.out_of_reach(query, false, limit) {
                return near;
            }
            out[lane] = self.norm.min_rank(query, Bounds { lo: &self.lo, hi: &self.hi });
            near | u32::from(out[lane] <= limit) << lane
        })
    }

    fn spans(
        &mut self,
        boxes: &[[Line<f64>; 2]],
        live: u32,
        query: Bounds,
        out: &mut [Rank; LANES],
    ) {
        for lane in each_bit(live) {
            self.load_box(boxes, lane);
            out[lane] = self.norm.max_rank(query, Bounds { lo: &self.lo, hi: &self.hi });
        }
    }

    fn leaf(
        &mut self,
        sites: &Layout,
        leaf: Span,
        query: &[f64],
        limit: Rank,
        out: &mut [Rank; LANES],
    ) -> u32 {
        leaf.range().take(LANES).enumerate().fold(0, |near, (lane, position)| {
            load_point(&mut self.lo, sites, position);
            if self.out_of_reach(Bounds::point(query), true, limit) {
                return near;
            }
            out[lane] = self.norm.rank(query, &self.lo);
            near | u32::from(out[lane] <= limit) << lane
        })
    }

    fn between(&mut self, query: (&Layout, usize), site: (&Layout, usize)) -> Rank {
        load_point(&mut self.hi, query.0, query.1);
        load_point(&mut self.lo, site.0, site.1);
        self.norm.rank(&self.hi, &self.lo)
    }
}
