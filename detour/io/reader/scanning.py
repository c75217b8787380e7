"""A table of any size, read a batch at a time for the rows at some places.

Positions and numbers are read in every row. Texts are left as they are written, and `tidy_rows`
reads them later: that costs the most, and few rows are kept.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from detour.core.arrays import Floats
from detour.core.geo import distance_m
from detour.io.reader.conversion import Conversion, read_text_field
from detour.io.reader.fields import Field, Position, Wanted
from detour.io.reader.findings import Findings
from detour.io.reader.formats.grid import Bookmark, Cells
from detour.io.reader.table import OpenTable
from detour.io.reader.values import texts
from detour.io.reader.values.geometry import LatLon
from detour.io.reader.values.swapped_coordinates import FAR_M, majority_centre

Keep = Callable[[Floats, Floats], NDArray[np.bool_]]
"""Which of some latitudes and longitudes are wanted."""

# In a file of many places, one that mirrors another is no mistake. No row is near to this one.
_MANY_PLACES = (math.nan, math.nan)
_NEARLY_ALL = 0.9


def scanned_schema(fields: Sequence[Wanted]) -> pa.Schema:
    """Return the columns of `scan_rows`, which do not depend on the file."""
    columns: list[tuple[str, pa.DataType]] = []
    for one in fields:
        if isinstance(one, Position):
            columns += [(one.lat.name, pa.float64()), (one.lon.name, pa.float64())]
        else:
            columns.append((one.name, pa.float64() if one.is_numeric else pa.string()))
    return pa.schema([*columns, ("line", pa.int64())])


def scan_rows(
    table: OpenTable,
    findings: Findings,
    *,
    keep: Keep | None = None,
    near: LatLon | None = None,
    start: Bookmark | None = None,
) -> Iterator[tuple[pa.Table, Bookmark]]:
    """Yield each batch's usable rows that `keep` wants, and the place from which to go on.

    The fields must include a plain `Position`. `findings` gains each batch before it is yielded.
    """
    schema = scanned_schema(table.fields)
    has_city = near is not None
    for cells in table.grid.batches(sorted(set(table.found.values())), start or Bookmark()):
        before = deepcopy(findings)
        columns, is_kept = _convert(table, cells, findings, near)
        if near is not _MANY_PLACES and is_kept.any():
            moved = (findings.num_corrected - before.num_corrected) / is_kept.sum()
            near = _city_of(columns["lat"][is_kept], columns["lon"][is_kept], near, moved)
            if near is _MANY_PLACES and moved:  # those were no mistakes, so take them back
                vars(findings).update(vars(before))
                columns, is_kept = _convert(table, cells, findings, near)
        findings.has_city = has_city and near is not _MANY_PLACES
        lat, lon = columns["lat"], columns["lon"]
        is_wanted = is_kept & keep(lat, lon) if keep else is_kept
        rows = pa.table(columns | {"line": cells.lines}).filter(is_wanted)
        arrays = [_column(rows, field) for field in schema]
        yield pa.Table.from_arrays(arrays, schema=schema).combine_chunks(), cells.end


def tidy_rows(batches: list[pa.Table], fields: Sequence[Wanted]) -> pd.DataFrame:
    """Return scanned rows as `read_table` would. The list is emptied, to spare memory."""
    whole = pa.concat_tables([scanned_schema(fields).empty_table(), *batches])
    columns = dict(zip(whole.column_names, whole.columns, strict=True))
    del whole, batches[:]
    tidied = {}
    for field in fields:
        if isinstance(field, Field) and not field.is_numeric:
            cells = read_text_field(columns.pop(field.name).chunks, field)
            tidied[field.name] = pd.Series(cells, dtype="str")
            pa.default_memory_pool().release_unused()
    tidied |= {name: pd.Series(np.array(cells)) for name, cells in columns.items()}
    return pd.DataFrame({name: tidied[name] for name in scanned_schema(fields).names}, copy=False)


def _convert(
    table: OpenTable, cells: Cells, findings: Findings, near: LatLon | None
) -> tuple[dict[str, Floats], NDArray[np.bool_]]:
    conversion = Conversion(table.file, table.grid, table.found, cells, findings)
    joined = {key.partition(".")[0] for key in table.found if "." in key}
    written = {}
    for one in table.fields:
        if isinstance(one, Position):
            conversion.add_position(one, near)
        elif one.name in table.found:
            if one.is_numeric or one.name in joined:
                conversion.add_field(one)
            else:
                written[one.name] = cells.columns[table.found[one.name]]
    table.units.update(conversion.units)
    return conversion.columns | written, conversion.count_kept()


def _city_of(lat: Floats, lon: Floats, near: LatLon | None, share_moved: float) -> LatLon:
    """Return the place that most rows are near, once corrected: the one so far, or else any."""
    lat, lon = lat[:: 1 + len(lat) // 1000], lon[:: 1 + len(lon) // 1000]
    if not (city := near or majority_centre(lat, lon)):
        return _MANY_PLACES
    share = np.mean(distance_m(lat, lon, *city) < FAR_M)
    # If the city has rows that are right, its mirror image is a mistake only where little else is.
    is_partly_right = 0 < share_moved < _NEARLY_ALL * share
    return city if share >= (_NEARLY_ALL if is_partly_right else 0.5) else _MANY_PLACES


def _column(rows: pa.Table, field: pa.Field) -> pa.ChunkedArray:
    if field.name not in rows.column_names:
        return pa.chunked_array([pa.nulls(len(rows), field.type)])
    cells = rows[field.name]
    if field.type == pa.string() and pa.types.is_floating(cells.type):
        cells = texts.read_texts(cells.chunks)
    return cells.cast(field.type)
