"""Rows of requests and workers as the solver's problems."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from detour.instances.network import UNKNOWN, SpotIndex, positions_in
from detour.io.storage.schemas import REQUIRED
from detour.planning.batch.columns import is_filled, request_keys, whole_numbers
from detour.planning.batch.eligibility import Eligibility
from detour.planning.batch.validation import find_faults
from detour.solver.problem import Break, Requests, Windows, Worker


@dataclass(frozen=True, eq=False)
class Instance:
    """Requests, and workers in the order in which they are planned."""

    instance_id: str
    request_ids: list[str]
    requests: Requests
    workers: dict[str, Worker]
    eligible: NDArray[np.bool_] | None
    """Who may serve what, as [worker, request]; None if all may serve all."""

    def eligible_pairs(self) -> NDArray[np.bool_]:
        """Return `eligible`, written out even if all may serve all."""
        if self.eligible is None:
            return np.ones((len(self.workers), len(self.requests)), dtype=bool)
        return self.eligible


class Problems:
    """The rows of some whole instances, in order, and the same as arrays."""

    def __init__(
        self,
        index: SpotIndex,
        requests: pa.Table,
        workers: pa.Table,
        windows: pa.Table | None = None,
        breaks: pa.Table | None = None,
    ) -> None:
        self.index = index.with_open_end if workers["destination"].null_count else index
        self.faults = find_faults(index, requests, workers, windows, breaks)
        """For each instance that cannot be planned, the reason."""
        if self.faults:
            faulty = pa.array(list(self.faults), pa.string())
            requests, workers = (
                table.filter(pc.invert(pc.is_in(table["instance_id"], faulty)))
                for table in (requests, workers)
            )
        self.request_rows = _sorted(requests, "instance_id", "request_id")
        self.worker_rows = _sorted(workers, "instance_id", "departs_s", "worker_id")
        self.window_rows = windows or pa.schema(REQUIRED["windows"]).empty_table()
        self.break_rows = breaks or pa.schema(REQUIRED["breaks"]).empty_table()
        self.requests = request_arrays(index, self.request_rows, windows)
        self.workers = workers_of(self.index, self.worker_rows, self.break_rows)
        self.eligibility = Eligibility(self.request_rows, self.worker_rows)
        requests_of = dict(_rows_by_instance(self.request_rows))
        self.spans = {
            instance_id: (rows, requests_of.get(instance_id, slice(0, 0)))
            for instance_id, rows in _rows_by_instance(self.worker_rows)
        }
        """Each instance's rows of workers and of requests."""

    def instances(self) -> Iterator[Instance]:
        request_ids = self.request_rows["request_id"].to_pylist()
        worker_ids = self.worker_rows["worker_id"].to_pylist()
        for instance_id, (workers, requests) in self.spans.items():
            yield Instance(
                instance_id,
                request_ids[requests],
                self.requests.take(requests),
                dict(zip(worker_ids[workers], self.workers[workers], strict=True)),
                None if self.eligibility.allows_all else self.eligibility.table(workers, requests),
            )


def _sorted(table: pa.Table, *columns: str) -> pa.Table:
    return table.sort_by([(column, "ascending") for column in columns])


def request_arrays(index: SpotIndex, rows: pa.Table, windows: pa.Table | None) -> Requests:
    required = is_filled(rows, "required")
    requests = Requests(
        positions_in(index.attraction_ids, rows["attraction_id"]),
        np.array(rows["reward"].to_numpy()),
        whole_numbers(rows, "opens_s", 0),
        whole_numbers(rows, "closes_s", 0),
        whole_numbers(rows, "service_s", 0),
        required=required if required.any() else None,
    )
    if not windows:
        return requests
    request = positions_in(request_keys(rows).combine_chunks(), request_keys(windows))
    times_s = (whole_numbers(windows, column, 0) for column in ("opens_s", "closes_s"))
    columns = (column[request != UNKNOWN] for column in (request, *times_s))
    return replace(requests, windows=Windows(*columns))


def workers_of(index: SpotIndex, rows: pa.Table, breaks: pa.Table) -> list[Worker]:
    """Return the rows as workers. If any has no destination, `index` needs its open end."""

    def column(name: str) -> list[Any]:
        return rows[name].to_pylist() if name in rows.column_names else [None] * len(rows)

    ends = (positions_in(index.spot_ids, rows[end]).tolist() for end in ("source", "destination"))
    columns = *ends, *map(column, ("departs_s", "deadline_s", "cost_per_km", "mode"))
    open_end, modes = len(index.spot_ids) - 1, index.network.modes
    workers = [
        Worker(
            source=source,
            destination=open_end if destination == UNKNOWN else destination,
            departs_s=departs_s,
            deadline_s=deadline_s,
            cost_per_km=rate,
            mode=mode if mode in modes else None,
        )
        for source, destination, departs_s, deadline_s, rate, mode in zip(*columns, strict=True)
    ]
    if not breaks:
        return workers
    breaks_of = defaultdict(list)
    for row in _sorted(breaks, "opens_s", "closes_s", "duration_s").to_pylist():
        breaks_of[row["instance_id"], row["worker_id"]].append(row)
    keys = zip(column("instance_id"), column("worker_id"), strict=True)
    return [
        worker._replace(breaks=tuple(_within_shift(row, worker) for row in breaks_of[key]))
        for worker, key in zip(workers, keys, strict=True)
    ]


def _within_shift(row: dict[str, int], worker: Worker) -> Break:
    window = max(row["opens_s"], worker.departs_s), min(row["closes_s"], worker.deadline_s)
    return Break(*window, row["duration_s"])


def _rows_by_instance(table: pa.Table) -> Iterator[tuple[str, slice]]:
    first = 0
    for instance_id, rows in groupby(table["instance_id"].to_pylist()):
        last = first + len(list(rows))
        yield instance_id, slice(first, last)
        first = last
