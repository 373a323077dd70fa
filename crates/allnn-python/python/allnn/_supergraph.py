"""Sparse graphs that contain a minimum spanning tree."""

from typing import Literal, Unpack

from numpy.typing import ArrayLike

from . import _allnn
from ._options import Options, Settings
from ._results import Edges


def supergraph(
    points: ArrayLike, kind: Literal["yao", "planar-l1"] = "yao", **options: Unpack[Options]
) -> Edges:
    """O(n) edges i < j, shortest first, among which is a minimum spanning tree.

    "yao" joins each point to its nearest in each of a family of narrow cones. "planar-l1" has at
    most 4n edges, and needs planar points and `metric="l1"`. Both are from Clarkson's thesis.

    >>> import allnn
    >>> allnn.supergraph([[0, 0], [1, 2], [5, 2]], "planar-l1", metric="l1").distance.tolist()
    [3.0, 4.0, 7.0]
    """
    settings = Settings.of(options)
    own = settings.points(points)
    return Edges._of(_allnn.supergraph(own, kind, settings.native()), (own.shape[0], own.shape[0]))
