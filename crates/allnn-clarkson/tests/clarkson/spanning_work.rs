//! The work of the spanning trees, sorts and heaps included, against the thesis's bounds.

use allnn_clarkson::spanning::{exact_tree, planar_l1_graph, tree_within, yao_graph};
use allnn_geometry::{Norm, Points};
use allnn_graph::Monitor;
use allnn_testkit::{Family, Growth, shapes};

const L1: &Norm = &Norm::MANHATTAN;
const L2: &Norm = &Norm::EUCLIDEAN;

fn work_within(points: &Points, norm: &Norm, rho: f64) -> u64 {
    tree_within(points, norm, rho, &Monitor::default()).unwrap().work
}

#[test]
fn the_exact_tree_is_linear_on_uniform_points() {
    let sizes = [2000, 60_000];
    for (dims, norm) in [(1, L2), (2, L2), (2, L1), (2, &Norm::CHEBYSHEV), (3, L2)] {
        let points = sizes.map(|n| Family::Uniform.points(n, dims, 1));
        let work =
            points.map(|points| exact_tree(&points, norm, &Monitor::default()).unwrap().work);
        Growth::LINEAR.assert(sizes, work, &format!("{dims}-D, {norm:?}"));
        assert!(work[1] < [32, 65, 85][dims - 1] * sizes[1] as u64, "{dims}-D: {work:?}");
    }
}

#[test]
fn other_planar_points_cost_n_log_n() {
    let sizes = [5000, 30_000];
    let quiet = &Monitor::default();
    for family in [Family::Clustered, Family::Nested, Family::Lattice, Family::Ring] {
        let inputs = sizes.map(|n| family.points(n, 2, 1));
        let exact = inputs.each_ref().map(|points| exact_tree(points, L2, quiet).unwrap().work);
        let rough = inputs.each_ref().map(|points| work_within(points, L2, 0.1));
        Growth::N_LOG_N.assert(sizes, exact, &format!("{family:?}, exact"));
        Growth::N_LOG_N.assert(sizes, rough, &format!("{family:?}, within 0.1"));
    }
    let yao = |n| yao_graph(&Family::Uniform.points(n, 2, 1), L2, quiet).unwrap().work;
    Growth::N_LOG_N.assert(sizes, sizes.map(yao), "Yao's graph");
}

#[test]
fn the_planar_graph_is_linear_on_random_points_and_n_log_n_on_any() {
    let sizes = [1000, 50_000];
    let work = |points: Points| planar_l1_graph(&points, &Monitor::default()).unwrap().work;
    let uniform = |n| Family::Uniform.points(n, 2, 1);
    for shape in [uniform, shapes::bell, shapes::pole] {
        let work = sizes.map(shape).map(work);
        Growth::LINEAR.assert(sizes, work, "random");
        assert!(work[1] < 125 * sizes[1] as u64, "{work:?}");
    }
    let scales = sizes.map(|n| Family::Scales.points(n, 2, 1));
    Growth::N_LOG_N.assert(sizes, scales.map(work), "scales");
}

#[test]
fn the_l1_tree_is_near_linear_where_all_pairs_across_are_as_short() {
    let sizes = [300, 30_000];
    for rho in [1e-2, 1e-8, 1e-20] {
        let work = sizes.map(|n| work_within(&shapes::diagonals(n), L1, rho));
        Growth::N_LOG_N.assert(sizes, work, &format!("diagonals, ρ = {rho}"));
    }
    // Sums of these coordinates are never rounded, so even the exact tree is quick.
    let sizes = [256, 32_768];
    let work = sizes.map(|n| work_within(&shapes::diagonals(n), L1, 0.0));
    Growth::N_LOG_N.assert(sizes, work, "diagonals, exact");

    let sheets = shapes::sheets(10_000);
    let [rough, fine] = [1e-2, 1e-8].map(|rho| work_within(&sheets, L1, rho));
    assert!(rough < fine && fine < 2 * rough, "{rough}, then {fine}");
}

#[test]
fn the_euclidean_tree_grows_no_faster_than_one_over_rho() {
    let n = 5000;
    let shells = shapes::shells(n);
    let work = [1e-1, 1e-2, 1e-3, 1e-4].map(|rho| work_within(&shells, L2, rho));
    assert!(work.is_sorted() && work[3] < 4 * work[0], "{work:?}");
    // The boxes' own bounds, which are all that the exact search has, take far longer.
    let sheets = shapes::sheets(n);
    let [near, exact] = [1e-6, 0.0].map(|rho| work_within(&sheets, L2, rho));
    assert!(2 * near < exact, "{near} against {exact}");
}
