//! The tuned tree. As in the rectangle split tree, each cut crosses the longest side of a tight box: at
//! the median of a sample near the root ([`deal`]), then at the middle, and at last by rank, so that
//! leaves are full ([`Splitter`]).
//!
//! Middle cuts can be lopsided, and single precision can run out. A range where either happens is
//! cut exactly, into two fair shares, and starts afresh, so the build takes O(n log n) whatever the spread.

use super::cut::{Cut, peel};
use super::deal::deal;
use super::pack::Outline;
use super::split::{Piece, Splitter};
use super::tree::{Layout, stride_for};
use crate::Error;
use crate::machine::lanes::doubles;
use crate::machine::{LANES, Team, vectorised};
use allnn_geometry::{Bounds, Points};
use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use std::ops::Range;

/// About this many coordinates make a bucket.
const BUCKET_VALUES: usize = 24576;

/// One thread's part of the columns.
struct Bucket<'a> {
    columns: Vec<&'a mut [f64]>,
    rows: &'a mut [u32],
    outline: &'a mut Outline,
}

impl Layout {
    pub(crate) fn build(points: &Points, team: &Team) -> Result<Self, Error> {
        let len = points.len();
        let dims = points.dims();
        let stride = stride_for(points.len());
        let team = team.sized(len, 8 * (dims + 1));
        let mut values = team.zeroed::<f64>(dims * stride)?;
        let mut rows = team.zeroed::<u32>(stride)?;
        let bucket_size = (BUCKET_VALUES / (dims + 1)).max(256);
        let sizes = deal(&points.widened(), bucket_size, (&mut values, &mut rows), &team)?;

        let mut outlines: Vec<Outline> = sizes.iter().map(|_| Outline::default()).collect();
        let (mut columns, mut rest): (Vec<&mut [f64]>, _) =
            (values.chunks_mut(stride).collect(), &mut rows[..]);
        let buckets = sizes.iter().zip(&mut outlines).map(|(&size, outline)| {
            let columns =
                columns.iter_mut().filter_map(|column| column.split_off_mut(..size)).collect();
            Bucket { columns, rows: rest.split_off_mut(..size).unwrap_or_default(), outline }
        });
        let start = || Builder::new(dims, 16 * bucket_size);
        team.run("building", buckets, start, |builder, mut bucket| {
            vectorised!(team.isa, |s| builder.build(s, &mut bucket));
            Ok(())
        })?;
        join_buckets(&mut outlines);
        Self::pack(dims, len, values, rows, outlines).measure(&team)
    }
}

/// Adds the joins of the complete binary tree over the buckets, less its empty parts.
fn join_buckets(outlines: &mut [Outline]) {
    let mut occupied = Vec::new();
    for (number, outline) in outlines.iter_mut().enumerate() {
        let mut right = !outline.is_empty();
        for _ in 0..number.trailing_ones() {
            let left = occupied.pop().unwrap_or(false);
            if left && right {
                outline.join();
            }
            right |= left;
        }
        occupied.push(right);
    }
}

struct Builder {
    splitter: Splitter,
    /// The most points that the splitter takes at once, which bounds its memory.
    most: usize,
    /// What is left to do, last first.
    pieces: Vec<Piece>,
    lo: Vec<f64>,
    hi: Vec<f64>,
    order: Vec<u32>,
    spare: Vec<f64>,
    spare_rows: Vec<u32>,
}

impl Builder {
    fn new(dims: usize, most: usize) -> Self {
        let lo = vec![0.0; dims];
        let hi = vec![0.0; dims];
        let (pieces, order, spare, spare_rows) = Default::default();
        Self { splitter: Splitter::new(dims), most, pieces, lo, hi, order, spare, spare_rows }
    }

    #[inline(always)]
    fn build<S: Simd>(&mut self, s: S, bucket: &mut Bucket) {
        let mut start = 0;
        self.pieces
            .extend(Some(Piece::Fresh(bucket.rows.len())).filter(|_| !bucket.rows.is_empty()));
        while let Some(piece) = self.pieces.pop() {
            let (Piece::Fresh(len) | Piece::Stuck(len)) = piece else {
                bucket.outline.join();
                continue;
            };
            let range = start..start + len;
            if len > LANES {
                for (axis, column) in bucket.columns.iter().enumerate() {
                    (self.lo[axis], self.hi[axis]) = extremes(s, &column[range.clone()]);
                }
            }
            let bounds = Bounds { lo: &self.lo, hi: &self.hi };
            if len <= LANES || bounds.is_point() {
                bucket.outline.leaf(&mut bucket.rows[range]);
                start += len;
                continue;
            }
            let peeled = peel_range(&bucket.columns, range.clone(), bounds);
            if peeled.is_some() || matches!(piece, Piece::Stuck(_)) || len > self.most {
                let left = self.cut_exactly(&bucket.columns, range.clone(), peeled);
                self.pieces.extend([Piece::Join, Piece::Fresh(len - left), Piece::Fresh(left)]);
            } else {
                let first = self.pieces.len();
                self.splitter.split(
                    s,
                    &bucket.columns,
                    range.clone(),
                    bounds,
                    &mut self.order,
                    &mut self.pieces,
                );
                self.pieces[first..].reverse();
            }
            for column in &mut bucket.columns {
                permute(&mut column[range.clone()], &self.order, &mut self.spare);
            }
            permute(&mut bucket.rows[range], &self.order, &mut self.spare_rows);
        }
    }

    /// Fills `order` for one cut that takes a fair share off a range, and returns the size of the
    /// lower part. Equal coordinates stay together, so that copies of a point end in one pile.
    fn cut_exactly(
        &mut self,
        columns: &[&mut [f64]],
        range: Range<usize>,
        peeled: Option<Cut>,
    ) -> usize {
        let len = range.len();
        let longest = Bounds { lo: &self.lo, hi: &self.hi }.longest_axis();
        let count_below = |cut: &Cut| {
            columns[cut.axis][range.clone()].iter().filter(|&&key| key < cut.at).count()
        };
        let smaller_part = |cut: &Cut| count_below(cut).min(len - count_below(cut));
        let cut = peeled.filter(|cut| smaller_part(cut) > len / 32).unwrap_or_else(|| {
            self.spare.clear();
            self.spare.extend(&columns[longest][range.clone()]);
            let median = *self.spare.select_nth_unstable_by(len / 2, f64::total_cmp).1;
            std::cmp::max_by_key(
                Cut { at: median, axis: longest },
                Cut { at: median.next_up(), axis: longest },
                smaller_part,
            )
        });
        let left = count_below(&cut);
        let keys = &columns[cut.axis][range.clone()];
        self.order.resize(keys.len(), 0);
        let mut next = [0, left];
        for (&key, place) in keys.iter().zip(0..) {
            let side = usize::from(key >= cut.at);
            self.order[next[side]] = place;
            next[side] += 1;
        }
        left
    }
}

fn peel_range(columns: &[&mut [f64]], range: Range<usize>, bounds: Bounds) -> Option<Cut> {
    let samples = range.len().min(48);
    let longest = bounds.longest_axis();
    let half_side = bounds.hi[longest] / 2.0 - bounds.lo[longest] / 2.0;
    peel(samples, columns.len(), (longest, half_side), |point, axis| {
        columns[axis][range.start + point * range.len() / samples]
    })
}

#[inline(always)]
fn permute<T: Copy>(values: &mut [T], order: &[u32], spare: &mut Vec<T>) {
    spare.clear();
    spare.extend_from_slice(values);
    let spare = &spare[..];
    let (fours, rest) = values.as_chunks_mut::<4>();
    for (values, order) in fours.iter_mut().zip(order.as_chunks::<4>().0) {
        *values = order.map(|from| spare[from as usize]);
    }
    rest.iter_mut()
        .zip(&order[4 * fours.len()..])
        .for_each(|(value, &from)| *value = spare[from as usize]);
}

/// The least and greatest of at least sixteen values.
#[inline(always)]
fn extremes<S: Simd>(s: S, values: &[f64]) -> (f64, f64) {
    let mut lo = f64x8::splat(s, values[0]);
    let mut hi = f64x8::splat(s, values[0]);
    for chunk in values.as_chunks().0.iter().chain(values.last_chunk()) {
        let [a, b] = doubles(s, chunk);
        lo = lo.min(a.min(b));
        hi = hi.max(a.max(b));
    }
    (lo.reduce_min(), hi.reduce_max())
}
