"""The examples in the docstrings, the manual and the README."""

import doctest
import importlib
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize(
    "name",
    ["allnn", "allnn.spatial", "allnn.neighbors", "allnn.estimators", "allnn.atoms", "allnn.dask"],
)
def test_docstrings(name):
    module, runner = importlib.import_module(name), doctest.DocTestRunner()
    tests = doctest.DocTestFinder(recurse=False).find(module, globs={})
    for public in module.__all__:
        if callable(item := getattr(module, public)):
            assert item.__doc__, public
            tests += doctest.DocTestFinder(recurse=False).find(item, module=False, globs={})
    results = [runner.run(test) for test in tests]
    assert sum(result.attempted for result in results) > 3
    assert not any(result.failed for result in results)


PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = [page for page in PAGES if page.exists() and "```python\n" in page.read_text("utf-8")]


def test_the_commands_for_dask(tmp_path):
    page = ROOT / "docs" / "dask.md"
    if not page.exists():
        pytest.skip("there is no docs/dask.md")
    rng = np.random.default_rng(0)
    for name in ("scans", "stars", "galaxies"):
        (tmp_path / name).mkdir()
        pd.DataFrame(rng.random((50, 2)), columns=["x", "y"]).to_parquet(
            tmp_path / name / "0.parquet"
        )
    commands = re.findall(r"^python (-m allnn.dask .*)", page.read_text("utf-8"), re.M)
    assert commands
    for command in commands:
        words = [sys.executable, *command.split()]
        run = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stderr
        assert json.loads(run.stdout)["edges"] > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_manual(page, tmp_path, monkeypatch):
    if page.stem == "dimensions":
        pytest.importorskip("scanpy", reason="`cargo xtask test` runs it in another environment")
        # On so few points, compiling UMAP takes minutes longer than running it.
        monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    blocks = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    assert blocks
    run = subprocess.run(
        [sys.executable, "-c", "\n".join(blocks)], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
