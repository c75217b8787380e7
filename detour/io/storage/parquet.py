"""Tables to and from Parquet, in their declared types. Those with positions are GeoParquet."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from detour.core import limits
from detour.core.errors import InputError
from detour.io.storage.locations import is_local
from detour.io.storage.schemas import REQUIRED, column_types

_CHUNK_ROWS = 32_768
_GEO = {
    "version": "1.0.0",
    "primary_column": "geometry",
    "columns": {"geometry": {"encoding": "WKB", "geometry_types": ["Point"]}},
}
_KINDS = {pa.string(): "text", pa.int64(): "whole numbers", pa.bool_(): "true or false"}
_WKB_POINT = np.dtype([("order", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])


def conform(table: pa.Table, name: str, origin: object) -> pa.Table:
    """Return the table in its declared types, or say which column of `origin` is wrong."""
    if missing := [column for column in REQUIRED.get(name, {}) if column not in table.column_names]:
        raise InputError(
            f"{origin}: no column {', '.join(missing)}; "
            f"a {name} table needs {', '.join(REQUIRED[name])}."
        )
    for column, wanted in column_types(name).items():
        position = table.schema.get_field_index(column)
        if position < 0 or table.schema.types[position] == wanted:
            continue
        try:
            table = table.set_column(position, column, _cast(table[column], wanted))
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError) as error:
            kind = _KINDS.get(wanted, "numbers")
            raise InputError(
                f"{origin}: column {column} must hold {kind} ({error}); correct it and save again."
            ) from error
    return table.replace_schema_metadata(None)


def _cast(values: pa.ChunkedArray, wanted: pa.DataType) -> pa.ChunkedArray:
    if pa.types.is_duration(values.type):
        values = values.cast(pa.duration("s"))
    elif pa.types.is_temporal(values.type):
        raise pa.ArrowInvalid(f"it holds {values.type}")
    elif pa.types.is_floating(values.type):
        # Some writers keep NaN where pandas would write null.
        values = pc.if_else(pc.is_nan(values), None, values)
    return values.cast(wanted)


def from_frame(frame: pd.DataFrame, name: str) -> pa.Table:
    return conform(pa.Table.from_pandas(frame, preserve_index=False), name, f"The {name} table")


def to_frame(table: pa.Table) -> pd.DataFrame:
    """Return a DataFrame in which whole numbers stay whole beside nulls."""
    frame: pd.DataFrame = table.to_pandas()
    for field in table.schema:
        if pa.types.is_integer(field.type) and table[field.name].null_count:
            values = table[field.name].cast(pa.int64())
            frame[field.name] = values.to_pandas(types_mapper=lambda _: pd.Int64Dtype())
    return frame


def with_geometry(table: pa.Table) -> pa.Table:
    """Add a point column and GeoParquet's metadata to a table that has `lat` and `lon`."""
    if not {"lat", "lon"} <= set(table.column_names):
        return table
    points = np.empty(len(table), _WKB_POINT)
    points["order"], points["kind"] = 1, 1
    points["x"], points["y"] = table["lon"].to_numpy(), table["lat"].to_numpy()
    packed = pa.FixedSizeBinaryArray.from_buffers(
        pa.binary(_WKB_POINT.itemsize), len(table), [None, pa.py_buffer(points.tobytes())]
    )
    unplaced = np.isnan(points["x"]) | np.isnan(points["y"])
    geometry = pc.if_else(pa.array(unplaced), None, packed.cast(pa.binary()))
    return table.append_column("geometry", geometry).replace_schema_metadata(
        {"geo": json.dumps(_GEO)}
    )


@contextmanager
def _opened(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with pa.OSFile(str(path)) if is_local(path) else path.open("rb") as file:
            yield pq.ParquetFile(file, pre_buffer=False, buffer_size=1 << 20)
    except MemoryError:
        raise
    except (pa.ArrowException, IsADirectoryError) as error:
        raise InputError(f"{path}: not a readable Parquet file; write it again.") from error


def _without_geometry(file: pq.ParquetFile) -> list[str]:
    return [column for column in file.schema_arrow.names if column != "geometry"]


def read_table(path: Path, name: str) -> pa.Table:
    with _opened(path) as file:
        if name.startswith("matrix"):
            limits.LEGS.check(file.metadata.num_rows, path)
        table = file.read(_without_geometry(file), use_threads=False)
    return conform(table, name, path)


def read_chunks(path: Path, name: str) -> Iterator[pa.Table]:
    """Yield a table a few rows at a time; an empty one as one empty chunk."""
    with _opened(path) as file:
        columns = _without_geometry(file)
        if not file.metadata.num_rows:
            yield conform(file.read(columns), name, path)
        for batch in file.iter_batches(_CHUNK_ROWS, columns=columns, use_threads=False):
            yield conform(pa.Table.from_batches([batch]), name, path)
