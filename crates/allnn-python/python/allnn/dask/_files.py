"""Files as blocks of rows. Only workers read points; the client learns the counts and the names."""

import os
import re
import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from .. import _allnn
from .._input import Floats, from_columns, warn
from .._read import Reading, read_quietly
from .._tables import in_order
from ._stores import Place, Remote, place

Paths: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_PARQUET = (".parquet", ".geoparquet", ".pq")
_LAS = (".las", ".laz")
# Row groups of a Parquet file are read together up to this many rows.
_BLOCK_ROWS = 1 << 20


@dataclass(frozen=True)
class Piece:
    """Some row groups of a Parquet file, or all of another."""

    path: Place
    first_row: int
    rows: int
    groups: range | None = None
    # What the first rows of a Parquet file show.
    head: "Head | None" = None


class Head(NamedTuple):
    axes: "_allnn._Axes"
    warnings: list[str]
    is_plain: bool


@dataclass(frozen=True)
class Reader:
    """The columns that the caller named, if any, and whether they are longitude and latitude."""

    columns: str | Sequence[str] | None
    geographic: bool

    def head(self, path: Place) -> Head:
        """What the coordinates of a file are. In Parquet the first rows are enough to tell."""
        if path.suffix.lower() not in _PARQUET:
            return Head(*self.read(path)[1:])
        with _parquet(path) as file:
            first = next(batch for batch in file.iter_batches(batch_size=256) if len(batch))
        return Head(*self.read(_encoded(pa.Table.from_batches([first])), skip_invalid=True)[1:])

    def coordinates(self, piece: Piece, first: Head) -> Floats:
        """The points, with their coordinates in the order of those of the first file."""
        source: Place | bytes = piece.path
        if piece.groups is not None and piece.head is not None:
            with _parquet(piece.path) as file:
                schema, groups, names = file.schema_arrow, list(piece.groups), piece.head.axes[0]
                numeric = [
                    f.name
                    for f in schema
                    if pa.types.is_floating(f.type) or pa.types.is_integer(f.type)
                ]
                if piece.head.is_plain and set(names) <= set(numeric):
                    order = order_like_first(piece.head.axes, first.axes)
                    found = file.read_row_groups(groups, names, use_threads=False)
                    return from_columns([np.asarray(found[names[at]]) for at in order], piece.rows)
                # Geometry, lists, decimals and text need our own reader, which takes whole files.
                source = _encoded(file.read_row_groups(groups, use_threads=False))
        reading = self.read(source)
        warn(*(warning for warning in reading.warnings if warning not in first.warnings))
        return in_order(reading.table.points, order_like_first(reading.axes, first.axes))

    def read(self, source: Place | bytes, skip_invalid: bool = False) -> Reading:
        options = {"columns": self.columns, "geographic": self.geographic}
        if isinstance(source, Remote):
            # The contents tell the other formats apart.
            kind = source.name.lower().removesuffix(".gz").rpartition(".")[2]
            options["format"] = kind if kind in ("xyz", "fvecs", "ivecs", "bvecs") else None
            with source.open("rb") as file:
                source = bytes(file.read())
        return read_quietly(source, {"skip_invalid": skip_invalid, "threads": 1, **options})


def order_like_first(axes: "_allnn._Axes", first: "_allnn._Axes") -> list[int]:
    """The files of one set must have the same coordinates, so any doubt is an error."""
    try:
        order, _, doubt = _allnn.order_like(axes, first, False)
        if doubt is None:
            return order
    except ValueError:
        pass
    ours, theirs = (f"{names} in {crs[0]}" if crs else names for names, _, crs, _ in (axes, first))
    raise ValueError(f"its coordinates are {ours}, but the first file's are {theirs}")


def listed(paths: Paths, storage: Mapping[str, Any] | None) -> list[Place]:
    """The files, with each folder replaced by its Parquet and LAS files in natural order."""
    files: list[Place] = []
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        path = place(given, storage)
        if not path.exists():
            raise FileNotFoundError(f"{path}: there is no such file or folder")
        found = [path] if not path.is_dir() else sorted(_inside(path), key=_natural)
        if not found:
            raise ValueError(f"{path}: the folder has no Parquet, LAS or LAZ file")
        files += [file.absolute() if isinstance(file, Path) else file for file in found]
    return files


def pieces(path: Place, reader: Reader) -> list[Piece]:
    if path.suffix.lower() in _PARQUET:
        with _parquet(path) as file:
            metadata, found = file.metadata, []
        head = reader.head(path) if metadata.num_rows else None
        start = first_row = rows = 0
        for group in range(metadata.num_row_groups):
            size = metadata.row_group(group).num_rows
            if rows and rows + size > _BLOCK_ROWS:
                found.append(Piece(path, first_row, rows, range(start, group), head))
                start, first_row, rows = group, first_row + rows, 0
            rows += size
        return [*found, Piece(path, first_row, rows, range(start, metadata.num_row_groups), head)]
    with path.open("rb") as file:
        header = file.read(255)
    count = 0
    if header[:4] == b"LASF" and len(header) >= 227:
        # LAS 1.4 has a 64-bit count as well as the old one, and may leave either at 0.
        is_wide = header[25] >= 4 and len(header) == 255
        count = struct.unpack_from("<Q", header, 247)[0] if is_wide else 0
        count = count or struct.unpack_from("<I", header, 107)[0]
    return [Piece(path, 0, count or len(reader.read(path).table))]


@contextmanager
def _parquet(path: Place) -> Iterator[Any]:
    with path.open("rb") if isinstance(path, Remote) else pa.OSFile(str(path)) as file:
        yield pq.ParquetFile(file)


def _inside(folder: Place) -> list[Place]:
    found = (
        folder.files() if isinstance(folder, Remote) else filter(Path.is_file, folder.rglob("*"))
    )
    above = len(PurePosixPath(folder.as_posix()).parts)
    return [
        path
        for path in found
        if path.suffix.lower() in _PARQUET + _LAS
        and not any(part[0] in "._" for part in PurePosixPath(path.as_posix()).parts[above:])
    ]


def _natural(path: Place) -> list[Any]:
    parts = re.split(r"([0-9]+)", path.as_posix())
    return [[int(part) if at % 2 else part for at, part in enumerate(parts)], parts]


def _encoded(table: Any) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="none", use_dictionary=False, write_statistics=False)
    return bytes(sink.getvalue().to_pybytes())
