"""Fitting and searching. Whatever is not ours falls through to scikit-learn's own methods."""

import math
from numbers import Integral
from typing import Any, NamedTuple, Self

import numpy as np
import sklearn
from numpy.typing import NDArray
from scipy import sparse
from sklearn.neighbors import BallTree, KDTree
from sklearn.neighbors import NearestNeighbors as _Unsearched
from sklearn.neighbors._base import NeighborsBase
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .. import _allnn
from .._input import as_radii
from .._pickling import stamped, unstamped
from ._sites import Sites, our_metric, threads_of


class _Search(NamedTuple):
    """A search that is ours to do."""

    sites: _allnn.StandIn
    queries: _allnn.Points
    of_training_set: bool
    distance_type: type[np.floating[Any]]


class Fitting(NeighborsBase):
    """To scikit-learn, an estimator that we serve looks fitted for brute force, with no tree."""

    _sites: Sites | None = None

    def _fit(self, X: Any, y: Any = None) -> Self:
        self._sites, metric = None, our_metric(self)
        if isinstance(X, Fitting) and X._sites is not None and X._sites.metric == metric:
            self._sites = X._sites
        elif metric is not None and not _is_theirs(X):
            if get_tags(self).target_tags.required:
                array, y = validate_data(self, X, y, multi_output=True, order="C")
            else:
                array = validate_data(self, X, order="C")
            try:
                self._sites = Sites(array, metric, threads_of(self))
            except ValueError:
                pass  # scikit-learn serves these points, or refuses them in its own words.
            else:
                X = _Unsearched()
                X._fit_X, X._fit_method, X._tree = self._sites.snapshot(array), "brute", None
                X.n_samples_fit_ = len(array)
        super()._fit(X, y)
        return self

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        sites = state.pop("_sites", None)
        return stamped({**state, "allnn_metric": sites and sites.metric})

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = unstamped(state)
        metric = state.pop("allnn_metric")
        super().__setstate__(state)
        if metric is not None:
            self._sites = Sites(self._fit_X, metric, threads_of(self))

    def _prepare(self, X: Any) -> _Search | None:
        """The search for these queries, or None if it is scikit-learn's."""
        check_is_fitted(self)
        sites = self._sites
        if sites is None or sparse.issparse(X):
            return None
        queries = sites.points
        if X is not None:
            X = validate_data(self, X, reset=False, order="C")
            if not sites.serves(X):
                return None
            queries = sites.queries(X)
        index = sites.index.stand_in(threads_of(self))
        return _Search(index, queries, queries is sites.points, sites.distance_type(X))


class Nearest(Fitting):
    def kneighbors(
        self, X: Any = None, n_neighbors: int | None = None, return_distance: bool = True
    ) -> Any:
        """The nearest training points of each of `X`, as `(distances, indices)` or the indices.

        If `X` is None, each training point is left out of its own row. If `X` equals the training
        set, each comes first in its own row. Other ties go to the lowest row.
        """
        prepared = self._prepare(X)
        k = self.n_neighbors if n_neighbors is None else n_neighbors
        if prepared is None or not (
            isinstance(k, Integral) and 0 < int(k) <= self.n_samples_fit_ - (X is None)
        ):
            return super().kneighbors(X, n_neighbors, return_distance)
        queries = None if prepared.of_training_set else prepared.queries
        distances, indices = prepared.sites.query(queries, int(k), math.inf, X is not None)
        indices = indices.reshape(-1, int(k))
        if not return_distance:
            return indices
        return distances.astype(prepared.distance_type, copy=False).reshape(indices.shape), indices


class Within(Fitting):
    def radius_neighbors(
        self,
        X: Any = None,
        radius: Any = None,
        return_distance: bool = True,
        sort_results: bool = False,
    ) -> Any:
        """The training points within `radius` of each of `X`, as object arrays of arrays.

        They are in the order of their rows, or nearest first with `sort_results`. If `X` is None,
        each training point is left out of its own row. `radius` may differ by query.
        """
        if sort_results and not return_distance:
            raise ValueError("return_distance must be True if sort_results is True.")
        rows = self._within(X, radius, sort_results)
        if rows is None:
            return super().radius_neighbors(X, radius, return_distance, sort_results)
        distances, indices, offsets = rows
        if return_distance:
            return split_rows(distances, offsets), split_rows(indices, offsets)
        return split_rows(indices, offsets)

    def radius_neighbors_graph(
        self,
        X: Any = None,
        radius: Any = None,
        mode: str = "connectivity",
        sort_results: bool = False,
    ) -> Any:
        """The result of `radius_neighbors` as a CSR matrix of ones or, by `mode`, of distances."""
        known = mode in ("connectivity", "distance")
        rows = self._within(X, radius, sort_results and mode == "distance") if known else None
        if rows is None:
            return super().radius_neighbors_graph(X, radius, mode, sort_results)
        if mode == "connectivity":
            rows = (np.ones(len(rows[0])), *rows[1:])
        graph = sparse.csr_array(rows, shape=(len(rows[2]) - 1, self.n_samples_fit_))
        wants_array = sklearn.get_config().get("sparse_interface") == "sparray"
        return graph if wants_array else sparse.csr_matrix(graph)

    def _within(
        self, X: Any, radius: Any, by_distance: bool
    ) -> tuple[NDArray[Any], NDArray[np.intp], NDArray[np.intp]] | None:
        prepared = self._prepare(X)
        if prepared is None:
            return None
        radii = as_radii(self.radius if radius is None else radius)
        rows = prepared.sites.within_as_csr(prepared.queries, radii, X is None, bool(by_distance))
        return rows[0].astype(prepared.distance_type, copy=False), rows[1], rows[2]


def _is_theirs(X: Any) -> bool:
    trees = (NeighborsBase, KDTree, BallTree)
    return sparse.issparse(X) or isinstance(X, trees)


def split_rows(values: NDArray[Any], offsets: NDArray[np.intp]) -> NDArray[np.object_]:
    """Compressed rows as an object array of arrays."""
    ends = offsets.tolist()
    rows = (values[start:end] for start, end in zip(ends, ends[1:], strict=False))
    return np.fromiter(rows, dtype=object, count=len(ends) - 1)
