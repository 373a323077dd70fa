//! A window that slides over points in three dimensions.

use crate::Arguments;
use std::time::Instant;

/// A point.
pub type Point = [f64; 3];

/// An index whose points have consecutive ids.
pub trait Changing {
    /// An index of these points, with ids from 0.
    fn of(points: &[Point]) -> Self;
    /// Adds points with ids from `first`.
    fn insert(&mut self, points: &[Point], first: u32);
    /// Removes the points with ids from `first`.
    fn remove(&mut self, points: &[Point], first: u32);
    /// The sum of the distances from each query to its `k` nearest.
    fn query(&self, queries: &[Point], k: usize) -> f64;
}

/// Slides a window of `size` points to the end of `file`, and prints the time without the first
/// build. Each step asks about the next 2 × `batch` points, inserts `batch` and removes as many.
pub fn slide<I: Changing>(arguments: &Arguments) {
    let (values, dims) = arguments.points("file").expect("file=PATH");
    assert_eq!(dims, 3, "the points must have three dimensions");
    let points: &[Point] = values.as_chunks().0;
    let size: usize = arguments.get("size").expect("size=N");
    let batch: usize = arguments.get("batch").expect("batch=N");
    let k = arguments.get("k").unwrap_or(1);
    let mut least = f64::INFINITY;
    let mut checksum = 0.0;
    for _ in 0..2 {
        let mut index = I::of(&points[..size]);
        let start = Instant::now();
        checksum = 0.0;
        for new in (size..points.len() - 2 * batch).step_by(batch) {
            checksum += index.query(&points[new..][..2 * batch], k);
            index.insert(&points[new..][..batch], new as u32);
            index.remove(&points[new - size..][..batch], (new - size) as u32);
        }
        least = least.min(start.elapsed().as_secs_f64());
    }
    crate::print(least, checksum, crate::peak_bytes());
}
