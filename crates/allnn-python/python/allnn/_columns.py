"""The columns of each kind of table, as NumPy arrays. No package is imported to know its kind."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._input import in_degrees


class Column(NamedTuple):
    """`take(rows)` gives the first cells of a column, or with None all of them."""

    label: Any
    take: Callable[[int | None], NDArray[Any]]


@dataclass
class Frame:
    columns: list[Column]
    rows: int
    # The column that it calls its geometry, and that column's coordinate system.
    geometry: str | None = None
    crs: str | None = None
    # All of it, if it is one block of numbers.
    matrix: NDArray[Any] | None = field(default=None, repr=False)
    has_records: bool = False


def as_frame(table: Any, geographic: bool) -> Frame | None:
    """The columns of a table, or of one column that is not of numbers. An array has none."""
    if isinstance(table, np.ndarray) and not table.dtype.names or isinstance(table, list | tuple):
        return None
    package = type(table).__module__.partition(".")[0]
    if hasattr(type(table), "iloc") and hasattr(table, "ndim"):  # astropy has an iloc too.
        return _of_pandas(table)
    if package == "polars" and hasattr(table, "slice") and hasattr(table, "shape"):
        return _of_polars(table)
    if package == "pyarrow":
        return _of_arrow(table)
    if package == "laspy":
        return _of_scan(table)
    names = getattr(getattr(table, "dtype", None), "names", None)
    if names and getattr(table, "ndim", 1) == 1:
        fields = [Column(name, partial(_field, table[name], geographic)) for name in names]
        return Frame(fields, len(table), has_records=True)
    if hasattr(table, "columns") and hasattr(table, "__array__"):
        return _of_matrix(list(table.columns), np.asarray(table))
    return None


def _sliced(cells: Any, rows: int | None) -> NDArray[Any]:
    return np.asarray(cells[:rows])


def _field(cells: Any, geographic: bool, rows: int | None) -> NDArray[Any]:
    """A field of a record array or of an astropy table, which may have a mask and a unit."""
    cells = cells[:rows]
    array = np.asarray(in_degrees(cells) if geographic else cells)
    mask = np.asarray(getattr(cells, "mask", False))
    if mask.any():
        array = np.where(mask, np.nan if array.dtype.kind in "biuf" else np.array(None), array)
    return array.reshape(len(array), np.prod(array.shape[1:])) if array.ndim > 2 else array


def _of_matrix(labels: list[Any], matrix: NDArray[Any]) -> Frame:
    columns = [Column(name, partial(_sliced, matrix[:, at])) for at, name in enumerate(labels)]
    return Frame(columns, len(matrix), matrix=matrix)


def _of_scan(scan: Any) -> Frame:
    if not hasattr(scan, "x"):
        raise TypeError("this LAS file has not been read: pass `laspy.read(path)`")
    return Frame(
        [Column(name, partial(_sliced, np.asarray(scan[name]))) for name in "xyz"], len(scan)
    )


def _of_pandas(table: Any) -> Frame | None:
    if table.ndim == 1:
        if table.dtype.kind != "O" or not len(table):
            return None
        table = table.to_frame("points")
    types = set(table.dtypes)
    if len(types) == 1 and all(isinstance(t, np.dtype) and t.kind in "iuf" for t in types):
        return _of_matrix(list(table.columns), np.asarray(table))
    frame = Frame([], len(table))
    active = getattr(type(table), "active_geometry_name", None) and table.active_geometry_name
    for label, series in table.items():
        if series.dtype.name != "geometry":
            frame.columns.append(Column(label, partial(_sliced, series.array)))
            continue
        frame.columns += _of_shapes(str(label), series.array)
        if label == active or active is None and frame.geometry is None:
            frame.geometry = str(label)
            frame.crs = series.array.crs and series.array.crs.to_wkt()
    return frame


def _of_shapes(name: str, shapes: Any) -> list[Column]:
    """Plain points as columns of numbers, which is far faster than by way of well-known binary."""
    import shapely

    shapes = np.asarray(shapes)
    raised = shapely.has_z(shapes)
    are_points = (shapely.get_type_id(shapes) == 0) & ~shapely.is_empty(shapes)
    if not are_points.all() or raised.any() != raised.all():
        return [Column(name, lambda rows: shapely.to_wkb(shapes[:rows]))]
    points = shapely.get_coordinates(shapes, include_z=bool(raised.any()))
    return [
        Column(f"{name}.{axis}", partial(_sliced, c))
        for axis, c in zip("xyz", points.T, strict=False)
    ]


def _of_polars(table: Any) -> Frame | None:
    def take(series: Any, rows: int | None) -> NDArray[Any]:
        return np.asarray(series.slice(0, rows).to_numpy())

    def leaves(name: str, series: Any) -> Iterator[Column]:
        if not hasattr(series.dtype, "fields"):
            yield Column(name, partial(take, series))
            return
        for member in series.struct.unnest():
            yield from leaves(f"{name}.{member.name}", member)

    if len(table.shape) == 2:
        return Frame([leaf for series in table for leaf in leaves(series.name, series)], len(table))
    return None if table.dtype.is_numeric() else Frame(list(leaves("points", table)), len(table))


def _of_arrow(table: Any) -> Frame | None:
    import pyarrow as pa

    def take(array: Any, rows: int | None) -> NDArray[Any]:
        return np.asarray(array.slice(0, rows).to_numpy(zero_copy_only=False))

    def leaves(name: str, array: Any) -> Iterator[Column]:
        if isinstance(array.type, pa.BaseExtensionType):
            array = array.cast(array.type.storage_type)
        if not pa.types.is_struct(array.type):
            yield Column(name, partial(take, array))
            return
        for member, cells in zip(array.type, array.flatten(), strict=True):
            yield from leaves(f"{name}.{member.name}", cells)

    if isinstance(table, pa.Array | pa.ChunkedArray):
        is_plain = pa.types.is_primitive(table.type)
        return None if is_plain else Frame(list(leaves("points", table)), len(table))
    if not isinstance(table, pa.Table | pa.RecordBatch):
        return None
    schema = table.schema
    indexes = (schema.pandas_metadata or {}).get("index_columns", ())
    pairs = zip(schema.names, table.columns, strict=True)
    columns = [leaf for name, array in pairs if name not in indexes for leaf in leaves(name, array)]
    return Frame(columns, len(table), *_arrow_geometry(schema))


def _arrow_geometry(schema: Any) -> tuple[str | None, str | None]:
    """The geometry and its coordinate system, as GeoParquet or GeoArrow states them."""

    def text(crs: Any) -> str | None:
        return json.dumps(crs) if isinstance(crs, dict) else crs

    geo = json.loads((schema.metadata or {}).get(b"geo", b"{}"))
    if (name := geo.get("primary_column")) in schema.names:
        return name, text(geo["columns"][name].get("crs", "OGC:CRS84"))
    for member in schema:
        metadata = member.metadata or {}
        if metadata.get(b"ARROW:extension:name", b"").startswith(b"geoarrow."):
            stated = json.loads(metadata.get(b"ARROW:extension:metadata") or b"{}")
            return member.name, text(stated.get("crs"))
    return None, None
