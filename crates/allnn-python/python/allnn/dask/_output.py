"""A folder of Parquet files, which appears whole or not at all."""

import json
import os
import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from dask.delayed import Delayed
from dask.diagnostics import ProgressBar
from dask.task_spec import TaskRef

from ._folders import MANIFEST, created, staged
from ._sources import Source, is_paths
from ._steps import Found
from ._stores import Place, place
from ._wiring import Options, Wiring

_SCHEMA = pa.schema([("source", pa.int64()), ("target", pa.int64()), ("distance", pa.float64())])
_GROUP_EDGES = 1 << 20


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What a finished job did.

    crossing
        The points that were sent to at least one other tile. In a k-NN search, the copies of a
        point within a tile are sent as one.
    bytes_moved
        The size of each exchange, by the step that sends: "deal" takes the points to their tiles;
        "ask" and "answer", or "visit", go between tiles; "return" puts results in input order.
    """

    __module__ = "allnn.dask"

    points: int
    edges: int
    tiles: int
    crossing: int
    bytes_moved: dict[str, int]


def write(
    wire: Callable[[], tuple[Wiring, list[TaskRef]]],
    points: Any,
    options: Options,
    output: str | os.PathLike[str],
    overwrite: bool,
    progress: bool,
) -> Summary:
    """Runs the graph that `wire` makes, in a hidden folder that is renamed when all is done."""
    storage = options.get("storage_options")
    folder = place(output, storage)
    sets: list[Any] = [points, options.get("against")]
    inputs = [
        place(path, storage)
        for paths in filter(is_paths, sets)
        for path in (paths if isinstance(paths, list | tuple) else [paths])
    ]
    with staged(folder, inputs, overwrite) as partial:
        wiring, found = wire()
        add, digits = wiring.graph.add, max(5, len(str(len(found))))
        parts = [partial / f"part-{at:0{digits}}.parquet" for at in range(len(found))]
        edges = [
            add("write", _write_part, *each, wiring.site_count)
            for each in zip(found, parts, strict=True)
        ]
        sums = [
            add("total", sum, counts) for counts in (edges, wiring.crossing, *wiring.moved.values())
        ]
        total, crossing, *moved = _compute(
            Delayed(add("summary", list, sums).key, wiring.graph.tasks), progress
        )
        if not all(part.exists() for part in parts):
            raise OSError(
                f"{folder}: the workers must share this folder's file system with the client"
            )
        summary = Summary(
            points=wiring.points.rows,
            edges=total,
            tiles=len(wiring.tiles),
            crossing=crossing,
            bytes_moved=dict(zip(wiring.moved, moved, strict=True)),
        )
        origins = {"points_from": _files(wiring.points), "sites_from": _files(wiring.sites)}
        with created(partial / MANIFEST) as file:
            file.write(json.dumps({"format": 1, **asdict(summary), **origins}, indent=1).encode())
    return summary


def _compute(job: Delayed, progress: bool) -> Any:
    if not progress:
        return job.compute()
    import distributed

    try:
        client = distributed.get_client()
    except ValueError:
        with ProgressBar(out=sys.stderr):
            return job.compute()
    future: Any = client.compute(job)
    try:
        distributed.progress(future)
        return future.result()
    finally:
        future.cancel()


def _files(source: Source | None) -> list[dict[str, Any]]:
    """Each file with the id of its first row, from which an id can be traced back."""
    firsts: dict[str, int] = {}
    for block, _ in source.blocks if source else ():
        if block.file:
            firsts.setdefault(block.place, block.first_id)
    return [{"file": file, "first_id": first} for file, first in firsts.items()]


def _write_part(found: Found, path: Place, missing: int) -> int:
    width, edges = found.targets.shape[1], 0
    step = max(1, _GROUP_EDGES // width)
    # Differences of ids pack tightly, and distances do not compress.
    packed = dict.fromkeys(("source", "target"), "DELTA_BINARY_PACKED")
    options = {"compression": "none", "use_dictionary": False, "write_statistics": ["source"]}
    with (
        created(path) as file,
        pq.ParquetWriter(file, _SCHEMA, column_encoding=packed, **options) as writer,
    ):
        for start in range(0, len(found.sources), step):
            sources, targets, distances = (column[start : start + step] for column in found)
            columns: list[Any] = [
                np.repeat(sources, width),
                targets.reshape(-1),
                distances.reshape(-1),
            ]
            if (targets[:, -1] == missing).any():
                columns = [column[columns[1] != missing] for column in columns]
            writer.write_table(pa.table(columns, schema=_SCHEMA))
            edges += len(columns[0])
    return edges
