"""Fetching a value for each of some ids, from the blocks that hold those points."""

from typing import Any

import numpy as np
from dask.task_spec import TaskRef
from numpy.typing import NDArray

from ._graph import Parcel, Post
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


def _ask(block: int, ids: NDArray[np.int64], bounds: NDArray[np.int64]) -> Post:
    wanted = np.unique(ids)
    parts = np.split(wanted, np.searchsorted(wanted, bounds[1:]))[:-1]
    return {
        to: _records(np.full_like(part, block), part) for to, part in enumerate(parts) if len(part)
    }


def _reply(values: NDArray[Any], first_id: int, questions: Parcel) -> Post:
    askers, ids = aligned(questions).view(np.int64).reshape(-1, 2).T
    order = askers.argsort(kind="stable")
    blocks, starts = np.unique(askers[order], return_index=True)
    parts = zip(blocks.tolist(), np.split(ids[order], starts)[1:], strict=True)
    return {to: _records(part, values[part - first_id]) for to, part in parts}


def _placed(ids: NDArray[np.int64], replies: Parcel, missing: float) -> NDArray[Any]:
    known, words = aligned(replies).view(np.int64).reshape(-1, 2).T
    order = known.argsort()
    last = np.array([missing], dtype=np.int64 if isinstance(missing, int) else np.float64)
    values = np.concatenate([words[order].view(last.dtype), last])
    return values[np.searchsorted(known[order], ids)]


def _records(*columns: NDArray[Any]) -> Parcel:
    return np.stack([column.view(np.uint64) for column in columns], axis=1).reshape(-1)
