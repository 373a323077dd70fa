"""Seeded point sets: a few shapes, each scaled, turned and moved, and then spoilt together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from inputs import Random, directions
from numpy.typing import NDArray

Points = NDArray[np.float64]


def flat(rng: Random, n: int, d: int, own_dims: int) -> Points:
    """Uniform points on the first few axes."""
    return rng.random((n, d)) * (np.arange(d) < own_dims)


def clusters(rng: Random, plan: Random, n: int, d: int) -> Points:
    """Up to five hundred clusters whose widths span up to six decades."""
    count = int(plan.choice([2, 10, 100, 500]))
    widths = 10 ** plan.uniform(-1 - plan.choice([0, 3, 6]), -1, (count, 1))
    which = rng.integers(count, size=n)
    return plan.random((count, d))[which] + widths[which] * rng.normal(size=(n, d))


def lattice(rng: Random, _: Random, n: int, d: int) -> Points:
    """The first points of a grid on up to six axes."""
    used = min(d, 6)
    side = int(np.ceil(n ** (1 / used))) + 1
    points = np.zeros((n, d))
    points[:, :used] = np.column_stack(np.unravel_index(np.arange(n), (side,) * used))
    return points / 2 ** np.ceil(np.log2(side))


def ring(rng: Random, _: Random, n: int, d: int) -> Points:
    """A circle on the first two axes."""
    points = np.zeros((n, d))
    points[:, :2] = directions(rng, n, min(d, 2))
    return points


def copies(rng: Random, plan: Random, n: int, d: int) -> Points:
    """Piles of a few points each, or of very many."""
    count = max(1, n // int(plan.choice([2, 5, 20, 100, 10_000])))
    return rng.random((count, d))[rng.integers(count, size=n)]


def sparse(rng: Random, plan: Random, n: int, d: int) -> Points:
    """Rows of zeros with a few ones."""
    points = np.zeros((n, d))
    points[np.arange(n)[:, None], rng.integers(d, size=(n, plan.integers(1, 5)))] = 1
    return points


# `plan` makes the choices that must be the same at every size.
SHAPES: dict[str, Callable[[Random, Random, int, int], Points]] = {
    "cube": lambda rng, _, n, d: rng.random((n, d)),
    "normal": lambda rng, _, n, d: rng.normal(size=(n, d)),
    "heavy tails": lambda rng, _, n, d: rng.standard_cauchy((n, d)),
    "many scales": lambda rng, _, n, d: rng.normal(size=(n, d)) * 10 ** rng.uniform(-9, 0, (n, 1)),
    "line": lambda rng, _, n, d: flat(rng, n, d, 1),
    "diagonal": lambda rng, plan, n, d: rng.random((n, 1)) * plan.choice([-1, 1], d),
    "plane": lambda rng, _, n, d: flat(rng, n, d, 2),
    "surface": lambda rng, plan, n, d: np.sin(rng.random((n, 2)) @ plan.normal(size=(2, d)) * 3),
    "sphere": lambda rng, _, n, d: directions(rng, n, d),
    "track": lambda rng, _, n, d: np.cumsum(rng.standard_t(1.5, (n, d)), axis=0) / n,
    "integers": lambda rng, plan, n, d: rng.integers(plan.choice([2, 8, 256]), size=(n, d)) / 8,
    "ring": ring,
    "clusters": clusters,
    "lattice": lattice,
    "copies": copies,
    "sparse": sparse,
}


def fill_rows(points: Points, rng: Random, plan: Random) -> Points:
    """One row in a hundred stands for no data."""
    return np.where(rng.random((len(points), 1)) < 0.01, plan.choice([-9999, 0, 1e20]), points)


def fill_cells(points: Points, rng: Random, plan: Random) -> Points:
    """One value in a hundred stands for no data."""
    return np.where(rng.random(points.shape) < 0.01, plan.choice([-9999, 0, 1e20]), points)


def coded_column(points: Points, rng: Random, plan: Random) -> Points:
    """The first column holds large codes."""
    return np.column_stack(
        [rng.integers(plan.choice([3, 50]), size=len(points)) * 1e5, points[:, 1:]]
    )


FLAWS: dict[str, Callable[[Points, Random, Random], Points]] = {
    "rows filled": fill_rows,
    "cells filled": fill_cells,
    "a coded column": coded_column,
    "rounded": lambda points, _, plan: points.round(plan.integers(1, 4)),
    "single precision": lambda points, *_: points.astype(np.float32).astype(np.float64),
    "offset": lambda points, _, plan: points + plan.choice([5e6, 1e12]),
    "rescaled": lambda points, _, plan: points * plan.choice([1e-30, 1e30]),
    "uneven axes": lambda points, _, plan: points * 10 ** plan.uniform(-3, 3, points.shape[1]),
}


@dataclass(frozen=True)
class Scene:
    """Points, the shape that each came from, and how they were made."""

    points: Points
    parts: NDArray[np.int64]
    story: str


def compose(seed: int, count: int, dims: int, least_parts: int) -> Scene:
    """About `count` points. One seed gives the same arrangement at every count."""
    plan, rng = np.random.default_rng([seed, 1]), np.random.default_rng([seed, 2])
    parts, stories = [], []
    shares = plan.choice([1, 1, 1, 0.1, 0.005], max(least_parts, plan.integers(1, 4)))
    for share in shares / shares.sum():
        name = str(plan.choice(list(SHAPES)))
        points = SHAPES[name](rng, plan, max(2, int(share * count)), dims)
        scale = plan.choice([1, 1, 1, 2, 1e-3, 1e-9, 1e3])
        gap = plan.choice([0, 0, 2, 10, 1e4, 1e8]) if parts else 0
        is_turned = plan.random() < 0.3
        if is_turned:
            points = points @ np.linalg.qr(plan.normal(size=(dims, dims)))[0]
        way = [np.eye(dims)[0], np.eye(dims)[-1], np.ones(dims), plan.normal(size=dims)]
        parts.append(points * scale + gap * way[plan.integers(4)])
        stories.append(f"{share:.0%} {'turned ' * is_turned}{name} ×{scale:g} +{gap:g}")
    points = np.vstack(parts)
    for name in plan.choice(list(FLAWS), plan.choice([0, 0, 1, 1, 2]), replace=False):
        points = FLAWS[name](points, rng, plan)
        stories.append(str(name))
    labels = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    orders = [np.arange(len(points)), rng.permutation(len(points)), np.argsort(points[:, 0])]
    order = orders[plan.integers(3)]
    return Scene(np.ascontiguousarray(points[order]), labels[order], ", ".join(stories))
