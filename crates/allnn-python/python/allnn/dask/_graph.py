"""A Dask task graph, and the exchange of parcels between its tasks."""

import math
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from dask.task_spec import List, Task, TaskRef
from numpy.typing import NDArray

Parcel: TypeAlias = NDArray[np.uint64]
Post: TypeAlias = dict[int, Parcel]

# The most parts that one task's post is split into. More tiles than this take several rounds, so
# the number of tasks grows as T log T and not as T squared.
FAN = 16


class Graph:
    def __init__(self) -> None:
        self.tasks: dict[Any, Any] = {}
        self._token = uuid.uuid4().hex
        self._counts: defaultdict[str, int] = defaultdict(int)

    def name(self, step: str) -> str:
        """The name under which Dask shows the progress of a step."""
        return f"allnn-{step}-{self._token}"

    def add(
        self, step: str, function: Callable[..., Any], *arguments: Any, key: Any = None
    ) -> TaskRef:
        """Adds a task. An argument may be the result of another, or a list of results."""
        key = key or (self.name(step), self._counts[step])
        self._counts[step] += 1
        nested = (List(*each) if isinstance(each, list) else each for each in arguments)
        self.tasks[key] = Task(key, function, *nested)
        return TaskRef(key)

    def exchange(self, step: str, posts: Sequence[TaskRef], count: int) -> list[TaskRef]:
        """For each of `count` addresses, all that the posts hold for it."""
        widest = max(len(posts), count, 2)
        rounds = next(r for r in range(1, widest) if FAN**r >= widest)
        fan = next(f for f in range(2, FAN + 1) if f**rounds >= widest)
        zones = [(range(count), list(posts))]
        for left in reversed(range(rounds)):
            narrower = []
            for zone, held in zones:
                parts = min(fan, len(zone))
                for start, stop in pairwise(len(zone) * at // parts for at in range(parts + 1)):
                    part, picked = zone[start:stop], held
                    if parts > 1:
                        picked = [self.add(f"{step}-split", _pick, post, part) for post in held]
                    groups = range(max(1, math.ceil(len(picked) / fan)))
                    join = _join if left else _deliver
                    joined = [
                        self.add(f"{step}-join", join, picked[g * fan : (g + 1) * fan])
                        for g in groups
                    ]
                    narrower.append((part, joined))
            zones = narrower
        return [held[0] for _, held in zones]


def concatenated(parcels: Iterable[Parcel]) -> Parcel:
    return np.concatenate([np.empty(0, np.uint64), *parcels])


def _pick(post: Post, zone: range) -> Post:
    return {address: post[address] for address in zone if address in post}


def _join(posts: list[Post]) -> Post:
    addresses = sorted(set().union(*posts))
    return {a: concatenated(post[a] for post in posts if a in post) for a in addresses}


def _deliver(posts: list[Post]) -> Parcel:
    return concatenated(parcel for post in posts for parcel in post.values())
