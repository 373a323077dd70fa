"""Fills the Python environment that runs it, for `cargo xtask test` and `lint`.

`needs EXTRA...` installs what the package and those extras depend on. `package LIBRARY` copies
the package in, with the library that cargo built beside the Rust tests. pip would build it again.
"""

import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "crates" / "allnn-python"


def install_needs(extras: list[str]) -> None:
    """Installs the dependencies, and not the package."""
    project = tomllib.loads((PACKAGE / "pyproject.toml").read_text("utf-8"))["project"]
    needs = sum((project["optional-dependencies"][name] for name in extras), [])
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "--no-compile", *project["dependencies"], *needs], check=True)


def copy_package(library: str) -> None:
    """Replaces any earlier copy."""
    home = Path(sysconfig.get_path("platlib")) / "allnn"
    shutil.rmtree(home, ignore_errors=True)
    built = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(PACKAGE / "python" / "allnn", home, ignore=built)
    shutil.copy(library, home / ("_allnn.pyd" if sys.platform == "win32" else "_allnn.abi3.so"))


if __name__ == "__main__":
    if sys.argv[1] == "needs":
        install_needs(sys.argv[2:])
    else:
        copy_package(sys.argv[2])
