"""DataFrames and GeoDataFrames."""

from typing import Any

import pandas as pd
import pyarrow as pa

from detour.io.reader.formats.cells import as_text
from detour.io.reader.formats.columnar import read_arrow
from detour.io.reader.formats.grid import Grid, numbered
from detour.io.reader.values.geometry import shape_as_text


def read_frame(frame: pd.DataFrame) -> Grid:
    """Return the frame's columns, and its index if that has a name or holds text."""
    index = frame.index
    if any(index.names) or pd.api.types.is_string_dtype(index):
        default = None if any(index.names) or index.nlevels > 1 else "name or id"
        frame = frame.reset_index(allow_duplicates=True, names=default)
    names = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    if names == list(map(str, range(len(names)))):
        names = numbered(len(names))
    columns = [column for _, column in frame.items()]
    systems = (getattr(column.array, "crs", None) for column in columns)
    crs = next((system.to_string() for system in systems if system), None)
    return read_arrow(pa.Table.from_arrays(list(map(_cells, columns)), names), crs)


def _cells(column: "pd.Series[Any]") -> pa.Array:
    if column.dtype.name not in ("geometry", "object") and column.dtype.kind in "biufMmO":
        try:
            cells = pa.array(column, from_pandas=True)
            if not isinstance(cells.type, pa.ExtensionType):
                return cells
        except (pa.ArrowInvalid, pa.ArrowTypeError, pa.ArrowNotImplementedError):
            pass
    values = [
        None if is_null else value for value, is_null in zip(column, column.isna(), strict=True)
    ]
    are_numbers = all(isinstance(value, float | int | None) for value in values)
    if are_numbers and float in map(type, values):
        return pa.array(values, pa.float64())
    return pa.array([_text(value) for value in values], pa.string())


def _text(value: Any) -> str:
    if hasattr(value, "geom_type"):
        return shape_as_text(value)
    plain = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(plain, set | frozenset):
        plain = sorted(plain, key=str)
    return as_text(list(plain) if isinstance(plain, tuple) else plain)
