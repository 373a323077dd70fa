"""The estimators."""

from typing import Any

from sklearn import neighbors

from ._mixins import Nearest, Within


class NearestNeighbors(Nearest, Within, neighbors.NearestNeighbors):
    """A stand-in for `sklearn.neighbors.NearestNeighbors`, with the same parameters.

    >>> from allnn.neighbors import NearestNeighbors
    >>> search = NearestNeighbors(radius=5).fit([[0, 0], [3, 4], [6, 8]])
    >>> search.radius_neighbors([[0, 0]], return_distance=False)[0].tolist()
    [0, 1]
    """

    __module__ = "allnn.neighbors"


class KNeighborsTransformer(Nearest, neighbors.KNeighborsTransformer):
    """A stand-in for `sklearn.neighbors.KNeighborsTransformer`, with the same parameters.

    >>> from allnn.neighbors import KNeighborsTransformer
    >>> KNeighborsTransformer(n_neighbors=1).fit_transform([[0], [1], [3]]).indices.tolist()
    [0, 1, 1, 0, 2, 1]
    """

    __module__ = "allnn.neighbors"


class RadiusNeighborsTransformer(Within, neighbors.RadiusNeighborsTransformer):
    """A stand-in for `sklearn.neighbors.RadiusNeighborsTransformer`, with the same parameters.

    >>> from allnn.neighbors import RadiusNeighborsTransformer
    >>> from sklearn.cluster import DBSCAN
    >>> graph = RadiusNeighborsTransformer(radius=1).fit_transform([[0], [1], [5], [6]])
    >>> DBSCAN(eps=1, min_samples=2, metric="precomputed").fit_predict(graph).tolist()
    [0, 0, 1, 1]
    """

    __module__ = "allnn.neighbors"


class KNeighborsClassifier(Nearest, neighbors.KNeighborsClassifier):
    """A stand-in for `sklearn.neighbors.KNeighborsClassifier`, with the same parameters.

    >>> from allnn.neighbors import KNeighborsClassifier
    >>> KNeighborsClassifier(1).fit([[0], [9]], ["near", "far"]).predict([[2]]).tolist()
    ['near']
    """

    __module__ = "allnn.neighbors"

    def predict(self, X: Any) -> Any:
        """The class of each of `X`, or of each training point by the others if `X` is None."""
        return super(KNeighborsClassifier, self._voter()).predict(X)

    def predict_proba(self, X: Any) -> Any:
        """The share of the votes that each class gets, for each of `X`."""
        return super(KNeighborsClassifier, self._voter()).predict_proba(X)

    def _voter(self) -> "KNeighborsClassifier":
        """A twin that votes on our neighbours. Fitted for brute force, scikit-learn would vote
        inside a search of its own."""
        if self._sites is None:
            return self
        twin: KNeighborsClassifier = object.__new__(type(self))
        twin.__dict__.update(vars(self), _fit_method="allnn", kneighbors=self.kneighbors)
        return twin


class KNeighborsRegressor(Nearest, neighbors.KNeighborsRegressor):
    """A stand-in for `sklearn.neighbors.KNeighborsRegressor`, with the same parameters.

    >>> from allnn.neighbors import KNeighborsRegressor
    >>> KNeighborsRegressor(2).fit([[0], [1], [9]], [10, 20, 90]).predict([[2]]).tolist()
    [15.0]
    """

    __module__ = "allnn.neighbors"


class LocalOutlierFactor(Nearest, neighbors.LocalOutlierFactor):
    """A stand-in for `sklearn.neighbors.LocalOutlierFactor`, with the same parameters.

    >>> from allnn.neighbors import LocalOutlierFactor
    >>> LocalOutlierFactor(2).fit_predict([[0], [1], [2], [3], [50]]).tolist()
    [1, 1, 1, 1, -1]
    """

    __module__ = "allnn.neighbors"
