//! Colours for measurements and for classes.

use std::collections::HashMap;

use super::view::quantiles;

pub(super) type Colour = [u8; 3];

pub(super) const INK: Colour = [36, 41, 51];
pub(super) const FAINT: Colour = [110, 118, 130];
pub(super) const GREY: Colour = [176, 182, 191];
pub(super) const KEPT: Colour = [95, 130, 170];
pub(super) const ALARM: Colour = [220, 30, 40];
pub(super) const SITE: Colour = [0, 140, 110];

/// Blue through purple to orange, growing lighter, so that it also reads without colour vision.
pub(super) fn ramp(share: f64) -> Colour {
    const STOPS: [Colour; 5] =
        [[20, 60, 150], [105, 55, 175], [190, 55, 135], [238, 100, 65], [245, 170, 20]];
    let position = share.clamp(0.0, 1.0) * 4.0;
    let at = (position as usize).min(3);
    let blend = |low: u8, high: u8| {
        (f64::from(low) + (position - at as f64) * (f64::from(high) - f64::from(low))) as u8
    };
    [0, 1, 2].map(|channel| blend(STOPS[at][channel], STOPS[at + 1][channel]))
}

/// The values at the ends of the ramp. It is logarithmic if they are far apart.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub low: f64,
    pub high: f64,
}

impl Scale {
    pub fn of(values: &[f64]) -> Self {
        let sample = values.iter().step_by((values.len() / 20_000) | 1).copied();
        let [low, high] = quantiles(sample.filter(|&value| value != 0.0), 0.01);
        Self { low, high }
    }

    pub fn is_logarithmic(self) -> bool {
        self.low > 0.0 && self.high > 20.0 * self.low
    }

    pub fn colour(self, value: f64) -> Colour {
        let share = match self.is_logarithmic() {
            true => (value.ln() - self.low.ln()) / (self.high.ln() - self.low.ln()),
            false => (value - self.low) / (self.high - self.low),
        };
        // In 32 steps, which lets an SVG group its lines by colour.
        if value.is_nan() {
            GREY
        } else {
            ramp(if share.is_nan() { 0.0 } else { (share * 31.0).round() / 31.0 })
        }
    }
}

const PALETTE: [Colour; 12] = [
    [31, 105, 190],
    [235, 120, 20],
    [20, 150, 100],
    [210, 50, 70],
    [135, 85, 195],
    [0, 170, 200],
    [225, 100, 175],
    [150, 95, 50],
    [140, 165, 20],
    [225, 180, 0],
    [30, 50, 120],
    [0, 100, 100],
];

/// Each label with its number of points, the largest first.
pub(super) fn by_size(labels: impl Iterator<Item = u32>) -> Vec<(u32, usize)> {
    let mut sizes: HashMap<u32, usize> = HashMap::new();
    labels.for_each(|label| *sizes.entry(label).or_default() += 1);
    let mut ranked: Vec<(u32, usize)> = sizes.into_iter().collect();
    ranked.sort_by_key(|&(label, size)| (std::cmp::Reverse(size), label));
    ranked
}

/// One of a series of colours, none of them grey, that starts with the clearest.
pub(super) fn distinct(rank: usize) -> Colour {
    // Steps of the golden ratio keep each hue far from those before it.
    let hue = (rank as f64 * 0.618_033_988_75).fract();
    let (darkest, lightest) = [(0.0, 150.0), (40.0, 215.0), (95.0, 235.0)][rank % 3];
    let channel = |peak: f64| {
        let turn = (hue - peak).abs();
        let strength = (2.0 - 6.0 * turn.min(1.0 - turn)).clamp(0.0, 1.0);
        (darkest + strength * (lightest - darkest)) as u8
    };
    PALETTE.get(rank).copied().unwrap_or_else(|| [0.0, 1.0 / 3.0, 2.0 / 3.0].map(channel))
}

/// A colour for each class. Where classes are many, the tiny ones are grey.
pub(super) fn classes(labels: &[u32]) -> HashMap<u32, Colour> {
    let ranked = by_size(labels.iter().copied());
    let tiny = if ranked.len() > PALETTE.len() { (ranked[0].1 / 50).clamp(1, 10) } else { 0 };
    let colour = |rank: usize, size: usize| if size <= tiny { GREY } else { distinct(rank) };
    ranked.iter().enumerate().map(|(rank, &(label, size))| (label, colour(rank, size))).collect()
}
