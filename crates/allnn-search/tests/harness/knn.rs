use crate::{Trial, trials};
use allnn_geometry::{Norm, Points};
use allnn_graph::{KnnRule, Monitor, Ties};
use allnn_search::{Error, Index, Method, Settings, Simd};
use allnn_testkit::{Family, assert_same_rows, brute, random_rule};
use std::ops::ControlFlow;

#[test]
fn self_join_equals_brute_force() {
    for mut t in trials(900, 500) {
        let mut rule =
            random_rule(&mut t.rng, &t.points, |a, b| t.norm.distance(t.norm.rank(a, b)));
        rule.k = [rule.k, rule.k, rule.k, t.rng.usize(1..120), 1 << 62][t.rng.usize(..5)];
        let found = t.index.knn(&rule, None, &t.settings).unwrap().neighbours;
        assert_same_rows(
            &found,
            &brute::knn(&t.points, &t.norm, &rule),
            &format!("{rule:?}, {}", t.name),
        );
    }
}

#[test]
fn outside_queries_equal_brute_force() {
    for mut t in trials(400, 400) {
        let rule = random_rule(&mut t.rng, &t.points, |a, b| t.norm.distance(t.norm.rank(a, b)));
        let expected = brute::knn_where(&t.others, &t.points, &t.norm, &rule, |_, _| true);
        let found = t.index.knn_of(&t.others, &rule, None, &t.settings).unwrap().neighbours;
        assert_same_rows(&found, &expected, &format!("{rule:?}, {}", t.name));
        for (query, row) in t.others.iter().zip(expected.rows()).take(10) {
            assert_eq!(
                t.index.nearest(query, &rule, &t.settings).unwrap(),
                row.collect::<Vec<_>>(),
                "{}",
                t.name
            );
        }
    }
}

#[test]
fn groups_equal_brute_force() {
    for mut t in trials(400, 400) {
        let rule = random_rule(&mut t.rng, &t.points, |a, b| t.norm.distance(t.norm.rank(a, b)));
        let (kinds, by_place) = (t.rng.u32(1..5), t.rng.bool());
        // One group may hold nearly all the points.
        let width = [3.0, 3.0, 0.0][t.rng.usize(..3)];
        let mut labels = |points: &Points| -> Vec<u32> {
            let mut label = |point: &[f64]| {
                if by_place && t.rng.u8(..40) > 0 {
                    (point[0] * width) as u32
                } else {
                    t.rng.u32(..kinds)
                }
            };
            points.iter().map(|point| u32::MAX - label(point) % kinds).collect()
        };
        let (own, other) = (labels(&t.points), labels(&t.others));
        let name = format!("{rule:?}, {}", t.name);
        let found = t.index.knn(&rule, Some(&own), &t.settings).unwrap().neighbours;
        assert_same_rows(
            &found,
            &brute::knn_where(&t.points, &t.points, &t.norm, &rule, |i, j| own[i] != own[j]),
            &name,
        );
        let found =
            t.index.knn_of(&t.others, &rule, Some((&other, &own)), &t.settings).unwrap().neighbours;
        assert_same_rows(
            &found,
            &brute::knn_where(&t.others, &t.points, &t.norm, &rule, |i, j| other[i] != own[j]),
            &name,
        );
    }
}

#[test]
fn radius_queries_equal_brute_force() {
    for mut t in trials(300, 300) {
        let radii: Vec<f64> =
            (0..if t.rng.bool() { 1 } else { t.others.len() }).map(|_| t.some_distance()).collect();
        let found = t.index.within(&t.others, &radii, &t.settings).unwrap();
        let counts = t.index.count_within(&t.others, &radii, &t.settings).unwrap();
        assert_eq!(found.len(), t.others.len());
        for (at, query) in t.others.iter().enumerate() {
            let radius = radii[at % radii.len()];
            let all =
                t.points.iter().map(|site| t.norm.distance(t.norm.rank(query, site))).enumerate();
            let expected: Vec<_> = all.filter(|entry| entry.1 <= radius).collect();
            assert_eq!(found.row(at).collect::<Vec<_>>(), expected, "{}", t.name);
            assert_eq!(counts[at], expected.len() as u64, "{}", t.name);
            assert_eq!(t.index.near(query, radius, &t.settings).unwrap(), expected, "{}", t.name);
        }
    }
}

/// Sizes at which points are dealt into buckets and threads really start. Brute force checks a sample.
#[test]
fn large_inputs_agree_on_every_instruction_set() {
    for (at, family) in Family::ALL.into_iter().enumerate() {
        let (dims, k) = ([3, 2, 5][at % 3], [10, 1, 4, 40][at % 4]);
        let points = family.points(if family == Family::Extreme { 5000 } else { 20_000 }, dims, 1);
        let sample: Vec<u32> = (0..points.len() as u32).step_by(331).collect();
        let (norm, rule) = (Norm::EUCLIDEAN, KnnRule::new(k));
        let expected = brute::knn_where(&points.select(&sample), &points, &norm, &rule, |i, j| {
            sample[i] as usize != j
        });
        let graphs = Simd::available().into_iter().zip([7, 1, 2, 3]).map(|(simd, threads)| {
            let mut settings = Settings::default();
            (settings.simd, settings.threads) = (Some(simd), threads);
            Index::new(points.clone(), norm.clone()).knn(&rule, None, &settings).unwrap().neighbours
        });
        let graphs: Vec<_> = graphs.collect();
        graphs.iter().for_each(|graph| assert_same_rows(graph, &graphs[0], &format!("{family:?}")));
        assert!(
            sample.iter().map(|&row| graphs[0].row(row as usize)).eq(expected.rows()),
            "{family:?}"
        );
    }
}

/// Sizes at which a region is a small part of the tree, so that it must grow, and may overflow.
/// The dense scan, which shares no step with the sieve, checks every row.
#[test]
fn the_tree_equals_the_dense_scan_on_thousands_of_points() {
    let suits = |t: &Trial| {
        t.norm.periods().is_none()
            && [1.0, 2.0, f64::INFINITY].contains(&t.norm.q())
            && t.points.is_moderate()
            && t.others.is_moderate()
    };
    for mut t in trials(100, 6000).filter(|t| suits(t) && t.points.len() > 1000) {
        let mut rule =
            random_rule(&mut t.rng, &t.points, |a, b| t.norm.distance(t.norm.rank(a, b)));
        rule.k = [1, 2, 10, 33][t.rng.usize(..4)];
        let name = format!("{rule:?}, {}", t.name);
        let [tree, dense] = [Method::Tree, Method::Dense].map(|method| {
            t.settings.method = method;
            let own = t.index.knn(&rule, None, &t.settings).unwrap().neighbours;
            (own, t.index.knn_of(&t.others, &rule, None, &t.settings).unwrap().neighbours)
        });
        assert_same_rows(&tree.0, &dense.0, &name);
        assert_same_rows(&tree.1, &dense.1, &name);
    }
}

#[test]
fn long_rows_equal_brute_force() {
    for (family, k, ties) in [
        (Family::Uniform, 600, Ties::First),
        (Family::Lattice, 300, Ties::All),
        (Family::Clustered, 2100, Ties::First),
    ] {
        let (points, rule) = (family.points(2300, 3, 2), KnnRule::new(k).ties(ties));
        let expected = brute::knn(&points, &Norm::EUCLIDEAN, &rule);
        for method in [Method::Tree, Method::Dense] {
            let mut settings = Settings::default();
            settings.method = method;
            let found =
                Index::new(points.clone(), Norm::EUCLIDEAN).knn(&rule, None, &settings).unwrap();
            assert_same_rows(&found.neighbours, &expected, &format!("{family:?} {method:?}"));
        }
    }
}

#[test]
fn auto_goes_by_the_data_and_not_by_the_dimension() {
    let method = |points: Points| {
        Index::new(points, Norm::EUCLIDEAN)
            .knn(&KnnRule::new(5), None, &Settings::default())
            .unwrap()
            .method
    };
    // In the higher dimension a sample is tried first.
    for dims in [24, 40] {
        assert_eq!(method(Family::Uniform.points(6000, dims, 3)), Method::Dense);
        let plane = Family::Uniform.points(6000, 2, 3);
        let lifted = plane.iter().flat_map(|p| {
            (0..dims).map(|axis| p[0] * (axis as f64).cos() + p[1] * (axis as f64).sin())
        });
        assert_eq!(method(Points::from_vec(lifted.collect(), dims).unwrap()), Method::Tree);
    }
}

#[test]
fn a_monitor_stops_a_run_and_the_next_one_works() {
    let index = Index::new(Family::Uniform.points(30_000, 3, 4), Norm::EUCLIDEAN);
    for stage in ["building", "searching"] {
        let mut settings = Settings::default();
        settings.threads = 1;
        settings.monitor = Monitor::new(move |at| {
            if at.stage == stage { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        assert_eq!(
            index.knn(&KnnRule::new(3), None, &settings).unwrap_err(),
            Error::Graph(allnn_graph::Error::Stopped)
        );
    }
    assert_eq!(
        index.knn(&KnnRule::new(3), None, &Settings::default()).unwrap().neighbours.width(),
        Some(3)
    );
}
