"""The benchmarks in many dimensions. Real sets are given to every contender in single precision."""

import numpy as np
from timing import Bench, geometric_mean, heading, row, times
from workloads import HIGH

K = 15


def dense(bench: Bench) -> None:
    """Real sets beside faiss flat, which rounds, and pynndescent, which is approximate."""
    for threads in bench.threads:
        columns = ["allnn, s", "faiss flat, s", "speed-up", "pynndescent, s", "recall", "speed-up"]
        heading(f"Many dimensions, k={K}, threads: {threads}", "Points", "rows", *columns)
        over_faiss, over_descent = [], []
        for points in HIGH:
            ours, [faiss, descent] = bench.race(
                ["faiss", "pynndescent"], "knn", points, k=K, threads=threads, single="true"
            )
            over_faiss.append(faiss.seconds / ours.seconds)
            over_descent.append(descent.seconds / ours.seconds)
            cells = ours, faiss, times(over_faiss[-1]), descent, f"{descent.recall:.2f}"
            row(points, f"{bench.shape(points)[0]:,}", *cells, times(over_descent[-1]))
        means = geometric_mean(over_faiss), geometric_mean(over_descent)
        row("geometric mean", "", "", "", means[0], "", "", means[1])


def dense_uniform(bench: Bench) -> None:
    """Uniform points, which have no structure to find, beside faiss flat."""
    heading("Uniform points, k=10", "Points", "threads", "allnn, s", "faiss flat, s", "speed-up")
    for points in ["32-5000", "32-50000", "128-20000", "784-5000", "784-20000"]:
        for threads in bench.threads:
            ours, [faiss] = bench.race(["faiss"], "knn", f"uniform{points}", k=10, threads=threads)
            row(f"uniform{points}", threads, ours, faiss, times(faiss.seconds / ours.seconds))


def dense_jobs(bench: Bench) -> None:
    """The other questions, `--within` and two threads, each beside the graph on one thread."""
    columns = ["pairs", "count", "closest", "tree", "two threads", "within 0.1", "within 0.3"]
    heading(f"Time ÷ that of the graph with k={K} (and recall)", "Points", *columns)
    for points in HIGH:
        # As many pairs as points.
        count = bench.shape(points)[0]
        radius = bench.time("allnn", "select", points, k=count, single="true").checksum
        jobs: list[tuple[str, dict[str, object]]] = [
            ("knn", {"k": K}),
            ("pairs", {"radius": radius}),
            ("count", {"radius": radius}),
            ("closest", {"k": count}),
            ("mst", {}),
            ("knn", {"k": K, "threads": 2}),
            *(("within", {"k": K, "rho": rho}) for rho in (0.1, 0.3)),
        ]
        graph, *others = (
            bench.time("allnn", job, points, single="true", **given) for job, given in jobs
        )
        cells = [times(other.seconds / graph.seconds) for other in others]
        for at in (-2, -1):
            cells[at] += f" ({others[at].checksum:.3f})"
        row(points, *cells)


def cells(bench: Bench) -> None:
    """A mixture like single-cell data, up to a million rows, beside pynndescent."""
    columns = ["allnn, s", "as a power of n", "pynndescent, s", "recall", "speed-up"]
    heading(f"cells50, k={K}, 1 thread", "Rows", *columns)
    last = None
    for count in [10_000, 100_000, 1_000_000]:
        ours, [peer] = bench.race(["pynndescent"], "knn", f"cells50-{count}", k=K, single="true")
        power = f"{np.log10(ours.seconds / last):.2f}" if last else ""
        ratio = times(peer.seconds / ours.seconds)
        row(f"{count:,}", ours, power, peer, f"{peer.recall:.2f}", ratio)
        last = ours.seconds
