use crate::euclidean_mesh;
use allnn_geometry::{Norm, Points};
use allnn_graph::{KnnRule, Monitor};
use allnn_testkit::{Family, brute, shapes};

/// Forty pairs of points, each pair about 2^-`bits` apart.
fn close_pairs(dims: usize, bits: i32) -> Points {
    let centres = Family::Uniform.points(40, dims, 1);
    let shifted = centres.as_flat().iter().map(|x| x + 0.5f64.powi(bits));
    Points::from_vec(centres.as_flat().iter().copied().chain(shifted).collect(), dims).unwrap()
}

#[test]
fn size_and_degree_stay_bounded_as_n_grows() {
    for (dims, n, size, degree) in
        [(1, 8000, 4.0, 8), (2, 4000, 16.0, 32), (3, 1600, 36.0, 256), (4, 2000, 64.0, 2800)]
    {
        for family in
            [Family::Uniform, Family::Clustered, Family::Nested, Family::Lattice, Family::Ring]
        {
            let [few, many] =
                [n / 8, n].map(|n| euclidean_mesh(&family.points(n, dims, 1)).stats());
            let context = format!("{family:?} in {dims}-D: {few:?} {many:?}");
            assert!(many.steiner_points_per_point() < size, "{context}");
            assert!(
                many.steiner_points_per_point() < 1.5 * few.steiner_points_per_point(),
                "{context}"
            );
            assert!(few.greatest_degree.max(many.greatest_degree) <= degree, "{context}");
        }
    }
}

#[test]
fn size_and_degree_stay_bounded_as_the_spread_grows() {
    for (dims, size, degree) in [(1, 4.0, 8), (2, 30.0, 32), (3, 120.0, 64), (4, 130.0, 256)] {
        let all = [10, 20, 40, 50].map(|bits| euclidean_mesh(&close_pairs(dims, bits)).stats());
        let sizes = all.map(|stats| stats.steiner_points_per_point());
        println!("{dims}-D: {sizes:.1?} Steiner points a point");
        assert!(sizes.iter().all(|&found| found < size), "{all:?}");
        assert!(all.iter().all(|stats| stats.greatest_degree <= degree), "{all:?}");
        // Once every pair has a tree of its own, closing the pairs further changes next to nothing.
        assert!(all[1].clusters >= 40 && sizes[2].max(sizes[3]) < 1.1 * sizes[1], "{all:?}");
    }
}

#[test]
fn the_work_of_each_search_follows_its_output() {
    let quiet = &Monitor::default();
    let work_for_each_answer = |family: Family, n: usize, k: usize| {
        let (mesh, rule) = (euclidean_mesh(&family.points(n, 2, 2)), KnnRule::new(k));
        let closest = mesh.closest_pairs((k * n) as u64, quiet).unwrap();
        [
            mesh.pairs_within(closest.found.distances()[k * n - 1], quiet).unwrap().work,
            closest.work,
            mesh.closest_pairs_unordered((k * n) as u64, quiet).unwrap().work,
            mesh.knn(&rule, quiet).unwrap().work,
            mesh.knn_unordered(&rule, quiet).unwrap().work,
        ]
        .map(|work| work as f64 / (k * n) as f64)
    };
    for family in [Family::Uniform, Family::Nested] {
        let base = work_for_each_answer(family, 400, 2);
        assert!(base.iter().all(|&work| work < 40.0), "{family:?}: {base:?}");
        for (n, k) in [(4000, 2), (400, 20)] {
            let grown = work_for_each_answer(family, n, k);
            assert!(grown.iter().zip(base).all(|(&grown, base)| grown < 1.3 * base), "{grown:?}");
        }
    }
}

#[test]
fn hundreds_of_scales_leave_size_and_degree_bounded() {
    for n in [500, 4000] {
        let stats = euclidean_mesh(&Family::Scales.points(n, 2, 1)).stats();
        assert!(
            stats.steiner_points_per_point() < 40.0 && stats.greatest_degree <= 32,
            "{stats:?}"
        );
    }
}

#[test]
fn the_build_is_n_log_n_on_any_spread() {
    for (dims, n) in [(1, 20_000), (2, 20_000), (4, 4000)] {
        for scales in [100, 1000] {
            // Moving each point once for each level above it would cost `scales` a point.
            let stats = euclidean_mesh(&shapes::well(n, dims, scales)).stats();
            let moved = stats.points_moved as f64 / n as f64;
            let tests = (stats.work - stats.points_moved) as f64 / stats.steiner_points as f64;
            let context = format!("{dims}-D, {scales} scales: {moved}, {tests}");
            assert!(
                moved > 10.0 && moved < (2.0 + 2.5 * dims as f64) * (n as f64).log2(),
                "{context}"
            );
            assert!(tests < 30.0, "{context}");
        }
    }
}

#[test]
fn a_deep_mesh_gives_the_right_neighbours() {
    for dims in 1..=4 {
        let points = shapes::well(300, dims, 60);
        let rule = KnnRule::new(3);
        let found = euclidean_mesh(&points).knn(&rule, &Monitor::default()).unwrap().found;
        assert_eq!(found, brute::knn(&points, &Norm::EUCLIDEAN, &rule), "{dims}-D");
    }
}
