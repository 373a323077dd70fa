//! Running other programs.

use std::path::{Path, PathBuf};
use std::process::Command;

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// The top of the checkout.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is inside the workspace")
}

/// Where builds go.
pub fn target() -> PathBuf {
    root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}

/// A program with these arguments, to be run at the top of the checkout.
pub fn command(program: impl AsRef<std::ffi::OsStr>, words: &str) -> Command {
    let mut command = Command::new(program);
    command.args(words.split_whitespace()).current_dir(root());
    // `cargo run` describes this package in the environment. Build scripts that watch those names would run again.
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| {
            name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")
        }) {
            command.env_remove(name);
        }
    }
    command
}

pub fn cargo(words: &str) -> Command {
    command(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()), words)
}

pub trait Run {
    /// Shows the command, runs it, and fails if it does.
    fn run(&mut self) -> Outcome;

    /// As `run`, and returns what it printed.
    fn read(&mut self) -> Outcome<String>;
}

impl Run for Command {
    fn run(&mut self) -> Outcome {
        self.stdout(std::process::Stdio::inherit()).read().map(drop)
    }

    fn read(&mut self) -> Outcome<String> {
        let words = std::iter::once(self.get_program()).chain(self.get_args());
        let line = words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ");
        eprintln!("$ {line}");
        let output = self
            .stderr(std::process::Stdio::inherit())
            .output()
            .map_err(|why| format!("cannot start `{line}`: {why}"))?;
        if !output.status.success() {
            return Err(format!("`{line}` ended with {}", output.status).into());
        }
        Ok(String::from_utf8(output.stdout)?)
    }
}

/// A virtual environment.
pub struct Python(PathBuf);

impl Python {
    /// Makes the environment unless it is there. `PYTHON` names the interpreter, or else it is `python3`.
    pub fn in_folder(folder: &Path) -> Outcome<Self> {
        let programs = folder.join(if cfg!(windows) { "Scripts" } else { "bin" });
        if !programs.join("pip").with_extension(std::env::consts::EXE_EXTENSION).exists() {
            command(std::env::var_os("PYTHON").unwrap_or_else(|| "python3".into()), "-m venv")
                .arg(folder)
                .run()?;
        }
        Ok(Self(programs))
    }

    pub fn program(&self, name: &str) -> Command {
        command(self.0.join(name), "")
    }

    /// `python -m` with these words.
    pub fn module(&self, words: &str) -> Command {
        command(self.0.join("python"), &format!("-m {words}"))
    }

    pub fn pip(&self) -> Command {
        self.module("pip install --quiet --disable-pip-version-check")
    }
}
