//! Density clusters and outliers.

use crate::{Folder, run, workspace};

const POINTS: &str = "0;1;2;50;98;99;100;102";

/// One column of the output, without its name.
fn column(args: &str, points: &str, at: usize) -> String {
    let ran = run(args, points);
    let cells: Vec<&str> =
        ran.ok().lines().skip(1).map(|row| row.split(',').nth(at).unwrap()).collect();
    cells.join(" ")
}

#[test]
fn dbscan_writes_noise_and_core_points() {
    let args = "cluster --method dbscan --distance 1 --min-samples 3";
    let ran = run(args, POINTS);
    assert!(ran.ok().starts_with("row,cluster,core\n0,0,0\n1,0,1\n2,0,0\n3,-1,0\n"));
    assert!(ran.stderr.contains("clusters: 2; sizes: 3, 3; noise: 2 (25.0%)"), "{}", ran.stderr);
    for method in ["--algorithm brute", "--tree cube", "--threads 2"] {
        assert_eq!(column(&format!("{args} {method}"), POINTS, 1), "0 0 0 -1 1 1 1 -1");
    }
    assert_eq!(column(&format!("{args} --box 101"), POINTS, 1), "0 0 0 -1 0 0 0 0");
}

#[test]
fn the_curve_gives_the_radius_at_which_a_point_is_core() {
    let args = "cluster --method dbscan --curve --min-samples 3";
    assert_eq!(column(args, POINTS, 1), "2.0 1.0 2.0 48.0 2.0 1.0 2.0 3.0");
    assert!(run(args, POINTS).stderr.contains("bends at about 3:"));
}

#[test]
fn a_least_size_makes_noise_of_small_clusters() {
    assert_eq!(column("cluster --distance 2 --min-size 4", POINTS, 1), "-1 -1 -1 -1 0 0 0 0");
    assert_eq!(column("cluster --clusters 3 --min-size 2", POINTS, 1), "0 0 0 -1 1 1 1 1");
    assert_eq!(
        column("cluster --method reciprocal --distance 5 --min-size 2", POINTS, 1),
        "0 0 0 -1 1 1 1 1"
    );
}

#[test]
fn hdbscan_writes_probabilities_or_its_tree() {
    let args = "cluster --method hdbscan --min-size 3 --min-samples 2";
    assert_eq!(column(args, POINTS, 1), "0 0 0 -1 1 1 1 1");
    assert_eq!(column(args, POINTS, 2), "1.0 1.0 1.0 0.0 1.0 1.0 1.0 0.5");
    let together = format!("{args} --allow-single-cluster --selection-epsilon 60");
    assert_eq!(column(&together, POINTS, 1), "0 0 0 0 0 0 0 0");
    let tree = run(
        "cluster --method hdbscan --min-size 2 --condensed-tree --skip-invalid",
        "x;0;nan;1;5;7",
    );
    assert_eq!(
        tree.ok(),
        "parent,child,lambda,size\n5,6,0.25,2\n5,7,0.25,2\n7,0,1.0,1\n7,2,1.0,1\n6,3,0.5,1\n6,4,0.5,1\n"
    );
}

#[test]
fn outliers_by_each_method() {
    let ran = run("outliers -k 1", POINTS);
    assert!(ran.ok().starts_with("row,score,outlier\n0,1.0,0\n1,1.0,0\n2,1.0,0\n3,48.0,1\n"));
    assert!(ran.stderr.contains("outliers: 1 (12.5%)"), "{}", ran.stderr);
    assert_eq!(column("outliers -k 1 --multiplier 3", POINTS, 2), "0 0 0 0 0 0 0 0");
    assert_eq!(column("outliers --method radius --radius 2", POINTS, 2), "0 0 0 1 0 0 0 1");
    assert_eq!(column("outliers --method lof -k 1", POINTS, 2), "0 0 0 1 0 0 0 1");
    assert_eq!(column("outliers --method lof -k 1 --threshold 3", POINTS, 2), "0 0 0 1 0 0 0 0");
}

#[test]
fn degenerate_sets_have_defined_results() {
    for args in ["cluster --method dbscan --distance 1", "cluster --method hdbscan"] {
        assert_eq!(column(args, "x,y", 1), "");
        assert_eq!(column(args, "1;1;1;1", 1), "-1 -1 -1 -1");
    }
    assert_eq!(column("cluster --method dbscan --distance 0", "1;1;1;1;1", 1), "0 0 0 0 0");
    let few = "cluster --method hdbscan --min-size 2 --min-samples 9 --allow-single-cluster";
    assert_eq!(column(few, "0;1;5;6", 1), "-1 -1 -1 -1");
    assert_eq!(column("outliers", "x,y", 2), "");
    assert_eq!(column("outliers", "1;1;1", 2), "0 0 0");
    for points in ["x,y", "1,1", "1;1;1;1;1;1"] {
        for args in ["outliers", "cluster --method dbscan --curve", "cluster --method hdbscan"] {
            let ran = run(&format!("{args} --output-format svg"), points);
            assert!(!ran.ok().contains("NaN"), "{args} of {points}");
        }
    }
}

#[test]
fn a_flag_that_the_method_cannot_use_is_an_error() {
    for (args, words) in [
        ("cluster --method dbscan", "needs --distance"),
        ("cluster --method dbscan --clusters 2", "no use for --clusters"),
        ("cluster --method dbscan --distance 1 --min-size 2", "no use for --min-size"),
        ("cluster --method dbscan --distance 1 --reciprocal", "no use for --reciprocal"),
        ("cluster --method dbscan --distance 1 --min-samples 0", "at least 1"),
        ("cluster --method dbscan --distance -1", "at least 0"),
        ("cluster --method dbscan --distance 1 --algorithm vaidya", "cannot do DBSCAN"),
        ("cluster --method dbscan --curve --min-samples 1", "at least 2"),
        ("cluster --method hdbscan --distance 1", "no use for --distance"),
        ("cluster --method hdbscan --min-size 1", "at least 2"),
        ("cluster --method hdbscan --selection leaf --max-size 9", "no use for --max-size"),
        ("cluster --method hdbscan --condensed-tree --selection leaf", "holds all clusters"),
        ("cluster --distance 1 --selection leaf", "is for --method hdbscan"),
        ("cluster --reciprocal --distance 1 --min-samples 2", "no use for --min-samples"),
        ("cluster", "--distance R or --clusters N"),
        ("outliers --radius 1", "is for --method radius"),
        ("outliers --method radius", "needs --radius"),
        ("outliers --method lof --multiplier 2", "no use for --multiplier"),
        ("outliers --multiplier inf", "finite"),
        ("outliers -k 0", "at least 1"),
    ] {
        run(args, POINTS).fails(2, &[words]);
    }
}

#[test]
fn other_formats_hold_noise_and_flags() {
    let args = "cluster --method dbscan --distance 1 --min-samples 2";
    let ran = run(&format!("{args} --output-format geojson"), "0,0;1,0;9,9");
    assert!(ran.ok().contains(r#""row":1,"cluster":0,"core":true}"#));
    assert!(ran.ok().contains(r#""row":2,"cluster":-1,"core":false}"#));
    let folder = Folder::with(&[("points.csv", "0\n1\n9\n")]);
    for file in ["out.npz", "out.parquet"] {
        folder.run(&format!("{args} points.csv -o {file}")).ok();
        let back = folder.run(&format!("outliers {file} --columns cluster -k 1"));
        assert!(back.ok().ends_with("\n2,1.0,0\n"), "{}", back.stdout);
    }
}

#[test]
fn pictures_show_clusters_noise_and_outliers() {
    let spirals =
        std::fs::read_to_string(workspace().join("crates/allnn-cli/examples/spirals.csv"));
    let spirals = spirals.unwrap();
    let picture =
        |args: &str| run(&format!("{args} --output-format svg"), &spirals).ok().to_owned();
    let colours = |svg: &str| -> Vec<String> {
        svg.split("<path stroke=\"").skip(1).map(|path| path[..7].to_owned()).collect()
    };
    let grey = "#b0b6bf";
    let many = picture("cluster --method hdbscan --selection leaf");
    let count = column("cluster --method hdbscan --selection leaf", &spirals, 1);
    let count = count.split(' ').map(|label| label.parse::<i32>().unwrap()).max().unwrap() + 1;
    assert!(count > 12 && colours(&many).len() == count as usize + 1, "{count}");
    assert!(colours(&many)[0] == grey && many.contains("noise ("));
    let outliers = picture("outliers");
    assert!(colours(&outliers).last().unwrap() == "#dc1e28" && outliers.contains("outlier ("));
    assert!(picture("cluster --method dbscan --curve --distance 0.5").contains("at or below 0.5<"));
}
