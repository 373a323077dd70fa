"""Times allnn beside its peers, checks that the answers agree, and prints Markdown tables.

`cargo xtask bench` builds the programs and runs this. Nothing else should run meanwhile.
"""

import argparse
import sys
from pathlib import Path

import dense_suites
import dynamic_suite
import knn_suites
import other_suites
from timing import Bench

SUITES = {
    suite.__name__.replace("_", "-"): suite
    for suite in [
        knn_suites.knn,
        knn_suites.files,
        knn_suites.large_k,
        knn_suites.small,
        knn_suites.dims,
        dense_suites.dense,
        dense_suites.dense_uniform,
        dense_suites.dense_jobs,
        dense_suites.cells,
        knn_suites.metrics,
        knn_suites.scale,
        knn_suites.two_threads,
        knn_suites.queries,
        other_suites.pairs,
        other_suites.bins,
        other_suites.mst,
        other_suites.cliffs,
        other_suites.shapes,
        other_suites.papers,
        other_suites.csv,
        other_suites.python,
        other_suites.analysis,
        other_suites.jobs,
        dynamic_suite.dynamic,
        other_suites.periodic,
        other_suites.dask,
    ]
}


def main() -> None:
    """Runs the suites and the files that the command line names."""
    listing = "\n".join(f"  {name:15}{suite.__doc__}" for name, suite in SUITES.items())
    parser = argparse.ArgumentParser(
        prog="cargo xtask bench",
        description=__doc__,
        epilog=f"suites:\n{listing}\n  all          Every suite.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "what", nargs="*", default=["knn"], help="suites, or your own files of points"
    )
    parser.add_argument("--threads", type=int, action="append", help="may be repeated (default: 1)")
    parser.add_argument(
        "--all-peers", action="store_true", help="add scipy, pykdtree and nanoflann"
    )
    parser.add_argument("--simd", default="avx2", help="the widest set for allnn (default: avx2)")
    parser.add_argument(
        "--rounds",
        type=int,
        choices=range(1, 10),
        default=1,
        metavar="N",
        help="run the contenders in turn this often, for a noisy machine (default: 1)",
    )
    parser.add_argument("--target", type=Path, required=True, help=argparse.SUPPRESS)
    given = parser.parse_args()
    files = [Path(word) for word in given.what if word not in SUITES and word != "all"]
    for file in files:
        if not file.is_file():
            parser.error(f"{file} is neither a suite nor a file")
    threads = given.threads or [1]
    bench = Bench(given.target, threads, files, given.all_peers, given.simd, given.rounds)
    for name, suite in SUITES.items():
        if name in given.what or "all" in given.what or name == "files":
            suite(bench)
    if bench.disagreements:
        sys.exit("\nThe answers differ:\n" + "\n".join(bench.disagreements))
    print("\nAll answers agree.")


if __name__ == "__main__":
    main()
