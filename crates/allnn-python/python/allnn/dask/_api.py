"""The searches for neighbours and pairs."""

import os
from operator import getitem
from typing import Any, NamedTuple, Unpack

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.task_spec import TaskRef

from .._input import as_count
from ._output import Summary, write
from ._steps import Found
from ._wiring import KnnOptions, Options, Wiring, plain

# Tiles for pairs are sized as for this many neighbours.
_EXPECTED_PAIRS = 8


class Neighbours(NamedTuple):
    """Lazy `(distances, indices)`. `dask.compute(*neighbours)` finds both in one search."""

    distances: da.Array
    indices: da.Array


def knn(points: Any, k: int = 1, **options: Unpack[KnnOptions]) -> Neighbours:
    """Each point's `k` nearest others, as lazy float64 and int64 arrays of shape (n, k).

    `points` is a Dask array or data frame, a folder of Parquet, LAS or LAZ files, or a list of
    files. An id is a position in it. The rows are in input order and in the chunks of the input,
    and a short one is padded with index n and distance infinity. `KnnOptions` lists the keywords.

    >>> import allnn.dask, dask, dask.array as da
    >>> points = da.from_array([[0, 0], [3, 4], [3, 5]], chunks=2)
    >>> distances, indices = dask.compute(*allnn.dask.knn(points, 1))
    >>> distances.ravel().tolist()
    [5.0, 1.0, 1.0]
    """
    k = as_count(k, "k")
    if options.get("ties") == "all":
        raise ValueError("with all ties the width of the rows is not known: use knn_edges")
    wiring = Wiring(points, options, k)
    found = wiring.in_order(wiring.knn(k), k)
    targets, distances = (
        [wiring.graph.add("column", getitem, f, at) for f in found] for at in (1, 2)
    )
    return Neighbours(
        wiring.array("distances", distances, np.float64, k),
        wiring.array("indices", targets, np.int64, k),
    )


def knn_edges(points: Any, k: int = 1, **options: Unpack[KnnOptions]) -> dd.DataFrame:
    """The rows of `knn` as a lazy data frame of edges, which needs no padding and takes all ties.

    >>> import allnn.dask, dask.array as da
    >>> edges = allnn.dask.knn_edges(da.from_array([0, 1, 2], chunks=2), 1, ties="all")
    >>> edges.target.compute().tolist()
    [1, 0, 2, 1]
    """
    k = as_count(k, "k")
    wiring = Wiring(points, options, k)
    return _lazy_frame(wiring, wiring.in_order(wiring.knn_edges(k), 1))


def pairs(points: Any, radius: float, **options: Unpack[Options]) -> dd.DataFrame:
    """The pairs i < j within `radius`, as a lazy data frame ordered by source and then target.

    Its columns are `source`, `target` and `distance`. The input is as in `knn`, with `Options`.

    >>> import allnn.dask, dask.array as da
    >>> allnn.dask.pairs(da.from_array([0, 1, 3, 7], chunks=2), 2).compute().values.tolist()
    [[0.0, 1.0, 1.0], [1.0, 2.0, 2.0]]
    """
    radius, wiring = _radius(radius), Wiring(points, plain(options), _EXPECTED_PAIRS)
    return _lazy_frame(wiring, wiring.in_order(wiring.pairs(radius), 1, by_target=True))


def knn_to_parquet(
    points: Any,
    k: int,
    output: str | os.PathLike[str],
    *,
    ordered: bool = False,
    overwrite: bool = False,
    progress: bool = False,
    **options: Unpack[KnnOptions],
) -> Summary:
    """Writes the edges of `knn` to a folder of Parquet files with `source`, `target`, `distance`.

    The edges of one source are together, nearest first. Each file holds a tile; with `ordered` the
    files follow the input, at the cost of one more exchange of the whole result. The folder appears
    only when the job has succeeded, and `overwrite` lets it replace an earlier output. `progress`
    shows Dask's progress bar.

    >>> import allnn.dask, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     allnn.dask.knn_to_parquet([0, 1, 3, 7], 2, f"{folder}/edges").edges
    8
    """
    k = as_count(k, "k")

    def wire() -> tuple[Wiring, list[TaskRef]]:
        wiring = Wiring(points, options, k)
        width = max(1, min(k, wiring.site_count))
        if options.get("ties") == "all":
            found, width = wiring.knn_edges(width), 1
        else:
            found = wiring.knn(width)
        return wiring, wiring.in_order(found, width) if ordered else found

    return write(wire, points, options, output, overwrite, progress)


def pairs_to_parquet(
    points: Any,
    radius: float,
    output: str | os.PathLike[str],
    *,
    ordered: bool = False,
    overwrite: bool = False,
    progress: bool = False,
    **options: Unpack[Options],
) -> Summary:
    """Writes the result of `pairs` to a folder of Parquet files, as `knn_to_parquet` does."""
    radius = _radius(radius)

    def wire() -> tuple[Wiring, list[TaskRef]]:
        wiring = Wiring(points, plain(options), _EXPECTED_PAIRS)
        found = wiring.pairs(radius)
        return wiring, wiring.in_order(found, 1, by_target=True) if ordered else found

    return write(wire, points, options, output, overwrite, progress)


def _radius(radius: float) -> float:
    if not radius >= 0:
        raise ValueError(f"the radius is {radius}, but a distance must be a number of at least 0")
    return float(radius)


def _frame(found: Found) -> pd.DataFrame:
    columns = {
        "source": found.sources,
        "target": found.targets[:, 0],
        "distance": found.distances[:, 0],
    }
    return pd.DataFrame(columns, copy=False)


def _lazy_frame(wiring: Wiring, found: list[TaskRef]) -> dd.DataFrame:
    return wiring.frame(
        [wiring.graph.add("frame", _frame, each) for each in found], _frame(Found.none())
    )
