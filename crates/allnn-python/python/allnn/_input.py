"""The door through which lists, arrays and data frames become checked points."""

import inspect
import operator
import warnings
from collections.abc import Sequence
from numbers import Integral, Number
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _allnn

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.signedinteger[Any]]

# The native module checks the long integers, and keeps long points of a narrow type as they are.
_NATIVE = frozenset(map(np.dtype, (np.float64, np.float32, np.int64, np.uint64, np.int8, np.uint8)))
_LAST_EXACT = 2.0**53


def as_matrix(points: ArrayLike) -> NDArray[Any]:
    """n rows of coordinates. A flat sequence is n points on a line."""
    array = as_array(points)
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2:
        raise ValueError(f"points must have shape (n, dimensions), not {array.shape}")
    return array


def in_degrees(values: Any) -> Any:
    """Angles that carry a unit, as astropy's and pint's do, in degrees. Others are as they were."""
    if isinstance(values, list | tuple):
        has_units = values and not isinstance(values[0], list | tuple | Number)
        return [in_degrees(row) for row in values] if has_units else values
    if hasattr(type(values), "m_as"):
        return values.m_as("degree")
    unit: Any = getattr(values, "unit", None)
    return unit.to("deg", np.asarray(values)) if hasattr(unit, "to") else values


def warn(*messages: str | None) -> None:
    """Warns at the line that called the package."""
    for message in filter(None, messages):
        frame, level = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__name__", "").startswith("allnn."):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, stacklevel=level)


def checked(array: NDArray[Any], *, lent: bool = False) -> _allnn.Points:
    """The points of a two-dimensional array from `as_array`: a copy, unless they may be `lent`."""
    if not (array.flags.c_contiguous and array.flags.aligned):
        return _allnn.Points.lent(array.copy())
    return _allnn.Points.lent(array) if lent else _allnn.Points(array)


def as_array(values: ArrayLike) -> NDArray[Any]:
    """The same numbers, in one of the types that the native module takes."""
    if type(values) is np.ndarray and values.dtype in _NATIVE:
        return values
    if hasattr(values, "iloc") and hasattr(values, "columns"):
        return _from_frame(values)
    if hasattr(values, "schema") and hasattr(values, "columns"):
        # polars or Arrow, which would round large integers to suit the other columns.
        columns = values.get_columns() if hasattr(values, "get_columns") else values.columns
        return from_columns([np.asarray(column) for column in columns], np.shape(values)[0])
    if isinstance(values, np.ma.MaskedArray) and values.dtype.kind in "biuf" and values.mask.any():
        raise ValueError(f"row {np.nonzero(values.mask)[0][0]} has a masked coordinate")
    array = _regular(values)
    if array.dtype.names and array.ndim == 1:
        return from_columns([array[name] for name in array.dtype.names], len(array))
    kind = array.dtype.kind
    if kind == "f" and isinstance(values, list | tuple) and (np.abs(array) >= _LAST_EXACT).any():
        # NumPy has rounded any large integers that stood among the floats.
        return widened(np.array(values, dtype=object))
    if array.dtype in _NATIVE:
        return array
    return widened(array)


def is_missing(value: Any) -> bool:
    """Whether it is None, NaN, or one of pandas' NA and NaT."""
    if isinstance(value, float | np.floating):
        return bool(value != value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def as_count(value: SupportsIndex, name: str, least: int = 1) -> int:
    """A whole number that the native module can take. A huge one stays larger than any set."""
    try:
        count = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if count < least:
        raise ValueError(f"{name} is {count}, but it must be at least {least}")
    return min(count, 2**63 - 1)


def as_samples(min_samples: SupportsIndex, points: int) -> int:
    count = as_count(min_samples, "min_samples")
    if count > points > 1:
        warn(f"min_samples is {count}, but there are only {points} points, so it acts as {points}")
    return count


def as_radii(radii: ArrayLike) -> Floats:
    """One radius or many, as a flat array."""
    return np.array(radii, dtype=np.float64, order="C").reshape(-1)


def _regular(values: ArrayLike) -> NDArray[Any]:
    try:
        return np.asarray(values)
    except ValueError:
        lengths = [np.size(row) for row in values] if isinstance(values, list | tuple) else []
        for row, length in enumerate(lengths):
            if length != lengths[0]:
                message = f"row {row} has {length} coordinates, but {lengths[0]} were expected"
                raise ValueError(message) from None
        raise


def _from_frame(frame: Any) -> NDArray[Any]:
    types = set(frame.dtypes)
    if len(types) == 1 and types <= _NATIVE:
        return np.asarray(frame)
    # Converted as a whole, a column of large integers would be rounded to suit the others.
    columns = [np.asarray(frame.iloc[:, at]) for at in range(frame.shape[1])]
    return from_columns(columns, len(frame))


def from_columns(columns: list[NDArray[Any]], rows: int) -> Floats:
    parts = [np.empty((rows, 0))]
    for at, column in enumerate(columns):
        parts.append(widened(column if column.ndim > 1 else column[:, None], at))
    return np.hstack(parts)


def widened(array: NDArray[Any], first_column: int = 0) -> Floats:
    """The numbers as float64, or an error that names the first one that cannot be that."""

    def place(at: Sequence[int]) -> str:
        row, column = (*at, 0, 0)[:2]
        return f"row {row}, column {column + first_column}"

    kind = array.dtype.kind
    if kind == "c":
        raise TypeError("allnn does not work with complex data")
    if kind not in "biufO":
        raise TypeError(f"coordinates must be numbers, but {place(())} has type {array.dtype}")
    if kind == "O" and not all(
        issubclass(t, Number | np.bool_) for t in set(map(type, array.flat))
    ):
        at, value = next(
            p for p in np.ndenumerate(array) if not isinstance(p[1], Number | np.bool_)
        )
        raise TypeError(f"coordinates must be numbers, but {place(at)} is {value!r}")
    try:
        wide = array.astype(np.float64, order="C")
    except OverflowError:
        raise ValueError("a coordinate is an integer that a 64-bit float cannot hold") from None
    if kind == "O" or (kind in "iu" and array.itemsize == 8):
        for at in map(tuple, np.argwhere(np.abs(wide) >= _LAST_EXACT)):
            if isinstance(array[at], Integral) and int(array[at]) != int(wide[at]):
                why = "an integer that a 64-bit float cannot hold"
                raise ValueError(f"{place(at)} is {array[at]}, {why}")
    return wide
