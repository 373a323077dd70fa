//! Times kiddo's mutable tree or rstar on a sliding window.

use allnn_stopwatch::Arguments;
use allnn_stopwatch::window::{Changing, Point, slide};
use kiddo::{MutableKdTree, SquaredEuclidean};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::num::NonZero;

fn main() {
    let arguments = Arguments::read();
    match arguments.get::<String>("peer").as_deref() {
        Some("rstar") => slide::<Rstar>(&arguments),
        _ => slide::<Kiddo>(&arguments),
    }
}

struct Kiddo(MutableKdTree<f64, 3>);

impl Changing for Kiddo {
    fn of(points: &[Point]) -> Self {
        Self(MutableKdTree::new_from_slice(points).expect("the tree builds"))
    }

    fn insert(&mut self, points: &[Point], first: u32) {
        for (point, id) in points.iter().zip(first..) {
            self.0.add(point, id).expect("the point fits");
        }
    }

    fn remove(&mut self, points: &[Point], first: u32) {
        points.iter().zip(first..).for_each(|(point, id)| self.0.remove(point, id));
    }

    fn query(&self, queries: &[Point], k: usize) -> f64 {
        let wanted = NonZero::new(k).expect("k is at least 1");
        let one = |query| {
            let search = self.0.query(query);
            if k == 1 {
                return search.nearest_one::<SquaredEuclidean<f64>>().execute().distance.sqrt();
            }
            let hits = search.nearest_n::<SquaredEuclidean<f64>>(wanted).execute();
            hits.iter().map(|hit| hit.distance.sqrt()).sum()
        };
        queries.iter().map(one).sum()
    }
}

struct Rstar(RTree<GeomWithData<Point, u32>>);

fn entries(points: &[Point], first: u32) -> impl Iterator<Item = GeomWithData<Point, u32>> {
    points.iter().zip(first..).map(|(&point, id)| GeomWithData::new(point, id))
}

impl Changing for Rstar {
    fn of(points: &[Point]) -> Self {
        Self(RTree::bulk_load(entries(points, 0).collect()))
    }

    fn insert(&mut self, points: &[Point], first: u32) {
        entries(points, first).for_each(|entry| self.0.insert(entry));
    }

    fn remove(&mut self, points: &[Point], first: u32) {
        entries(points, first).for_each(|entry| _ = self.0.remove(&entry));
    }

    fn query(&self, queries: &[Point], k: usize) -> f64 {
        let hits = |query| self.0.nearest_neighbor_iter_with_distance_2(query).take(k);
        queries.iter().flat_map(hits).map(|hit| hit.1.sqrt()).sum()
    }
}
