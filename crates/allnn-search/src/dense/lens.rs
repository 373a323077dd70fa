//! The first step to the grid: centring, and folding if there is need.

use crate::power::L2;

/// Coordinates are clamped to this, so that no difference overflows. Clamping lengthens no step.
const LARGEST: f64 = 1e300;
/// And when they are folded, to this many periods, so that [`nearest_whole`] holds.
const MOST_PERIODS: f64 = (1u64 << 50) as f64;

/// Maps each axis by a function whose slope is between −1 and 1.
#[derive(Clone)]
pub(super) struct Lens {
    /// What goes to 0: a point, or with a period, its phases.
    centre: Vec<f64>,
    /// A power of two. Each axis is then folded like a carpenter's rule, into a quarter of it on
    /// either side of the centre.
    pub period: Option<f64>,
}

/// Adding 1.5 × 2⁵² leaves no bits for a fraction. Unlike `round`, it is in every processor's vectors.
#[inline(always)]
fn nearest_whole(x: f64) -> f64 {
    const SHIFT: f64 = (3u64 << 51) as f64;
    (x + SHIFT) - SHIFT
}

/// The part of a period by which `x` is past a whole one, from −½ to ½. It is exact.
#[inline(always)]
fn phase(x: f64, frequency: f64) -> f64 {
    let turns = (x * frequency).clamp(-MOST_PERIODS, MOST_PERIODS);
    turns - nearest_whole(turns)
}

impl Lens {
    /// Centred on the median of each axis of a sample, which outlying rows do not move.
    pub(super) fn centred_on(sample: &[&[f64]]) -> Self {
        let mut values = Vec::with_capacity(sample.len());
        let median = |axis: usize| {
            values.clear();
            values.extend(sample.iter().map(|point| point[axis]));
            values
                .select_nth_unstable_by(sample.len() / 2, f64::total_cmp)
                .1
                .clamp(-LARGEST, LARGEST)
        };
        Self { centre: (0..sample[0].len()).map(median).collect(), period: None }
    }

    /// This lens, which has no period, with one.
    pub(super) fn folded(&self, period: f64) -> Self {
        let centre = self.centre.iter().map(|&x| phase(x, period.recip())).collect();
        Self { centre, period: Some(period) }
    }

    /// Only the subtraction rounds: by 2⁻⁵³ of the result, or of the period if there is one.
    #[inline(always)]
    pub(super) fn apply(&self, point: &[f64], out: &mut [f64]) {
        let axes = out.iter_mut().zip(point).zip(&self.centre);
        let Some(period) = self.period else {
            for ((out, x), centre) in axes {
                *out = x.clamp(-LARGEST, LARGEST) - centre;
            }
            return;
        };
        let frequency = period.recip();
        for ((out, &x), centre) in axes {
            let turn = phase(phase(x, frequency) - centre, 1.0);
            *out = period * if turn.abs() > 0.25 { 0.5f64.copysign(turn) - turn } else { turn };
        }
    }
}

/// The length of a vector in a kernel norm, with its sum in any order.
#[inline(always)]
pub(super) fn length(power: u8, vector: &[f64]) -> f64 {
    #[inline(always)]
    fn add(power: u8, sum: f64, x: f64) -> f64 {
        match power {
            L2 => sum + x * x,
            crate::power::L1 => sum + x.abs(),
            _ if x.abs() > sum => x.abs(),
            _ => sum,
        }
    }
    let (eights, rest) = vector.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for eight in eights {
        for at in 0..8 {
            sums[at] = add(power, sums[at], eight[at]);
        }
    }
    let sum = rest.iter().fold(0.0, |sum, &x| add(power, sum, x));
    match power {
        L2 => (sum + sums.iter().sum::<f64>()).sqrt(),
        _ => sums.into_iter().fold(sum, |sum, x| add(power, sum, x)),
    }
}
