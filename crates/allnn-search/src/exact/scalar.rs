//! The formula in plain `f64`, one pair at a time. `power` and `P` are the norm.

use super::drafts::Drafts;
use crate::layout::Layout;
use crate::machine::LANES;
use crate::power::{L1, L2, LINF};
use allnn_geometry::halves::raised;

#[inline(always)]
fn accumulate(power: u8, sum: f64, step: f64) -> f64 {
    match power {
        L2 => sum + step * step,
        L1 => sum + step.abs(),
        LINF if step.abs() > sum => step.abs(),
        LINF => sum,
        halves => sum + raised([step.abs()], halves)[0],
    }
}

/// The rank of two points whose difference on each axis is `step(axis)`.
#[inline(always)]
pub(super) fn rank_by(
    power: u8,
    dims: usize,
    periods: Option<&[f64]>,
    step: impl Fn(usize) -> f64,
) -> u64 {
    let mut sum = 0.0;
    for axis in 0..dims {
        let mut step = step(axis);
        if let Some(periods) = periods {
            step = if periods[axis] - step.abs() < step.abs() {
                periods[axis] - step.abs()
            } else {
                step
            };
        }
        // Starting from −0 lets the compiler drop the first addition.
        sum = accumulate(power, if axis == 0 && power != LINF { -0.0 } else { sum }, step);
    }
    sum.to_bits()
}

#[inline(never)]
pub(super) fn measure_fixed<const P: u8, const D: usize, const PERIODIC: bool>(
    queries: (&Layout, usize),
    sites: &Layout,
    periods: Option<&[f64]>,
    drafts: &mut Drafts<u64>,
) -> u32 {
    let points: [&[f64; LANES]; D] = std::array::from_fn(|axis| queries.0.column(axis, queries.1));
    let columns: [&[f64]; D] =
        std::array::from_fn(|axis| &sites.columns[axis * sites.stride..][..sites.stride]);
    let periods = periods.filter(|_| PERIODIC);
    drafts.fill(sites, |lane, position| {
        rank_by(P, D, periods, |axis| points[axis][lane] - columns[axis][position])
    })
}
