"""The graph functions: ours fit the estimator, and scikit-learn's do the rest with it."""

from typing import Any

from sklearn.neighbors import _graph
from sklearn.neighbors._base import KNeighborsMixin, RadiusNeighborsMixin

from ._estimators import NearestNeighbors


def kneighbors_graph(
    X: Any,
    n_neighbors: int,
    *,
    mode: str = "connectivity",
    metric: Any = "minkowski",
    p: float = 2,
    metric_params: dict[str, Any] | None = None,
    include_self: bool | str = False,
    n_jobs: int | None = None,
) -> Any:
    """A stand-in for `sklearn.neighbors.kneighbors_graph`.

    >>> from allnn.neighbors import kneighbors_graph
    >>> kneighbors_graph([[0], [1], [3]], 1, mode="distance").data.tolist()
    [1.0, 1.0, 2.0]
    """
    shared = {"metric": metric, "p": p, "metric_params": metric_params, "n_jobs": n_jobs}
    if not isinstance(X, KNeighborsMixin):
        X = NearestNeighbors(n_neighbors=n_neighbors, **shared).fit(X)
    return _graph.kneighbors_graph(X, n_neighbors, mode=mode, include_self=include_self, **shared)


def radius_neighbors_graph(
    X: Any,
    radius: float,
    *,
    mode: str = "connectivity",
    metric: Any = "minkowski",
    p: float = 2,
    metric_params: dict[str, Any] | None = None,
    include_self: bool | str = False,
    n_jobs: int | None = None,
) -> Any:
    """A stand-in for `sklearn.neighbors.radius_neighbors_graph`.

    >>> from allnn.neighbors import radius_neighbors_graph
    >>> radius_neighbors_graph([[0], [1], [3]], 1).toarray().tolist()
    [[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 0.0]]
    """
    shared = {"metric": metric, "p": p, "metric_params": metric_params, "n_jobs": n_jobs}
    if not isinstance(X, RadiusNeighborsMixin):
        X = NearestNeighbors(radius=radius, **shared).fit(X)
    return _graph.radius_neighbors_graph(X, radius, mode=mode, include_self=include_self, **shared)
