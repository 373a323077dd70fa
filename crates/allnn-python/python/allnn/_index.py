"""Build once, then ask many questions."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _allnn
from ._input import Floats, as_count, as_radii, as_samples, checked
from ._options import Options, Rule, Settings, as_rule, check_keywords
from ._pairs import counted, shortest_first
from ._pickling import stamped, unstamped
from ._results import Edges, Neighbours, Pair


class Index:
    """A set of sites with its tree. It keeps its own copy of them, and may be shared by threads.

    The keywords are those of `Options`, with the algorithm "auto", "tree" or "brute". The methods
    give what the functions of the same names give. Where one takes queries, a flat sequence is one
    point, unless the sites have one dimension, and the columns of a table are matched by name.

    >>> import allnn
    >>> index = allnn.Index([[0, 0], [3, 4], [6, 8]])
    >>> index.query([[3, 3], [50, 50]], 1).indices.tolist()
    [[1], [2]]
    >>> index.within([0, 0], 5).target.tolist()
    [0, 1]
    >>> index.count_pairs(5)
    2
    """

    __module__ = "allnn"

    def __init__(self, points: ArrayLike, **options: Unpack[Options]) -> None:
        self._build(points, Settings.of(options))

    def _build(self, points: ArrayLike, settings: Settings) -> None:
        array, self._axes = settings.located(points)
        self._settings, self._points = settings, checked(array)
        self._index = _allnn.Index(self._points, settings.native())

    def __len__(self) -> int:
        return self._points.shape[0]

    def __repr__(self) -> str:
        return f"<allnn.Index of {len(self)} points in {self._points.shape[1]}-D>"

    def __getstate__(self) -> dict[str, Any]:
        options = asdict(self._settings)
        del options["site_columns"]
        table = {"columns": options.pop("columns"), "axes": self._axes}
        return stamped({"points": self.points, "options": options, **table})

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = unstamped(state)
        self._build(state["points"], Settings(**state["options"]))
        self._settings = replace(self._settings, columns=state.get("columns"))
        self._axes = state.get("axes")

    @property
    def points(self) -> Floats:
        """The sites, as a read-only array."""
        return self._points.array()

    def knn(self, k: int = 1, **rule: Unpack[Rule]) -> Neighbours:
        """Each site's neighbours, with `ties`, `max_distance` and `skip_coincident` as keywords."""
        return self._rows(None, k, rule)

    def query(self, queries: ArrayLike, k: int = 1, **rule: Unpack[Rule]) -> Neighbours:
        """Each query's `k` nearest sites, with the keywords of `knn`."""
        return self._rows(self._queries(queries), k, rule)

    def within(self, queries: ArrayLike, radius: ArrayLike) -> Edges:
        """The edges from each query to the sites within `radius`, which may differ by query."""
        self._settings.check_radius(radius)
        points = self._queries(queries)
        return Edges._of(self._index.within(points, as_radii(radius)), (points.shape[0], len(self)))

    def count_within(self, queries: ArrayLike, radius: ArrayLike) -> NDArray[np.int64]:
        """For each query, the number of sites within `radius`, which may differ by query."""
        self._settings.check_radius(radius)
        counter = self._index.stand_in(self._settings.threads)
        return counter.count_within(self._queries(queries), as_radii(radius)).view(np.int64)

    def pairs(self, radius: float) -> Edges:
        """The pairs i < j of the sites within `radius`."""
        self._settings.check_radius(radius)
        return self._edges(self._index.pairs(None).within(radius))

    def iter_pairs(self, radius: float) -> Iterator[Edges]:
        """The result of `pairs`, in batches that need O(n) memory."""
        self._settings.check_radius(radius)
        return map(self._edges, self._index.pairs(None).batches(radius))

    def count_pairs(self, radius: ArrayLike) -> Any:
        """The number of pairs within `radius`, or within each of many radii."""
        self._settings.check_radius(radius)
        return counted(self._index.pairs(None), radius)

    def closest_pairs(self, k: int, *, ordered: bool = True) -> Edges:
        """The `k` closest pairs, shortest first, or in any order if not `ordered`."""
        return self._edges(self._index.pairs(None).closest(as_count(k, "k"), bool(ordered)))

    def iter_closest_pairs(self) -> Iterator[Pair]:
        """All pairs, shortest first, found as they are asked for."""
        return shortest_first(self._index.pairs(None))

    def select(self, k: int) -> Pair:
        """The `k`-th closest pair, counting from 1."""
        return Pair(*self._index.pairs(None).select(as_count(k, "k")))

    def mst(self, *, min_samples: int = 1) -> Edges:
        """The minimum spanning tree of the sites, shortest edge first."""
        return self._edges(self._index.mst(as_samples(min_samples, len(self))))

    def _queries(self, queries: ArrayLike) -> _allnn.Points:
        return self._settings.queries(queries, self._axes, self._points.shape[1])

    def _rows(self, queries: _allnn.Points | None, k: int, rule: Rule) -> Neighbours:
        check_keywords(rule, Rule.__annotations__)
        return Neighbours._of(self._index.knn(queries, as_rule(k, rule), False), len(self))

    def _edges(self, found: tuple[Any, Any, Floats]) -> Edges:
        return Edges._of(found, (len(self), len(self)))
