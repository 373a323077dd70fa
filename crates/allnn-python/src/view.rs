//! A binary tree as arrays, for the node view of scipy's `KDTree`.

use crate::arrays::Array;
use crate::call::released;
use crate::points::Points;
use allnn::{Tree, TreeKind};
use numpy::IntoPyArray;
use pyo3::prelude::*;

/// The rectangle split tree of `points`, root first: the rows in the order of the leaves; for each
/// node its start, end, axis and lesser child (−1 in a leaf; the greater child is next); its cut.
#[pyfunction]
pub(crate) fn binary_tree<'py>(
    py: Python<'py>,
    points: &Points,
    leaf_size: usize,
) -> PyResult<(Array<'py, isize>, Array<'py, isize>, Array<'py, f64>)> {
    let (rows, nodes, cuts) = released(py, || {
        let tree = TreeKind::Rst.build(&points.0, leaf_size.max(1));
        let (mut rows, mut nodes) = (vec![0; points.0.len()], vec![[0, 0, -1, -1]]);
        let mut cuts = vec![0.0];
        let mut pending: Vec<_> = tree.root().map(|root| (root, 0, 0)).into_iter().collect();
        while let Some((node, at, start)) = pending.pop() {
            let end = start + tree.rows(node).len();
            nodes[at] = [start as isize, end as isize, -1, -1];
            let &[lesser, greater] = tree.children(node) else {
                rows[start..end]
                    .iter_mut()
                    .zip(tree.rows(node))
                    .for_each(|(to, &r)| *to = r as isize);
                continue;
            };
            let (axis, first) = (tree.bounds(node).longest_axis(), nodes.len());
            (nodes[at][2], nodes[at][3]) = (axis as isize, first as isize);
            cuts[at] = tree.bounds(node).cut(axis);
            nodes.extend([[0; 4]; 2]);
            cuts.extend([0.0; 2]);
            let middle = start + tree.rows(lesser).len();
            pending.extend([(lesser, first, start), (greater, first + 1, middle)]);
        }
        Ok((rows, nodes.into_flattened(), cuts))
    })?;
    Ok((rows.into_pyarray(py), nodes.into_pyarray(py), cuts.into_pyarray(py)))
}
