"""Wires the steps into a task graph."""

import math
from collections.abc import Sequence
from operator import getitem
from typing import Any, TypedDict

import numpy as np
from dask.task_spec import TaskRef
from numpy.typing import ArrayLike

from .._input import as_count
from .._options import Metric, Settings
from ._graph import Graph, concatenated
from ._sources import Source, source
from ._steps import Steps, addressed, in_order, weight

# A default tile has this many neighbours or coordinates.
_TILE_ENTRIES = 1 << 22
# The sample that the cuts are drawn from has about this many points for each tile.
_SAMPLES_A_TILE = 256


class Options(TypedDict, total=False):
    """The keywords that the functions of `allnn.dask` share. Only the first three affect an answer.

    against
        A second set, of any kind that the first may be, from which the neighbours are taken.
    metric
        "l2" (the default), "l1", "linf", a number q >= 1, "cosine", "haversine", or
        `allnn.Metric.great_circle(radius)`.
    box
        The period of each axis, or one for all; 0 leaves an axis open.
    columns, site_columns
        The coordinates of files or of a data frame. By default they are found as `allnn.read` and
        `allnn.knn` find them. The sites use `columns` unless they are an array or have their own,
        and without their own they are matched with the points by name.
    tile_size
        The points in a tile. The default keeps a tile's neighbours to about four million.
    threads
        The threads of each task. The default is 1, since Dask runs tasks side by side.
    """

    against: Any
    metric: str | float | Metric
    box: ArrayLike | None
    columns: str | Sequence[str] | None
    site_columns: str | Sequence[str] | None
    tile_size: int | None
    threads: int | None


class Wiring:
    """The graph of one search. `knn` or `pairs` gives a task with the result of each tile."""

    def __init__(self, points: Any, options: Options, width: int) -> None:
        settings = Settings.of({"threads": 1, **options}, Options.__annotations__)
        if settings.cell is not None:
            raise ValueError("allnn.dask takes a periodic box, but no cell")
        settings.native()  # A bad metric is refused before any file is opened.
        self.graph, against, columns = Graph(), options.get("against"), options.get("columns")
        self.points = source(self.graph, points, "the points", columns, settings.geographic)
        self.sites: Source | None = None
        if against is not None:
            is_array = hasattr(against, "dtype")
            columns = options.get("site_columns", None if is_array else columns)
            sites = source(self.graph, against, "the sites", columns, settings.geographic)
            is_given = options.get("site_columns") is not None
            self.sites = sites.like(self.points, settings.geographic, is_given)
        self.steps = Steps(settings, self.points.dims)
        self.steps.job()

        default, size = _TILE_ENTRIES // max(width, self.points.dims, 4), options.get("tile_size")
        self.tile_size = max(default, 256) if size is None else as_count(size, "tile_size")
        self.site_count = (self.sites or self.points).rows
        # Tasks that count the points that cross tiles, and the bytes that each exchange moves.
        self.crossing: list[TaskRef] = []
        self.moved: dict[str, list[TaskRef]] = {}
        # Sites that fit one tile go to every block of the points, and nothing else need move.
        self.broadcast = self.sites is not None and self.sites.rows <= self.tile_size
        self.tiles = self._blocks_as_tiles() if self.broadcast else self._dealt()

    def knn(self, k: int) -> list[TaskRef]:
        add, steps = self.graph.add, self.steps
        replies: Sequence[Any] = [concatenated([])] * len(self.tiles)
        if not self.broadcast:
            atlas = self._atlas(k)
            asked = self._sent(
                "ask", [add("ask", steps.ask, *tile, atlas, k) for tile in self.tiles]
            )
            answers = [
                add("answer", steps.answer, number, sites or points, questions, k)
                for (number, points, sites), questions in zip(self.tiles, asked, strict=True)
            ]
            replies = self._exchange("answer", answers, len(self.tiles))
        both = zip(self.tiles, replies, strict=True)
        return [add("merge", steps.merge, *tile, each, k, self.site_count) for tile, each in both]

    def pairs(self, radius: float) -> list[TaskRef]:
        add, steps = self.graph.add, self.steps
        visitors: Sequence[Any] = [concatenated([])] * len(self.tiles)
        if not self.broadcast:
            atlas = self._atlas(0)
            visitors = self._sent(
                "visit", [add("visit", steps.visit, *tile, atlas, radius) for tile in self.tiles]
            )
        both = zip(self.tiles, visitors, strict=True)
        return [add("pairs", steps.pairs, *tile, each, radius) for tile, each in both]

    def in_order(self, found: list[TaskRef], width: int) -> list[TaskRef]:
        """The same results in the order of their sources, in the blocks of the points."""
        if self.broadcast:
            return found
        add = self.graph.add
        starts = add("starts", np.array, tuple(block.first_id for block, _ in self.points.blocks))
        posts = [add("return", addressed, each, starts) for each in found]
        blocks = self._exchange("return", posts, len(self.points.blocks))
        return [add("order", in_order, block, width) for block in blocks]

    def _blocks_as_tiles(self) -> list[tuple[int, TaskRef, TaskRef | None]]:
        def whole(one: Source) -> list[TaskRef]:
            return [self.graph.add("read", self.steps.whole, *block) for block in one.blocks]

        sites = self.graph.add("sites", concatenated, whole(self.sites or self.points))
        return [(0, points, sites) for points in whole(self.points)]

    def _dealt(self) -> list[tuple[int, TaskRef, TaskRef | None]]:
        add, steps = self.graph.add, self.steps
        sets = [self.points] if self.sites is None else [self.points, self.sites]
        count = max(1, math.ceil(sum(one.rows for one in sets) / self.tile_size))
        share = min(1.0, _SAMPLES_A_TILE / self.tile_size)
        blocks = [block for one in sets for block in one.blocks] if count > 1 else []
        plan = add(
            "plan", steps.plan, [add("sample", steps.sample, *b, share) for b in blocks], count
        )

        def dealt(one: Source) -> list[TaskRef]:
            return self._exchange(
                "deal", [add("deal", steps.deal, *b, plan) for b in one.blocks], count
            )

        sites: Sequence[TaskRef | None] = (
            [None] * count if self.sites is None else dealt(self.sites)
        )
        return list(zip(range(count), dealt(self.points), sites, strict=True))

    def _atlas(self, k: int) -> TaskRef:
        add = self.graph.add
        outlines = [add("outline", self.steps.outline, s or p, k) for _, p, s in self.tiles]
        return add("atlas", concatenated, outlines)

    def _sent(self, step: str, sent: list[TaskRef]) -> list[TaskRef]:
        self.crossing += [self.graph.add("count", getitem, each, 1) for each in sent]
        posts = [self.graph.add(f"{step}-post", getitem, each, 0) for each in sent]
        return self._exchange(step, posts, len(self.tiles))

    def _exchange(self, step: str, posts: list[TaskRef], count: int) -> list[TaskRef]:
        weights = [self.graph.add("count", weight, post) for post in posts]
        self.moved.setdefault(step, []).extend(weights)
        return self.graph.exchange(step, posts, count)
