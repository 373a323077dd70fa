//! Disjoint sets, components and Kruskal's algorithm.

use crate::{Edge, Edges, Error};

/// The numbers below some count, in sets that can be joined.
///
/// Its methods panic when given a number that is not below the count.
///
/// ```
/// let mut sets = allnn_graph::DisjointSets::new(4);
/// assert!(sets.join(1, 3) && !sets.join(3, 1));
/// assert_eq!((sets.count(), sets.size(3)), (3, 2));
/// assert_eq!(sets.labels(), [0, 1, 2, 1]);
/// ```
#[derive(Debug, Clone)]
pub struct DisjointSets {
    parents: Vec<u32>,
    sizes: Vec<u32>,
    sets: usize,
}

impl DisjointSets {
    /// Each number below `count` in a set of its own.
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect(), sizes: vec![1; count], sets: count }
    }

    /// The number of sets.
    pub fn count(&self) -> usize {
        self.sets
    }

    /// The member that stands for the set of `item`, until that set is next joined.
    #[inline]
    pub fn find(&mut self, mut item: u32) -> u32 {
        while self.parents[item as usize] != item {
            let grandparent = self.parents[self.parents[item as usize] as usize];
            self.parents[item as usize] = grandparent;
            item = grandparent;
        }
        item
    }

    /// The size of the set of `item`.
    #[inline]
    pub fn size(&mut self, item: u32) -> usize {
        let root = self.find(item);
        self.sizes[root as usize] as usize
    }

    /// Joins the sets of `a` and `b`, and says whether they were apart.
    #[inline]
    pub fn join(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.find(a) as usize, self.find(b) as usize);
        if a == b {
            return false;
        }
        let (large, small) = if self.sizes[a] >= self.sizes[b] { (a, b) } else { (b, a) };
        self.parents[small] = large as u32;
        self.sizes[large] += self.sizes[small];
        self.sets -= 1;
        true
    }

    /// A label for each number: sets count from 0, in the order of their least members.
    pub fn labels(&mut self) -> Vec<u32> {
        let (count, mut next) = (self.parents.len(), 0);
        let mut labels = vec![u32::MAX; count];
        for item in 0..count {
            let root = self.find(item as u32) as usize;
            if labels[root] == u32::MAX {
                labels[root] = next;
                next += 1;
            }
            labels[item] = labels[root];
        }
        labels
    }
}

/// The connected component of each of `points` points. Components count from 0, in the order of
/// their first points.
///
/// ```
/// use allnn_graph::{Edge, components};
///
/// let edges = [Edge::new(0, 2, 1.0)].into_iter().collect();
/// assert_eq!(components(4, &edges)?, [0, 1, 0, 2]);
/// # Ok::<(), allnn_graph::Error>(())
/// ```
pub fn components(points: usize, edges: &Edges) -> Result<Vec<u32>, Error> {
    edges.check(points)?;
    let mut sets = DisjointSets::new(points);
    edges.iter().for_each(|edge| _ = sets.join(edge.source, edge.target));
    Ok(sets.labels())
}

/// The minimum spanning forest of a graph, shortest edge first. Equal distances keep their order.
///
/// ```
/// use allnn_graph::{Edge, kruskal};
///
/// let triangle = [Edge::new(0, 1, 3.0), Edge::new(0, 2, 1.0), Edge::new(1, 2, 2.0)];
/// assert_eq!(kruskal(3, &triangle.into_iter().collect())?.distances(), [1.0, 2.0]);
/// # Ok::<(), allnn_graph::Error>(())
/// ```
pub fn kruskal(points: usize, edges: &Edges) -> Result<Edges, Error> {
    edges.check(points)?;
    let mut sorted: Vec<Edge> = edges.iter().collect();
    sorted.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    let mut sets = DisjointSets::new(points);
    Ok(sorted.into_iter().filter(|edge| sets.join(edge.source, edge.target)).collect())
}
