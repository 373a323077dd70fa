//! Every algorithm and tree, through the one API, against brute force.

use allnn::geometry::Norm;
use allnn::{Algorithm, Error, Knn, Metric, Mst, Options, Pairs, TreeKind};
use allnn_testkit::{EXPONENTS, Family, Rng, assert_same_rows, brute, random_rule};

#[test]
fn each_algorithm_gives_the_bytes_of_brute_force_or_refuses() {
    let mut served = std::collections::HashSet::new();
    for seed in 0..120 {
        let (mut rng, family) =
            (Rng::with_seed(seed), Family::ALL[seed as usize % Family::ALL.len()]);
        let (points, q) =
            (family.points(rng.usize(2..40), rng.usize(1..4), seed), EXPONENTS[rng.usize(..8) % 5]);
        let norm = Norm::new(q).unwrap();
        let rule = random_rule(&mut rng, &points, |a, b| norm.distance(norm.rank(a, b)));
        let (rows, all, tree) = (
            brute::knn(&points, &norm, &rule),
            brute::all_pairs(&points, None, &norm),
            brute::mst(&points, &norm, 1),
        );
        let radius = all[rng.usize(..all.len())].distance;
        for &algorithm in Algorithm::ALL {
            let mut options = Options::default().metric(Metric::Minkowski(q)).algorithm(algorithm);
            options.tree =
                [TreeKind::Cube, TreeKind::Rst, TreeKind::Quadtree].get(rng.usize(..6)).copied();
            let name = format!("seed {seed}, {options:?}");
            let mut job = |job: &'static str, outcome: Result<(), Error>| match outcome {
                Ok(()) => _ = served.insert((job, algorithm)),
                Err(error) => assert!(
                    matches!(&error, Error::Unsupported(why) if why.contains("auto")),
                    "{error}; {name}"
                ),
            };
            job(
                "knn",
                Knn::new(rule)
                    .options(options.clone())
                    .run(&points)
                    .map(|found| assert_same_rows(&found, &rows, &name)),
            );
            job(
                "mst",
                Mst::new()
                    .options(options.clone())
                    .run(&points)
                    .map(|found| assert_eq!(found.distances(), tree.distances(), "{name}")),
            );
            let pairs = Pairs::new().options(options).of(&points).map(|pairs| {
                let expected = brute::pairs_within(&points, None, &norm, radius);
                assert_eq!(
                    (pairs.count(radius), pairs.within(radius)),
                    (Ok(expected.len() as u64), Ok(expected)),
                    "{name}"
                );
                assert!(
                    pairs.shortest_first().map(Result::unwrap).eq(all.iter().copied()),
                    "{name}"
                );
            });
            job("pairs", pairs);
        }
    }
    let count = |name: &str| served.iter().filter(|(job, _)| *job == name).count();
    assert_eq!((count("knn"), count("pairs"), count("mst")), (Algorithm::ALL.len(), 4, 4));
}

#[test]
fn masks_and_groups_combine() {
    for seed in 0..60 {
        let (mut rng, family) =
            (Rng::with_seed(seed), Family::ALL[seed as usize % Family::ALL.len()]);
        let (points, sites, norm) =
            (family.points(90, 2, seed), family.points(70, 2, !seed), Norm::EUCLIDEAN);
        let rule = random_rule(&mut rng, &points, |a, b| norm.distance(norm.rank(a, b)));
        let labels: Vec<u32> = (0..90).map(|_| rng.u32(..3)).collect();
        let mask: Vec<bool> = (0..90).map(|_| rng.u64(..10) <= seed % 10).collect();
        let check = |search: Knn, sites, allowed: &dyn Fn(usize, usize) -> bool| {
            let expected =
                brute::knn_where(&points, sites, &norm, &rule, |i, j| !mask[j] && allowed(i, j));
            assert_same_rows(
                &search.ignoring(&mask[..sites.len()]).run(&points).unwrap(),
                &expected,
                &format!("seed {seed}"),
            );
        };
        check(Knn::new(rule), &points, &|i, j| i != j);
        check(Knn::new(rule).groups(&labels), &points, &|i, j| labels[i] != labels[j]);
        check(Knn::new(rule).against(&sites), &sites, &|_, _| true);
        check(
            Knn::new(rule).against(&sites).groups(&labels).site_groups(&labels[..70]),
            &sites,
            &|i, j| labels[i] != labels[j],
        );
    }
}

#[test]
fn clarkson_finds_foreign_neighbours_in_l1() {
    let (points, sites) = (Family::Lattice.points(80, 3, 1), Family::Lattice.points(50, 3, 2));
    let options = Options::default().metric(Metric::Manhattan).algorithm(Algorithm::Clarkson);
    let (found, report) =
        Knn::new(1).options(options.clone()).against(&sites).run_with_report(&points).unwrap();
    assert_eq!(found, Knn::new(1).metric(Metric::Manhattan).against(&sites).run(&points).unwrap());
    assert!(report.algorithm == Algorithm::Clarkson && report.work > Some(0));
    let closest =
        Pairs::new().options(options).against(&sites).of(&points).unwrap().select(1).unwrap();
    assert_eq!(closest, brute::all_pairs(&points, Some(&sites), &Norm::MANHATTAN)[0]);
}
