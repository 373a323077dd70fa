//! Prints the work for each point of the spanning-tree and foreign-neighbour algorithms, as a table.
//!
//! `cargo run --release -p allnn-clarkson --example spanning_work`

use allnn_clarkson::{Error, foreign, spanning};
use allnn_geometry::Norm;
use allnn_graph::{KnnRule, Monitor};
use allnn_testkit::Family::{Clustered, Nested, Scales, Uniform};

fn main() -> Result<(), Error> {
    let (quiet, l1, l2) = (&Monitor::default(), &Norm::MANHATTAN, &Norm::EUCLIDEAN);
    println!("| Points | d | n | Exact tree | ρ = 0 | ρ = 0.1 | Yao's graph | Foreign | α = 0.1 |");
    println!("|---|{}", "--:|".repeat(8));
    for (family, dims) in
        [(Uniform, 2), (Clustered, 2), (Nested, 2), (Scales, 2), (Uniform, 3), (Clustered, 3)]
    {
        for n in [5000, 50_000] {
            let (points, rows) = (&family.points(n, dims, 1), Vec::from_iter(0..n as u32));
            let (queries, sites) = (points.select(&rows[..n / 2]), points.select(&rows[n / 2..]));
            let foreign =
                |alpha| foreign::nearest(&queries, &sites, l1, &KnnRule::new(1), alpha, quiet);
            let work = [
                spanning::exact_tree(points, l2, quiet)?.work,
                spanning::tree_within(points, l2, 0.0, quiet)?.work,
                spanning::tree_within(points, l2, 0.1, quiet)?.work,
                spanning::yao_graph(points, l2, quiet)?.work,
                foreign(0.0)?.work,
                foreign(0.1)?.work,
            ];
            let work = work.map(|work| (work / n as u64).to_string()).join(" | ");
            println!("| {family:?} | {dims} | {n} | {work} |");
        }
    }
    Ok(())
}
