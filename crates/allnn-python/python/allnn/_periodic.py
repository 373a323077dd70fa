"""Neighbour lists that hold every periodic image."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _allnn
from ._input import Floats, Integers, as_matrix, checked
from ._options import as_cell, as_threads
from ._results import signed


class NeighbourList(NamedTuple):
    """`(source, target, shift, distance, vector)`, with an entry in each array for each pair.

    `vector` is `positions[target] - positions[source] + shift @ cell`, and `distance` its length.
    """

    source: Integers
    target: Integers
    shift: NDArray[np.int32]
    distance: Floats
    vector: Floats


NeighbourList.__module__ = "allnn"


def neighbour_list(
    positions: ArrayLike,
    cutoff: float,
    cell: ArrayLike,
    periodic: ArrayLike = True,
    full: bool = True,
    *,
    threads: int | None = None,
) -> NeighbourList:
    """Every periodic image of every point, its own included, that is at most `cutoff` from a point.

    The rows of `cell` are its vectors, or a flat sequence gives the sides of a rectangular one. It
    may be smaller than the cutoff, and the points may lie outside it. `periodic` is a flag for each
    vector, or one for all. If not `full`, each pair comes in one direction only.
    The pairs are ordered by (source, target, shift).

    >>> import allnn
    >>> found = allnn.neighbour_list([[0, 0]], 2.5, [[2, 0], [1, 2]], full=False)
    >>> found.shift.tolist()
    [[0, 1], [1, -1], [1, 0]]
    >>> found.vector.tolist()
    [[1.0, 2.0], [1.0, -2.0], [2.0, 0.0]]
    """
    points = checked(as_matrix(positions))
    parts = as_cell(cell, periodic)
    (source, target, distance), shifts, vectors = _allnn.neighbour_list(
        points, parts, cutoff, bool(full), as_threads(threads)
    )
    count, dims = points.shape[0], len(parts[1])
    return NeighbourList(
        signed(source, count),
        signed(target, count),
        np.ascontiguousarray(shifts.reshape(-1, 3)[:, :dims]),
        distance,
        np.ascontiguousarray(vectors.reshape(-1, 3)[:, :dims]),
    )
