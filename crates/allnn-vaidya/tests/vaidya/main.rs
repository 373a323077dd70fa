//! Vaidya's algorithm is exact, and keeps to the paper's bounds.

use allnn_engine::{Crowd, Engine, Problem, Rule, Turn};
use allnn_geometry::Norm;
use allnn_graph::KnnRule;
use allnn_testkit::search::assert_exact;
use allnn_testkit::{EXPONENTS, Family, Growth};
use allnn_trees::TreeKind;
use allnn_vaidya::{Options, Outcome, knn, knn_over, start};

#[test]
fn exact_on_every_tree() {
    for &kind in TreeKind::ALL {
        let options = Options::default().tree(kind);
        assert_exact(&EXPONENTS, |points, norm, rule| {
            knn(points, norm, rule, &options).unwrap().neighbours
        });
    }
}

#[test]
fn exact_over_a_tree_with_large_leaves_and_for_a_huge_q() {
    assert_exact(&[2.0, 1000.0], |points, norm, rule| {
        let tree = TreeKind::Rst.build(points, 6);
        knn_over(points, &tree, norm, rule, &Options::default()).unwrap().neighbours
    });
}

#[test]
fn work_is_n_log_n_and_linear_from_the_tree() {
    Growth::assert_in_the_plane([Growth::N_LOG_N, Growth::LINEAR], |points| {
        let Outcome { work, counters, .. } =
            knn(points, &Norm::EUCLIDEAN, &KnnRule::new(1), &Options::default()).unwrap();
        let bytes = counters.peak_set_bytes / points.len() as u64;
        assert!((20..200).contains(&bytes), "{bytes}");
        [work, work - counters.points_moved]
    });
}

#[test]
fn the_largest_box_is_split_first() {
    let points = Family::Clustered.points(2000, 2, 0);
    let mut engine =
        start(&points, &Norm::EUCLIDEAN, &KnnRule::new(1), &Options::default()).unwrap();
    let mut last = f64::INFINITY;
    while let Some(step) = engine.step().unwrap() {
        let bounds = engine.problem().bounds(step.crowd);
        let size = bounds.hi[bounds.longest_axis()] - bounds.lo[bounds.longest_axis()];
        assert!(size <= last);
        last = size;
    }
    assert!(last < 1e-6);
}

/// The most neighbours of a box of several points, and the most attractors of any box, over a run.
fn largest_sets(mut engine: Engine<impl Rule>) -> [usize; 2] {
    let mut most = [0, 0];
    // Every early stage is looked at, and then one in each twentieth more.
    let mut next_look = 0;
    for stage in 0.. {
        if engine.step().unwrap().is_none() {
            break;
        }
        if stage < next_look {
            continue;
        }
        next_look = stage + stage / 20;
        for live in engine.snapshot() {
            most[0] = most[0].max(live.crowd.map_or(0, |_| live.neighbours.len()));
            most[1] = most[1].max(live.attractors.len());
        }
    }
    most
}

/// Packing Lemmas 2 and 3 allow 10 and 34 on a line, and 196 and 1,588 in the plane. Runs stay far
/// below those, and the tests hold them to these.
const MOST: [[usize; 2]; 2] = [[5, 4], [80, 40]];

#[test]
fn sets_stay_small_at_every_stage() {
    for family in [Family::Uniform, Family::Ring, Family::Scales, Family::Lattice] {
        for (d, norm) in [(1, Norm::EUCLIDEAN), (2, Norm::EUCLIDEAN), (2, Norm::MANHATTAN)] {
            let points = family.points(4000, d, 7);
            let run = || start(&points, &norm, &KnnRule::new(1), &Options::default()).unwrap();
            let [neighbours, attractors] = largest_sets(run());
            // The stored links include those that lazy deletion has left.
            let stored = run().finish().unwrap().counters.largest_set as usize;
            let context = format!("{family:?}, {d}-D: {neighbours}, {attractors}, {stored}");
            assert!(neighbours <= MOST[d - 1][0] && attractors <= MOST[d - 1][1], "{context}");
            assert!(stored <= MOST[d - 1][0] + MOST[d - 1][1], "{context}");
        }
    }
}

#[test]
fn another_order_of_splitting_lets_them_grow() {
    struct SmallestFirst;
    impl Rule for SmallestFirst {
        fn turn(&self, problem: &Problem, crowd: Crowd) -> Turn {
            Turn::Size(1.0 / problem.sites(crowd).len() as f64)
        }
    }
    let points = Family::Uniform.points(4000, 2, 7);
    let problem =
        Problem::new(&points, &Norm::EUCLIDEAN, &1.into(), TreeKind::Cube, &Options::default());
    let most = largest_sets(Engine::new(problem.unwrap(), SmallestFirst));
    assert!(most[0] > 196, "{most:?}");
}
