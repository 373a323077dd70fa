"""Matching the rows of two sets by their distance."""

from typing import Any, Literal, NamedTuple, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _allnn
from ._beside import side_by_side
from ._input import Floats
from ._options import Settings, TwoSets, as_rule

_Frame = TypeVar("_Frame")
_UNMATCHED = 2**32 - 1


class Matches(NamedTuple):
    """The named tuple `(left, right, distance)`, by left row and then nearest first.

    In a left join, a row with no match has the right row -1 and the distance NaN.
    """

    left: NDArray[np.int64]
    right: NDArray[np.int64]
    distance: Floats


Matches.__module__ = "allnn"


class JoinOptions(TwoSets, total=False):
    """The keywords of `match` and `join`."""

    max_distance: float | str | None
    match: Literal["nearest", "all", "mutual", "one-to-one"]
    how: Literal["inner", "left"]
    ties: Literal["first", "all"]
    unit: str | None


def match(left: ArrayLike, right: ArrayLike, k: int = 1, **options: Unpack[JoinOptions]) -> Matches:
    """The pairs of a left and a right row that match, as row numbers. It takes these and `Options`:

    match
        "nearest" (the default): each left row and its `k` nearest right rows. "all": every pair
        within `max_distance`. "mutual": pairs in which each is among the other's `k` nearest.
        "one-to-one": each left row's nearest, and where several have the same, only the closest.
    max_distance
        No rows match that are farther apart. Under "haversine" or "sky" it may be text with a unit,
        such as "500m" or "1arcsec"; a bare number is in kilometres or degrees.
    unit
        That of the distances returned: "m", "km", "mi", "deg", "arcmin" or "arcsec".
    how
        "inner" (the default), or "left", which also lists the left rows that have no match.
    ties
        "first" (the default) keeps the lowest rows of those tied with the k-th; "all" keeps all.
    site_columns
        The coordinates of `right`, if they are not those of `columns`.

    >>> import allnn
    >>> allnn.match([0, 3, 50], [2, 9], match="one-to-one", max_distance=10, how="left").right
    array([-1,  0, -1])
    """
    how = options.get("how", "inner")
    if how not in ("inner", "left"):
        raise ValueError(f"how must be 'inner' or 'left', not {how!r}")
    k, all_ties, _, _ = as_rule(k, {"ties": options.get("ties", "first")})
    own, sites, native, limit = _prepared(left, right, options)
    rule = (options.get("match", "nearest"), k, all_ties, limit, how == "left")
    lefts, rights, distances = _allnn.join(own, sites, native, rule)
    partners = np.where(rights == _UNMATCHED, -1, rights.astype(np.int64))
    return Matches(lefts.astype(np.int64), partners, distances)


def join(
    left: _Frame, right: Any, k: int = 1, *, count: bool = False, **options: Unpack[JoinOptions]
) -> _Frame:
    """Each row of `left` beside the rows of `right` that match it, and then their `distance`.

    Both are pandas or GeoPandas frames, or both polars frames, or both Arrow tables, and the result
    is of the kind of `left`. A name that both have gets `_right`. It has the keywords of `match`.
    With `count`, each left row gets instead the `count` of right rows within `max_distance`.

    >>> import allnn, pandas as pd
    >>> shops = pd.DataFrame({"shop": ["a", "b"], "lon": [4.90, 4.95], "lat": [52.37, 52.36]})
    >>> stops = pd.DataFrame({"stop": ["Dam"], "lon": [4.893], "lat": [52.373]})
    >>> joined = allnn.join(shops, stops, metric="haversine", max_distance="1km", unit="m")
    >>> joined[["shop", "stop", "distance"]].round().values.tolist()
    [['a', 'Dam', 581.0]]
    """
    if not count:
        combine = side_by_side(left, right)
        lefts, rights, distances = match(left, right, k, **options)  # type: ignore[arg-type]
        return combine(lefts, rights, "distance", distances)
    if k != 1 or {"match", "how", "ties"} & options.keys():
        raise ValueError("count takes every row in range: leave out k, match, how and ties")
    combine = side_by_side(left, None)
    own, sites, native, limit = _prepared(left, right, options)
    if limit is None:
        raise ValueError("count needs a max_distance")
    counts = _allnn.join_count(own, sites, native, limit).astype(np.int64)
    return combine(np.arange(len(counts)), None, "count", counts)


def _prepared(
    left: Any, right: Any, options: JoinOptions
) -> tuple[_allnn.Points, _allnn.Points, _allnn.Options, float | None]:
    settings = Settings.of(options, JoinOptions.__annotations__)
    native, unit, given = settings.native(), options.get("unit"), options.get("max_distance")
    limit = None if given is None else native.length(str(given), unit)
    own, sites = settings.both(left, right)
    if sites is None:
        raise TypeError("right must be a table or an array, not None")
    return own, sites, native if unit is None else native.in_unit(unit), limit
