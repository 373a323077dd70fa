//! Prints the size of the mesh and the work of each search, for each input point, as a table.
//!
//! `cargo run --release -p allnn-dickerson-eppstein --example constants`

use allnn_dickerson_eppstein::{Error, Mesh, Options};
use allnn_geometry::Norm;
use allnn_graph::{KnnRule, Monitor};
use allnn_testkit::Family::{Clustered, Nested, Ring, Scales, Uniform};
use allnn_testkit::shapes;

fn main() -> Result<(), Error> {
    let (quiet, rule) = (&Monitor::default(), KnnRule::new(5));
    println!(
        "| Points | d | n | Steiner points | Greatest degree | Build | Radius | Closest | Closest, unordered | 5-NN | 5-NN, unordered |"
    );
    println!("|---|{}", "--:|".repeat(10));
    let uniform = [
        (1, 20_000),
        (2, 2000),
        (2, 20_000),
        (3, 2000),
        (3, 20_000),
        (4, 2000),
        (5, 2000),
        (6, 2000),
    ];
    let skewed = [Clustered, Nested, Ring, Scales]
        .into_iter()
        .flat_map(|f| [(f, (2, 20_000)), (f, (3, 5000))]);
    for (family, (dims, n)) in uniform.map(|size| (Uniform, size)).into_iter().chain(skewed) {
        let mesh = Mesh::new(&family.points(n, dims, 1), &Norm::EUCLIDEAN, &Options::default())?;
        let (stats, count) = (mesh.stats(), 5 * n);
        let closest = mesh.closest_pairs(count as u64, quiet)?;
        let work = [
            stats.work,
            mesh.pairs_within(closest.found.distances()[count - 1], quiet)?.work,
            closest.work,
            mesh.closest_pairs_unordered(count as u64, quiet)?.work,
            mesh.knn(&rule, quiet)?.work,
            mesh.knn_unordered(&rule, quiet)?.work,
        ];
        let work = work.map(|work| (work / n as u64).to_string()).join(" | ");
        let (steiner, degree) = (stats.steiner_points_per_point(), stats.greatest_degree);
        println!("| {family:?} | {dims} | {n} | {steiner:.1} | {degree} | {work} |");
    }
    println!("\n| Scales | n | Quadtree | ÷ log₂ n | Triangulation |\n|{}", "--:|".repeat(5));
    for (scales, n) in
        [10, 100, 1000].into_iter().flat_map(|s| [2000, 20_000, 200_000].map(|n| (s, n)))
    {
        let stats =
            Mesh::new(&shapes::well(n, 2, scales), &Norm::EUCLIDEAN, &Options::default())?.stats();
        let [moved, all] = [stats.points_moved, stats.work].map(|work| work as f64 / n as f64);
        println!(
            "| {scales} | {n} | {moved:.0} | {:.1} | {:.0} |",
            moved / (n as f64).log2(),
            all - moved
        );
    }
    Ok(())
}
