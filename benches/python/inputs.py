"""The benchmark's point sets, made on first use and kept as .npy files.

A name is a kind and a dimension, with an optional count: `uniform3`, `uniform3-5000`. The sets from
real sources are in `real.py`.
"""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import real
from numpy.typing import ArrayLike, NDArray

Random = np.random.Generator


def directions(rng: Random, n: int, d: int) -> NDArray[np.float64]:
    """Points on the unit sphere."""
    vectors = rng.normal(size=(n, d))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def plummer(rng: Random, n: int, d: int) -> ArrayLike:
    """A star cluster, whose halo is thousands of times wider than its core."""
    return directions(rng, n, d) / np.sqrt(rng.random((n, 1)) ** (-2 / 3) - 1)


def lattice(_: Random, n: int, d: int) -> ArrayLike:
    """Integer points in row order, so every distance is tied many times."""
    return np.argwhere(np.ones((round(n ** (1 / d)),) * d))


def sheet(rng: Random, n: int, d: int) -> ArrayLike:
    """A curved three-dimensional surface in d dimensions."""
    return np.sin(rng.random((n, 3)) @ rng.normal(size=(3, d)) * 2 + rng.random(d) * 6)


def blobs(rng: Random, n: int, d: int) -> ArrayLike:
    """Five hundred clusters of very different sizes, whose widths span three decades."""
    shares = rng.lognormal(size=500)
    which = rng.choice(500, n, p=shares / shares.sum())
    widths = 10 ** rng.uniform(-4.5, -1.5, (500, 1))
    return rng.random((500, d))[which] + widths[which] * rng.normal(size=(n, d))


def walk(rng: Random, n: int, d: int) -> ArrayLike:
    """A random walk whose steps have a heavy tail."""
    return np.cumsum(rng.standard_t(1.5, (n, d)), axis=0)


def cells(rng: Random, n: int, d: int) -> ArrayLike:
    """Forty stretched clusters with a falling spectrum, like single cells after PCA."""
    spectrum = np.arange(1, d + 1) ** -0.7
    counts = rng.multinomial(n, rng.dirichlet(np.ones(40)))
    clusters = [
        3 * rng.normal(size=d)
        + rng.normal(size=(count, 6)) @ rng.normal(size=(6, d)) / 3
        + 0.5 * rng.normal(size=(count, d))
        for count in counts
    ]
    return rng.permutation(np.vstack(clusters) * spectrum).astype(np.float32)


def ring(rng: Random, n: int, d: int) -> ArrayLike:
    """A ring or sphere round as many copies of its centre."""
    return rng.permutation(np.vstack([directions(rng, n // 2, d), np.zeros((n // 2, d))]))


def shell(rng: Random, n: int, d: int) -> ArrayLike:
    """A tiny ball of points inside a far shell."""
    ball = directions(rng, n // 2, d) * rng.random((n // 2, 1)) ** (1 / d) * 1e-9
    return rng.permutation(np.vstack([directions(rng, n // 2, d), ball]))


def outlier(rng: Random, n: int, d: int) -> ArrayLike:
    """A cluster so far from its one outlier that all their distances round to one value."""
    return np.vstack([rng.random((n - 1, d)) * 2.0**-20, np.full((1, d), 2.0**40)])


def clumps(rng: Random, n: int, d: int) -> ArrayLike:
    """Three hundred clusters whose widths span two decades, and a tenth as much noise."""
    which = rng.integers(300, size=n)
    widths = 10 ** rng.uniform(-3.5, -1.5, (300, 1))
    points = rng.random((300, d))[which] + widths[which] * rng.normal(size=(n, d))
    return np.where(rng.random((n, 1)) < 0.1, rng.random((n, d)), points)


def in_order(rng: Random, n: int, d: int) -> NDArray[np.float64]:
    """Uniform points, sorted by their first coordinate."""
    points = rng.random((n, d))
    return points[np.argsort(points[:, 0])]


KINDS: dict[str, Callable[[Random, int, int], ArrayLike]] = {
    "uniform": lambda rng, n, d: rng.random((n, d)),
    "others": lambda rng, n, d: rng.spawn(1)[0].random((n, d)),
    "plummer": plummer,
    "clumps": clumps,
    "lattice": lattice,
    "sheet": sheet,
    "blobs": blobs,
    "walk": walk,
    "cells": cells,
    "globe": lambda rng, n, d: (rng.random((n, d)) - 0.5) * [360, 180],
    "copies": lambda _, n, d: np.full((n, d), 0.5),
    "two-values": lambda rng, n, d: np.repeat(rng.integers(2, size=(n, 1)), d, axis=1),
    "line": lambda _, n, d: np.column_stack([np.full((n, d - 1), 5), np.arange(n)]),
    "outlier": outlier,
    "ring": ring,
    "shell": shell,
    "scales": lambda rng, n, d: np.ldexp(1 + rng.random((n, d)), rng.integers(-450, 450, (n, d))),
    "sorted": in_order,
    "reversed": lambda rng, n, d: in_order(rng, n, d)[::-1],
}


def made(name: str, folder: Path) -> ArrayLike:
    """The points of a named set."""
    if name in real.SETS:
        return real.SETS[name](lambda other: np.load(path_of(other, folder)))
    parts = re.fullmatch(r"([a-z-]+)(\d+)(?:-(\d+))?", name)
    if parts is None or parts[1] not in KINDS:
        raise ValueError(f"no point set is called {name}")
    dims, count = int(parts[2]), int(parts[3] or 1_000_000)
    return KINDS[parts[1]](np.random.default_rng(dims), count, dims)


def path_of(name: str, folder: Path) -> Path:
    """The file of a named set, which is made if it is not there. A path stands for itself."""
    if name.endswith(".npy"):
        return Path(name)
    path = folder / f"{name}.npy"
    if not path.exists():
        points = made(name, folder)
        folder.mkdir(parents=True, exist_ok=True)
        np.save(folder / "unfinished.npy", np.ascontiguousarray(points, dtype=np.float64))
        (folder / "unfinished.npy").rename(path)
    return path
