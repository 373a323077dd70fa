//! The flags that reach what only one paper has.

use crate::{Folder, grid, run, workspace};

const LINE: &str = "0;7;8;13";

#[test]
fn near_ties_lengthen_the_rows() {
    let ran = run("knn -a clarkson-levels --near-ties 1", LINE);
    assert_eq!(ran.pairs(), [(0, 1), (0, 2), (1, 2), (2, 1), (3, 2), (3, 1)]);
    run("knn --near-ties 1", LINE).fails(2, &["clarkson-levels"]);
}

#[test]
fn unordered_rows_and_the_stream_hold_the_usual_edges() {
    let mut edges = run("knn -k 2 --unordered -a dickerson-eppstein", LINE).edges();
    edges.sort_by(|a, b| a.0.cmp(&b.0).then(a.2.total_cmp(&b.2)));
    assert_eq!(edges, run("knn -k 2", LINE).edges());
    let all = run("pairs --closest 2016", &grid(8)).edges();
    for algorithm in ["auto", "dickerson-eppstein"] {
        assert_eq!(run(&format!("pairs --shortest-first -a {algorithm}"), &grid(8)).edges(), all);
    }
}

#[test]
fn supergraphs_have_more_edges_than_the_tree() {
    let square = "0,0;4,1;3,5;-1,4";
    assert_eq!(run("mst --supergraph yao", square).edges().len(), 6);
    assert_eq!(run("mst --supergraph planar-l1 -m l1", square).edges().len(), 6);
    run("mst --supergraph planar-l1", square).fails(2, &["metric l1"]);
}

#[test]
fn the_sort_and_the_seed_change_the_work() {
    let stats = |flags: &str| {
        let ran = run(&format!("knn -a clarkson --stats {flags}"), &grid(30));
        let stats: serde_json::Value =
            serde_json::from_str(ran.stderr.lines().last().unwrap()).unwrap();
        (ran.edges(), stats["work"].as_u64().unwrap())
    };
    let [plain, bucketed, shuffled, seeded] =
        ["", "--cell-sort bucketed", "--cell-sort randomised", "--cell-sort randomised --seed 3"]
            .map(stats);
    assert_eq!(plain, bucketed);
    assert!(plain.0 == seeded.0 && plain.1 < shuffled.1 && shuffled.1 != seeded.1);
    run("knn --cell-sort randomised", LINE).fails(2, &["cell sort", "clarkson"]);
}

/// Each command in the manual's table of results, on planar points.
#[test]
fn every_result_in_the_manual_has_a_command_that_runs() {
    let Ok(page) = std::fs::read_to_string(workspace().join("docs/algorithms.md")) else {
        return println!("skipped: there is no docs/algorithms.md");
    };
    let folder = Folder::with(&[("A", &grid(5)), ("B", "0.5,9\n7,7.5\n")]);
    let commands = page.split('`').filter_map(|code| code.strip_prefix("allnn "));
    let ran = commands.map(|command| assert!(!folder.run(command).edges().is_empty(), "{command}"));
    assert!(ran.count() >= 20);
}
