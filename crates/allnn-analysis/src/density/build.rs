//! Puts points in the order of a tree, by cuts at the median of the longest side.

use crate::Error;
use allnn_runtime::Team;
use std::cmp::Reverse;
use std::ops::Range;

/// One task cuts a part of up to this many points all the way down.
const GRAIN: usize = 1 << 14;
/// A range of up to this many points is cut by rank, so that its leaves are nearly full. A longer
/// one is judged by a sample.
const SHORT: usize = 64;

/// The positions from `start` to `end` are parted at `middle`.
pub(super) struct Cut {
    start: u32,
    end: u32,
    pub middle: u32,
    pub axis: u32,
    pub pivot: f32,
}

/// The points from position `start` on, which one task has to itself.
struct Part<'a> {
    start: usize,
    columns: Vec<&'a mut [f64]>,
    rows: &'a mut [u32],
}

#[derive(Default)]
struct Cutter<'a> {
    leaf_size: usize,
    cuts: Vec<Cut>,
    unfinished: Vec<Part<'a>>,
    picks: Vec<usize>,
    keys: Vec<f64>,
    /// The positions on each side of a cut whose points belong on the other.
    strays: [Vec<u32>; 2],
}

/// Reorders the points until each range has at most `leaf_size`. The cuts come parents first, and
/// the low side before the high.
pub(super) fn arrange<'a>(
    columns: Vec<&'a mut [f64]>,
    rows: &'a mut [u32],
    leaf_size: usize,
    team: &Team,
) -> Result<Vec<Cut>, Error> {
    let mut parts = vec![Part { start: 0, columns, rows }];
    let mut cuts = Vec::new();
    while !parts.is_empty() {
        let tasks = std::mem::take(&mut parts).into_iter();
        let start = || Cutter { leaf_size, ..Cutter::default() };
        let cutters = team.run("building", tasks, start, |cutter, part| {
            cutter.advance(part);
            Ok::<(), Error>(())
        })?;
        for cutter in cutters {
            cuts.extend(cutter.cuts);
            parts.extend(cutter.unfinished);
        }
    }
    cuts.sort_by_key(|cut| (cut.start, Reverse(cut.end)));
    Ok(cuts)
}

/// The least and the greatest of some values.
#[inline]
pub(super) fn extremes<'a>(values: impl IntoIterator<Item = &'a f64>) -> (f64, f64) {
    let widen = |(lo, hi), &x| (if x < lo { x } else { lo }, if x > hi { x } else { hi });
    values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}

/// The axis with the longest side, unless no side has any length.
fn longest(sides: impl Iterator<Item = (f64, f64)>) -> Option<usize> {
    let mut best = (None, 0.0);
    for (axis, (lo, hi)) in sides.enumerate() {
        if hi - lo > best.1 {
            best = (Some(axis), hi - lo);
        }
    }
    best.0
}

impl<'a> Cutter<'a> {
    fn advance(&mut self, mut part: Part<'a>) {
        let len = part.rows.len();
        if len > GRAIN {
            let middle = self.cut(&mut part, 0..len);
            let columns = part.columns.into_iter().map(|column| column.split_at_mut(middle));
            let (low, high) = columns.unzip();
            let rows = part.rows.split_at_mut(middle);
            self.unfinished.push(Part { start: part.start, columns: low, rows: rows.0 });
            self.unfinished.push(Part { start: part.start + middle, columns: high, rows: rows.1 });
            return;
        }
        let mut ranges = Vec::from_iter(Some(0..len));
        while let Some(range) = ranges.pop() {
            if range.len() > self.leaf_size {
                let middle = self.cut(&mut part, range.clone());
                ranges.extend([middle..range.end, range.start..middle]);
            }
        }
    }

    /// Cuts a range of the part, and returns where its high side starts.
    fn cut(&mut self, part: &mut Part<'_>, range: Range<usize>) -> usize {
        let leaves = range.len().div_ceil(self.leaf_size);
        let wanted = range.len() * (leaves / 2) / leaves;
        // Copies of one point can be parted anywhere.
        let (axis, pivot) = self.pivot(part, range.clone(), wanted).unwrap_or((0, f64::NAN));
        let mut below = wanted;
        if !pivot.is_nan() {
            let keys = &part.columns[axis][range.clone()];
            let counts = keys.iter().fold([0, 0], |[less, up_to], &key| {
                [less + usize::from(key < pivot), up_to + usize::from(key <= pivot)]
            });
            // The points that tie with the pivot go to the side that needs them more.
            let miss = |count: usize| (count.is_multiple_of(range.len()), count.abs_diff(wanted));
            let ties_go_low = miss(counts[1]) < miss(counts[0]);
            below = counts[usize::from(ties_go_low)];
            let bar = if ties_go_low { pivot.next_up() } else { pivot };
            self.exchange(part, range.clone(), range.start + below, axis, bar);
        }
        let position = |offset: usize| (part.start + offset) as u32;
        self.cuts.push(Cut {
            start: position(range.start),
            end: position(range.end),
            middle: position(range.start + below),
            axis: axis as u32,
            pivot: pivot as f32,
        });
        range.start + below
    }

    /// An axis on which the points differ, and a coordinate with about `wanted` of them below it.
    fn pivot(&mut self, part: &Part, range: Range<usize>, wanted: usize) -> Option<(usize, f64)> {
        let len = range.len();
        let whole = || longest(part.columns.iter().map(|column| extremes(&column[range.clone()])));
        self.keys.clear();
        let (axis, rank) = if len <= SHORT {
            let axis = whole()?;
            self.keys.extend_from_slice(&part.columns[axis][range.clone()]);
            (axis, wanted)
        } else {
            let mut rng = fastrand::Rng::with_seed((part.start + range.start + len) as u64);
            self.picks.clear();
            self.picks
                .extend((0..len.isqrt().clamp(11, 127) | 1).map(|_| rng.usize(range.clone())));
            let picks = &self.picks;
            let sides = part.columns.iter().map(|c| extremes(picks.iter().map(|&at| &c[at])));
            let axis = longest(sides).or_else(whole)?;
            self.keys.extend(picks.iter().map(|&at| part.columns[axis][at]));
            (axis, picks.len() / 2)
        };
        Some((axis, *self.keys.select_nth_unstable_by(rank, f64::total_cmp).1))
    }

    /// Brings the points that are below `bar` on `axis` before `middle`, which has room for just them.
    fn exchange(
        &mut self,
        part: &mut Part,
        range: Range<usize>,
        middle: usize,
        axis: usize,
        bar: f64,
    ) {
        let sides = [(range.start..middle, false), (middle..range.end, true)];
        let mut count = 0;
        for (strays, (side, stray_if_below)) in self.strays.iter_mut().zip(sides) {
            strays.resize(strays.len().max(side.len()), 0);
            count = 0;
            // Written without a branch, which would be mispredicted half the time.
            for (at, &key) in side.clone().zip(&part.columns[axis][side]) {
                strays[count] = at as u32;
                count += usize::from((key < bar) == stray_if_below);
            }
        }
        let pairs = self.strays[0][..count].iter().zip(&self.strays[1][..count]);
        for column in &mut part.columns {
            pairs.clone().for_each(|(&a, &b)| column.swap(a as usize, b as usize));
        }
        pairs.for_each(|(&a, &b)| part.rows.swap(a as usize, b as usize));
    }
}
