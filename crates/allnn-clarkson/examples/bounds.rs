//! Prints the work for each point of the thesis's methods, as n grows and as the error shrinks.
//!
//! `cargo run --release -p allnn-clarkson --example bounds`

use allnn_clarkson::{Error, Options, foreign, levels, spanning};
use allnn_geometry::{Norm, Points};
use allnn_graph::{KnnRule, Monitor};
use allnn_testkit::Family::{self, Clustered, Nested, Scales, Uniform};
use allnn_testkit::shapes::{self, halves};

const L1: &Norm = &Norm::MANHATTAN;
const L2: &Norm = &Norm::EUCLIDEAN;
const SIZES: [usize; 3] = [2_000, 20_000, 200_000];
const ERRORS: [f64; 5] = [1e-1, 1e-2, 1e-3, 1e-5, 1e-7];

/// One row of a table: the work for each of `n` points, at each error.
fn by_error(name: &str, work: impl Fn(usize, f64) -> Result<f64, Error>) -> Result<(), Error> {
    for n in SIZES {
        print!("| {name} | {n} |");
        for error in ERRORS {
            print!(" {:.1} |", work(n, error)?);
        }
        println!();
    }
    Ok(())
}

fn by_size(name: &str, work: impl Fn(usize) -> Result<u64, Error>) -> Result<(), Error> {
    print!("| {name} |");
    for n in SIZES {
        print!(" {:.1} |", work(n)? as f64 / n as f64);
    }
    println!();
    Ok(())
}

fn header(first: &str, columns: &[&str]) {
    println!("\n| {first} | {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len()));
}

fn approximate(quiet: &Monitor) -> Result<(), Error> {
    header("Method and input", &["n", "10⁻¹", "10⁻²", "10⁻³", "10⁻⁵", "10⁻⁷"]);
    by_error("Planar pair, combs", |n, alpha| {
        let [queries, sites] = halves(&shapes::combs(n));
        Ok(foreign::closest_pair(&queries, &sites, L1, alpha, quiet)?.work as f64 / n as f64)
    })?;
    by_error("Foreign neighbours, uniform 2-D", |n, alpha| {
        let [queries, sites] = halves(&Uniform.points(n, 2, 1));
        let run = foreign::nearest(&queries, &sites, L1, &KnnRule::new(1), alpha, quiet)?;
        Ok(run.work as f64 / n as f64)
    })?;
    by_error("Near ties, uniform 2-D", |n, error| {
        // The largest α is three times the spacing, beyond which the rows only grow.
        let alpha = 30.0 * error / (n as f64).sqrt();
        let points = Uniform.points(n, 2, 1);
        let run = levels::near_ties(&points, L2, &KnnRule::new(1), alpha, &Options::default())?;
        Ok((run.work + run.counters.comparisons) as f64 / run.neighbours.indices().len() as f64)
    })?;
    let tree = |points: Points, norm, rho| {
        Ok(spanning::tree_within(&points, norm, rho, quiet)?.work as f64 / points.len() as f64)
    };
    by_error("L1 tree, diagonals", |n, rho| tree(shapes::diagonals(n), L1, rho))?;
    by_error("L1 tree, sheets", |n, rho| tree(shapes::sheets(n), L1, rho))?;
    by_error("L2 tree, sheets", |n, rho| tree(shapes::sheets(n), L2, rho))?;
    by_error("L2 tree, shells", |n, rho| tree(shapes::shells(n), L2, rho))
}

fn exact(quiet: &Monitor) -> Result<(), Error> {
    header("Method and input", &["n = 2,000", "20,000", "200,000"]);
    let planar = |points: Points| Ok(spanning::planar_l1_graph(&points, quiet)?.work);
    by_size("Planar L1 graph, uniform", |n| planar(Uniform.points(n, 2, 1)))?;
    by_size("Planar L1 graph, normal", |n| planar(shapes::bell(n)))?;
    by_size("Planar L1 graph, pole", |n| planar(shapes::pole(n)))?;
    by_size("Planar L1 graph, scales", |n| planar(Scales.points(n, 2, 1)))?;
    let trees: [(Family, usize, &Norm); 7] = [
        (Uniform, 1, L2),
        (Uniform, 2, L2),
        (Uniform, 2, L1),
        (Uniform, 3, L2),
        (Uniform, 4, L2),
        (Clustered, 2, L2),
        (Nested, 2, L2),
    ];
    for (family, dims, norm) in trees {
        let family_name = format!("{family:?}").to_lowercase();
        by_size(&format!("Exact L{} tree, {family_name} {dims}-D", norm.q()), |n| {
            Ok(spanning::exact_tree(&family.points(n, dims, 1), norm, quiet)?.work)
        })?;
    }
    by_size("Exact foreign neighbours, uniform 2-D", |n| {
        let [queries, sites] = halves(&Uniform.points(n, 2, 1));
        Ok(foreign::nearest(&queries, &sites, L1, &KnnRule::new(1), 0.0, quiet)?.work)
    })?;
    by_size("Yao's graph, uniform 2-D", |n| {
        Ok(spanning::yao_graph(&Uniform.points(n, 2, 1), L2, quiet)?.work)
    })
}

fn main() -> Result<(), Error> {
    approximate(&Monitor::default())?;
    exact(&Monitor::default())
}
