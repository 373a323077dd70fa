"""scikit-learn's metrics and threads in our terms, and the index of a fitted estimator."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import NDArray
from sklearn.neighbors import VALID_METRICS
from sklearn.utils._openmp_helpers import _openmp_effective_n_threads

from .. import _allnn
from .._input import checked
from .._options import Metric, Settings

OurMetric: TypeAlias = Metric | str | float

_NAMED: dict[str, OurMetric] = {
    "cosine": "cosine",
    "haversine": Metric.great_circle(1.0),
    **dict.fromkeys(("euclidean", "l2"), 2.0),
    **dict.fromkeys(("manhattan", "cityblock", "l1"), 1.0),
    **dict.fromkeys(("chebyshev", "infinity"), math.inf),
}
# Above this dimension scikit-learn chooses brute force, which takes every core whatever n_jobs is.
_MOST_TREE_DIMS = 15


def our_metric(estimator: Any) -> OurMetric | None:
    """The estimator's metric, or None if scikit-learn must serve it or refuse it."""
    extra = {"p": getattr(estimator, "p", None)} if estimator.metric == "minkowski" else {}
    extra |= estimator.metric_params or {}
    return translated(estimator.metric, extra, estimator.algorithm)


def translated(name: Any, parameters: Mapping[str, Any], algorithm: str) -> OurMetric | None:
    """The metric of this name, or None if we lack it or scikit-learn's `algorithm` does."""
    if not isinstance(name, str) or name not in VALID_METRICS.get(algorithm, [name]):
        return None
    extra = dict(parameters)
    if name == "minkowski":
        p, weights = extra.pop("p", 2), extra.pop("w", None)
        if extra or p is None or not p >= 1:
            return None
        if weights is None:
            return float(p)
        return Metric.weighted(weights, p=p) if algorithm != "kd_tree" and p < math.inf else None
    if name == "seuclidean" and list(extra) == ["V"] and np.all(np.asarray(extra["V"]) > 0):
        return Metric.weighted(1 / np.asarray(extra["V"], dtype=np.float64))
    if name == "mahalanobis" and list(extra) == ["VI"]:
        return Metric.quadratic_form(extra["VI"])
    if name == "mahalanobis" and list(extra) == ["V"]:
        return Metric.covariance(extra["V"])
    return None if extra else _NAMED.get(name)


def threads_of(estimator: Any) -> int:
    """As many threads as scikit-learn would use for this estimator."""
    wide = getattr(estimator, "n_features_in_", 0) > _MOST_TREE_DIMS
    threads = int(effective_n_jobs(estimator.n_jobs))
    brute = estimator.algorithm == "brute" or (estimator.algorithm == "auto" and wide)
    if estimator.n_jobs is None and brute:
        return max(threads, int(_openmp_effective_n_threads()))
    return threads


def converted(X: NDArray[Any], settings: Settings) -> _allnn.Points:
    """The points as scikit-learn reads them: it rounds large integers, and takes a place as
    (latitude, longitude) in radians."""
    wide = X if X.dtype in (np.float32, np.uint8, np.int8) else X.astype(np.float64, copy=False)
    return checked(np.degrees(wide[:, ::-1], dtype=np.float64) if settings.geographic else wide)


class Sites:
    """The index of the training set. It raises ValueError for points that our metric refuses."""

    def __init__(self, X: NDArray[Any], metric: OurMetric, threads: int) -> None:
        self.metric = metric
        self._settings = Settings.of({"metric": metric, "threads": threads})
        self._single = X.dtype == np.float32
        self.points = converted(X, self._settings)
        self.index = _allnn.Index(self.points, self._settings.native())

    def snapshot(self, X: NDArray[Any]) -> NDArray[Any]:
        """The training set in memory that the caller cannot change."""
        changed = self._settings.geographic or X.dtype != np.float64
        return X.copy() if changed else self.points.array()

    def serves(self, X: NDArray[Any]) -> bool:
        """scikit-learn gives a distance to zero vectors and to latitudes past a pole. We do not."""
        if self._settings.geographic:
            return bool((np.abs(np.degrees(X[:, 0].astype(np.float64))) <= 90).all())
        return self.metric != "cosine" or bool(X.any(axis=1).all())

    def queries(self, X: NDArray[Any]) -> _allnn.Points:
        """The queries, which are `points` itself if they equal the training set."""
        points = converted(X, self._settings)
        return self.points if points.equals(self.points) else points

    def distance_type(self, X: NDArray[Any] | None) -> type[np.floating[Any]]:
        """Cosine is the one metric in which scikit-learn keeps single precision."""
        single = self._single and (X is None or X.dtype == np.float32)
        return np.float32 if single and self.metric == "cosine" else np.float64
