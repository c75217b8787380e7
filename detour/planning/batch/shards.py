"""A folder's requests and workers as a stream of shards, each a few whole instances."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc

from detour.core.errors import InputError
from detour.io.storage.folders import InstancesFolder
from detour.io.storage.schemas import column_types
from detour.io.storage.tables import has_table, read_chunks
from detour.planning.batch.columns import is_filled

_SORTED_CHUNK_ROWS = 16_384


@dataclass(frozen=True, eq=False)
class Shard:
    number: int
    requests: pa.Table
    workers: pa.Table
    windows: pa.Table | None
    breaks: pa.Table | None


class Shards:
    """Splits a folder the same way every time, in order of instance id and in constant memory."""

    def __init__(self, instances: InstancesFolder) -> None:
        self._requests = _OrderedTable(instances, "requests")
        self._workers = _OrderedTable(instances, "workers")
        self._optional = [
            _OrderedTable(instances, name) if has_table(instances, name) else None
            for name in ("windows", "breaks")
        ]
        self.has_required = self._requests.has_required
        self.num_workers = self._workers.num_rows
        self.most_instances = self._workers.num_runs
        self.num_orphans = self._requests.num_rows
        """After a full pass, the requests whose instance has no worker."""

    def split(self, size: int) -> Iterator[Shard]:
        """Yield shards of `size` workers, each extended to the end of its last instance."""
        requests, workers = self._requests.cursor(), self._workers.cursor()
        optional = [table.cursor() if table else None for table in self._optional]
        number = 0
        while (last_id := workers.peek_id(size)) is not None:
            worker_rows = pa.concat_tables(workers.read_through(last_id))
            ids = worker_rows["instance_id"].unique()
            request_rows = requests.rows_of(ids, last_id)
            self.num_orphans -= len(request_rows)
            # A slice would take its whole chunk along to another process.
            worker_rows = worker_rows.take(pa.array(range(len(worker_rows))))
            windows, breaks = (rows.rows_of(ids, last_id) if rows else None for rows in optional)
            yield Shard(number, request_rows, worker_rows, windows, breaks)
            number += 1


class _Cursor:
    """Reads forward through chunks that are in order of instance id."""

    def __init__(self, chunks: Iterator[pa.Table]) -> None:
        self._chunks = chunks
        self._rows = next(chunks)

    def peek_id(self, distance: int) -> str | None:
        while len(self._rows) < distance and (more := next(self._chunks, None)) is not None:
            self._rows = pa.concat_tables([self._rows, more])
        ids = self._rows["instance_id"][:distance]
        return str(ids[-1].as_py()) if len(ids) else None

    def read_through(self, last_id: str) -> Iterator[pa.Table]:
        for rows in chain([self._rows], self._chunks):
            num_rows = pc.sum(pc.less_equal(rows["instance_id"], last_id)).as_py() or 0
            self._rows = rows.slice(num_rows)
            yield rows.slice(0, num_rows)
            if len(self._rows):
                return

    def rows_of(self, ids: pa.Array, last_id: str) -> pa.Table:
        return pa.concat_tables(
            rows.filter(pc.is_in(rows["instance_id"], ids)) for rows in self.read_through(last_id)
        )


class _OrderedTable:
    """A table in order of instance id, sorted on disk if it was not saved that way."""

    def __init__(self, instances: InstancesFolder, name: str) -> None:
        self._instances, self._name = instances, name
        self.num_rows, self._is_sorted, self.has_required = 0, True, False
        self.num_runs = 0
        """Of rows with one instance id: the number of instances, or more if they are mixed."""
        previous = pa.array([""])
        for chunk in self._chunks():
            ids = pa.concat_arrays([previous, chunk["instance_id"].combine_chunks()])
            if ids.null_count:
                raise InputError(
                    f"{instances.path / name}.parquet: instance_id is blank in some rows; "
                    "fill it in or remove them."
                )
            self._is_sorted &= not pc.any(pc.less(ids[1:], ids[:-1])).as_py()
            self.num_rows += len(chunk)
            self.num_runs += pc.sum(pc.not_equal(ids[1:], ids[:-1]), min_count=0).as_py()
            self.has_required |= bool(is_filled(chunk, "required").any())
            previous = ids[-1:]

    def cursor(self) -> _Cursor:
        return _Cursor(self._chunks() if self._is_sorted else _sort_on_disk(self._chunks()))

    def _chunks(self) -> Iterator[pa.Table]:
        for chunk in read_chunks(self._instances, self._name):
            yield chunk.select([c for c in column_types(self._name) if c in chunk.column_names])


def _sort_on_disk(chunks: Iterator[pa.Table]) -> Iterator[pa.Table]:
    first = next(chunks)
    names = first.column_names
    # A database without a name lives in a temporary file that goes with the process.
    with closing(sqlite3.connect("", check_same_thread=False)) as database:
        database.execute(f"CREATE TABLE rows ({', '.join(names)})")
        for chunk in chain([first], chunks):
            database.executemany(
                f"INSERT INTO rows VALUES ({', '.join('?' * len(names))})",
                zip(*chunk.to_pydict().values(), strict=True),
            )
        ordered = database.execute("SELECT * FROM rows ORDER BY instance_id, rowid")
        while rows := ordered.fetchmany(_SORTED_CHUNK_ROWS):
            yield pa.table(list(zip(*rows, strict=True)), names).cast(first.schema)
