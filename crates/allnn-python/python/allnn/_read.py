"""Points from files."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _allnn
from ._input import Floats, warn
from ._options import as_threads


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """The points of a file. It can be passed wherever points are taken.

    points
        The coordinates, with a row for each point.
    columns
        The name of each coordinate's column.
    rows
        Each point's row in the file, from 0, or None if no row was dropped.
    ids, labels
        Each point's entry in the `id` and `label` columns, if they were named.
    notes
        How the file was read: the columns used, the rows dropped, and any guess that was made.
    cell, periodic
        The lattice of an extended XYZ file, and whether it repeats along each of its vectors. A
        search applies them only if they are passed as its keywords.
    """

    __module__ = "allnn"

    points: Floats
    columns: list[str]
    rows: NDArray[np.int64] | None
    ids: list[str] | None
    labels: list[str] | None
    notes: list[str]
    cell: Floats | None = None
    periodic: tuple[bool, ...] | None = None
    _axes_of_points: "_allnn._Axes | None" = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return f"<allnn.Table of {len(self)} points in {len(self.columns)}-D>"

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False and dtype is not None and np.dtype(dtype) != self.points.dtype:
            raise ValueError(f"the points cannot become {np.dtype(dtype)} without a copy")
        return np.array(self.points, dtype) if copy else np.asarray(self.points, dtype)


def read(
    source: str | os.PathLike[str] | bytes,
    *,
    columns: str | Sequence[str] | None = None,
    id: str | None = None,
    label: str | None = None,
    skip_invalid: bool = False,
    geographic: bool = False,
    format: str | None = None,
    header: bool | None = None,
    footer: int | None = None,
    comments: bool | None = None,
    multiline: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    max_bytes: int | None = None,
    threads: int | None = None,
) -> Table:
    r"""Reads the points of a file, given its path or its bytes, as the `allnn` program does.

    It reads delimited text, NumPy, PLY, PCD, LAS and LAZ, Parquet, GeoJSON and .fvecs, with or
    without gzip, and finds the format and the coordinates by itself. A doubtful guess is a warning.

    columns
        The coordinates, by name, position from 1 ("#3"), range ("2-5"), prefix ("pc*") or "all".
    id, label
        Columns to return as text.
    skip_invalid
        Drops rows with a missing or unreadable coordinate, where the default is a ValueError.
    geographic
        Returns the longitude and the latitude, in that order, as the "haversine" metric takes them.
    format, header, decimal, encoding
        Say what the file does not: its usual extension, whether its first row holds names, its
        decimal mark, and its encoding.
    footer, comments, multiline
        How many lines at the end are not points, whether lines that start with `#`, `%` or `//` are
        comments, and whether a quoted field may span lines. By default the rows themselves show it.
    max_bytes
        The most that compressed data may expand to.

    >>> import allnn
    >>> table = allnn.read(b"name;X;Y\nwell;1,5;2\nmill;4,5;6\n", id="name")
    >>> table.ids, allnn.knn(table).distances.tolist()
    (['well', 'mill'], [[5.0], [5.0]])
    """
    keywords = {
        "columns": columns,
        "id": id,
        "label": label,
        "skip_invalid": bool(skip_invalid),
        "geographic": bool(geographic),
        "format": format,
        "header": header,
        "footer": footer,
        "comments": comments,
        "multiline": multiline,
        "decimal": decimal,
        "encoding": encoding,
        "max_bytes": max_bytes,
        "threads": as_threads(threads),
    }
    reading = read_quietly(source, keywords)
    warn(*reading.warnings)
    return reading.table


def read_frames(path: str | os.PathLike[str], *, label: str | None = "element") -> Iterator[Table]:
    """The frames of an XYZ or extended XYZ trajectory, read one at a time, with or without gzip.

    Each has its own `cell` and `periodic`, and the column `label` as its `labels`.
    """
    keywords = {**(read.__kwdefaults__ or {}), "columns": [], "label": label, "threads": 0}
    for fields in _allnn.Trajectory(os.fspath(path), keywords):
        reading = _reading(fields, geographic=False)
        warn(*reading.warnings)
        yield reading.table


class Reading(NamedTuple):
    table: Table
    axes: "_allnn._Axes"
    warnings: list[str]
    # Whether each coordinate is the number that the column of its name holds.
    is_plain: bool


def read_quietly(source: str | os.PathLike[str] | bytes, keywords: dict[str, Any]) -> Reading:
    """The keywords are those of `read`. Any that is left out has its default."""
    keywords = {**(read.__kwdefaults__ or {}), **keywords}
    columns = keywords["columns"]
    keywords["columns"] = columns.split(",") if isinstance(columns, str) else list(columns or ())
    fields = _allnn.read(source if isinstance(source, bytes) else os.fspath(source), keywords)
    return _reading(fields, keywords["geographic"])


def _reading(fields: dict[str, Any], geographic: bool) -> Reading:
    lattice = fields["lattice"]
    axes, rows = fields["axes"], fields["rows"]
    names, lon_lat, crs, _ = axes
    points = fields["coords"].reshape(-1, len(names))
    if geographic and lon_lat:
        points = points.take(lon_lat, axis=1)
        axes = ([names[axis] for axis in lon_lat], (0, 1), crs, False)
    table = Table(
        points=points,
        columns=axes[0],
        rows=None if rows is None else rows.astype(np.int64),
        ids=fields["ids"],
        labels=fields["labels"],
        notes=[note for note, _ in fields["notes"]],
        cell=np.array(lattice[0]) if lattice else None,
        periodic=tuple(lattice[1]) if lattice else None,
        _axes_of_points=axes,
    )
    warnings = [note for note, is_warning in fields["notes"] if is_warning]
    return Reading(table, axes, warnings, fields["is_plain"])
