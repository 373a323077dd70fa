//! DBSCAN in any space that can give nearest neighbours and a spanning tree.

use super::Cored;
use crate::{Clusters, NOISE};
use allnn_graph::{DisjointSets, Edges, Neighbours};

/// The result of [`dbscan`](super::dbscan), from each point's `min_samples` − 1 nearest others
/// within `radius`, and the spanning tree under mutual reachability for that `min_samples`.
///
/// The tree's short edges link the core points, and any other point has all those in range in its row.
#[doc(hidden)]
pub fn dbscan_from_graphs(
    rows: &Neighbours,
    tree: &Edges,
    radius: f64,
    min_samples: usize,
) -> Cored {
    let core: Vec<bool> = rows.rows().map(|row| row.len() + 1 >= min_samples).collect();
    let mut sets = DisjointSets::new(core.len());
    for edge in tree.iter().take_while(|edge| edge.distance <= radius) {
        sets.join(edge.source, edge.target);
    }
    let root = |(&core, row): (&bool, u32)| if core { sets.find(row) } else { NOISE };
    let mut clusters = Clusters::numbered(core.iter().zip(0..).map(root).collect());
    for (row, at) in rows.rows().zip(0..).filter(|&(_, at)| !core[at as usize]) {
        let labels =
            row.filter(|&(other, _)| core[other]).map(|(other, _)| clusters.labels()[other]);
        clusters.add(at, labels.min().unwrap_or(NOISE));
    }
    Cored { clusters, core }
}
