//! DBSCAN and single linkage.

use crate::{Case, components, line};
use allnn_analysis::{NOISE, Route, dbscan, single_linkage};
use allnn_geometry::Norm;
use allnn_graph::{Linkage, Monitor};
use allnn_search::{Index, Settings};
use allnn_testkit::{Family, Rng};
use std::ops::ControlFlow;

const ROUTES: [Route; 3] = [Route::Boxes, Route::Pairs, Route::Auto];

fn plain_dbscan(case: &Case, radius: f64, min_samples: usize) -> (Vec<u32>, Vec<bool>) {
    let near = |a: usize, b: usize| case.distances[a][b] <= radius;
    let all = 0..case.len();
    let is_core = |a| all.clone().filter(|&b| near(a, b)).count() >= min_samples;
    let core: Vec<bool> = all.clone().map(is_core).collect();
    let cores: Vec<usize> = all.clone().filter(|&a| core[a]).collect();
    let clusters = components(&cores, near);
    let label = |a| clusters.iter().position(|cluster| cluster.iter().any(|&b| near(a, b)));
    (all.map(|a| label(a).map_or(NOISE, |label| label as u32)).collect(), core)
}

#[test]
fn dbscan_equals_its_definition() {
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let case = Case::random(rng, 300);
        let radius = case.radius(rng);
        let min_samples = [1, 2, 3, 4, 5, 9, 30, 100][rng.usize(..8)];
        let expected = plain_dbscan(&case, radius, min_samples);
        for route in ROUTES {
            let found = dbscan(&case.index, radius, min_samples, route, &case.settings).unwrap();
            let found = (found.clusters.into_labels(), found.core);
            assert_eq!(found, expected, "seed {seed}, {route:?}, {}", case.name);
        }
    }
}

#[test]
fn single_linkage_equals_the_cut_of_the_spanning_tree() {
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let case = Case::random(rng, 200);
        let radius = case.radius(rng);
        let min_samples = [1, 1, 2, 3, 8, 1000][rng.usize(..6)];
        let tree = allnn_testkit::brute::mst(case.index.points(), case.index.norm(), min_samples);
        let expected = Linkage::from_edges(case.len(), &tree).unwrap().cut_by_distance(radius);
        for route in ROUTES {
            let found = single_linkage(&case.index, radius, min_samples, route, &case.settings);
            let found = Ok(found.unwrap().into_labels());
            assert_eq!(found, expected, "seed {seed}, {route:?}, {}", case.name);
        }
    }
}

/// Enough points for threads to build and link side by side, and for pairs that are not all kept.
#[test]
fn the_routes_agree_on_large_sets() {
    let cases =
        [(Family::Uniform, 0.008, 12), (Family::Uniform, 0.02, 60), (Family::Lattice, 1.0, 4)];
    for (family, radius, min_samples) in cases {
        let index = Index::new(family.points(50_000, 2, 7), Norm::EUCLIDEAN);
        let run = |route, threads| {
            let mut settings = Settings::default();
            settings.threads = threads;
            dbscan(&index, radius, min_samples, route, &settings).unwrap()
        };
        let expected = run(Route::Pairs, 1);
        assert!(expected.clusters.count() > 1 || expected.core.contains(&false));
        for threads in [1, 4] {
            assert!(run(Route::Boxes, threads) == expected, "{family:?} on {threads} threads");
        }
    }
}

#[test]
fn a_border_point_takes_the_lowest_label() {
    let index = line(&[20, 21, 22, 23, 15, 7, 8, 9, 10]);
    for route in ROUTES {
        let found = dbscan(&index, 5.0, 4, route, &Settings::default()).unwrap();
        assert_eq!(found.clusters.labels(), [0, 0, 0, 0, 0, 1, 1, 1, 1]);
        assert!(!found.core[4]);
    }
}

#[test]
fn degenerate_sets_have_defined_labels() {
    for route in ROUTES {
        let labels = |places: &[i32], radius, min_samples| {
            let found = dbscan(&line(places), radius, min_samples, route, &Settings::default());
            found.unwrap().clusters.into_labels()
        };
        assert_eq!(labels(&[], 1.0, 1), []);
        assert_eq!(labels(&[7; 100], 0.0, 100), [0; 100]);
        assert_eq!(labels(&[7; 100], 9.0, 101), [NOISE; 100]);
        assert_eq!(labels(&[0, 5, 10], 1.0, 2), [NOISE; 3]);
        assert_eq!(labels(&[0, 5, 10], 1.0, 1), [0, 1, 2]);
    }
}

#[test]
fn bad_parameters_are_refused() {
    let refusal = |radius, min_samples| {
        let found = dbscan(&line(&[]), radius, min_samples, Route::Auto, &Settings::default());
        found.unwrap_err().to_string()
    };
    assert!(refusal(-1.0, 5).contains("-1"));
    assert!(refusal(f64::NAN, 5).contains("NaN"));
    assert!(refusal(1.0, 0).contains("min_samples is 0"));
}

#[test]
fn each_step_reports_and_can_be_stopped() {
    let index = Index::new(Family::Uniform.points(5000, 2, 1), Norm::EUCLIDEAN);
    for stage in ["building", "counting", "linking", "placing"] {
        let mut settings = Settings::default();
        settings.threads = 1;
        settings.monitor = Monitor::new(move |progress| match progress.stage == stage {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        });
        let found = dbscan(&index, 0.02, 6, Route::Boxes, &settings);
        assert_eq!(found, Err(allnn_graph::Error::Stopped.into()), "{stage}");
    }
}
