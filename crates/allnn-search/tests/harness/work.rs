//! Kinds of input on which a search can fall off a cliff, held to counted work.

use allnn_geometry::{Norm, Points};
use allnn_graph::KnnRule;
use allnn_search::{Index, Settings};
use allnn_testkit::{Rng, normal};
use std::f64::consts::TAU;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Makes a point of one of two parts, which it is told as 0 or 1.
type Shape = fn(f64, &mut Rng) -> Vec<f64>;

/// Two parts of equal size, one after the other.
struct Scene {
    all: Points,
    norm: Norm,
}

impl Scene {
    fn new(len: usize, shape: Shape, norm: &Norm) -> Self {
        let mut rng = Rng::with_seed(1);
        let rows = Vec::from_iter((0..len).map(|row| shape((2 * row / len) as f64, &mut rng)));
        Self { all: Points::from_rows(&rows).unwrap(), norm: norm.clone() }
    }

    fn steps(&self, search: &str) -> u64 {
        let work = Arc::new(AtomicU64::new(0));
        let mut settings = Settings::default();
        settings.threads = 1;
        settings.work = Some(work.clone());
        let len = self.all.len();
        let index = Index::new(self.all.clone(), self.norm.clone());
        let rule = KnnRule::new(5);
        let [first, second] = allnn_testkit::shapes::halves(&self.all);
        let labels = Vec::from_iter((0..len).map(|row| (2 * row / len) as u32));
        let sites = Index::new(second, self.norm.clone());
        let across = Index::new(first.clone(), self.norm.clone()).pairs_with(&sites, &settings);
        match search {
            "graph" => _ = index.knn(&rule, None, &settings).unwrap(),
            "against" => _ = sites.knn_of(&first, &rule, None, &settings).unwrap(),
            "groups" => _ = index.knn(&rule, Some(&labels), &settings).unwrap(),
            "closest" => _ = index.pairs(&settings).closest(100).unwrap(),
            "closest across" => _ = across.unwrap().closest(100).unwrap(),
            "median" => _ = index.pairs(&settings).select((len * (len - 1) / 4) as u64).unwrap(),
            "tree" => _ = index.spanning_tree(1, &settings).unwrap(),
            "mutual tree" => _ = index.spanning_tree(8, &settings).unwrap(),
            _ => unreachable!(),
        }
        work.load(Relaxed)
    }
}

const SEARCHES: [&str; 7] =
    ["graph", "against", "groups", "closest", "closest across", "tree", "mutual tree"];
const NORMS: [Norm; 3] = [Norm::EUCLIDEAN, Norm::MANHATTAN, Norm::CHEBYSHEV];

fn on_ring(radius: f64, rng: &mut Rng) -> Vec<f64> {
    let (sin, cos) = (TAU * rng.f64()).sin_cos();
    vec![radius * cos, radius * sin]
}

/// Eight times the points would take 64 times the work if nothing pruned, and 23 times at n^1.5.
#[test]
fn work_grows_slowly_wherever_a_tree_can_prune() {
    let kinds: [(&str, Shape); 7] = [
        ("far squares", |part, rng| vec![rng.f64() + 1e4 * part, rng.f64()]),
        ("parallel lines", |part, rng| vec![rng.f64(), 10.0 * part]),
        ("floor and ceiling", |part, rng| vec![rng.f64(), rng.f64(), 10.0 * part]),
        ("a speck in a cloud", |part, rng| {
            vec![rng.f64() * 1e-9f64.powf(part), rng.f64() * 1e-9f64.powf(part)]
        }),
        ("few integers", |part, rng| {
            vec![rng.u8(..9).into(), f64::from(rng.u8(..9)) + 20.0 * part]
        }),
        ("a large offset", |part, rng| vec![1e12 + rng.f64(), 1e12 + rng.f64() + 2.0 * part]),
        ("filled rows", |_, rng| {
            if rng.u8(..50) == 0 { vec![-9999.0; 3] } else { vec![rng.f64(), rng.f64(), rng.f64()] }
        }),
    ];
    let mut cliffs = Vec::new();
    for (kind, shape) in kinds {
        for norm in &NORMS {
            let scenes = [4000, 32_000].map(|len| Scene::new(len, shape, norm));
            for search in SEARCHES {
                let [few, many] = scenes.each_ref().map(|scene| scene.steps(search));
                // Growth up to the cost of one exact walk for each point means nothing.
                if many > 20 * few && many > 150 * 32_000 {
                    cliffs.push(format!("{kind}, q {}, {search}: {few} to {many}", norm.q()));
                }
            }
        }
    }
    assert!(cliffs.is_empty(), "{cliffs:#?}");
}

/// A scan takes two steps for sixteen pairs.
#[test]
fn near_ties_cost_at_most_two_scans() {
    const LEN: u64 = 8000;
    let kinds: [(&str, Shape); 3] = [
        ("a speck in a ring", |part, rng| on_ring(1e-9f64.powf(1.0 - part), rng)),
        ("two rings", |part, rng| on_ring(1.0 + part, rng)),
        ("diagonals", |part, rng| {
            let along = rng.f64();
            vec![along + 10.0 * part, 1.0 + 10.0 * part - along]
        }),
    ];
    let scan = 2 * LEN * LEN / 16;
    let mut cliffs = Vec::new();
    for (kind, shape) in kinds {
        for norm in &NORMS {
            let scene = Scene::new(LEN as usize, shape, norm);
            for search in SEARCHES {
                let steps = scene.steps(search);
                let scans = if search.contains("against") { scan / 4 } else { scan };
                if !(1..=2 * scans).contains(&steps) {
                    cliffs.push(format!("{kind}, q {}, {search}: {steps} for {scans}", norm.q()));
                }
            }
        }
    }
    assert!(cliffs.is_empty(), "{cliffs:#?}");
}

/// Here the sample of pairs is a poor guide: the median lies in a gap, or where its slope changes fast.
#[test]
fn the_median_pair_costs_a_few_counts() {
    let kinds: [(&str, Shape); 3] = [
        ("many scales", |_, rng| vec![normal(rng) * 1e-9f64.powf(rng.f64())]),
        ("far clusters", |part, rng| (0..8).map(|_| normal(rng) + 1e8 * part).collect()),
        ("a speck far from a ring", |part, rng| {
            on_ring(1e-9f64.powf(part), rng).iter().map(|x| x + 1e8 * (1.0 - part)).collect()
        }),
    ];
    for (kind, shape) in kinds {
        let steps = Scene::new(16_000, shape, &Norm::EUCLIDEAN).steps("median");
        assert!(steps < 200 * 16_000, "{kind}: {steps}");
    }
}

/// Seen from far away, the sites of a line come in the worst order unless the nearest leaf goes first.
#[test]
fn far_queries_take_few_more_sites_than_they_keep() {
    let shape: Shape = |part, rng| vec![rng.f64() * 1e12f64.powf(1.0 - part), 1e-3 * rng.f64()];
    let steps = Scene::new(8000, shape, &Norm::EUCLIDEAN).steps("against");
    assert!(steps < 200 * 4000, "{steps}");
}

/// Sixteen bits cannot tell these neighbours apart, and a tree has no trouble.
#[test]
fn the_scan_is_not_chosen_where_it_is_blind() {
    let kinds: [(&str, Shape); 2] = [
        ("many scales", |_, rng| {
            let size = 1e-9f64.powf(rng.f64());
            (0..24).map(|_| size * normal(rng)).collect()
        }),
        ("a thin line in a cloud", |part, rng| {
            let along = 1e-4 * rng.f64();
            (0..64)
                .map(|_| if part == 0.0 || rng.u8(..200) > 0 { along } else { normal(rng) })
                .collect()
        }),
    ];
    for (kind, shape) in kinds {
        for norm in &NORMS {
            let scene = Scene::new(3000, shape, norm);
            for search in ["graph", "tree"] {
                // Measuring every pair would take over 400 million.
                let steps = scene.steps(search);
                assert!(steps < 40_000_000, "{kind}, q {}, {search}: {steps}", norm.q());
            }
        }
    }
}

/// Each group's own neighbours would suit the scan, but those in the other group do not.
#[test]
fn the_method_is_chosen_for_the_groups_that_are_searched() {
    let shape: Shape = |part, rng| {
        let along = rng.f64();
        let is_line = part == 0.0;
        (0..16)
            .map(
                |axis| if is_line { along * f64::from(axis == 0) } else { 10.0 + 1e-4 * rng.f64() },
            )
            .collect()
    };
    // Measuring every pair between them would take over 1,300 million.
    let steps = Scene::new(8000, shape, &Norm::EUCLIDEAN).steps("groups");
    assert!(steps < 50_000_000, "{steps}");
}

#[test]
fn flaws_in_many_dimensions_cost_at_most_three_times_normal_points() {
    fn normals(rng: &mut Rng) -> Vec<f64> {
        (0..64).map(|_| normal(rng)).collect()
    }
    let kinds: [(&str, Shape); 4] = [
        ("filled rows", |_, rng| if rng.u8(..100) == 0 { vec![-9999.0; 64] } else { normals(rng) }),
        ("far clusters", |part, rng| normals(rng).iter().map(|x| x + 1e6 * part).collect()),
        ("a coded column", |_, rng| {
            let mut point = normals(rng);
            point[0] = point[0].round() * 1e5;
            point
        }),
        ("two ones a row", |_, rng| {
            let mut point = vec![0.0; 64];
            (0..2).for_each(|_| point[rng.usize(..64)] += 1.0);
            point
        }),
    ];
    for norm in &NORMS {
        let plain = Scene::new(4000, |_, rng| normals(rng), norm).steps("graph");
        for (kind, shape) in kinds {
            let steps = Scene::new(4000, shape, norm).steps("graph");
            assert!(steps <= 3 * plain, "{kind}, q {}: {steps} for {plain}", norm.q());
        }
    }
}
