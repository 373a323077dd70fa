//! The project's chores.

mod cross;
mod installs;
mod shell;

use shell::{Outcome, Python, Run, cargo, command, root, target};

const HELP: &str = "\
Usage: cargo xtask COMMAND

  test                  Runs all tests, Rust and Python. It makes its own Python environment.
  lint                  Runs rustfmt, clippy, rustdoc, ruff and mypy.
  bench [WHAT...]       Times allnn beside its peers. `bench --help` lists the suites.
  cross [PART...]       Tries other processors and systems: `neon` (or only its `bytes`), `check` and `counts`.
  installs              Tries each way to install allnn, from the last commit, outside the checkout.
  api COMMIT [CRATE...] Checks that the Rust API still serves programs written against COMMIT.
  fuzz TARGET [SECONDS] Fuzzes one target (default: a minute). `fuzz list` names them.";

fn main() {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let outcome = match words[..] {
        ["test"] => test(),
        ["lint"] => lint(),
        ["bench", ref rest @ ..] => bench(rest),
        ["cross", ref rest @ ..] => cross::run(rest),
        ["installs"] => installs::try_all(),
        ["api", commit, ref crates @ ..] => api(commit, crates),
        ["fuzz", name] => fuzz(name, "60"),
        ["fuzz", name, seconds] => fuzz(name, seconds),
        ["help" | "--help" | "-h"] => return println!("{HELP}"),
        _ => {
            eprintln!("{HELP}");
            std::process::exit(2)
        }
    };
    if let Err(why) = outcome {
        eprintln!("error: {why}");
        std::process::exit(1);
    }
}

/// An environment with what the package's `extras` need.
fn python_with(folder: &str, extras: &str) -> Outcome<Python> {
    let python = Python::in_folder(&target().join(folder))?;
    python
        .program("python")
        .args(["xtask/environment.py", "needs"])
        .args(extras.split(' '))
        .run()?;
    Ok(python)
}

fn test() -> Outcome {
    use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
    // One choice of packages has one set of features, so that nothing is compiled twice.
    const PACKAGES: &str = "--workspace --exclude time-kiddo --exclude allnn-benches";
    let library = target().join(format!("debug/{DLL_PREFIX}_allnn{DLL_SUFFIX}"));
    cargo(&format!("build {PACKAGES} --lib --bins --tests")).run()?;
    cargo(&format!("test {PACKAGES}")).run()?;
    // scanpy holds back pandas, so it has an environment of its own.
    for (folder, extra, tests) in [
        ("venv", "test", "tests --numprocesses 2"),
        ("venv-partners", "partners", "tests/test_examples.py -k dimensions"),
    ] {
        let python = python_with(folder, extra)?;
        python.program("python").args(["xtask/environment.py", "package"]).arg(&library).run()?;
        python.module(&format!("pytest crates/allnn-python/{tests}")).run()?;
    }
    Ok(())
}

fn lint() -> Outcome {
    cargo("fmt --all --check").run()?;
    cargo("fmt --check --manifest-path xtask/fuzz/Cargo.toml").run()?;
    cargo("clippy --workspace --all-targets -- -D warnings").run()?;
    cargo("clippy --package allnn --no-default-features -- -D warnings").run()?;
    cargo("clippy --manifest-path xtask/fuzz/Cargo.toml --target-dir")
        .arg(target())
        .args(["--", "-D", "warnings"])
        .run()?;
    cargo("doc --no-deps --workspace --lib --exclude allnn-python")
        .env("RUSTDOCFLAGS", "-D warnings")
        .run()?;
    let python = python_with("venv", "test lint")?;
    python.module("ruff check .").run()?;
    python.module("ruff format --check .").run()?;
    python
        .module("mypy --config-file crates/allnn-python/pyproject.toml crates/allnn-python/python")
        .run()
}

fn bench(words: &[&str]) -> Outcome {
    let folder = target().join("bench");
    let python = Python::in_folder(&folder.join("venv"))?;
    if !words.contains(&"--help") {
        python.pip().args(["--requirement", "benches/python/requirements.txt"]).run()?;
        if words
            .iter()
            .any(|word| ["python", "analysis", "periodic", "cliffs", "dask", "all"].contains(word))
        {
            python.pip().arg("./crates/allnn-python[dask]").run()?;
        }
        if words.iter().any(|word| ["jobs", "all"].contains(word)) {
            let peers = ["astropy", "geopandas", "laspy[lazrs]", "open3d", "plyfile"];
            python.pip().args(peers).run()?;
        }
        if words.iter().any(|word| ["bins", "all"].contains(word)) {
            python.pip().arg("Corrfunc").run()?;
        }
        // allnn gets an ordinary release build. kiddo chooses its vectors when it is compiled, so it gets the host's.
        cargo("build --release --package allnn-benches --package allnn-cli").run()?;
        let mut native = cargo("build --release --package time-kiddo --target-dir");
        native.arg(folder.join("native")).env("RUSTFLAGS", "-C target-cpu=native");
        native
            .env("CARGO_PROFILE_RELEASE_LTO", "true")
            .env("CARGO_PROFILE_RELEASE_CODEGEN_UNITS", "1")
            .run()?;
    }
    let mut script = python.program("python");
    script.arg(root().join("benches/python/bench.py")).arg("--target").arg(target()).args(words);
    script.current_dir(std::env::current_dir()?).run()
}

/// Installs a cargo subcommand unless it is there.
fn require(tool: &str) -> Outcome {
    let present =
        cargo(&format!("{tool} --version")).output().is_ok_and(|output| output.status.success());
    if present { Ok(()) } else { cargo(&format!("install --locked cargo-{tool}")).run() }
}

fn api(commit: &str, crates: &[&str]) -> Outcome {
    require("semver-checks")?;
    // Whatever the version numbers say, nothing may break.
    let mut check = cargo("semver-checks --release-type minor --baseline-rev");
    // Each crate is documented twice, in folders of its own. This lets them share their dependencies.
    check.env("CARGO_BUILD_BUILD_DIR", target().join("semver-checks/build"));
    // A crate that is newer than the commit has nothing to break.
    let older = command("git", &format!("ls-tree --name-only {commit}:crates")).read()?;
    let is_library = |name: &&str| !["allnn-cli", "allnn-python", "allnn-testkit"].contains(name);
    let crates =
        if crates.is_empty() { &Vec::from_iter(older.lines().filter(is_library)) } else { crates };
    check.arg(commit).args(crates.iter().flat_map(|name| ["--package", name])).run()
}

fn fuzz(name: &str, seconds: &str) -> Outcome {
    require("fuzz")?;
    if name == "list" {
        return cargo("fuzz list --fuzz-dir xtask/fuzz").run();
    }
    // Without a sanitizer it runs on stable Rust.
    let mut run = cargo("fuzz run --sanitizer none --fuzz-dir xtask/fuzz");
    run.args([name, "--", "-timeout=20", &format!("-max_total_time={seconds}")]).run()
}
