//! Ties, copies, boundaries and shapes that break other tools.

use crate::{by_all, ends, in_l, line, points, rows, triples};
use allnn::{Algorithm, Index, Knn, Mst, Options, Pairs, Points, Ties, TreeKind};
use allnn_testkit::on_small_stack;

const MANY: usize = 200_000;

fn grid(side: usize) -> Vec<[f64; 2]> {
    (0..side * side).map(|at| [(at / side) as f64, (at % side) as f64]).collect()
}

#[test]
fn a_point_is_left_out_by_index_and_its_copies_stay() {
    let set = points(&[[1.0, 1.0], [1.0, 1.0], [1.0, 1.0], [1.0, 1.0], [4.0, 5.0]]);
    let expected = [
        [(1, 0.0), (2, 0.0)],
        [(0, 0.0), (2, 0.0)],
        [(0, 0.0), (1, 0.0)],
        [(0, 0.0), (1, 0.0)],
        [(0, 5.0), (1, 5.0)],
    ];
    assert_eq!(by_all(Knn::new(2), &set), expected);
    assert_eq!(by_all(Knn::new(2).skip_coincident(true), &set)[0], [(4, 5.0)]);
}

#[test]
fn copies_of_one_point_get_the_lowest_rows_and_a_star() {
    let copies = points(&vec![[0.5; 3]; MANY]);
    let graph = allnn::knn(&copies, 3).unwrap();
    assert_eq!(graph.indices()[..9], [1, 2, 3, 0, 2, 3, 0, 1, 3]);
    assert!(
        graph.rows().skip(3).all(|row| row.indices() == [0, 1, 2] && row.distances() == [0.0; 3])
    );
    assert!(
        triples(&allnn::mst(&copies).unwrap())
            .into_iter()
            .eq((1..MANY as u32).map(|row| (0, row, 0.0)))
    );
    let pairs = Pairs::new().of(&copies).unwrap();
    assert_eq!(ends(&pairs.closest(2).unwrap()), [(0, 1), (0, 2)]);
    assert_eq!(pairs.select(pairs.total()).unwrap().source as usize, MANY - 2);
}

#[test]
fn a_constant_column() {
    let set: Vec<_> = (0..MANY).map(|at| [5.0, at as f64]).collect();
    let graph = allnn::knn(&points(&set), 1).unwrap();
    assert!(graph.indices().iter().copied().eq([1].into_iter().chain(0..MANY as u32 - 1)));
    assert!(graph.distances().iter().all(|&distance| distance == 1.0));
}

#[test]
fn ties_go_to_the_lowest_row_or_are_all_kept() {
    let set = points(&[[0.0, 0.0], [5.0, 0.0], [3.0, 4.0], [-4.0, 3.0], [0.0, -5.0], [6.0, 0.0]]);
    assert_eq!(by_all(Knn::new(2), &set)[0], [(1, 5.0), (2, 5.0)]);
    assert_eq!(
        by_all(Knn::new(2).ties(Ties::All), &set)[0],
        [(1, 5.0), (2, 5.0), (3, 5.0), (4, 5.0)]
    );
    assert_eq!(by_all(Knn::new(4), &set)[0], [(1, 5.0), (2, 5.0), (3, 5.0), (4, 5.0)]);
}

#[test]
fn a_radius_includes_its_boundary() {
    let within = |set: &Points, radius| {
        let found = allnn::pairs(set, radius).unwrap();
        for algorithm in [Algorithm::Brute, Algorithm::DickersonEppstein] {
            assert_eq!(
                Pairs::new().algorithm(algorithm).of(set).unwrap().within(radius).unwrap(),
                found
            );
        }
        ends(&found)
    };
    let set = points(&[[0.0, 0.0], [3.0, 4.0], [6.0, 8.0], [0.0, 0.0]]);
    assert_eq!(within(&set, 5.0), [(0, 1), (0, 3), (1, 2), (1, 3)]);
    assert_eq!(within(&set, 5f64.next_down()), [(0, 3)]);
    assert_eq!(within(&set, 0.0), [(0, 3)]);
    assert_eq!(within(&points(&[[0.0; 3], [1.0; 3]]), 1.7320508075688772), [(0, 1)]);
    let tenths: Vec<f64> = (0..6).map(|at| 0.1 * f64::from(at)).collect();
    assert_eq!(within(&line(&tenths), 0.1), [(0, 1), (1, 2), (3, 4), (4, 5)]);
    assert_eq!(within(&points(&[[0.0, 0.0], [3.0, 4.0]]), 6.0), [(0, 1)]);
}

#[test]
fn rows_are_short_when_k_is_too_large() {
    for k in [5, 1 << 62, usize::MAX] {
        let expected = [[(1, 1.0), (2, 3.0)], [(0, 1.0), (2, 2.0)], [(1, 2.0), (0, 3.0)]];
        assert_eq!(by_all(Knn::new(k), &line(&[0.0, 1.0, 3.0])), expected);
    }
}

#[test]
fn no_points_and_one_point() {
    for (set, expected) in [(points::<2>(&[]), vec![]), (points(&[[7.0, 7.0]]), vec![vec![]])] {
        assert_eq!(by_all(Knn::new(1), &set), expected);
        assert!(
            allnn::pairs(&set, 1.0).unwrap().is_empty() && allnn::mst(&set).unwrap().is_empty()
        );
    }
    let (some, none) = (points(&[[1.0, 2.0]]), Points::from_rows::<f64, [f64; 1]>(&[]).unwrap());
    assert_eq!(rows(&Knn::new(1).against(&none).run(&some).unwrap()), [[]]);
    assert!(Knn::new(1).against(&some).run(&none).unwrap().is_empty());
    assert_eq!(Pairs::new().against(&none).of(&some).unwrap().count(9.0), Ok(0));
    assert_eq!(Index::new(&none).unwrap().nearest(&[1.0, 2.0], 1), Ok(vec![]));
}

#[test]
fn every_binary_scale_on_a_small_stack() {
    let powers: Vec<f64> =
        std::iter::successors(Some(f64::from_bits(1)), |x| Some(x * 2.0)).take(2098).collect();
    let on_axis = |axis: usize| {
        powers
            .iter()
            .map(move |&x| std::array::from_fn::<_, 16, _>(|at| if at == axis { x } else { 0.0 }))
    };
    let star = points(&(0..16).flat_map(|axis| on_axis(axis).step_by(8)).collect::<Vec<_>>());
    on_small_stack(|| {
        let graph = Knn::new(1).threads(1).run(&line(&powers)).unwrap();
        assert!((1..2098).all(|at| graph.row(at).eq([(at - 1, powers[at - 1])])));
        let path = Mst::new().threads(1).run(&line(&powers)).unwrap();
        assert!(ends(&path).into_iter().eq((0..2097).map(|at| (at, at + 1))));
        let graph = Knn::new(1).threads(1).run(&star).unwrap();
        assert!(
            (0..star.len())
                .filter(|at| at % 263 > 0)
                .all(|at| graph.indices()[at] as usize == at - 1)
        );
        assert_eq!(Mst::new().threads(1).run(&star).unwrap().len(), star.len() - 1);
    });
}

#[test]
fn grids_in_order_and_reversed() {
    assert_eq!(
        allnn::knn(&points(&grid(4)), 1).unwrap().indices(),
        [1, 0, 1, 2, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]
    );
    for side in [4, 300] {
        for set in [points(&grid(side)), points(&grid(side).into_iter().rev().collect::<Vec<_>>())]
        {
            let above_or_left =
                (0..side * side).map(|at| if at >= side { at - side } else { at.abs_diff(1) });
            assert!(
                allnn::knn(&set, 1)
                    .unwrap()
                    .indices()
                    .iter()
                    .map(|&row| row as usize)
                    .eq(above_or_left)
            );
            assert_eq!(allnn::pairs(&set, 1.0).unwrap().len(), 2 * side * (side - 1));
            assert_eq!(
                allnn::mst(&set).unwrap().distances().iter().sum::<f64>(),
                (side * side - 1) as f64
            );
        }
    }
    for threads in [1, 2, 7] {
        let graph = in_l(2.0, 3).threads(threads).run(&points(&grid(20))).unwrap();
        assert_eq!(
            [0, 21, 399].map(|row| graph.row(row).indices()),
            [[1, 20, 21], [1, 20, 22], [379, 398, 378]]
        );
        assert_eq!(graph.indices().iter().sum::<u32>(), 232_920);
    }
    let set = points(&grid(20));
    for (&kind, leaf_size) in
        TreeKind::ALL.iter().flat_map(|kind| [1, 10, 16, 400].map(|size| (kind, size)))
    {
        let index =
            Index::with_tree(&set, &kind.build(&set, leaf_size), &Options::default()).unwrap();
        assert_eq!(index.knn(3), allnn::knn(&set, 3), "{kind}, leaves of {leaf_size}");
    }
}

#[test]
fn a_tight_cluster_and_a_far_outlier() {
    // Past 2^26 steps the cluster would be wide enough to be seen from the outlier.
    let (step, far) = (0.5f64.powi(40), 2f64.powi(40));
    let set: Vec<_> = (0..MANY).map(|at| [at as f64 * step, 0.0]).chain([[far, 0.0]]).collect();
    let graph = allnn::knn(&points(&set), 1).unwrap();
    assert!((1..MANY).all(|at| graph.row(at).eq([(at - 1, step)])));
    assert!(graph.row(MANY).eq([(0, far)]));
}

#[test]
fn billions_of_pairs_are_counted_and_streamed() {
    let evenly = |n: usize| {
        Pairs::new().of(&line(&(0..n).map(|at| at as f64 / n as f64).collect::<Vec<_>>())).unwrap()
    };
    assert_eq!(evenly(100_000).count(1.0), Ok(4_999_950_000));
    let first = evenly(100_000).stream(1.0).unwrap().next().unwrap().unwrap();
    assert!(ends(&first).into_iter().take(10).eq((1..=10).map(|target| (0, target))));
    let error = evenly(1_000_000).within(1.0).unwrap_err();
    assert!(
        error.is_out_of_memory() && error.to_string().contains("count the pairs, or stream them")
    );
    assert!(evenly(1_000_000).closest(400_000_000_000).unwrap_err().is_out_of_memory());
}

#[test]
fn the_last_row_of_a_line() {
    let graph = allnn::knn(&line(&(0..40).map(f64::from).collect::<Vec<_>>()), 32).unwrap();
    assert!(graph.row(39).eq((1..=32).map(|step| (39 - step, step as f64))));
}

#[test]
fn spanning_trees_with_ties_bridges_and_offsets() {
    let tree = |set: Points| {
        let found = allnn::mst(&set).unwrap();
        assert_eq!(Mst::new().algorithm(Algorithm::Brute).run(&set).unwrap(), found);
        assert_eq!(
            Mst::new().algorithm(Algorithm::Clarkson).run(&set).unwrap().distances(),
            found.distances()
        );
        triples(&found)
    };
    let tied = points(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, 1.0], [5.0, 1.0]]);
    assert_eq!(tree(tied), [(3, 4, 0.0), (0, 1, 1.0), (0, 2, 1.0), (1, 3, 1.0), (3, 5, 4.0)]);
    let flat = points(&[0.0, 1.0, 2.0, 100.0, 101.0, 102.0].map(|x| [x, 0.0]));
    assert_eq!(allnn::knn(&flat, 2).unwrap().indices(), [1, 2, 0, 2, 1, 0, 4, 5, 3, 5, 4, 3]);
    assert_eq!(tree(flat), [(0, 1, 1.0), (1, 2, 1.0), (3, 4, 1.0), (4, 5, 1.0), (2, 3, 98.0)]);
    let far = [[0.0, 0.0], [4.0, 0.0], [0.0, 3.0], [4.0, 3.0], [1.0, 1.0], [3.0, 2.5]]
        .map(|point| point.map(|x| x + 1e8));
    let expected = [
        (3, 5, 1.25f64.sqrt()),
        (0, 4, 2f64.sqrt()),
        (2, 4, 5f64.sqrt()),
        (4, 5, 2.5),
        (1, 5, 7.25f64.sqrt()),
    ];
    assert_eq!(tree(points(&far)), expected);
}

#[test]
fn closest_pairs_selection_and_foreign_neighbours() {
    let set = line(&[0.0, 1.0, 3.0, 3.0, 7.0]);
    for algorithm in [Algorithm::Auto, Algorithm::Brute, Algorithm::DickersonEppstein] {
        let pairs = Pairs::new().algorithm(algorithm).of(&set).unwrap();
        assert_eq!(
            triples(&pairs.closest(4).unwrap()),
            [(2, 3, 0.0), (0, 1, 1.0), (1, 2, 2.0), (1, 3, 2.0)]
        );
        assert_eq!(pairs.select(7).unwrap().distance, 4.0);
    }
    let expected = [[(2, 3.0)], [(2, 2.0)], [(3, 0.0)], [(2, 0.0)], [(2, 4.0)]];
    assert_eq!(by_all(Knn::new(1).groups(&[0, 0, 1, 2, 0]), &set), expected);
    assert_eq!(by_all(Knn::new(1).groups(&[7; 5]), &set), vec![vec![]; 5]);
}

#[test]
fn an_index_outlives_the_callers_coordinates() {
    let mut values = [1.0, 9.0, 4.0];
    let index =
        Index::with_options(&line(&values), &Options::default().periodic_box(&[10.0])).unwrap();
    values.fill(0.0);
    assert_eq!(index.nearest(&values[..1], 3).unwrap(), [(0, 1.0), (1, 1.0), (2, 4.0)]);
}
