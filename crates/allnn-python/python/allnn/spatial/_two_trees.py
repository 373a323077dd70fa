"""The methods that pair the points of two trees, under the periodic box of the first."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _allnn
from .._input import Floats, as_radii
from .._results import Edges
from ._base import Base, as_workers, slackened

_RECORD = np.dtype([("i", np.intp), ("j", np.intp), ("v", np.float64)], align=True)
_MATRICES = ("dok_matrix", "coo_matrix", "dok_array", "coo_array")


class TwoTrees(Base):
    __slots__ = ()

    def query_ball_tree(
        self, other: Base, r: float, p: float = 2.0, eps: float = 0.0, *, workers: int = 1
    ) -> list[list[int]]:
        """For each point of this tree, the sorted list of the rows of `other` within `r`."""
        searcher = self._boxed(other, p).stand_in(as_workers(workers))
        return searcher.within_as_lists(self._points, as_radii(slackened(float(r), eps)))

    def count_neighbors(
        self,
        other: Base,
        r: ArrayLike,
        p: float = 2.0,
        weights: Any = None,
        cumulative: bool = True,
        *,
        workers: int = 1,
    ) -> Any:
        """The number of ordered pairs within `r`, or within each of a sequence of radii.

        If the trees hold the same points, (i, i) counts too. With `weights`, which is a pair of
        arrays (either may be None) or one array if `other` is this tree, each pair counts for the
        product of its weights. If not `cumulative`, entry i counts r[i - 1] < distance <= r[i].
        """
        self._check(other)
        if np.ndim(r) > 1:
            raise ValueError("r must be a number or a flat sequence of numbers")
        radii = as_radii(r)
        if not cumulative and (radii[1:] < radii[:-1]).any():
            raise ValueError("r must be non-decreasing for non-cumulative counting")
        if any(w is not None for w in (weights if isinstance(weights, tuple) else [weights])):
            sums = self._weigh(other, radii, p, weights, cumulative)
            return sums if np.ndim(r) else sums[0]
        counts = self._count(other, radii.tolist(), p, workers)
        if not cumulative:
            counts[1:] -= counts[:-1].copy()
        return counts if np.ndim(r) else counts.item()

    def sparse_distance_matrix(
        self,
        other: Base,
        max_distance: float,
        p: float = 2.0,
        output_type: str = "dok_matrix",
        *,
        workers: int = 1,
    ) -> Any:
        """The distances of at most `max_distance`, zeros included, with shape (n, other.n).

        `output_type` is "dok_matrix", "coo_matrix", "dok_array" or "coo_array", which need scipy;
        "dict"; or "ndarray", for records with the fields i, j and v.
        """
        if output_type not in (*_MATRICES, "dict", "ndarray"):
            raise ValueError(f"invalid output type {output_type!r}")
        index, queries, transposed = self._larger_as_sites(other, p)
        threads, radii = as_workers(workers), as_radii(float(max_distance))
        if output_type == "dict":
            return index.stand_in(threads).within_as_dict(queries, radii, transposed, False)
        if output_type.startswith("dok"):
            entries = index.stand_in(threads).within_as_dict(queries, radii, transposed, True)
            matrix = _sparse(output_type)((self.n, other.n))
            # The public ways to fill it check each key again, which takes longer than the search.
            matrix._dict.update(entries)
            return matrix
        shape = (self.n, other.n)
        i, j, v = Edges._of(index.with_threads(threads).within(queries, radii), shape)
        i, j = (j, i) if transposed else (i, j)
        if output_type != "ndarray":
            return _sparse(output_type)((v, (i, j)), shape=shape)
        records = np.empty(len(v), _RECORD)
        records["i"], records["j"], records["v"] = i, j, v
        return records

    def _check(self, other: Base) -> None:
        if not isinstance(other, Base):
            kind = f"{type(other).__module__}.{type(other).__name__}"
            raise TypeError(f"other must be an allnn.spatial tree, not {kind}")
        if other.m != self.m:
            raise ValueError(f"the trees have different dimensions: {self.m} and {other.m}")

    def _boxed(self, other: Base, p: float) -> _allnn.Index:
        """An index of the points of `other` in the box of this tree."""
        self._check(other)
        if other._box == self._box:
            return other._under(p)
        return _allnn.Index(other._points, self._options(p))

    def _larger_as_sites(self, other: Base, p: float) -> tuple[_allnn.Index, _allnn.Points, bool]:
        """The index of one tree, the points of the other, and whether the index is this tree's."""
        self._check(other)
        if self.n > other.n:
            return self._under(p), other._points, True
        return self._boxed(other, p), self._points, False

    def _count(self, other: Base, radii: list[float], p: float, workers: int) -> Any:
        if self._points.equals(other._points):
            halves = self._pairs(p, workers).count(radii)
            return 2 * halves.view(np.int64) + self.n
        index, points, _ = self._larger_as_sites(other, p)
        return index.with_threads(as_workers(workers)).pairs(points).count(radii).view(np.int64)

    def _weigh(self, other: Base, radii: Floats, p: float, weights: Any, cumulative: bool) -> Any:
        if not isinstance(weights, tuple):
            if other is not self:
                raise ValueError("two different trees need a tuple of weights, one for each")
            weights = (weights, weights)
        own, others = weights
        both = (_weights(own, self.n), _weights(others, other.n))
        order = radii.argsort(kind="stable")
        edges, options = radii[order].tolist(), self._options(p)
        bins = _allnn.weighted_histogram(self._points, other._points, both, edges, options)
        if cumulative:
            bins[order] = bins.cumsum()
        return bins


def _weights(weights: ArrayLike | None, n: int) -> Floats:
    return np.ones(n) if weights is None else np.array(weights, dtype=np.float64).reshape(-1)


def _sparse(name: str) -> Any:
    import scipy.sparse

    return getattr(scipy.sparse, name)
