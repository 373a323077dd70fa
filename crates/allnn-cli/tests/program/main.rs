//! The program, run as a user runs it.

mod analysis;
mod cases;
mod cells;
mod flags;
mod manual;
mod outputs;
mod papers;
mod reading;
mod records;
mod released;
mod samples;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const PROGRAM: &str = env!("CARGO_BIN_EXE_allnn");

type Edge = (usize, usize, f64);

fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// How a run ended.
struct Ran {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

/// A scratch folder to run the program in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| std::fs::write(folder.path(name), text).unwrap());
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn files(&self) -> usize {
        std::fs::read_dir(&self.0).unwrap().count()
    }

    fn command(&self, args: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(args.split_whitespace()).current_dir(&self.0);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, args: &str) -> Ran {
        finish(&mut self.command(args), "")
    }
}

fn finish(command: &mut Command, input: &str) -> Ran {
    let mut child = command.spawn().unwrap();
    // A run that is refused does not read its input.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Ran { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

/// Runs a command on points from standard input, in which a semicolon stands for a line end.
fn run(args: &str, points: &str) -> Ran {
    finish(Folder::with(&[]).command(args).arg("-"), &points.replace(';', "\n"))
}

impl Ran {
    #[track_caller]
    fn ok(&self) -> &str {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        &self.stdout
    }

    #[track_caller]
    fn edges(&self) -> Vec<Edge> {
        let rows = self.ok().strip_prefix("source,target,distance\n").expect("a header").lines();
        let edge = |row: Vec<&str>| {
            (row[0].parse().unwrap(), row[1].parse().unwrap(), row[2].parse().unwrap())
        };
        rows.map(|row| edge(row.split(',').collect())).collect()
    }

    #[track_caller]
    fn targets(&self) -> Vec<usize> {
        self.edges().iter().map(|edge| edge.1).collect()
    }

    #[track_caller]
    fn pairs(&self) -> Vec<(usize, usize)> {
        self.edges().iter().map(|edge| (edge.0, edge.1)).collect()
    }

    #[track_caller]
    fn fails(&self, status: i32, words: &[&str]) {
        assert_eq!((self.status, &*self.stdout), (Some(status), ""), "{}", self.stderr);
        let error = &self.stderr[self.stderr.find("error: ").expect("an error")..];
        assert!(words.iter().all(|word| error.contains(word)), "{error} lacks one of {words:?}");
    }
}

/// Asserts that the edges start with the `expected` ones, to a relative `tolerance`.
#[track_caller]
fn assert_starts(found: &[Edge], expected: &[Edge], tolerance: f64) {
    let agree = |(a, b): (&Edge, &Edge)| {
        (a.0, a.1) == (b.0, b.1) && (a.2 == b.2 || (a.2 / b.2 - 1.0).abs() <= tolerance)
    };
    assert!(
        found.len() >= expected.len() && found.iter().zip(expected).all(agree),
        "{found:?} is not {expected:?}"
    );
}

fn lines(rows: impl IntoIterator<Item = String>) -> String {
    rows.into_iter().map(|row| row + "\n").collect()
}

fn grid(side: usize) -> String {
    lines((0..side * side).map(|at| format!("{},{}", at / side, at % side)))
}
