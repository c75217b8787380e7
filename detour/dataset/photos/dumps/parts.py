"""The GeoParquet files of an index. In each, a group of rows covers a small rectangle."""

import json
import math
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from detour.core.arrays import Floats
from detour.dataset.photos.dumps.area import SearchArea
from detour.io.reader.formats.grid import TableFile
from detour.io.storage.locations import writing

GROUP_ROWS = 4096
_POINT = np.dtype([("is_little_endian", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])


def write_part(path: Path, batches: list[pa.Table]) -> None:
    """Sort rows by place, and write them. The list is emptied, to spare memory."""
    table = pa.concat_tables(batches)
    batches.clear()
    order = _by_place(table["lat"].to_numpy(), table["lon"].to_numpy())
    for number, name in enumerate(table.column_names):
        table = table.set_column(number, name, table[name].take(order))
    lat, lon = table["lat"].to_numpy(), table["lon"].to_numpy()
    box = [lon.min(), lat.min(), lon.max(), lat.max()]
    geometry = {"encoding": "WKB", "geometry_types": ["Point"], "bbox": box}
    geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": geometry}}
    table = table.append_column("geometry", _as_wkb(lat, lon))
    with writing(path) as file:
        pq.write_table(
            table.replace_schema_metadata({"geo": json.dumps(geo)}),
            file,
            row_group_size=GROUP_ROWS,
            compression="zstd",
            use_dictionary=["licence", "accuracy", "file"],
            write_statistics=["lat", "lon"],
            write_page_checksum=True,
        )


def read_part(path: Path, area: SearchArea | None = None) -> pa.Table:
    """Return the rows in an area, or all, without their geometry."""
    with TableFile(path).open_for_arrow() as stream:
        part = pq.ParquetFile(stream, page_checksum_verification=True)
        names = [name for name in part.schema_arrow.names if name != "geometry"]
        if area is None:
            return part.read(names)
        axes = [names.index("lat"), names.index("lon")]
        groups = map(part.metadata.row_group, range(part.num_row_groups))
        spans = (group.column(axis).statistics for group in groups for axis in axes)
        boxes = np.reshape([(span.min, span.max) for span in spans], (-1, 4))
        rows = part.read_row_groups(area.touches(boxes), names, use_threads=False)
    return rows.filter(area.holds(rows["lat"].to_numpy(), rows["lon"].to_numpy()))


def _by_place(lat: Floats, lon: Floats) -> NDArray[np.intp]:
    """Sort into strips by longitude, and each strip by latitude, so that no groups overlap."""
    strip_rows = GROUP_ROWS * math.ceil(math.sqrt(len(lat) / GROUP_ROWS))
    strips = np.split(np.argsort(lon), range(strip_rows, len(lat), strip_rows))
    return np.concatenate([strip[np.argsort(lat[strip])] for strip in strips])


def _as_wkb(lat: Floats, lon: Floats) -> pa.Array:
    points = np.ones(len(lat), _POINT)
    points["x"], points["y"] = lon, lat
    buffers = [None, pa.py_buffer(points.view(np.uint8))]
    return pa.Array.from_buffers(pa.binary(_POINT.itemsize), len(lat), buffers).cast(pa.binary())
