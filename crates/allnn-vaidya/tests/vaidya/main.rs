//! Vaidya's algorithm is exact, and keeps to the paper's bounds.

use allnn_geometry::Norm;
use allnn_graph::KnnRule;
use allnn_testkit::search::{assert_exact, assert_near_linear};
use allnn_testkit::{EXPONENTS, Family};
use allnn_trees::TreeKind;
use allnn_vaidya::{Options, knn, knn_over, start};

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
fn work_is_near_linear_and_the_sets_are_small() {
    assert_near_linear(|points| {
        let outcome = knn(points, &Norm::EUCLIDEAN, &KnnRule::new(1), &Options::default()).unwrap();
        assert!(outcome.counters.peak_set_bytes < 200 * points.len() as u64);
        outcome.work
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

#[test]
fn sets_respect_the_packing_lemmas_at_every_stage() {
    for family in [Family::Uniform, Family::Ring, Family::Scales, Family::Lattice] {
        for (d, norm) in [(1, Norm::EUCLIDEAN), (2, Norm::EUCLIDEAN), (2, Norm::MANHATTAN)] {
            let lemma_2 = (2 * (2 * d + 3usize)).pow(d as u32);
            let lemma_3 = 12usize.pow(d as u32) + (2 * (8 * d + 3)).pow(d as u32);
            let points = family.points(400, d, 7);
            let mut engine = start(&points, &norm, &KnnRule::new(1), &Options::default()).unwrap();
            while engine.step().unwrap().is_some() {
                for live in engine.snapshot() {
                    assert!(live.crowd.is_none() || live.neighbours.len() <= lemma_2, "{family:?}");
                    assert!(live.attractors.len() <= lemma_3, "{family:?}");
                }
            }
            // The stored links, with those that lazy deletion has left, are within the bound too.
            let points = family.points(30_000, d, 7);
            let outcome = knn(&points, &norm, &KnnRule::new(1), &Options::default()).unwrap();
            assert!(outcome.counters.largest_set as usize <= lemma_2 + lemma_3, "{family:?}");
        }
    }
}
