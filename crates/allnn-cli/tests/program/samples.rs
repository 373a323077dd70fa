//! Public files of each format, against figures worked out elsewhere.

use std::collections::HashMap;

use crate::{Folder, finish, workspace};

#[test]
fn each_sample_gives_its_rows_and_its_sum_of_nearest_distances() {
    let samples = workspace().join("../shared/samples");
    let Ok(manifest) = std::fs::read_to_string(samples.join("manifest.tsv")) else {
        println!("skipped: there is no folder of samples");
        return;
    };
    let (header, entries) = manifest.split_once('\n').unwrap();
    for entry in entries.lines() {
        let entry: HashMap<&str, &str> = header.split('\t').zip(entry.split('\t')).collect();
        let (path, number) = (entry["path"], |key: &str| entry[key].parse::<f64>().unwrap());
        let skip = if number("nonfinite_rows") > 0.0 { "--skip-invalid" } else { "" };
        let named = format!("--columns {}", entry["coordinate_columns"]);
        // Nothing in a table that is not spatial says which of its numbers are meant.
        let found = (!entry["note"].contains("not spatial")).then_some("");
        let named = (!entry["note"].contains("LARGE")).then_some(&*named);
        for columns in found.into_iter().chain(named) {
            let ran = finish(
                Folder::with(&[])
                    .command(&format!("knn --stats {skip} {columns}"))
                    .arg(samples.join(path)),
                "",
            );
            let edges = ran.edges();
            assert_eq!(edges.len() as f64, number("rows") - number("nonfinite_rows"), "{path}");
            assert!(ran.stderr.contains(&format!("\"dims\":{},", entry["dims"])), "{path}");
            let sum: f64 = edges.iter().map(|edge| edge.2).sum();
            assert!((sum / number("sum_nn1") - 1.0).abs() < 1e-9, "{path} {columns}: {sum}");
        }
    }
}
