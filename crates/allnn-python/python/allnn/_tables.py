"""Points from tables. The native module chooses the columns and their order, as for files."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Number
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _allnn
from ._columns import Frame, as_frame
from ._input import Floats, as_matrix, in_degrees, is_missing, warn, widened

Names: TypeAlias = str | Sequence[Any] | None
# Numbers, the length of vectors, text, or none of those.
_Head: TypeAlias = Floats | int | list[bytes] | None


class Located(NamedTuple):
    """Rows of coordinates, and what those stand for unless they came as a bare array."""

    array: NDArray[Any]
    axes: "_allnn._Axes | None"

    def arranged(self, order: "_allnn._Order") -> "Located":
        positions, axes, warning = order
        warn(warning)
        return Located(in_order(self.array, positions), axes)

    def like(self, axes: "_allnn._Axes | None", geographic: bool, is_given: bool) -> "Located":
        """The same points, with their coordinates lined up with those of another set."""
        order = order_like(self.axes, axes, geographic, is_given)
        return self if order is None else self.arranged(order)


def in_order(array: NDArray[Any], positions: list[int]) -> NDArray[Any]:
    return array if positions == sorted(positions) else array.take(positions, axis=1)


def order_like(
    ours: "_allnn._Axes | None", theirs: "_allnn._Axes | None", geographic: bool, is_given: bool
) -> "_allnn._Order | None":
    known = ours or theirs
    # On a sphere the longitude is first already, and the search itself compares the dimensions.
    if known is None or geographic or not (ours and theirs or known[3]):
        return None
    nameless = ([f"#{at + 1}" for at in range(len(known[0]))], None, None, False)
    order = _allnn.order_like(ours or nameless, theirs or nameless, is_given)
    return order if ours else (order[0], nameless, order[2])


def locate(points: Any, columns: Names, geographic: bool, *, may_be_array: bool) -> Located:
    """The coordinates of a table or an array, with any longitude first if they are `geographic`."""
    if (axes := getattr(points, "_axes_of_points", None)) and columns is None:
        found = Located(points.points, axes)
    elif (frame := as_frame(points, geographic)) and not (columns is None and is_bare(frame)):
        plan = Plan.of(frame, columns, geographic)
        warn(*plan.choice().warnings())
        found = plan.read(frame)
    elif columns is None or may_be_array:
        return Located(as_matrix(in_degrees(points) if geographic else points), None)
    else:
        raise TypeError("columns needs a table, but the points are an array")
    assert found.axes is not None
    return found.arranged(_allnn.order_for(found.axes, geographic))


def is_bare(frame: Frame) -> bool:
    """Whether it is an array of numbers whose columns are only numbered."""
    labels = [column.label for column in frame.columns]
    return frame.matrix is not None and labels == list(range(len(labels)))


class Outline(NamedTuple):
    names: list[str]
    heads: list[_Head]
    geometry: str | None
    crs: str | None
    is_matrix: bool


@dataclass(frozen=True)
class Plan:
    """How to read a frame, judged from its first rows. It serves every partition of one."""

    outline: Outline
    columns: list[str]
    geographic: bool

    @classmethod
    def of(cls, frame: Frame, columns: Names, geographic: bool) -> Self:
        labels = [column.label for column in frame.columns]
        firsts = [column.take(_allnn.Choice.HEAD_ROWS) for column in frame.columns]
        heads = list(map(_head, firsts))
        kinds = (np.ndarray, int) if frame.has_records else np.ndarray
        is_matrix = all(isinstance(head, kinds) for head in heads)
        if not is_matrix and columns is None:
            heads = [None if c.dtype == bool else h for c, h in zip(firsts, heads, strict=True)]
        names = [str(label) for label in labels]
        outline = Outline(names, heads, frame.geometry, frame.crs, is_matrix)
        return cls(outline, _entries(columns, labels), geographic)

    def choice(self) -> _allnn.Choice:
        # An array that has come from another process need not be aligned, and a copy is.
        heads = [h.copy() if isinstance(h, np.ndarray) else h for h in self.outline.heads]
        return _allnn.Choice(self.outline._replace(heads=heads), self.columns, self.geographic)

    def used(self) -> list[int]:
        """The positions of the columns that are read."""
        choice = self.choice()
        return sorted({*choice.texts(), *(column for _, column, _ in choice.numbers())})

    def read(self, frame: Frame) -> Located:
        """The points of the frame, or of one that has only the columns that are `used`."""
        choice = self.choice()
        axes, numbers = choice.axes(), choice.numbers()
        is_whole = len(frame.columns) == len(self.outline.names)
        columns = dict(
            zip(range(len(frame.columns)) if is_whole else self.used(), frame.columns, strict=True)
        )
        if frame.matrix is not None and is_whole and choice.is_plain():
            chosen = [column for _, column, _ in numbers]
            is_all = chosen == list(range(len(columns)))
            return Located(as_matrix(frame.matrix if is_all else frame.matrix[:, chosen]), axes)
        array = np.zeros((frame.rows, len(axes[0])))
        sources: dict[int, list[tuple[int, int]]] = {}
        for axis, column, element in numbers:
            sources.setdefault(column, []).append((axis, element))
        for at, parts in sources.items():
            values = _numbers(columns[at].take(None), self.outline.heads[at], at)
            array[:, [axis for axis, _ in parts]] = values[:, [element for _, element in parts]]
        if choice.is_plain():
            return Located(array, axes)
        texts = [list(map(_text, columns[at].take(None).tolist())) for at in choice.texts()]
        coords, axes, warnings = choice.read(array.reshape(-1), texts)
        warn(*warnings)
        return Located(coords.reshape(-1, len(axes[0])), axes)


def _entries(columns: Names, labels: list[Any]) -> list[str]:
    """What the caller chose, in the words of `--columns`. A label that is not text is looked up."""
    if columns is None:
        return []
    if isinstance(columns, str):
        return [columns] if columns in labels else columns.split(",")
    for label in columns:
        if not isinstance(label, str) and label not in labels:
            raise ValueError(f"there is no column {label!r}; a position is written '#1'")
    return [label if isinstance(label, str) else f"#{labels.index(label) + 1}" for label in columns]


def _head(cells: NDArray[Any]) -> _Head:
    if cells.dtype.kind in "biuf":
        return cells.astype(np.float64) if cells.ndim == 1 else int(cells.shape[1])
    if cells.dtype.kind not in "OSUT" or cells.ndim != 1:
        return None
    filled = [cell for cell in cells.tolist() if not is_missing(cell)]
    if all(isinstance(cell, Number | np.bool_) for cell in filled) and (filled or not len(cells)):
        return widened(np.array(filled, dtype=object)[:, None]).ravel()
    if all(isinstance(cell, list | tuple | np.ndarray) for cell in filled) and filled:
        first = np.asarray(filled[0], dtype=object)
        is_vector = first.ndim == 1 and all(isinstance(value, Number) for value in first)
        return len(first) if is_vector else None
    if all(isinstance(cell, str | bytes | Number) or hasattr(cell, "wkb") for cell in filled):
        return list(map(_text, filled))
    return None


def _text(cell: Any) -> bytes:
    if isinstance(cell, bytes):
        return cell
    if is_missing(cell):
        return b""
    return bytes(cell.wkb) if hasattr(cell, "wkb") else str(cell).encode(errors="replace")


def _numbers(cells: NDArray[Any], head: _Head, at: int) -> Floats:
    """A column of numbers or of vectors, with a row for each cell."""
    if not isinstance(head, int) or cells.ndim == 2:
        return widened(cells if cells.ndim == 2 else cells[:, None], at)
    for row, cell in enumerate(cells):
        length = len(cell) if isinstance(cell, list | tuple | np.ndarray) else 0
        if length != head:
            raise ValueError(f"row {row}, column {at}: the list has {length} values, not {head}")
    return widened(as_matrix(cells.tolist()), at).reshape(len(cells), head)
