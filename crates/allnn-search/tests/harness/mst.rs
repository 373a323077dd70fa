use crate::trials;
use allnn_geometry::{Norm, Points};
use allnn_search::{Index, Settings};
use allnn_testkit::{Family, brute};

#[test]
fn spanning_trees_equal_kruskal_on_all_pairs() {
    for mut t in trials(600, 500) {
        let min_samples = [1, 1, 1, 2, 3, 5, 25][t.rng.usize(..7)];
        let (found, expected) = (
            t.index.spanning_tree(min_samples, &t.settings).unwrap().0,
            brute::mst(&t.points, &t.norm, min_samples),
        );
        assert_eq!(found.len(), expected.len(), "M {min_samples}, {}", t.name);
        found
            .iter()
            .zip(expected.iter())
            .for_each(|(a, b)| assert_eq!(a, b, "M {min_samples}, {}", t.name));
    }
}

/// The cluster's searches exceed its budget, so it sits the last round out.
#[test]
fn a_tiny_cluster_joins_a_far_shell() {
    let (shell, cluster) = (Family::Ring.points(1500, 2, 1), Family::Uniform.points(500, 2, 2));
    let values = shell.as_flat().iter().copied().chain(cluster.as_flat().iter().map(|x| x * 1e-12));
    let points = Points::from_vec(values.collect(), 2).unwrap();
    let found = Index::new(points.clone(), Norm::EUCLIDEAN)
        .spanning_tree(1, &Settings::default())
        .unwrap()
        .0;
    assert!(found == brute::mst(&points, &Norm::EUCLIDEAN, 1));
}
