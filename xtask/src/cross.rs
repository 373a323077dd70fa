//! Other processors and systems, from x86-64 Linux.

use crate::shell::{Outcome, Run, command, target};
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Command, Stdio};

const ARM: &str = "aarch64-unknown-linux-gnu";
const ARM_EMULATOR: &str = "qemu-aarch64-static -L /usr/aarch64-linux-gnu";
const X86: &str = "x86_64-unknown-linux-gnu";
const X86_EMULATOR: &str = "qemu-x86_64-static -cpu max";
const SYSTEMS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-pc-windows-msvc"];
/// The newest release for which conda-forge has all the standard libraries.
const CONDA_RUST: &str = "1.94";

pub fn run(parts: &[&str]) -> Outcome {
    for &part in if parts.is_empty() { &["neon", "check"] } else { parts } {
        match part {
            "bytes" => test_on_arm("--test harness fingerprints")?,
            "neon" => test_on_arm("--lib --test harness")?,
            "check" => check()?,
            "counts" => count_instructions()?,
            _ => return Err(format!("`{part}` is not one of bytes, neon, check and counts").into()),
        }
    }
    Ok(())
}

fn test_on_arm(tests: &str) -> Outcome {
    cargo_on_arm(&format!("test --package allnn-search {tests}"))?.run()
}

/// It needs Debian's `gcc-aarch64-linux-gnu`, `libc6-dev-arm64-cross` and `qemu-user-static`.
fn cargo_on_arm(words: &str) -> Outcome<Command> {
    let variable =
        |name: &str| format!("CARGO_TARGET_{}_{name}", ARM.to_uppercase().replace('-', "_"));
    let mut cargo = cargo_for(ARM, words)?;
    cargo.env(variable("LINKER"), "aarch64-linux-gnu-gcc");
    cargo.env(variable("RUNNER"), ARM_EMULATOR);
    Ok(cargo)
}

/// Prints the instructions for each point, with NEON and with two of x86's sets.
fn count_instructions() -> Outcome {
    const BUILD: &str = "build --release --package allnn-search --example one_search";
    // Few, because qemu logs under a million instructions a second.
    const POINTS: usize = 1000;
    cargo_on_arm(BUILD)?.run()?;
    cargo_for(X86, BUILD)?.run()?;
    let sets =
        [("neon", ARM, ARM_EMULATOR), ("sse2", X86, X86_EMULATOR), ("avx2", X86, X86_EMULATOR)];
    println!("| Search | Dimensions | NEON | SSE2 | AVX2 |\n|---|---|---|---|---|");
    for (job, dims) in [("graph", 2), ("graph", 3), ("graph", 7), ("graph", 50), ("pairs", 3)] {
        let mut cells = Vec::new();
        for (simd, triple, emulator) in sets {
            let count = |job: &str| {
                let mut run = command("env", &format!("ALLNN_SIMD={simd} {emulator}"));
                run.arg(target().join(format!("cross/{triple}/release/examples/one_search")));
                instructions_of(run.args([job, &POINTS.to_string(), &dims.to_string()]))
            };
            cells.push(((count(job)? - count("none")?) / POINTS).to_string());
        }
        println!("| {job} | {dims} | {} |", cells.join(" | "));
    }
    Ok(())
}

/// qemu logs a line for each instruction. Version 8.1 renamed the option that asks for it.
fn instructions_of(emulated: &mut Command) -> Outcome<usize> {
    emulated.envs([
        ("QEMU_SINGLESTEP", "1"),
        ("QEMU_ONE_INSN_PER_TB", "1"),
        ("QEMU_LOG", "exec,nochain"),
    ]);
    let mut child = emulated.stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?;
    let log = BufReader::new(child.stderr.take().ok_or("qemu has no log")?);
    let lines = log.split(b'\n').count();
    let status = child.wait()?;
    if status.success() { Ok(lines) } else { Err(format!("qemu ended with {status}").into()) }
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
