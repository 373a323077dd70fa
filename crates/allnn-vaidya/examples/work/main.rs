//! Measures the algorithms that split boxes, by counters, and prints the manual's tables.
//!
//! `cargo run --release -p allnn-vaidya --example work -- docs/img/work.svg` also draws its plot.

mod plot;

use allnn_geometry::{Norm, Points};
use allnn_graph::KnnRule;
use allnn_testkit::Family;
use allnn_trees::TreeKind;
use allnn_vaidya::{Error, Outcome};

const NAMES: [&str; 4] = ["vaidya", "ma-li", "clarkson", "clarkson-levels"];
const SIZES: [usize; 6] = [2_000, 6_000, 20_000, 60_000, 200_000, 1_000_000];
const INPUTS: [(&str, Family); 3] = [
    ("uniform", Family::Uniform),
    ("ring round a centre", Family::Ring),
    ("400 binary scales", Family::Scales),
];

fn run(name: &str, points: &Points, k: usize) -> Result<Outcome, Error> {
    let (norm, rule) = (&Norm::EUCLIDEAN, &KnnRule::new(k));
    match name {
        "vaidya" => allnn_vaidya::knn(points, norm, rule, &Default::default()),
        "ma-li" => allnn_ma_li::knn(points, norm, rule, &Default::default()),
        "clarkson" => allnn_clarkson::knn(points, norm, rule, &Default::default()),
        _ => allnn_clarkson::levels::knn(points, norm, rule, &Default::default()),
    }
}

fn header(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

/// Work a point against n, for each input and algorithm.
fn growth() -> Result<Vec<plot::Panel>, Error> {
    header(&[
        "Input",
        "Algorithm",
        "n = 20,000",
        "200,000",
        "1,000,000",
        "Growth of work, 20,000 to 200,000",
    ]);
    let mut panels = Vec::new();
    for (title, family) in INPUTS {
        let mut lines = Vec::new();
        for name in NAMES {
            let mut line = Vec::new();
            for n in SIZES {
                line.push((
                    n as f64,
                    run(name, &family.points(n, 2, 1), 1)?.work as f64 / n as f64,
                ));
            }
            let [small, large, largest] = [2, 4, 5].map(|at| line[at].1);
            let growth = 10.0 * large / small;
            println!(
                "| {title} | `{name}` | {small:.1} | {large:.1} | {largest:.1} | {growth:.1}× |"
            );
            lines.push((name, line));
        }
        panels.push(plot::Panel { title, lines });
    }
    Ok(panels)
}

fn constants() -> Result<(), Error> {
    const N: usize = 20_000;
    header(&[&["d", "k"], &NAMES[..]].concat());
    for (dims, k) in [(2, 1), (2, 10), (2, 50), (3, 1), (5, 1), (8, 1)] {
        print!("| {dims} | {k} |");
        for name in NAMES {
            let Outcome { work, counters, .. } = run(name, &Family::Uniform.points(N, dims, 1), k)?;
            print!(
                " {} / {} / {} |",
                work / N as u64,
                counters.largest_set,
                counters.peak_set_bytes / N as u64
            );
        }
        println!();
    }
    header(&["Tree", "Points moved by the build", "`vaidya`", "`ma-li`"]);
    let (points, norm, rule) = (Family::Uniform.points(N, 2, 1), Norm::EUCLIDEAN, KnnRule::new(1));
    for &tree in TreeKind::ALL {
        let vaidya =
            allnn_vaidya::knn(&points, &norm, &rule, &allnn_vaidya::Options::default().tree(tree))?;
        let ma_li =
            allnn_ma_li::knn(&points, &norm, &rule, &allnn_ma_li::Options::default().tree(tree))?;
        let [moved, vaidya, ma_li] = [vaidya.counters.points_moved, vaidya.work, ma_li.work]
            .map(|all| all as f64 / N as f64);
        println!("| `{tree}` | {moved:.1} | {vaidya:.1} | {ma_li:.1} |");
    }
    Ok(())
}

/// Vaidya's work, beside the pairs that Ma and Li's reading of d_max would compare in the same boxes.
fn claim() -> Result<(), Error> {
    header(&[
        "n",
        "Work of `vaidya`",
        "÷ n log₂ n",
        "Pairs under Ma and Li's reading",
        "÷ n²",
        "Most links of a box",
    ]);
    for n in [2_000, 20_000, 200_000, 1_000_000] {
        let points = Family::Uniform.points(n, 2, 1);
        let engine =
            allnn_vaidya::start(&points, &Norm::EUCLIDEAN, &KnnRule::new(1), &Default::default())?;
        let sizes =
            engine.problem().crowds().map(|crowd| engine.problem().sites(crowd).len() as f64);
        let pairs: f64 = sizes.map(|size| size * (size - 1.0) / 2.0).sum();
        let outcome = engine.finish()?;
        let [work, size] = [outcome.work as f64, n as f64];
        println!(
            "| {n} | {work:.2e} | {:.2} | {pairs:.2e} | {:.2} | {} |",
            work / (size * size.log2()),
            pairs / (size * size),
            outcome.counters.largest_set
        );
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let panels = growth()?;
    constants()?;
    claim()?;
    if let Some(path) = std::env::args_os().nth(1) {
        std::fs::write(path, plot::svg(&panels))?;
    }
    Ok(())
}
