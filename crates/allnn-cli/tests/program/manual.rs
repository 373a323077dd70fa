//! The commands in the README and the manual run, and print what is shown.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use crate::{Folder, PROGRAM, workspace};

/// Runs the commands of each `sh` block that call the program. A `text` block straight after one
/// must be what it prints. Returns how many blocks ran.
fn run_blocks(page: &str) -> usize {
    let folder = Folder::with(&[]);
    std::os::unix::fs::symlink(workspace().join("crates"), folder.path("crates")).unwrap();
    let path = format!(
        "{}:{}",
        Path::new(PROGRAM).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let parts: Vec<&str> = page.split("```").collect();
    let mut ran = 0;
    for (at, block) in
        parts.iter().enumerate().filter_map(|(at, part)| Some((at, part.strip_prefix("sh\n")?)))
    {
        let block = block.replace("\\\n", " ").replace("cargo run --release --", "allnn");
        let commands: Vec<&str> = block
            .lines()
            .filter(|line| line.starts_with("allnn ") || line.contains("| allnn "))
            .collect();
        if commands.is_empty() {
            continue;
        }
        let mut shell = Command::new("bash");
        shell.args(["-e", "-o", "pipefail", "-c", &commands.join("\n")]);
        let output = shell.env("PATH", &path).current_dir(folder.path("")).output().unwrap();
        assert!(output.status.success(), "{block}\n{}", String::from_utf8_lossy(&output.stderr));
        if let Some(shown) = parts
            .get(at + 2)
            .and_then(|next| next.strip_prefix("text\n"))
            .filter(|_| parts[at + 1].trim().is_empty())
        {
            assert_eq!(String::from_utf8_lossy(&output.stdout), shown, "{block}");
        }
        ran += 1;
    }
    ran
}

#[test]
fn the_commands_in_the_documents_run() {
    let Ok(pages) = std::fs::read_dir(workspace().join("docs")) else {
        return println!("skipped: there is no manual");
    };
    let pages = pages.map(|entry| entry.unwrap().path()).chain([workspace().join("README.md")]);
    let pages = pages.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let ran: usize = pages.map(|path| run_blocks(&std::fs::read_to_string(path).unwrap())).sum();
    assert!(ran > 20, "only {ran} blocks ran");
}
