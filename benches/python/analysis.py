"""Times DBSCAN, HDBSCAN and LOF beside their peers on one thread, and checks the answers.

Each time is the least CPU time of some runs, from an array in memory to the labels or scores.
"""

# ruff: noqa: E402
import os

# The peers read these when they are imported.
for variable in ("PARLAY", "NUMBA", "OMP", "OPENBLAS"):
    os.environ[f"{variable}_NUM_THREADS"] = "1"

import argparse
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import inputs
import numpy as np
from timing import geometric_mean, heading, row, times

import allnn
import allnn.neighbors

MIN_SAMPLES = 10
MIN_SIZE = 25
DBSCAN_SETS = ["places2", "scan3", "pixels3", "clumps2", "clumps3", "plummer3", "clumps7-100000"]
# The peers of these two need minutes for a million points.
HDBSCAN_SETS = ["places2", "scan3", "clumps2", "clumps3"]
HDBSCAN_POINTS = 100_000
LOF_POINTS = 250_000

folder = Path()
faults: list[str] = []


def load(name: str, most: int | None = None) -> Any:
    """A named set, or an even sample of it."""
    points = np.load(inputs.path_of(name, folder))
    if most is None or len(points) <= most:
        return points
    return points[np.linspace(0, len(points) - 1, most).astype(int)]


def timed(job: Callable[[], Any]) -> tuple[float, Any]:
    """The least time of a job, and its result. Slow jobs run once."""
    seconds: list[float] = []
    while len(seconds) < 3 and sum(seconds) < 1:
        start = time.process_time()
        result = job()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def radius_for(points: Any, in_range: int) -> float:
    """A radius within which a typical point has that many, and on which no pair of a lattice is."""
    queries = points[:: len(points) // 100]
    found = allnn.knn(queries, in_range, against=points, skip_coincident=True)
    return float(np.median(found.distances[:, -1])) * (1 + 1e-6)


def agrees(points: Any, eps: float, ours: Any, theirs: Any) -> bool:
    """Whether two DBSCANs, each `(labels, core)`, agree. The package misses a few pairs from three
    dimensions up, so scipy judges the core points on which they differ."""
    from scipy.spatial import KDTree
    from sklearn.metrics import adjusted_rand_score

    disputed = np.flatnonzero(ours[1] != theirs[1])
    if len(disputed):
        tree = KDTree(points, balanced_tree=False)
        counts = tree.query_ball_point(points[disputed], eps, return_length=True)
        if ((counts >= MIN_SAMPLES) != ours[1][disputed]).any():
            return False
    core = ours[1] & theirs[1]
    return bool(adjusted_rand_score(ours[0][core], theirs[0][core]) > 0.98)


def dbscan() -> None:
    """Beside the package of Wang, Gu and Shun, which gives a border point to any near cluster."""
    from dbscan import DBSCAN

    columns = ["Points", "in range", "clusters", "allnn, s", "dbscan, s", "speed-up"]
    heading(f"DBSCAN, min_samples={MIN_SAMPLES}", *columns)
    ratios = []
    for name in DBSCAN_SETS:
        points = load(name)
        for in_range in (10, 300, 10_000):
            eps = radius_for(points, in_range)
            job = partial(allnn.dbscan, points, eps, MIN_SAMPLES, full_output=True, threads=1)
            ours, found = timed(job)
            theirs, expected = timed(partial(DBSCAN, points, eps, MIN_SAMPLES))
            if not agrees(points, eps, found, expected):
                faults.append(f"DBSCAN of {name} at {eps}")
            ratios.append(theirs / ours)
            clusters = found.labels.max() + 1
            row(name, in_range, clusters, f"{ours:.3g}", f"{theirs:.3g}", times(ratios[-1]))
    row("geometric mean", "", "", "", "", geometric_mean(ratios))
    row("least", "", "", "", "", times(min(ratios)))


def hdbscan() -> None:
    """Beside both packages, whose `min_samples` does not count the point itself."""
    import fast_hdbscan
    import hdbscan
    from sklearn.metrics import adjusted_rand_score

    shared = {"min_cluster_size": MIN_SIZE, "min_samples": MIN_SAMPLES - 1}
    peers = [
        hdbscan.HDBSCAN(core_dist_n_jobs=1, **shared).fit_predict,
        fast_hdbscan.HDBSCAN(**shared).fit_predict,
    ]
    peers[1](load("clumps2-2000"))  # This compiles it.
    columns = ["Points", "allnn, s", "hdbscan, s", "fast_hdbscan, s", "speed-up", "agreement"]
    heading(f"HDBSCAN of {HDBSCAN_POINTS:,} points", *columns)
    ratios = []
    for name in HDBSCAN_SETS:
        points = load(name, HDBSCAN_POINTS)
        ours, labels = timed(partial(allnn.hdbscan, points, MIN_SIZE, MIN_SAMPLES, threads=1))
        seconds, answers = zip(*(timed(partial(peer, points)) for peer in peers), strict=True)
        # They break ties between merges by the order of the rows, so no two agree in full.
        agreement = max(adjusted_rand_score(labels, answer) for answer in answers)
        if agreement < 0.9:
            faults.append(f"HDBSCAN of {name} has an adjusted Rand index of {agreement}")
        ratios.append(min(seconds) / ours)
        row(name, *(f"{s:.3g}" for s in (ours, *seconds)), times(ratios[-1]), f"{agreement:.3f}")
    row("geometric mean", "", "", "", geometric_mean(ratios), "")


def lof() -> None:
    """Our function and our stand-in, beside scikit-learn."""
    from sklearn.neighbors import LocalOutlierFactor

    columns = [
        "Points",
        "allnn, s",
        "stand-in, s",
        "scikit-learn, s",
        "speed-up",
        "of the stand-in",
    ]
    heading(f"LOF of up to {LOF_POINTS:,} points", *columns)
    ratios = []
    for name in HDBSCAN_SETS:
        points = load(name, LOF_POINTS)
        ours, found = timed(partial(allnn.outliers, points, method="lof", threads=1))
        stand_in, _ = timed(partial(allnn.neighbors.LocalOutlierFactor().fit, points))
        theirs, fitted = timed(partial(LocalOutlierFactor().fit, points))
        # A tie for the last neighbour may go either way.
        if np.isclose(found.score, -fitted.negative_outlier_factor_).mean() < 0.99:
            faults.append(f"LOF of {name}")
        ratios.append((theirs / ours, theirs / stand_in))
        row(name, *(f"{s:.3g}" for s in (ours, stand_in, theirs)), *map(times, ratios[-1]))
    row("geometric mean", "", "", "", *map(geometric_mean, zip(*ratios, strict=True)))


def cuts() -> None:
    """Single linkage at a distance, beside our own time to list the pairs, without joining them."""
    heading("Single linkage", "Points", "in range", "cluster, s", "pairs, s", "speed-up")
    for name in ["places2", "scan3", "uniform3", "clumps7-100000", "clumps64-20000"]:
        points = load(name)
        for in_range in (1, 10, 50):
            radius = radius_for(points, in_range)
            ours, _ = timed(partial(allnn.cluster, points, distance=radius, threads=1))
            # Where densities differ much, even a small radius holds too many pairs to list.
            if allnn.count_pairs(points, radius) < 5e7:
                listing, _ = timed(partial(allnn.pairs, points, radius, threads=1))
                row(name, in_range, f"{ours:.3g}", f"{listing:.3g}", times(listing / ours))


def growth() -> None:
    """The time for a million points over that for a tenth of them."""
    heading("Ten times the points", "Job", "clumps2", "clumps3")
    jobs: dict[str, Callable[[Any], Callable[[], Any]]] = {
        "DBSCAN, 10 in range": lambda x: partial(allnn.dbscan, x, radius_for(x, 10), MIN_SAMPLES),
        "DBSCAN, a fixed wide radius": lambda x: partial(allnn.dbscan, x, 0.02, MIN_SAMPLES),
        "HDBSCAN": lambda x: partial(allnn.hdbscan, x, MIN_SIZE, MIN_SAMPLES),
        "LOF": lambda x: partial(allnn.outliers, x, method="lof"),
    }
    for title, job in jobs.items():
        cells = []
        for name in ("clumps2", "clumps3"):
            small, large = (timed(partial(job(load(name, n)), threads=1))[0] for n in (10**5, None))
            cells.append(times(large / small))
        row(title, *cells)


def main() -> None:
    """Prints the tables that the command line names, or all."""
    global folder
    tables = {table.__name__: table for table in (dbscan, hdbscan, lof, cuts, growth)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the point sets are kept")
    parser.add_argument("tables", nargs="*", help=", ".join(tables))
    given = parser.parse_args()
    folder = given.folder
    warnings.simplefilter("ignore")
    for name in given.tables or tables:
        tables[name]()
    if faults:
        sys.exit("\nThe answers differ:\n" + "\n".join(faults))


if __name__ == "__main__":
    main()
