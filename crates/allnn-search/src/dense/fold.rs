//! Whether to fold the axes, and how tightly.
//!
//! Sixteen bits cannot show the gaps between neighbours and also reach a fill value of −9999, or
//! clusters that lie far apart. Folding brings those in and leaves each neighbourhood nearly as it
//! was. Points that only seem near because of it are few, and the formula turns them away.

use super::lens::{Lens, length};
use crate::power::Proxy;

/// This many points of the sample are measured against up to `MOST_OTHERS`.
const PROBES: usize = 16;
const MOST_OTHERS: usize = 192;
/// Measuring a pair costs about ten scores, so this share of pairs is not worth avoiding.
pub(super) const HARMLESS: f64 = 0.02;
/// A fold's period is about this many times a neighbour's step on one axis, but at most
/// `WIDEST` times its whole length.
const STEPS_A_PERIOD: f64 = 128.0;
const WIDEST: f64 = 32.0;

/// The lens under which the fewest pairs of a sample would have to be measured. `blur(period)` is
/// how far a length on the grid would be off, in the original coordinates.
pub(super) fn choose(
    plain: Lens,
    sample: &[&[f64]],
    proxy: Proxy,
    blur: impl Fn(Option<f64>) -> f64,
) -> Lens {
    let sample = &sample[..sample.len().min(PROBES + MOST_OTHERS)];
    if sample.len() < 2 * PROBES {
        return plain;
    }
    let lengths = lengths_under(&plain, sample, proxy);
    let others = sample.len() - PROBES;
    let least = |lengths: &[f64]| {
        lengths.iter().copied().filter(|&length| length > 0.0).fold(f64::INFINITY, f64::min)
    };
    let mut nearest: Vec<f64> = lengths.chunks(others).map(least).collect();
    let limits = nearest.clone();
    let passing = |lengths: &[f64], blur: f64| -> usize {
        let count = |(lengths, limit): (&[f64], &f64)| {
            lengths.iter().filter(|&&length| length <= limit + blur).count()
        };
        lengths.chunks(others).zip(&limits).map(count).sum()
    };
    let allowance = (HARMLESS * lengths.len() as f64) as usize;
    let mut fewest = passing(&lengths, blur(None)).saturating_sub(allowance);
    if fewest <= passing(&lengths, 0.0) {
        return plain;
    }
    nearest.sort_unstable_by(f64::total_cmp);
    let mut best = plain.clone();
    for typical in [7, 4, 1].map(|eighths| nearest[PROBES * eighths / 8]) {
        let period = typical * (STEPS_A_PERIOD / proxy.diagonal).min(WIDEST);
        let period = f64::from_bits(period.to_bits() >> 52 << 52);
        if !(1e-290..1e290).contains(&period) {
            continue;
        }
        let lens = plain.folded(period);
        let count = passing(&lengths_under(&lens, sample, proxy), blur(lens.period));
        if count < fewest {
            fewest = count;
            best = lens;
        }
    }
    best
}

/// The length from each probe to each other point.
fn lengths_under(lens: &Lens, sample: &[&[f64]], proxy: Proxy) -> Vec<f64> {
    let dims = sample[0].len();
    let mut seen = vec![0.0; sample.len() * dims];
    sample.iter().zip(seen.chunks_mut(dims)).for_each(|(point, out)| lens.apply(point, out));
    let (probes, others) = seen.split_at(PROBES * dims);
    let mut steps = vec![0.0; dims];
    let mut lengths = Vec::new();
    for probe in probes.chunks(dims) {
        for other in others.chunks(dims) {
            steps.iter_mut().zip(probe).zip(other).for_each(|((step, a), b)| *step = a - b);
            lengths.push(length(proxy.power, &steps));
        }
    }
    lengths
}
