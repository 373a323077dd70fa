"""The benchmarks of k-nearest-neighbour graphs."""

import subprocess
from functools import partial

import chart
from timing import Bench, fastest, geometric_mean, heading, in_turn, row, summary, times
from workloads import KNN

TREE_PEERS = ["kiddo", "kiddo-sorted", "quitefastmst"]
SLOWER_PEERS = ["scipy", "pykdtree", "nanoflann"]
KIDDO_DIMS = {2, 3, 4, 5, 7, 8, 16}


def peers_for(bench: Bench, points: str) -> list[str]:
    """The peers that suit a set's dimension."""
    dims = bench.shape(points)[1]
    trees = TREE_PEERS + SLOWER_PEERS * bench.all_peers if dims <= 16 else []
    usable = [peer for peer in trees if dims in KIDDO_DIMS or not peer.startswith("kiddo")]
    return usable + ["faiss", "sklearn-brute"] * (dims > 8)


def against_peers(
    bench: Bench, title: str, jobs: list[tuple[str, int]], threads: int
) -> dict[str, float]:
    """Prints one table, and returns the speed-up of each job."""
    columns = ["allnn, s", "fastest peer", "its s", "speed-up", "MB", "peer's MB"]
    heading(f"{title}, {threads} thread{'s' * (threads > 1)}", "Points", "k", *columns)
    ratios = {}
    for points, k in jobs:
        ours, theirs = bench.race(peers_for(bench, points), "knn", points, k=k, threads=threads)
        best, name = fastest(theirs), bench.path(points).stem
        ratios[name, k] = ratio = best.seconds / ours.seconds
        row(name, k, ours, best.name, best, times(ratio), ours.megabytes, best.megabytes)
    summary([(name, ratio) for (name, _), ratio in ratios.items()])
    return {f"{name}, k={k}": ratio for (name, k), ratio in ratios.items()}


def knn(bench: Bench) -> None:
    """Real, clustered and uniform sets beside the fastest peer, with a chart."""
    ratios = {threads: against_peers(bench, "k-NN", KNN, threads) for threads in bench.threads}
    chart.draw(ratios, bench.target / "bench" / "speed.svg")


def files(bench: Bench) -> None:
    """The files on the command line."""
    jobs = []
    for file in bench.files:
        copy = bench.target / "bench" / "data" / f"{file.name}.npy"
        copy.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run([bench.target / "release" / "to-npy", file, copy], check=True)
        jobs += [(str(copy), k) for k in (1, 10, 30)]
    for threads in bench.threads if jobs else []:
        against_peers(bench, "Files", jobs, threads)


def large_k(bench: Bench) -> None:
    """k = 100 and 500."""
    against_peers(bench, "Large k", [("uniform3-200000", 100), ("uniform3-50000", 500)], 1)


def small(bench: Bench) -> None:
    """100 to 10,000 points."""
    heading(
        "Few points, 1 thread", "Points", "k", "allnn, µs", "fastest peer", "its µs", "speed-up"
    )
    for count, k in [(100, 1), (100, 10), (1000, 10), (10_000, 10)]:
        ours, theirs = bench.race([*TREE_PEERS, "pykdtree"], "knn", f"uniform3-{count}", k=k)
        best = fastest(theirs)
        micros = [f"{timing.seconds * 1e6:.0f}" for timing in (ours, best)]
        row(
            f"uniform3-{count}",
            k,
            micros[0],
            best.name,
            micros[1],
            times(best.seconds / ours.seconds),
        )


def dims(bench: Bench) -> None:
    """4 to 16 dimensions, and the choice that `auto` makes."""
    columns = [
        "auto, s",
        "tree, s",
        "brute, s",
        "auto ÷ our best",
        "fastest peer",
        "its s",
        "speed-up",
    ]
    heading("Middle dimensions, k=10, 1 thread", "Points", *columns)
    for points in [
        f"{kind}-30000"
        for kind in ("uniform4", "uniform8", "uniform12", "uniform16", "sheet8", "sheet16")
    ]:
        # The tree peers take minutes where nothing prunes, so only the quickest of them runs there.
        hopeless = points.startswith(("uniform12", "uniform16"))
        peers = ["quitefastmst", "faiss", "sklearn-brute"] if hopeless else peers_for(bench, points)
        _, theirs = bench.race(
            peers + ["kiddo-sorted"] * points.startswith("uniform16"), "knn", points, k=10
        )
        ours, *forced = in_turn(
            partial(bench.time, "allnn", "knn", points, k=10, algorithm=name)
            for name in ("auto", "tree", "brute")
        )
        bench.agree(f"methods on {points}", ours, forced, within=0)
        best, regret = fastest(theirs), ours.seconds / fastest(forced).seconds
        row(
            points,
            ours,
            *forced,
            times(regret),
            best.name,
            best,
            times(best.seconds / ours.seconds),
        )


def metrics(bench: Bench) -> None:
    """Other metrics beside our own Euclidean time."""
    heading("Metrics, k=10, 1 thread", "Points", "Metric", "s", "÷ Euclidean")
    others: list[dict[str, object]] = [
        {"metric": name} for name in ("l1", "linf", "cosine", "mahalanobis", "3", "2.7")
    ]
    for points, choices in [
        ("uniform3", [*others, {"box": 1}]),
        ("globe2", [{"metric": "haversine"}]),
    ]:
        plain, *timings = in_turn(
            (
                partial(bench.time, "allnn", "knn", points, k=10, **choice)
                for choice in [{}, *choices]
            ),
            rounds=3,
        )
        for choice, ours in zip(choices, timings, strict=True):
            row(points, choice.get("metric", "periodic"), ours, times(ours.seconds / plain.seconds))


def scale(bench: Bench) -> None:
    """Ten million points, and the cost of only writing the output."""
    heading("Scale, k=10, 1 thread", "Job", "ns a point", "÷ the first", "MB")
    jobs = [("knn", 1_000_000), ("knn", 10_000_000), ("write", 1_000_000)]
    timings = in_turn(
        partial(bench.time, "allnn", job, f"uniform3-{count}", k=10) for job, count in jobs
    )
    first = timings[0].seconds / jobs[0][1]
    for (job, count), ours in zip(jobs, timings, strict=True):
        what = "filling the output only" if job == "write" else "uniform3"
        each = ours.seconds / count
        row(f"{what}, {count:,} points", f"{each * 1e9:.0f}", times(each / first), ours.megabytes)


def two_threads(bench: Bench) -> None:
    """The k-NN workloads on two threads beside one."""
    heading("Two threads beside one", "Points", "k", "one, s", "two, s", "speed-up")
    ratios = []
    for points, k in KNN:
        one, two = in_turn(
            partial(bench.time, "allnn", "knn", points, k=k, threads=count) for count in (1, 2)
        )
        bench.agree(f"threads on {points}", one, [two], within=0)
        ratios.append(one.seconds / two.seconds)
        row(points, k, one, two, times(ratios[-1]))
    row("geometric mean", "", "", "", geometric_mean(ratios))


def queries(bench: Bench) -> None:
    """Outside queries, in one batch and one at a time."""
    heading(
        "Outside queries into uniform3",
        "Queries",
        "k",
        "threads",
        "allnn, s",
        "fastest peer",
        "its s",
        "speed-up",
    )
    jobs = [("query", k, threads) for k in (1, 10) for threads in bench.threads] + [
        ("single", 1, 1),
        ("single", 10, 1),
    ]
    for job, k, threads in jobs:
        peers, outside = (
            (TREE_PEERS, "others3") if job == "query" else (["kiddo"], "others3-200000")
        )
        ours, theirs = bench.race(peers, job, "uniform3", queries=outside, k=k, threads=threads)
        best, name = (
            fastest(theirs),
            "a million, with the build" if job == "query" else "200,000, one at a time",
        )
        row(name, k, threads, ours, best.name, best, times(best.seconds / ours.seconds))
