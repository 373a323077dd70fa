//! Files appear whole or not at all, and pipes may close.

use std::io::{BufRead, BufReader};

use crate::{Folder, grid};

#[test]
fn each_command_writes_each_format() {
    let folder = Folder::with(&[("p.csv", &grid(4))]);
    let formats = [
        ("csv", "source,"),
        ("tsv", "source\t"),
        ("npz", "PK"),
        ("parquet", "PAR1"),
        ("mtx", "%%Matrix"),
        ("geojson", "{"),
        ("png", "\u{fffd}PNG"),
        ("svg", "<svg"),
    ];
    for (extension, start) in formats {
        for command in ["knn -k 2", "pairs --radius 1", "mst", "cluster --clusters 2"] {
            let is_rows = command.starts_with("cluster");
            if is_rows && extension == "mtx" {
                continue;
            }
            assert_eq!(folder.run(&format!("{command} p.csv -o out.{extension}")).ok(), "");
            let written = std::fs::read(folder.path(&format!("out.{extension}"))).unwrap();
            let start = if is_rows { start.replace("source", "row") } else { start.to_owned() };
            assert!(
                String::from_utf8_lossy(&written).starts_with(&start),
                "{command} as {extension}"
            );
        }
    }
    assert_eq!(folder.files(), 1 + formats.len());
}

#[test]
fn a_failed_run_leaves_files_as_they_were() {
    let folder =
        Folder::with(&[("p.csv", "0,0\n1,1\n"), ("bad.csv", "0,0\n1,\n"), ("out.csv", "older")]);
    folder.run("knn bad.csv -o out.csv").fails(1, &["line 2"]);
    folder.run("knn p.csv -o ./p.csv").fails(1, &["overwrite"]);
    folder.run("knn bad.csv --against p.csv -o p.csv").fails(1, &["overwrite"]);
    folder.run("knn p.csv -o absent/out.csv").fails(1, &["absent/out.csv"]);
    assert_eq!(
        (folder.text("out.csv"), folder.text("p.csv"), folder.files()),
        ("older".into(), "0,0\n1,1\n".into(), 3)
    );
}

#[test]
fn five_billion_pairs_stream_and_a_closed_pipe_ends_quietly() {
    let points = crate::lines((0..100_000).map(|i| (f64::from(i) / 1e5).to_string()));
    let folder = Folder::with(&[("p.csv", &points)]);
    let mut child = folder.command("pairs p.csv --radius 1 --quiet").spawn().unwrap();
    let tenth = BufReader::new(child.stdout.take().unwrap()).lines().nth(10).unwrap().unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (&*tenth, output.status.code(), &*output.stderr),
        ("0,10,0.0001", Some(0), &b""[..])
    );
}

#[cfg(unix)]
#[test]
fn a_full_disk_and_redirected_input_keep_the_older_file() {
    let folder = Folder::with(&[("p.csv", &grid(40)), ("out.csv", "older")]);
    let shell = |script: &str| {
        let mut shell = std::process::Command::new("sh");
        let output = shell
            .args(["-c", script, crate::PROGRAM])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(1));
        String::from_utf8(output.stderr).unwrap()
    };
    assert!(shell(r#"ulimit -f 4; "$0" knn p.csv -o out.csv"#).contains("error: out.csv"));
    #[cfg(target_os = "linux")]
    assert!(shell(r#""$0" knn - -o p.csv < p.csv"#).contains("overwrite"));
    assert_eq!((folder.text("out.csv"), folder.files()), ("older".into(), 2));
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_no_partial_file() {
    use std::os::unix::process::ExitStatusExt;
    let points = crate::lines((0..100_000).map(|i| i.to_string()));
    let folder = Folder::with(&[("p.csv", &points), ("out.csv", "older")]);
    let mut child = folder.command("pairs p.csv --radius 1e6 -o out.csv").spawn().unwrap();
    let is_partly_written = |entry: std::fs::DirEntry| {
        entry.file_name().to_string_lossy().starts_with('.') && entry.metadata().unwrap().len() > 0
    };
    while !std::fs::read_dir(folder.path("")).unwrap().flatten().any(is_partly_written) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(2));
    assert_eq!((folder.text("out.csv"), folder.files()), ("older".into(), 2));
}
