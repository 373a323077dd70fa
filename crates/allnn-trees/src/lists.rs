//! The sorted lists of section 4 of Vaidya's "An O(n log n) Algorithm for the All-Nearest-Neighbors
//! Problem": the points of a box in order along each axis, so that the small side of a cut is found
//! and removed without touching the large one.
//!
//! The paper orders each small side at once, through a search tree over the list. Here the sides
//! wait until half the box is gone and are then ordered together, in one pass over each list. The
//! bound is the same, and no search trees are needed.

use crate::cloud::{Cloud, Cut};
use allnn_geometry::Points;
use std::ops::Range;

const BACK: usize = 0;
const FORWARD: usize = 1;

pub(crate) struct Lists<'a> {
    points: &'a Points,
    /// For each axis, rows by position. Each node's stretch is sorted along that axis.
    sorted: Vec<Vec<u32>>,
    /// For each row and axis, the rows before and after. Row n closes each list into a ring.
    links: Vec<[u32; 2]>,
    piece_of_row: Vec<u32>,
}

impl<'a> Lists<'a> {
    pub fn new(points: &'a Points) -> Self {
        let (len, dims) = (points.len(), points.dims());
        let sorted = (0..dims).map(|_| vec![0; len]).collect();
        Self { points, sorted, links: vec![[0; 2]; (len + 1) * dims], piece_of_row: vec![0; len] }
    }

    /// Fills one axis's list for a range of the cloud.
    pub fn sort(&mut self, axis: usize, range: Range<usize>, cloud: &mut Cloud) {
        let mut keyed: Vec<(f64, u32)> =
            range.clone().map(|at| (cloud.point(at)[axis], cloud.rows[at])).collect();
        keyed.sort_unstable_by(|a, b| {
            cloud.moved += 1;
            a.0.total_cmp(&b.0)
        });
        self.sorted[axis][range].iter_mut().zip(keyed).for_each(|(row, key)| *row = key.1);
    }

    /// Starts work on a range whose lists are sorted.
    pub fn link(&mut self, range: Range<usize>) {
        let (dims, end) = (self.points.dims(), self.end());
        for (axis, sorted) in self.sorted.iter().enumerate() {
            let mut last = end;
            for &row in sorted[range.clone()].iter().chain([&end]) {
                self.links[last as usize * dims + axis][FORWARD] = row;
                self.links[row as usize * dims + axis][BACK] = last;
                last = row;
            }
        }
    }

    /// Removes the points on the side of `cut` that has fewer, which may be none. It is found by
    /// walking in from both ends until one walk crosses the cut.
    pub fn take_small_side(&mut self, Cut { axis, at }: Cut, mut take: impl FnMut(u32)) {
        let (mut low, mut high, mut count) = (self.end(), self.end(), 0usize);
        let direction = loop {
            (low, high) = (self.step(low, axis, FORWARD), self.step(high, axis, BACK));
            if self.coordinate(low, axis) >= at {
                break FORWARD;
            }
            if self.coordinate(high, axis) < at {
                break BACK;
            }
            count += 1;
        };
        let dims = self.points.dims();
        for _ in 0..count {
            let row = self.step(self.end(), axis, direction);
            for axis in 0..dims {
                let [before, after] = self.links[row as usize * dims + axis];
                self.links[before as usize * dims + axis][FORWARD] = after;
                self.links[after as usize * dims + axis][BACK] = before;
            }
            take(row);
        }
    }

    /// Writes the tight box round the points that remain, from the ends of the lists.
    pub fn shrink(&self, (lo, hi): (&mut [f64], &mut [f64])) {
        for axis in 0..lo.len() {
            lo[axis] = self.coordinate(self.step(self.end(), axis, FORWARD), axis);
            hi[axis] = self.coordinate(self.step(self.end(), axis, BACK), axis);
        }
    }

    /// The rows that have not been taken.
    pub fn remaining(&self) -> impl Iterator<Item = u32> {
        let next = |row: &u32| Some(self.step(*row, 0, FORWARD)).filter(|&row| row != self.end());
        std::iter::successors(next(&self.end()), next)
    }

    /// Shares out the sorted lists of `whole` among the pieces that it has become in the cloud.
    pub fn deal(
        &mut self,
        whole: Range<usize>,
        pieces: impl Iterator<Item = Range<usize>>,
        cloud: &mut Cloud,
    ) {
        let mut starts = Vec::new();
        for (piece, range) in pieces.enumerate() {
            starts.push(range.start);
            cloud.rows[range]
                .iter()
                .for_each(|&row| self.piece_of_row[row as usize] = piece as u32);
        }
        for sorted in &mut self.sorted {
            let (mut next, undealt) = (starts.clone(), sorted[whole.clone()].to_vec());
            for row in undealt {
                let position = &mut next[self.piece_of_row[row as usize] as usize];
                sorted[*position] = row;
                *position += 1;
            }
            cloud.moved += whole.len() as u64;
        }
    }

    fn end(&self) -> u32 {
        self.points.len() as u32
    }

    fn step(&self, row: u32, axis: usize, direction: usize) -> u32 {
        self.links[row as usize * self.points.dims() + axis][direction]
    }

    fn coordinate(&self, row: u32, axis: usize) -> f64 {
        self.points.point(row as usize)[axis]
    }
}
