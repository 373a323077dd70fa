"""The tasks. Each hands its arrays to the native step of the same name."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _allnn
from .._input import Floats
from .._options import Settings
from ._graph import Parcel, Post, concatenated
from ._sources import Block


class Found(NamedTuple):
    """Rows of `width` targets and distances for each source. In a list of pairs the width is 1."""

    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    distances: Floats

    @classmethod
    def of(cls, columns: tuple[Parcel, Parcel, Floats], width: int) -> "Found":
        sources, targets, distances = columns
        return cls(
            sources.view(np.int64),
            targets.view(np.int64).reshape(-1, width),
            distances.reshape(-1, width),
        )


@dataclass(frozen=True)
class Steps:
    settings: Settings
    dims: int

    def job(self) -> _allnn.Job:
        return _allnn.Job(self.settings.native(), self.dims)

    def sample(self, block: Block, data: Any, share: float) -> Parcel:
        with block.opened(data) as points:
            return self.job().sample(points, block.first_id, share)

    def plan(self, samples: list[Parcel], tiles: int) -> Parcel:
        return self.job().plan(concatenated(samples), tiles)

    def deal(self, block: Block, data: Any, plan: Parcel) -> Post:
        with block.opened(data) as points:
            return self.job().deal(points, block.first_id, _aligned(plan))

    def whole(self, block: Block, data: Any) -> Parcel:
        """A block as one tile."""
        return concatenated(self.deal(block, data, concatenated([])).values())

    def outline(self, sites: Parcel, k: int) -> Parcel:
        return self.job().outline(_aligned(sites), k)

    def ask(
        self, number: int, points: Parcel, sites: Parcel | None, atlas: Parcel, k: int
    ) -> tuple[Post, int]:
        return self.job().ask(_tile(number, points, sites), _aligned(atlas), k)

    def answer(self, number: int, sites: Parcel, questions: Parcel, k: int) -> Post:
        return self.job().answer(_tile(number, sites, None), _aligned(questions), k)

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
            self.job().merge(_tile(number, points, sites), _aligned(replies), k, missing), k
        )

    def visit(
        self, number: int, points: Parcel, sites: Parcel | None, atlas: Parcel, radius: float
    ) -> tuple[Post, int]:
        return self.job().visit(_tile(number, points, sites), _aligned(atlas), radius)

    def pairs(
        self, number: int, points: Parcel, sites: Parcel | None, visitors: Parcel, radius: float
    ) -> Found:
        return Found.of(
            self.job().pairs(_tile(number, points, sites), _aligned(visitors), radius), 1
        )


def addressed(found: Found, starts: NDArray[np.int64]) -> Post:
    """Addresses each row to the block of the output that holds its source."""
    columns = (found.sources[:, None], found.targets, found.distances)
    ends = [*np.searchsorted(found.sources, starts).tolist(), len(found.sources)]
    return {
        block: np.hstack([column[start:stop].view(np.uint64) for column in columns]).reshape(-1)
        for block, (start, stop) in enumerate(pairwise(ends))
        if start < stop
    }


def in_order(parcel: Parcel, width: int) -> Found:
    """The rows of one block of the output, by source and then by first target."""
    rows = _aligned(parcel).view(np.int64).reshape(-1, 1 + 2 * width)
    order = (
        np.lexsort((rows[:, 1], rows[:, 0])) if width == 1 else rows[:, 0].argsort(kind="stable")
    )
    return Found(
        rows[order, 0], rows[order, 1 : 1 + width], rows[order, 1 + width :].view(np.float64)
    )


def weight(post: Post) -> int:
    return sum(parcel.nbytes for parcel in post.values())


def _aligned(parcel: Parcel) -> Parcel:
    """An array that has crossed the network may start at any byte."""
    return np.require(parcel, np.uint64, ["C", "A"])


def _tile(number: int, points: Parcel, sites: Parcel | None) -> tuple[int, Parcel, Parcel | None]:
    return number, _aligned(points), None if sites is None else _aligned(sites)
