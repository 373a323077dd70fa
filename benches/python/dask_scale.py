"""Times allnn.dask from Parquet to Parquet, on two local workers with less memory than the result.

The points are uniform in the unit cube, and k is 8. Inputs are kept in WORK_DIR for the next run,
at 24 bytes a point. An output takes about 100 bytes a point, and is removed once it is checked.
"""

import argparse
import importlib
import os
import resource
import shutil
import sys
import time
from pathlib import Path

import dask
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import allnn.dask

K = 8
WORKERS = 2
FILE_POINTS = 500_000
CHECKED_GROUPS, CHECKED_A_GROUP = 20, 10
FAR = 10**10


def make_input(folder: Path, n: int) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    files = []
    for start in range(0, n, FILE_POINTS):
        files.append(folder / f"part-{len(files):05}.parquet")
        if not files[-1].exists():
            axes = np.random.default_rng(start).random((3, min(FILE_POINTS, n - start)))
            draft, table = folder / ".draft", pa.table(list(axes), names=["x", "y", "z"])
            pq.write_table(table, draft, compression="none", use_dictionary=False)
            draft.replace(files[-1])
    return files


def sampled_rows(output: Path) -> dict[int, list[tuple[float, int]]]:
    """Some sources, each with its (distance, target) entries."""
    rng, rows = np.random.default_rng(0), {}
    parts = sorted(output.glob("*.parquet"))
    for part in rng.choice(len(parts), CHECKED_GROUPS):
        with pq.ParquetFile(parts[part]) as file:
            group = file.read_row_group(int(rng.integers(file.num_row_groups)))
        source, target, distance = map(np.asarray, group.columns)
        for chosen in rng.choice(source, CHECKED_A_GROUP).tolist():
            own = source == chosen
            rows[chosen] = list(zip(distance[own].tolist(), target[own].tolist(), strict=True))
    return rows


def check(files: list[Path], output: Path) -> tuple[int, int]:
    """How many sampled rows equal those of a scan of all points, and how many were sampled."""
    claimed, places = sampled_rows(output), {}
    for at, file in enumerate(files):
        if wanted := [source for source in claimed if source // FILE_POINTS == at]:
            points = np.column_stack(pq.read_table(file).columns)
            places |= {source: points[source % FILE_POINTS].copy() for source in wanted}
    found: dict[int, list[tuple[float, int]]] = {source: [] for source in claimed}
    for at, file in enumerate(files):
        x, y, z = map(np.asarray, pq.read_table(file).columns)
        for source, (a, b, c) in places.items():
            # A point that is farther along x than the claimed k-th distance cannot refute it.
            reach = 2 * claimed[source][-1][0]
            near = np.flatnonzero((x >= a - reach) & (x <= a + reach))
            near = near[near + at * FILE_POINTS != source]
            squares = (x[near] - a) ** 2 + (y[near] - b) ** 2 + (z[near] - c) ** 2
            best = np.argsort(squares, kind="stable")[:K]
            found[source] += zip(squares[best], near[best] + at * FILE_POINTS, strict=True)
    rows = {s: [(np.sqrt(square), i) for square, i in sorted(row)[:K]] for s, row in found.items()}
    return sum(rows[source] == claimed[source] for source in claimed), len(claimed)


def warm_up() -> int:
    importlib.import_module("allnn.dask")
    return os.getpid()


def peak_memory() -> int:
    # On Linux, getrusage would count the memory of the process that started this one.
    if sys.platform == "linux":
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, metavar="WORK_DIR")
    parser.add_argument(
        "--points", type=lambda text: int(float(text)), nargs="+", default=[5_000_000, 50_000_000]
    )
    parser.add_argument("--memory-limit", default="2GB", help="of each worker (default: 2GB)")
    parser.add_argument("--tile-size", type=int)
    parser.add_argument("--ordered", action="store_true", help="write the edges in input order")
    arguments = parser.parse_args()
    work, output = arguments.work.resolve(), arguments.work / "edges"
    dask.config.set(temporary_directory=str(work))

    print(f"{WORKERS} workers of one thread and {arguments.memory_limit} each, k = {K}\n")
    print(
        "| Points | Tiles | Seconds | µs a point | Against the first | Cross tiles"
        " | Dealt, MB | Between tiles, MB | Peak worker, MB | Restarts | Sample right |"
    )
    print("|" + "--:|" * 11)
    costs, passed = [], True
    for n in arguments.points:
        files = make_input(work / f"uniform-{n}", n)
        with allnn.dask.local_client(WORKERS, memory_limit=arguments.memory_limit) as client:
            processes = set(client.run(warm_up).values())
            options = {"tile_size": arguments.tile_size, "ordered": arguments.ordered}
            start = time.perf_counter()
            summary = allnn.dask.knn_to_parquet(files, K, output, overwrite=True, **options)
            seconds = time.perf_counter() - start
            peak = max(client.run(peak_memory).values())
            restarts = len(processes - set(client.run(os.getpid).values()))
        right, sampled = check(files, output)
        shutil.rmtree(output)
        passed &= right == sampled and summary.edges == n * K
        costs.append(seconds / n)
        moved = summary.bytes_moved
        between = moved["ask"] + moved["answer"]
        cells = [f"{n:,}", summary.tiles, f"{seconds:.1f}", f"{1e6 * costs[-1]:.2f}"]
        cells += [f"{costs[-1] / costs[0]:.2f}×", f"{summary.crossing / n:.1%}"]
        cells += [f"{size / 1e6:,.0f}" for size in (moved["deal"], between, peak)]
        print(
            "|", " | ".join(map(str, [*cells, restarts, f"{right} of {sampled}"])), "|", flush=True
        )

    # Among very many tiles all six faces of each are shared, but here the cube's own faces are not.
    shared = max(1 - summary.tiles ** (-1 / 3), 1e-9)
    print(
        f"\n**An estimate, not a measurement**, for 10^10 points in tiles of the same size:"
        f" about {summary.crossing / n / shared:.0%} of the points cross tiles,"
        f" {moved['deal'] / n * FAR / 1e9:,.0f} GB are dealt,"
        f" {between / n / shared * FAR / 1e9:,.0f} GB go between tiles,"
        f" and the work is {costs[-1] * FAR * WORKERS / 3600:.0f} core-hours."
        " It leaves out the network, the scheduler's load and the further rounds of each exchange."
    )
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
