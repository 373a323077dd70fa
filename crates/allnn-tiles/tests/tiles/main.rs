//! The steps, run one after another, give the answer of one machine and move little.

mod run;

use allnn_geometry::{Metric, Points, Space};
use allnn_search::{Index, Settings};
use allnn_testkit::{EXPONENTS, Family, Rng};
use allnn_tiles::{Job, Tile};
use run::Run;

fn check(
    metric: &Metric,
    sides: Option<&[f64]>,
    points: &Points,
    sites: Option<&Points>,
    seed: u64,
) {
    let (rng, settings) = (&mut Rng::with_seed(seed), Settings::default());
    let (tiles, k) = ([1, 2, 5, 16, 70][rng.usize(..5)], [1, 3, 8, 90][rng.usize(..4)]);
    let job = Job::new(metric, sides, points.dims()).unwrap();
    let run =
        Run::new(job, points, sites, tiles, rng.usize(1..100), [1.0, 0.2, 0.0][rng.usize(..3)]);
    let context = format!("{metric:?}, {tiles} tiles, k = {k}, seed {seed}");

    let space = Space::new(metric, sides, points).unwrap();
    let index = |points| Index::new(space.embed(points).unwrap(), space.norm().clone());
    let (own, other) = (index(points), sites.map(index));
    let whole = match &other {
        None => own.knn(&k.into(), None, &settings),
        Some(other) => other.knn_of(own.points(), &k.into(), None, &settings),
    };
    let (indices, distances) = whole.unwrap().neighbours.into_padded(k).unwrap();
    let expected: Vec<_> = indices.iter().map(|&i| u64::from(i)).zip(distances.clone()).collect();
    assert_eq!(run.knn(k).0, expected, "{context}");

    // A reported distance puts some pair exactly on the boundary.
    let radius = distances.first().copied().unwrap_or(1.0);
    let whole = match &other {
        None => own.pairs(&settings),
        Some(other) => own.pairs_with(other, &settings).unwrap(),
    };
    let whole = whole.within(radius).unwrap();
    let expected: Vec<_> =
        whole.iter().map(|e| (u64::from(e.source), u64::from(e.target), e.distance)).collect();
    assert_eq!(run.pairs(radius), expected, "{context}");
}

#[test]
fn every_family_and_exponent_agrees_with_one_machine() {
    for seed in 0..240 {
        let rng = &mut Rng::with_seed(!seed);
        let (family, dims) = (Family::ALL[seed as usize % 12], rng.usize(1..5));
        let points = family.points([0, 1, 7, 60, 150, 150][rng.usize(..6)], dims, seed);
        let sites = (rng.u8(..3) == 0)
            .then(|| Family::ALL[rng.usize(..12)].points(rng.usize(..100), dims, seed + 1));
        check(
            &Metric::Minkowski(EXPONENTS[seed as usize % 5]),
            None,
            &points,
            sites.as_ref(),
            seed,
        );
    }
}

#[test]
fn spheres_and_periodic_boxes_agree_with_one_machine() {
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let place = |_| [10 * rng.i32(-18..=18), 10 * rng.i32(-9..=9)];
        let places = Points::from_rows(&(0..200).map(place).collect::<Vec<_>>()).unwrap();
        check(&Metric::Haversine, None, &places, None, seed);
        check(&Metric::Euclidean, Some(&[250.0, 0.0]), &places, None, seed);
        check(&Metric::Cosine, None, &Family::Clustered.points(200, 3, seed), None, seed);
    }
}

#[test]
fn tiles_are_balanced_and_few_points_cross() {
    const N: usize = 32_000;
    let copies = Points::from_vec(vec![0.5; 2 * N], 2).unwrap();
    let families = [Family::Uniform, Family::Clustered, Family::Duplicates, Family::Lattice];
    for points in families.map(|family| family.points(N, 2, 1)).iter().chain([&copies]) {
        let job = Job::new(&Metric::Euclidean, None, 2).unwrap();
        let run = Run::new(job, points, None, 16, 5000, 0.128);
        assert!(run.largest_share() < 1.3 / 16.0, "{}", run.largest_share());
        let words = run.knn(4).1;
        assert!(words < 2 * N, "{words} words of questions");
    }
}

#[test]
fn tiles_without_sites_do_not_ask_everyone() {
    let sites = Family::Uniform.points(8000, 2, 1);
    let beside = sites.iter().map(|point| [point[0] + 1.0, point[1]]).collect::<Vec<_>>();
    let job = Job::new(&Metric::Euclidean, None, 2).unwrap();
    let run = Run::new(job, &Points::from_rows(&beside).unwrap(), Some(&sites), 64, 1000, 1.0);
    let questions = run.knn(2).1 / 6;
    assert!(questions < 4 * 8000, "{questions} questions, of 32 for each point");
}

#[test]
fn bad_requests_and_parcels_are_errors() {
    assert!(Job::new(&Metric::Mahalanobis, None, 2).is_err());
    let job = Job::new(&Metric::Euclidean, None, 2).unwrap();
    assert!(job.ask(Tile::new(0, &[]), &[0], 0).is_err());
    assert!(job.ask(Tile::new(1, &[]), &[0], 1).is_err());
    assert!(job.ask(Tile::new(0, &[]), &[u64::MAX], 1).is_err());
    assert!(job.outline(&[1, 2], 1).is_err());
    assert!(job.merge(Tile::new(0, &[]), &[0; 4], 1, 0).is_err());
    assert!(job.visit(Tile::new(0, &[]), &[0], -1.0).is_err());
}
