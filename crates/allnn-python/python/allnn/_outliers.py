"""Points that lie apart from the rest."""

from typing import Literal, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _allnn
from ._input import Floats, as_count
from ._options import Options, Settings

# The keyword that each method takes, and its default.
_METHODS = {
    "statistical": ("multiplier", 2.0),
    "radius": ("radius", None),
    "lof": ("threshold", 1.5),
}


class Outliers(NamedTuple):
    """The named tuple `(score, outlier)`: higher is more outlying, and a Boolean mask."""

    score: Floats
    outlier: NDArray[np.bool_]


Outliers.__module__ = "allnn"


def outliers(
    points: ArrayLike,
    k: int | None = None,
    *,
    method: Literal["statistical", "radius", "lof"] = "statistical",
    multiplier: float | None = None,
    radius: float | None = None,
    threshold: float | None = None,
    **options: Unpack[Options],
) -> Outliers:
    """A score for each point from its `k` nearest others, and whether that makes it an outlier.

    "statistical" (k = 8)
        The score is their mean distance. As in PDAL, outliers begin `multiplier` (2) standard
        deviations above the mean score.
    "radius" (k = 2)
        The score is the distance to the k-th. An outlier has fewer than k others within `radius`.
    "lof" (k = 20)
        The score is the local outlier factor, as in scikit-learn. An outlier's is above
        `threshold` (1.5).

    >>> import allnn
    >>> score, outlier = allnn.outliers([0, 1, 2, 3, 50], 1, multiplier=1)
    >>> score.tolist(), outlier.tolist()
    ([1.0, 1.0, 1.0, 1.0, 47.0], [False, False, False, False, True])
    """
    settings = Settings.of(options)
    number = as_number(method, multiplier, radius, threshold)
    k = None if k is None else as_count(k, "k")
    return Outliers(*_allnn.outliers(settings.points(points), settings.native(), method, number, k))


def as_number(
    method: str, multiplier: float | None, radius: float | None, threshold: float | None
) -> float:
    """The one of these that the method takes."""
    if method not in _METHODS:
        raise ValueError(f"method must be 'statistical', 'radius' or 'lof', not {method!r}")
    given = {"multiplier": multiplier, "radius": radius, "threshold": threshold}
    for other, (keyword, _) in _METHODS.items():
        if other != method and given[keyword] is not None:
            raise ValueError(f"{keyword} needs method={other!r}")
    keyword, default = _METHODS[method]
    number = default if given[keyword] is None else given[keyword]
    if number is None:
        raise ValueError(f"method={method!r} needs a {keyword}")
    return number
