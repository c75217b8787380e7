"""Parquet, GeoParquet and Arrow tables."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from detour.io.reader.formats.cells import as_text
from detour.io.reader.formats.grid import (
    ITEM_SEPARATOR,
    SAMPLE_ROWS,
    Bookmark,
    Cells,
    Grid,
    TableFile,
    load_stream,
)

MAX_ROWS = 50_000_000


def read_parquet(file: TableFile) -> Grid:
    """Return the file's columns, with the fields of structs as columns of their own."""
    with _open_parquet(file) as parquet:
        if parquet.metadata.num_rows > MAX_ROWS and not file.is_dump:
            raise file.error(f"has more than the limit of {MAX_ROWS:,} rows; split it")
        groups = map(parquet.metadata.row_group, range(parquet.num_row_groups))
        file.check_size(sum(group.total_byte_size for group in groups))
        crs = _declared_crs(parquet.schema_arrow)
        first = next(parquet.iter_batches(SAMPLE_ROWS), None)
        head = _flat(pa.Table.from_batches([first] if first else [], parquet.schema_arrow))
    names = head.column_names

    def stream(wanted: list[int], start: Bookmark) -> Iterator[Cells]:
        line, chosen = 0, [names[column] for column in wanted]
        with _open_parquet(file) as parquet:
            for batch in parquet.iter_batches(columns=chosen, use_threads=False):
                line += len(batch)
                if line > start.line:
                    flat = _flat(pa.Table.from_batches([batch]))
                    plain = (_plain_column(flat[name]) for name in chosen)
                    lines = np.arange(line - len(batch), line) + 1
                    end = Bookmark(line, share=line / parquet.metadata.num_rows)
                    yield Cells(dict(zip(wanted, plain, strict=True)), lines, end=end)

    return Grid(names, _sample(head), partial(load_stream, stream), "row", crs=crs, stream=stream)


@contextmanager
def _open_parquet(file: TableFile) -> Iterator[pq.ParquetFile]:
    """Open a file so that even a huge group of rows is read a little at a time."""
    with file.open_for_arrow() as stream:
        yield pq.ParquetFile(stream, buffer_size=2**20, pre_buffer=False)


def read_arrow(table: pa.Table, crs: str | None) -> Grid:
    """Return a table that is in memory already."""
    flat = _flat(table)

    def load(wanted: list[int]) -> Cells:
        columns = {column: _plain_column(flat.column(column)) for column in wanted}
        return Cells(columns, np.arange(1, len(flat) + 1))

    return Grid(flat.column_names, _sample(flat), load, "row", crs=crs)


def _sample(table: pa.Table) -> list[Sequence[str]]:
    columns = table.slice(0, SAMPLE_ROWS).columns
    return list(zip(*(map(as_text, column.to_pylist()) for column in columns), strict=True))


def _declared_crs(schema: pa.Schema) -> str | None:
    try:
        geo = json.loads((schema.metadata or {})[b"geo"])
        crs = geo["columns"][geo["primary_column"]]["crs"]
    except (LookupError, TypeError, ValueError, RecursionError):
        return None
    match crs:
        case {"id": {"authority": authority, "code": code}}:
            return f"{authority}:{code}"
        case dict():
            return json.dumps(crs)
    return crs if isinstance(crs, str) else None


def _flat(table: pa.Table) -> pa.Table:
    while any(pa.types.is_struct(kind) for kind in table.schema.types):
        table = table.flatten()
    return table


def _plain_column(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return pa.chunked_array([_plain(column.combine_chunks())])


def _plain(values: pa.Array) -> pa.Array:
    """Return text, or float64 where the file has that, so that coordinates lose nothing."""
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    kind = values.type
    if pa.types.is_float64(kind):
        return values
    if _is_text(kind) or pa.types.is_integer(kind) or pa.types.is_date(kind):
        return values.cast(pa.string())
    if pa.types.is_timestamp(kind):
        # Arrow writes "2026-03-01 09:30:00.000+0100".
        text = pc.replace_substring(values.cast(pa.string()), " ", "T")
        text = pc.replace_substring_regex(text, r"\.0+($|[-+Z])", r"\1")
        return pc.replace_substring_regex(text, r"([-+]\d\d)(\d\d)$", r"\1:\2") if kind.tz else text
    if (pa.types.is_list(kind) or pa.types.is_large_list(kind)) and _is_text(kind.value_type):
        joined = pc.binary_join(values.cast(pa.list_(pa.string())), ITEM_SEPARATOR)
        return pc.binary_join_element_wise(joined, "", ITEM_SEPARATOR)
    return pa.array([as_text(value) for value in values.to_pylist()], pa.string())


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())
