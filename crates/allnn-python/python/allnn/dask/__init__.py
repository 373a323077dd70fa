"""Neighbours, pairs, joins, outliers and DBSCAN for sets too large for one machine, on Dask.

The answers are those of the same functions of `allnn`, with 64-bit ids. The work goes to the
current Dask client, or with none to Dask's threads in this process.

>>> import allnn.dask, dask.array as da
>>> distances, indices = allnn.dask.knn(da.arange(6, chunks=2) ** 2, 1)
>>> indices.compute().ravel().tolist()
[1, 0, 1, 2, 3, 4]
"""

try:
    import dask.dataframe  # noqa: F401
except ImportError as error:
    raise ModuleNotFoundError(
        "allnn.dask needs Dask, pandas and pyarrow: install the extra allnn[dask]", name=error.name
    ) from error

from ._api import Neighbours, knn, knn_edges, knn_to_parquet, pairs, pairs_to_parquet
from ._dbscan import DbscanResult, dbscan
from ._join import JoinOptions, join, match
from ._local import local_client
from ._outliers import Outliers, outliers
from ._output import Summary
from ._wiring import KnnOptions, Options

__all__ = [
    "DbscanResult",
    "JoinOptions",
    "KnnOptions",
    "Neighbours",
    "Options",
    "Outliers",
    "Summary",
    "dbscan",
    "join",
    "knn",
    "knn_edges",
    "knn_to_parquet",
    "local_client",
    "match",
    "outliers",
    "pairs",
    "pairs_to_parquet",
]
