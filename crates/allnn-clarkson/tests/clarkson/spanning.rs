use allnn_clarkson::spanning::{exact_tree, planar_l1_graph, tree_within, yao_graph};
use allnn_geometry::{Metric, Norm, Points, Space};
use allnn_graph::{Edges, Monitor, kruskal};
use allnn_testkit::{EXPONENTS, Family, Rng, brute, on_small_stack, shapes};
use std::ops::ControlFlow;

const L1: &Norm = &Norm::MANHATTAN;
const L2: &Norm = &Norm::EUCLIDEAN;

/// Runs `check` on every family, with the minimum tree.
fn for_each_input(
    dims: &[usize],
    exponents: &[f64],
    mut check: impl FnMut(Family, &Points, &Norm, &Edges),
) {
    let rng = &mut Rng::with_seed(1);
    for (family, &q) in Family::ALL.into_iter().flat_map(|f| exponents.iter().map(move |q| (f, q)))
    {
        let norm = Norm::new(q).unwrap();
        for &dims in dims {
            for n in [rng.usize(..4), rng.usize(4..70)] {
                let points = family.points(n, dims, rng.u64(..));
                check(family, &points, &norm, &brute::mst(&points, &norm, 1));
            }
        }
    }
}

/// The graph's edges are true ones, and its minimum tree is within `factor` of `least`, edge by edge.
#[track_caller]
fn assert_spans(graph: &Edges, points: &Points, norm: &Norm, least: &Edges, factor: f64) {
    for edge in graph.iter() {
        let rank =
            norm.rank(points.point(edge.source as usize), points.point(edge.target as usize));
        assert!(edge.source < edge.target && edge.distance == norm.distance(rank));
    }
    let tree = kruskal(points.len(), graph).unwrap();
    assert_eq!(tree.len(), least.len(), "{norm:?} {points:?}");
    for (found, least) in tree.distances().iter().zip(least.distances()) {
        assert!(*found <= least * factor, "{found} against {least}: {norm:?} {points:?}");
    }
}

/// Integers are measured without rounding in L1, L2 and L∞.
fn rounding(family: Family, norm: &Norm) -> f64 {
    let whole = matches!(family, Family::Lattice | Family::Collinear);
    if whole && EXPONENTS[..3].contains(&norm.q()) { 1.0 } else { 1.0 + 8.0 * f64::EPSILON }
}

#[test]
fn exact_trees_match_kruskal_on_all_pairs() {
    for_each_input(&[1, 2, 3, 4, 8], &EXPONENTS, |_, points, norm, least| {
        let quiet = &Monitor::default();
        assert_eq!(&exact_tree(points, norm, quiet).unwrap().found, least, "{norm:?} {points:?}");
        assert_eq!(
            &tree_within(points, norm, 0.0, quiet).unwrap().found,
            least,
            "{norm:?} {points:?}"
        );
    });
}

#[test]
fn the_grid_hands_over_to_pairs_part_way() {
    for family in Family::ALL {
        // Two far groups: the grid settles each, and runs out of budget before it joins them.
        let mut values = family.points(500, 2, 2).as_flat().to_vec();
        values.iter_mut().step_by(4).for_each(|x| *x += 3.0);
        let points = Points::from_vec(values, 2).unwrap();
        let found = exact_tree(&points, L2, &Monitor::default()).unwrap().found;
        assert_eq!(found, brute::mst(&points, L2, 1), "{family:?}");
    }
}

#[test]
fn approximate_trees_are_within_rho() {
    let mut inexact = 0;
    for_each_input(&[2, 3, 5], &EXPONENTS[..4], |_, points, norm, least| {
        for rho in [0.05, 0.5] {
            let tree = tree_within(points, norm, rho, &Monitor::default()).unwrap().found;
            assert_eq!(tree.len(), least.len());
            assert_spans(&tree, points, norm, least, 1.0 + rho);
            inexact += usize::from(tree != *least);
        }
    });
    assert!(inexact > 0);
}

#[test]
fn cosines_and_arcs_are_served() {
    let quiet = &Monitor::default();
    for (metric, seed) in
        [Metric::Cosine, Metric::Haversine].iter().flat_map(|m| (0..5).map(move |s| (m, s)))
    {
        let raw = Family::Clustered.points(80, 2, seed);
        let space = Space::new(metric, None, &raw).unwrap();
        let (points, norm) = (&space.embed(&raw).unwrap(), space.norm());
        let least = &brute::mst(points, norm, 1);
        assert_eq!(&exact_tree(points, norm, quiet).unwrap().found, least);
        assert_spans(
            &tree_within(points, norm, 0.2, quiet).unwrap().found,
            points,
            norm,
            least,
            1.2,
        );
        assert_spans(
            &yao_graph(points, norm, quiet).unwrap().found,
            points,
            norm,
            least,
            1.0 + 1e-14,
        );
    }
}

#[test]
fn the_planar_graph_holds_a_minimum_tree() {
    for_each_input(&[2; 10], &[1.0], |family, points, norm, least| {
        let graph = planar_l1_graph(points, &Monitor::default()).unwrap().found;
        assert!(graph.len() <= 4 * points.len());
        assert_spans(&graph, points, norm, least, rounding(family, norm));
    });
}

#[test]
fn yaos_graph_holds_a_minimum_tree() {
    for_each_input(&[1, 2, 3], &EXPONENTS, |family, points, norm, least| {
        let graph = yao_graph(points, norm, &Monitor::default()).unwrap().found;
        assert!(graph.len() <= [2, 12, 150][points.dims() - 1] * points.len());
        assert_spans(&graph, points, norm, least, rounding(family, norm));
    });
}

#[test]
fn trees_of_facing_sets_are_within_rho() {
    let quiet = &Monitor::default();
    let shapes = [shapes::diagonals, shapes::combs, shapes::sheets, shapes::shells];
    for (points, norm) in shapes.map(|shape| shape(500)).iter().flat_map(|p| [(p, L1), (p, L2)]) {
        let least = brute::mst(points, norm, 1);
        assert_eq!(exact_tree(points, norm, quiet).unwrap().found, least);
        assert_eq!(tree_within(points, norm, 0.0, quiet).unwrap().found, least);
        for rho in [1e-2, 1e-3, 1e-4, 1e-5, 1e-7, 1e-12] {
            let tree = tree_within(points, norm, rho, quiet).unwrap().found;
            assert_spans(&tree, points, norm, &least, 1.0 + rho);
        }
    }
}

#[test]
fn exact_ties_across_two_diagonals_go_to_the_first_rows() {
    for seed in 0..5 {
        let mut rows = Vec::from_iter(shapes::diagonals(256).iter().map(<[f64]>::to_vec));
        Rng::with_seed(seed).shuffle(&mut rows);
        let points = Points::from_rows(&rows).unwrap();
        let tree = tree_within(&points, L1, 0.0, &Monitor::default()).unwrap().found;
        assert_eq!(tree, brute::mst(&points, L1, 1));
    }
}

#[test]
fn thin_parallel_clusters_are_not_quadratic() {
    for (q, width) in
        EXPONENTS.into_iter().flat_map(|q| [1e-3, 1e-5, 1e-20].map(|width| (q, width)))
    {
        let (norm, heights) = (Norm::new(q).unwrap(), Family::Uniform.points(3000, 1, 1));
        let rows = heights.as_flat().iter().zip(0..).map(|(y, at)| [f64::from(at % 2), y * width]);
        let points = Points::from_rows(&Vec::from_iter(rows)).unwrap();
        let tree = |points| exact_tree(points, &norm, &Monitor::default()).unwrap();
        let (work, few) = (tree(&points).work, points.select(&Vec::from_iter(0..100)));
        assert!(work < 100 * 3000, "q = {q}, width {width}: {work}");
        assert_eq!(tree(&few).found, brute::mst(&few, &norm, 1));
    }
}

#[test]
fn copies_make_a_star_and_every_scale_makes_a_path() {
    let quiet = &Monitor::default();
    let star = exact_tree(&Points::from_vec(vec![0.5; 300_000], 3).unwrap(), L2, quiet).unwrap();
    assert!(
        star.found.iter().map(|edge| (edge.source, edge.target)).eq((1..100_000).map(|to| (0, to)))
    );
    let series = std::iter::successors(Some(f64::from_bits(1)), |x| Some(x * 2.0)).take(2098);
    let points = Points::from_vec(series.collect(), 1).unwrap();
    let path = on_small_stack(|| exact_tree(&points, L2, quiet)).unwrap().found;
    assert!(
        path.iter().map(|edge| (edge.source, edge.target)).eq((1..2098).map(|to| (to - 1, to)))
    );
}

#[test]
fn bad_spanning_requests_are_refused() {
    let (points, quiet) = (&Family::Uniform.points(3000, 2, 0), &Monitor::default());
    let periodic = Space::new(&Metric::Euclidean, Some(&[1.0]), points).unwrap();
    let wide = &Family::Uniform.points(5, 7, 0);
    for (refusal, word) in [
        (exact_tree(points, periodic.norm(), quiet), "auto"),
        (tree_within(points, L2, -0.1, quiet), "rho"),
        (planar_l1_graph(wide, quiet), "2 dimensions"),
        (yao_graph(wide, &Norm::CHEBYSHEV, quiet), "cones"),
    ] {
        assert!(refusal.unwrap_err().to_string().contains(word));
    }
    let stop = &Monitor::new(|at| match at.stage != "building" && at.done > 0 {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    });
    for stopped in [
        exact_tree(points, L2, stop),
        tree_within(points, L2, 0.1, stop),
        planar_l1_graph(points, stop),
        yao_graph(points, L2, stop),
    ] {
        assert_eq!(stopped, Err(allnn_graph::Error::Stopped.into()));
    }
}
