//! The map from points to 16-bit integers that the queries and the sites of a scan share.

use super::focus::{Focus, L2_RADIUS, MOST_DRIFT, MOST_STRETCH, draw, meetings};
use super::lens::Lens;
use super::matrix::Matrix;
use super::rotation::{Rotation, concentration, standardise};
use crate::Error;
use crate::machine::lanes::{flat, flat_mut};
use crate::machine::{Isa, Line, Team, vectorised};
use crate::power::{L2, Proxy, UNIT};
use allnn_geometry::{Norm, Points};

/// Turning a point to m axes costs as much as about 4m scores, so m is kept to this share of the
/// sites that a point meets, and below `MOST_AXES`, which bounds the time to learn the axes.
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
    /// Whether the lens neither folds nor clamps.
    is_faithful: bool,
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
        let meets = meetings(sets);
        let drawn = draw(sets);
        let sample: Vec<&[f64]> = drawn.iter().map(|point| &**point).collect();
        let Focus { lens, scale } = Focus::new(sets, &sample, proxy, team)?;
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
        let is_faithful = lens.period.is_none() && sets.iter().all(|set| set.is_moderate());
        let stages = stages(depth, staged);
        Ok(Self { proxy, lens, is_faithful, scale, axes, is_graded, is_lossless, stages })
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

    /// Nor is one shortened by more than this, which may be 0.
    pub(super) fn shrink(&self) -> f64 {
        match &self.axes {
            _ if !self.is_faithful => 0.0,
            Axes::Turned(rotation) => rotation.shrink,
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
