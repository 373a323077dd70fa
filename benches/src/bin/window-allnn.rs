//! Times the index that changes on a sliding window, checks of the input included.

use allnn::{DynamicIndex, Options, Points};
use allnn_stopwatch::Arguments;
use allnn_stopwatch::window::{Changing, Point, slide};

fn main() {
    slide::<Ours>(&Arguments::read());
}

struct Ours(DynamicIndex);

fn checked(points: &[Point]) -> Points {
    Points::from_flat(points.as_flattened(), 3).expect("the points are finite")
}

impl Changing for Ours {
    fn of(points: &[Point]) -> Self {
        Self(DynamicIndex::with_options(&checked(points), &Options::default().threads(1)).unwrap())
    }

    fn insert(&mut self, points: &[Point], _: u32) {
        self.0.insert(&checked(points)).unwrap();
    }

    fn remove(&mut self, points: &[Point], first: u32) {
        self.0.remove(&Vec::from_iter(first..first + points.len() as u32)).unwrap();
    }

    fn query(&self, queries: &[Point], k: usize) -> f64 {
        self.0.query(&checked(queries), k).unwrap().distances().iter().sum()
    }
}
