"""Outlier scores. Every sum runs in the order of the rows, as on one machine."""

import math
import sys
from operator import getitem
from typing import Any, Literal, NamedTuple, Unpack

import dask.array as da
import numpy as np
from dask.task_spec import TaskRef
from numpy.typing import NDArray

from .._input import Floats, as_count
from .._outliers import as_number
from .._outliers import outliers as on_one_machine
from ._graph import Graph
from ._lookup import looked_up
from ._wiring import Options, Wiring, one_set

_USUAL_K = {"statistical": 8, "radius": 2, "lof": 20}
# What scikit-learn adds to a mean reachability, so that copies have a finite density.
_LEAST_REACH = 1e-10


class Outliers(NamedTuple):
    """Lazy `(score, outlier)`. `dask.compute(*outliers)` finds both in one search."""

    score: da.Array
    outlier: da.Array


def outliers(
    points: Any,
    k: int | None = None,
    *,
    method: Literal["statistical", "radius", "lof"] = "statistical",
    multiplier: float | None = None,
    radius: float | None = None,
    threshold: float | None = None,
    **options: Unpack[Options],
) -> Outliers:
    """The scores and the mask of `allnn.outliers`, as lazy arrays in the chunks of the input.

    >>> import allnn.dask, dask.array as da
    >>> found = allnn.dask.outliers(da.from_array([0, 1, 2, 3, 50], chunks=2), 1, multiplier=1)
    >>> found.outlier.compute().tolist()
    [False, False, False, False, True]
    """
    number = as_number(method, multiplier, radius, threshold)
    # A run on no points checks the numbers at once.
    on_one_machine([], k, method=method, multiplier=multiplier, radius=radius, threshold=threshold)
    k = _USUAL_K[method] if k is None else as_count(k, "k")
    wiring = Wiring(points, one_set(options), k)
    add, width = wiring.graph.add, max(0, min(k, wiring.points.rows - 1))
    found = wiring.in_order(wiring.knn(max(width, 1)), max(width, 1))
    distances = [add("distances", _columns, block, 2, width) for block in found]
    if method == "statistical":
        scores = [add("score", _mean, block) for block in distances]
        limit = _spread_limit(wiring.graph, scores, number)
        flags = [add("flag", np.greater_equal, block, limit) for block in scores]
    elif method == "radius":
        scores = [add("score", _nth, block, k, math.inf) for block in distances]
        flags = [add("flag", np.greater, block, number if k == width else -1) for block in scores]
    else:
        others = [add("others", _columns, block, 1, width) for block in found]
        scores = _local_factors(wiring, distances, others, width)
        flags = [add("flag", np.greater, block, number) for block in scores]
    return Outliers(wiring.array("scores", scores, np.float64), wiring.array("mask", flags, bool))


def _columns(found: Any, field: int, width: int) -> Any:
    return getitem(found, field)[:, :width]


def _nth(distances: Floats, k: int, missing: float) -> Floats:
    is_there = 0 < k <= distances.shape[1]
    return distances[:, k - 1].copy() if is_there else np.full(len(distances), missing)


def _mean(rows: Floats) -> Floats:
    """The mean of each row, even where its sum overflows. That of nothing is 0."""
    count = max(rows.shape[1], 1)
    with np.errstate(over="ignore"):
        sums = sum(rows.T, np.zeros(len(rows)))
        means: Floats = sums / count
        huge = np.isinf(sums)
        means[huge] = sum(rows[huge].T / count, np.zeros(huge.sum()))
    return means


def _local_factors(
    wiring: Wiring, distances: list[TaskRef], others: list[TaskRef], width: int
) -> list[TaskRef]:
    add = wiring.graph.add
    last = looked_up(wiring, [add("last", _nth, d, width, 0.0) for d in distances], others, 0.0)
    own = [add("density", _density, *each) for each in zip(distances, last, strict=True)]
    both = zip(looked_up(wiring, own, others, 0.0), own, strict=True)
    return [add("score", _factor, *each) for each in both]


def _density(distances: Floats, theirs: Floats) -> Floats:
    return 1 / (np.minimum(_mean(np.maximum(distances, theirs)), sys.float_info.max) + _LEAST_REACH)


def _factor(theirs: Floats, own: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return _mean(theirs) / own if theirs.shape[1] else np.ones(len(own))


class _Spread(NamedTuple):
    """Of the finite scores: their number and ends, and then sums in units of a power of two."""

    number: int = 0
    least: float = math.inf
    most: float = 0.0
    total: float = 0.0
    squares: float = 0.0

    @property
    def unit(self) -> float:
        return max(math.ldexp(0.5, math.frexp(self.most)[1]), sys.float_info.min)

    @property
    def mean(self) -> float:
        return self.total / max(self.number, 1)


def _spread_limit(graph: Graph, scores: list[TaskRef], multiplier: float) -> TaskRef:
    spread = graph.add("spread", _Spread)
    for step in (_with_ends, _with_total, _with_squares):
        for block in scores:
            spread = graph.add("spread", step, spread, block)
    return graph.add("limit", _limit, spread, multiplier)


def _with_ends(spread: _Spread, scores: Floats) -> _Spread:
    finite = scores[np.isfinite(scores)]
    ends = float(finite.min(initial=spread.least)), float(finite.max(initial=spread.most))
    return _Spread(spread.number + len(finite), *ends)


def _with_total(spread: _Spread, scores: Floats) -> _Spread:
    return spread._replace(total=_summed(spread.total, scores[np.isfinite(scores)] / spread.unit))


def _with_squares(spread: _Spread, scores: Floats) -> _Spread:
    gaps = scores[np.isfinite(scores)] / spread.unit - spread.mean
    return spread._replace(squares=_summed(spread.squares, gaps * gaps))


def _summed(start: float, values: NDArray[Any]) -> float:
    return float(np.add.accumulate(np.concatenate([[start], values]))[-1])


def _limit(spread: _Spread, multiplier: float) -> float:
    if spread.least >= spread.most:
        return math.inf
    deviation = math.sqrt(spread.squares / (spread.number - 1))
    limit = (spread.mean + multiplier * deviation) * spread.unit
    return max(limit, math.nextafter(spread.least, math.inf))
