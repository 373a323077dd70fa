//! Each way to install allnn, tried outside the checkout on the main job.

use crate::shell::{Outcome, Python, Run, cargo, command, root, target};
use std::fs;
use std::path::{Path, PathBuf};

const POINTS: &str = "x,y\n0,0\n3,4\n3,5\n";
const GRAPH: &str = "source,target,distance\n0,1,5.0\n1,2,1.0\n2,1,1.0\n";
const PYTHON_JOB: &str =
    "import allnn; print(allnn.knn([[0, 0], [3, 4], [3, 5]], 1).indices.ravel().tolist())";

pub fn try_all() -> Outcome {
    let folder = std::env::temp_dir().join(format!("allnn-installs-{}", std::process::id()));
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("points.csv"), POINTS)?;
    let outcome =
        from_git(&folder).and_then(|()| from_packages(&folder)).and_then(|()| for_python(&folder));
    fs::remove_dir_all(&folder)?;
    outcome.map(|()| println!("All five ways to install work."))
}

/// What is tried is the packaging, so the builds are unoptimised and share their dependencies.
fn quick(command: &mut std::process::Command) -> &mut std::process::Command {
    command
        .env("CARGO_TARGET_DIR", target().join("installs"))
        .env("CARGO_PROFILE_DEV_OPT_LEVEL", "0");
    command.env("MATURIN_PEP517_ARGS", "--profile dev")
}

fn git_url() -> String {
    format!("file://{}", root().display())
}

fn expect(found: &str, wanted: &str) -> Outcome {
    if found == wanted {
        Ok(())
    } else {
        Err(format!("expected {wanted:?}, but got {found:?}").into())
    }
}

fn run_program(folder: &Path, home: &str) -> Outcome {
    expect(
        &command(folder.join(home).join("bin/allnn"), "knn points.csv")
            .current_dir(folder)
            .read()?,
        GRAPH,
    )
}

fn from_git(folder: &Path) -> Outcome {
    quick(&mut cargo("install --debug --locked --root git allnn-cli --git"))
        .arg(git_url())
        .current_dir(folder)
        .run()?;
    run_program(folder, "git")
}

/// Unpacks the archives that a registry would serve, and builds the program from those alone.
fn from_packages(folder: &Path) -> Outcome {
    let unpublished = [
        "allnn-benches",
        "allnn-python",
        "allnn-stopwatch",
        "allnn-testkit",
        "time-kiddo",
        "xtask",
    ];
    let mut package = cargo("package --workspace --no-verify --target-dir");
    package.arg(folder).args(unpublished.iter().flat_map(|name| ["--exclude", name])).run()?;
    let mut install = cargo("install --debug --root packages");
    for archive in files(&folder.join("package"), "crate")? {
        command("tar", "-xzf").arg(&archive).current_dir(folder).run()?;
        let stem = archive.file_stem().unwrap_or_default().to_string_lossy();
        let (name, unpacked) =
            (stem.rsplit_once('-').map_or(&*stem, |(name, _)| name), folder.join(&*stem));
        match name {
            "allnn-cli" => install.arg("--path").arg(unpacked),
            _ => install.arg("--config").arg(format!("patch.crates-io.{name}.path={unpacked:?}")),
        };
    }
    quick(&mut install).current_dir(folder).run()?;
    run_program(folder, "packages")
}

fn for_python(folder: &Path) -> Outcome {
    let python = Python::in_folder(&folder.join("venv"))?;
    python.pip().args(["maturin", "numpy"]).run()?;
    for words in ["build --profile dev", "sdist"] {
        let mut maturin = python.program("maturin");
        maturin.args(words.split(' ')).args([
            "--manifest-path",
            "crates/allnn-python/Cargo.toml",
            "--out",
        ]);
        quick(maturin.arg(folder.join("dist"))).run()?;
    }
    let (wheels, sdists) =
        (files(&folder.join("dist"), "whl")?, files(&folder.join("dist"), "gz")?);
    let from_url = PathBuf::from(format!("git+{}#subdirectory=crates/allnn-python", git_url()));
    for source in [&wheels[0], &sdists[0], &from_url] {
        quick(&mut python.pip())
            .args(["--force-reinstall", "--no-deps", "--no-cache-dir"])
            .arg(source)
            .current_dir(folder)
            .run()?;
        expect(
            python.program("python").args(["-c", PYTHON_JOB]).current_dir(folder).read()?.trim(),
            "[1, 2, 1]",
        )?;
    }
    Ok(())
}

/// The files with this extension, of which there must be one at least.
fn files(folder: &Path, extension: &str) -> Outcome<Vec<PathBuf>> {
    let paths = fs::read_dir(folder)?.filter_map(|entry| Some(entry.ok()?.path()));
    let found: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect();
    if found.is_empty() {
        Err(format!("no .{extension} file in {}", folder.display()).into())
    } else {
        Ok(found)
    }
}
