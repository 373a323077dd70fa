"""scikit-learn's metrics in our terms, and the index of a fitted estimator."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _allnn
from .._input import Floats, as_array, checked
from .._options import Metric, Settings

_NAMED: dict[str, Metric | str | float] = {
    "cosine": "cosine",
    "haversine": Metric.great_circle(1.0),
    **dict.fromkeys(("euclidean", "l2"), 2.0),
    **dict.fromkeys(("manhattan", "cityblock", "l1"), 1.0),
    **dict.fromkeys(("chebyshev", "infinity"), math.inf),
}


def our_metric(estimator: Any) -> Metric | str | float | None:
    """The estimator's metric, or None if scikit-learn must serve it or refuse it."""
    name, extra = estimator.metric, dict(estimator.metric_params or {})
    if not isinstance(name, str):
        return None
    if name == "minkowski":
        p, weights = extra.pop("p", estimator.p), extra.pop("w", None)
        if extra or p is None or not p >= 1:
            return None
        if weights is None:
            return float(p)
        servable = estimator.algorithm != "kd_tree" and p < math.inf
        return Metric.weighted(weights, p=p) if servable else None
    if name == "seuclidean" and list(extra) == ["V"] and np.all(np.asarray(extra["V"]) > 0):
        return Metric.weighted(1 / np.asarray(extra["V"], dtype=np.float64))
    if name == "mahalanobis" and list(extra) == ["VI"]:
        return Metric.quadratic_form(extra["VI"])
    if name == "mahalanobis" and list(extra) == ["V"]:
        return Metric.covariance(extra["V"])
    if extra:
        return None
    return _NAMED.get(name)


class Sites:
    """The index of the training set. It raises ValueError for points that our metric refuses."""

    def __init__(self, X: NDArray[Any], metric: Metric | str | float, threads: int) -> None:
        self.metric = metric
        settings = Settings.of({"metric": metric, "threads": threads})
        self._geographic, self._cosine = settings.geographic, metric == "cosine"
        self.points = checked(self._converted(X))
        self.index = _allnn.Index(self.points, settings.native())

    def snapshot(self, X: NDArray[Any]) -> NDArray[Any]:
        """The training set in memory that the caller cannot change."""
        return X.copy() if self._geographic or X.dtype != np.float64 else self.points.array()

    def serves(self, X: NDArray[Any]) -> bool:
        """scikit-learn gives a distance to zero vectors and to latitudes past a pole. We do not."""
        if self._geographic:
            return bool((np.abs(np.degrees(X[:, 0].astype(np.float64))) <= 90).all())
        return not self._cosine or bool(X.any(axis=1).all())

    def queries(self, X: NDArray[Any]) -> _allnn.Points:
        """The queries, which are `points` itself if they equal the training set."""
        points = checked(self._converted(X))
        return self.points if points.equals(self.points) else points

    def _converted(self, X: NDArray[Any]) -> Floats:
        # scikit-learn takes (latitude, longitude) in radians.
        return np.degrees(X[:, ::-1].astype(np.float64)) if self._geographic else as_array(X)
