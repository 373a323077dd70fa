//! The built-in trees keep the trait's promises, follow their own rules, and are cheap to build.

use allnn_geometry::{BoundingBox, Points};
use allnn_graph::{Error, Monitor};
use allnn_testkit::{Family, Growth, on_small_stack, shapes};
use allnn_trees::{BoxTree, CellSort, NodeId, Tree, TreeKind, cell_level};
use std::ops::ControlFlow;

fn nodes(tree: &BoxTree) -> impl Iterator<Item = NodeId> + use<> {
    (0..tree.node_count() as u32).map(NodeId)
}

fn sorted(rows: &[u32]) -> Vec<u32> {
    let mut rows = rows.to_vec();
    rows.sort_unstable();
    rows
}

fn check(kind: TreeKind, tree: &BoxTree, points: &Points, leaf_size: usize) {
    let all = tree.root().map_or(Vec::new(), |root| sorted(tree.rows(root)));
    assert!(all.into_iter().eq(0..points.len() as u32));
    for node in nodes(tree) {
        let (rows, bounds, children) = (tree.rows(node), tree.bounds(node), tree.children(node));
        let tight = BoundingBox::around(rows.iter().map(|&row| points.point(row as usize)));
        assert_eq!(bounds, tight.expect("no node is empty").bounds());
        assert_eq!(children.is_empty(), rows.len() <= leaf_size || bounds.is_point());
        if children.is_empty() {
            continue;
        }
        assert!(children.len() >= 2);
        assert!(children.iter().flat_map(|&child| tree.rows(child)).eq(rows));
        let axis = bounds.longest_axis();
        for (at, &child) in children.iter().enumerate() {
            let inner = tree.bounds(child);
            if kind == TreeKind::Quadtree {
                assert!(cell_level(inner) < cell_level(bounds));
                for &other in &children[..at] {
                    let both = BoundingBox::around([inner.lo, tree.bounds(other).lo]).unwrap();
                    assert_eq!(cell_level(both.bounds()), cell_level(bounds));
                }
            } else {
                assert!(inner.hi[axis] < bounds.cut(axis) || inner.lo[axis] >= bounds.cut(axis));
            }
        }
        assert!(kind != TreeKind::Rst || children.len() == 2);
    }
}

#[test]
fn every_tree_is_sound_on_every_family() {
    for family in Family::ALL {
        for (n, dims, leaf_size) in
            [(0, 2, 1), (1, 1, 0), (2, 3, 1), (700, 1, 1), (900, 2, 1), (600, 3, 7), (150, 70, 1)]
        {
            let points = family.points(n, dims, 5);
            for &kind in TreeKind::ALL {
                check(kind, &kind.build(&points, leaf_size), &points, leaf_size);
            }
        }
    }
}

#[test]
fn both_sorts_give_the_same_cells() {
    for family in Family::ALL {
        let points = family.points(1500, 3, 2);
        let bucketed = CellSort::Bucketed.build(&points, 1);
        let randomised = CellSort::Randomised { seed: 9 }.build(&points, 1);
        assert_eq!(bucketed.node_count(), randomised.node_count());
        for node in nodes(&bucketed) {
            assert_eq!(sorted(bucketed.rows(node)), sorted(randomised.rows(node)));
        }
    }
}

#[test]
fn a_cube_split_halves_the_longest_side() {
    for family in [Family::Uniform, Family::Scales] {
        let tree = TreeKind::Cube.build(&family.points(2000, 3, 1), 1);
        let side = |node| {
            let bounds = tree.bounds(node);
            bounds.hi[bounds.longest_axis()] - bounds.lo[bounds.longest_axis()]
        };
        for node in nodes(&tree) {
            assert!(tree.children(node).iter().all(|&child| side(child) <= 0.500_001 * side(node)));
        }
    }
}

#[test]
fn zeros_of_both_signs_are_equal() {
    let points = Points::from_rows(&[[0.0, -0.0], [-0.0, 0.0]]).unwrap();
    assert!(TreeKind::ALL.iter().all(|kind| kind.build(&points, 1).node_count() == 1));
}

#[test]
fn a_deep_tree_costs_n_log_n_and_no_stack() {
    // Powers of two along each axis: plain partitioning would move each point a thousand times.
    let rows: Vec<[f64; 2]> = (1..2047u64)
        .map(|exponent| f64::from_bits(exponent << 52))
        .flat_map(|x| [[x, 0.0], [0.0, x], [-x, 0.0], [x, x]])
        .collect();
    let points = Points::from_rows(&rows).unwrap();
    let n = points.len() as f64;
    for &kind in TreeKind::ALL {
        let moved = on_small_stack(|| kind.build(&points, 1).points_moved());
        assert!((moved as f64) < 6.0 * n * n.log2(), "{kind}: {moved}");
    }
}

#[test]
fn sorted_lists_build_sound_trees_in_n_log_n() {
    for (n, dims) in [(3000, 1), (3000, 2), (1000, 5)] {
        let points = shapes::well(n, dims, 200);
        for kind in [TreeKind::Cube, TreeKind::Rst] {
            check(kind, &kind.build(&points, 1), &points, 1);
        }
    }
    let sizes = [2000, 100_000];
    let moved = sizes.map(|n| TreeKind::Rst.build(&shapes::well(n, 2, 200), 1).points_moved());
    Growth::N_LOG_N.assert(sizes, moved, "the foot of a well");
}

#[test]
fn bucketing_is_linear_on_random_points() {
    let each = |sort: CellSort, n: usize| {
        sort.build(&Family::Uniform.points(n, 2, 3), 1).points_moved() as f64 / n as f64
    };
    assert!(each(CellSort::Bucketed, 1 << 16) < 1.05 * each(CellSort::Bucketed, 1 << 10));
    assert!(each(CellSort::Randomised { seed: 1 }, 1 << 16) < 2.0 * 16.0);
}

#[test]
fn a_monitor_stops_a_build() {
    let (points, stop) =
        (Family::Uniform.points(1000, 2, 0), Monitor::new(|_| ControlFlow::Break(())));
    for kind in TreeKind::ALL {
        assert_eq!(kind.build_monitored(&points, 1, &stop).err(), Some(Error::Stopped));
    }
}

#[test]
fn names_read_back() {
    assert!(TreeKind::ALL.iter().all(|&kind| kind.to_string().parse() == Ok(kind)));
    let refusal = "oak".parse::<TreeKind>().unwrap_err().to_string();
    assert_eq!(refusal, "unknown tree 'oak': use cube, rst or quadtree");
}
