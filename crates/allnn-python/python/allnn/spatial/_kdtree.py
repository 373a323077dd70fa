"""The two classes, and the methods that search one tree."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._input import Floats, as_array, as_radii, checked
from . import _nodes
from ._base import slackened
from ._two_trees import TwoTrees

_FLOAT64 = np.dtype(np.float64)


class cKDTree(TwoTrees):
    """A stand-in for `scipy.spatial.cKDTree`, whose answers are always exact.

    The tree always copies `data`. `boxsize` is the period of each axis, or one for all, with 0 for
    an open axis. `leafsize` shapes only the view that `tree` gives. `compact_nodes`, `copy_data`
    and `balanced_tree` have no effect.

    >>> from allnn.spatial import cKDTree
    >>> cKDTree([[1], [9], [4]], boxsize=10).query([0])
    (1.0, 0)
    """

    __module__ = "allnn.spatial"
    __slots__ = ()

    _as_index: Any = int

    def __init__(
        self,
        data: ArrayLike,
        leafsize: int = 16,
        compact_nodes: bool = True,
        copy_data: bool = False,
        balanced_tree: bool = True,
        boxsize: ArrayLike | None = None,
    ) -> None:
        self._build(data, leafsize, boxsize)

    @property
    def tree(self) -> Any:
        """The root of a binary tree over the points."""
        return _nodes.cKDTreeNode(self._binary())

    def query(
        self,
        x: ArrayLike,
        k: ArrayLike = 1,
        eps: float = 0.0,
        p: float = 2.0,
        distance_upper_bound: float = math.inf,
        workers: int | None = 1,
    ) -> tuple[Any, Any]:
        """The `k` nearest points to each of `x`, as `(distances, indices)`, nearest first.

        `k` may also list ranks, from 1. If it is the number 1, the last axis is dropped. Only
        points nearer than `distance_upper_bound` count, and a missing one has distance infinity
        and index n. Ties go to the lowest row, but if `x` is the tree's own points, each comes
        first in its own row. The answer is exact whatever `eps` is.
        """
        width, ranks = (k, None) if type(k) is int and 0 < k < 2**63 else _ranks(k, self.n)
        x, searcher = self._coordinates(x), self._searcher(p, workers)
        if not (eps >= 0 and distance_upper_bound >= 0):
            raise ValueError("eps and distance_upper_bound must be numbers of at least 0")
        limit = math.inf
        if distance_upper_bound != math.inf:
            # Below 0 there is no distance to search for, so the copies are dropped afterwards.
            limit = distance_upper_bound and math.nextafter(distance_upper_bound, -math.inf)

        if x.ndim == 1 and distance_upper_bound:
            if width == 1 and ranks is None:
                distance, index = searcher.nearest(x.tolist(), limit)
                return distance, self._as_index(index)
            distances, indices = searcher.query_one(x.tolist(), width, limit)
        else:
            rows = x.reshape(-1, x.shape[-1])
            own = len(rows) == self.n and searcher.holds(rows.reshape(-1))
            distances, indices = searcher.query(None if own else checked(rows), width, limit, True)
            if not distance_upper_bound:
                distances[:], indices[:] = math.inf, self.n
            shape = x.shape[:-1] if width == 1 and ranks is None else (*x.shape[:-1], width)
            if not shape:
                return distances.item(), self._as_index(indices.item())
            distances, indices = distances.reshape(shape), indices.reshape(shape)
        if ranks is None:
            return distances, indices
        return distances.take(ranks, axis=-1), indices.take(ranks, axis=-1)

    def query_ball_point(
        self,
        x: ArrayLike,
        r: ArrayLike,
        p: float = 2.0,
        eps: float = 0.0,
        workers: int | None = 1,
        return_sorted: bool | None = None,
        return_length: bool = False,
    ) -> Any:
        """The rows within `r` of one point as a list, or of many points as an array of lists.

        `r` may differ by point. The lists are always sorted. `return_length` gives their lengths.
        """
        x, searcher = self._coordinates(x), self._searcher(p, workers)
        shape, radii = x.shape[:-1], slackened(as_radii(r), eps)
        if len(radii) != 1:
            radii = as_radii(np.broadcast_to(radii.reshape(np.shape(r)), shape))
        if p in (1, math.inf) and (radii < 0).any():
            return self._within_some(x, radii, p, workers, return_length)
        if not shape and not return_length:
            return searcher.near(x.tolist(), radii.item())
        queries = checked(x.reshape(-1, x.shape[-1]))
        if return_length:
            return searcher.count_within(queries, radii).view(np.int64).reshape(shape)[()]
        lists = searcher.within_as_lists(queries, radii)
        return np.fromiter(lists, dtype=object, count=len(lists)).reshape(shape)

    def _within_some(
        self, x: Floats, radii: Floats, p: float, workers: int | None, return_length: bool
    ) -> Any:
        """Nothing is within a negative radius. For other p, scipy would raise it to a power."""
        rows = x.reshape(-1, x.shape[-1])
        found = self.query_ball_point(rows, radii.clip(0), p, 0, workers, None, return_length)
        for row in np.flatnonzero(np.broadcast_to(radii < 0, len(rows))):
            found[row] = 0 if return_length else []
        return found.reshape(x.shape[:-1])[()]

    def as_scipy(self) -> Any:
        """This tree as an instance of scipy's `KDTree`, for packages that check the class.

        `query`, `query_ball_point` and `query_pairs` are answered here, and the rest by scipy.
        """
        from ._scipy import ScipyKDTree

        return ScipyKDTree(self)

    def query_pairs(
        self,
        r: float,
        p: float = 2.0,
        eps: float = 0.0,
        output_type: str = "set",
        *,
        workers: int = 1,
    ) -> Any:
        """The pairs (i, j) with i < j within `r`, as a "set" or an "ndarray" of two columns."""
        pairs, radius = self._pairs(p, workers), slackened(float(r), eps)
        if output_type == "set":
            return pairs.within_as_set(radius)
        if output_type != "ndarray":
            raise ValueError(f"invalid output type {output_type!r}")
        return pairs.within_as_rows(radius).reshape(-1, 2)

    def _coordinates(self, x: ArrayLike) -> NDArray[np.float64]:
        """Queries as a C-ordered array of float64."""
        array = as_array(np.asarray(x) if isinstance(x, np.ndarray) else x)
        m = self._points.shape[1]
        if array.shape[-1:] != (m,):
            if array.ndim or m != 1:
                raise ValueError(
                    f"x must consist of vectors of length {m} but has shape {array.shape}"
                )
            array = array.reshape(1)
        if array.dtype != _FLOAT64:
            return checked(array.reshape(-1, m)).array().reshape(array.shape)
        return (
            array
            if array.ndim == 1 or (array.flags.c_contiguous and array.flags.aligned)
            else array.copy()
        )


class KDTree(cKDTree):
    """A stand-in for `scipy.spatial.KDTree`. See `cKDTree` for the arguments.

    >>> from allnn.spatial import KDTree
    >>> points = [[0, 0], [3, 4], [3, 5]]
    >>> distances, indices = KDTree(points).query(points, k=2)
    >>> indices.tolist()
    [[0, 1], [1, 2], [2, 1]]
    """

    __module__ = "allnn.spatial"
    __slots__ = ()

    node, leafnode, innernode = _nodes.node, _nodes.leafnode, _nodes.innernode
    _as_index = np.intp

    def __init__(
        self,
        data: ArrayLike,
        leafsize: int = 10,
        compact_nodes: bool = True,
        copy_data: bool = False,
        balanced_tree: bool = True,
        boxsize: ArrayLike | None = None,
    ) -> None:
        self._build(data, leafsize, boxsize)

    @property
    def tree(self) -> Any:
        """The root of a binary tree over the points: an `innernode` or a `leafnode`."""
        return _nodes.wrapped(super().tree)


def _ranks(k: ArrayLike, n: int) -> tuple[int, NDArray[np.intp] | None]:
    """The neighbours to search for, and the columns to keep if `k` is a sequence."""
    ranks = np.asarray(k)
    whole = ranks.dtype.kind in "biuf" and bool((ranks == np.floor(ranks)).all())
    if not whole or ranks.ndim > 1 or not ranks.size or ranks.min() < 1 or ranks.max() >= 2.0**63:
        raise ValueError(f"k must be an integer or a sequence of integers of at least 1, not {k!r}")
    if ranks.ndim == 0:
        return int(ranks), None
    # Every rank past n is missing, so one column serves them all.
    columns = np.minimum(ranks.astype(np.intp), n + 1) - 1
    return int(columns.max()) + 1, columns
