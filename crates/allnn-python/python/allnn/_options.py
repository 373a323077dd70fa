"""The keywords that the searches share."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, Self, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _allnn
from ._columns import as_frame
from ._input import as_array, as_count, checked, in_degrees, warn
from ._tables import Located, Names, locate

_GEOGRAPHIC = (":sphere", "sky", "haversine", "great-circle", "great_circle", "greatcircle")


@dataclass(frozen=True)
class Metric:
    """A metric that needs more than a name. Make one with a class method.

    >>> import allnn
    >>> metric = allnn.Metric.weighted([1, 100])
    >>> allnn.knn([[0, 0], [5, 0], [0, 1]], 1, metric=metric).distances.ravel().tolist()
    [5.0, 5.0, 10.0]
    """

    __module__ = "allnn"

    _name: str
    _number: float = 0.0
    _values: tuple[float, ...] = ()

    @classmethod
    def weighted(cls, weights: ArrayLike, *, p: float = 2.0) -> Self:
        """L_p in which each |a - b|^p is multiplied by the weight of its axis, as in scipy."""
        return cls(":weighted", float(p), _numbers(weights))

    @classmethod
    def great_circle(cls, radius: float) -> Self:
        """The arc between (longitude, latitude) in degrees, on a sphere. Radius 1 gives radians."""
        return cls(":sphere", float(radius))

    @classmethod
    def covariance(cls, matrix: ArrayLike) -> Self:
        """Mahalanobis distance from this covariance matrix, which may be singular."""
        return cls(":covariance", 0.0, _numbers(matrix))

    @classmethod
    def quadratic_form(cls, matrix: ArrayLike) -> Self:
        """The root of (a - b)' A (a - b), for a positive semidefinite A such as scipy's `VI`."""
        return cls(":form", 0.0, _numbers(matrix))


class Options(TypedDict, total=False):
    """The keywords that every search takes. Only the first five can change an answer.

    metric
        "l2" (the default), "l1", "linf", a number q >= 1, "cosine", "haversine" (longitude and
        latitude in degrees; kilometres), "sky" (right ascension and declination; degrees),
        "mahalanobis", their usual other names, or a `Metric`.
    box
        The period of each axis, or one for all; 0 leaves an axis open.
    cell, periodic
        A periodic cell of any shape, whose rows are its vectors, and whether it repeats along each
        (by default, along all). Distances are Euclidean, to the nearest image.
    columns
        The coordinates of a table, as names or as in `read`. By default they are found as in a
        file, but a table of nothing but measurements gives all of them.
    algorithm
        "auto" (the default), "tree", "brute", or a paper's: "vaidya", "clarkson",
        "clarkson-levels", "ma-li", "ebadian" or "dickerson-eppstein".
    tree
        "cube", "rst" or "quadtree", if not the algorithm's own.
    cell_sort
        "bucketed" (the default) or "randomised": how a paper's algorithm sorts its quadtree.
    seed
        For the randomised algorithms. It changes their work, not their answer.
    threads
        The most threads to use. The default, None, is one for each core, as are 0 and -1.
    """

    metric: str | float | Metric
    box: ArrayLike | None
    cell: ArrayLike | None
    periodic: ArrayLike | None
    columns: Names
    algorithm: str
    tree: str | None
    cell_sort: str | None
    seed: int
    threads: int | None


class TwoSets(Options, total=False):
    """The keywords of a search that may have sites: those of `Options`, and this.

    site_columns
        The coordinates of the sites, in the order of those of the points. By default they are
        chosen as for the points, and matched with them by name.
    """

    site_columns: Names


class Rule(TypedDict, total=False):
    """The keywords that say what belongs in a row of neighbours."""

    ties: Literal["first", "all"]
    max_distance: float
    skip_coincident: bool


class KnnOptions(TwoSets, Rule, total=False):
    """The keywords of `knn` and `knn_edges`: those of `Options`, and these.

    ties
        "first" (the default) keeps the lowest rows of those tied with the k-th; "all" keeps all.
    max_distance
        Leaves out neighbours that are farther than this.
    skip_coincident
        Leaves out the copies of a point.
    against
        Takes the neighbours from these sites, not from the points themselves.
    site_columns
        Their coordinates, in the order of those of the points. By default they are matched by name.
    include_self
        Counts each point as the first of its own k neighbours, as UMAP expects.
    groups, site_groups
        A label of any type for each point, and for each site if there are sites. Only neighbours
        with another label are taken.
    ignore
        A Boolean mask of the sites (or the points) that are nobody's neighbour.
    within
        Goes faster in many dimensions. Each distance is a true one, and at most 1 + `within` times
        the exact one in its place.
    absolute_error
        Lets one of Clarkson's algorithms stop early, with each distance at most this much too long.
    near_ties
        With "clarkson-levels", also keeps every point within this much of the k-th distance.
    """

    against: ArrayLike | None
    include_self: bool
    groups: ArrayLike | None
    site_groups: ArrayLike | None
    ignore: ArrayLike | None
    within: float | None
    absolute_error: float | None
    near_ties: float | None


@dataclass(frozen=True)
class Settings:
    """`Options` in plain values, which can be stored."""

    metric: tuple[str, float, tuple[float, ...]] = ("l2", 0.0, ())
    box: list[float] | None = None
    algorithm: str = "auto"
    tree: str | None = None
    threads: int = 0
    cell_sort: str | None = None
    seed: int = 0
    columns: Names = None
    site_columns: Names = None
    cell: "_allnn._Cell | None" = None

    @classmethod
    def of(cls, given: Mapping[str, Any], known: Collection[str] = Options.__annotations__) -> Self:
        check_keywords(given, known)
        metric, box = given.get("metric", "l2"), given.get("box")
        if isinstance(metric, str):
            metric = Metric(metric)
        elif isinstance(metric, Real):
            metric = Metric(":minkowski", float(metric))
        elif not isinstance(metric, Metric):
            raise TypeError(f"metric must be a name, a number or an allnn.Metric, not {metric!r}")
        cell, periodic = given.get("cell"), given.get("periodic")
        if cell is None and periodic is not None and np.any(periodic):
            raise ValueError("periodic needs a cell")
        return cls(
            (metric._name, metric._number, metric._values),
            None if box is None else list(_numbers(box)),
            given.get("algorithm", "auto"),
            given.get("tree"),
            as_threads(given.get("threads")),
            given.get("cell_sort"),
            as_count(given.get("seed", 0), "seed", 0),
            given.get("columns"),
            given.get("site_columns"),
            None if cell is None else as_cell(cell, True if periodic is None else periodic),
        )

    @property
    def geographic(self) -> bool:
        return self.metric[0].strip().lower() in _GEOGRAPHIC

    def native(self) -> _allnn.Options:
        options = _allnn.Options(
            self.metric,
            self.box,
            self.algorithm,
            self.tree,
            self.threads,
            self.cell_sort,
            self.seed,
        )
        return options if self.cell is None else options.in_cell(self.cell)

    def check_radius(self, radius: ArrayLike) -> None:
        side = min((side for side in self.box or () if side > 0), default=None)
        if side and (np.asarray(radius, dtype=np.float64) > side / 2).any():
            warn(
                f"the radius is more than half the side {side} of the box, so a point may have "
                "several images within it; only the nearest counts"
            )

    def located(self, points: ArrayLike) -> Located:
        return locate(points, self.columns, self.geographic, may_be_array=False)

    def points(self, points: ArrayLike) -> _allnn.Points:
        """The points of one call, which must not outlive it."""
        return checked(self.located(points).array, lent=True)

    def lined_up(
        self, others: ArrayLike, axes: "_allnn._Axes | None", *, lent: bool = False
    ) -> _allnn.Points:
        """A second set, with its coordinates in the order of the `axes` of the first."""
        is_given = self.site_columns is not None
        columns = self.site_columns if is_given else self.columns
        found = locate(others, columns, self.geographic, may_be_array=not is_given)
        return checked(found.like(axes, self.geographic, is_given).array, lent=lent)

    def queries(self, queries: ArrayLike, axes: "_allnn._Axes | None", dims: int) -> _allnn.Points:
        """As `lined_up`, for an index of `dims` coordinates: a flat sequence is one point."""
        if not hasattr(queries, "columns") and as_frame(queries, self.geographic) is None:
            queries = as_array(in_degrees(queries) if self.geographic else queries)
            if queries.ndim == 1 and queries.size and dims > 1:
                queries = queries[None]
        return self.lined_up(queries, axes)

    def both(
        self, points: ArrayLike, sites: ArrayLike | None, *, lent: bool = True
    ) -> tuple[_allnn.Points, _allnn.Points | None]:
        array, axes = self.located(points)
        own = checked(array, lent=lent)
        try:
            return own, None if sites is None else self.lined_up(sites, axes, lent=lent)
        except ValueError as error:
            raise ValueError(f"in the sites, {error}") from None


def as_cell(cell: ArrayLike, periodic: ArrayLike) -> "_allnn._Cell":
    """The rows of a cell, which may be given as its sides, and a flag for each."""
    vectors = np.asarray(cell, dtype=np.float64)
    if vectors.ndim not in (1, 2):
        raise ValueError(f"a cell has a row for each vector, not the shape {vectors.shape}")
    flags = np.asarray(periodic)
    if flags.dtype.kind not in "biu" or flags.ndim > 1:
        raise TypeError(f"periodic must be True, False or a list of such flags, not {periodic!r}")
    rows = (vectors if vectors.ndim == 2 else np.diag(vectors)).tolist()
    return rows, flags.astype(bool).tolist() if flags.ndim else [bool(flags)] * len(rows)


def as_threads(threads: int | None) -> int:
    return 0 if threads is None else max(0, as_count(threads, "threads", -1))


def as_rule(k: int, given: Mapping[str, Any]) -> tuple[int, bool, float, bool]:
    ties = given.get("ties", "first")
    if ties not in ("first", "all"):
        raise ValueError(f"ties must be 'first' or 'all', not {ties!r}")
    limit, skip = given.get("max_distance", math.inf), given.get("skip_coincident", False)
    return as_count(k, "k"), ties == "all", float(limit), bool(skip)


def check_keywords(given: Mapping[str, Any], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise TypeError(f"unknown keyword {name!r}: use one of {', '.join(known)}")


def _numbers(values: ArrayLike) -> tuple[float, ...]:
    return tuple(np.asarray(values, dtype=np.float64).ravel().tolist())
