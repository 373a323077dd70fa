"""Matching the rows of two sets by their distance."""

from collections.abc import Callable
from typing import Any, Literal, Unpack

import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.task_spec import TaskRef
from numpy.typing import NDArray

from .. import _join
from .._beside import side_by_side
from .._input import as_count
from .._options import Settings, check_keywords
from ._lookup import rows_of
from ._steps import Found
from ._wiring import KnnOptions, Options, Wiring

_Ids = NDArray[np.int64]
_OWN = ("max_distance", "match", "how", "ties", "unit")


class JoinOptions(Options, total=False):
    """The keywords of `match` and `join`: those of `allnn.match`, and `Options` but `against`."""

    max_distance: float | str | None
    match: Literal["nearest", "all", "mutual", "one-to-one"]
    how: Literal["inner", "left"]
    ties: Literal["first", "all"]
    unit: str | None


def match(left: Any, right: Any, k: int = 1, **options: Unpack[JoinOptions]) -> dd.DataFrame:
    """The result of `allnn.match`, as a lazy data frame of `left`, `right` and `distance`.

    >>> import allnn.dask, dask.array as da
    >>> found = allnn.dask.match(da.from_array([0, 3, 50], chunks=2), [2, 9], match="mutual")
    >>> found.compute().values.tolist()
    [[1.0, 0.0, 1.0]]
    """
    wiring, found = _matched(left, right, k, options)
    tables = [wiring.graph.add("frame", _table, block) for block in found]
    return wiring.frame(tables, _table(Found.none()))


def join(
    left: dd.DataFrame,
    right: dd.DataFrame | pd.DataFrame,
    k: int = 1,
    *,
    count: bool = False,
    **options: Unpack[JoinOptions],
) -> dd.DataFrame:
    """The result of `allnn.join`, as a lazy data frame. The index of `right` is not carried.

    >>> import allnn.dask, dask.dataframe as dd, pandas as pd
    >>> shops = dd.from_pandas(pd.DataFrame({"shop": ["a", "b"], "x": [0, 9], "y": 0}), 2)
    >>> stops = pd.DataFrame({"stop": ["Dam", "Zoo"], "x": [8, 1], "y": 0})
    >>> allnn.dask.join(shops, stops).stop.compute().tolist()
    ['Zoo', 'Dam']
    """
    if not all(isinstance(frame, dd.DataFrame | pd.DataFrame) for frame in (left, right)):
        raise TypeError("join takes Dask or pandas data frames; match takes any points")
    left, right = (
        dd.from_pandas(f, sort=False) if isinstance(f, pd.DataFrame) else f for f in (left, right)
    )
    if count:
        if k != 1 or {"match", "how", "ties"} & options.keys():
            raise ValueError("count takes every row in range: leave out k, match, how and ties")
        if options.get("max_distance") is None:
            raise ValueError("count needs a max_distance")
        options = {**options, "match": "all", "how": "left"}
    wiring, found = _matched(left, right, k, options)
    add, none = wiring.graph.add, Found.none()
    lefts = rows_of(wiring.graph, left, [add("wanted", _wanted, block, 0) for block in found])
    if count:
        tables = [add("frame", _counted, *each) for each in zip(found, lefts, strict=True)]
        return wiring.frame(tables, _counted(none, left._meta))
    rights = rows_of(wiring.graph, right, [add("wanted", _wanted, block, 1) for block in found])
    gaps = options.get("how") == "left"
    tables = [add("frame", _joined, *each, gaps) for each in zip(found, lefts, rights, strict=True)]
    return wiring.frame(tables, _joined(none, left._meta, right._meta, gaps))


def _matched(left: Any, right: Any, k: int, options: JoinOptions) -> tuple[Wiring, list[TaskRef]]:
    """A task with the matches of each block of `left`."""
    check_keywords(options, [name for name in JoinOptions.__annotations__ if name != "against"])
    # A match of no points checks the keywords at once.
    given: dict[str, Any] = {n: v for n, v in options.items() if n in (*_OWN, "metric")}
    settings = Settings.of(given, given)
    if not settings.geographic:
        given.pop("metric", None)
    _join.match(np.empty((0, 2)), np.empty((0, 2)), k, **given)

    k, way, unit = as_count(k, "k"), options.get("match", "nearest"), options.get("unit")
    limit = options.get("max_distance")
    limit = np.inf if limit is None else settings.native().length(str(limit), unit)
    shared: Any = {name: value for name, value in options.items() if name not in _OWN}
    search: KnnOptions = shared | {"ties": options.get("ties", "first"), "max_distance": limit}
    search["against"] = right
    wiring = Wiring(left, search, 8 if way == "all" else k, unit)

    def each(step: Callable[..., Found], *blocks: list[Any]) -> list[TaskRef]:
        return [wiring.graph.add("match", step, *own) for own in zip(*blocks, strict=True)]

    if way == "all":
        found = each(_nearest_first, wiring.in_order(wiring.pairs(limit), 1, by_target=True))
    else:
        found = wiring.in_order(wiring.knn_edges(k), 1)
    if way == "mutual":
        back = wiring.reversed().knn_edges(k)
        found = each(_among, found, wiring.by_source(each(_turned, back), wiring.points, 1))
    elif way == "one-to-one":
        claims = wiring.by_source(each(_turned, found), wiring.sets[1], 1)
        found = wiring.by_source(each(_closest_claims, claims), wiring.points, 1)
    if options.get("how") == "left":
        spans = [range(b.first_id, b.first_id + b.rows) for b, _ in wiring.points.blocks]
        found = each(_with_unmatched, found, spans)
    return wiring, found


def _taken(edges: Found, rows: NDArray[Any]) -> Found:
    return Found(edges.sources[rows], edges.targets[rows], edges.distances[rows])


def _nearest_first(edges: Found) -> Found:
    return _taken(edges, np.lexsort((edges.distances[:, 0], edges.sources)))


def _turned(edges: Found) -> Found:
    """The same edges from their other ends, in the order of those."""
    turned = Found(edges.targets[:, 0], edges.sources[:, None], edges.distances)
    return _taken(turned, turned.sources.argsort())


def _among(edges: Found, others: Found) -> Found:
    ours, theirs = (
        pd.MultiIndex.from_arrays([e.sources, e.targets[:, 0]]) for e in (edges, others)
    )
    return _taken(edges, ours.isin(theirs))


def _closest_claims(claims: Found) -> Found:
    order = np.lexsort((claims.targets[:, 0], claims.distances[:, 0], claims.sources))
    return _turned(_taken(claims, order[np.unique(claims.sources[order], return_index=True)[1]]))


def _with_unmatched(edges: Found, span: range) -> Found:
    lone = np.setdiff1d(np.arange(span.start, span.stop), edges.sources)
    at = np.searchsorted(edges.sources, lone)
    return Found(
        np.insert(edges.sources, at, lone),
        np.insert(edges.targets, at, -1, axis=0),
        np.insert(edges.distances, at, np.nan, axis=0),
    )


def _table(edges: Found) -> pd.DataFrame:
    columns = {"left": edges.sources, "right": edges.targets[:, 0]}
    return pd.DataFrame({**columns, "distance": edges.distances[:, 0]})


def _wanted(edges: Found, side: int) -> _Ids:
    ids: _Ids = np.unique(edges[side])
    return ids[ids >= 0]


def _counted(edges: Found, left: pd.DataFrame) -> pd.DataFrame:
    rows = np.searchsorted(_wanted(edges, 0), edges.sources[edges.targets[:, 0] >= 0])
    counts = np.bincount(rows, minlength=len(left)).astype(np.int64)
    return side_by_side(left, None)(np.arange(len(left)), None, "count", counts)


def _joined(edges: Found, left: pd.DataFrame, right: pd.DataFrame, gaps: bool) -> pd.DataFrame:
    right = right.reset_index(drop=True)
    if gaps:
        # All partitions must have the same types, whichever of them has a gap.
        plain = {
            n: t for n, t in right.dtypes.items() if isinstance(t, np.dtype) and t.kind in "biu"
        }
        right = right.astype({name: pd.array(np.empty(0, t)).dtype for name, t in plain.items()})
    targets = edges.targets[:, 0]
    lefts = np.searchsorted(_wanted(edges, 0), edges.sources)
    rights = np.where(targets < 0, -1, np.searchsorted(_wanted(edges, 1), targets))
    return side_by_side(left, right)(lefts, rights, "distance", edges.distances[:, 0])
