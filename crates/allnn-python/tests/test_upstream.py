"""scipy's and scikit-learn's own tests, from their wheels, with our classes swapped in."""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

SKLEARN = ("test_neighbors", "test_graph", "test_neighbors_pipeline", "test_lof")
TREES = ("test_kd_tree", "test_ball_tree", "test_neighbors_tree")
# The modules, the least number of tests that must pass, and the most that may be excepted.
SUITES = {
    "scipy": (["scipy.spatial.tests.test_kdtree"], 200, 5),
    "sklearn": ([f"sklearn.neighbors.tests.{name}" for name in SKLEARN], 400, 10),
    "sklearn's trees": ([f"sklearn.neighbors.tests.{name}" for name in TREES], 400, 0),
    "sklearn's clusters": ([f"sklearn.cluster.tests.test_{h}dbscan" for h in ("", "h")], 100, 1),
}


@pytest.mark.parametrize("suite", SUITES)
def test_their_tests_pass(suite, tmp_path):
    modules, least, most_excepted = SUITES[suite]
    path = [str(Path(__file__).parent / "upstream"), *filter(None, [os.getenv("PYTHONPATH")])]
    command = [sys.executable, "-m", "pytest", "-q", "--tb=short", "--disable-warnings"]
    command += ["-p", "swap_classes", "-p", "no:cacheprovider", "--junitxml=report.xml"]
    run = subprocess.run(
        [*command, "--pyargs", *modules],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(path), "OMP_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout[-6000:] + run.stderr[-2000:]
    cases = list(ElementTree.parse(tmp_path / "report.xml").iter("testcase"))
    skipped = [skip for case in cases for skip in case.iter("skipped")]
    assert len(cases) - len(skipped) >= least
    assert sum(skip.get("type") == "pytest.xfail" for skip in skipped) <= most_excepted
