"""What a tree holds: its points, its attributes and its native indexes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _allnn
from .._input import Floats, as_array, as_count, checked
from .._options import Settings
from .._pickling import stamped, unstamped
from ._nodes import BinaryTree

# A program that tries ever new exponents must not fill the memory with their indexes.
_MOST_CACHED = 16


class Base:
    __slots__ = ("__dict__", "__weakref__", "_box", "_index", "_leafsize", "_made", "_points")

    def _build(self, data: ArrayLike, leafsize: int, boxsize: ArrayLike | None) -> None:
        array = as_array(np.asarray(data) if isinstance(data, np.ndarray) else data)
        if array.ndim != 2:
            raise ValueError(
                "data must be of shape (n, m), where there are n points of dimension m"
            )
        self._leafsize, self._points = as_count(int(leafsize), "leafsize"), checked(array)
        self._made: dict[Any, Any] = {}
        self._box: list[float] | None = None
        if boxsize is not None:
            box = np.broadcast_to(np.asarray(boxsize, dtype=np.float64), array.shape[1:])
            self._box = box.tolist()
        self._index = _allnn.Index(self._points, self._options(2.0))
        if boxsize is not None:
            outside = (box > 0) & ((array < 0) | (array >= box))
            if outside.any():
                row, axis = np.argwhere(outside)[0]
                where = f"row {row}, column {axis} is {array[row, axis]}"
                raise ValueError(f"{where}, outside the periodic box [0, {box[axis]})")

    def __getstate__(self) -> dict[str, Any]:
        state = {"data": self.data, "leafsize": self._leafsize, "boxsize": self._box}
        return stamped({**state, "attributes": self.__dict__})

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = unstamped(state)
        self._build(state["data"], state["leafsize"], state["boxsize"])
        self.__dict__.update(state["attributes"])

    @property
    def n(self) -> int:
        """The number of points."""
        return self._points.shape[0]

    @property
    def m(self) -> int:
        """Their dimension."""
        return self._points.shape[1]

    @property
    def leafsize(self) -> int:
        """The most points in a leaf of `tree`. It has no effect on the searches."""
        return self._leafsize

    @property
    def data(self) -> Floats:
        """The tree's own read-only copy of the points."""
        return self._array("data", self._points.array)

    @property
    def boxsize(self) -> Floats | None:
        """The period of each axis, or None."""
        return None if self._box is None else self._array("box", lambda: np.array(self._box))

    @property
    def mins(self) -> Floats:
        """The least coordinate on each axis."""
        return self._array("mins", lambda: self.data.min(axis=0) if self.n else np.zeros(self.m))

    @property
    def maxes(self) -> Floats:
        """The greatest coordinate on each axis."""
        return self._array("maxes", lambda: self.data.max(axis=0) if self.n else np.zeros(self.m))

    @property
    def size(self) -> int:
        """The number of nodes in `tree`."""
        return len(self._binary().nodes)

    @property
    def indices(self) -> NDArray[np.intp]:
        """The rows, in the order of the leaves of `tree`."""
        return self._binary().indices

    def _array(self, name: str, make: Any) -> Floats:
        if name not in self._made:
            self._made[name] = make()
            self._made[name].flags.writeable = False
        array: Floats = self._made[name]
        return array

    def _binary(self) -> BinaryTree:
        if "binary" not in self._made:
            self._made["binary"] = BinaryTree(self._points, self._leafsize)
        tree: BinaryTree = self._made["binary"]
        return tree

    def _options(self, p: float) -> _allnn.Options:
        return Settings((":minkowski", p, ()), self._box, threads=1).native()

    def _under(self, p: float) -> _allnn.Index:
        return self._index if p == 2 else self._index.with_exponent(float(p))

    def _searcher(self, p: float, workers: int | None) -> _allnn.StandIn:
        p = float(p)
        searcher: _allnn.StandIn | None = self._made.get((p, workers))
        if searcher is None:
            searcher = self._under(p).stand_in(as_workers(workers))
            if len(self._made) < _MOST_CACHED:
                self._made[p, workers] = searcher
        return searcher

    def _pairs(self, p: float, workers: int | None) -> _allnn.PairSet:
        p = float(p)
        pairs: _allnn.PairSet | None = self._made.get(("pairs", p, workers))
        if pairs is None:
            pairs = self._under(p).with_threads(as_workers(workers)).pairs(None)
            if len(self._made) < _MOST_CACHED:
                self._made["pairs", p, workers] = pairs
        return pairs


def as_workers(workers: int | None) -> int:
    if workers is None:
        return 1
    if workers == -1:
        return 0
    if workers < 1:
        raise ValueError(f"workers is {workers}, but it must be -1 or at least 1")
    return as_count(workers, "workers")


def slackened(radius: Any, eps: float) -> Any:
    """With any tolerance at all, a point that only rounding puts outside a radius is inside."""
    if not eps >= 0:
        raise ValueError(f"eps is {eps}, but it must be at least 0")
    return radius * (1 + min(eps, 1e-12)) if eps else radius
