//! Hierarchies of clusters.

use crate::{DisjointSets, Edges, Error, kruskal};

/// One step of a hierarchy. Clusters are numbered as in scipy: the points are 0 to n − 1, and step
/// i makes cluster n + i.
///
/// ```
/// use allnn_graph::{Edge, Linkage};
///
/// let tree = [Edge::new(0, 2, 1.0), Edge::new(1, 2, 5.0)].into_iter().collect();
/// let last = Linkage::from_edges(3, &tree)?.merges().last().expect("there are two");
/// assert_eq!((last.left, last.right, last.size), (1, 3, 3)); // Point 1 joins the first merge.
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Merge {
    /// The lower-numbered of the two clusters.
    pub left: usize,
    /// The higher-numbered one.
    pub right: usize,
    /// The distance at which they merge.
    pub distance: f64,
    /// The number of points in both.
    pub size: usize,
}

/// A hierarchy of clusters, which can be cut into labels.
///
/// ```
/// use allnn_graph::{Edge, Linkage};
///
/// let tree = [Edge::new(0, 2, 1.0), Edge::new(1, 2, 5.0)].into_iter().collect();
/// let linkage = Linkage::from_edges(3, &tree)?;
/// assert_eq!(linkage.matrix(), [[0.0, 2.0, 1.0, 2.0], [1.0, 3.0, 5.0, 3.0]]);
/// assert_eq!(linkage.cut_by_count(2)?, [0, 1, 0]);
/// # Ok::<(), allnn_graph::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Linkage {
    pub(crate) points: usize,
    forest: Edges,
}

impl Linkage {
    /// The single-linkage hierarchy of a graph on `points` points, such as their spanning tree.
    pub fn from_edges(points: usize, edges: &Edges) -> Result<Self, Error> {
        Ok(Self { points, forest: kruskal(points, edges)? })
    }

    /// For each merge, in order, an edge between a point of each of its two clusters.
    pub fn edges(&self) -> &Edges {
        &self.forest
    }

    /// The merges, in order of distance.
    pub fn merges(&self) -> impl ExactSizeIterator<Item = Merge> {
        let mut sets = DisjointSets::new(self.points);
        let mut cluster_of_root: Vec<usize> = (0..self.points).collect();
        self.forest.iter().enumerate().map(move |(step, edge)| {
            let [a, b] =
                [edge.source, edge.target].map(|end| cluster_of_root[sets.find(end) as usize]);
            sets.join(edge.source, edge.target);
            cluster_of_root[sets.find(edge.source) as usize] = self.points + step;
            Merge {
                left: a.min(b),
                right: a.max(b),
                distance: edge.distance,
                size: sets.size(edge.source),
            }
        })
    }

    /// The merges as the rows of scipy's linkage matrix.
    pub fn matrix(&self) -> Vec<[f64; 4]> {
        self.merges()
            .map(|merge| [merge.left as f64, merge.right as f64, merge.distance, merge.size as f64])
            .collect()
    }

    /// A label for each point, after all merges at up to `distance`. Clusters count from 0, in the
    /// order of their first points.
    pub fn cut_by_distance(&self, distance: f64) -> Result<Vec<u32>, Error> {
        if distance.is_nan() || distance < 0.0 {
            return Err(Error::Distance(distance));
        }
        Ok(self.labels_after(self.forest.distances().partition_point(|&merge| merge <= distance)))
    }

    /// A label for each point, when exactly `clusters` clusters are left.
    pub fn cut_by_count(&self, clusters: usize) -> Result<Vec<u32>, Error> {
        let (least, most) = (self.points - self.forest.len(), self.points);
        if most == 0 {
            return Ok(Vec::new());
        }
        if !(least..=most).contains(&clusters) {
            return Err(Error::ClusterCount { asked: clusters, least, most });
        }
        Ok(self.labels_after(most - clusters))
    }

    fn labels_after(&self, merges: usize) -> Vec<u32> {
        let mut sets = DisjointSets::new(self.points);
        self.forest.iter().take(merges).for_each(|edge| _ = sets.join(edge.source, edge.target));
        sets.labels()
    }
}
