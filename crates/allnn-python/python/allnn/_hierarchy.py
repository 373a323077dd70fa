"""Spanning trees, and the clusters that they give."""

from typing import Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _allnn
from ._input import Floats, Integers, as_count, as_samples
from ._options import Options, Settings
from ._results import Edges, signed

_NOISE = 2**32 - 1


def mst(
    points: ArrayLike,
    *,
    min_samples: int = 1,
    within: float | None = None,
    **options: Unpack[Options],
) -> Edges:
    """The minimum spanning tree, as edges i < j, shortest first.

    With `min_samples`, an edge weighs no less than the distance from either end to its
    `min_samples`-th nearest point, itself counted: the mutual reachability of HDBSCAN. `within`
    accepts a tree whose weight is within 1 + `within` of the least; Clarkson's algorithm uses it.

    >>> import allnn
    >>> allnn.mst([0, 1, 2, 100, 101]).distance.tolist()
    [1.0, 1.0, 1.0, 98.0]
    """
    settings = Settings.of(options)
    own = settings.points(points)
    found = _allnn.mst(own, settings.native(), as_samples(min_samples, own.shape[0]), within)
    return Edges._of(found, (own.shape[0], own.shape[0]))


def linkage(
    points: ArrayLike,
    *,
    method: Literal["single", "reciprocal"] = "single",
    min_samples: int = 1,
    **options: Unpack[Options],
) -> Floats:
    """A hierarchy of clusters, as the matrix that `scipy.cluster.hierarchy` takes.

    "single" is single linkage, with `min_samples` as in `mst`. "reciprocal" merges, phase by phase,
    the clusters whose centroids are each other's nearest neighbour.

    >>> import allnn
    >>> allnn.linkage([0, 10, 11]).tolist()
    [[1.0, 2.0, 1.0, 2.0], [0.0, 3.0, 10.0, 3.0]]
    """
    settings, least = Settings.of(options), _single(method, min_samples)
    return _allnn.linkage(settings.points(points), settings.native(), least).reshape(-1, 4)


def cluster(
    points: ArrayLike,
    *,
    count: int | None = None,
    distance: float | None = None,
    method: Literal["single", "reciprocal"] = "single",
    min_samples: int = 1,
    min_size: int = 1,
    **options: Unpack[Options],
) -> Integers:
    """A label for each point, from the `linkage` cut into `count` clusters or at a `distance`.

    Clusters count from 0, in the order of their first points. Those with fewer than `min_size`
    points are noise, which is -1.

    >>> import allnn
    >>> allnn.cluster([0, 1, 2, 100, 101], count=2).tolist()
    [0, 0, 0, 1, 1]
    """
    if (count is None) == (distance is None):
        raise TypeError("give either count or distance")
    settings, least = Settings.of(options), _single(method, min_samples)
    count = None if count is None else as_count(count, "count")
    cut = (count, distance or 0, as_count(min_size, "min_size"))
    return as_labels(_allnn.cluster(settings.points(points), settings.native(), least, *cut))


def as_labels(labels: NDArray[np.uint32]) -> Integers:
    """The native module's labels, with -1 for noise."""
    wide = signed(labels, len(labels))
    if wide.dtype == np.int64:
        wide[wide == _NOISE] = -1
    return wide


def _single(method: str, min_samples: int) -> int | None:
    if method == "single":
        return as_count(min_samples, "min_samples")
    if method != "reciprocal":
        raise ValueError(f"method must be 'single' or 'reciprocal', not {method!r}")
    if min_samples != 1:
        raise ValueError("min_samples needs method='single'")
    return None
