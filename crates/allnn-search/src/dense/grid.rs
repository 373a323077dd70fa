//! The map from points to 16-bit integers that the queries and the sites of a scan share.

use super::fold;
use super::lens::{Lens, length};
use super::matrix::Matrix;
use super::rotation::{Rotation, concentration, standardise};
use crate::Error;
use crate::machine::lanes::{flat, flat_mut};
use crate::machine::{Isa, Line, Team, vectorised};
use crate::power::{L1, L2, LINF, Proxy, UNIT};
use allnn_geometry::{Norm, Points};
use std::borrow::Cow;
use std::ops::Range;

/// In L2 no point is mapped farther than this from the centre, but for [`MOST_STRETCH`], [`MOST_DRIFT`]
/// and rounding. With those it is within 23,170, so a squared step is below 2³¹.
const L2_RADIUS: f64 = 22_000.0;
const MOST_STRETCH: f64 = 1.02;
const MOST_DRIFT: f64 = 0.008;
/// In L1 and L∞ no coordinate is larger than this, so that a step fits 16 bits; or than
/// [`L1_TOTAL`] / d, so that their sum is below 2³⁰.
const AXIS_RADIUS: f64 = 16_000.0;
const L1_TOTAL: f64 = 5e8;

/// Turning a point to m axes costs as much as about 4m scores, so m is kept to this share of the
/// sites that a point meets, and below `MOST_AXES`, past which no real set was seen to gain.
const SITES_AN_AXIS: usize = 160;
const MOST_AXES: usize = 256;
/// With fewer sites to meet than this, learning the axes costs more than they save.
const LEAST_TO_TURN: usize = 1500;
/// Points that use their dimensions more evenly than this gain nothing from order.
const CONCENTRATED: f32 = 1.5;
/// Whole numbers whose mean squared step is below this have many ties, which only an exact score can prune.
const COARSE: f32 = 64.0;
/// The axes that boxes and the order of the points go by.
pub(super) const LEADING: usize = 16;

enum Axes {
    /// The original ones, by falling variance.
    Ordered(Vec<usize>),
    Turned(Rotation),
}

pub(crate) struct Grid {
    pub(super) proxy: Proxy,
    lens: Lens,
    /// A power of two.
    pub(super) scale: f64,
    axes: Axes,
    /// Whether the first axes say more than the others.
    pub(super) is_graded: bool,
    /// Whether every step to the grid is exact, so that a rank is at least its score.
    pub(super) is_lossless: bool,
    /// The axes after which a tile looks whether to go on. The last is their number, and all are even.
    pub(super) stages: Vec<usize>,
}

impl Grid {
    /// For one set, or for queries and sites. They are not empty, and the norm is not periodic.
    pub(crate) fn new(sets: &[&Points], norm: &Norm, team: &Team) -> Result<Self, Error> {
        let dims = sets[0].dims();
        let proxy = Proxy::of(norm, dims);
        // The harmonic mean of the two sizes is how many pairs there are for each point to be mapped.
        let meets = sets.len() as f64 / sets.iter().map(|set| 1.0 / set.len() as f64).sum::<f64>();
        let meets = meets as usize;
        let drawn = draw(sets, (meets / 8).clamp(8, 2048));
        let sample: Vec<&[f64]> = drawn.iter().map(|point| &**point).collect();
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
        let lens = fold::choose(plain, &sample, proxy, blur);
        if lens.period.is_some() {
            radius = radius_of(sets, &lens, proxy, team)?;
        }
        let scale = (room / radius).clamp(2f64.powi(-1020), 2f64.powi(1000));
        let scale = f64::from_bits(scale.to_bits() >> 52 << 52);
        let step = whole_step(sets, norm, scale, lens.period);

        let mut seen = Matrix::zeros(sample.len(), dims);
        let mut buffer = vec![0.0; dims];
        for (row, point) in sample.iter().enumerate() {
            lens.apply(point, &mut buffer);
            let out = flat_mut(seen.row_mut(row));
            out.iter_mut().zip(&buffer).for_each(|(out, x)| *out = (x * scale) as f32);
        }
        let is_coarse = step.is_some_and(|step| mean_squared_step(&seen) < COARSE * step * step);
        standardise(team.isa, &mut seen);
        let is_graded = dims <= 2 * LEADING || concentration(team.isa, &seen) > CONCENTRATED;
        let turns = proxy.power == L2 && !is_coarse && meets >= LEAST_TO_TURN;
        let axes = Axes::new(team.isa, &seen, turns.then_some(meets));
        let (depth, staged) = match &axes {
            Axes::Turned(rotation) => (rotation.depth(), true),
            Axes::Ordered(_) => (dims.next_multiple_of(2), proxy.power != L2),
        };
        let is_lossless = step.is_some() && matches!(axes, Axes::Ordered(_));
        Ok(Self { proxy, lens, scale, axes, is_graded, is_lossless, stages: stages(depth, staged) })
    }

    /// The coordinates of a grid point.
    pub(super) fn depth(&self) -> usize {
        self.stages[self.stages.len() - 1]
    }

    /// No step is lengthened by more than this factor, besides the scale.
    pub(super) fn stretch(&self) -> f64 {
        match &self.axes {
            Axes::Turned(rotation) => rotation.stretch,
            Axes::Ordered(_) => 1.0,
        }
    }

    /// How far a point can be from its true image before it is rounded to integers, in the proxy norm.
    pub(super) fn drift(&self) -> f64 {
        // The lens rounds in f64, and then a coordinate, which is within the radius, becomes an f32.
        let folding = self.lens.period.map_or(0.0, |period| f64::EPSILON * period * self.scale);
        let each_axis = 2.0 * UNIT * L2_RADIUS + folding;
        let turning = match &self.axes {
            Axes::Turned(rotation) => rotation.drift * L2_RADIUS * (1.0 + 2.0 * UNIT),
            Axes::Ordered(_) => 0.0,
        };
        each_axis * self.proxy.diagonal * self.stretch() + turning
    }

    /// Fills `out` with the first coordinates, not yet rounded, of up to sixteen `rows` of `points`.
    /// It has all of them, or at most [`LEADING`]. Spare lanes repeat the last row.
    pub(super) fn map(
        &self,
        isa: Isa,
        (points, rows): (&Points, &[u32]),
        scratch: &mut Scratch,
        out: &mut [Line<f32>],
    ) {
        scratch.stored.resize(points.dims(), 0.0);
        scratch.point.resize(points.dims(), 0.0);
        scratch.lines.resize(points.dims(), Line::default());
        vectorised!(isa, |_s| self.load(points, rows, scratch));
        match &self.axes {
            Axes::Turned(rotation) => rotation.apply(isa, &scratch.lines, out),
            Axes::Ordered(order) => {
                out.fill(Line::default());
                out.iter_mut().zip(order).for_each(|(out, &axis)| *out = scratch.lines[axis]);
            }
        }
    }

    #[inline(always)]
    fn load(&self, points: &Points, rows: &[u32], scratch: &mut Scratch) {
        for lane in 0..crate::machine::LANES {
            if let Some(&row) = rows.get(lane) {
                self.lens.apply(points.read(row as usize, &mut scratch.stored), &mut scratch.point);
            }
            for (line, x) in scratch.lines.iter_mut().zip(&scratch.point) {
                line.0[lane] = (x * self.scale) as f32;
            }
        }
    }
}

/// What a thread needs to [`Grid::map`] points.
#[derive(Default)]
pub(super) struct Scratch {
    /// One point, before the lens and after it.
    stored: Vec<f64>,
    point: Vec<f64>,
    lines: Vec<Line<f32>>,
}

impl Axes {
    /// `meets` is how many sites a point meets, if the axes may be turned.
    fn new(isa: Isa, sample: &Matrix, meets: Option<usize>) -> Self {
        let dims = sample.columns;
        if let Some(meets) = meets.filter(|_| concentration(isa, sample) > CONCENTRATED) {
            let count = (meets / SITES_AN_AXIS).clamp(1, MOST_AXES).next_multiple_of(LEADING);
            // Leaving a rest takes a second product, so half the axes cost as much as all.
            let rotation = Rotation::new(isa, sample, if dims <= 2 * count { dims } else { count });
            if rotation.stretch <= MOST_STRETCH && rotation.drift <= MOST_DRIFT {
                return Self::Turned(rotation);
            }
        }
        let mut variances = vec![0.0f32; dims];
        for row in 0..sample.rows {
            variances.iter_mut().zip(flat(sample.row(row))).for_each(|(sum, x)| *sum += x * x);
        }
        let mut order: Vec<usize> = (0..dims).collect();
        order.sort_by(|&a, &b| variances[b].total_cmp(&variances[a]));
        Self::Ordered(order)
    }
}

/// Points at random, from each set in turn.
fn draw<'a>(sets: &[&'a Points], count: usize) -> Vec<Cow<'a, [f64]>> {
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

/// If `scale` makes every coordinate a whole number, and the lens and the formula are then exact:
/// the greatest power of two that divides them all.
fn whole_step(sets: &[&Points], norm: &Norm, scale: f64, period: Option<f64>) -> Option<f32> {
    const LARGEST: f64 = (1u64 << 50) as f64;
    let has_kernel = [1.0, 2.0, f64::INFINITY].contains(&norm.q());
    let folds_exactly = period.is_none_or(|period| (4.0..LARGEST).contains(&(period * scale)));
    if !has_kernel || !folds_exactly || !sets.iter().all(|set| set.is_moderate()) {
        return None;
    }
    let mut bits = 0;
    let mut buffer = vec![0.0; sets[0].dims()];
    for (set, row) in sets.iter().flat_map(|set| (0..set.len()).map(move |row| (set, row))) {
        for &x in set.read(row, &mut buffer) {
            let whole = (x * scale) as i64;
            if whole as f64 != x * scale || (x * scale).abs() > LARGEST {
                return None;
            }
            bits |= whole;
        }
    }
    Some(2f32.powi(bits.trailing_zeros() as i32))
}

fn mean_squared_step(sample: &Matrix) -> f32 {
    let step = |row: usize| -> f32 {
        let ends = flat(sample.row(row - 1)).iter().zip(flat(sample.row(row)));
        ends.map(|(a, b)| (a - b).powi(2)).sum()
    };
    let count = sample.rows.min(128);
    (1..count).map(step).sum::<f32>() / (count - 1) as f32
}

/// A look costs about as much as four axes, so the stages grow by a third to a half each time.
fn stages(depth: usize, staged: bool) -> Vec<usize> {
    let mut ends = Vec::new();
    let mut end = LEADING;
    while staged && end + LEADING / 2 < depth {
        ends.push(end);
        end += (end / 3).next_multiple_of(LEADING);
    }
    ends.push(depth);
    ends
}
