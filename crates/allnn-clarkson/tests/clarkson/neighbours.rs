//! Both searches for all nearest neighbours are exact, and the early stop keeps its promise.

use allnn_clarkson::{Options, Outcome, knn, knn_over, levels};
use allnn_geometry::{Metric, Norm, Points, Space};
use allnn_graph::{KnnRule, Neighbours, NeighboursBuilder};
use allnn_testkit::search::assert_exact;
use allnn_testkit::{EXPONENTS, Family, Growth, Rng, assert_same_rows, brute, random_rule};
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
fn work_is_n_log_n_and_linear_from_the_tree() {
    for search in [knn, levels::knn] {
        Growth::assert_in_the_plane([Growth::N_LOG_N, Growth::LINEAR], |points| {
            let Outcome { work, counters, .. } =
                search(points, &Norm::EUCLIDEAN, &KnnRule::new(1), &Options::default()).unwrap();
            let bytes = counters.peak_set_bytes / points.len() as u64;
            assert!((20..200).contains(&bytes), "{bytes}");
            [work, work - counters.points_moved]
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
    for alpha in [-1.0, f64::NAN] {
        let run =
            levels::near_ties(&points, &Norm::EUCLIDEAN, &1.into(), alpha, &Options::default());
        assert!(run.unwrap_err().to_string().contains(&format!("α is {alpha}")));
    }
    assert!(refusal(&Norm::EUCLIDEAN, -1.0).contains("α is -1"));
    assert!(refusal(&Norm::EUCLIDEAN, f64::NAN).contains("α is NaN"));
    assert!(
        refusal(Space::new(&Metric::Cosine, None, &points).unwrap().norm(), 0.1).contains("cosine")
    );
}

fn near_ties_by_definition(points: &Points, norm: &Norm, rule: &KnnRule, alpha: f64) -> Neighbours {
    let mut everything = *rule;
    everything.k = usize::MAX;
    let mut rows = NeighboursBuilder::new(points.len());
    for row in brute::knn(points, norm, &everything).rows() {
        let most = row.distances().get(rule.k - 1).map_or(f64::INFINITY, |kth| kth + alpha);
        let near = row.filter(|entry| entry.1 <= most).map(|(to, distance)| (to as u32, distance));
        rows.push_row(near).unwrap();
    }
    rows.finish()
}

#[test]
fn near_ties_are_all_those_within_alpha_of_the_kth() {
    let rng = &mut Rng::with_seed(6);
    let mut compare = |points: &Points, norm: &Norm| {
        let distance = |a: &[f64], b: &[f64]| norm.distance(norm.rank(a, b));
        let rule = random_rule(rng, points, distance);
        // A distance that occurs puts some entries exactly on the boundary, in a lattice.
        let nearest = brute::knn(points, norm, &KnnRule::new(1)).distances().first().copied();
        for alpha in [0.0, nearest.unwrap_or(1.0), 0.05, f64::INFINITY] {
            let found = levels::near_ties(points, norm, &rule, alpha, &Options::default()).unwrap();
            let context = format!("{norm:?}, {rule:?}, α = {alpha}, {points:?}");
            let expected = near_ties_by_definition(points, norm, &rule, alpha);
            assert_same_rows(&found.neighbours, &expected, &context);
        }
    };
    for (family, q) in Family::ALL.into_iter().flat_map(|family| EXPONENTS.map(|q| (family, q))) {
        for (n, dims) in [(0, 2), (3, 1), (30, 1), (70, 2), (40, 3)] {
            compare(&family.points(n, dims, 9), &Norm::new(q).unwrap());
        }
    }
    for metric in [Metric::Cosine, Metric::Haversine] {
        let places = Family::Clustered.points(80, 2, 1);
        let space = Space::new(&metric, None, &places).unwrap();
        compare(&space.embed(&places).unwrap(), space.norm());
    }
}

#[test]
fn near_ties_cost_what_they_return() {
    let sizes = [1000, 100_000];
    for spacings in [1e-6, 1.0] {
        let work = sizes.map(|n| {
            let points = Family::Uniform.points(n, 2, 1);
            let alpha = spacings / (n as f64).sqrt();
            let run =
                levels::near_ties(&points, &Norm::EUCLIDEAN, &1.into(), alpha, &Options::default());
            let Outcome { neighbours, work, counters, .. } = run.unwrap();
            assert!(work + counters.comparisons < 45 * neighbours.indices().len() as u64);
            assert!(counters.comparisons >= (neighbours.indices().len() - n) as u64);
            work + counters.comparisons
        });
        Growth::LINEAR.assert(sizes, work, "near ties");
    }
}

#[test]
fn the_seed_and_the_sort_change_the_work_alone() {
    let points = Family::Clustered.points(2000, 2, 1);
    let run = |options| knn(&points, &Norm::EUCLIDEAN, &KnnRule::new(2), &options).unwrap();
    let plain = run(Options::default());
    for options in
        [Options::default().seed(5), Options::default().cell_sort(CellSort::Randomised { seed: 0 })]
    {
        let other = run(options);
        assert!(other.neighbours == plain.neighbours && other.work != plain.work);
    }
}
