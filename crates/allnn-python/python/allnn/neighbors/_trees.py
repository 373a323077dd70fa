"""The trees. scikit-learn's own is built only when something that we do not serve is asked for."""

import math
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn import neighbors
from sklearn.utils import check_array

from .. import _allnn
from .._pickling import stamped, unstamped
from ._mixins import split_rows
from ._sites import Sites, translated


def _theirs(name: str) -> property:
    """An attribute or a method of scikit-learn's tree."""
    return property(lambda tree: getattr(tree._built(), name), doc=f"scikit-learn's `{name}`.")


class _Tree:
    _ALGORITHM: ClassVar[str]

    def __init__(
        self,
        data: ArrayLike,
        leaf_size: int = 40,
        metric: Any = "minkowski",
        sample_weight: ArrayLike | None = None,
        **kwargs: Any,
    ) -> None:
        array = check_array(data, dtype=np.float64, order="C")
        weights = None if sample_weight is None else np.array(sample_weight, dtype=np.float64)
        self._arguments = {"leaf_size": leaf_size, "metric": metric, "sample_weight": weights}
        self._arguments |= kwargs
        self._data = array
        self._is_built = False
        self._sites = None
        ours = translated(metric, kwargs, self._ALGORITHM)
        if ours is not None and isinstance(leaf_size, Integral) and int(leaf_size) >= 1:
            try:
                self._sites = Sites(array, ours, threads=1)
            except ValueError:
                pass  # scikit-learn serves these points, or refuses them in its own words.
            else:
                self._data = self._sites.snapshot(array)
                return
        self._built()

    @property
    def data(self) -> NDArray[np.float64]:
        """The training set."""
        return self._data  # type: ignore[no-any-return]

    idx_array = _theirs("idx_array")
    node_bounds = _theirs("node_bounds")
    node_data = _theirs("node_data")
    sample_weight = _theirs("sample_weight")
    sum_weight = _theirs("sum_weight")
    get_arrays = _theirs("get_arrays")
    kernel_density = _theirs("kernel_density")

    def query(
        self,
        X: ArrayLike,
        k: int = 1,
        return_distance: bool = True,
        dualtree: bool = False,
        breadth_first: bool = False,
        sort_results: bool = True,
    ) -> Any:
        """The `k` nearest training points of each of `X`, as `(distances, indices)` or the indices.

        They always come nearest first, and ties go to the lowest row. If `X` equals the training
        set, each point comes first in its own row.
        """
        search = self._prepare(X)
        if search is None or not (isinstance(k, Integral) and 0 < k <= len(self._data)):
            return self._built().query(X, k, return_distance, dualtree, breadth_first, sort_results)
        sites, queries = search
        others = None if queries is sites.points else queries
        distances, indices = sites.index.stand_in(1).query(others, int(k), math.inf, True)
        indices = indices.reshape(-1, k)
        return (distances.reshape(-1, k), indices) if return_distance else indices

    def query_radius(
        self,
        X: ArrayLike,
        r: ArrayLike,
        return_distance: bool = False,
        count_only: bool = False,
        sort_results: bool = False,
    ) -> Any:
        """The training points within `r` of each of `X`: their indices, `(indices, distances)` or
        their number. They are in the order of their rows, or nearest first with `sort_results`."""
        search = self._prepare(X)
        radii = _radii(r)
        clash = (count_only and return_distance) or (sort_results and not return_distance)
        if search is None or radii is None or clash or len(radii) not in (1, search[1].shape[0]):
            return self._built().query_radius(X, r, return_distance, count_only, sort_results)
        sites, queries = search
        index = sites.index.stand_in(1)
        if count_only:
            return index.count_within(queries, radii).astype(np.intp)
        distances, indices, offsets = index.within_as_csr(queries, radii, False, bool(sort_results))
        if return_distance:
            return split_rows(indices, offsets), split_rows(distances, offsets)
        return split_rows(indices, offsets)

    def two_point_correlation(self, X: ArrayLike, r: ArrayLike, dualtree: bool = False) -> Any:
        """For each radius of `r`, the number of pairs of one of `X` and a training point in range.

        As in scikit-learn, the counts are for the radii in rising order.
        """
        search = self._prepare(X)
        radii = _radii(r)
        if search is None or radii is None:
            return self._built().two_point_correlation(X, r, dualtree)
        sites, queries = search
        return sites.index.pairs(queries).count(sorted(radii.tolist())).astype(np.intp)

    def __getstate__(self) -> dict[str, Any]:
        return stamped({"data": self._data, **self._arguments})

    def __setstate__(self, state: dict[str, Any]) -> None:
        _Tree.__init__(self, **unstamped(state))

    def _prepare(self, X: ArrayLike) -> tuple[Sites, _allnn.Points] | None:
        """The index and the queries, or None if scikit-learn must serve them or refuse them."""
        if self._sites is None:
            return None
        array = check_array(X, dtype=np.float64, order="C")
        if array.shape[1] != self._data.shape[1]:
            raise ValueError("query data dimension must match training data dimension")
        return (self._sites, self._sites.queries(array)) if self._sites.serves(array) else None

    def _built(self) -> Any:
        """This tree as scikit-learn's."""
        base: Any = super()
        if not self._is_built:
            base.__init__(self._data, **self._arguments)
            self._is_built = True
        return base


def _radii(r: ArrayLike) -> NDArray[np.float64] | None:
    """The radii in a flat array, if they are all ones that we take."""
    radii = np.array(r, dtype=np.float64, order="C", ndmin=1)
    return radii if radii.ndim == 1 and (radii >= 0).all() else None


class KDTree(_Tree, neighbors.KDTree):
    """A stand-in for `sklearn.neighbors.KDTree`, with the same arguments.

    >>> from allnn.neighbors import KDTree
    >>> KDTree([[0], [1], [3]]).query([[2.5]], 2)[1].tolist()
    [[2, 1]]
    """

    __module__ = "allnn.neighbors"
    _ALGORITHM = "kd_tree"


class BallTree(_Tree, neighbors.BallTree):
    """A stand-in for `sklearn.neighbors.BallTree`, with the same arguments.

    >>> from allnn.neighbors import BallTree
    >>> tree = BallTree([[0.0, 0.0], [0.0, 0.1], [1.0, 1.0]], metric="haversine")
    >>> tree.query_radius([[0.0, 0.0]], 0.2, count_only=True).tolist()
    [2]
    """

    __module__ = "allnn.neighbors"
    _ALGORITHM = "ball_tree"
