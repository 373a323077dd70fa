//! Both searches for all nearest neighbours are exact, and the early stop keeps its promise.

use allnn_clarkson::{Options, knn, knn_over, levels};
use allnn_geometry::{Metric, Norm, Space};
use allnn_graph::KnnRule;
use allnn_testkit::search::{assert_exact, assert_near_linear};
use allnn_testkit::{EXPONENTS, Family, brute};
use allnn_trees::{CellSort, TreeKind, cell_level};

#[test]
fn the_pass_is_exact() {
    for (sort, exponents) in
        [(CellSort::Bucketed, &EXPONENTS[..]), (CellSort::Randomised { seed: 4 }, &[2.0])]
    {
        let options = Options::default().cell_sort(sort);
        assert_exact(exponents, |points, norm, rule| {
            knn(points, norm, rule, &options).unwrap().neighbours
        });
    }
}

#[test]
fn the_levels_are_exact() {
    assert_exact(&EXPONENTS, |points, norm, rule| {
        levels::knn(points, norm, rule, &Options::default()).unwrap().neighbours
    });
}

#[test]
fn both_are_exact_over_another_tree() {
    for search in [knn_over, levels::knn_over] {
        assert_exact(&[2.0], |points, norm, rule| {
            let tree = TreeKind::Rst.build(points, 3);
            search(points, &tree, norm, rule, &Options::default()).unwrap().neighbours
        });
    }
}

#[test]
fn work_is_near_linear() {
    for search in [knn, levels::knn] {
        assert_near_linear(|points| {
            let outcome =
                search(points, &Norm::EUCLIDEAN, &KnnRule::new(1), &Options::default()).unwrap();
            assert!(outcome.counters.peak_set_bytes < 200 * points.len() as u64);
            outcome.work
        });
    }
}

#[test]
fn levels_fall_and_keep_the_invariants() {
    for family in Family::ALL {
        let (points, rule) = (family.points(60, 2, 3), KnnRule::new(2));
        let mut engine =
            levels::start(&points, &Norm::MANHATTAN, &rule, 0.0, &Options::default()).unwrap();
        let mut last = Some(i32::MAX);
        while let Some(step) = engine.step().unwrap() {
            let level = cell_level(engine.problem().bounds(step.crowd));
            assert!(level <= last);
            assert_eq!(engine.check(), Ok(()), "{family:?}");
            last = level;
        }
    }
}

#[test]
fn an_early_stop_errs_by_at_most_alpha() {
    let mut inexact = 0;
    for family in
        [Family::Uniform, Family::Clustered, Family::Duplicates, Family::Ring, Family::Scales]
    {
        for (q, k, alpha) in [(2.0, 1, 0.1), (1.0, 3, 0.3), (3.0, 2, 1e-3), (2.0, 4, f64::INFINITY)]
        {
            let (points, norm) = (family.points(300, 2, 8), Norm::new(q).unwrap());
            let (rule, options) = (KnnRule::new(k), Options::default());
            let rough =
                levels::knn_within(&points, &norm, &rule, alpha, &options).unwrap().neighbours;
            let exact = brute::knn(&points, &norm, &rule);
            inexact += usize::from(rough != exact);
            for (at, (rough, exact)) in rough.rows().zip(exact.rows()).enumerate() {
                let mut named = vec![at];
                assert_eq!(rough.len(), k);
                for ((index, distance), (_, least)) in rough.zip(exact) {
                    assert!(!named.contains(&index));
                    assert_eq!(
                        distance,
                        norm.distance(norm.rank(points.point(at), points.point(index)))
                    );
                    assert!(least <= distance && distance <= least + alpha, "{family:?}, row {at}");
                    named.push(index);
                }
            }
        }
    }
    assert!(inexact >= 10);
}

#[test]
fn an_early_stop_saves_work() {
    let points = Family::Uniform.points(20_000, 2, 0);
    let work = |alpha| {
        levels::knn_within(&points, &Norm::EUCLIDEAN, &KnnRule::new(1), alpha, &Options::default())
            .unwrap()
            .work
    };
    assert!(3 * work(0.05) < work(0.0));
}

#[test]
fn a_bad_alpha_is_refused() {
    let points = Family::Uniform.points(9, 2, 0);
    let refusal = |norm: &Norm, alpha| {
        levels::knn_within(&points, norm, &KnnRule::new(1), alpha, &Options::default())
            .unwrap_err()
            .to_string()
    };
    assert!(refusal(&Norm::EUCLIDEAN, -1.0).contains("α is -1"));
    assert!(refusal(&Norm::EUCLIDEAN, f64::NAN).contains("α is NaN"));
    assert!(
        refusal(Space::new(&Metric::Cosine, None, &points).unwrap().norm(), 0.1).contains("cosine")
    );
}
