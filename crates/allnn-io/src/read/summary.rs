//! Rows at the end of a table that sum up the others, found by their numbers alone.

use std::cell::LazyCell;

use super::exact::last_place;

/// The most rows of a summary.
const MOST_ROWS: usize = 8;

/// The last rows of a table, each of which is one statistic of the rows above in every coordinate.
/// One of them is the sum or the mean.
pub(super) struct Summary {
    pub rows: usize,
    /// The rows above it.
    pub above: usize,
    pub has_sum: bool,
    /// About how likely it is that a point of the table would agree so well.
    pub chance: f64,
}

/// What is needed of one coordinate of the rows above.
struct Statistics {
    sorted: Vec<f64>,
    /// Each statistic that a summary may have, with its slack. The sum and the mean come first.
    all: [(f64, f64); 8],
}

/// The place value of the finest digit in the first rows, or 0 if those are whole and so exact.
fn shown_place(values: impl Iterator<Item = f64>) -> f64 {
    values.take(16).map(last_place).filter(|&place| place < 1.0).reduce(f64::min).unwrap_or(0.0)
}

/// How far a number may be from the one that it was rounded from.
fn tolerance(value: f64) -> f64 {
    (0.501 * last_place(value)).max(1e-11 * value.abs())
}

impl Statistics {
    fn of(values: impl Iterator<Item = f64>) -> Option<Self> {
        let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
        let count = values.len() as f64;
        let sum: f64 = values.iter().sum();
        let squares: f64 = values.iter().map(|value| (value - sum / count).powi(2)).sum();
        // The sum of the numbers as they are shown is not quite that of the unrounded ones.
        let rounding = shown_place(values.iter().copied()) * count.sqrt() / 2.0;
        values.sort_unstable_by(f64::total_cmp);
        let all = [
            (sum, rounding),
            (sum / count, rounding / count),
            (count, 0.0),
            (*values.first()?, 0.0),
            (*values.last()?, 0.0),
            (values[(values.len() - 1) / 2].midpoint(values[values.len() / 2]), 0.0),
            ((squares / (count - 1.0)).sqrt(), 0.0),
            ((squares / count).sqrt(), 0.0),
        ];
        Some(Self { sorted: values, all })
    }

    /// About how likely a point is to come within `room` of `value`: as in an even spread, or as
    /// often as the others do.
    fn chance(&self, value: f64, room: f64) -> f64 {
        let below = |limit: f64| self.sorted.partition_point(|&other| other < limit);
        let share = (below(value + room) - below(value - room)) as f64 / self.sorted.len() as f64;
        let spread = self.sorted[self.sorted.len() - 1].max(value) - self.sorted[0].min(value);
        (2.0 * room / spread).max(share).min(1.0)
    }
}

/// Which statistic a row is, and the chance of that.
fn statistic(row: &[f64], axes: &[Statistics]) -> Option<(usize, f64)> {
    (0..8).find_map(|kind| {
        let chance = row.iter().zip(axes).map(|(&value, axis)| {
            let (exact, slack) = axis.all[kind];
            let room = tolerance(value) + slack;
            ((value - exact).abs() <= room).then(|| axis.chance(value, room))
        });
        chance.product::<Option<f64>>().map(|chance| (kind, chance))
    })
}

/// Whether one of the last `rows` rows is near the sum or the mean of the `count` valid rows above,
/// in as many coordinates as there are `sums`. Those are over all the rows.
fn may_end_in_summary(coords: &[f64], dims: usize, rows: usize, count: f64, sums: &[f64]) -> bool {
    let last = &coords[coords.len() - rows * dims..];
    let is_near = |(axis, (&value, total)): (usize, (&f64, &f64))| {
        let sum = total - last.iter().skip(axis).step_by(dims).sum::<f64>();
        let place = shown_place(coords.iter().copied().skip(axis).step_by(dims));
        let slack = place * count.sqrt() + 1e-11 * total.abs();
        (value - sum).abs() <= tolerance(value) + slack
            || (value - sum / count).abs() <= tolerance(value) + slack / count
    };
    last.chunks(dims).any(|row| row.iter().zip(sums).enumerate().all(is_near))
}

fn sums(coords: &[f64], dims: usize) -> Vec<f64> {
    let mut sums = vec![0.0; dims];
    for row in coords.chunks_exact(dims).filter(|row| !row[0].is_nan()) {
        sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
    }
    sums
}

/// The longest summary at the end of the points. `first_sum` is that of the first coordinates of the
/// valid rows, with which nearly every table is cleared without another pass over it.
pub(super) fn find(coords: &[f64], dims: usize, first_sum: f64, invalid: usize) -> Option<Summary> {
    let len = coords.len() / dims;
    let all_sums = LazyCell::new(|| sums(coords, dims));
    (1..=MOST_ROWS.min(len.saturating_sub(2))).rev().find_map(|rows| {
        let count = (len - rows).saturating_sub(invalid) as f64;
        let may_be = |sums: &[f64]| may_end_in_summary(coords, dims, rows, count, sums);
        if !may_be(&[first_sum]) || !may_be(&all_sums) {
            return None;
        }
        let (above, last) = coords.split_at((len - rows) * dims);
        let axis = |axis: usize| Statistics::of(above.iter().copied().skip(axis).step_by(dims));
        let axes: Vec<Statistics> = (0..dims).map(axis).collect::<Option<_>>()?;
        let found = last.chunks(dims).map(|row| statistic(row, &axes));
        let found: Vec<(usize, f64)> = found.collect::<Option<_>>()?;
        // A summary has each statistic once, where copies of a point may all be the mean.
        let is_repeated = |at: usize| found[..at].iter().any(|other| other.0 == found[at].0);
        let chance = found.iter().filter(|row| row.0 < 2).map(|row| row.1).reduce(f64::min)?;
        let has_sum = found.iter().any(|row| row.0 == 0);
        let summary = Summary { rows, above: len - rows, has_sum, chance };
        (!(0..rows).any(is_repeated)).then_some(summary)
    })
}
