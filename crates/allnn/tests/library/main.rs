//! The library as its users call it.

mod agreement;
mod analysis;
mod cells;
mod habits;
mod hard_inputs;
mod metrics;
mod numbers;
mod papers;
mod refusals;

use allnn::{Algorithm, Edges, Knn, Metric, Neighbours, Points};

fn points<const D: usize>(rows: &[[f64; D]]) -> Points {
    Points::from_flat(rows.as_flattened(), D).unwrap()
}

fn line(values: &[f64]) -> Points {
    Points::from_flat(values, 1).unwrap()
}

fn rows(graph: &Neighbours) -> Vec<Vec<(usize, f64)>> {
    graph.rows().map(Iterator::collect).collect()
}

fn triples(edges: &Edges) -> Vec<(u32, u32, f64)> {
    edges.iter().map(|edge| (edge.source, edge.target, edge.distance)).collect()
}

fn ends(edges: &Edges) -> Vec<(u32, u32)> {
    edges.iter().map(|edge| (edge.source, edge.target)).collect()
}

/// The rows of a search, after checking that each algorithm that accepts it gives the same.
#[track_caller]
fn by_all(search: Knn, points: &Points) -> Vec<Vec<(usize, f64)>> {
    let graph = search.run(points).unwrap();
    for &algorithm in Algorithm::ALL {
        match search.clone().algorithm(algorithm).run(points) {
            Err(allnn::Error::Unsupported(why)) => assert!(why.contains("auto"), "{why}"),
            found => assert_eq!(found.unwrap(), graph, "{algorithm}"),
        }
    }
    rows(&graph)
}

fn in_l(q: f64, k: usize) -> Knn {
    Knn::new(k).metric(Metric::Minkowski(q))
}
