"""Exact neighbour graphs of point sets: k nearest neighbours, close pairs and spanning trees.

>>> import allnn
>>> distances, indices = allnn.knn([[0, 0], [3, 4], [3, 5]], 1)
>>> indices.ravel().tolist(), distances.ravel().tolist()
([1, 2, 1], [5.0, 1.0, 1.0])

Neighbours are ordered by distance and then by row, so each answer is unique: the same bytes for
any algorithm, tree, processor and number of threads. `Options` lists the keywords that every
search takes.

`allnn.spatial` stands in for scipy's KDTree, and `allnn.neighbors` and `allnn.estimators` for
scikit-learn's neighbours and density clusters. `allnn.atoms` stands in for ASE's neighbour lists.
`allnn.dask` serves sets that are too large for one machine.
"""

from ._allnn import __version__
from ._density import DbscanResult, HdbscanResult, dbscan, hdbscan
from ._dynamic import DynamicIndex
from ._hierarchy import cluster, linkage, mst
from ._index import Index
from ._join import Matches, join, match
from ._knn import knn, knn_edges
from ._options import KnnOptions, Metric, Options
from ._outliers import Outliers, outliers
from ._pairs import closest_pairs, count_pairs, iter_closest_pairs, iter_pairs, pairs, select
from ._periodic import NeighbourList, neighbour_list
from ._read import Table, read, read_frames
from ._results import Edges, Neighbours, Pair
from ._scans import Surface, normals, thin
from ._supergraph import supergraph

__all__ = [
    "DbscanResult",
    "DynamicIndex",
    "Edges",
    "HdbscanResult",
    "Index",
    "KnnOptions",
    "Matches",
    "Metric",
    "NeighbourList",
    "Neighbours",
    "Options",
    "Outliers",
    "Pair",
    "Surface",
    "Table",
    "__version__",
    "closest_pairs",
    "cluster",
    "count_pairs",
    "dbscan",
    "hdbscan",
    "iter_closest_pairs",
    "iter_pairs",
    "join",
    "knn",
    "knn_edges",
    "linkage",
    "match",
    "mst",
    "neighbour_list",
    "normals",
    "outliers",
    "pairs",
    "read",
    "read_frames",
    "select",
    "supergraph",
    "thin",
]
