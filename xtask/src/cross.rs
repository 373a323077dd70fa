//! Other processors and systems, from x86-64 Linux.

use crate::shell::{Outcome, Run, command, target};
use std::path::PathBuf;
use std::process::Command;

const ARM: &str = "aarch64-unknown-linux-gnu";
const SYSTEMS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-pc-windows-msvc"];
/// The newest release for which conda-forge has all the standard libraries.
const CONDA_RUST: &str = "1.94";

pub fn run(parts: &[&str]) -> Outcome {
    for &part in if parts.is_empty() { &["neon", "check"] } else { parts } {
        match part {
            "bytes" => test_on_arm("--test harness fingerprints")?,
            "neon" => test_on_arm("--lib --test harness")?,
            "check" => check()?,
            _ => return Err(format!("`{part}` is not one of bytes, neon and check").into()),
        }
    }
    Ok(())
}

/// It needs Debian's `gcc-aarch64-linux-gnu`, `libc6-dev-arm64-cross` and `qemu-user-static`.
fn test_on_arm(tests: &str) -> Outcome {
    let variable =
        |name: &str| format!("CARGO_TARGET_{}_{name}", ARM.to_uppercase().replace('-', "_"));
    cargo_for(ARM, &format!("test --package allnn-search {tests}"))?
        .env(variable("LINKER"), "aarch64-linux-gnu-gcc")
        .env(variable("RUNNER"), "qemu-aarch64-static -L /usr/aarch64-linux-gnu")
        .run()
}

/// Nothing is linked, so the C libraries need not be built: their build scripts are told that they have run.
fn check() -> Outcome {
    for system in SYSTEMS {
        let mut check = cargo_for(system, "check --package allnn-cli --package allnn-python")?;
        check.args(["--config", &format!("target.{system}.zstd.rustc-link-lib=[]")]);
        check.env("RUSTFLAGS", "-D warnings").env("PYO3_NO_PYTHON", "1").run()?;
    }
    Ok(())
}

/// This toolchain if it has the target's standard library, and else conda-forge's, which micromamba installs.
fn cargo_for(triple: &str, words: &str) -> Outcome<Command> {
    let home = PathBuf::from(command("rustc", "--print sysroot").read()?.trim());
    let has_it = |home: &PathBuf| home.join("lib/rustlib").join(triple).is_dir();
    let folder = target().join("cross");
    let home = if has_it(&home) { home } else { folder.join("rust") };
    if !has_it(&home) {
        let verb = if home.is_dir() { "install" } else { "create" };
        command("micromamba", &format!("{verb} --yes --quiet --channel conda-forge --prefix"))
            .arg(&home)
            .args([format!("rust={CONDA_RUST}"), format!("rust-std-{triple}={CONDA_RUST}")])
            .run()
            .map_err(|why| format!("{why}; or run `rustup target add {triple}`"))?;
    }
    let mut cargo = command(home.join("bin/cargo"), words);
    cargo.args(["--ignore-rust-version", "--target", triple]);
    cargo.env("RUSTC", home.join("bin/rustc")).env("CARGO_TARGET_DIR", folder);
    // `cargo run` points the loader at its own toolchain's libraries.
    cargo.env_remove("LD_LIBRARY_PATH");
    Ok(cargo)
}
