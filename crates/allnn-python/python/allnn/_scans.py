"""The normals of a scanned surface, and thinning."""

from typing import NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _allnn
from ._input import Floats, as_count, warn
from ._options import Options, Settings

_FEATURES = ("linearity", "planarity", "scattering", "verticality")


class Surface(NamedTuple):
    """The named tuple `(normals, curvature, features)`.

    `normals` has shape (n, 3). `features` maps "linearity", "planarity", "scattering" and
    "verticality" to their values if they were asked for, and is otherwise empty.
    """

    normals: Floats
    curvature: Floats
    features: dict[str, Floats]


Surface.__module__ = "allnn"


def normals(
    points: ArrayLike,
    k: int | None = None,
    *,
    radius: float | None = None,
    towards: ArrayLike | None = None,
    features: bool = False,
    **options: Unpack[Options],
) -> Surface:
    """The plane that best fits each point in space with its `k` (8) nearest others.

    With `radius`, it is fitted to all the points within that. Normals point upwards, or `towards`
    a viewpoint. Where the neighbours lie on one line they are NaN, and there is a warning.

    >>> import allnn
    >>> floor = [[0, 0, 5], [1, 0, 5], [0, 1, 5], [1, 1, 5]]
    >>> allnn.normals(floor, towards=[0, 0, 0]).normals[:, 2].tolist()
    [-1.0, -1.0, -1.0, -1.0]
    """
    settings = Settings.of(options)
    if k is not None and radius is not None:
        raise ValueError("give k or radius, not both")
    if towards is not None and np.shape(towards) != (3,):
        raise ValueError(f"towards must be three numbers, not of shape {np.shape(towards)}")
    viewpoint = None if towards is None else np.asarray(towards, dtype=np.float64).tolist()
    reach = (None if k is None else as_count(k, "k"), radius)
    own = settings.points(points)
    columns = _allnn.normals(own, settings.native(), reach, viewpoint, bool(features))
    if undefined := np.count_nonzero(np.isnan(columns[3])):
        warn(f"{undefined} points have no normal, since their neighbours lie on one line")
    named = dict(zip(_FEATURES, columns[4:], strict=False))
    return Surface(np.column_stack(columns[:3]), columns[3], named)


def thin(points: ArrayLike, spacing: float | str, **options: Unpack[Options]) -> NDArray[np.bool_]:
    """A mask of the points to keep, so that no two are nearer than `spacing`.

    In the order of the rows, a point is dropped if it is nearer than that to one that is kept. On
    the Earth or the sky, the spacing may have a unit, as in "500m".

    >>> import allnn
    >>> allnn.thin([0, 1, 2, 3, 9], 2).tolist()
    [True, False, True, False, True]
    """
    settings = Settings.of(options)
    native = settings.native()
    return _allnn.thin(settings.points(points), native, native.length(str(spacing), None))
