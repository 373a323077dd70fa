"""DBSCAN. Until the end, a cluster is known by its *root*: the id of its first core point."""

from typing import Any, NamedTuple, Unpack

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from .._input import as_count
from ._lookup import looked_up
from ._steps import Found
from ._wiring import Options, Wiring, one_set

_Ids = NDArray[np.int64]


class DbscanResult(NamedTuple):
    """Lazy `(labels, core)`. `dask.compute(*result)` finds both in one search."""

    labels: da.Array
    core: da.Array


def dbscan(
    points: Any, eps: float, min_samples: int = 5, **options: Unpack[Options]
) -> DbscanResult:
    """The labels of `allnn.dbscan`, with -1 for noise, and which points are core points.

    Both are lazy arrays in the chunks of the input. No pairs are listed.

    >>> import allnn.dask, dask.array as da
    >>> points = da.from_array([0, 1, 2, 50, 98, 99, 100], chunks=3)
    >>> allnn.dask.dbscan(points, 1, 3).labels.compute().tolist()
    [0, 0, 0, -1, 1, 1, 1]
    """
    others = as_count(min_samples, "min_samples") - 1
    if not eps >= 0:
        raise ValueError(f"eps is {eps}, but it must be a number of at least 0")
    wiring = Wiring(points, {**one_set(options), "max_distance": eps}, others)
    add, count = wiring.graph.add, wiring.points.rows
    firsts = [block.first_id for block, _ in wiring.points.blocks]

    # A point that is not a core point has all the others in range in its row.
    width = max(1, min(others, count))
    rows = wiring.in_order(wiring.knn(width), width)
    core = [add("core", _is_core, block, others, count) for block in rows]
    linked = wiring.in_order(wiring.components(float(eps), core), 1)
    roots = [add("roots", _roots, *each, count) for each in zip(core, linked, strict=True)]
    asked = [add("border", _in_range, *each) for each in zip(core, rows, strict=True)]
    near = looked_up(wiring, roots, asked, count)
    roots = [add("border", _with_border, *each) for each in zip(roots, core, near, strict=True)]

    own = [add("number", _are_roots, *each) for each in zip(roots, firsts, strict=True)]
    sums = add("number", np.cumsum, [0, *(add("number", np.sum, block) for block in own)])
    numbers = [add("number", _numbers, block, sums, at) for at, block in enumerate(own)]
    labels = looked_up(wiring, numbers, roots, -1)
    return DbscanResult(wiring.array("labels", labels, np.int64), wiring.array("mask", core, bool))


def _is_core(rows: Found, others: int, missing: int) -> NDArray[np.bool_]:
    core: NDArray[np.bool_] = (rows.targets != missing).sum(axis=1) >= others
    return core


def _roots(core: NDArray[np.bool_], linked: Found, missing: int) -> _Ids:
    roots = np.full(len(core), missing, dtype=np.int64)
    roots[core] = linked.targets[:, 0]
    return roots


def _in_range(core: NDArray[np.bool_], rows: Found) -> _Ids:
    return rows.targets[~core]


def _with_border(roots: _Ids, core: NDArray[np.bool_], near: _Ids) -> _Ids:
    roots = roots.copy()
    roots[~core] = near.min(axis=1)
    return roots


def _are_roots(roots: _Ids, first_id: int) -> NDArray[np.bool_]:
    own: NDArray[np.bool_] = roots == np.arange(first_id, first_id + len(roots))
    return own


def _numbers(are_roots: NDArray[np.bool_], before: _Ids, block: int) -> _Ids:
    return np.cumsum(are_roots, dtype=np.int64) + (int(before[block]) - 1)
