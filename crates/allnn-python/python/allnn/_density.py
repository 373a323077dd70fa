"""Clusters by density."""

from typing import Literal, NamedTuple, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _allnn
from ._hierarchy import as_labels
from ._input import Floats, Integers, as_count
from ._options import Options, Settings

_BRANCH = np.dtype(
    [("parent", np.intp), ("child", np.intp), ("lambda_val", np.float64), ("child_size", np.intp)]
)


class DbscanResult(NamedTuple):
    """The named tuple `(labels, core)`, where `core` is a Boolean mask of the core points."""

    labels: Integers
    core: NDArray[np.bool_]


class HdbscanResult(NamedTuple):
    """The named tuple `(labels, probabilities, condensed_tree)`.

    A probability runs from 1, for a point that stays in its cluster to the end, to 0 for noise.

    The tree is a record array with the fields of the `hdbscan` package: `child`, of `child_size`
    points, leaves `parent` at `lambda_val`, which is one over the distance. The points are 0 to
    n - 1, and the root is n.
    """

    labels: Integers
    probabilities: Floats
    condensed_tree: NDArray[np.void]


DbscanResult.__module__ = HdbscanResult.__module__ = "allnn"


@overload
def dbscan(
    points: ArrayLike,
    eps: float,
    min_samples: int = 5,
    *,
    full_output: Literal[False] = False,
    **options: Unpack[Options],
) -> Integers: ...
@overload
def dbscan(
    points: ArrayLike,
    eps: float,
    min_samples: int = 5,
    *,
    full_output: Literal[True],
    **options: Unpack[Options],
) -> DbscanResult: ...
def dbscan(
    points: ArrayLike,
    eps: float,
    min_samples: int = 5,
    *,
    full_output: bool = False,
    **options: Unpack[Options],
) -> Integers | DbscanResult:
    """A label for each point by DBSCAN, as scikit-learn gives them. Noise is -1.

    A core point has at least `min_samples` points within `eps`, itself counted. Memory is linear
    in the number of points, however large `eps` is. `full_output` gives a `DbscanResult`.

    >>> import allnn
    >>> allnn.dbscan([0, 1, 2, 50, 98, 99, 100], eps=1, min_samples=3).tolist()
    [0, 0, 0, -1, 1, 1, 1]
    """
    settings = Settings.of(options)
    least = as_count(min_samples, "min_samples")
    if not eps >= 0:
        raise ValueError(f"eps is {eps}, but it must be a number of at least 0")
    labels, core = _allnn.dbscan(settings.points(points), settings.native(), eps, least)
    return DbscanResult(as_labels(labels), core) if full_output else as_labels(labels)


class _HdbscanOptions(Options, total=False):
    cluster_selection_method: Literal["eom", "leaf"]
    cluster_selection_epsilon: float
    allow_single_cluster: bool
    max_cluster_size: int | None


@overload
def hdbscan(
    points: ArrayLike,
    min_cluster_size: int = 5,
    min_samples: int | None = None,
    *,
    full_output: Literal[False] = False,
    **options: Unpack[_HdbscanOptions],
) -> Integers: ...
@overload
def hdbscan(
    points: ArrayLike,
    min_cluster_size: int = 5,
    min_samples: int | None = None,
    *,
    full_output: Literal[True],
    **options: Unpack[_HdbscanOptions],
) -> HdbscanResult: ...
def hdbscan(
    points: ArrayLike,
    min_cluster_size: int = 5,
    min_samples: int | None = None,
    *,
    cluster_selection_method: Literal["eom", "leaf"] = "eom",
    cluster_selection_epsilon: float = 0.0,
    allow_single_cluster: bool = False,
    max_cluster_size: int | None = None,
    full_output: bool = False,
    **options: Unpack[Options],
) -> Integers | HdbscanResult:
    """A label for each point by HDBSCAN, with the parameters of scikit-learn. Noise is -1.

    `min_samples` counts the point itself, and is `min_cluster_size` by default. Clusters count from
    0 in the order of their first points, and do not otherwise depend on the order of the rows.
    `full_output` gives an `HdbscanResult`, with the probabilities and the condensed tree.

    >>> import allnn
    >>> found = allnn.hdbscan([0, 1, 2, 20, 21, 23], 2, full_output=True)
    >>> found.labels.tolist(), found.probabilities.tolist()
    ([0, 0, 0, 1, 1, 1], [1.0, 1.0, 1.0, 1.0, 1.0, 0.5])
    """
    settings = Settings.of(options)
    size = as_count(min_cluster_size, "min_cluster_size", 2)
    samples = size if min_samples is None else as_count(min_samples, "min_samples")
    most = None if max_cluster_size is None else as_count(max_cluster_size, "max_cluster_size")
    if cluster_selection_method not in ("eom", "leaf"):
        raise ValueError(
            f"cluster_selection_method must be 'eom' or 'leaf', not {cluster_selection_method!r}"
        )
    leaves = cluster_selection_method == "leaf"
    if leaves and most is not None:
        raise ValueError("max_cluster_size needs cluster_selection_method='eom'")
    selection = (leaves, cluster_selection_epsilon, bool(allow_single_cluster), most)
    found = _allnn.Hierarchy(settings.points(points), settings.native(), size, samples, selection)
    labels = as_labels(found.labels())
    if not full_output:
        return labels
    tree = np.rec.fromarrays(found.condensed_tree(), dtype=_BRANCH)
    return HdbscanResult(labels, found.probabilities(), np.asarray(tree).view(_BRANCH))
