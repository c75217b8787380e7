"""Reading the rows of a folder's tables that pass a user's filters, a chunk at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from detour.io.storage.folders import InstancesFolder
from detour.io.storage.tables import Folder, has_table, read_chunks

K = TypeVar("K")
V = TypeVar("V")

Row = dict[str, Any]
Filters = Mapping[str, Collection[str]]
"""The values wanted in each column. An empty collection wants them all."""


def as_filters(**wanted: str | Iterable[str]) -> Filters:
    return {column: [ids] if isinstance(ids, str) else list(ids) for column, ids in wanted.items()}


def with_shifts(
    filters: Filters, instances: InstancesFolder | None, *, all_shifts: bool
) -> Filters:
    """Return the filters with the ids of a person's shifts in place of their name.

    With `all_shifts`, the id of one shift also brings that person's others.
    """
    wanted = set(filters.get("worker_id", ()))
    if not (wanted and instances and "person" in instances.workers):
        return filters
    everyone = {**filters, "worker_id": ()}
    workers = filtered_frame(instances, "workers", ["worker_id", "person"], everyone)
    if all_shifts:
        wanted |= set(workers.loc[workers["worker_id"].isin(wanted), "person"].dropna())
    shifts = workers[workers["person"].isin(wanted)]
    return {**filters, "worker_id": wanted - set(shifts["person"]) | set(shifts["worker_id"])}


def filtered_chunks(folder: Folder, table: str, filters: Filters) -> Iterator[pa.Table]:
    """Yield a table's rows that pass the filters on the columns that it has."""
    wanted = {column: pa.array(list(ids), pa.string()) for column, ids in filters.items() if ids}
    for chunk in read_chunks(folder, table):
        for column in wanted.keys() & chunk.column_names:
            chunk = chunk.filter(pc.is_in(chunk[column], wanted[column]))
        yield chunk


def filtered_rows(folder: Folder | None, table: str, filters: Filters) -> list[Row]:
    """Return the rows that pass the filters, or none if there is no such table."""
    if not (folder and has_table(folder, table)):
        return []
    return [row for chunk in filtered_chunks(folder, table, filters) for row in rows_of(chunk)]


def filtered_frame(
    folder: Folder, table: str, columns: list[str], filters: Filters
) -> pd.DataFrame:
    chunks = (chunk.select(columns) for chunk in filtered_chunks(folder, table, filters))
    frame: pd.DataFrame = pa.concat_tables(chunks).to_pandas()
    return frame


def rows_of(table: pa.Table) -> list[Row]:
    """Return rows in which a missing number is None, whether it was stored as null or as NaN."""
    for position, field in enumerate(table.schema):
        if pa.types.is_floating(field.type):
            values = table.column(position)
            table = table.set_column(
                position, field, pc.if_else(pc.is_finite(values), values, None)
            )
    return list(table.to_pylist())


def grouped(pairs: Iterable[tuple[K, V]]) -> defaultdict[K, list[V]]:
    """Return the values of each key, in their order."""
    groups = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups
