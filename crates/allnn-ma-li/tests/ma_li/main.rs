//! Ma and Li's algorithm is exact, and keeps to the paper's bounds.

mod balls;

use allnn_geometry::{Norm, Points};
use allnn_graph::KnnRule;
use allnn_ma_li::{Options, Outcome, knn, knn_over, start};
use allnn_testkit::search::assert_exact;
use allnn_testkit::{Family, Growth, Rng, assert_same_rows, brute};
use allnn_trees::TreeKind;

#[test]
fn exact_on_every_tree() {
    for &kind in TreeKind::ALL {
        let options = Options::default().tree(kind);
        assert_exact(&[2.0], |points, norm, rule| {
            knn(points, norm, rule, &options).unwrap().neighbours
        });
    }
    assert_exact(&[2.0], |points, norm, rule| {
        let tree = TreeKind::Cube.build(points, 6);
        knn_over(points, &tree, norm, rule, &Options::default()).unwrap().neighbours
    });
}

#[test]
fn exact_where_centres_round_coarsely() {
    let rng = &mut Rng::with_seed(5);
    for round in 0..1500 {
        // A few steps of the last digit from zero, the least normal number, one, and the top.
        let base =
            [0, 1 << 52, 1f64.to_bits(), 1e140f64.to_bits(), f64::MAX.to_bits() - 9][round % 5];
        let (dims, sign) =
            (rng.usize(1..4), |rng: &mut Rng| if rng.u8(..8) == 0 { -1.0 } else { 1.0 });
        let values =
            (0..dims * rng.usize(..30)).map(|_| sign(rng) * f64::from_bits(base + rng.u64(..10)));
        let points = Points::from_vec(values.collect(), dims).unwrap();
        let (norm, rule) = (Norm::EUCLIDEAN, KnnRule::new(rng.usize(1..4)));
        let found = knn(&points, &norm, &rule, &Options::default()).unwrap().neighbours;
        assert_same_rows(&found, &brute::knn(&points, &norm, &rule), &format!("{points:?}"));
    }
}

#[test]
fn k_thres_and_k_nbr_are_sound_after_every_split() {
    for (family, k) in Family::ALL.into_iter().flat_map(|family| [(family, 1), (family, 3)]) {
        let points = family.points(50, 2, 2);
        let mut engine =
            start(&points, &Norm::EUCLIDEAN, &KnnRule::new(k), &Options::default()).unwrap();
        while engine.step().unwrap().is_some() {
            assert_eq!(engine.check(), Ok(()), "{family:?}, k = {k}");
        }
    }
}

#[test]
fn work_is_n_log_n_and_linear_from_the_tree() {
    Growth::assert_in_the_plane([Growth::N_LOG_N, Growth::LINEAR], |points| {
        let Outcome { work, counters, .. } =
            knn(points, &Norm::EUCLIDEAN, &KnnRule::new(1), &Options::default()).unwrap();
        let bytes = counters.peak_set_bytes / points.len() as u64;
        assert!((20..300).contains(&bytes), "{bytes}");
        [work, work - counters.points_moved]
    });
}

#[test]
fn other_norms_are_refused() {
    let points = Family::Uniform.points(5, 2, 0);
    let error = knn(&points, &Norm::MANHATTAN, &KnnRule::new(1), &Options::default()).unwrap_err();
    assert!(error.to_string().ends_with("q = 1: use vaidya, clarkson or auto"));
}
