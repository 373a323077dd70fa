//! The minimum spanning tree, by Borůvka's rounds.
//!
//! Each point's few nearest neighbours offer most of the edges. Only a point that could still have
//! a lighter one out of its component walks a tree, from each of its images.

use super::Index;
use super::torus::{Torus, vectors};
use crate::vector::Vector;
use allnn_geometry::{Bounds, Norm, Rank};
use allnn_graph::{DisjointSets, Edge, Edges};
use allnn_search::{Error, Settings};
use allnn_trees::{BoxTree, NodeId, Tree, TreeKind};

const NEIGHBOURS: usize = 6;
const LEAF_SIZE: usize = 8;
/// The component of a node whose points are in several.
const MIXED: u32 = u32::MAX;

/// An edge as (weight, lower row, higher row), which is the order of edges.
type Key = (Rank, u32, u32);
const NO_EDGE: Key = (Rank::INFINITY, u32::MAX, u32::MAX);

fn key(weight: Rank, a: u32, b: u32) -> Key {
    (weight, a.min(b), a.max(b))
}

struct Forest<'a> {
    torus: &'a Torus,
    sites: &'a [Vector],
    tree: &'a BoxTree,
    /// By row.
    cores: Vec<Rank>,
    components: Vec<u32>,
    /// By node.
    least_cores: Vec<Rank>,
    least_rows: Vec<u32>,
    node_components: Vec<u32>,
}

pub(super) fn spanning_tree(
    index: &Index,
    min_samples: usize,
    settings: &Settings,
) -> Result<Edges, Error> {
    let sites = vectors(index.sites());
    let len = sites.len();
    if len < 2 {
        return Ok(Edges::new());
    }
    let others = min_samples.min(len) - 1;
    let k = others.max(NEIGHBOURS).min(len - 1);
    let rows = index.knn(&k.into(), None, settings)?.0;
    let rank = |a: usize, b: u32| index.torus.rank(sites[a], sites[b as usize]);
    let nth = |n: usize| -> Vec<Rank> {
        let of_row = |row| n.checked_sub(1).map(|at| rank(row, rows.row(row).indices()[at]));
        (0..len).map(|row| of_row(row).unwrap_or(Rank::ZERO)).collect()
    };
    let tree = TreeKind::Rst.build_monitored(index.sites(), LEAF_SIZE, &settings.monitor)?;
    let mut forest = Forest::new(&index.torus, sites, &tree, nth(others));
    // No edge that leaves a point's component, apart from those in its row, weighs less than this.
    let mut floors = nth(k);
    let mut sets = DisjointSets::new(len);
    let mut edges = Vec::new();
    let mut pending = Vec::new();
    while sets.count() > 1 {
        forest.label(&mut sets);
        let mut lightest = vec![NO_EDGE; len];
        for Edge { source, target, .. } in rows.edges() {
            let ends = [source, target].map(|end| forest.components[end as usize] as usize);
            if ends[0] != ends[1] {
                let edge = forest.edge(rank(source as usize, target), source, target);
                ends.into_iter().for_each(|end| lightest[end] = lightest[end].min(edge));
            }
        }
        for (at, &row) in tree.rows(NodeId(0)).iter().enumerate() {
            if at % 1024 == 0 {
                settings.monitor.report("linking", edges.len() as u64, len as u64 - 1)?;
            }
            let best = &mut lightest[forest.components[row as usize] as usize];
            if floors[row as usize] <= best.0 {
                forest.improve(row, best, &mut pending);
                floors[row as usize] = floors[row as usize].max(best.0);
            }
        }
        edges.extend(lightest.into_iter().filter(|&e| e != NO_EDGE && sets.join(e.1, e.2)));
    }
    edges.sort_unstable();
    let edge = |(weight, i, j)| Edge::new(i, j, Norm::EUCLIDEAN.distance(weight));
    Ok(edges.into_iter().map(edge).collect())
}

/// A value for each node: those of its rows, merged.
fn by_node<T: Copy + Default>(
    tree: &BoxTree,
    of_row: impl Fn(u32) -> T,
    merge: impl Fn(T, T) -> T,
) -> Vec<T> {
    let mut values = vec![T::default(); tree.node_count()];
    for node in (0..tree.node_count() as u32).rev().map(NodeId) {
        let merged = match tree.children(node) {
            [] => tree.rows(node).iter().map(|&row| of_row(row)).reduce(&merge),
            children => children.iter().map(|child| values[child.index()]).reduce(&merge),
        };
        values[node.index()] = merged.expect("no node is empty");
    }
    values
}

impl<'a> Forest<'a> {
    fn new(torus: &'a Torus, sites: &'a [Vector], tree: &'a BoxTree, cores: Vec<Rank>) -> Self {
        Self {
            least_cores: by_node(tree, |row| cores[row as usize], Rank::min),
            least_rows: by_node(tree, |row| row, u32::min),
            components: Vec::new(),
            node_components: Vec::new(),
            torus,
            sites,
            tree,
            cores,
        }
    }

    fn label(&mut self, sets: &mut DisjointSets) {
        self.components = (0..self.sites.len() as u32).map(|row| sets.find(row)).collect();
        let shared = |a, b| if a == b { a } else { MIXED };
        self.node_components = by_node(self.tree, |row| self.components[row as usize], shared);
    }

    fn edge(&self, rank: Rank, a: u32, b: u32) -> Key {
        key(rank.max(self.cores[a as usize]).max(self.cores[b as usize]), a, b)
    }

    /// Lowers `best` to the first edge from `row` out of its component, if that comes before it.
    fn improve(&self, row: u32, best: &mut Key, pending: &mut Vec<(Key, NodeId)>) {
        let norm = Norm::EUCLIDEAN;
        let own = self.components[row as usize];
        for image in self.torus.images(self.sites[row as usize], norm.distance(best.0)) {
            let bound = |&node: &NodeId| {
                (self.node_components[node.index()] != own).then(|| {
                    let gap = norm.min_rank(Bounds::point(&image), self.tree.bounds(node));
                    let core = self.cores[row as usize].max(self.least_cores[node.index()]);
                    (key(gap.max(core), row, self.least_rows[node.index()]), node)
                })
            };
            pending.extend(bound(&NodeId(0)));
            while let Some((least, node)) = pending.pop() {
                if least >= *best {
                    continue;
                }
                let first = pending.len();
                pending.extend(self.tree.children(node).iter().filter_map(bound));
                pending[first..].sort_unstable_by(|a, b| b.cmp(a));
                for &other in self.rows_to_try(node) {
                    if self.components[other as usize] != own {
                        let rank = norm.rank(&image, &self.sites[other as usize]);
                        *best = self.edge(rank, row, other).min(*best);
                    }
                }
            }
        }
    }

    /// The rows of a leaf. Of many copies in one component, only the first can give the first edge.
    fn rows_to_try(&self, node: NodeId) -> &[u32] {
        match self.tree.rows(node) {
            _ if !self.tree.children(node).is_empty() => &[],
            rows if rows.len() <= LEAF_SIZE || self.node_components[node.index()] == MIXED => rows,
            _ => std::slice::from_ref(&self.least_rows[node.index()]),
        }
    }
}
