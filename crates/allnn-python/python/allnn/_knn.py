"""The k nearest neighbours of every point."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _allnn
from ._input import as_count, is_missing
from ._options import KnnOptions, Settings, as_rule
from ._results import Edges, Neighbours


def knn(points: ArrayLike, k: int = 1, **options: Unpack[KnnOptions]) -> Neighbours:
    """Each point's `k` nearest other points, as `(distances, indices)` of shape (n, k).

    `points` is a list, array or data frame with one row for each point. A point is left out of its
    own row, but its copies are neighbours at distance 0. A short row is padded with distance
    infinity and index n. With `ties="all"` the arrays are as wide as the longest row.
    `KnnOptions` lists the keywords.

    >>> import allnn
    >>> points = [[0, 0], [3, 4], [3, 5], [9, 9]]
    >>> allnn.knn(points, 2).indices.tolist()
    [[1, 2], [2, 0], [1, 0], [2, 1]]
    >>> allnn.knn([[8, 8]], 1, against=points, metric="l1").distances.tolist()
    [[2.0]]
    """
    if options.get("include_self"):
        return _with_self(points, k, options)
    found, shape = _search(points, k, options, as_edges=False)
    return Neighbours._of(found, shape[1])


def knn_edges(
    points: ArrayLike, k: int = 1, *, ordered: bool = True, **options: Unpack[KnnOptions]
) -> Edges:
    """The rows of `knn` as a list of edges, which needs no padding however the rows differ.

    If not `ordered`, the edges of one source may come in any order, which saves the algorithm
    "dickerson-eppstein" a logarithm.

    >>> import allnn
    >>> source, target, distance = allnn.knn_edges([0, 1, 2], 1, ties="all")
    >>> source.tolist(), target.tolist()
    ([0, 1, 1, 2], [1, 0, 2, 1])
    """
    if options.get("include_self"):
        return _with_self(points, k, options).to_edges()
    return Edges._of(*_search(points, k, options, as_edges=True, ordered=bool(ordered)))


def _with_self(points: ArrayLike, k: int, options: KnnOptions) -> Neighbours:
    if options.get("against") is not None:
        raise ValueError("include_self needs one set of points, so it does not go with against")
    others = as_count(k, "k") - 1
    found, shape = _search(points, max(others, 1), options, as_edges=False)
    graph = Neighbours._of(found, shape[1])
    kept = slice(None if others else 0)
    own = np.arange(shape[0], dtype=graph.indices.dtype)[:, None]
    return graph._replace(
        distances=np.hstack([np.zeros(own.shape), graph.distances[:, kept]]),
        indices=np.hstack([own, graph.indices[:, kept]]),
    )


def _search(
    points: ArrayLike, k: int, options: KnnOptions, as_edges: bool, ordered: bool = True
) -> tuple[Any, tuple[int, int]]:
    settings = Settings.of(options, KnnOptions.__annotations__)
    own, sites = settings.both(points, options.get("against"))
    groups, site_groups = _numbered(options.get("groups"), options.get("site_groups"))
    marks = (groups, site_groups, _mask(options.get("ignore")))
    rule = as_rule(k, options)
    rho = options.get("within") or 0.0
    leeway = (rho, options.get("absolute_error"), options.get("near_ties"), ordered)
    found = _allnn.knn(own, sites, settings.native(), rule, marks, leeway, as_edges)
    return found, (own.shape[0], (sites or own).shape[0])


def _numbered(*lists: ArrayLike | None) -> list[NDArray[np.uint32] | None]:
    """Labels of any type as numbers, with equal labels equal across the lists."""
    numbers: dict[Any, int] = {}

    def numbered(labels: ArrayLike) -> NDArray[np.uint32]:
        array = np.asarray(labels)
        if array.ndim != 1:
            raise ValueError(f"labels must be a flat sequence, not of shape {array.shape}")
        # NumPy turns a NaN that stands among strings into one more string.
        given = (
            np.asarray(labels, dtype=object)
            if array.dtype.kind == "U" and isinstance(labels, list | tuple)
            else array
        )
        gaps = [is_missing(label) for label in given] if given.dtype == object else given != given
        if np.any(gaps):
            raise ValueError(f"row {np.argmax(gaps)} has no label, so it is in no group")
        inverse: Any = slice(None)
        if array.dtype != object:
            array, inverse = np.unique(array, return_inverse=True)
        known = [numbers.setdefault(label, len(numbers)) for label in array.tolist()]
        return np.ascontiguousarray(np.array(known, dtype=np.uint32)[inverse])

    return [None if labels is None else numbered(labels) for labels in lists]


def _mask(ignore: ArrayLike | None) -> NDArray[np.bool_] | None:
    if ignore is None:
        return None
    mask = np.asarray(ignore)
    if mask.ndim != 1 or (mask.dtype != bool and mask.size):
        raise TypeError("ignore must be a flat Boolean mask, with an entry for each site")
    return np.not_equal(mask.astype(np.uint8), 0)
