"""An index whose points come and go."""

from dataclasses import asdict
from numbers import Integral
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _allnn
from ._input import Floats, Integers, as_matrix, as_radii, checked
from ._options import Options, Rule, Settings, as_rule, check_keywords
from ._pickling import stamped, unstamped
from ._results import Edges, Neighbours, signed

_ID_LIMIT = 2**32


class DynamicIndex:
    """A set of sites that can be changed between searches. Threads may share it.

    Each point has an id: the first points count from 0, later ones count on, and no id is used
    twice. The answers are those of a fresh `Index` of the living points, with ids in place of rows.
    A short row is padded with `next_id`. To start with no points, pass `np.empty((0, dimensions))`.

    The keywords are those of `Options`, but it takes no other algorithm or tree. For Mahalanobis
    distance, give `Metric.covariance`. In `insert` and the searches a flat sequence is one point,
    unless the sites have one dimension.

    >>> import allnn
    >>> index = allnn.DynamicIndex([[0, 0], [3, 4]])
    >>> index.insert([[1, 0], [6, 8]]).tolist()
    [2, 3]
    >>> index.remove([0, 2])
    >>> index.query([0, 0], 2).indices.tolist()
    [[1, 3]]
    """

    __module__ = "allnn"

    def __init__(self, points: ArrayLike, **options: Unpack[Options]) -> None:
        self._settings = Settings.of(options)
        array, self._axes = self._settings.located(points)
        first = checked(array)
        self._dims = first.shape[1]
        self._index = _allnn.DynamicIndex(first, self._settings.native())

    def __len__(self) -> int:
        return self._index.counts()[0]

    def __contains__(self, id: object) -> bool:
        return isinstance(id, Integral) and 0 <= int(id) < _ID_LIMIT and self._index.holds(int(id))

    def __repr__(self) -> str:
        return f"<allnn.DynamicIndex of {len(self)} points in {self._dims}-D>"

    def __getstate__(self) -> dict[str, Any]:
        origin, points, ids, next_id = self._index.state()
        state = {"origin": origin.array(), "points": points.array(), "ids": ids, "next_id": next_id}
        return stamped({**state, "axes": self._axes, "options": asdict(self._settings)})

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = unstamped(state)
        self._settings = Settings(**state["options"])
        self._axes = state.get("axes")
        self._dims = state["points"].shape[1]
        self._index = _allnn.DynamicIndex.restore(
            checked(as_matrix(state["origin"])),
            checked(as_matrix(state["points"])),
            np.array(state["ids"], dtype=np.uint32),
            state["next_id"],
            self._settings.native(),
        )

    @property
    def ids(self) -> Integers:
        """The ids of the living points, in rising order."""
        return signed(self._index.ids(), self.next_id)

    @property
    def next_id(self) -> int:
        """The id that the next point will get."""
        return self._index.counts()[1]

    @property
    def points(self) -> Floats:
        """A read-only copy of the living points, in the order of `ids`."""
        return self._index.state()[1].array()

    def insert(self, points: ArrayLike) -> Integers:
        """Adds points, and returns their ids."""
        new = self._checked(points)
        start = self._index.insert(new)
        end = start + new.shape[0]
        return signed(np.arange(start, end, dtype=np.uint32), end)

    def remove(self, ids: ArrayLike) -> None:
        """Removes the points of one id or many. An unknown id is a ValueError that removes none."""
        array = np.asarray(ids).reshape(-1)
        if array.size and array.dtype.kind not in "iu":
            raise TypeError(f"ids must be integers, not {array.dtype}")
        strays = array[(array < 0) | (array.astype(np.uint64) >= _ID_LIMIT)]
        if strays.size:
            raise ValueError(f"no point has the id {strays[0]}")
        self._index.remove(array.astype(np.uint32))

    def knn(self, k: int = 1, **rule: Unpack[Rule]) -> Neighbours:
        """The neighbours of each living point, with a row for each of `ids`. See `Index.knn`."""
        return self._rows(None, k, rule)

    def query(self, queries: ArrayLike, k: int = 1, **rule: Unpack[Rule]) -> Neighbours:
        """Each query's `k` nearest living points, with the keywords of `knn`."""
        return self._rows(self._checked(queries), k, rule)

    def within(self, queries: ArrayLike, radius: ArrayLike) -> Edges:
        """The edges from each query to the points within `radius`, which may differ by query."""
        points = self._checked(queries)
        edges, next_id = self._index.within(points, as_radii(radius))
        return Edges._of(edges, (points.shape[0], next_id))

    def _checked(self, points: ArrayLike) -> _allnn.Points:
        return self._settings.queries(points, self._axes, self._dims)

    def _rows(self, queries: _allnn.Points | None, k: int, rule: Rule) -> Neighbours:
        check_keywords(rule, Rule.__annotations__)
        return Neighbours._of(*self._index.knn(queries, as_rule(k, rule)))
