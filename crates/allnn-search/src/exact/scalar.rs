//! The formula in plain `f64`, one pair at a time. `power` and `P` are a kernel norm.

use super::drafts::Drafts;
use crate::layout::Layout;
use crate::machine::LANES;
use crate::power::{L2, LINF};

#[inline(always)]
fn accumulate(power: u8, sum: f64, step: f64) -> f64 {
    match power {
        L2 => sum + step * step,
        LINF if step.abs() > sum => step.abs(),
        LINF => sum,
        _ => sum + step.abs(),
    }
}

/// A step, or the way round the box if that is shorter.
#[inline(always)]
pub(super) fn shortest(step: f64, periods: Option<&[f64]>, axis: usize) -> f64 {
    match periods.map(|periods| periods[axis] - step.abs()) {
        Some(round) if round < step.abs() => round,
        _ => step,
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
        let step = shortest(step(axis), periods, axis);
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

/// [`measure_fixed`] in any dimension. One pair's terms must be added in order, so several pairs go abreast.
#[inline(never)]
pub(super) fn measure_any<const P: u8>(
    (queries, start): (&Layout, usize),
    sites: &Layout,
    periods: Option<&[f64]>,
    drafts: &mut Drafts<u64>,
) -> u32 {
    drafts.fill_abreast::<4>(sites, |lane, positions| {
        let mut sums = [0.0; 4];
        for (axis, column) in sites.columns.chunks_exact(sites.stride).enumerate() {
            let own = queries.coordinate(axis, start + lane);
            for (sum, site) in sums.iter_mut().zip(positions) {
                *sum = accumulate(P, *sum, shortest(own - column[site as usize], periods, axis));
            }
        }
        sums.map(f64::to_bits)
    })
}
