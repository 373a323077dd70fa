//! The `allnn` program: it reads flags and files, calls the library, and writes the result.

#![forbid(unsafe_code)]

mod analysis_args;
mod args;
mod cell;
mod commands;
mod console;
mod failure;
mod input;
mod interrupt;
mod metric;
mod record_args;
mod run;
mod shared;

use std::io::Write;
use std::process::ExitCode;
use std::sync::OnceLock;

use clap::{CommandFactory, Parser};

use args::{Cli, Command};
use failure::{Failure, Result};

fn main() -> ExitCode {
    let command = Cli::parse().command;
    // A decoder's panic on a damaged file is caught and reported as an error, so a panic is
    // printed only if it comes all the way here.
    static PANIC: OnceLock<String> = OnceLock::new();
    std::panic::set_hook(Box::new(|panic| drop(PANIC.set(panic.to_string()))));
    let (status, message) = match std::panic::catch_unwind(|| dispatch(&command)) {
        Ok(Ok(()) | Err(Failure::ClosedPipe)) => return ExitCode::SUCCESS,
        Ok(Err(Failure::Input(message))) => (1, message),
        Ok(Err(Failure::Usage(message))) => (2, message),
        Err(_) => {
            (101, format!("this is a bug in allnn: {}", PANIC.get().map_or("", String::as_str)))
        }
    };
    console::say(format_args!("error: {message}"));
    ExitCode::from(status)
}

fn dispatch(command: &Command) -> Result<()> {
    match command {
        Command::Knn(args) => commands::knn::run(args),
        Command::Pairs(args) => commands::pairs::run(args),
        Command::Mst(args) => commands::mst::run(args),
        Command::Cluster(args) => commands::cluster::run(args),
        Command::Outliers(args) => commands::outliers::run(args),
        Command::Normals(args) => commands::normals::run(args),
        Command::Thin(args) => commands::thin::run(args),
        Command::Join(args) => commands::join::run(args),
        Command::Describe(args) => commands::describe::run(args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "allnn", &mut script);
            Ok(std::io::stdout().write_all(&script).map_err(allnn_io::Error::from)?)
        }
    }
}
