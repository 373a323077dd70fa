"""Stand-ins for the searches of `sklearn.neighbors`. They need scikit-learn.

The classes are subclasses of scikit-learn's, with the same parameters. Dense input under an L_p,
weighted, cosine, haversine or Mahalanobis metric is searched by allnn, exactly, whatever
`algorithm` says. Sparse input and all other metrics go to scikit-learn.

>>> from allnn.neighbors import NearestNeighbors
>>> NearestNeighbors(n_neighbors=1).fit([[0], [1], [3]]).kneighbors()[1].tolist()
[[1], [0], [1]]
"""

try:
    import sklearn  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "allnn.neighbors needs scikit-learn: install it, or the extra allnn[sklearn]",
        name=error.name,
    ) from error

from ._estimators import (
    KNeighborsClassifier,
    KNeighborsRegressor,
    KNeighborsTransformer,
    LocalOutlierFactor,
    NearestNeighbors,
    RadiusNeighborsTransformer,
)
from ._graphs import kneighbors_graph, radius_neighbors_graph
from ._trees import BallTree, KDTree

__all__ = [
    "BallTree",
    "KDTree",
    "KNeighborsClassifier",
    "KNeighborsRegressor",
    "KNeighborsTransformer",
    "LocalOutlierFactor",
    "NearestNeighbors",
    "RadiusNeighborsTransformer",
    "kneighbors_graph",
    "radius_neighbors_graph",
]
