use allnn_dickerson_eppstein::{Mesh, Options};
use allnn_geometry::{Metric, Norm, Points, Space};
use allnn_graph::{Edge, Edges, KnnRule, Monitor};
use allnn_testkit::{EXPONENTS, Family, Rng, assert_same_rows, brute, on_small_stack, random_rule};

fn by_ends(edges: impl IntoIterator<Item = Edge>) -> Edges {
    let mut edges = Vec::from_iter(edges);
    edges.sort_by_key(|edge| (edge.source, edge.target));
    edges.into_iter().collect()
}

/// All five searches, with limits that fall exactly on pairs.
fn check(points: &Points, norm: &Norm, rng: &mut Rng) {
    let (seed, quiet) = (rng.u64(..), &Monitor::default());
    let mesh = Mesh::new(points, norm, &Options::default().seed(seed)).unwrap();
    let context = format!("{norm:?} seed {seed} {points:?}");
    let pairs = brute::all_pairs(points, None, norm);

    let rule = random_rule(rng, points, |a, b| norm.distance(norm.rank(a, b)));
    let rows = brute::knn(points, norm, &rule);
    assert_same_rows(&mesh.knn(&rule, quiet).unwrap().found, &rows, &format!("{rule:?} {context}"));
    let unordered = mesh.knn_unordered(&rule, quiet).unwrap().found;
    assert!(unordered.sources().is_sorted());
    assert_eq!(by_ends(unordered.iter()), by_ends(rows.edges()), "{rule:?} {context}");

    let count = rng.usize(..=pairs.len()).min(rng.usize(..=pairs.len()));
    let radius = pairs.get(count).map_or(1.0, |pair| pair.distance);
    let within = mesh.pairs_within(radius, quiet).unwrap().found;
    assert_eq!(within, brute::pairs_within(points, None, norm, radius), "{radius} {context}");

    let count = if points.len() < 8 { pairs.len() } else { count };
    let lazy = mesh.pairs_in_order(quiet).take(count + 1).map(Result::unwrap);
    assert!(lazy.eq(pairs.iter().copied().take(count + 1)), "{context}");
    if count > 0 {
        let unordered = mesh.closest_pairs_unordered(count as u64, quiet).unwrap().found;
        assert_eq!(by_ends(unordered.iter()), by_ends(pairs[..count].to_vec()), "{context}");
    }
}

fn check_families(dims: usize, most: usize) {
    let rng = &mut Rng::with_seed(dims as u64);
    on_small_stack(|| {
        for family in Family::ALL {
            let most = if family == Family::Extreme { most.min(12) } else { most };
            for q in EXPONENTS {
                for n in [rng.usize(..4), rng.usize(4..most)] {
                    check(&family.points(n, dims, rng.u64(..)), &Norm::new(q).unwrap(), rng);
                }
            }
        }
    });
}

#[test]
fn the_planar_delaunay_graph_matches_brute_force() {
    check_families(2, 50);
}

#[test]
fn the_spatial_delaunay_graph_matches_brute_force() {
    check_families(3, 24);
}

#[test]
fn leaf_adjacency_matches_brute_force() {
    [(1, 60), (4, 20), (5, 10), (6, 7)].into_iter().for_each(|(d, most)| check_families(d, most));
}

#[test]
fn larger_sets_match_brute_force() {
    let rng = &mut Rng::with_seed(7);
    for family in [Family::Uniform, Family::Lattice, Family::Nested, Family::Ring] {
        check(&family.points(250, 2, 1), &Norm::EUCLIDEAN, rng);
    }
}

#[test]
fn cosines_arcs_and_a_large_q_match_brute_force() {
    let rng = &mut Rng::with_seed(8);
    for metric in [Metric::Cosine, Metric::Haversine, Metric::Minkowski(1000.0)] {
        for seed in 0..8 {
            let raw = Family::Clustered.points(20, 2, seed);
            let space = Space::new(&metric, None, &raw).unwrap();
            check(&space.embed(&raw).unwrap(), space.norm(), rng);
        }
    }
}

/// A Gabriel graph loses a pair of the first set, and a walk by the norm's own distance loses
/// pairs of the next two.
#[test]
fn inputs_that_defeat_simpler_walks() {
    for (rows, q, radius, pair) in [
        ([[2, 6], [3, 8], [6, 7], [8, 3]], 2.0, 45f64.sqrt(), (0, 3)),
        ([[2, 11], [4, 3], [9, 4], [10, 8]], f64::INFINITY, 7.0, (0, 2)),
        ([[17, 12], [1, 12], [2, 15], [5, 5]], 1.0, 16.0, (0, 1)),
    ] {
        let (points, norm) = (Points::from_rows(&rows).unwrap(), Norm::new(q).unwrap());
        for seed in 0..20 {
            let mesh = Mesh::new(&points, &norm, &Options::default().seed(seed)).unwrap();
            let found = mesh.pairs_within(radius, &Monitor::default()).unwrap().found;
            assert!(found.iter().any(|edge| (edge.source, edge.target) == pair));
            assert_eq!(found, brute::pairs_within(&points, None, &norm, radius));
        }
    }
}

#[test]
fn inputs_that_defeat_inexact_triangulation() {
    let rng = &mut Rng::with_seed(9);
    let mut half_clustered = Family::Uniform.points(40, 2, 0).as_flat().to_vec();
    half_clustered[..40].iter_mut().for_each(|x| *x = 0.5 + *x / f64::from(1 << 25));
    let offset = [0.0, 0.0, 4.0, 0.0, 0.0, 3.0, 4.0, 3.0, 1.0, 1.0, 3.0, 2.5].map(|x| x + 1e8);
    let finer_than_its_offset = (0..30).flat_map(|e| [1.0, 0.5f64.powi(9 * e)]).collect();
    for values in [half_clustered, offset.to_vec(), finer_than_its_offset] {
        for dims in [2, 4] {
            check(&Points::from_vec(values.clone(), dims).unwrap(), &Norm::EUCLIDEAN, rng);
        }
    }
}

#[test]
fn a_radius_includes_its_boundary_and_no_more() {
    let mesh =
        crate::euclidean_mesh(&Points::from_rows(&[[0, 0], [3, 4], [6, 8], [0, 0]]).unwrap());
    let targets =
        |radius| mesh.pairs_within(radius, &Monitor::default()).unwrap().found.targets().to_vec();
    assert_eq!(targets(5.0), [1, 3, 2, 3]);
    assert_eq!(targets(5f64.next_down()), [3]);
    assert_eq!(targets(0.0), [3]);
    assert_eq!(targets(f64::INFINITY).len(), 6);
}

#[test]
fn every_binary_scale_fits_on_a_small_stack() {
    let series = || std::iter::successors(Some(f64::from_bits(1)), |x| Some(x * 2.0)).take(2098);
    for dims in [1, 2] {
        let points =
            Points::from_vec(series().flat_map(|x| vec![x; dims]).collect(), dims).unwrap();
        let knn = || crate::euclidean_mesh(&points).knn(&KnnRule::new(1), &Monitor::default());
        let rows = on_small_stack(knn).unwrap().found;
        assert!(rows.indices().iter().copied().eq([1].into_iter().chain(0..2097)));
    }
}
