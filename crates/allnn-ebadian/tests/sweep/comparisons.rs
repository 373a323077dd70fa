//! Run with `--nocapture` to see the figures that the manual quotes.

use allnn_ebadian::{Options, knn};
use allnn_geometry::{Norm, Points};
use allnn_graph::KnnRule;
use allnn_testkit::{Family, brute};
use std::f64::consts::PI;

const L2: Norm = Norm::EUCLIDEAN;

fn lattice(n: usize) -> Points {
    let side = n.isqrt();
    Points::from_rows(&Vec::from_iter((0..n).map(|at| [at / side, at % side]))).unwrap()
}

fn mean_comparisons(points: &Points, k: usize, directions: u64) -> f64 {
    let run = |seed| knn(points, &L2, &KnnRule::new(k), &Options::default().seed(seed)).unwrap();
    (0..directions).map(|seed| run(seed).comparisons as f64).sum::<f64>() / directions as f64
}

/// Theorem 7's bound on the comparisons, over n^1.5.
fn upper_bound(points: &Points) -> f64 {
    let nearest = knn(points, &L2, &KnnRule::new(1), &Options::default()).unwrap().neighbours;
    let distances = || nearest.distances().iter().copied();
    let spread = distances().fold(0.0, f64::max) / distances().fold(f64::INFINITY, f64::min);
    12.0 * (spread.log2() + 1.0).sqrt()
}

#[test]
fn planar_comparisons_lie_between_the_two_bounds() {
    for (n, on_lattice, on_uniform) in
        [(64, 1.81, 1.05), (256, 1.85, 0.93), (1024, 1.88, 0.95), (4096, 1.89, 0.95)]
    {
        let (size, directions) = ((n as f64).powf(1.5), 16 + 16_384 / n as u64);
        let square = mean_comparisons(&lattice(n), 1, directions) / size;
        let theorem_8 = (n * (n - 1)) as f64 / (2.0 * PI * (n as f64).sqrt()) / size;
        assert!(theorem_8 < square && square < upper_bound(&lattice(n)));
        assert!((square / on_lattice - 1.0).abs() < 0.04, "n = {n}: {square}");

        let points = Family::Uniform.points(n, 2, 1);
        let (uniform, bound) =
            (mean_comparisons(&points, 1, directions) / size, upper_bound(&points));
        assert!(uniform < bound);
        // One random input strays from another by about 1 / √n.
        assert!((uniform / on_uniform - 1.0).abs() < 2.5 / (n as f64).sqrt(), "n = {n}: {uniform}");
        println!("n {n}: lattice {square:.2} > {theorem_8:.2}, uniform {uniform:.2} < {bound:.1}");
    }
}

#[test]
fn comparisons_match_their_exact_expectation() {
    for points in [lattice(144), Family::Uniform.points(150, 2, 2)] {
        let nearest = brute::knn(&points, &L2, &KnnRule::new(1));
        let chance =
            |from: u32, apart: f64| 2.0 / PI * (nearest.distances()[from as usize] / apart).asin();
        let pairs = brute::all_pairs(&points, None, &L2);
        let expected: f64 =
            pairs.iter().map(|e| chance(e.source, e.distance) + chance(e.target, e.distance)).sum();
        let found = mean_comparisons(&points, 1, 1000);
        assert!((found / expected - 1.0).abs() < 0.005, "{found} against {expected}");
    }
}

#[test]
fn more_dimensions_and_neighbours_cost_what_is_conjectured() {
    let n = 2000.0f64;
    for (dims, k) in [(3, 1), (4, 1), (8, 1), (2, 4), (2, 16), (2, 64)] {
        let found = mean_comparisons(&Family::Uniform.points(n as usize, dims, 3), k, 4);
        let ratio = found / n.powf(2.0 - 1.0 / dims as f64) / (k as f64).sqrt();
        assert!((0.9..1.7).contains(&ratio), "d = {dims}, k = {k}: {ratio}");
        println!("d {dims}, k {k}: {ratio:.2} √k n^(2 - 1/d)");
    }
}

#[test]
fn an_outlier_or_an_offset_does_not_widen_the_margin() {
    let plain = Family::Uniform.points(1000, 2, 4);
    let outlier = [plain.as_flat(), &[1e200, -1e200]].concat();
    let offset = plain.as_flat().iter().map(|x| 1.0 + x * 1e-13).collect();
    for values in [outlier, offset] {
        let found = mean_comparisons(&Points::from_vec(values, 2).unwrap(), 1, 4);
        assert!(found < 1.2 * mean_comparisons(&plain, 1, 4), "{found}");
    }
}
