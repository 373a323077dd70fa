//! Flags, notes and exit statuses.

use serde_json::Value;

use crate::{Folder, assert_starts, grid, run};

#[test]
fn dropped_rows_keep_their_numbers_and_ids_replace_them() {
    let points = "name,x,y;a,0,0;b,,1;c,3,4";
    let ran = run("knn --skip-invalid", points);
    assert_eq!(ran.edges(), [(0, 2, 5.0), (2, 0, 5.0)]);
    assert!(ran.stderr.contains("columns x, y") && ran.stderr.contains("skipped 1 invalid row"));
    let named = run("mst --skip-invalid --id name --quiet", points);
    assert_eq!((named.ok(), &*named.stderr), ("source,target,distance\na,c,5.0\n", ""));
}

#[test]
fn per_point_rows() {
    let ran = run("knn -k 2 --per-point --max-distance 3", "0;1;3;9");
    assert_eq!(
        ran.ok(),
        "row,nearest,mean,kth,nearest_row\n0,1.0,2.0,3.0,1\n1,1.0,1.5,2.0,0\n2,2.0,2.5,3.0,1\n3,,,,\n"
    );
}

#[test]
fn weights_matrices_and_cosine() {
    let folder = Folder::with(&[
        ("p.csv", "1,0\n3,0\n1,1\n"),
        ("a.csv", "1,0\n0,9\n"),
        ("flat.csv", "1,1\n1,1\n"),
        ("wide.csv", "1,2\n"),
    ]);
    for (flags, to, far) in [
        ("--weights 1,9", 1, 2.0),
        ("--weights 1,1.5 --metric l1", 2, 1.5),
        ("--matrix a.csv", 1, 2.0),
        ("--matrix flat.csv", 2, 1.0),
        ("--covariance a.csv", 2, 1.0 / 3.0),
    ] {
        assert_starts(&folder.run(&format!("knn p.csv {flags}")).edges(), &[(0, to, far)], 1e-12);
    }
    assert_starts(
        &folder.run("knn p.csv -k 2 --metric cosine").edges(),
        &[(0, 1, 0.0), (0, 2, 1.0 - 0.5f64.sqrt())],
        1e-12,
    );
    // Any triangle is equilateral under its own covariance.
    assert!(
        folder
            .run("pairs p.csv -r 9 --metric mahalanobis")
            .edges()
            .iter()
            .all(|edge| (edge.2 - 2.0).abs() < 1e-12)
    );
    folder.run("knn p.csv --matrix wide.csv").fails(1, &["square"]);
    folder.run("knn p.csv --weights 1,2,3").fails(1, &["3"]);
    folder.run("knn p.csv --weights 1,2 --metric cosine").fails(2, &["--weights"]);
}

#[test]
fn two_sets_are_matched_by_column_name() {
    let folder = Folder::with(&[
        ("p.csv", "name,a,b\nhome,0,9\n"),
        ("s.csv", "b,a\n0,9\n9,1\n"),
        ("none.csv", "a,b\n"),
        ("deep.csv", "1,2,3\n"),
        ("zero.csv", "a,b\n1,\n0,0\n"),
    ]);
    assert_eq!(
        folder.run("knn p.csv --against s.csv --id name").ok(),
        "source,target,distance\nhome,1,1.0\n"
    );
    assert_eq!(folder.run("pairs p.csv --against s.csv --closest 1").edges(), [(0, 1, 1.0)]);
    assert_eq!(folder.run("pairs p.csv --against s.csv --radius 0,1,20 --count").ok(), "0\n1\n2\n");
    assert_eq!(folder.run("knn p.csv --against none.csv").edges(), []);
    folder.run("knn p.csv --against deep.csv").fails(1, &["have 2", "have 3"]);
    folder
        .run("knn p.csv --against zero.csv --metric cosine --skip-invalid")
        .fails(1, &["zero.csv", "row 1"]);
}

#[test]
fn clusters_and_reachability() {
    let points = "0;1;3;10;11;30";
    let labels = |args: &str| {
        run(args, points)
            .ok()
            .lines()
            .skip(1)
            .map(|row| row.split_once(',').unwrap().1)
            .collect::<String>()
    };
    assert_eq!(labels("cluster --distance 2"), "000112");
    assert_eq!(labels("cluster --clusters 2"), "000001");
    assert_eq!(labels("cluster --reciprocal --distance 2"), "001223");
    assert_eq!(labels("cluster --distance 3 --min-samples 3"), "000123");
    assert_eq!(
        run("mst --min-samples 3", "0;1;3").edges().iter().map(|edge| edge.2).sum::<f64>(),
        6.0
    );
    let weight: f64 = run("mst --within 0.1 --algorithm clarkson --metric l1", &grid(6))
        .edges()
        .iter()
        .map(|edge| edge.2)
        .sum();
    assert!((35.0..=38.5).contains(&weight));
    run("cluster --clusters 7", points).fails(1, &["7"]);
}

#[test]
fn describe_tells_a_grid_from_clumps() {
    let json: Value =
        serde_json::from_str(run("describe --json", &(grid(20) + "0,0")).ok()).unwrap();
    assert_eq!(
        (&json["points"], &json["duplicates"], &json["max"][1]),
        (&401.into(), &1.into(), &19.0.into())
    );
    assert_eq!(json["closest_pair"]["target"], 400);
    assert!(run("describe", &grid(20)).ok().contains("evenly"));
    let clumps = crate::lines((0..400).map(|i| {
        format!(
            "{},{}",
            f64::from(i % 2 * 100) + f64::from(i).sin(),
            f64::from(i % 3 * 50) + f64::from(7 * i).cos()
        )
    }));
    assert!(run("describe", &clumps).ok().contains("clustered"));
}

#[test]
fn stats_are_the_last_line_of_standard_error() {
    let stats = |args: &str| {
        serde_json::from_str::<Value>(run(args, &grid(5)).stderr.lines().last().unwrap()).unwrap()
    };
    for command in [
        "knn",
        "pairs --radius 1",
        "pairs --radius 1 --count",
        "pairs --rank 3",
        "mst",
        "cluster --clusters 2",
        "cluster --reciprocal --clusters 2",
        "describe",
    ] {
        let stats = stats(&format!("{command} --stats --threads 1"));
        assert_eq!(
            (&stats["points"], &stats["dims"], &stats["threads"]),
            (&25.into(), &2.into(), &1.into())
        );
        assert!(
            ["read_seconds", "compute_seconds", "write_seconds"]
                .iter()
                .all(|key| stats[key].is_f64())
        );
        assert!(
            stats["algorithm"] == "tree" && stats["simd"].is_string() && stats["tree"] == "tuned",
            "{command}"
        );
    }
    let phases = stats("cluster --reciprocal --clusters 2 --stats --algorithm vaidya");
    assert!(phases["algorithm"] == "vaidya" && phases["tree"] == "cube");
    assert!(
        phases["work"].as_u64()
            > stats("knn --ties all --stats --algorithm vaidya")["work"].as_u64()
    );
    let paper = stats("knn --stats --algorithm vaidya --tree rst");
    assert!(
        paper["algorithm"] == "vaidya"
            && paper["tree"] == "rst"
            && paper["work"].as_u64() > Some(0)
    );
}

#[test]
fn bad_usage_has_status_2_and_bad_input_status_1() {
    for (args, word) in [
        ("pairs", "--radius"),
        ("pairs --radius 1 --closest 2", "--closest"),
        ("pairs --radius 1,2", "--count"),
        ("pairs --radius 1 --count -o n.png", "csv"),
        ("knn --algorithm quick", "vaidya"),
        ("mst --algorithm ebadian", "auto"),
        ("knn -o graph.xlsx", "parquet"),
        ("knn --per-point -o rows.mtx", "edges"),
        ("knn --against -", "standard input"),
    ] {
        run(args, "0,0;1,1").fails(2, &[word]);
    }
    Folder::with(&[]).run("knn absent.csv").fails(1, &["absent.csv"]);
    run("knn --columns depth", "x,y;0,0").fails(1, &["depth", "x, y"]);
}

#[test]
fn help_has_examples_and_there_are_completions() {
    let folder = Folder::with(&[]);
    for command in ["knn", "pairs", "mst", "cluster", "outliers", "describe", "completions"] {
        assert!(
            folder
                .run(&format!("{command} --help"))
                .ok()
                .contains(&format!("Examples:\n  allnn {command} "))
        );
    }
    for shell in ["bash", "zsh", "fish"] {
        assert!(folder.run(&format!("completions {shell}")).ok().contains("skip-coincident"));
    }
}
