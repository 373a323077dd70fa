//! One search of uniform points, on one thread: `one_search graph|pairs|none POINTS DIMS`.
//!
//! `cargo xtask cross counts` counts its instructions, less those of `none`.

use allnn_geometry::{Norm, Points};
use allnn_graph::KnnRule;
use allnn_search::{Index, Settings};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let words = Vec::from_iter(std::env::args().skip(1));
    let [job, len, dims] = &words[..] else {
        return Err("usage: one_search graph|pairs|none POINTS DIMS".into());
    };
    let len: usize = len.parse()?;
    let dims: usize = dims.parse()?;
    let mut rng = fastrand::Rng::with_seed(0);
    let points = Points::from_vec((0..len * dims).map(|_| rng.f64()).collect(), dims)?;
    let index = Index::new(points, Norm::EUCLIDEAN);
    let mut settings = Settings::default();
    settings.threads = 1;
    // A cube of this side holds five points.
    let radius = (5.0 / len as f64).powf(1.0 / dims as f64);
    let edges = match job.as_str() {
        "graph" => index.knn(&KnnRule::new(10), None, &settings)?.neighbours.indices().len(),
        "pairs" => index.pairs(&settings).within(radius)?.len(),
        "none" => 0,
        _ => return Err(format!("`{job}` is not one of graph, pairs and none").into()),
    };
    println!("{edges} edges");
    Ok(())
}
