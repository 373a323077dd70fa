"""Times one Python peer on one job. It takes NAME=VALUE arguments and prints a line of JSON.

Each time runs from points in memory to the result in input order, index build included. A peer
that cannot leave a point out of its own row is asked for one more neighbour, which adds 0 to the
checksum.
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

Job = Callable[[], Any]


def neighbours(peer: str, sites: Any, outside: Any, k: int, threads: int) -> Job:
    """A job that returns the distances to each query's neighbours."""
    queries, wanted = (sites, k + 1) if outside is None else (outside, k)
    if peer == "quitefastmst":
        from quitefastmst import knn_euclid

        return lambda: knn_euclid(sites, k, outside)[0]
    if peer == "scipy":
        from scipy.spatial import KDTree

        return lambda: KDTree(sites).query(queries, wanted, workers=threads)[0]
    if peer == "pykdtree":
        from pykdtree.kdtree import KDTree as PyKDTree

        return lambda: PyKDTree(sites).query(queries, wanted)[0]
    if peer == "nanoflann":
        import pynanoflann

        def nanoflann() -> Any:
            tree = pynanoflann.KDTree(n_neighbors=wanted)
            tree.fit(sites)
            return tree.kneighbors(queries, n_jobs=threads)[0]

        return nanoflann
    if peer == "sklearn-brute":
        from sklearn.neighbors import NearestNeighbors

        model = NearestNeighbors(n_neighbors=k, algorithm="brute", n_jobs=threads)
        return lambda: model.fit(sites).kneighbors(outside)[0]
    single = sites.astype(np.float32)  # Not timed: the users of these two hold f32 already.
    if peer == "faiss":
        import faiss

        return lambda: np.sqrt(faiss.knn(single, single, wanted)[0][:, 1:].clip(0))
    if peer == "pynndescent":
        from pynndescent import NNDescent

        def descend(points: Any) -> Any:
            index = NNDescent(points, n_neighbors=wanted, n_jobs=threads, random_state=0)
            return index.neighbor_graph[1][:, 1:]

        descend(single[:5000])  # Its compilation is not timed.
        return lambda: descend(single)
    raise ValueError(f"unknown peer {peer}")


def pairs(peer: str, points: Any, radius: float) -> Job:
    """A job that lists the pairs within a radius, without distances, and returns their number."""
    if peer == "scipy":
        from scipy.spatial import KDTree

        return lambda: len(
            KDTree(points, balanced_tree=False).query_pairs(radius, output_type="ndarray")
        )
    import vesin

    cells = vesin.NeighborList(cutoff=radius, full_list=False)
    return lambda: len(cells.compute(points, np.zeros((3, 3)), False, "P")[0])


def recall(points: Any, distances: Any) -> float:
    """The share of the neighbours of 500 rows that are no farther than the true last one."""
    from scipy.spatial.distance import cdist

    rows, k = np.linspace(0, len(points) - 1, 500).astype(int), distances.shape[1]
    lasts = [np.partition(cdist(points[part], points), k)[:, k] for part in np.split(rows, 10)]
    return float(np.mean(distances[rows] <= np.concatenate(lasts)[:, None] * (1 + 1e-5)))


def bins(points: Any, radius: float, threads: int) -> Job:
    """A job that counts the pairs up to each of twenty even radii, in the periodic unit box."""
    from Corrfunc.theory import DD

    edges, columns = np.linspace(1e-12, radius, 21), np.ascontiguousarray(points.T)
    return lambda: DD(1, threads, edges, *columns, boxsize=1.0)["npairs"].cumsum() / 2


def job_of(given: dict[str, str]) -> Job:
    """The job that the arguments name."""
    threads = int(given.get("threads", 1))
    if given["job"] == "read":
        import pyarrow.csv

        pyarrow.set_cpu_count(threads)
        options = pyarrow.csv.ReadOptions(use_threads=threads > 1)
        return lambda: pyarrow.csv.read_csv(given["file"], options).num_rows
    points = np.load(given["file"])
    if given["job"] == "pairs":
        return pairs(given["peer"], points, float(given["radius"]))
    if given["job"] == "bins":
        return bins(points, float(given["radius"]), threads)
    if given["job"] == "mst":
        from quitefastmst import mst_euclid

        return lambda: mst_euclid(points, M=int(given.get("samples", 1)) - 1)[0]
    outside = np.load(given["queries"]) if "queries" in given else None
    return neighbours(given["peer"], points, outside, int(given.get("k", 1)), threads)


def main() -> None:
    """Repeats the job by the rule of the Rust timing programs."""
    given = dict(word.split("=", 1) for word in sys.argv[1:])
    job, found = job_of(given), {}
    times: list[float] = []
    total, checksum = 0.0, 0.0
    while total < 0.5 or (len(times) < 2 and total < 8) or (len(times) < 5 and total < 2):
        start = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
        total += max(times[-1], 1e-3)
        checksum = float(np.sum(result, dtype=np.float64))
        if given["peer"] == "pynndescent" and not found:
            found["recall"] = recall(np.load(given["file"]).astype(float), result)
        del result
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    print(json.dumps({"seconds": min(times), "checksum": checksum, "bytes": peak} | found))


if __name__ == "__main__":
    main()
