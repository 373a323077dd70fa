//! Pair counts in which each point has a weight.

use crate::{Error, NodeId, Options, Pairs, Points, Tree, TreeKind};
use allnn_geometry::Rank;

const LEAF_SIZE: usize = 16;
/// Up to this many pairs for each point, the tuned path lists them faster than boxes can be weighed.
const MOST_LISTED: u64 = 1000;

/// A histogram of the distances from each of `points` to each of `sites`, in which a pair counts for
/// the product of its two weights. Each set comes with one weight for each point.
///
/// `edges` must not fall. Bin b takes the distances above edge b − 1 and up to edge b. Where the pairs
/// are too many to list, two boxes whose pairs all fall in one bin are weighed whole.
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
    allnn_search::Error::check_length("weights", points.1.len(), points.0.len())?;
    allnn_search::Error::check_length("weights", sites.1.len(), sites.0.len())?;
    if let Some(&edge) = edges.iter().find(|edge| edge.is_nan() || **edge < 0.0) {
        return Err(allnn_geometry::Error::Radius(edge).into());
    }
    if !edges.is_sorted() {
        return Err(Error::Argument("the edges of the bins must not fall".into()));
    }
    let Some(&top) = edges.last() else { return Ok(Vec::new()) };
    let (same, search) = (points.0 == sites.0, Pairs::new().options(options.clone()));
    let pairs = if same { search } else { search.against(sites.0) }.of(points.0)?;
    let most = MOST_LISTED * (points.0.len() + sites.0.len()) as u64;
    if pairs.total() > most && pairs.count(top)? > most {
        return by_boxes(points, sites, edges, options);
    }

    let (left, right, mut bins) = (points.1, sites.1, vec![0.0; edges.len()]);
    if same {
        bins[0] = left.iter().zip(right).fold(0.0, |sum, (a, b)| sum + a * b);
    }
    pairs.for_each_batch(top, |batch| {
        for pair in batch.iter() {
            let (i, j) = (pair.source as usize, pair.target as usize);
            let back = if same { left[j] * right[i] } else { 0.0 };
            bins[edges.partition_point(|&edge| edge < pair.distance)] += left[i] * right[j] + back;
        }
        Ok::<_, Error>(())
    })?;
    Ok(bins)
}

fn by_boxes(
    points: (&Points, &[f64]),
    sites: (&Points, &[f64]),
    edges: &[f64],
    options: &Options,
) -> Result<Vec<f64>, Error> {
    let (space, left, right) = options.embed(points.0, Some(sites.0))?;
    let (left, right) = (Side::new(&left, points.1), Side::new(&right.unwrap_or(left), sites.1));
    let norm = space.norm();
    let radii = edges.iter().map(|&edge| norm.radius(edge)).collect::<Result<Vec<_>, _>>()?;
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
    fn new(points: &Points, weights: &[f64]) -> Self {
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
        Self { tree, sums, leaves, dims: points.dims() }
    }

    fn sum(&self, node: NodeId) -> f64 {
        self.sums[node.index()]
    }

    fn leaf(&self, node: NodeId) -> impl Iterator<Item = (f64, &[f64])> {
        self.leaves[node.index()].chunks_exact(1 + self.dims).map(|row| (row[0], &row[1..]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Metric;
    use allnn_testkit::{EXPONENTS, Family};

    #[test]
    fn boxes_and_lists_give_the_same_sums() {
        for (seed, family) in Family::ALL.into_iter().enumerate() {
            let options = Options::default().metric(Metric::Minkowski(EXPONENTS[seed % 5]));
            let (points, sites) = (family.points(90, 2, 0), family.points(90, 2, seed as u64 % 2));
            let weights: Vec<f64> = (0..180).map(f64::from).collect();
            let (left, right) = ((&points, &weights[..90]), (&sites, &weights[90..]));
            let pairs = Pairs::new().options(options.clone()).against(&sites).of(&points).unwrap();
            let edges = [1, 300, 300, 5000].map(|rank| pairs.select(rank).unwrap().distance);
            let listed = weighted_histogram(left, right, &edges, &options).unwrap();
            assert_eq!(by_boxes(left, right, &edges, &options).unwrap(), listed, "{family:?}");
        }
    }
}
