//! The points in the order that a build is giving them.

use allnn_geometry::Points;
use std::ops::Range;

/// A plane across one axis. Coordinates below `at` go left and the rest go right.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cut {
    pub axis: usize,
    pub at: f64,
}

/// Rows with a copy of their coordinates, moved together so that every pass reads memory in order.
pub(crate) struct Cloud {
    dims: usize,
    pub rows: Vec<u32>,
    values: Vec<f64>,
    pub moved: u64,
    /// Ranges that `divide` has yet to cut, each with the number of cuts already made.
    pending: Vec<(Range<usize>, usize)>,
}

impl Cloud {
    pub fn new(points: &Points) -> Self {
        let (rows, values) = ((0..points.len() as u32).collect(), points.as_flat().to_vec());
        Self { dims: points.dims(), rows, values, moved: 0, pending: Vec::new() }
    }

    #[inline]
    pub fn point(&self, position: usize) -> &[f64] {
        &self.values[position * self.dims..][..self.dims]
    }

    #[inline]
    pub fn put(&mut self, position: usize, row: u32, point: &[f64]) {
        self.rows[position] = row;
        self.values[position * self.dims..][..self.dims].copy_from_slice(point);
    }

    #[inline]
    pub fn swap(&mut self, a: usize, b: usize) {
        self.rows.swap(a, b);
        (0..self.dims)
            .for_each(|axis| self.values.swap(a * self.dims + axis, b * self.dims + axis));
    }

    /// Writes the tight box round a range that is not empty.
    pub fn shrink(&self, range: Range<usize>, (lo, hi): (&mut [f64], &mut [f64])) {
        let values = &self.values[range.start * self.dims..range.end * self.dims];
        match self.dims {
            2 => shrink_fixed::<2>(values, lo, hi),
            3 => shrink_fixed::<3>(values, lo, hi),
            _ => shrink(values, lo, hi),
        }
    }

    /// Applies all of `cuts` to a range, and appends the pieces that hold points, left to right.
    pub fn divide(&mut self, range: Range<usize>, cuts: &[Cut], pieces: &mut Vec<Range<usize>>) {
        self.pending.push((range, 0));
        while let Some((range, made)) = self.pending.pop() {
            if range.len() > 1 && made < cuts.len() {
                let middle = self.partition(range.clone(), cuts[made]);
                self.pending.push((middle..range.end, made + 1));
                self.pending.push((range.start..middle, made + 1));
            } else if !range.is_empty() {
                pieces.push(range);
            }
        }
    }

    /// Moves the points left of the cut to the front, and returns where the others start.
    fn partition(&mut self, range: Range<usize>, cut: Cut) -> usize {
        self.moved += range.len() as u64;
        let values = &mut self.values[range.start * self.dims..range.end * self.dims];
        match self.dims {
            2 => range.start + partition_fixed::<2>(values, &mut self.rows[range], cut),
            3 => range.start + partition_fixed::<3>(values, &mut self.rows[range], cut),
            _ => {
                let (mut left, mut right) = (range.start, range.end);
                while left < right {
                    if self.point(left)[cut.axis] < cut.at {
                        left += 1;
                    } else {
                        right -= 1;
                        if self.point(right)[cut.axis] < cut.at {
                            self.swap(left, right);
                        }
                    }
                }
                left
            }
        }
    }
}

/// Swaps at every step: for short points that is cheaper than a branch that cannot be predicted.
fn partition_fixed<const D: usize>(values: &mut [f64], rows: &mut [u32], cut: Cut) -> usize {
    let points = values.as_chunks_mut::<D>().0;
    let mut left = 0;
    for at in 0..points.len() {
        let goes_left = points[at][cut.axis] < cut.at;
        points.swap(left, at);
        rows.swap(left, at);
        left += usize::from(goes_left);
    }
    left
}

fn shrink_fixed<const D: usize>(values: &[f64], lo: &mut [f64], hi: &mut [f64]) {
    let (mut least, mut most) = ([0.0; D], [0.0; D]);
    shrink(values, &mut least, &mut most);
    lo.copy_from_slice(&least);
    hi.copy_from_slice(&most);
}

#[inline(always)]
fn shrink(values: &[f64], lo: &mut [f64], hi: &mut [f64]) {
    lo.fill(f64::INFINITY);
    hi.fill(f64::NEG_INFINITY);
    for point in values.chunks_exact(lo.len()) {
        for ((lo, hi), &x) in lo.iter_mut().zip(hi.iter_mut()).zip(point) {
            *lo = if x < *lo { x } else { *lo };
            *hi = if x > *hi { x } else { *hi };
        }
    }
}
