"""The benchmarks of pairs, spanning trees, hard shapes, the papers, files and Python."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import HERE, Bench, fastest, heading, row, summary, times
from workloads import LOW


def radius_for(bench: Bench, points: str, pairs_a_point: int) -> float:
    """A radius within which a typical point has twice that many others.

    Where dense spots would then make over four times as many pairs in all, it is shortened until
    they do not. It lies between two distances, so that rounding cannot matter.
    """
    from scipy.spatial import KDTree

    values = np.load(bench.path(points))
    tree, sample = KDTree(values, balanced_tree=False), values[:: len(values) // 3000 + 1]
    radius = float(np.median(tree.query(sample, [2 * pairs_a_point + 1])[0])) * (1 + 1e-6)

    def others(radius: float) -> float:
        return float(tree.query_ball_point(sample, radius, return_length=True).mean())

    copies = others(0)
    while others(radius) - copies > 8 * pairs_a_point:
        radius *= 0.8
    return radius


def pairs(bench: Bench) -> None:
    """Radius pairs, closest pairs and selection."""
    heading(
        "Radius pairs, 1 thread", "Points", "pairs", "allnn, s", "fastest peer", "its s", "speed-up"
    )
    ratios = []
    # The copies in this photograph's black sky alone make four hundred million pairs.
    for points in [points for points in LOW if points != "pixels3"]:
        # A grid of cells suits only evenly filled space.
        peers = ["scipy"] + ["vesin"] * (points in ("uniform3", "scan3"))
        ours, theirs = bench.race(peers, "pairs", points, radius=radius_for(bench, points, 10))
        best = fastest(theirs)
        ratios.append((points, best.seconds / ours.seconds))
        row(points, f"{ours.checksum:,.0f}", ours, best.name, best, times(ratios[-1][1]))
    summary(ratios)

    heading("Pairs by rank, 1 thread", "Job", "s", "Beside", "its s", "ratio")
    closest, graph = (
        bench.time("allnn", job, "uniform3", k=k) for job, k in [("closest", 10**6), ("knn", 10)]
    )
    row(
        "the million closest of uniform3",
        closest,
        "its 10-NN graph",
        graph,
        times(closest.seconds / graph.seconds),
    )
    plane, half = "uniform2-100000", 100_000 * 99_999 // 4
    median = bench.time("allnn", "select", plane, k=half)
    scans = {
        "a plain loop over all pairs": bench.time("allnn", "scan", plane, radius=median.checksum),
        "our own vector scan of all pairs": bench.time(
            "allnn", "count", plane, radius=median.checksum, algorithm="brute"
        ),
    }
    for name, scan in scans.items():
        if abs(scan.checksum - half) > 4:
            bench.disagreements.append(
                f"{name} finds {scan.checksum} pairs up to the median, not {half}"
            )
        row(f"the median of {plane}", median, name, scan, f"{median.seconds / scan.seconds:.3f}×")


def bins(bench: Bench) -> None:
    """Pair counts in twenty bins in a periodic box, beside Corrfunc, which must be installed."""
    heading("Twenty bins, 1 thread", "Points", "up to", "allnn, s", "Corrfunc, s", "speed-up")
    for points, radius in [("uniform3", 0.02), ("uniform3-200000", 0.1), ("uniform3-50000", 0.3)]:
        ours, [peer] = bench.race(["corrfunc"], "bins", points, radius=radius, box=1)
        row(points, radius, ours, peer, times(peer.seconds / ours.seconds))


def mst(bench: Bench) -> None:
    """Spanning trees, plain and by mutual reachability, beside quitefastmst."""
    for threads in bench.threads:
        columns = ["allnn, s", "speed-up", "min. samples 10, s", "speed-up", "its bytes a point"]
        heading(f"Spanning trees, {threads} thread{'s' * (threads > 1)}", "Points", *columns)
        ratios: dict[int, list[tuple[str, float]]] = {1: [], 10: []}
        for points in LOW:
            cells: list[object] = []
            for samples, found in ratios.items():
                given = {"threads": threads, "samples": samples}
                ours, [peer] = bench.race(["quitefastmst"], "mst", points, **given)
                found.append((points, peer.seconds / ours.seconds))
                cells += [ours, times(found[-1][1])]
            row(points, *cells, ours.bytes // bench.shape(points)[0])
        for found in ratios.values():
            summary(found)


def shapes(bench: Bench) -> None:
    """Inputs that make other tools quadratic, beside our own time on uniform points."""
    jobs = {"knn": 10, "closest": 1_000_000, "mst": 1}
    heading(
        "Hard shapes ÷ uniform, a million points, 1 thread",
        "Points",
        "k=10",
        "the million closest",
        "spanning tree",
    )
    plain = {
        (d, job): bench.time("allnn", job, f"uniform{d}", k=k)
        for d in "23"
        for job, k in jobs.items()
    }
    names = "copies3 two-values3 line2 outlier3 ring2 shell3 scales2 scales3 sorted3 reversed3"
    for points in names.split():
        found = [
            bench.time("allnn", job, points, k=k).seconds / plain[points[-1], job].seconds
            for job, k in jobs.items()
        ]
        row(points, *map(times, found))


def papers(bench: Bench) -> None:
    """The papers' algorithms beside scipy, Delaunay and the tuned path."""
    heading("The papers on uniform2, k=1, 1 thread", "Algorithm", "s", "÷ scipy", "bytes a point")
    scipy = bench.time("scipy", "knn", "uniform2")
    for algorithm in ["auto", "vaidya", "ma-li", "clarkson", "clarkson-levels", "ebadian"]:
        ours = bench.time("allnn", "knn", "uniform2", algorithm=algorithm)
        bench.agree(algorithm, ours, [scipy])
        row(algorithm, ours, times(ours.seconds / scipy.seconds), ours.bytes // 1_000_000)

    heading(
        "The sweep beside Delaunay, uniform points in the plane, k=1",
        "Points",
        "sweep, ms",
        "Delaunay, ms",
        "sweep ÷ Delaunay",
    )
    for count in [100, 1000, 3000, 10_000, 30_000, 100_000]:
        sweep = bench.time("allnn", "knn", f"uniform2-{count}", algorithm="ebadian")
        mesh = bench.time("allnn", "delaunay", f"uniform2-{count}")
        bench.agree("Delaunay", sweep, [mesh])
        row(
            count,
            f"{sweep.seconds * 1e3:.3g}",
            f"{mesh.seconds * 1e3:.3g}",
            times(sweep.seconds / mesh.seconds),
        )

    heading(
        "Dickerson and Eppstein beside boxes, 1 thread",
        "Points",
        "Job",
        "mesh, s",
        "Vaidya, s",
        "tuned, s",
        "mesh ÷ tuned",
    )
    for points in ["uniform2-20000", "uniform3-2000"]:
        for job, given in [
            ("knn", {"k": 10}),
            ("pairs", {"radius": radius_for(bench, points, 10)}),
            ("closest", {"k": 2000}),
        ]:
            mesh, tuned = (
                bench.time("allnn", job, points, algorithm=name, **given)
                for name in ("dickerson-eppstein", "auto")
            )
            bench.agree(f"the mesh's {job}", tuned, [mesh], within=0)
            boxes = (
                bench.time("allnn", job, points, algorithm="vaidya", k=10) if job == "knn" else ""
            )
            row(points, job, mesh, boxes, tuned, f"{mesh.seconds / tuned.seconds:.0f}×")


def csv(bench: Bench) -> None:
    """The program from CSV to CSV, and its reader beside pyarrow's."""
    columns = ["read, s", "pyarrow, s", "speed-up", "compute, s", "write, s", "all ÷ compute"]
    heading("CSV to CSV, uniform3, k=10", "threads", *columns)
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "in.csv"), Path(folder, "out.csv")
        np.savetxt(
            source, np.load(bench.path("uniform3")), "%.17g", ",", header="x,y,z", comments=""
        )
        for threads in bench.threads:
            command = [
                str(bench.target / "release" / "allnn"),
                "knn",
                str(source),
                "-k",
                "10",
                "--stats",
            ]
            runs, arrows = [], []
            for _ in range(5):
                result.unlink(missing_ok=True)
                done = subprocess.run(
                    [*command, f"--threads={threads}", "-o", result],
                    check=True,
                    capture_output=True,
                )
                runs.append(json.loads(done.stderr.splitlines()[-1]))
                arrows.append(bench.time("pyarrow", "read", str(source), threads=threads))
            read, compute, write = (
                min(run[f"{part}_seconds"] for run in runs) for part in ("read", "compute", "write")
            )
            arrow = fastest(arrows)
            whole = times((read + compute + write) / compute)
            row(
                threads,
                f"{read:.3g}",
                arrow,
                times(arrow.seconds / read),
                f"{compute:.3g}",
                f"{write:.3g}",
                whole,
            )


def cliffs(bench: Bench) -> None:
    """A thousand composed cases beside scipy and quitefastmst. ALLNN_SEED is the first."""
    command = [sys.executable, "-m", "cliffs", f"--seed={os.environ.get('ALLNN_SEED', 0)}"]
    if subprocess.run(command, cwd=HERE, env=os.environ | bench.environment(1)).returncode:
        sys.exit("Some cases are slow or differ; they are listed above.")


def python(bench: Bench) -> None:
    """Each KDTree method beside scipy's."""
    for threads in bench.threads:
        print(f"\n### KDTree beside scipy's, threads: {threads}\n", flush=True)
        files = [bench.path(name) for name in ("uniform3", "scan3")]
        subprocess.run(
            [sys.executable, HERE / "stand_in.py", f"--threads={threads}", *files], check=True
        )


def analysis(bench: Bench) -> None:
    """DBSCAN, HDBSCAN and LOF beside their peers."""
    folder = bench.target / "bench" / "data"
    subprocess.run([sys.executable, HERE / "analysis.py", folder], check=True)


def jobs(bench: Bench) -> None:
    """Whole jobs, file to file, beside PDAL, Open3D, geopandas and astropy."""
    program = bench.target / "release" / "allnn"
    subprocess.run([sys.executable, HERE / "jobs.py", program], check=True)


def periodic(bench: Bench) -> None:
    """Neighbour lists in periodic cells, beside vesin."""
    subprocess.run([sys.executable, HERE / "periodic.py"], check=True)


def dask(bench: Bench) -> None:
    """Fifty million points on two small workers."""
    print("\n### Dask\n", flush=True)
    subprocess.run(
        [sys.executable, HERE / "dask_scale.py", bench.target / "bench" / "dask"], check=True
    )
