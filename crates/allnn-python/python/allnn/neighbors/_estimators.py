"""The estimators."""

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
