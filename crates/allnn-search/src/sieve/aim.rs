//! The packet in a frame.

use super::frame::Frame;
use super::margin::Margin;
use super::measure::{Axes, ENDLESS, Extent, Spread, add_step};
use super::plan::{Packet, Plan};
use crate::machine::lanes::{extremes, localise, window};
use crate::machine::{LANES, Line};
use crate::question::Exclude;
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16, mask32x16};

/// What a packet may not have. A site is hidden from a lane if its class less `lo`, unsigned, is at most `span`.
#[derive(Clone, Copy, Default)]
pub(super) struct Classes<'a> {
    /// For each position: its row, or its label if groups are excluded.
    pub of_site: &'a [u32],
    pub lo: Line<u32>,
    pub span: Line<u32>,
}

pub(super) struct Aim<'a> {
    pub packet: Packet,
    pub frame: Frame,
    /// The queries on each axis of the frame.
    pub spreads: Vec<Spread>,
    pub classes: Classes<'a>,
    /// The limit that each lane's radius sets, or −1 if the lane is dead.
    pub cap: Line<i32>,
}

impl<'a> Aim<'a> {
    pub(super) fn new(plan: &Plan<'a>) -> Self {
        let dims = plan.sites.dims;
        let of_site = match plan.exclude {
            Exclude::Group(groups) => &groups.of_site,
            _ => &plan.sites.rows,
        };
        Self {
            packet: Packet::default(),
            frame: Frame::new(dims, Margin::new(dims, plan.proxy(), plan.norm.periods())),
            spreads: vec![Spread::default(); dims],
            classes: Classes { of_site, ..Classes::default() },
            cap: Line::default(),
        }
    }

    /// Makes the frame the packet's own.
    #[inline(always)]
    pub(super) fn centre<S: Simd>(&mut self, s: S, plan: &Plan) {
        for (axis, sides) in self.frame.sides.iter_mut().enumerate() {
            *sides = extremes(s, plan.queries.column(axis, self.packet.start), self.packet.live);
        }
        self.frame.centre(plan.sites.bounds());
    }

    /// Puts the packet in the frame. Its lanes want nothing beyond these `lengths`.
    #[inline(always)]
    pub(super) fn place<S: Simd, const D: usize>(
        &mut self,
        s: S,
        plan: &Plan,
        lengths: Option<&[f64; LANES]>,
    ) {
        let Packet { start, live, .. } = self.packet;
        let lanes = mask32x16::from_bitmask(s, u64::from(live));
        let far = f32x16::splat(s, f32::MAX);
        let shifts = Axes::<_, D>::of(&self.frame.shifts);
        for (axis, (&shift, spread)) in shifts.iter().zip(&mut self.spreads).enumerate() {
            let x = localise(s, plan.queries.column(axis, start), self.frame.scale, shift);
            spread.queries.0 = lanes.select(x, f32x16::splat(s, 0.0)).into();
            spread.extent = Extent {
                lo: lanes.select(x, far).reduce_min(),
                hi: lanes.select(x, -far).reduce_max(),
            };
        }
        let mut cap = Line::splat(ENDLESS);
        if let Some(lengths) = lengths {
            (0..LANES).for_each(|lane| cap.0[lane] = self.frame.limit_for(lengths[lane]));
        }
        self.cap.0 = lanes.select(cap.load(s), i32x16::splat(s, -1)).into();
        let rows = *window(&plan.queries.rows, start);
        (self.classes.lo.0, self.classes.span.0) = match plan.exclude {
            Exclude::Nothing | Exclude::Itself => (rows, [0; LANES]),
            Exclude::UpToItself => ([0; LANES], rows),
            Exclude::Group(groups) => (*window(&groups.of_query, start), [0; LANES]),
        };
    }

    /// The rank across the packet's box.
    #[inline(always)]
    pub(super) fn diagonal<S: Simd, const P: u8, const D: usize>(&self, s: S) -> f32 {
        let mut sum = f32x16::splat(s, 0.0);
        for (axis, spread) in Axes::<_, D>::of(&self.spreads).iter().enumerate() {
            let side = f32x16::splat(s, spread.extent.hi - spread.extent.lo);
            sum = add_step::<S, P>(axis, sum, side);
        }
        sum[0]
    }
}
