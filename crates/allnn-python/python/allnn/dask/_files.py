"""Files as blocks of rows. Only workers read points; the client learns the counts and the names."""

import os
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from .._input import Floats, from_columns
from .._read import Table, read

Paths: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_PARQUET = (".parquet", ".geoparquet", ".pq")
_LAS = (".las", ".laz")
# Row groups of a Parquet file are read together up to this many rows.
_BLOCK_ROWS = 1 << 20


@dataclass(frozen=True)
class Piece:
    """Some row groups of a Parquet file, or all of another."""

    path: Path
    first_row: int
    rows: int
    groups: range | None = None


@dataclass(frozen=True)
class Reader:
    """The columns that the caller named, if any, and whether they are longitude and latitude."""

    columns: str | Sequence[str] | None
    geographic: bool

    def names(self, piece: Piece) -> list[str]:
        """The coordinates' names. In a Parquet file the first rows are enough to tell."""
        if piece.groups is None:
            return self.table(piece.path).columns
        with pq.ParquetFile(piece.path) as file:
            first = next(file.iter_batches(batch_size=256, row_groups=list(piece.groups)))
        return self.table(_encoded(pa.Table.from_batches([first])), skip_invalid=True).columns

    def coordinates(self, piece: Piece, names: list[str]) -> Floats:
        source: Path | bytes = piece.path
        if piece.groups is not None:
            with pq.ParquetFile(piece.path) as file:
                schema, groups = file.schema_arrow, list(piece.groups)
                numeric = [
                    f.name
                    for f in schema
                    if pa.types.is_floating(f.type) or pa.types.is_integer(f.type)
                ]
                if set(names) <= set(numeric):
                    found = file.read_row_groups(groups, names, use_threads=False)
                    return from_columns([np.asarray(found[name]) for name in names], piece.rows)
                # Geometry, lists and decimals need our own reader, which takes whole files.
                source = _encoded(file.read_row_groups(groups, use_threads=False))
        table = self.table(source)
        if table.columns != names:
            raise ValueError(
                f"its coordinates are {table.columns}, but the first file's are {names}"
            )
        return table.points

    def table(self, source: Path | bytes, skip_invalid: bool = False) -> Table:
        options: dict[str, Any] = {"columns": self.columns, "geographic": self.geographic}
        return read(source, skip_invalid=skip_invalid, threads=1, **options)


def listed(paths: Paths) -> list[Path]:
    """The files, with each folder replaced by its Parquet and LAS files in natural order."""
    files = []
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if not path.exists():
            raise FileNotFoundError(f"{path}: there is no such file or folder")
        found = [path] if not path.is_dir() else sorted(_inside(path), key=_natural)
        if not found:
            raise ValueError(f"{path}: the folder has no Parquet, LAS or LAZ file")
        files += [file.absolute() for file in found]
    return files


def pieces(path: Path, reader: Reader) -> list[Piece]:
    if path.suffix.lower() in _PARQUET:
        metadata, found = pq.read_metadata(path), []
        start = first_row = rows = 0
        for group in range(metadata.num_row_groups):
            size = metadata.row_group(group).num_rows
            if rows and rows + size > _BLOCK_ROWS:
                found.append(Piece(path, first_row, rows, range(start, group)))
                start, first_row, rows = group, first_row + rows, 0
            rows += size
        return [*found, Piece(path, first_row, rows, range(start, metadata.num_row_groups))]
    with open(path, "rb") as file:
        header = file.read(255)
    if header[:4] != b"LASF" or len(header) < 227:
        return [Piece(path, 0, len(reader.table(path)))]
    # LAS 1.4 has a 64-bit count as well as the old one, and may leave either at 0.
    wide = struct.unpack_from("<Q", header, 247)[0] if header[25] >= 4 and len(header) == 255 else 0
    return [Piece(path, 0, wide or struct.unpack_from("<I", header, 107)[0])]


def _inside(folder: Path) -> list[Path]:
    return [
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in _PARQUET + _LAS
        and path.is_file()
        and not any(part[0] in "._" for part in path.relative_to(folder).parts)
    ]


def _natural(path: Path) -> list[Any]:
    parts = re.split(r"([0-9]+)", path.as_posix())
    return [[int(part) if at % 2 else part for at, part in enumerate(parts)], parts]


def _encoded(table: Any) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="none", use_dictionary=False, write_statistics=False)
    return bytes(sink.getvalue().to_pybytes())
