"""Fetching a value or a row for each of some ids, from the blocks that hold those points."""

import pickle
from itertools import accumulate
from typing import Any

import dask
import numpy as np
import pandas as pd
from dask.task_spec import TaskRef
from dask.utils import ensure_dict
from numpy.typing import NDArray

from ._graph import Graph, Parcel, Post
from ._steps import aligned
from ._wiring import Wiring


def looked_up(
    wiring: Wiring, values: list[TaskRef], ids: list[TaskRef], missing: float
) -> list[TaskRef]:
    """For each block, `values[ids]`, with `missing` for the id that pads. A value has 64 bits."""
    graph, blocks = wiring.graph, [block for block, _ in wiring.points.blocks]
    bounds = graph.add("starts", np.array, (*(b.first_id for b in blocks), wiring.points.rows))
    asked = [graph.add("fetch", _ask, at, each, bounds) for at, each in enumerate(ids)]
    questions = graph.exchange("fetch", asked, len(blocks))
    replies = [
        graph.add("supply", _reply, own, block.first_id, parcel)
        for own, block, parcel in zip(values, blocks, questions, strict=True)
    ]
    both = zip(ids, graph.exchange("supply", replies, len(blocks)), strict=True)
    return [graph.add("place", _placed, each, parcel, missing) for each, parcel in both]


def rows_of(graph: Graph, frame: Any, ids: list[TaskRef]) -> list[TaskRef]:
    """For each list of rising ids, those rows of a Dask data frame."""
    parts = frame.to_delayed()
    firsts = list(accumulate(dask.compute(*map(dask.delayed(len), parts)), initial=0))
    graph.tasks.update(ensure_dict(parts[0].dask))
    bounds = graph.add("starts", np.array, tuple(firsts))
    asked = [graph.add("fetch", _ask, at, each, bounds) for at, each in enumerate(ids)]
    questions = zip(parts, firsts, graph.exchange("fetch", asked, len(parts)), strict=False)
    replies = [graph.add("supply", _rows, TaskRef(part.key), *rest) for part, *rest in questions]
    empty = pickle.dumps(frame._meta)
    return [
        graph.add("place", _stacked, each, empty)
        for each in graph.exchange("supply", replies, len(ids))
    ]


def _ask(block: int, ids: NDArray[np.int64], bounds: NDArray[np.int64]) -> Post:
    wanted = np.unique(ids)
    parts = np.split(wanted, np.searchsorted(wanted, bounds[1:]))[:-1]
    return {
        to: _records(np.full_like(part, block), part) for to, part in enumerate(parts) if len(part)
    }


def _by_asker(questions: Parcel) -> dict[int, NDArray[np.int64]]:
    askers, ids = aligned(questions).view(np.int64).reshape(-1, 2).T
    order = askers.argsort(kind="stable")
    blocks, starts = np.unique(askers[order], return_index=True)
    return dict(zip(blocks.tolist(), np.split(ids[order], starts)[1:], strict=True))


def _reply(values: NDArray[Any], first_id: int, questions: Parcel) -> Post:
    return {to: _records(ids, values[ids - first_id]) for to, ids in _by_asker(questions).items()}


def _rows(part: pd.DataFrame, first_id: int, questions: Parcel) -> Post:
    """A reply is the partition's first id, a number of words, and that many of pickled rows."""
    post = {}
    for to, ids in _by_asker(questions).items():
        data = pickle.dumps(part.take(ids - first_id))
        words = np.frombuffer(data + bytes(-len(data) % 8), np.uint64)
        post[to] = np.concatenate([np.array([first_id, len(words)], np.uint64), words])
    return post


def _stacked(replies: Parcel, empty: bytes) -> Any:
    parts = {}
    while len(replies):
        first_id, size = replies[:2].tolist()
        parts[first_id] = pickle.loads(replies[2 : 2 + size].tobytes())
        replies = replies[2 + size :]
    return pd.concat([parts[first] for first in sorted(parts)] or [pickle.loads(empty)])


def _placed(ids: NDArray[np.int64], replies: Parcel, missing: float) -> NDArray[Any]:
    known, words = aligned(replies).view(np.int64).reshape(-1, 2).T
    order = known.argsort()
    last = np.array([missing], dtype=np.int64 if isinstance(missing, int) else np.float64)
    values = np.concatenate([words[order].view(last.dtype), last])
    return values[np.searchsorted(known[order], ids)]


def _records(*columns: NDArray[Any]) -> Parcel:
    return np.stack([column.view(np.uint64) for column in columns], axis=1).reshape(-1)
