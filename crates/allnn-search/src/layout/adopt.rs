//! The layout of any [`Tree`].

use super::pack::Outline;
use super::tree::{Layout, stride_for};
use crate::Error;
use crate::machine::{LANES, Team, zeroed};
use allnn_geometry::Points;
use allnn_trees::{NodeId, Tree};

enum Task<'a> {
    Nodes(&'a [NodeId]),
    Rows(&'a [u32]),
    Join,
}

impl Layout {
    /// Keeps the order and the nesting of `tree`. Small siblings share a leaf, large leaves are cut
    /// up, so many boxes here are of no node there. [`Tree::bounds`] is therefore not used: all boxes
    /// are measured on the points, and a faulty tree is refused or merely slow, never wrong.
    pub(crate) fn adopt(points: &Points, tree: &dyn Tree, team: &Team) -> Result<Self, Error> {
        let len = points.len();
        let dims = points.dims();
        let stride = stride_for(points.len());
        let mut values = zeroed::<f64>(dims * stride);
        let mut rows = zeroed::<u32>(stride);
        let mut columns: Vec<&mut [f64]> = values.chunks_mut(stride).collect();
        let mut outline = Outline::default();
        let mut placed = vec![false; len];
        let mut filled = 0;
        let root = tree.root();
        let mut tasks: Vec<Task> =
            root.iter().map(|root| Task::Nodes(std::slice::from_ref(root))).collect();
        // A sound tree needs fewer steps than this; one with a cycle would never end.
        for _ in 0..16 * len + 1 {
            let leaf: Vec<u32> = match tasks.pop() {
                None => break,
                Some(Task::Join) => {
                    outline.join();
                    continue;
                }
                Some(Task::Nodes(nodes)) if nodes.len() <= LANES && size(tree, nodes) <= LANES => {
                    nodes.iter().flat_map(|&node| tree.rows(node)).copied().collect()
                }
                Some(Task::Nodes(&[node])) => {
                    let children = tree.children(node);
                    tasks.push(if children.is_empty() {
                        Task::Rows(tree.rows(node))
                    } else {
                        Task::Nodes(children)
                    });
                    continue;
                }
                Some(Task::Nodes(nodes)) => {
                    let (left, right) = nodes.split_at(nodes.len() / 2);
                    tasks.extend([Task::Join, Task::Nodes(right), Task::Nodes(left)]);
                    continue;
                }
                Some(Task::Rows(rows)) if rows.iter().any(|&row| row as usize >= len) => {
                    return Err(Error::BadTree);
                }
                Some(Task::Rows(rows)) if rows.len() <= LANES || all_equal(points, rows) => {
                    rows.to_vec()
                }
                Some(Task::Rows(rows)) => {
                    let (left, right) = rows.split_at((rows.len() / 2).next_multiple_of(LANES));
                    tasks.extend([Task::Join, Task::Rows(right), Task::Rows(left)]);
                    continue;
                }
            };
            let range = filled..filled + leaf.len();
            for row in leaf {
                if placed.get_mut(row as usize).is_none_or(|placed| std::mem::replace(placed, true))
                {
                    return Err(Error::BadTree);
                }
                columns
                    .iter_mut()
                    .zip(points.point(row as usize))
                    .for_each(|(column, &x)| column[filled] = x);
                rows[filled] = row;
                filled += 1;
            }
            if range.is_empty() {
                return Err(Error::BadTree);
            }
            outline.leaf(&mut rows[range]);
        }
        if filled < len || !tasks.is_empty() {
            return Err(Error::BadTree);
        }
        Self::pack(dims, len, values, rows, vec![outline]).measure(team)
    }
}

fn size(tree: &dyn Tree, nodes: &[NodeId]) -> usize {
    nodes.iter().map(|&node| tree.rows(node).len()).sum()
}

fn all_equal(points: &Points, rows: &[u32]) -> bool {
    rows.iter().all(|&row| points.point(row as usize) == points.point(rows[0] as usize))
}
