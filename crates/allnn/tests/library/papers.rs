//! The results that only one paper has, through the one API.
#![cfg(feature = "papers")]

use crate::triples;
use allnn::geometry::Norm;
use allnn::{Algorithm, CellSort, Edges, Error, Knn, Metric, Mst, Pairs, Supergraph, TreeKind};
use allnn_testkit::{Family, brute, shapes};

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn the_seed_and_the_cell_sort_reach_every_quadtree() {
    let points = Family::Clustered.points(1500, 2, 1);
    let randomised: CellSort = "randomised".parse().unwrap();
    for algorithm in
        [Algorithm::Clarkson, Algorithm::ClarksonLevels, Algorithm::Vaidya, Algorithm::MaLi]
    {
        let plain = Knn::new(2).algorithm(algorithm).tree(TreeKind::Quadtree);
        let shuffled = plain.clone().cell_sort(randomised);
        let mut work =
            [plain.clone(), plain.seed(1), shuffled.clone(), shuffled.seed(1)].map(|search| {
                let (rows, report) = search.run_with_report(&points).unwrap();
                assert_eq!(rows, allnn::knn(&points, 2).unwrap());
                report.work
            });
        work.sort_unstable();
        assert!(work.is_sorted_by(|a, b| a < b), "{algorithm}: {work:?}");
    }
    for algorithm in [Algorithm::Auto, Algorithm::Vaidya, Algorithm::Ebadian] {
        assert_refused(
            Knn::new(1).algorithm(algorithm).cell_sort(randomised).run(&points),
            "cell sort",
        );
    }
}

#[test]
fn supergraphs_hold_the_tree() {
    let points = Family::Uniform.points(300, 2, 2);
    let search = Mst::new().metric(Metric::Manhattan);
    for &kind in Supergraph::ALL {
        let graph = search.supergraph(kind.name().parse().unwrap(), &points).unwrap();
        assert!((600..12 * 300).contains(&graph.len()));
        assert_eq!(allnn::kruskal(300, &graph).unwrap(), search.run(&points).unwrap());
        assert_refused(
            search.clone().algorithm(Algorithm::Brute).supergraph(kind, &points),
            "clarkson",
        );
        assert_refused(search.clone().min_samples(5).supergraph(kind, &points), "reachability");
    }
    let work =
        |search: Mst| search.supergraph_with_report(Supergraph::PlanarL1, &points).unwrap().1.work;
    assert!(work(search.clone()) < work(search.cell_sort(CellSort::Randomised { seed: 1 })));
    assert_refused(Mst::new().supergraph(Supergraph::PlanarL1, &points), "metric l1");
    assert_refused("gabriel".parse::<Supergraph>(), "yao or planar-l1");
}

#[test]
fn near_ties_need_the_levels() {
    let points = Family::Uniform.points(50, 2, 3);
    let search = Knn::new(1).near_ties(2.0);
    let levels = search.clone().algorithm(Algorithm::ClarksonLevels);
    assert_eq!(levels.run(&points).unwrap(), allnn::knn(&points, 49).unwrap());
    assert_refused(levels.absolute_error(0.1).run(&points), "one of the two");
    for &algorithm in Algorithm::ALL.iter().filter(|&&other| other != Algorithm::ClarksonLevels) {
        assert_refused(
            search.clone().algorithm(algorithm).run_unordered(&points),
            "clarkson-levels",
        );
    }
    let foreign = search.algorithm(Algorithm::Clarkson).metric(Metric::Manhattan).against(&points);
    assert_refused(foreign.run(&points), "near ties");
}

#[test]
fn unordered_neighbours_are_the_same_ones() {
    let points = Family::Uniform.points(200, 2, 4);
    let expected = triples(&allnn::knn(&points, 30).unwrap().into_edges().unwrap());
    for &algorithm in Algorithm::ALL {
        let mut found =
            triples(&Knn::new(30).algorithm(algorithm).run_unordered(&points).unwrap().0);
        assert_eq!(found == expected, algorithm != Algorithm::DickersonEppstein);
        found.sort_by(|a, b| a.0.cmp(&b.0).then(a.2.total_cmp(&b.2)));
        assert_eq!(found, expected);
    }
}

#[test]
fn the_foreign_pair_takes_an_error() {
    let [points, sites] = shapes::halves(&shapes::combs(4000));
    let search = Pairs::new().metric(Metric::Manhattan).against(&sites);
    let least = brute::all_pairs(&points.select(&[0]), Some(&sites), &Norm::MANHATTAN)[0].distance;
    let work = [0.1, 1e-6].map(|alpha| {
        let pairs = search
            .clone()
            .algorithm(Algorithm::Clarkson)
            .absolute_error(alpha)
            .of(&points)
            .unwrap();
        let mut stream = pairs.shortest_first();
        assert!(stream.next().unwrap().unwrap().distance <= least + alpha);
        assert_refused(stream.next().unwrap(), "but the closest");
        assert!(stream.next().is_none());
        pairs.report().unwrap().work.unwrap()
    });
    assert!(2 * work[0] < work[1], "{work:?}");
    assert_refused(search.absolute_error(0.1).of(&points), "clarkson");
}

#[test]
fn the_mesh_streams_its_pairs_without_starting_again() {
    let points = Family::Uniform.points(300, 2, 5);
    let mesh = || Pairs::new().algorithm(Algorithm::DickersonEppstein).of(&points).unwrap();
    let [streamed, listed] = [mesh(), mesh()];
    let first: Edges = streamed.shortest_first().take(5000).collect::<Result<_, _>>().unwrap();
    assert_eq!(first, listed.closest(5000).unwrap());
    assert_eq!(streamed.report().unwrap().work, listed.report().unwrap().work);
    assert_eq!(mesh().shortest_first().count(), 300 * 299 / 2);
}
