//! Sets that are long and large enough for the dense scan to turn, fold and stage its axes.

use allnn_geometry::{Metric, Norm, Points, Space};
use allnn_graph::KnnRule;
use allnn_search::{Index, Method, Settings, Simd};
use allnn_testkit::{Rng, assert_same_rows, brute, normal};

const LEN: usize = 1700;

/// Points near a few directions of falling variance, each coordinate changed by its row.
fn graded<T>(dims: usize, change: impl Fn(usize, f64) -> T) -> Vec<T> {
    let mut rng = Rng::with_seed(dims as u64);
    let mixing: Vec<f64> = (0..8 * dims).map(|_| normal(&mut rng)).collect();
    let mut values = Vec::new();
    for row in 0..LEN {
        let causes: [f64; 8] = std::array::from_fn(|at| normal(&mut rng) / (at + 1) as f64);
        for weights in mixing.chunks(8) {
            let x: f64 = weights.iter().zip(causes).map(|(a, b)| a * b).sum();
            values.push(change(row, x + 0.1 * normal(&mut rng)));
        }
    }
    values
}

fn scanning(threads: usize, simd: Option<Simd>) -> Settings {
    let mut settings = Settings::default();
    (settings.threads, settings.simd, settings.method) = (threads, simd, Method::Dense);
    settings
}

#[test]
fn every_question_equals_brute_force() {
    let wide = |change: fn(usize, f64) -> f64| Points::from_vec(graded(44, change), 44).unwrap();
    let single = Points::from_owned(graded(70, |_, x| x as f32), 70).unwrap();
    let cases = [
        (wide(|_, x| x), Metric::Euclidean),
        (wide(|_, x| x), Metric::Manhattan),
        (wide(|row, x| if row % 100 == 0 { -9999.0 } else { x }), Metric::Euclidean),
        (wide(|row, x| x + 1e7 * (row % 3) as f64), Metric::Chebyshev),
        (wide(|_, x| f64::from(x > 2.0)), Metric::Euclidean),
        (single.clone(), Metric::Cosine),
        (single, Metric::Euclidean),
        (Points::from_owned(graded(37, |_, x| (x * 30.0) as u8), 37).unwrap(), Metric::Euclidean),
        (Points::from_owned(graded(21, |_, x| (x * 9.0) as i8), 21).unwrap(), Metric::Manhattan),
    ];
    let simds = Simd::available().into_iter().rev().cycle();
    for (at, ((given, metric), simd)) in cases.into_iter().zip(simds).enumerate() {
        let space = Space::new(&metric, None, &given).unwrap();
        let norm = space.norm();
        let index = Index::new(space.embed(&given).unwrap(), norm.clone());
        let settings = scanning(1 + at % 2, Some(simd));
        let name = format!("case {at}, {simd:?}");

        // The oracle's points were widened before they were embedded.
        let points = Points::from_flat(given.widened().as_flat(), given.dims()).unwrap();
        let points = space.embed(&points).unwrap();
        let rule = KnnRule::new(9);
        let found = index.knn(&rule, None, &settings).unwrap().neighbours;
        assert_same_rows(&found, &brute::knn(&points, norm, &rule), &name);

        let all = brute::all_pairs(&points, None, norm);
        let pairs = index.pairs(&settings);
        assert!(pairs.closest(500).unwrap().iter().eq(all[..500].iter().copied()), "{name}");
        let radius = all[3000].distance;
        let inside = all.partition_point(|pair| pair.distance <= radius);
        assert_eq!(pairs.count(radius).unwrap(), inside as u64, "{name}");
        assert_eq!(pairs.within(radius).unwrap().len(), inside, "{name}");

        let min_samples = 1 + 4 * (at % 2);
        let tree = index.spanning_tree(min_samples, &settings).unwrap().0;
        assert!(tree == brute::mst(&points, norm, min_samples), "{name}");
    }
}

#[test]
fn leeway_bounds_each_distance_and_is_used() {
    let given = Points::from_vec(graded(60, |_, x| x), 60).unwrap();
    for metric in [Metric::Euclidean, Metric::Cosine, Metric::Manhattan] {
        let space = Space::new(&metric, None, &given).unwrap();
        let points = space.embed(&given).unwrap();
        let norm: &Norm = space.norm();
        let index = Index::new(points.clone(), norm.clone());
        let graph = |rho: f64| {
            index.knn(&KnnRule::new(10).within(rho), None, &scanning(2, None)).unwrap().neighbours
        };
        let exact = graph(0.0);
        for rho in [0.05, 0.5] {
            let found = graph(rho);
            assert_ne!(found.indices(), exact.indices(), "{metric:?}, {rho}");
            for (query, (row, best)) in found.rows().zip(exact.rows()).enumerate() {
                assert_eq!(row.len(), 10);
                for ((site, distance), (_, least)) in row.zip(best) {
                    let rank = norm.rank(points.point(query), points.point(site));
                    assert_eq!(distance, norm.distance(rank));
                    assert!(distance <= least * (1.0 + rho), "{metric:?}, {rho}, row {query}");
                }
            }
        }
    }
}
