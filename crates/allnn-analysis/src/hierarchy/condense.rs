//! Builds the condensed tree from below, by joining the parts that each length of edge connects.

use super::{Cluster, CondensedTree, Loss, NONE};
use crate::Error;
use allnn_graph::{DisjointSets, Edges, Monitor};

/// The edges between two reports of progress.
const STRETCH: usize = 1 << 14;

/// A set of points as it was before a step.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Part {
    /// The root of the set that it is in after the step.
    whole: u32,
    root: u32,
    size: u32,
}

struct Condenser {
    tree: CondensedTree,
    sets: DisjointSets,
    /// By root: the cluster that a set is, if it is large enough.
    cluster_of: Vec<u32>,
    /// The points of a smaller set form a ring, in which this gives the next.
    next: Vec<u32>,
}

pub(super) fn condense(
    points: usize,
    edges: &Edges,
    min_size: usize,
    monitor: &Monitor,
) -> Result<CondensedTree, Error> {
    let refusal =
        || Error::Parameter(format!("the edges are not a spanning tree of {points} points"));
    let is_sound = |edge: allnn_graph::Edge| {
        (edge.source.max(edge.target) as usize) < points && edge.distance >= 0.0
    };
    if edges.len() != points.saturating_sub(1) || !edges.iter().all(is_sound) {
        return Err(refusal());
    }
    let exits = vec![(NONE, 0.0); points];
    let mut condenser = Condenser {
        tree: CondensedTree { min_size, clusters: Vec::new(), exits, losses: Vec::new() },
        sets: DisjointSets::new(points),
        cluster_of: vec![NONE; points],
        next: (0..points as u32).collect(),
    };
    let mut parts = Vec::new();
    let mut start = 0;
    let mut distance = f64::INFINITY;
    while start < edges.len() {
        // For a general q a later edge may be reported a last digit shorter. It is in this step too.
        distance = edges.distances()[start];
        let ties = edges.distances()[start..].iter().take_while(|&&other| other <= distance);
        let end = start + ties.count();
        let ends = edges.sources()[start..end].iter().zip(&edges.targets()[start..end]);
        condenser.step(ends, distance, &mut parts);
        if start / STRETCH != end / STRETCH {
            monitor.report("condensing", end as u64, edges.len() as u64)?;
        }
        start = end;
    }
    if condenser.sets.count() > 1 {
        return Err(refusal());
    }
    let mut tree = condenser.tree;
    if tree.clusters.is_empty() {
        // Even all the points are too few, so they leave the root at its first step.
        tree.clusters.push(Cluster {
            parent: NONE,
            birth: f64::INFINITY,
            size: 0,
            death: distance,
        });
        tree.exits.fill((0, distance));
    }
    Ok(tree)
}

impl Condenser {
    /// Joins the ends of all the edges of one length. `parts` is only room to work in.
    fn step<'a>(
        &mut self,
        ends: impl Iterator<Item = (&'a u32, &'a u32)> + Clone,
        distance: f64,
        parts: &mut Vec<Part>,
    ) {
        parts.clear();
        for end in ends.clone().flat_map(|(&a, &b)| [a, b]) {
            let root = self.sets.find(end);
            parts.push(Part { whole: root, root, size: self.sets.size(root) as u32 });
        }
        ends.for_each(|(&a, &b)| _ = self.sets.join(a, b));
        parts.iter_mut().for_each(|part| part.whole = self.sets.find(part.root));
        parts.sort_unstable();
        parts.dedup();
        parts.chunk_by(|a, b| a.whole == b.whole).for_each(|parts| self.merge(parts, distance));
    }

    /// Seen from above, one set falls into these `parts` below `distance`.
    fn merge(&mut self, parts: &[Part], distance: f64) {
        let size: u32 = parts.iter().map(|part| part.size).sum();
        if (size as usize) < self.tree.min_size {
            for part in &parts[1..] {
                self.next.swap(parts[0].root as usize, part.root as usize);
            }
            return;
        }
        let CondensedTree { clusters, exits, losses, .. } = &mut self.tree;
        let mut large = parts.iter().filter(|part| self.cluster_of[part.root as usize] != NONE);
        let (cluster, points) = match (large.next(), large.next()) {
            (Some(only), None) => (self.cluster_of[only.root as usize], size - only.size),
            _ => {
                clusters.push(Cluster {
                    parent: NONE,
                    birth: f64::INFINITY,
                    size,
                    death: distance,
                });
                (clusters.len() as u32 - 1, size)
            }
        };
        losses.push(Loss { cluster, points, distance });
        clusters[cluster as usize].size = size;
        for part in parts {
            match self.cluster_of[part.root as usize] {
                NONE => {
                    let mut point = part.root as usize;
                    for _ in 0..part.size {
                        exits[point] = (cluster, distance);
                        point = self.next[point] as usize;
                    }
                }
                child if child != cluster => {
                    clusters[child as usize].parent = cluster;
                    clusters[child as usize].birth = distance;
                }
                _ => {}
            }
        }
        self.cluster_of[parts[0].whole as usize] = cluster;
    }
}
