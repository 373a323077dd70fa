use allnn_clarkson::foreign::{closest_pair, nearest};
use allnn_geometry::{BoundingBox, Norm, Points};
use allnn_graph::{KnnRule, Monitor};
use allnn_testkit::{Family, Rng, assert_same_rows, brute, random_rule, shapes};
use std::ops::ControlFlow;

const L1: &Norm = &Norm::MANHATTAN;

/// Queries and sites from one draw, so that they share clusters and copies.
fn two_sets(family: Family, n: usize, dims: usize, rng: &mut Rng) -> (Points, Points) {
    let (all, rows) = (family.points(n, dims, rng.u64(..)), Vec::from_iter(0..n as u32));
    let (queries, sites) = rows.split_at(if n < 500 { rng.usize(..=n) } else { n / 2 });
    (all.select(queries), all.select(sites))
}

#[test]
fn exact_rows_and_pairs_match_brute_force() {
    let (rng, quiet) = (&mut Rng::with_seed(1), &Monitor::default());
    for family in Family::ALL {
        for (dims, n) in
            [1, 2, 2, 3, 4, 9].into_iter().flat_map(|d| [0, 1, 3, 30, 90, 200].map(|n| (d, n)))
        {
            let (queries, sites) = two_sets(family, n, dims, rng);
            let rule = random_rule(rng, &sites, |a, b| L1.distance(L1.rank(a, b)));
            let context = format!("{family:?}, {n} points in {dims}-D, {rule:?}");
            let found = nearest(&queries, &sites, L1, &rule, 0.0, quiet).unwrap().found;
            assert_same_rows(
                &found,
                &brute::knn_where(&queries, &sites, L1, &rule, |_, _| true),
                &context,
            );
            let pair = closest_pair(&queries, &sites, L1, 0.0, quiet).unwrap().found;
            assert_eq!(
                pair,
                brute::all_pairs(&queries, Some(&sites), L1).first().copied(),
                "{context}"
            );
        }
    }
}

fn longest_side(queries: &Points, sites: &Points) -> f64 {
    let all = BoundingBox::around(queries.iter().chain(sites.iter())).unwrap();
    let (all, axis) = (all.bounds(), all.bounds().longest_axis());
    all.hi[axis] - all.lo[axis]
}

#[test]
fn approximate_rows_are_within_alpha() {
    let (rng, quiet, mut inexact) = (&mut Rng::with_seed(2), &Monitor::default(), 0);
    for family in Family::ALL {
        for (dims, alpha) in (1..=4).flat_map(|dims| [2.0, 0.3, 0.01].map(|alpha| (dims, alpha))) {
            let (queries, sites) = two_sets(family, 150, dims, rng);
            let rule = KnnRule::new(rng.usize(1..4));
            let error = (alpha * longest_side(&queries, &sites)).min(f64::MAX);
            let found = nearest(&queries, &sites, L1, &rule, error, quiet).unwrap().found;
            let exact = brute::knn_where(&queries, &sites, L1, &rule, |_, _| true);
            assert_eq!(found.width(), exact.width());
            for (found, exact) in found.edges().zip(exact.edges()) {
                let ends =
                    (queries.point(found.source as usize), sites.point(found.target as usize));
                assert_eq!(found.distance, L1.distance(L1.rank(ends.0, ends.1)));
                assert!(found.distance <= exact.distance + error, "{family:?} {dims} {alpha}");
                inexact += usize::from(found != exact);
            }
            let pair = closest_pair(&queries, &sites, L1, error, quiet).unwrap().found;
            let least = exact.distances().iter().copied().reduce(f64::min);
            assert_eq!(
                pair.map(|pair| pair.distance <= least.unwrap() + error),
                least.map(|_| true)
            );
        }
    }
    assert!(inexact > 0);
}

#[test]
fn the_planar_pair_is_within_alpha() {
    let rng = &mut Rng::with_seed(7);
    let mut inexact = 0;
    let families = Family::ALL.into_iter().flat_map(|family| [family; 12]);
    let mut inputs = Vec::from_iter(families.map(|family| two_sets(family, 60, 2, rng)));
    for (step, at) in
        [[1.5, 0.0], [0.0, -1.5], [-1.5, 0.3], [0.9, 0.9]].into_iter().cycle().zip(0..40)
    {
        // Side by side, so that the closest pair is in aligned cells.
        let [queries, sites] = [at, at + 100].map(|seed| Family::Uniform.points(80, 2, seed));
        let moved = sites.iter().flat_map(|site| [site[0] + step[0], site[1] + step[1]]);
        inputs.push((queries, Points::from_vec(moved.collect(), 2).unwrap()));
    }
    for (queries, sites) in &inputs {
        let least = brute::all_pairs(queries, Some(sites), L1).first().map(|pair| pair.distance);
        for share in [0.5, 0.05, 1e-3, 1e-7, 1e-300] {
            let alpha = (share * longest_side(queries, sites)).clamp(5e-324, f64::MAX);
            let pair = closest_pair(queries, sites, L1, alpha, &Monitor::default()).unwrap().found;
            assert_eq!(pair.is_some(), least.is_some());
            let Some((pair, least)) = pair.zip(least) else { continue };
            let rank =
                L1.rank(queries.point(pair.source as usize), sites.point(pair.target as usize));
            assert_eq!(pair.distance, L1.distance(rank));
            assert!(
                pair.distance <= least * (1.0 + 1e-15) + alpha,
                "{share}: {queries:?} {sites:?}"
            );
            inexact += usize::from(pair.distance > least);
        }
    }
    assert!(inexact > 20);
}

#[test]
fn the_planar_pair_takes_one_pass_for_each_halving_of_alpha() {
    for n in [1000, 100_000] {
        for points in [shapes::combs(n), shapes::diagonals(n), Family::Uniform.points(n, 2, 1)] {
            let [queries, sites] = shapes::halves(&points);
            for alpha in [1e-1f64, 1e-4, 1e-7] {
                let work =
                    closest_pair(&queries, &sites, L1, alpha, &Monitor::default()).unwrap().work;
                let most = 7.0 * n as f64 * (4.0 / alpha).log2();
                assert!(n as u64 <= work && (work as f64) < most, "{n}, {alpha}: {work}");
            }
        }
    }
}

#[test]
fn foreign_work_is_near_linear() {
    let work = |(queries, sites): &(Points, Points), share: f64| {
        let alpha = share * longest_side(queries, sites);
        let run = nearest(queries, sites, L1, &KnnRule::new(1), alpha, &Monitor::default());
        run.unwrap().work as f64 / (queries.len() + sites.len()) as f64
    };
    let rng = &mut Rng::with_seed(3);
    for (family, dims) in [(Family::Uniform, 2), (Family::Uniform, 3), (Family::Nested, 2)] {
        let [few, many] = [2000, 20_000].map(|n| two_sets(family, n, dims, rng));
        let (few, many, rough) = (work(&few, 0.0), work(&many, 0.0), work(&many, 0.1));
        println!(
            "foreign, {family:?} in {dims}-D: {few:.0} and {many:.0} a point; {rough:.0} within 0.1"
        );
        assert!(many < 2.2 * few && rough < many);
    }
    // In one narrow cell, each further site from the corner is nearer to the queries than the last.
    let run = |from: i32| {
        Vec::from_iter((from..from + 3000).map(f64::from).chain([f64::from(-from), 1e9]))
    };
    let [queries, sites] = [5000, 0].map(|from| Points::from_vec(run(from), 1).unwrap());
    assert!(work(&(queries, sites), 0.1) < 20.0);
    // Every site is exactly as far from a query as every other.
    let diagonal = |shift: i32| {
        Points::from_rows(&Vec::from_iter((0..5000).map(|at| [at + shift, shift - at]))).unwrap()
    };
    assert!(work(&(diagonal(0), diagonal(9000)), 0.0) < 5.0);
}

#[test]
fn bad_foreign_requests_are_refused() {
    let (quiet, rule) = (&Monitor::default(), &KnnRule::new(1));
    // The corner lemma would give this query the site at 12, not the one at 9.85.
    let (query, sites) =
        (Points::from_rows(&[[-9, 0]]).unwrap(), Points::from_rows(&[[3, 0], [0, 4]]).unwrap());
    let refusal = |sites, norm: &Norm, alpha| {
        nearest(&query, sites, norm, rule, alpha, quiet).unwrap_err().to_string()
    };
    assert!(refusal(&sites, &Norm::EUCLIDEAN, 0.0).contains("auto"));
    assert!(refusal(&sites, L1, f64::NAN).contains("alpha"));
    let solid = Family::Uniform.points(3, 3, 0);
    assert!(refusal(&solid, L1, 0.0).contains("sites have 3"));

    let stop =
        Monitor::new(
            |at| if at.done > 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) },
        );
    let (queries, sites) = two_sets(Family::Uniform, 2000, 2, &mut Rng::with_seed(4));
    assert_eq!(
        closest_pair(&queries, &sites, L1, 0.0, &stop),
        Err(allnn_graph::Error::Stopped.into())
    );
}
