"""Times each method of allnn.spatial.KDTree beside scipy's, and checks that the answers agree.

Both get the same number of threads, in the two methods where scipy takes one. The radius is the
median distance to the tenth neighbour. The list, set and dictionary methods see at most the first
200,000 points. Each time is the best of up to five runs.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.spatial

import allnn.spatial

OBJECT_POINTS = 200_000
SINGLE_QUERIES = 2_000
SMALL_POINTS = 100

# A name, the call to time, and what turns its result into an array that can be compared.
Case = tuple[str, Callable[[], Any], Callable[[Any], Any]]


def cases(kind: Any, x: Any, threads: int) -> Iterator[Case]:
    def distances(found: Any) -> Any:
        return found[0]  # Among ties the indices may differ.

    def lists(found: Any) -> Any:
        return np.array([(len(row), sum(row)) for row in found])

    def pairs(found: Any) -> Any:
        return np.append(np.array(list(found), dtype=np.int64).sum(axis=0), len(found))

    def matrix(found: Any) -> Any:
        return found.nnz, found.sum()

    def radius(points: Any) -> float:
        sample = points[:: max(1, len(points) // 1000)]
        tenth = scipy.spatial.KDTree(points).query(sample, min(11, len(points)))[0][:, -1]
        return float(np.median(tenth)) * (1 + 1e-7)  # No pair of a lattice lies on the boundary.

    rng, on = np.random.default_rng(0), {"workers": threads}
    tree, r = kind(x), radius(x)
    near = x[rng.permutation(len(x))] + rng.normal(0, r / 4, x.shape)
    few, ones = x[:OBJECT_POINTS], list(near[:SINGLE_QUERIES])
    part, other, s = kind(few), kind(near[:OBJECT_POINTS]), radius(few)
    radii, weights = np.linspace(0, 2 * s, 10), rng.random(len(few))

    yield "KDTree(x).query(x, 11)", lambda: kind(x).query(x, 11, **on), distances
    yield "KDTree(x)", lambda: kind(x), lambda found: found.n
    yield "query, other points, k=1", lambda: tree.query(near, **on), distances
    yield "query, one point at a time, k=1", lambda: [tree.query(q)[0] for q in ones], np.array
    yield "query, one point at a time, k=10", lambda: [tree.query(q, 10)[0] for q in ones], np.array
    yield "query_ball_point", lambda: part.query_ball_point(few, s, **on), lists
    yield (
        "query_ball_point, lengths",
        lambda: tree.query_ball_point(x, r, return_length=True, **on),
        np.array,
    )
    yield (
        "query_ball_point, one point at a time",
        lambda: [tree.query_ball_point(q, r) for q in ones],
        lists,
    )
    yield "query_ball_tree", lambda: part.query_ball_tree(other, s), lists
    yield "query_pairs, set", lambda: part.query_pairs(s), pairs
    yield (
        "query_pairs, ndarray",
        lambda: tree.query_pairs(r, output_type="ndarray"),
        lambda found: found.sum(axis=0),
    )
    yield "count_neighbors", lambda: tree.count_neighbors(tree, r), np.array
    yield "count_neighbors, 10 radii", lambda: part.count_neighbors(other, radii), np.array
    yield (
        "count_neighbors, weighted",
        lambda: part.count_neighbors(part, radii, weights=weights),
        np.array,
    )
    for output in ("coo_matrix", "dok_matrix"):
        yield (
            f"sparse_distance_matrix, {output}",
            lambda o=output: part.sparse_distance_matrix(other, s, output_type=o),
            matrix,
        )


def best_time(call: Callable[[], Any]) -> tuple[float, Any]:
    """Short calls are repeated within a run, and long ones get fewer runs."""
    times: list[float] = []
    start, repeats, result = time.perf_counter(), 1, None
    while len(times) < 5 and time.perf_counter() - start < 2:
        result = None
        before = time.perf_counter()
        for _ in range(repeats):
            result = call()
        times.append((time.perf_counter() - before) / repeats)
        repeats = max(1, int(0.01 / min(times)))
    return min(times), result


def compare(name: str, x: Any, threads: int) -> bool:
    agreed = True
    sides = (cases(module.KDTree, x, threads) for module in (scipy.spatial, allnn.spatial))
    for (method, theirs, digest), (_, ours, _) in zip(*sides, strict=True):
        seconds, answers = [], []
        for call in (theirs, ours):
            best, result = best_time(call)
            seconds.append(best)
            answers.append(np.asarray(digest(result)))
            del result
        tolerance = 1e-9 if answers[0].dtype.kind == "f" else 0
        same = answers[0].shape == answers[1].shape and np.allclose(
            *answers, rtol=tolerance, atol=0
        )
        agreed &= bool(same)
        figures = [f"{1e3 * each:.4g}" for each in seconds] + [f"{seconds[0] / seconds[1]:.1f}×"]
        print(
            "|", " | ".join([name, method, *figures, "yes" if same else "**no**"]), "|", flush=True
        )
    return agreed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE.npy")
    arguments = parser.parse_args()
    print(f"scipy {scipy.__version__}, workers={arguments.threads}\n")
    print("| Points | Method | scipy, ms | allnn, ms | Speed-up | Same answer |")
    print("|---|---|--:|--:|--:|---|")
    sets = [(path.stem, np.load(path).astype(np.float64)) for path in arguments.files]
    sets.append((f"{SMALL_POINTS} of {sets[0][0]}", sets[0][1][:SMALL_POINTS]))
    agreed = [compare(name, x, arguments.threads) for name, x in sets]
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
