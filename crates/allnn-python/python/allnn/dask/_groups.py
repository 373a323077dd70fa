"""Labels of any type as 64-bit words, in the blocks of their points."""

from typing import Any

import dask.array as da
import numpy as np
import pandas as pd
from dask.task_spec import TaskRef
from dask.utils import ensure_dict
from numpy.typing import NDArray

from ._graph import Graph, Parcel
from ._sources import Source


def labels_of(graph: Graph, sets: list[Source], labels: list[Any]) -> list[list[TaskRef]]:
    """For each set, a task with the labels of each block. Equal labels give equal words."""
    arrays = [_in_blocks(*each) for each in zip(labels, sets, strict=True)]
    # Signed integers are their own words. Other labels are numbered by their distinct values.
    are_words = all(array.dtype.kind == "i" for array in arrays)
    parts = [array.to_delayed().ravel() for array in arrays]
    for blocks in parts:
        graph.tasks.update(ensure_dict(blocks[0].dask))
    known = None
    if not are_words:
        distinct = [graph.add("labels", _distinct, [TaskRef(b.key)]) for p in parts for b in p]
        known = graph.add("labels", _distinct, distinct)
    return [
        [
            graph.add("labels", _words, TaskRef(part.key), known, block.first_id)
            for part, (block, _) in zip(blocks, one.blocks, strict=True)
        ]
        for blocks, one in zip(parts, sets, strict=True)
    ]


def _in_blocks(labels: Any, points: Source) -> Any:
    if hasattr(labels, "to_dask_array"):
        labels = labels.to_dask_array(lengths=True)
    elif not isinstance(labels, da.Array):
        is_list = isinstance(labels, list | tuple)
        labels = da.from_array(np.asarray(labels, dtype=object if is_list else None), chunks=-1)
    if labels.size != labels.size:
        labels = labels.copy().compute_chunk_sizes()
    if labels.shape != (points.rows,):
        raise ValueError(f"the labels have the shape {labels.shape}, for {points.rows} points")
    return labels.rechunk((tuple(block.rows for block, _ in points.blocks),))


def _distinct(blocks: list[NDArray[Any]]) -> NDArray[Any]:
    return np.asarray(pd.unique(np.concatenate([np.asarray(b, dtype=object) for b in blocks])))


def _words(labels: NDArray[Any], known: NDArray[Any] | None, first_id: int) -> Parcel:
    if (gaps := pd.isna(labels)).any():
        raise ValueError(f"row {first_id + np.argmax(gaps)} has no label, so it is in no group")
    if known is not None:
        labels = pd.Index(known, dtype=object).get_indexer(pd.Index(labels, dtype=object))
    return np.ascontiguousarray(labels, dtype=np.int64).view(np.uint64)
