"""Each search, by allnn and by the peer: scipy's k-d tree, or quitefastmst for spanning trees."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from inputs import Random
from quitefastmst import mst_euclid
from scipy.spatial import KDTree

import allnn

from .scenes import Points, Scene

# No list of pairs is asked for that has more than this many for each point.
MOST_PAIRS = 100
# The peers round otherwise than we do, by less than this share of a distance.
ROUNDING = 1e-11


@dataclass(frozen=True)
class Race:
    """Two ways to one answer, and a test of whether their results agree."""

    ours: Callable[[], Any]
    peer: Callable[[], Any]
    agree: Callable[[Any, Any], bool]


def options(q: float) -> dict[str, Any]:
    """allnn's keywords."""
    return {"metric": {1: "l1", 2: "l2", math.inf: "linf"}[q], "threads": 1}


def same_lengths(ours: Any, theirs: Any) -> bool:
    """Whether two arrays have the same finite values, in any order, but for zeros."""
    sums = [np.sum(values, where=np.isfinite(values)) for values in (ours, theirs)]
    return math.isclose(*sums, rel_tol=1e-9)


def counts_fit(points: Points, radius: float, q: float, count: int) -> bool:
    """Whether the peer's count of the pairs within a radius is ours, but for its rounding."""
    radii = [radius * (1 - ROUNDING), radius * (1 + ROUNDING)]
    least, most = allnn.count_pairs(points, radii, **options(q))
    return bool(least <= count <= most)


def count_by_peer(points: Points, radii: list[float], q: float) -> int:
    """The pairs within the last of some radii."""
    tree = KDTree(points)
    return int(tree.count_neighbors(tree, radii, p=q)[-1] - len(points)) // 2


def knn(scene: Scene, k: int, q: float, _: Random) -> Race:
    """The graph."""
    x = scene.points
    return Race(
        lambda: allnn.knn(x, k, **options(q)).distances,
        lambda: KDTree(x).query(x, k + 1, p=q)[0],
        same_lengths,
    )


def against(scene: Scene, k: int, q: float, plan: Random) -> Race:
    """One shape against the others, or they against it."""
    is_query = (scene.parts == 0) ^ (plan.random() < 0.5)
    queries, sites = scene.points[is_query], scene.points[~is_query]
    return Race(
        lambda: allnn.knn(queries, k, against=sites, **options(q)).distances,
        lambda: KDTree(sites).query(queries, k, p=q)[0],
        same_lengths,
    )


def groups(scene: Scene, k: int, q: float, plan: Random) -> Race:
    """Neighbours from other groups, which are the shapes or are at random."""
    x = scene.points
    labels = scene.parts if plan.random() < 0.7 else plan.integers(2, size=len(x))

    def by_peer() -> Any:
        owners = [labels == label for label in np.unique(labels)]
        return np.concatenate([KDTree(x[~own]).query(x[own], k, p=q)[0] for own in owners])

    return Race(
        lambda: allnn.knn(x, k, groups=labels, **options(q)).distances, by_peer, same_lengths
    )


def count_within(x: Points, radius: float, q: float) -> Race:
    """The number of pairs within a radius."""
    return Race(
        lambda: allnn.count_pairs(x, radius, **options(q)),
        lambda: count_by_peer(x, [radius], q),
        lambda _, count: counts_fit(x, radius, q, count),
    )


def radius(scene: Scene, k: int, q: float, _: Random) -> Race:
    """About k pairs for each point. Where copies or ties make far more, they are only counted."""
    x = scene.points
    reach = allnn.select(x, k * len(x) // 2, **options(q)).distance * (1 + 2 * ROUNDING)
    if allnn.count_pairs(x, reach, **options(q)) > MOST_PAIRS * len(x):
        return count_within(x, reach, q)
    return Race(
        lambda: len(allnn.pairs(x, reach, **options(q)).source),
        lambda: len(KDTree(x).query_pairs(reach, p=q, output_type="ndarray")),
        lambda ours, count: counts_fit(x, reach, q, count) and counts_fit(x, reach, q, ours),
    )


def some_rank(x: Points, plan: Random) -> int:
    """From the first of all the pairs to their median."""
    return 1 + int(plan.choice([1e-5, 1e-3, 0.03, 0.5]) * len(x) * (len(x) - 1) / 2)


def count(scene: Scene, _: int, q: float, plan: Random) -> Race:
    """A count of up to half of all the pairs."""
    x = scene.points
    return count_within(x, allnn.select(x, some_rank(x, plan), **options(q)).distance, q)


def kth_by_peer(x: Points, place: int, ours: Callable[[], float], q: float) -> Race:
    """The peer is told the distance of the pair at a place, and only proves it by counting."""
    distance = ours()
    radii = [distance * (1 - ROUNDING), distance * (1 + ROUNDING)]
    before = allnn.count_pairs(x, radii[0], **options(q)) if distance > 0 else 0
    return Race(ours, lambda: count_by_peer(x, radii, q), lambda _, count: before < place <= count)


def closest(scene: Scene, k: int, q: float, plan: Random) -> Race:
    """The closest pair, or the closest hundreds, or a few for each point."""
    x = scene.points
    place = int(plan.choice([1, 100 * k, len(x), 3 * len(x)]))
    return kth_by_peer(
        x, place, lambda: allnn.closest_pairs(x, place, **options(q)).distance[-1], q
    )


def rank(scene: Scene, _: int, q: float, plan: Random) -> Race:
    """The pair at some place in the order of all."""
    x = scene.points
    place = some_rank(x, plan)
    return kth_by_peer(x, place, lambda: allnn.select(x, place, **options(q)).distance, q)


def tree(scene: Scene, k: int, q: float, _: Random) -> Race:
    """The spanning tree, plain or by mutual reachability. The peer's is always Euclidean."""
    x = scene.points
    # The peer takes no fewer than two dimensions.
    padded = np.hstack([x, 0 * x]) if x.shape[1] == 1 else x
    samples = k if 2 < k <= 30 else 1
    return Race(
        lambda: allnn.mst(x, min_samples=samples, **options(q)).distance,
        lambda: mst_euclid(padded, M=samples - 1)[0],
        lambda ours, theirs: q != 2 or math.isclose(ours.sum(), theirs.sum(), rel_tol=1e-6),
    )


SEARCHES = [knn, against, groups, radius, count, closest, rank, tree]
# These need two shapes.
OF_TWO = {against, groups}
