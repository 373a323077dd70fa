//! Which points of a leaf are in range of a box, or of the points of another leaf.
//!
//! For q = 1, 2 and ∞ on moderate coordinates, each lane does the operations of [`Norm::rank`] and
//! its bounds in their order, so the vectors decide. Otherwise they only drop what is out of range
//! along one axis alone, and the norm decides the rest.

use super::tree::{BoxTree, LANES, Lanes, Node, each};
use crate::Error;
use allnn_geometry::{Bounds, Norm, Points, Radius};
use allnn_search::{Index, Settings};
use fearless_simd::prelude::*;
use fearless_simd::{Fallback, Level, dispatch, f64x8};

const L1: u8 = 1;
const L2: u8 = 2;
const LINF: u8 = 0;
/// Far more than a general power or root can be off by.
const LEEWAY: f64 = 1.0 + 1e-9;

pub(super) struct Gauge<'a> {
    pub tree: &'a BoxTree,
    points: &'a Points,
    norm: &'a Norm,
    /// The norm's periods, or none.
    periods: &'a [f64],
    radius: Radius,
    /// No two points in range differ by more than this on any axis.
    reach: f64,
    /// The norm of the vectors, the greatest rank that they pass, and whether that settles it.
    power: u8,
    limit: f64,
    decides: bool,
    level: Level,
}

/// Runs a kernel for the gauge's instruction set and norm.
macro_rules! vectorised {
    ($gauge:ident.$kernel:ident($($argument:expr),*)) => {
        dispatch!($gauge.level, s => match ($gauge.power, $gauge.periods.is_empty()) {
            (L2, true) => $gauge.$kernel::<_, L2, false>(s, $($argument),*),
            (L1, true) => $gauge.$kernel::<_, L1, false>(s, $($argument),*),
            (_, true) => $gauge.$kernel::<_, LINF, false>(s, $($argument),*),
            (L2, false) => $gauge.$kernel::<_, L2, true>(s, $($argument),*),
            (L1, false) => $gauge.$kernel::<_, L1, true>(s, $($argument),*),
            (_, false) => $gauge.$kernel::<_, LINF, true>(s, $($argument),*),
        })
    };
}

impl<'a> Gauge<'a> {
    pub fn new(
        tree: &'a BoxTree,
        index: &'a Index,
        radius: f64,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let (points, norm) = (index.points(), index.norm());
        let radius = norm.radius(radius)?;
        let reach = (norm.length(radius.outer()) * LEEWAY).next_up();
        let fits = |&period: &f64| period == f64::INFINITY || Points::are_moderate(&[period]);
        let periods = norm.periods().unwrap_or(&[]);
        let moderate = points.is_moderate() && periods.iter().all(fits);
        let power = match norm.q() {
            1.0 if moderate => Some(L1),
            2.0 if moderate => Some(L2),
            f64::INFINITY if moderate => Some(LINF),
            _ => None,
        };
        Ok(Self {
            tree,
            points,
            norm,
            periods,
            reach,
            power: power.unwrap_or(LINF),
            limit: if power.is_some() { radius.inner().to_f64() } else { reach },
            decides: power.is_some(),
            radius,
            level: level_of(settings.simd_in_use()?),
        })
    }

    /// Those of the `lanes` of `leaf` that may have a point of `node` in range.
    #[inline]
    pub fn touching(&self, leaf: &Node, lanes: Lanes, node: usize) -> Lanes {
        let bounds = self.tree.bounds(node);
        let passed = lanes & vectorised!(self.box_in_range(leaf, bounds, false));
        self.confirmed(leaf, passed, |point| {
            self.norm.min_rank(Bounds::point(point), bounds) <= self.radius.outer()
        })
    }

    /// Those of the `lanes` of `leaf` that surely have all the points of `node` in range.
    #[inline]
    pub fn covering(&self, leaf: &Node, lanes: Lanes, node: usize) -> Lanes {
        if self.tree.nodes[node].width > 2.0 * self.reach {
            return 0;
        }
        let bounds = self.tree.bounds(node);
        let passed = lanes & vectorised!(self.box_in_range(leaf, bounds, true));
        self.confirmed(leaf, passed, |point| {
            self.norm.max_rank(Bounds::point(point), bounds) <= self.radius.inner()
        })
    }

    /// For each of the `lanes` of `leaf`, the points of `other` that are in range.
    #[inline]
    pub fn meet(&self, leaf: &Node, lanes: Lanes, other: &Node) -> [Lanes; LANES] {
        let mut near = vectorised!(self.points_in_range(leaf, lanes, other));
        if !self.decides {
            for lane in each(lanes) {
                let own = self.point(leaf, lane);
                let is_near = |point: &[f64]| self.radius.contains(self.norm.rank(own, point));
                near[lane] = self.confirmed(other, near[lane], is_near);
            }
        }
        near
    }

    fn point(&self, leaf: &Node, lane: usize) -> &[f64] {
        self.points.point(self.tree.rows[leaf.start as usize + lane] as usize)
    }

    #[inline]
    fn confirmed(&self, leaf: &Node, passed: Lanes, holds: impl Fn(&[f64]) -> bool) -> Lanes {
        if self.decides {
            return passed;
        }
        each(passed).filter(|&lane| holds(self.point(leaf, lane))).map(|lane| 1 << lane).sum()
    }

    #[inline(always)]
    fn load<S: Simd>(&self, s: S, leaf: &Node, axis: usize) -> [f64x8<S>; 2] {
        let values = &self.tree.columns[axis * self.tree.stride + leaf.start as usize..][..LANES];
        [f64x8::from_slice(s, &values[..8]), f64x8::from_slice(s, &values[8..])]
    }

    /// Adds a step along one axis. In a periodic box it is no longer than the period less `other`.
    #[inline(always)]
    fn add<S: Simd, const POWER: u8, const PERIODIC: bool>(
        &self,
        s: S,
        sum: f64x8<S>,
        axis: usize,
        step: f64x8<S>,
        other: f64x8<S>,
    ) -> f64x8<S> {
        // An open axis is left alone, since a step may have overflowed there.
        let step = match PERIODIC && self.periods[axis] < f64::INFINITY {
            true => step.min(f64x8::splat(s, self.periods[axis]) - other),
            false => step,
        };
        match POWER {
            L2 => sum + step * step,
            L1 => sum + step,
            _ => sum.max(step),
        }
    }

    #[inline(always)]
    fn within_limit<S: Simd>(&self, s: S, [low, high]: [f64x8<S>; 2]) -> Lanes {
        let limit = f64x8::splat(s, self.limit);
        (low.simd_le(limit).to_bitmask() | high.simd_le(limit).to_bitmask() << 8) as Lanes
    }

    /// The lanes that have the nearest place of a box in range, or the `farthest`.
    #[inline(always)]
    fn box_in_range<S: Simd, const POWER: u8, const PERIODIC: bool>(
        &self,
        s: S,
        leaf: &Node,
        bounds: Bounds<'_>,
        farthest: bool,
    ) -> Lanes {
        let zero = f64x8::splat(s, 0.0);
        let mut sums = [zero; 2];
        for (axis, (&lo, &hi)) in bounds.lo.iter().zip(bounds.hi).enumerate() {
            let (lo, hi) = (f64x8::splat(s, lo), f64x8::splat(s, hi));
            for (sum, x) in sums.iter_mut().zip(self.load(s, leaf, axis)) {
                let gap = (lo - x).max(x - hi).max(zero);
                let span = (hi - x).max(x - lo);
                let (step, other) = if farthest { (span, gap) } else { (gap, span) };
                *sum = self.add::<S, POWER, PERIODIC>(s, *sum, axis, step, other);
            }
        }
        self.within_limit(s, sums)
    }

    #[inline(always)]
    fn points_in_range<S: Simd, const POWER: u8, const PERIODIC: bool>(
        &self,
        s: S,
        leaf: &Node,
        lanes: Lanes,
        other: &Node,
    ) -> [Lanes; LANES] {
        let BoxTree { columns, stride, dims, .. } = self.tree;
        let mut near = [0; LANES];
        // Two lanes at a time share their loads, and fill the waits between additions.
        let mut rest = each(lanes);
        while let Some(first) = rest.next() {
            let pair = [first, rest.next().unwrap_or(first)];
            let mut sums = [[f64x8::splat(s, 0.0); 2]; 2];
            for axis in 0..*dims {
                let own = &columns[axis * stride + leaf.start as usize..][..LANES];
                let others = self.load(s, other, axis);
                for which in 0..2 {
                    let own = f64x8::splat(s, own[pair[which]]);
                    for half in 0..2 {
                        let step = others[half] - own;
                        // A square has no sign.
                        let step = if POWER == L2 && !PERIODIC { step } else { step.abs() };
                        let sum = sums[which][half];
                        sums[which][half] =
                            self.add::<S, POWER, PERIODIC>(s, sum, axis, step, step);
                    }
                }
            }
            for which in 0..2 {
                near[pair[which]] = self.within_limit(s, sums[which]) & other.lanes();
            }
        }
        near
    }
}

/// The proof that the processor has the instruction set that the searches use.
#[allow(unused_variables, reason = "other architectures have only the plain kernels")]
fn level_of(simd: allnn_search::Simd) -> Level {
    let best = Level::new();
    let level = match simd {
        #[cfg(target_arch = "x86_64")]
        allnn_search::Simd::Avx512 => best.as_avx512().map(Simd::level),
        #[cfg(target_arch = "x86_64")]
        allnn_search::Simd::Avx2 => best.as_avx2().map(Simd::level),
        #[cfg(target_arch = "x86_64")]
        allnn_search::Simd::Sse2 => best.as_sse2().map(Simd::level),
        #[cfg(target_arch = "aarch64")]
        allnn_search::Simd::Neon => best.as_neon().map(Simd::level),
        _ => None,
    };
    level.unwrap_or(Fallback::new().level())
}
