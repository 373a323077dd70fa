use crate::{Trial, trials};
use allnn_geometry::{Metric, Norm, Points, Space};
use allnn_graph::{Edge, Edges};
use allnn_search::{Index, Pairs, Settings};
use allnn_testkit::{Family, Rng, brute};

/// The pairs within the trial's points or between its two sets, and all of them in order.
fn pairs_of(t: &mut Trial) -> (Pairs, Vec<Edge>) {
    if t.rng.u8(..3) > 0 {
        return (t.index.pairs(&t.settings), brute::all_pairs(&t.points, None, &t.norm));
    }
    let pairs =
        Index::new(t.others.clone(), t.norm.clone()).pairs_with(&t.index, &t.settings).unwrap();
    (pairs, brute::all_pairs(&t.others, Some(&t.points), &t.norm))
}

fn by_ends(edges: impl Iterator<Item = Edge>) -> Edges {
    let mut edges: Vec<Edge> = edges.collect();
    edges.sort_by_key(|edge| (edge.source, edge.target));
    edges.into_iter().collect()
}

#[test]
fn radius_pairs_and_counts_equal_brute_force() {
    for mut t in trials(400, 300) {
        let (pairs, all) = pairs_of(&mut t);
        let radii = [
            t.some_distance(),
            f64::INFINITY,
            0.0,
            t.some_distance(),
            t.some_distance().next_down().max(0.0),
        ];
        let inside = |radius: f64| all.iter().copied().filter(move |edge| edge.distance <= radius);
        let expected = by_ends(inside(radii[0]));
        assert!(pairs.within(radii[0]).unwrap() == expected, "{}", t.name);
        let streamed = pairs
            .stream(radii[0])
            .unwrap()
            .flat_map(|batch| batch.unwrap().iter().collect::<Vec<_>>());
        assert!(streamed.eq(expected.iter()), "{}", t.name);
        assert_eq!(pairs.count(radii[0]).unwrap(), expected.len() as u64, "{}", t.name);
        assert_eq!(
            pairs.count_many(&radii).unwrap(),
            radii.map(|radius| inside(radius).count() as u64),
            "{}",
            t.name
        );
    }
}

#[test]
fn closest_pairs_and_selection_equal_brute_force() {
    for mut t in trials(240, 800) {
        let (pairs, all) = pairs_of(&mut t);
        assert!(pairs.select(0).is_err() && pairs.closest(all.len() as u64 + 1).is_err());
        if all.is_empty() {
            continue;
        }
        for k in [1, t.rng.usize(1..=all.len()), t.rng.usize(1..=all.len().min(3000)), all.len()] {
            assert_eq!(pairs.select(k as u64).unwrap(), all[k - 1], "K {k}, {}", t.name);
            if k < 40_000 {
                assert!(
                    pairs.closest(k as u64).unwrap().iter().eq(all[..k].iter().copied()),
                    "K {k}, {}",
                    t.name
                );
                let unordered = pairs.closest_unordered(k as u64).unwrap();
                assert!(
                    by_ends(unordered.iter()) == by_ends(all[..k].iter().copied()),
                    "K {k}, {}",
                    t.name
                );
            }
        }
    }
}

#[test]
fn a_stream_comes_in_bounded_batches() {
    for (family, radius) in [(Family::Uniform, 0.7), (Family::Duplicates, 0.0)] {
        let points = family.points(if radius > 0.0 { 2500 } else { 4500 }, 2, 5);
        let pairs = Index::new(points.clone(), Norm::EUCLIDEAN).pairs(&Settings::default());
        let batches: Vec<Edges> = pairs.stream(radius).unwrap().map(Result::unwrap).collect();
        assert!(batches.len() > 1 && batches.iter().all(|batch| batch.len() < 1_200_000));
        let mut streamed = batches.iter().flat_map(Edges::iter);
        for (i, a) in points.iter().enumerate() {
            let row = points
                .iter()
                .enumerate()
                .skip(i + 1)
                .map(|(j, b)| (j, Norm::EUCLIDEAN.distance(Norm::EUCLIDEAN.rank(a, b))));
            for (j, distance) in row.filter(|entry| entry.1 <= radius) {
                assert_eq!(streamed.next(), Some(Edge::new(i as u32, j as u32, distance)));
            }
        }
        assert_eq!(streamed.next(), None);
    }
}

/// Too many pairs for the oracle: the K-th must have fewer than K below it and at least K up to it.
#[test]
fn selection_agrees_with_counting_on_large_inputs() {
    for family in [Family::Uniform, Family::Lattice, Family::Duplicates, Family::Clustered] {
        let pairs =
            Index::new(family.points(12_000, 2, 6), Norm::EUCLIDEAN).pairs(&Settings::default());
        for k in [pairs.total() / 2, pairs.total() / 50] {
            let distance = pairs.select(k).unwrap().distance;
            let below = if distance > 0.0 { pairs.count(distance.next_down()).unwrap() } else { 0 };
            assert!(below < k && k <= pairs.count(distance).unwrap(), "{family:?}");
        }
    }
}

/// A batch holds only some points of a leaf, and the others may be near them across the boundary.
#[test]
fn a_stream_finds_pairs_across_a_periodic_boundary_within_one_leaf() {
    let side = |y: f64| (1..=100).map(move |x| [f64::from(10 * x), y]);
    // These have pairs enough for several batches.
    let crowd = (0..1600).map(|at| [f64::from(at) * 1e-6, 0.5]);
    let rows: Vec<_> = side(0.01).chain(crowd).chain(side(0.99)).collect();
    let points = Points::from_rows(&rows).unwrap();
    let space = Space::new(&Metric::Euclidean, Some(&[0.0, 1.0]), &points).unwrap();
    let pairs = Index::new(points, space.norm().clone()).pairs(&Settings::default());
    let batches: Vec<_> = pairs.stream(0.05).unwrap().map(|batch| batch.unwrap().len()).collect();
    assert!(batches.len() > 1);
    assert_eq!(batches.iter().sum::<usize>(), 100 + 1600 * 1599 / 2);
}

/// Small batches leave most lanes of a packet dead, which a user's batches do only at a million pairs.
#[test]
fn small_batches_equal_brute_force() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let family = Family::ALL[seed as usize % Family::ALL.len()];
        let dims = rng.usize(1..7);
        let points = family.points(rng.usize(2..120), dims, seed);
        let periods: Vec<f64> = (0..dims).map(|_| [0.0, 1.0, 0.3][rng.usize(..3)]).collect();
        let space = Space::new(&Metric::Euclidean, Some(&periods), &points).unwrap();
        let points = space.embed(&points).unwrap();
        let norm = space.norm();
        let mut expected = brute::all_pairs(&points, None, norm);
        let radius = expected[rng.usize(..=expected.len() / 20)].distance;
        expected.retain(|edge| edge.distance <= radius);
        expected.sort_by_key(|edge| (edge.source, edge.target));

        let pairs = Index::new(points, norm.clone()).pairs(&Settings::default());
        let mut found = Edges::new();
        for batch in pairs.stream_in(radius, rng.usize(1..20)).unwrap() {
            found.append(batch.unwrap()).unwrap();
        }
        assert_eq!(found, expected.into_iter().collect(), "seed {seed}");
    }
}

#[test]
fn zeros_of_either_sign_are_no_distance_apart() {
    let value = |at: usize| [0.0, -0.0, 1.0][at / 2 * [1, 7][at % 2] / 40 % 3];
    let points = Points::from_vec((0..1200).map(value).collect(), 2).unwrap();
    for norm in [Norm::EUCLIDEAN, Norm::MANHATTAN, Norm::CHEBYSHEV] {
        let all = brute::all_pairs(&points, None, &norm);
        let copies = all.iter().filter(|edge| edge.distance == 0.0).count() as u64;
        let pairs = Index::new(points.clone(), norm).pairs(&Settings::default());
        assert_eq!(pairs.count_many(&[0.0, 0.5, 2.0]).unwrap(), [copies, copies, pairs.total()]);
    }
}
