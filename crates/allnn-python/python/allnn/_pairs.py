"""Close pairs: by radius, in order, and by rank."""

from collections.abc import Iterator
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _allnn
from ._input import as_count, as_radii
from ._options import Settings, TwoSets
from ._results import Edges, Pair


def pairs(
    points: ArrayLike,
    radius: float,
    *,
    against: ArrayLike | None = None,
    **options: Unpack[TwoSets],
) -> Edges:
    """The pairs i < j whose distance is at most `radius`, ordered by (i, j).

    With `against`, they are the pairs of a point i and one of those sites j. A list that would not
    fit in memory is a MemoryError: see `count_pairs` and `iter_pairs`.

    >>> import allnn
    >>> source, target, distance = allnn.pairs([0, 1, 3, 7], 2)
    >>> source.tolist(), target.tolist(), distance.tolist()
    ([0, 1], [1, 2], [1.0, 2.0])
    """
    found, shape = _pair_set(points, against, options, radius)
    return Edges._of(found.within(radius), shape)


def iter_pairs(
    points: ArrayLike,
    radius: float,
    *,
    against: ArrayLike | None = None,
    **options: Unpack[TwoSets],
) -> Iterator[Edges]:
    """The result of `pairs`, in order, in batches that need O(n) memory.

    >>> import allnn
    >>> float(sum(batch.distance.sum() for batch in allnn.iter_pairs([0, 1, 3, 7], 2)))
    3.0
    """
    found, shape = _pair_set(points, against, options, radius, is_lazy=True)
    return (Edges._of(batch, shape) for batch in found.batches(radius))


def count_pairs(
    points: ArrayLike,
    radius: ArrayLike,
    *,
    against: ArrayLike | None = None,
    **options: Unpack[TwoSets],
) -> Any:
    """The number of pairs within `radius` as an int, or within each of many radii as an array.

    >>> import allnn
    >>> allnn.count_pairs([0, 1, 3, 7], 3)
    3
    >>> allnn.count_pairs([0, 1, 3, 7], [1, 10]).tolist()
    [1, 6]
    """
    return counted(_pair_set(points, against, options, radius)[0], radius)


def closest_pairs(
    points: ArrayLike,
    k: int,
    *,
    ordered: bool = True,
    against: ArrayLike | None = None,
    absolute_error: float | None = None,
    **options: Unpack[TwoSets],
) -> Edges:
    """The `k` closest pairs, shortest first, or in any order if not `ordered`.

    With `algorithm="clarkson"`, the closest pair between two sets in "l1" may be `absolute_error`
    too long.

    >>> import allnn
    >>> allnn.closest_pairs([0, 1, 3, 7], 3).distance.tolist()
    [1.0, 2.0, 3.0]
    """
    found, shape = _pair_set(points, against, options, error=absolute_error)
    return Edges._of(found.closest(as_count(k, "k"), bool(ordered)), shape)


def iter_closest_pairs(
    points: ArrayLike, *, against: ArrayLike | None = None, **options: Unpack[TwoSets]
) -> Iterator[Pair]:
    """All pairs, shortest first, found as they are asked for.

    >>> import allnn
    >>> next(allnn.iter_closest_pairs([0, 5, 6]))
    Pair(source=1, target=2, distance=1.0)
    """
    return shortest_first(_pair_set(points, against, options, is_lazy=True)[0])


def select(
    points: ArrayLike, k: int, *, against: ArrayLike | None = None, **options: Unpack[TwoSets]
) -> Pair:
    """The `k`-th closest pair, counting from 1, without listing those before it.

    >>> import allnn
    >>> allnn.select([0, 1, 3, 7], 4)
    Pair(source=2, target=3, distance=4.0)
    """
    return Pair(*_pair_set(points, against, options)[0].select(as_count(k, "k")))


def counted(found: _allnn.PairSet, radius: ArrayLike) -> Any:
    counts = found.count(as_radii(radius).tolist()).view(np.int64)
    return counts.reshape(np.shape(radius)) if np.ndim(radius) else int(counts[0])


def shortest_first(found: _allnn.PairSet) -> Iterator[Pair]:
    for source, target, distance in found.shortest_first():
        yield from map(Pair, source.tolist(), target.tolist(), distance.tolist())


def _pair_set(
    points: ArrayLike,
    against: ArrayLike | None,
    options: TwoSets,
    radius: ArrayLike = 0,
    error: float | None = None,
    *,
    is_lazy: bool = False,
) -> tuple[_allnn.PairSet, tuple[int, int]]:
    settings = Settings.of(options, TwoSets.__annotations__)
    settings.check_radius(radius)
    own, sites = settings.both(points, against, lent=not is_lazy)
    found = _allnn.PairSet(own, sites, settings.native(), error)
    return found, (own.shape[0], (sites or own).shape[0])
