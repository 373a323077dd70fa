"""Wires the steps into a task graph."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import getitem
from typing import Any, Self, TypedDict, cast

import dask.array as da
import dask.dataframe as dd
import numpy as np
from dask.delayed import Delayed
from dask.task_spec import TaskRef
from numpy.typing import ArrayLike, DTypeLike

from .. import _allnn
from .._input import as_count
from .._options import Metric, Rule, Settings, as_rule, check_keywords
from ._graph import Graph, concatenated
from ._groups import labels_of
from ._sources import Source, source
from ._steps import Steps, addressed, every_nth, in_order, rooted, weight

# A default tile has this many neighbours or coordinates.
_TILE_ENTRIES = 1 << 22
# The sample that the cuts are drawn from has about this many points for each tile.
_SAMPLES_A_TILE = 256
_OF_SITES = ("against", "site_columns")


class Options(TypedDict, total=False):
    """The keywords that the functions of `allnn.dask` share. Only the first three affect an answer.

    against
        A second set, of any kind that the first may be, from which the neighbours are taken.
    metric
        "l2" (the default), "l1", "linf", a number q >= 1, "cosine", "haversine", or any
        `allnn.Metric`.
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
    storage_options
        What fsspec needs to open the URLs among the files and the output.
    """

    against: Any
    metric: str | float | Metric
    box: ArrayLike | None
    columns: str | Sequence[str] | None
    site_columns: str | Sequence[str] | None
    tile_size: int | None
    threads: int | None
    storage_options: Mapping[str, Any] | None


class KnnOptions(Options, Rule, total=False):
    """The keywords of the k-NN searches: those of `Options`, and these.

    ties, max_distance, skip_coincident
        As in `allnn.knn`.
    groups, site_groups
        A label for each point, and for each site if there are sites, as a Dask array or series or a
        sequence. Only neighbours with another label are taken.
    """

    groups: Any
    site_groups: Any


def plain(options: Options) -> KnnOptions:
    """The keywords of a search that takes no more than `Options`."""
    check_keywords(options, Options.__annotations__)
    return cast(KnnOptions, options)


def one_set(options: Options) -> KnnOptions:
    """The keywords of a search that takes no second set either."""
    check_keywords(options, [k for k in Options.__annotations__ if k not in _OF_SITES])
    return cast(KnnOptions, options)


class Wiring:
    """The graph of one search. `knn` or `pairs` gives a task with the result of each tile."""

    def __init__(
        self, points: Any, options: KnnOptions, width: int, unit: str | None = None
    ) -> None:
        settings = Settings.of({"threads": 1, **options}, KnnOptions.__annotations__)
        settings.native()  # A bad metric is refused before any file is opened.
        self.graph, against, columns = Graph(), options.get("against"), options.get("columns")
        reading = (settings.geographic, options.get("storage_options"))
        self.points = source(self.graph, points, "the points", columns, *reading)
        self.sites: Source | None = None
        if against is not None:
            is_array = hasattr(against, "dtype")
            columns = options.get("site_columns", None if is_array else columns)
            sites = source(self.graph, against, "the sites", columns, *reading)
            is_given = options.get("site_columns") is not None
            self.sites = sites.like(self.points, settings.geographic, is_given)
        self.sets = [self.points] if self.sites is None else [self.points, self.sites]
        groups = [options.get("groups"), options.get("site_groups")]
        given = [labels is not None for labels in groups]
        if any(given) and given != [True, against is not None]:
            raise ValueError(
                "with sites, the points and the sites both need labels; without, only the points"
            )
        no_sample = np.empty((0, self.points.dims))
        self.steps = Steps(settings, no_sample, as_rule(1, options), any(given), unit)
        self.steps.job()
        if step := _allnn.Job.sample_step(settings.native(), self._basis().rows):
            self.steps = replace(self.steps, basis=self._every_nth(step))
        # For each set, the labels of each block.
        self.labels: Sequence[Sequence[TaskRef | None]] = (
            labels_of(self.graph, self.sets, groups[: len(self.sets)])
            if any(given)
            else [[None] * len(one.blocks) for one in self.sets]
        )

        default, size = _TILE_ENTRIES // max(width, self.points.dims, 4), options.get("tile_size")
        self.tile_size = max(default, 256) if size is None else as_count(size, "tile_size")
        # Tasks that count the points that cross tiles, and the bytes that each exchange moves.
        self.crossing: list[TaskRef] = []
        self.moved: dict[str, list[TaskRef]] = {}
        self._cut()

    def _cut(self) -> None:
        self.site_count = (self.sites or self.points).rows
        # Sites that fit one tile go to every block of the points, and nothing else need move.
        self.broadcast = self.sites is not None and self.sites.rows <= self.tile_size
        self.tiles = self._blocks_as_tiles() if self.broadcast else self._dealt()

    def reversed(self) -> Self:
        """The search from the sites to the points, in the same graph and coordinates."""
        back = copy.copy(self)
        back.sets, back.labels = self.sets[::-1], self.labels[::-1]
        back.points, back.sites = back.sets
        back._cut()
        return back

    def knn(self, k: int) -> list[TaskRef]:
        both = zip(self.tiles, self._replies(k), strict=True)
        merge = self.steps.merge
        return [
            self.graph.add("merge", merge, *tile, each, k, self.site_count) for tile, each in both
        ]

    def knn_edges(self, k: int) -> list[TaskRef]:
        both = zip(self.tiles, self._replies(k), strict=True)
        return [
            self.graph.add("merge", self.steps.merge_edges, *tile, each, k) for tile, each in both
        ]

    def _replies(self, k: int) -> Sequence[Any]:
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
        return replies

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

    def components(self, radius: float, kept: list[TaskRef]) -> list[TaskRef]:
        """For each tile, an edge from each point that is `kept` to the first of its component."""
        add, steps, count = self.graph.add, self.steps, len(self.tiles)
        blocks = zip(self.points.blocks, kept, strict=True)
        posts = [add("deal", steps.deal, *block, self.plan, None, mask) for block, mask in blocks]
        tiles = list(enumerate(self._exchange("deal", posts, count)))
        atlas = add("atlas", concatenated, [add("outline", steps.outline, p, 0) for _, p in tiles])
        sent = [add("visit", steps.visit, *tile, None, atlas, radius) for tile in tiles]
        both = zip(tiles, self._sent("visit", sent), strict=True)
        links = [add("link", steps.link, *tile, each, atlas, radius) for tile, each in both]
        united = add("unite", steps.unite, [add("shared", getitem, each, 2) for each in links])
        return [add("root", rooted, each, united) for each in links]

    def array(self, name: str, blocks: list[TaskRef], kind: DTypeLike, *width: int) -> da.Array:
        """A lazy array with a row for each point, from a task for each block."""
        for at, block in enumerate(blocks):
            key = (self.graph.name(name), at, *(0 for _ in width))
            self.graph.add(name, np.asarray, block, key=key)
        chunks = (tuple(block.rows for block, _ in self.points.blocks), *((w,) for w in width))
        return da.Array(self.graph.tasks, self.graph.name(name), chunks, dtype=kind)

    def in_order(self, found: list[TaskRef], width: int, by_target: bool = False) -> list[TaskRef]:
        """The same results in the order of their sources, in the blocks of the points."""
        return found if self.broadcast else self.by_source(found, self.points, width, by_target)

    def by_source(
        self, found: list[TaskRef], sources: Source, width: int, by_target: bool = False
    ) -> list[TaskRef]:
        """Results that are each in the order of their sources, moved to the blocks of those."""
        add = self.graph.add
        starts = add("starts", np.array, tuple(block.first_id for block, _ in sources.blocks))
        posts = [add("return", addressed, each, starts) for each in found]
        blocks = self._exchange("return", posts, len(sources.blocks))
        return [add("order", in_order, block, width, by_target) for block in blocks]

    def frame(self, tables: list[TaskRef], empty: Any) -> dd.DataFrame:
        """A lazy data frame, from a task for each partition."""
        keys = [table.key for table in tables]
        divisions = (None,) * (len(keys) + 1)
        return cast(dd.DataFrame, dd.from_graph(self.graph.tasks, empty, divisions, keys, "allnn"))

    def _basis(self) -> Source:
        return self.sites if self.sites is not None and self.sites.rows else self.points

    def _every_nth(self, step: int) -> Any:
        parts = [self.graph.add("basis", every_nth, *block, step) for block in self._basis().blocks]
        return Delayed(self.graph.add("basis", np.vstack, parts).key, self.graph.tasks).compute()

    def _blocks_as_tiles(self) -> list[tuple[int, TaskRef, TaskRef | None]]:
        points, sites = (
            [
                self.graph.add("read", self.steps.whole, *b, own)
                for b, own in zip(one.blocks, labels, strict=True)
            ]
            for one, labels in zip(self.sets, self.labels, strict=True)
        )
        all_sites = self.graph.add("sites", concatenated, sites)
        return [(0, block, all_sites) for block in points]

    def _dealt(self) -> list[tuple[int, TaskRef, TaskRef | None]]:
        add, steps = self.graph.add, self.steps
        sets = self.sets
        count = max(1, math.ceil(sum(one.rows for one in sets) / self.tile_size))
        share = min(1.0, _SAMPLES_A_TILE / self.tile_size)
        blocks = [block for one in sets for block in one.blocks] if count > 1 else []
        self.plan = add(
            "plan", steps.plan, [add("sample", steps.sample, *b, share) for b in blocks], count
        )

        def dealt(at: int) -> list[TaskRef]:
            blocks = zip(sets[at].blocks, self.labels[at], strict=True)
            posts = [add("deal", steps.deal, *block, self.plan, own) for block, own in blocks]
            return self._exchange("deal", posts, count)

        sites: Sequence[TaskRef | None] = [None] * count if self.sites is None else dealt(1)
        return list(zip(range(count), dealt(0), sites, strict=True))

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
