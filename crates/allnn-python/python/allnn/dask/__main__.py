"""Exact neighbour graphs from Parquet, LAS or LAZ files to a folder of Parquet files."""

import argparse
import json
import sys
from contextlib import redirect_stdout
from dataclasses import asdict

from distributed import Client, KilledWorker

from . import knn_to_parquet, local_client, pairs_to_parquet


def _sides(text: str) -> list[float]:
    return [float(side) for side in text.split(",")]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m allnn.dask", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    knn = commands.add_parser("knn", help="each point's k nearest neighbours")
    knn.add_argument("-k", type=int, default=1, help="the number of neighbours (default: 1)")
    knn.add_argument("--ties", choices=["first", "all"], help="keep those tied with the k-th")
    knn.add_argument("--max-distance", type=float, metavar="R", help="leave out farther ones")
    knn.add_argument("--skip-coincident", action="store_true", help="leave out a point's copies")
    pairs = commands.add_parser("pairs", help="all pairs within a radius")
    pairs.add_argument("--radius", type=float, required=True, help="the greatest distance")
    for command in (knn, pairs):
        add = command.add_argument
        add(
            "points",
            nargs="+",
            metavar="POINTS",
            help="folders, files or URLs, in the order of the ids",
        )
        add("-o", "--output", required=True, metavar="FOLDER", help="the folder to make")
        add("--against", nargs="+", metavar="SITES", help="take the neighbours from these points")
        add("--metric", default="l2", help="l1, l2, linf, a number q >= 1, cosine or haversine")
        add("--box", type=_sides, metavar="L1,L2,..", help="the sides of a periodic box")
        add("--columns", metavar="A,B,..", help="the coordinates, if they are not found by name")
        add("--site-columns", metavar="A,B,..", help="those of the sites, if they differ")
        add("--ordered", action="store_true", help="write the edges in input order, not by tile")
        add("--overwrite", action="store_true", help="replace an earlier output")
        add("--tile-size", type=int, metavar="N", help="the points in a tile")
        add("--scheduler", metavar="ADDRESS", help="a running Dask cluster (default: a local one)")
        add("--workers", type=int, metavar="N", help="local workers (default: one for each core)")
        add("--memory-limit", metavar="SIZE", help="the memory of each local worker, such as 2GB")
    return parser


def main() -> int:
    parser = _parser()
    options = {
        name: value for name, value in vars(parser.parse_args()).items() if value is not None
    }
    search = knn_to_parquet if options.pop("command") == "knn" else pairs_to_parquet
    local = {name: options.pop(name) for name in ("workers", "memory_limit") if name in options}
    address = options.pop("scheduler", None)
    if address and local:
        parser.error("--workers and --memory-limit are for a local cluster, not for --scheduler")
    try:
        with Client(address) if address else local_client(**local), redirect_stdout(sys.stderr):
            summary = search(progress=sys.stderr.isatty(), **options)
    except (ValueError, TypeError, OSError, MemoryError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KilledWorker as error:
        print(f"error: {error}\nA smaller --tile-size needs less memory.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    print(json.dumps(asdict(summary)))
    return 0


if __name__ == "__main__":
    sys.exit(main())
