//! Clusters, graphs made from rows, and descriptions.

use crate::{ends, line, points};
use allnn::{Metric, Mst, Options, Points, components, describe, reciprocal_linkage};
use allnn_testkit::Family;

#[test]
fn single_linkage_in_scipys_form() {
    let linkage = Mst::new().linkage(&line(&[0.0, 10.0, 1.0, 12.0, 30.0])).unwrap();
    let expected =
        [[0.0, 2.0, 1.0, 2.0], [1.0, 3.0, 2.0, 2.0], [5.0, 6.0, 9.0, 4.0], [4.0, 7.0, 18.0, 5.0]];
    assert_eq!(linkage.matrix(), expected);
    assert_eq!(linkage.cut_by_distance(2.0).unwrap(), [0, 1, 0, 1, 2]);
    assert_eq!(linkage.cut_by_count(2).unwrap(), [0, 0, 0, 0, 1]);
    assert!(
        linkage.cut_by_count(0).is_err()
            && linkage.cut_by_count(6).is_err()
            && linkage.cut_by_distance(f64::NAN).is_err()
    );
}

#[test]
fn mutual_and_symmetrised_graphs() {
    let graph = allnn::knn(&line(&[0.0, 1.0, 3.0, 10.0, 11.0]), 1).unwrap();
    assert_eq!(ends(&graph.mutual()), [(0, 1), (3, 4)]);
    assert_eq!(ends(&graph.symmetrised()), [(0, 1), (1, 2), (3, 4)]);
    assert_eq!(components(5, &graph.mutual()).unwrap(), [0, 0, 1, 2, 2]);
    assert!(components(4, &graph.mutual()).is_err());
}

#[test]
fn reciprocal_neighbours_find_blobs_in_any_family() {
    let blob = Family::Uniform.points(300, 2, 1);
    let blobs: Vec<_> =
        blob.iter().enumerate().map(|(at, p)| [p[0] + (at % 3 * 10) as f64, p[1]]).collect();
    for metric in [Metric::Euclidean, Metric::Haversine] {
        let labels = reciprocal_linkage(&points(&blobs), &Options::default().metric(metric))
            .unwrap()
            .cut_by_count(3)
            .unwrap();
        assert!(labels.into_iter().eq((0..300).map(|at| at % 3)));
    }
    for family in Family::ALL {
        let linkage = reciprocal_linkage(&family.points(200, 2, 2), &Options::default()).unwrap();
        assert_eq!(linkage.merges().last().map(|merge| merge.size), Some(200), "{family:?}");
    }
}

#[test]
fn descriptions_tell_random_from_clustered() {
    let of = |set: &Points| describe(set, &Options::default()).unwrap();
    for dims in [1, 2, 3] {
        let random = of(&Family::Uniform.points(20_000, dims, 1)).pattern.unwrap();
        assert!(
            (random.hopkins - 0.5).abs() < 0.04 && (random.clark_evans - 1.0).abs() < 0.03,
            "{random:?}"
        );
        assert!(random.reading().contains("random scatter"));
    }
    let clustered = of(&Family::Clustered.points(5000, 2, 1)).pattern.unwrap();
    assert!(clustered.clark_evans < 0.5 && clustered.reading().contains("strongly clustered"));
    for family in Family::ALL {
        let pattern = of(&family.points(100, 40, 1)).pattern.unwrap();
        assert!((0.0..=1.0).contains(&pattern.hopkins) && pattern.clark_evans >= 0.0, "{family:?}");
    }

    let small = of(&line(&[0.0, 3.0, 3.0, 7.0]));
    assert_eq!(
        (small.duplicates, &small.extent[..], small.mean(), small.quantile(0.5)),
        (1, &[(0.0, 7.0)][..], Some(1.75), Some(1.5))
    );
    assert_eq!((small.closest.map(|pair| pair.source), small.pattern), (Some(1), None));
    assert_eq!(of(&line(&[])).quantile(0.5), None);
}
