"""The rows of two frames side by side, in a frame of their kind. Each column keeps its type."""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._input import warn

_Frame = TypeVar("_Frame")
# Row numbers, among which -1 stands for an empty row.
_Rows: TypeAlias = NDArray[np.int64]


def side_by_side(
    left: _Frame, right: Any
) -> Callable[[_Rows, _Rows | None, str, NDArray[Any]], _Frame]:
    """What takes some rows of each frame, and a named column to follow them."""
    combine = _combiner(left)
    if right is not None and _combiner(right) is not combine:
        kinds = [type(frame).__module__.partition(".")[0] for frame in (left, right)]
        raise TypeError(f"the frames must be of one kind, not {kinds[0]} and {kinds[1]}")
    return partial(combine, left, right)


def _combiner(frame: Any) -> Callable[..., Any]:
    packages = {kind.__module__.partition(".")[0] for kind in type(frame).__mro__}
    for package, combine in (("pandas", _pandas), ("polars", _polars), ("pyarrow", _arrow)):
        if package in packages and len(getattr(frame, "shape", ())) == 2:
            return combine
    raise TypeError(
        f"join takes pandas, GeoPandas, polars or Arrow frames, not {type(frame).__name__}; "
        "match takes any points"
    )


def _names(left: Iterable[Any], right: Iterable[Any], added: str) -> tuple[list[Any], list[Any]]:
    """The names of both sides, of which none is the other's or the added one."""
    left, right = list(left), list(right)
    known = {*left, *right, added}

    def freed(name: Any, taken: Collection[Any], ending: str) -> Any:
        if name not in taken:
            return name
        new = f"{name}{ending}"
        while new in known:
            new += ending
        if name == added:
            warn(f"the input has a column {name!r} too, which becomes {new!r}")
        return new

    own = [freed(name, [added], "_left" if right else "_old") for name in left]
    return own, [freed(name, {*left, added}, "_right") for name in right]


def _pandas(
    left: Any, right: Any, lefts: _Rows, rights: _Rows | None, name: str, values: Any
) -> Any:
    import pandas as pd

    others = [] if right is None else [(label, series.array) for label, series in right.items()]
    if right is not None and not (
        right.index.name is None and right.index.equals(pd.RangeIndex(len(right)))
    ):
        labels = ["index_right" if label is None else label for label in right.index.names]
        levels = [right.index.get_level_values(at).array for at in range(len(labels))]
        others = [*zip(labels, levels, strict=True), *others]
    own, beside = _names(left.columns, (label for label, _ in others), name)
    joined = left.take(lefts).set_axis(own, axis=1)
    has_gaps = rights is not None and bool((rights < 0).any())
    for label, (_, cells) in zip(beside, others, strict=True):
        if (
            has_gaps
            and isinstance(cells, pd.arrays.NumpyExtensionArray)
            and cells.dtype.kind in "biu"
        ):
            # NumPy's integers cannot be missing, and as floats the long ones would be rounded.
            cells = pd.array(cells.to_numpy())
        taken = pd.Series(cells.take(rights, allow_fill=has_gaps), index=joined.index)
        joined.insert(joined.shape[1], label, taken, allow_duplicates=True)
    joined.insert(joined.shape[1], name, values)
    return joined


def _polars(
    left: Any, right: Any, lefts: _Rows, rights: _Rows | None, name: str, values: Any
) -> Any:
    import polars as pl

    own, beside = _names(left.columns, [] if right is None else right.columns, name)
    columns = [series.gather(lefts).alias(label) for label, series in zip(own, left, strict=True)]
    if rights is not None:
        rows = pl.Series(rights).replace(-1, None)
        columns += [
            series.gather(rows).alias(label) for label, series in zip(beside, right, strict=True)
        ]
    return pl.DataFrame([*columns, pl.Series(name, values, nan_to_null=True)])


def _arrow(
    left: Any, right: Any, lefts: _Rows, rights: _Rows | None, name: str, values: Any
) -> Any:
    import pyarrow as pa

    own, beside = _names(left.schema.names, [] if right is None else right.schema.names, name)
    fields = [field.with_name(label) for label, field in zip(own, left.schema, strict=True)]
    columns = left.take(lefts).columns
    if rights is not None:
        for label, field in zip(beside, right.schema, strict=True):
            fields.append(
                field.with_name(label).with_nullable(field.nullable or (rights < 0).any())
            )
        columns += right.take(pa.array(rights, mask=rights < 0)).columns
    added = pa.array(values, from_pandas=True)
    schema = pa.schema([*fields, pa.field(name, added.type)], left.schema.metadata)
    return type(left).from_arrays([*columns, added], schema=schema)
