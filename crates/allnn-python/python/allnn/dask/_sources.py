"""Arrays, data frames and files as blocks of points with consecutive ids."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import dask.dataframe as dd
import pyarrow as pa
from dask.task_spec import TaskRef
from dask.utils import ensure_dict

from .. import _allnn
from .._input import as_array
from .._options import Settings
from ._files import Piece, Reader, listed, pieces
from ._graph import Graph


@dataclass(frozen=True)
class Block:
    """Where some rows come from. A file is read by each task that needs it, and never held."""

    first_id: int
    rows: int
    place: str
    file: tuple[Reader, Piece, list[str]] | None = None

    @contextmanager
    def opened(self, data: Any, settings: Settings) -> Iterator[_allnn.Points]:
        """The points, from `data` or the file. Errors about their rows name the file or the set."""
        first_row = self.first_id if self.file is None else self.file[1].first_row
        with located(self.place, first_row):
            if self.file is not None:
                reader, piece, names = self.file
                data = reader.coordinates(piece, names)
            points = settings.points(data)
            if points.shape[0] != self.rows:
                raise ValueError(f"a block has {points.shape[0]} rows, but {self.rows} were stated")
            yield points


@dataclass
class Source:
    """The blocks of one set, each with the task that gives its data unless it is in a file."""

    dims: int
    blocks: list[tuple[Block, TaskRef | None]]

    @property
    def rows(self) -> int:
        return sum(block.rows for block, _ in self.blocks)


def source(
    graph: Graph, points: Any, name: str, columns: str | Sequence[str] | None, geographic: bool
) -> Source:
    if is_paths(points):
        return _of_files(listed(points), Reader(columns, geographic))
    if hasattr(points, "columns") and columns is not None:
        points = points[columns.split(",") if isinstance(columns, str) else list(columns)]
    elif columns is not None:
        raise TypeError(f"columns needs files or a data frame, but {name} are an array")
    if isinstance(points, dd.DataFrame):
        # Dask may join partitions as it optimises, so those counted must be those that are read.
        parts = points.to_delayed()
        lengths = list(dask.compute(*map(dask.delayed(len), parts)))
        dims = len(points.columns)
    else:
        if not isinstance(points, da.Array):
            is_frame = hasattr(points, "columns")
            settings = Settings.of({"metric": "haversine" if geographic else "l2"})
            points = da.from_array(
                settings.points(points).array() if is_frame else as_array(points)
            )
        if points.ndim not in (1, 2):
            raise ValueError(f"{name} must have shape (n, dimensions), not {points.shape}")
        if points.size != points.size:  # The size is NaN while the chunks' sizes are unknown.
            points = points.copy().compute_chunk_sizes()
        points = points[:, None] if points.ndim == 1 else points.rechunk({1: -1})
        lengths, parts, dims = list(points.chunks[0]), points.to_delayed().ravel(), points.shape[1]
    graph.tasks.update(ensure_dict(parts[0].dask))
    spans = zip(accumulate(lengths, initial=0), lengths, parts, strict=False)
    blocks = [
        (Block(int(first), int(rows), name), TaskRef(part.key)) for first, rows, part in spans
    ]
    return Source(dims, list(blocks))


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


def _of_files(files: list[Path], reader: Reader) -> Source:
    surveys = dask.compute(*(dask.delayed(_survey)(str(file), reader) for file in files))
    every = [piece for found in surveys for piece in found]
    filled = [piece for piece in every if piece.rows]
    if not filled:
        raise ValueError(f"{files[0]}: there are no points in this file or in any other")
    names = dask.delayed(_names)(filled[0], reader).compute()
    firsts = accumulate((piece.rows for piece in filled), initial=0)
    blocks = [
        Block(first, piece.rows, str(piece.path), (reader, piece, names))
        for first, piece in zip(firsts, filled, strict=False)
    ]
    return Source(len(names), [(block, None) for block in blocks])


def _survey(path: str, reader: Reader) -> list[Piece]:
    with located(path):
        return pieces(Path(path), reader)


def _names(piece: Piece, reader: Reader) -> list[str]:
    with located(str(piece.path)):
        return reader.names(piece)
