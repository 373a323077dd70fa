//! Pair counts in which each point has a weight.

use crate::{Error, NodeId, Options, Points, Tree, TreeKind};
use allnn_geometry::Rank;

const LEAF_SIZE: usize = 16;

/// A histogram of the distances from each of `points` to each of `sites`, in which a pair counts for
/// the product of its two weights. Each set comes with one weight for each point.
///
/// `edges` must not fall. Bin b takes the distances above edge b − 1 and up to edge b. Two boxes
/// whose pairs all fall in one bin are weighed whole. It uses one thread.
///
/// ```
/// use allnn::{Options, Points, weighted_histogram};
///
/// let (points, sites) = (Points::from_flat(&[0], 1)?, Points::from_flat(&[1, 2, 3], 1)?);
/// let (points, sites) = ((&points, &[2.0][..]), (&sites, &[1.0, 10.0, 100.0][..]));
/// assert_eq!(weighted_histogram(points, sites, &[1.0, 5.0], &Options::default())?, [2.0, 220.0]);
/// # Ok::<(), allnn::Error>(())
/// ```
pub fn weighted_histogram(
    points: (&Points, &[f64]),
    sites: (&Points, &[f64]),
    edges: &[f64],
    options: &Options,
) -> Result<Vec<f64>, Error> {
    let (space, left, right) = options.embed(points.0, Some(sites.0))?;
    let (left, right) = (Side::new(&left, points.1)?, Side::new(&right.unwrap_or(left), sites.1)?);
    let norm = space.norm();
    let radii = edges.iter().map(|&edge| norm.radius(edge)).collect::<Result<Vec<_>, _>>()?;
    if !edges.is_sorted() {
        return Err(Error::Argument("the edges of the bins must not fall".into()));
    }
    let mut bins = vec![0.0; edges.len() + 1];
    let roots = left.tree.root().zip(right.tree.root());
    // Two nodes, and the first and last bins that their pairs may fall in.
    let mut pending: Vec<_> = roots.map(|(a, b)| (a, b, 0, edges.len())).into_iter().collect();
    let (total, mut done) = (points.0.len() as u64 * sites.0.len() as u64, 0);
    for step in 0u64.. {
        let Some((a, b, first, last)) = pending.pop() else { break };
        if step % 256 == 0 {
            options.monitor.report("counting", done, total)?;
        }
        let (box_a, box_b) = (left.tree.bounds(a), right.tree.bounds(b));
        let (least, most) = (norm.min_rank(box_a, box_b), norm.max_rank(box_a, box_b));
        let first = first + radii[first..last].partition_point(|edge| edge.outer() < least);
        let last = first + radii[first..last].partition_point(|edge| edge.inner() < most);
        let bin = |rank: Rank| first + radii[first..last].partition_point(|r| !r.contains(rank));
        let (below_a, below_b) = (left.tree.children(a), right.tree.children(b));
        let (len_a, len_b) = (left.tree.rows(a).len(), right.tree.rows(b).len());
        if first == last {
            bins[first] += left.sum(a) * right.sum(b);
        } else if box_a.is_point() && box_b.is_point() {
            bins[bin(norm.rank(box_a.lo, box_b.lo))] += left.sum(a) * right.sum(b);
        } else if !below_a.is_empty() && (len_a >= len_b || below_b.is_empty()) {
            pending.extend(below_a.iter().map(|&a| (a, b, first, last)));
            continue;
        } else if !below_b.is_empty() {
            pending.extend(below_b.iter().map(|&b| (a, b, first, last)));
            continue;
        } else {
            for (weight, point) in left.leaf(a) {
                for (other, site) in right.leaf(b) {
                    bins[bin(norm.rank(point, site))] += weight * other;
                }
            }
        }
        done += len_a as u64 * len_b as u64;
    }
    bins.pop();
    Ok(bins)
}

/// A tree, with the weight of each node and a packed copy of each leaf.
struct Side {
    tree: allnn_trees::BoxTree,
    sums: Vec<f64>,
    /// For each point of a leaf, its weight and then its coordinates. A leaf of copies has one entry.
    leaves: Vec<Vec<f64>>,
    dims: usize,
}

impl Side {
    fn new(points: &Points, weights: &[f64]) -> Result<Self, Error> {
        allnn_search::Error::check_length("weights", weights.len(), points.len())?;
        let tree = TreeKind::Rst.build(points, LEAF_SIZE);
        let mut order: Vec<NodeId> = tree.root().into_iter().collect();
        for at in 0..tree.node_count() {
            order.extend(order.get(at).map_or(&[][..], |&node| tree.children(node)));
        }
        let mut sums = vec![0.0; tree.node_count()];
        let mut leaves = vec![Vec::new(); tree.node_count()];
        for &node in order.iter().rev() {
            let (at, children) = (node.index(), tree.children(node));
            if !children.is_empty() {
                sums[at] = children.iter().map(|child| sums[child.index()]).sum();
                continue;
            }
            sums[at] = tree.rows(node).iter().map(|&row| weights[row as usize]).sum();
            if tree.bounds(node).is_point() {
                leaves[at] = [&[sums[at]], tree.bounds(node).lo].concat();
                continue;
            }
            for &row in tree.rows(node) {
                leaves[at].push(weights[row as usize]);
                leaves[at].extend(points.point(row as usize));
            }
        }
        Ok(Self { tree, sums, leaves, dims: points.dims() })
    }

    fn sum(&self, node: NodeId) -> f64 {
        self.sums[node.index()]
    }

    fn leaf(&self, node: NodeId) -> impl Iterator<Item = (f64, &[f64])> {
        self.leaves[node.index()].chunks_exact(1 + self.dims).map(|row| (row[0], &row[1..]))
    }
}
