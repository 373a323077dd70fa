//! Each answer from its definition: rank every pair, then sort.

use allnn_geometry::{Norm, Points, Rank};
use allnn_graph::{DisjointSets, Edge, Edges, KnnRule, Neighbours, NeighboursBuilder, Ties};

/// The neighbours of each point among the others.
pub fn knn(points: &Points, norm: &Norm, rule: &KnnRule) -> Neighbours {
    knn_where(points, points, norm, rule, |query, site| query != site)
}

/// The neighbours of each query among the sites that `allowed(query, site)` admits.
pub fn knn_where(
    queries: &Points,
    sites: &Points,
    norm: &Norm,
    rule: &KnnRule,
    allowed: impl Fn(usize, usize) -> bool,
) -> Neighbours {
    let mut rows = NeighboursBuilder::new(sites.len());
    for (at, query) in queries.iter().enumerate() {
        let mut row: Vec<(Rank, u32)> = (0..sites.len())
            .filter(|&site| {
                allowed(at, site)
                    && !(rule.skip_coincident && norm.rank(query, sites.point(site)) == Rank::ZERO)
            })
            .map(|site| (norm.rank(query, sites.point(site)), site as u32))
            .collect();
        row.sort_unstable();
        if let Some(&(last, _)) = row.get(rule.k - 1) {
            row.truncate(if rule.ties == Ties::All {
                row.partition_point(|entry| entry.0 <= last)
            } else {
                rule.k
            });
        }
        let row = row.into_iter().map(|(rank, site)| (site, norm.distance(rank)));
        rows.push_row(row.filter(|entry| entry.1 <= rule.max_distance)).expect("the rows fit");
    }
    rows.finish()
}

/// Every pair i < j of `points`, or every pair of a point and a site, ordered by (rank, i, j).
pub fn ranked_pairs(points: &Points, sites: Option<&Points>, norm: &Norm) -> Vec<(Rank, u32, u32)> {
    let others = sites.unwrap_or(points);
    let mut pairs = Vec::new();
    for (i, point) in points.iter().enumerate() {
        let first = if sites.is_some() { 0 } else { i + 1 };
        pairs.extend(
            (first..others.len()).map(|j| (norm.rank(point, others.point(j)), i as u32, j as u32)),
        );
    }
    pairs.sort_unstable();
    pairs
}

/// Every pair, shortest first.
pub fn all_pairs(points: &Points, sites: Option<&Points>, norm: &Norm) -> Vec<Edge> {
    ranked_pairs(points, sites, norm)
        .into_iter()
        .map(|(rank, i, j)| Edge::new(i, j, norm.distance(rank)))
        .collect()
}

/// The pairs within `radius`, ordered by (i, j).
pub fn pairs_within(points: &Points, sites: Option<&Points>, norm: &Norm, radius: f64) -> Edges {
    let mut pairs = all_pairs(points, sites, norm);
    pairs.retain(|pair| pair.distance <= radius);
    pairs.sort_by_key(|pair| (pair.source, pair.target));
    pairs.into_iter().collect()
}

/// Kruskal's algorithm on all pairs. A pair weighs no less than the rank of either point's
/// `min_samples`-th nearest point, the point itself counted, so 1 gives the plain tree.
pub fn mst(points: &Points, norm: &Norm, min_samples: usize) -> Edges {
    let core = |point: &[f64]| {
        let mut ranks: Vec<Rank> = points.iter().map(|other| norm.rank(point, other)).collect();
        ranks.sort_unstable();
        ranks[min_samples.min(ranks.len()) - 1]
    };
    let cores: Vec<Rank> = points.iter().map(core).collect();
    let mut pairs = ranked_pairs(points, None, norm);
    pairs
        .iter_mut()
        .for_each(|(rank, i, j)| *rank = cores[*i as usize].max(cores[*j as usize]).max(*rank));
    pairs.sort_unstable();
    let mut sets = DisjointSets::new(points.len());
    pairs.retain(|&(_, i, j)| sets.join(i, j));
    pairs.into_iter().map(|(rank, i, j)| Edge::new(i, j, norm.distance(rank))).collect()
}
