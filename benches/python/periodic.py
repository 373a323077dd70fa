"""Times neighbour lists beside vesin on one thread, and checks the answers.

Each time is the least of some runs, from arrays in memory to i, j, shifts, distances and vectors.
"""

import argparse
import os
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from timing import heading, row, times

import allnn

os.environ["OMP_NUM_THREADS"] = "1"  # vesin reads it.

Frame = tuple[Any, Any]
CUTOFF = 5.0
# Atoms in a cubic ångström, as in a dense solid.
DENSITY = 0.08
SHAPES = {
    "cubic": np.eye(3),
    "triclinic": np.array([[1, 0, 0], [0.45, 1, 0], [-0.3, 0.4, 1]]),
}


def frame(rng: np.random.Generator, atoms: int, shape: str, in_order: bool = False) -> Frame:
    """Random positions and their cell. Atoms in order go layer by layer, as in a crystal."""
    cell = SHAPES[shape] * (atoms / DENSITY) ** (1 / 3)
    fractions = rng.random((atoms, 3))
    if in_order:
        fractions = fractions[np.lexsort((fractions * atoms ** (1 / 3) / 2).astype(int).T)]
    return fractions @ cell, cell


def least(job: Callable[[], Any]) -> tuple[float, Any]:
    """The least time of a job, and its result."""
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        result = job()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def race(frames: Sequence[Frame]) -> tuple[int, float, float]:
    """The number of pairs, our time and vesin's."""
    import vesin

    calculator = vesin.NeighborList(cutoff=CUTOFF, full_list=True)
    contenders: list[Callable[[Any, Any], Any]] = [
        lambda points, cell: allnn.neighbour_list(points, CUTOFF, cell, threads=1),
        lambda points, cell: calculator.compute(points, cell, True, "ijSdD"),
    ]

    def summed(search: Callable[[Any, Any], Any]) -> Any:
        lists = (search(*each) for each in frames)
        return np.sum([(len(i), i.sum(), abs(S).sum(), d.sum()) for i, _, S, d, _ in lists], axis=0)

    def run(search: Callable[[Any, Any], Any]) -> None:
        for each in frames:
            search(*each)

    ours, theirs = map(summed, contenders)
    if not np.allclose(ours, theirs, rtol=1e-10):
        sys.exit(f"The answers differ: vesin has {theirs}, not {ours}")
    seconds = [least(partial(run, search))[0] for search in contenders]
    return int(ours[0]), seconds[0], seconds[1]


def main() -> None:
    """Prints both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--atoms", type=int, default=250_000, help="in the large frames")
    atoms = parser.parse_args().atoms
    rng = np.random.default_rng(0)
    columns = ["Atoms", "cell", "pairs", "allnn, s", "vesin, s", "speed-up"]
    heading(f"Neighbour lists within {CUTOFF} Å, 1 thread", *columns)
    for shape in SHAPES:
        jobs = {
            f"{atoms:,}, in order": [frame(rng, atoms, shape, in_order=True)],
            f"{atoms:,}, shuffled": [frame(rng, atoms, shape)],
            "1,000 frames of 30": [frame(rng, 30, shape) for _ in range(1000)],
        }
        for title, frames in jobs.items():
            pairs, ours, theirs = race(frames)
            row(title, shape, f"{pairs:,}", f"{ours:.3g}", f"{theirs:.3g}", times(theirs / ours))

    heading(
        f"The nearest image among {atoms:,} atoms", "Job", "open, s", "box, s", "skewed cell, s"
    )
    points, cell = frame(rng, atoms, "triclinic")
    searches: dict[str, Callable[..., Any]] = {
        "12 nearest": partial(allnn.knn, points, 12),
        "pairs within 3 Å": partial(allnn.pairs, points, 3.0),
        "spanning tree": partial(allnn.mst, points),
    }
    for title, search in searches.items():
        spaces = [{}, {"box": cell[0, 0]}, {"cell": cell}]
        row(title, *(f"{least(partial(search, threads=1, **s))[0]:.3g}" for s in spaces))


if __name__ == "__main__":
    main()
