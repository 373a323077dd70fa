"""Stand-ins for `DBSCAN` and `HDBSCAN` of `sklearn.cluster`. They need scikit-learn.

The classes are subclasses of scikit-learn's, with the same parameters and fitted attributes. allnn
serves the input and the metrics that it serves in `allnn.neighbors`. The rest goes to
scikit-learn, and so do DBSCAN's `sample_weight` and an `alpha` other than 1 in HDBSCAN.

>>> from allnn.estimators import DBSCAN
>>> DBSCAN(eps=1, min_samples=2).fit_predict([[0], [1], [5]]).tolist()
[0, 0, -1]
"""

try:
    import sklearn  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "allnn.estimators needs scikit-learn: install it, or the extra allnn[sklearn]",
        name=error.name,
    ) from error

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn import cluster
from sklearn.cluster._hdbscan._tree import HIERARCHY_dtype, labelling_at_cut
from sklearn.cluster._hdbscan.hdbscan import _OUTLIER_ENCODING
from sklearn.neighbors import NearestNeighbors
from sklearn.utils.validation import validate_data

from . import _allnn
from ._hierarchy import as_labels
from ._input import as_count
from ._options import Settings
from .neighbors._sites import OurMetric, converted, our_metric, threads_of

__all__ = ["DBSCAN", "HDBSCAN"]


def _placed(
    estimator: Any, X: NDArray[Any], metric: OurMetric
) -> tuple[_allnn.Points, _allnn.Options]:
    settings = Settings.of({"metric": metric, "threads": threads_of(estimator)})
    return converted(X, settings), settings.native()


class DBSCAN(cluster.DBSCAN):
    """A stand-in for `sklearn.cluster.DBSCAN`, with the same labels, in linear memory.

    >>> from allnn.estimators import DBSCAN
    >>> DBSCAN(eps=1, min_samples=3).fit([[0], [1], [2], [9]]).core_sample_indices_.tolist()
    [1]
    """

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Finds the clusters of `X`. `y` is ignored."""
        self._validate_params()
        if sample_weight is not None or sparse.issparse(X) or not self._serve(X):
            super().fit(X, y, sample_weight=sample_weight)
        return self

    def _serve(self, X: Any) -> bool:
        metric = our_metric(self)
        if metric is None:
            return False
        array = validate_data(self, X)
        least = as_count(self.min_samples, "min_samples")
        try:
            labels, core = _allnn.dbscan(*_placed(self, array, metric), self.eps, least)
        except ValueError:
            return False  # scikit-learn serves these points, or refuses them in its own words.
        # This gives scikit-learn's warning about a p that is given twice.
        names = ("algorithm", "metric", "metric_params", "p")
        NearestNeighbors(**{name: getattr(self, name) for name in names})._check_algorithm_metric()
        self.labels_ = as_labels(labels).astype(np.intp)
        self.core_sample_indices_ = np.flatnonzero(core)
        self.components_ = array[core] if core.any() else np.empty((0, array.shape[1]))
        return True


class HDBSCAN(cluster.HDBSCAN):
    """A stand-in for `sklearn.cluster.HDBSCAN`, whose clusters do not depend on the order of rows.

    Merges at equal distances are one step, so a point that ties between two clusters is noise where
    scikit-learn gives it to either. Clusters are numbered in the order of their first points.

    >>> from allnn.estimators import HDBSCAN
    >>> HDBSCAN(min_cluster_size=2).fit_predict([[0], [1], [2], [20], [21], [23]]).tolist()
    [0, 0, 0, 1, 1, 1]
    """

    # The mask of the rows that our tree holds, which are the finite ones.
    _served: NDArray[np.bool_] | None = None

    def fit(self, X: Any, y: Any = None) -> Self:
        """Finds the clusters of `X`. `y` is ignored."""
        self._validate_params()
        self._served = None
        if self.alpha != 1 or sparse.issparse(X) or not self._serve(X):
            super().fit(X, y)
            self._renumber()
        return self

    def _renumber(self) -> None:
        """Numbers scikit-learn's clusters as ours are, so that labels mean the same either way."""
        clustered = self.labels_ >= 0
        labels = self.labels_[clustered]
        order = np.argsort(np.unique(labels, return_index=True)[1])
        self.labels_[clustered] = np.argsort(order)[labels]
        for name in ("centroid", "medoid"):
            if self.store_centers in (name, "both"):
                setattr(self, f"{name}s_", getattr(self, f"{name}s_")[order])

    def dbscan_clustering(self, cut_distance: float, min_cluster_size: int = 5) -> Any:
        """The labels of DBSCAN without border points, for the distances below `cut_distance`."""
        if self._served is None:
            return super().dbscan_clustering(cut_distance, min_cluster_size)
        labels = self.labels_.copy()
        tree = self._single_linkage_tree_
        labels[self._served] = labelling_at_cut(tree, cut_distance, min_cluster_size)
        return labels

    def _serve(self, X: Any) -> bool:
        metric = our_metric(self)
        if metric is None:
            return False
        array = validate_data(self, X, ensure_all_finite=False, dtype=np.float64)
        finite = np.isfinite(array).all(axis=1)
        kept = array if finite.all() else array[finite]
        size = as_count(self.min_cluster_size, "min_cluster_size")
        samples = size if self.min_samples is None else self.min_samples
        if len(kept) < max(2, samples):
            return False
        selection = (
            self.cluster_selection_method == "leaf",
            self.cluster_selection_epsilon,
            bool(self.allow_single_cluster),
            self.max_cluster_size and as_count(self.max_cluster_size, "max_cluster_size"),
        )
        try:
            found = _allnn.Hierarchy(*_placed(self, kept, metric), size, samples, selection)
        except ValueError:
            return False  # scikit-learn serves these points, or refuses them in its own words.

        merges = np.rec.fromarrays(found.linkage().reshape(-1, 4).T, dtype=HIERARCHY_dtype)
        self._single_linkage_tree_ = np.asarray(merges).view(HIERARCHY_dtype)
        self._served = finite
        self._metric_params = self.metric_params or {}
        self.labels_ = as_labels(found.labels()).astype(np.intp)
        self.probabilities_ = found.probabilities()
        if self.store_centers:
            self._weighted_cluster_center(kept)
        if kept is not array:
            self.labels_ = _among_all(self.labels_, array, finite, "label")
            self.probabilities_ = _among_all(self.probabilities_, array, finite, "prob")
        return True


def _among_all(
    values: NDArray[Any], X: NDArray[Any], finite: NDArray[np.bool_], kind: str
) -> NDArray[Any]:
    """The values of the finite rows of `X`, with scikit-learn's marks for the others."""
    every = np.full(len(X), _OUTLIER_ENCODING["infinite"][kind], dtype=values.dtype)
    every[np.isnan(X).any(axis=1)] = _OUTLIER_ENCODING["missing"][kind]
    every[finite] = values
    return every
