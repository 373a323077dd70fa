use allnn_geometry::{Bounds, Norm, Points};
use allnn_graph::KnnRule;
use allnn_search::{Error, Index, Settings};
use allnn_testkit::{Family, brute};
use allnn_trees::{NodeId, Tree};

/// One node, which may be its own child.
struct Flat {
    rows: Vec<u32>,
    children: Vec<NodeId>,
}

impl Tree for Flat {
    fn node_count(&self) -> usize {
        1
    }

    fn root(&self) -> Option<NodeId> {
        Some(NodeId(0))
    }

    fn children(&self, _: NodeId) -> &[NodeId] {
        &self.children
    }

    fn rows(&self, _: NodeId) -> &[u32] {
        &self.rows
    }

    fn bounds(&self, _: NodeId) -> Bounds<'_> {
        Bounds { lo: &[0.0; 2], hi: &[1.0; 2] }
    }
}

fn index_over(
    points: &Points,
    rows: impl Iterator<Item = u32>,
    children: Vec<NodeId>,
) -> Result<Index, Error> {
    Index::with_tree(points.clone(), Norm::EUCLIDEAN, &Flat { rows: rows.collect(), children })
}

#[test]
fn any_tree_gives_the_same_rows() {
    let (points, rule) = (Family::Uniform.points(300, 2, 1), KnnRule::new(4));
    let found = index_over(&points, (0..300).rev(), vec![])
        .unwrap()
        .knn(&rule, None, &Settings::default())
        .unwrap();
    assert_eq!(found.neighbours, brute::knn(&points, &Norm::EUCLIDEAN, &rule));
}

#[test]
fn a_faulty_tree_is_refused() {
    let points = Family::Uniform.points(40, 2, 1);
    assert_eq!(index_over(&points, 0..39, vec![]).unwrap_err(), Error::BadTree);
    assert_eq!(index_over(&points, 1..41, vec![]).unwrap_err(), Error::BadTree);
    assert_eq!(
        index_over(&points, (0..40).map(|row| row / 2), vec![]).unwrap_err(),
        Error::BadTree
    );
    assert_eq!(index_over(&points, 0..40, vec![NodeId(0); 2]).unwrap_err(), Error::BadTree);
}
