"""Arrays, data frames and files as blocks of points with consecutive ids."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import dask
import dask.array as da
import dask.dataframe as dd
import pandas as pd
import pyarrow as pa
from dask.task_spec import TaskRef
from dask.utils import ensure_dict

from .. import _allnn
from .._columns import as_frame
from .._input import as_matrix, checked, warn
from .._tables import Names, Plan, in_order, is_bare, locate, order_like
from ._files import Head, Piece, Reader, listed, order_like_first, pieces
from ._graph import Graph
from ._stores import Place


@dataclass(frozen=True)
class Block:
    """Where some rows come from. A file is read by each task that needs it, and never held."""

    first_id: int
    rows: int
    place: str
    file: tuple[Reader, Piece, Head] | None = None
    # For a partition of a data frame.
    plan: Plan | None = None
    # The coordinates that it gives, in the order of the search.
    order: list[int] | None = None

    @contextmanager
    def opened(self, data: Any) -> Iterator[_allnn.Points]:
        """The points, from `data` or the file. Errors about their rows name the file or the set."""
        first_row = self.first_id if self.file is None else self.file[1].first_row
        with located(self.place, first_row):
            if self.file is not None:
                reader, piece, first = self.file
                data = reader.coordinates(piece, first)
            elif self.plan is not None and (frame := as_frame(data, self.plan.geographic)):
                data = self.plan.read(frame).array
            points = checked(in_order(as_matrix(data), self.order or []))
            if points.shape[0] != self.rows:
                raise ValueError(f"a block has {points.shape[0]} rows, but {self.rows} were stated")
            yield points


@dataclass
class Source:
    """The blocks of one set, each with the task that gives its data unless it is in a file."""

    dims: int
    blocks: list[tuple[Block, TaskRef | None]]
    axes: "_allnn._Axes | None" = None

    @property
    def rows(self) -> int:
        return sum(block.rows for block, _ in self.blocks)

    def arranged(self, order: "_allnn._Order") -> "Source":
        positions, axes, warning = order
        warn(warning)

        def moved(block: Block) -> Block:
            return replace(block, order=[(block.order or range(self.dims))[at] for at in positions])

        return Source(self.dims, [(moved(block), task) for block, task in self.blocks], axes)

    def like(self, points: "Source", geographic: bool, is_given: bool) -> "Source":
        """These sites, with their coordinates lined up with those of the points."""
        if self.dims != points.dims:
            dims = f"{points.dims} coordinates, but the sites have {self.dims}"
            raise ValueError(f"the points have {dims}")
        order = order_like(self.axes, points.axes, geographic, is_given)
        return self if order is None else self.arranged(order)


def source(
    graph: Graph,
    points: Any,
    name: str,
    columns: Names,
    geographic: bool,
    storage: Mapping[str, Any] | None,
) -> Source:
    if is_paths(points):
        found = _of_files(listed(points, storage), Reader(columns, geographic))
    elif isinstance(points, dd.DataFrame):
        found = _of_frame(graph, points, name, columns, geographic)
    elif columns is not None and as_frame(points, geographic) is None:
        raise TypeError(f"columns needs files or a data frame, but {name} are an array")
    elif isinstance(points, da.Array):
        return _of_array(graph, points, name)
    else:
        with located(name):
            array, axes = locate(points, columns, geographic, may_be_array=False)
        return replace(_of_array(graph, da.from_array(array), name), axes=axes)
    return found if found.axes is None else found.arranged(_allnn.order_for(found.axes, geographic))


def _of_array(graph: Graph, points: Any, name: str) -> Source:
    if points.ndim not in (1, 2):
        raise ValueError(f"{name} must have shape (n, dimensions), not {points.shape}")
    if points.size != points.size:  # The size is NaN while the chunks' sizes are unknown.
        points = points.copy().compute_chunk_sizes()
    points = points[:, None] if points.ndim == 1 else points.rechunk({1: -1})
    blocks = _blocks(graph, points.to_delayed().ravel(), points.chunks[0], Block(0, 0, name))
    return Source(points.shape[1], blocks)


def _of_frame(graph: Graph, points: Any, name: str, columns: Names, geographic: bool) -> Source:
    frame = as_frame(_first_rows(points), geographic)
    assert frame is not None
    plan, axes, dims = None, None, len(points.columns)
    if columns is not None or not is_bare(frame):
        plan = Plan.of(frame, columns, geographic)
        warn(*plan.choice().warnings())
        axes = plan.choice().axes()
        dims = len(axes[0])
        if len(frame.columns) == len(points.columns):
            points = points[list(points.columns[plan.used()])]
    # Dask may join partitions as it optimises, so those counted must be those that are read.
    parts = points.to_delayed()
    lengths = dask.compute(*map(dask.delayed(len), parts))
    return Source(dims, _blocks(graph, parts, lengths, Block(0, 0, name, plan=plan)), axes)


def _first_rows(points: Any) -> Any:
    """As many as the choice of columns goes by, from as few partitions as have them."""
    wanted, heads = _allnn.Choice.HEAD_ROWS, []
    for part in points.to_delayed():
        heads.append(part.head(wanted).compute())
        if sum(map(len, heads)) >= wanted:
            break
    return pd.concat([head for head in heads if len(head)] or heads)


def _blocks(
    graph: Graph, parts: Any, lengths: Any, model: Block
) -> list[tuple[Block, TaskRef | None]]:
    graph.tasks.update(ensure_dict(parts[0].dask))
    spans = zip(accumulate(lengths, initial=0), lengths, parts, strict=False)
    return [
        (replace(model, first_id=int(first), rows=int(rows)), TaskRef(part.key))
        for first, rows, part in spans
    ]


def is_paths(points: Any) -> bool:
    first = points[0] if isinstance(points, list | tuple) and points else points
    return isinstance(first, str | os.PathLike)


@contextmanager
def located(place: str, first_row: int = 0) -> Iterator[None]:
    """Puts the place in front of an error, and counts its row from the start of that place."""
    try:
        yield
    except (MemoryError, FileNotFoundError, PermissionError):
        raise
    except (ValueError, TypeError, OSError, pa.ArrowException) as error:
        message = str(error).removeprefix(f"{place}: ").split("; skip_invalid")[0]
        message = re.sub(r"\brow (\d+)", lambda m: f"row {int(m[1]) + first_row}", message, count=1)
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{place}: {message}") from None


def _of_files(files: list[Place], reader: Reader) -> Source:
    surveys = dask.compute(*(dask.delayed(_survey)(file, reader) for file in files))
    every = [piece for found in surveys for piece in found]
    filled = [piece for piece in every if piece.rows]
    if not filled:
        raise ValueError(f"{files[0]}: there are no points in this file or in any other")
    head = filled[0].head or Head(*dask.delayed(_head)(filled[0].path, reader).compute())
    warn(*dict.fromkeys(text for piece in filled for text in (piece.head or head).warnings))
    for piece in filled:
        with located(str(piece.path)):
            order_like_first((piece.head or head).axes, head.axes)
    firsts = accumulate((piece.rows for piece in filled), initial=0)
    blocks = [
        Block(first, piece.rows, str(piece.path), (reader, piece, head))
        for first, piece in zip(firsts, filled, strict=False)
    ]
    return Source(len(head.axes[0]), [(block, None) for block in blocks], head.axes)


def _survey(path: Place, reader: Reader) -> list[Piece]:
    with located(str(path)):
        return pieces(path, reader)


def _head(path: Place, reader: Reader) -> Head:
    with located(str(path)):
        return reader.head(path)
