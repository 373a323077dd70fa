//! Fitting the points into 16 bits, and how much is then lost to sight.

use super::fold;
use super::lens::{Lens, length};
use crate::Error;
use crate::machine::{Team, vectorised};
use crate::power::{L1, L2, LINF, Proxy};
use allnn_geometry::{Norm, Points};
use std::borrow::Cow;
use std::ops::Range;

/// In L2 no point is mapped farther than this from the centre, but for [`MOST_STRETCH`], [`MOST_DRIFT`]
/// and rounding. With those it is within 23,170, so a squared step is below 2³¹.
pub(super) const L2_RADIUS: f64 = 22_000.0;
pub(super) const MOST_STRETCH: f64 = 1.02;
pub(super) const MOST_DRIFT: f64 = 0.008;
/// In L1 and L∞ no coordinate is larger than this, so that a step fits 16 bits; or than
/// [`L1_TOTAL`] / d, so that their sum is below 2³⁰.
const AXIS_RADIUS: f64 = 16_000.0;
const L1_TOTAL: f64 = 5e8;

pub(super) struct Focus {
    pub lens: Lens,
    /// A power of two.
    pub scale: f64,
}

impl Focus {
    pub(super) fn new(
        sets: &[&Points],
        sample: &[&[f64]],
        proxy: Proxy,
        team: &Team,
    ) -> Result<Self, Error> {
        let dims = sets[0].dims();
        let room = match proxy.power {
            L2 => L2_RADIUS,
            L1 => AXIS_RADIUS.min(L1_TOTAL / dims as f64),
            _ => AXIS_RADIUS,
        };

        let plain = Lens::centred_on(&sample[..(sample.len() / 8).clamp(8, 255)]);
        let mut radius = radius_of(sets, &plain, proxy, team)?;
        let blur = |period: Option<f64>| {
            let across = if proxy.power == L2 { proxy.diagonal } else { 1.0 };
            // Two points are each rounded by about a third of a step on every axis.
            radius.min(period.map_or(radius, |period| period / 4.0 * across)) / room
                * proxy.diagonal
        };
        let lens = fold::choose(plain, sample, proxy, blur);
        if lens.period.is_some() {
            radius = radius_of(sets, &lens, proxy, team)?;
        }
        let scale = (room / radius).clamp(2f64.powi(-1020), 2f64.powi(1000));
        let scale = f64::from_bits(scale.to_bits() >> 52 << 52);
        Ok(Self { lens, scale })
    }
}

/// Roughly the share of the pairs that a scan would have to measure, from some `probes`: queries, each
/// with the length within which it wants sites. The sites are the last of `sets`.
///
/// It is large where neighbours are far closer than the points are wide, as at the heart of a dense cluster.
/// A fold is chosen although some pairs only seem near under it, and those count for both their points.
pub(crate) fn share_measured(
    sets: &[&Points],
    norm: &Norm,
    probes: &[(Vec<f64>, f64)],
    team: &Team,
) -> Result<f64, Error> {
    const SITES: usize = 96;
    /// So many pairs of the sample may be true neighbours.
    const CHANCE: usize = 2;
    /// This many times the pairs pass the limits of a scan while those are still high.
    const EARLY: f64 = 4.0;
    let sites = sets[sets.len() - 1];
    let proxy = Proxy::of(norm, sites.dims());
    let drawn = draw(sets);
    let sample: Vec<&[f64]> = drawn.iter().map(|point| &**point).collect();
    let Focus { lens, scale } = Focus::new(sets, &sample, proxy, team)?;
    let seen = |point: &[f64]| {
        let mut seen = vec![0.0; point.len()];
        lens.apply(point, &mut seen);
        seen
    };
    let mut rng = fastrand::Rng::with_seed(1);
    let others = Vec::from_iter((0..SITES).map(|_| seen(&sites.widen(rng.usize(..sites.len())))));
    let mut steps = vec![0.0; sites.dims()];
    let mut passing = 0;
    for (query, reach) in probes {
        let query = seen(query);
        for other in &others {
            steps.iter_mut().zip(&query).zip(other).for_each(|((step, a), b)| *step = a - b);
            let length = length(proxy.power, &steps);
            // Copies are set aside before a scan.
            passing += usize::from(
                length > 0.0 && length <= reach * proxy.stretch + proxy.diagonal / scale,
            );
        }
    }
    let seen = passing.saturating_sub(CHANCE) as f64 / (SITES * probes.len()) as f64;
    let unseen = if lens.period.is_some() { 2.0 * fold::HARMLESS } else { 0.0 };
    Ok((EARLY * seen + unseen).min(1.0))
}

/// How many pairs there are for each point to be mapped: the harmonic mean of the sizes of the sets.
pub(super) fn meetings(sets: &[&Points]) -> usize {
    (sets.len() as f64 / sets.iter().map(|set| 1.0 / set.len() as f64).sum::<f64>()) as usize
}

/// Points at random, from each set in turn.
pub(super) fn draw<'a>(sets: &[&'a Points]) -> Vec<Cow<'a, [f64]>> {
    let count = (meetings(sets) / 8).clamp(8, 2048);
    let mut rng = fastrand::Rng::with_seed(0);
    sets.iter().cycle().take(count).map(|set| set.widen(rng.usize(..set.len()))).collect()
}

/// The greatest length in L2 of a point under the lens, or for the other norms its greatest coordinate.
fn radius_of(sets: &[&Points], lens: &Lens, proxy: Proxy, team: &Team) -> Result<f64, Error> {
    const SHARE: usize = 256;
    let mut radius: f64 = 0.0;
    for set in sets {
        // Squares may be out of range, unless the points are moderate.
        let in_l2 = proxy.power == L2 && set.is_moderate();
        let factor = if proxy.power == L2 && !in_l2 { proxy.diagonal } else { 1.0 };
        let start = || (vec![0.0; 2 * set.dims()], 0.0);
        let tasks = (0..set.len()).step_by(SHARE).map(|first| first..set.len().min(first + SHARE));
        let team = team.sized(set.len(), set.dims());
        let found = team.run("preparing", tasks, start, |(buffer, most), rows| {
            *most = vectorised!(team.isa, |_s| longest(set, rows, lens, in_l2, buffer)).max(*most);
            Ok(())
        })?;
        radius = found.iter().fold(radius, |radius, found| radius.max(found.1 * factor));
    }
    Ok(radius)
}

#[inline(always)]
fn longest(set: &Points, rows: Range<usize>, lens: &Lens, in_l2: bool, buffer: &mut [f64]) -> f64 {
    let mut most: f64 = 0.0;
    let (stored, seen) = buffer.split_at_mut(set.dims());
    for row in rows {
        lens.apply(set.read(row, stored), seen);
        most = most.max(if in_l2 { length(L2, seen) } else { length(LINF, seen) });
    }
    most
}
