"""Rows that make an instance impossible to plan, each with its reason."""

from collections.abc import Iterable

import pyarrow as pa
import pyarrow.compute as pc

from detour.core import limits
from detour.instances.network import SpotIndex
from detour.io.storage.schemas import MODES, REQUIRED
from detour.planning.batch.columns import request_keys

_Faults = Iterable[tuple[pa.ChunkedArray, str]]
"""Which rows are wrong, and a reason whose fields their values fill."""
# Their order is found by trying every subset.
_MOST_BREAKS = 10


def find_faults(
    index: SpotIndex,
    requests: pa.Table,
    workers: pa.Table,
    windows: pa.Table | None,
    breaks: pa.Table | None,
) -> dict[str, str]:
    """Return the first fault of each instance that has one."""
    _check_size(requests, limits.REQUESTS)
    _check_size(workers, limits.WORKERS)
    reasons: dict[str, str] = {}

    def record(subject: str, rows: pa.Table, faults: _Faults) -> None:
        for is_wrong, reason in faults:
            if pc.any(is_wrong).as_py():
                for row in rows.filter(is_wrong).to_pylist():
                    reasons.setdefault(row["instance_id"], f"{subject}: {reason}".format(**row))

    worker, request = "worker {worker_id}", "request {request_id}"
    record(worker, *_repeated_ids(workers, "worker_id"))
    record(worker, workers, _worker_faults(index, workers))
    record(request, *_repeated_ids(requests, "request_id"))
    record(request, requests, _request_faults(index, requests))
    if windows:
        record(f"a window of {request}", windows, _window_faults(requests, windows))
    if breaks:
        breaks = _with_shifts(breaks, workers)
        record(f"a break of {worker}", breaks, _break_faults(breaks))
    return reasons


def _check_size(table: pa.Table, limit: limits.Limit) -> None:
    if len(table) > limit.most:
        for size in table["instance_id"].value_counts().to_pylist():
            limit.check(size["counts"], f"Instance {size['values']}")


def _repeated_ids(table: pa.Table, key: str) -> tuple[pa.Table, _Faults]:
    counts = table.group_by(["instance_id", key], use_threads=False).aggregate([(key, "count")])
    return counts, [(pc.greater(counts[f"{key}_count"], 1), "its id is used twice")]


def _blanks(table: pa.Table, columns: Iterable[str]) -> _Faults:
    return [(table[name].is_null(), f"{name} is blank") for name in columns]


def _worker_faults(index: SpotIndex, workers: pa.Table) -> _Faults:
    yield from _blanks(workers, (name for name in REQUIRED["workers"] if name != "destination"))
    for end in ("source", "destination"):
        is_unknown = pc.and_not(workers[end].is_valid(), pc.is_in(workers[end], index.spot_ids))
        yield is_unknown, f"{end} {{{end}}} is not in spots"
    if "mode" in workers.column_names:
        known = pa.array([None, "", index.own_mode, *index.network.modes], pa.string())
        lacks_legs = pc.invert(pc.is_in(workers["mode"], known))
        yield (
            pc.and_(lacks_legs, pc.is_in(workers["mode"], pa.array(MODES))),
            "goes by {mode}, but there is no matrix_{mode}; add it, or make the instances again",
        )
        yield lacks_legs, f"mode {{mode!r}} is none of {', '.join(MODES)}"
    yield (
        pc.less(workers["deadline_s"], workers["departs_s"]),
        "deadline_s {deadline_s} is before departs_s {departs_s}",
    )
    has_rates = "cost_per_km" in workers.column_names
    rate = workers["cost_per_km"] if has_rates else pa.nulls(len(workers), pa.float64())
    yield pc.or_(pc.less(rate, 0), pc.is_inf(rate)), "cost_per_km {cost_per_km} is not a price"
    if not index.has_costs:
        yield rate.is_null(), "has no cost_per_km, and some routes in the matrix have no cost"
    if not index.has_distances:
        yield rate.is_valid(), "has a cost_per_km, and some routes in the matrix have no distance_m"


def _request_faults(index: SpotIndex, requests: pa.Table) -> _Faults:
    yield from _blanks(requests, REQUIRED["requests"])
    yield (
        pc.invert(pc.is_in(requests["attraction_id"], index.attraction_ids)),
        "attraction {attraction_id} is not in spots",
    )
    yield pc.is_inf(requests["reward"]), "reward is {reward}"
    yield pc.less(requests["service_s"], 0), "service_s {service_s} is negative"
    yield _closes_before_opening(requests)


def _window_faults(requests: pa.Table, windows: pa.Table) -> _Faults:
    yield from _blanks(windows, REQUIRED["windows"])
    yield pc.invert(pc.is_in(request_keys(windows), request_keys(requests))), "no such request"
    yield _closes_before_opening(windows)


def _with_shifts(breaks: pa.Table, workers: pa.Table) -> pa.Table:
    """Add each break's shift, and as `count_all` how many breaks its worker has."""
    key = ["instance_id", "worker_id"]
    shifts = workers.select([*key, "departs_s", "deadline_s"])
    counts = breaks.group_by(key).aggregate([([], "count_all")])
    rows = breaks.select(REQUIRED["breaks"]).join(shifts, key).join(counts, key)
    return rows.sort_by("worker_id")


def _break_faults(breaks: pa.Table) -> _Faults:
    yield from _blanks(breaks, REQUIRED["breaks"])
    yield breaks["departs_s"].is_null(), "no such worker"
    yield pc.less_equal(breaks["duration_s"], 0), "duration_s {duration_s} is not above 0"
    room_s = pc.subtract(
        pc.min_element_wise(breaks["closes_s"], breaks["deadline_s"]),
        pc.max_element_wise(breaks["opens_s"], breaks["departs_s"]),
    )
    yield (
        pc.less(room_s, breaks["duration_s"]),
        "{duration_s} s do not fit between {opens_s} and {closes_s} and within the shift",
    )
    yield (
        pc.greater(breaks["count_all"], _MOST_BREAKS),
        f"is one of {{count_all}}; give at most {_MOST_BREAKS}, or several shifts",
    )


def _closes_before_opening(table: pa.Table) -> tuple[pa.ChunkedArray, str]:
    is_wrong = pc.less(table["closes_s"], table["opens_s"])
    return is_wrong, "closes_s {closes_s} is before opens_s {opens_s}"
