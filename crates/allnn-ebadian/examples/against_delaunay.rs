//! Times the sweep against all nearest neighbours from a plain planar Delaunay triangulation, on
//! uniform points. The paper says that the sweep wins up to a few thousand points.
//!
//! `cargo run --release -p allnn-ebadian --example against_delaunay [LARGEST_N]`

use allnn_ebadian::{Options, knn};
use allnn_geometry::{Norm, Points};
use allnn_graph::KnnRule;
use allnn_testkit::Family;
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};
use std::error::Error;
use std::time::Instant;

struct Site(Point2<f64>, u32);

impl HasPosition for Site {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.0
    }
}

/// The nearest neighbour of each of some distinct points is the end of its shortest Delaunay edge.
fn by_delaunay(points: &Points) -> Result<Vec<u32>, Box<dyn Error>> {
    let sites = points.iter().zip(0..).map(|(at, row)| Site(Point2::new(at[0], at[1]), row));
    let triangulation = DelaunayTriangulation::<Site>::bulk_load(sites.collect())?;
    let mut nearest = vec![(f64::INFINITY, u32::MAX); points.len()];
    for edge in triangulation.undirected_edges() {
        let [a, b] = edge.vertices().map(|vertex| vertex.data().1);
        for (from, offer) in [(a, (edge.length_2(), b)), (b, (edge.length_2(), a))] {
            if offer < nearest[from as usize] {
                nearest[from as usize] = offer;
            }
        }
    }
    Ok(nearest.into_iter().map(|(_, row)| row).collect())
}

fn main() -> Result<(), Box<dyn Error>> {
    let largest: usize = std::env::args().nth(1).map_or(Ok(65_536), |text| text.parse())?;
    println!("| n | Sweep (µs) | Delaunay (µs) |\n|--:|--:|--:|");
    for n in std::iter::successors(Some(16), |n| Some(n * 2)).take_while(|&n| n <= largest) {
        let (mut sweep, mut delaunay) = (Vec::new(), Vec::new());
        for seed in 0..(largest / n).clamp(5, 201) as u64 {
            let (points, options) =
                (Family::Uniform.points(n, 2, seed), Options::default().seed(seed));
            let start = Instant::now();
            let swept = knn(&points, &Norm::EUCLIDEAN, &KnnRule::new(1), &options)?;
            sweep.push(start.elapsed());
            let start = Instant::now();
            let triangulated = by_delaunay(&points)?;
            delaunay.push(start.elapsed());
            assert_eq!(swept.neighbours.indices(), triangulated);
        }
        let [sweep, delaunay] = [sweep, delaunay].map(|mut times| {
            times.sort_unstable();
            times[times.len() / 2].as_secs_f64() * 1e6
        });
        println!("| {n} | {sweep:.1} | {delaunay:.1} |");
    }
    Ok(())
}
