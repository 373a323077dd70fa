"""The tasks. Each hands its arrays to the native step of the same name."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _allnn
from .._input import Floats, checked
from .._options import Settings
from ._graph import Parcel, Post, concatenated
from ._sources import Block


class Found(NamedTuple):
    """Rows of `width` targets and distances for each source. In a list of pairs the width is 1."""

    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    distances: Floats

    @classmethod
    def none(cls) -> "Found":
        return cls(np.empty(0, np.int64), np.empty((0, 1), np.int64), np.empty((0, 1)))

    @classmethod
    def of(cls, columns: tuple[Parcel, Parcel, Floats], width: int) -> "Found":
        sources, targets, distances = columns
        return cls(
            sources.view(np.int64),
            targets.view(np.int64).reshape(-1, width),
            distances.reshape(-1, width),
        )


@dataclass(frozen=True, eq=False)
class Steps:
    settings: Settings
    # The few sites that place the origin of a metric with weights or a matrix, or else none.
    basis: Floats
    rule: tuple[int, bool, float, bool]
    has_groups: bool
    unit: str | None

    def job(self) -> _allnn.Job:
        native = self.settings.native()
        native = native if self.unit is None else native.in_unit(self.unit)
        return _allnn.Job(native, checked(self.basis), self.rule, self.has_groups)

    def sample(self, block: Block, data: Any, share: float) -> Parcel:
        with block.opened(data) as points:
            return self.job().sample(points, block.first_id, share)

    def plan(self, samples: list[Parcel], tiles: int) -> Parcel:
        return self.job().plan(concatenated(samples), tiles)

    def deal(
        self,
        block: Block,
        data: Any,
        plan: Parcel,
        labels: Parcel | None,
        kept: NDArray[np.bool_] | None = None,
    ) -> Post:
        labels = None if labels is None else aligned(labels)
        with block.opened(data) as points:
            return self.job().deal(points, block.first_id, aligned(plan), labels, kept)

    def whole(self, block: Block, data: Any, labels: Parcel | None) -> Parcel:
        """A block as one tile."""
        return concatenated(self.deal(block, data, concatenated([]), labels).values())

    def outline(self, sites: Parcel, k: int) -> Parcel:
        return self.job().outline(aligned(sites), k)

    def ask(
        self, number: int, points: Parcel, sites: Parcel | None, atlas: Parcel, k: int
    ) -> tuple[Post, int]:
        return self.job().ask(_tile(number, points, sites), aligned(atlas), k)

    def answer(self, number: int, sites: Parcel, questions: Parcel, k: int) -> Post:
        return self.job().answer(_tile(number, sites, None), aligned(questions), k)

    def merge(
        self,
        number: int,
        points: Parcel,
        sites: Parcel | None,
        replies: Parcel,
        k: int,
        missing: int,
    ) -> Found:
        return Found.of(
            self.job().merge(_tile(number, points, sites), aligned(replies), k, missing), k
        )

    def merge_edges(
        self, number: int, points: Parcel, sites: Parcel | None, replies: Parcel, k: int
    ) -> Found:
        tile = _tile(number, points, sites)
        return Found.of(self.job().merge_edges(tile, aligned(replies), k), 1)

    def link(
        self, number: int, points: Parcel, visitors: Parcel, atlas: Parcel, radius: float
    ) -> list[Parcel]:
        tile = _tile(number, points, None)
        return self.job().link(tile, aligned(visitors), aligned(atlas), radius)

    def unite(self, shared: list[Parcel]) -> tuple[Parcel, Parcel]:
        return self.job().unite(concatenated(shared))

    def visit(
        self, number: int, points: Parcel, sites: Parcel | None, atlas: Parcel, radius: float
    ) -> tuple[Post, int]:
        return self.job().visit(_tile(number, points, sites), aligned(atlas), radius)

    def pairs(
        self, number: int, points: Parcel, sites: Parcel | None, visitors: Parcel, radius: float
    ) -> Found:
        return Found.of(
            self.job().pairs(_tile(number, points, sites), aligned(visitors), radius), 1
        )


def every_nth(block: Block, data: Any, step: int) -> Floats:
    """The points whose ids are multiples of `step`."""
    with block.opened(data) as points:
        return points.array()[-block.first_id % step :: step].copy()


def rooted(links: list[Parcel], united: tuple[Parcel, Parcel]) -> Found:
    """An edge from each point of a tile to the least id of its component."""
    (ids, heads, _), (known, roots) = links, united
    at = np.searchsorted(known, heads)
    moves = np.append(known, np.uint64(2**64 - 1))[at] == heads
    heads = heads.copy()
    heads[moves] = roots[at[moves]]
    return Found.of((aligned(ids), heads, np.zeros(len(ids))), 1)


def addressed(found: Found, starts: NDArray[np.int64]) -> Post:
    """Addresses each row to the block of the output that holds its source."""
    columns = (found.sources[:, None], found.targets, found.distances)
    ends = [*np.searchsorted(found.sources, starts).tolist(), len(found.sources)]
    return {
        block: np.hstack([column[start:stop].view(np.uint64) for column in columns]).reshape(-1)
        for block, (start, stop) in enumerate(pairwise(ends))
        if start < stop
    }


def in_order(parcel: Parcel, width: int, by_target: bool) -> Found:
    """The rows of one block of the output, by source and then by target or as they came."""
    rows = aligned(parcel).view(np.int64).reshape(-1, 1 + 2 * width)
    order = np.lexsort((rows[:, 1], rows[:, 0])) if by_target else rows[:, 0].argsort(kind="stable")
    return Found(
        rows[order, 0], rows[order, 1 : 1 + width], rows[order, 1 + width :].view(np.float64)
    )


def weight(post: Post) -> int:
    return sum(parcel.nbytes for parcel in post.values())


def aligned(parcel: Parcel) -> Parcel:
    """An array that has crossed the network may start at any byte."""
    return np.require(parcel, np.uint64, ["C", "A"])


def _tile(number: int, points: Parcel, sites: Parcel | None) -> tuple[int, Parcel, Parcel | None]:
    return number, aligned(points), None if sites is None else aligned(sites)
