use allnn_ebadian::{Error, Options, knn};
use allnn_geometry::{Metric, Norm, Points, Space};
use allnn_graph::{KnnRule, Monitor, Ties};
use allnn_testkit::{EXPONENTS, Family, Rng, assert_same_rows, brute, random_rule};
use std::ops::ControlFlow;

#[track_caller]
fn check(points: &Points, norm: &Norm, rule: &KnnRule, seed: u64) {
    let found = knn(points, norm, rule, &Options::default().seed(seed)).unwrap();
    let context = format!("{norm:?} {rule:?} seed {seed} {points:?}");
    assert_same_rows(&found.neighbours, &brute::knn(points, norm, rule), &context);
}

#[test]
fn every_family_and_exponent_matches_brute_force() {
    let rng = &mut Rng::with_seed(1);
    for family in Family::ALL {
        for q in EXPONENTS.into_iter().chain([1000.0]) {
            let norm = Norm::new(q).unwrap();
            for dims in [1, 2, 2, 3, 5, 17] {
                for n in [rng.usize(..4), rng.usize(4..60)] {
                    let points = family.points(n, dims, rng.u64(..));
                    let rule = random_rule(rng, &points, |a, b| norm.distance(norm.rank(a, b)));
                    check(&points, &norm, &rule, rng.u64(..));
                }
            }
        }
    }
}

#[test]
fn cosines_and_arcs_match_brute_force() {
    let rng = &mut Rng::with_seed(2);
    for metric in [Metric::Cosine, Metric::Haversine] {
        for seed in 0..30 {
            let raw = Family::Ring.points(40, 2, seed).select(&Vec::from_iter(0..20));
            let space = Space::new(&metric, None, &raw).unwrap();
            let (points, norm) = (space.embed(&raw).unwrap(), space.norm());
            let rule = random_rule(rng, &points, |a, b| norm.distance(norm.rank(a, b)));
            check(&points, norm, &rule, seed);
        }
    }
}

#[test]
fn the_stop_rule_allows_for_the_norm_and_for_rounding() {
    let big = 2f64.powi(53);
    let far = [[big - 3.0, big - 2.0], [big - 1.0, big - 3.0], [big - 1.0, big]];
    // Points at the origin draw the centre of the projection away from the three far ones.
    let anchored = [&far[..], &[[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]]].concat();
    for seed in 0..200 {
        let corner = Points::from_rows(&[[0, 0], [4, 4], [5, -5]]).unwrap();
        check(&corner, &Norm::CHEBYSHEV, &KnnRule::new(1), seed);
        for rows in [&far[..], &anchored] {
            check(&Points::from_rows(rows).unwrap(), &Norm::EUCLIDEAN, &KnnRule::new(1), seed);
        }
    }
}

#[test]
fn a_huge_k_gives_all_the_others() {
    let points = Points::from_rows(&[[0], [1], [3], [1]]).unwrap();
    check(&points, &Norm::EUCLIDEAN, &KnnRule::new(usize::MAX), 0);
}

#[test]
fn copies_cost_no_comparisons_and_too_many_ties_are_an_error() {
    let points = Points::from_vec(vec![0.5; 1_000_000], 1).unwrap();
    let run = |rule| knn(&points, &Norm::EUCLIDEAN, &rule, &Options::default());
    let outcome = run(KnnRule::new(3)).unwrap();
    assert_eq!(outcome.neighbours.row(1).indices(), [0, 2, 3]);
    assert_eq!(outcome.comparisons, 0);
    let refused = run(KnnRule::new(1).ties(Ties::All));
    assert!(matches!(refused, Err(Error::Graph(allnn_graph::Error::TooLarge { .. }))));
}

#[test]
fn bad_requests_are_refused() {
    let points = Family::Uniform.points(5, 2, 0);
    let refusal = |norm: &Norm, rule| knn(&points, norm, &rule, &Options::default()).unwrap_err();
    let periodic = Space::new(&Metric::Euclidean, Some(&[1.0]), &points).unwrap();
    assert!(refusal(periodic.norm(), KnnRule::new(1)).to_string().contains("auto"));
    assert_eq!(refusal(&Norm::EUCLIDEAN, KnnRule::new(0)), allnn_graph::Error::ZeroK.into());
    let negative = refusal(&Norm::EUCLIDEAN, KnnRule::new(1).max_distance(-1.0));
    assert_eq!(negative, allnn_graph::Error::Distance(-1.0).into());
}

#[test]
fn a_monitor_stops_the_search_part_way() {
    let monitor = Monitor::new(|at| match at.stage == "searching" && at.done > 0 {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    });
    let (points, options) =
        (Family::Uniform.points(2000, 8, 0), Options::default().monitor(monitor));
    let stopped = knn(&points, &Norm::EUCLIDEAN, &KnnRule::new(1), &options);
    assert_eq!(stopped, Err(allnn_graph::Error::Stopped.into()));
}
