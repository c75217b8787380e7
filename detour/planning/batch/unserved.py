"""The requests that no plan serves, each with its reason.

A request's reason is the obstacle of the worker who gets furthest towards serving it. All the
requests of a shard are judged together. The direct trip shows nearly all that are in reach, and
shortest paths nearly all that are not; only the few between need one worker's own time windows.
"""

from collections.abc import Sequence
from enum import IntEnum
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from detour.core.network import NO_ROUTE, Network
from detour.io.storage.schemas import REQUIRED
from detour.planning.batch.eligibility import is_filled
from detour.planning.batch.faults import request_keys
from detour.planning.batch.problems import Problems
from detour.solver.problem import Worker

_Rows = NDArray[np.intp]
_Times = NDArray[np.float64]
_BLOCK_ROWS = 256
# The shards of a batch share their network, and most often their end points.
_known_paths: WeakKeyDictionary[Network, dict[tuple[int, int, bool], _Times]] = WeakKeyDictionary()

NO_TIME = "no time for it"
"""The reason of a required request that is in reach, and so is never `not worth it`."""
RELEASED = "back in the pool"
"""After a replan, the reason of a request in reach that some plans were not offered."""


class Obstacle(IntEnum):
    """What keeps a worker from a request, in the order in which it is looked for."""

    ASSIGNED = 0
    SKILLS = 1
    NO_ROUTE = 2
    NOT_POSTED = 3
    OUT_OF_REACH = 4
    NONE = 5


REASONS = {
    Obstacle.ASSIGNED: "its worker is not on duty",
    Obstacle.SKILLS: "skills missing",
    Obstacle.NO_ROUTE: "no route",
    Obstacle.NOT_POSTED: "not yet posted",
    Obstacle.OUT_OF_REACH: "window out of reach",
    Obstacle.NONE: "not worth it",
}


def list_unserved(problems: Problems, teams: pa.Table, stops: pa.Table) -> pa.Table:
    """Return the `unserved` table of the instances and algorithms in `teams`."""
    schema, rows = pa.schema(REQUIRED["unserved"]), problems.request_rows
    if pc.all(pc.equal(teams["served"], teams["requests"]), min_count=0).as_py():
        return schema.empty_table()
    keys, algorithms = request_keys(rows), teams["algorithm"].unique()
    is_left = np.empty((len(rows), len(algorithms)), dtype=bool)
    for number, algorithm in enumerate(algorithms):
        planned, served = (t.filter(pc.equal(t["algorithm"], algorithm)) for t in (teams, stops))
        is_planned = pc.is_in(rows["instance_id"], planned["instance_id"])
        is_left[:, number] = pc.and_not(is_planned, pc.is_in(keys, request_keys(served)))

    obstacles = find_obstacles(problems, is_left.sum(axis=1) > 0)
    reasons = pa.array(REASONS.values()).take(obstacles)
    reasons = pc.if_else(
        is_filled(rows, "required") & (obstacles == Obstacle.NONE), NO_TIME, reasons
    )
    if "unservable" in rows.column_names:
        reasons = pc.if_else(is_filled(rows, "unservable"), rows["unservable"], reasons)
    request, column = is_left.nonzero()
    instance = pc.dictionary_encode(rows["instance_id"].combine_chunks()).indices.to_numpy()
    order = np.lexsort((column, instance[request]))
    request, column = request[order], column[order]
    columns = [
        rows["instance_id"].take(request),
        algorithms.take(column),
        rows["request_id"].take(request),
        reasons.take(request),
    ]
    return pa.table(columns, schema=schema)


def find_obstacles(problems: Problems, is_wanted: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Return for each wanted request the last obstacle that any worker of its instance meets."""
    first_worker, num_workers = np.zeros((2, len(is_wanted)), dtype=np.intp)
    for workers, requests in problems.spans.values():
        first_worker[requests], num_workers[requests] = workers.start, workers.stop - workers.start
    reach, eligibility = _Reach(problems), problems.eligibility
    obstacles = np.zeros(len(is_wanted), dtype=np.int64)
    # The second pass costs more, and skips the requests that a direct trip can serve.
    for judge in (reach.directly, reach.by_any_route):
        for turn in range(num_workers.max(initial=0)):
            (request,) = (is_wanted & (obstacles < Obstacle.NONE) & (turn < num_workers)).nonzero()
            if not len(request):
                break
            worker = first_worker[request] + turn
            found = judge(worker, request)
            is_unseen = (found > Obstacle.NO_ROUTE) & ~eligibility.is_posted(worker, request)
            found = np.where(is_unseen, Obstacle.NOT_POSTED, found)
            found = np.where(eligibility.has_skills(worker, request), found, Obstacle.SKILLS)
            found = np.where(eligibility.is_assignee(worker, request), found, Obstacle.ASSIGNED)
            obstacles[request] = np.maximum(obstacles[request], found)
    return obstacles


class _Reach:
    """Judges pairs of a worker and a request by roads and windows alone."""

    def __init__(self, problems: Problems) -> None:
        self._problems, self._network = problems, problems.index.network
        trips = [(w.source, w.destination, w.departs_s, w.deadline_s) for w in problems.workers]
        columns = np.array(trips, dtype=np.int64).reshape(-1, 4).T
        self._source, self._destination, self._departs_s, self._deadline_s = columns
        modes = [None, *self._network.modes]
        self._networks = [self._network.for_mode(mode) for mode in modes]
        self._mode = np.array([modes.index(w.mode) for w in problems.workers], dtype=np.int64)
        self._breaks = break_columns(problems.workers)
        self._windows = problems.requests.list_windows()
        self._spots = self._network.attraction.argsort(kind="stable")

    def directly(self, worker: _Rows, request: _Rows) -> NDArray[np.int64]:
        """Judge by the trip that serves nothing else."""
        pair, window, spot = self._ways(request)
        who = worker[pair]
        there_s, on_s = np.empty((2, len(who)))
        for mode, network in enumerate(self._networks):
            own = self._mode[who] == mode
            there_s[own] = _or_never(network.duration_s[self._source[who[own]], spot[own]])
            on_s[own] = _or_never(network.duration_s[spot[own], self._destination[who[own]]])
        times_s = self._departs_s[who] + there_s, self._deadline_s[who] - on_s
        found = self._judge(who, window, *times_s)
        return _furthest(found, pair, len(request))

    def by_any_route(self, worker: _Rows, request: _Rows) -> NDArray[np.int64]:
        """Judge by routes through other stops too, which may be faster or the only ones."""
        pair, window, spot = self._ways(request)
        who = worker[pair]
        there_s, on_s = np.empty((2, len(who)))
        for mode, network in enumerate(self._networks):
            own = self._mode[who] == mode
            ends = self._source[who[own]], self._destination[who[own]]
            there_s[own] = self._shortest_s(network, ends[0], spot[own], is_outward=True)
            on_s[own] = self._shortest_s(network, ends[1], spot[own], is_outward=False)
        times_s = self._departs_s[who] + there_s, self._deadline_s[who] - on_s
        hope = self._judge(who, window, *times_s)
        found = self.directly(worker, request)
        for one in np.unique(worker[_furthest(hope, pair, len(request)) > found]).tolist():
            ways = who == one
            np.maximum.at(found, pair[ways], self._through_stops(one, window[ways], spot[ways]))
        return found

    def _ways(self, request: _Rows) -> tuple[_Rows, _Rows, _Rows]:
        """Return each window at each spot of the requests, with its place in `request`."""
        pair, window = _matches(self._windows.request, request)
        # A request with no attraction must not match the end points, which have none either.
        attraction = self._problems.requests.attraction[request[pair]]
        seen = self._network.attraction[self._spots]
        way, place = _matches(seen, np.where(attraction < 0, seen[-1] + 1, attraction))
        return pair[way], window[way], self._spots[place]

    def _judge(
        self, who: _Rows | int, window: _Rows, arrives_s: _Times, must_leave_s: _Times
    ) -> NDArray[np.int64]:
        request, opens_s, closes_s = (column[window] for column in self._windows)
        service_s = self._problems.requests.service_s[request]
        ends_s = end_of_service_s(np.maximum(arrives_s, opens_s), service_s, self._breaks[..., who])
        has_route = np.isfinite(arrives_s) & np.isfinite(must_leave_s)
        is_on_time = ends_s <= np.minimum(closes_s, must_leave_s)
        found = np.where(is_on_time, Obstacle.NONE, Obstacle.OUT_OF_REACH)
        return np.where(has_route, found, Obstacle.NO_ROUTE)

    def _shortest_s(self, network: Network, end: _Rows, spot: _Rows, *, is_outward: bool) -> _Times:
        stay_s = int(self._problems.requests.service_s.min())
        ends, row = np.unique(end, return_inverse=True)
        paths = [_shortest_paths_s(network, one, stay_s, is_outward) for one in ends.tolist()]
        return np.array(paths)[row, spot] if paths else np.empty(0)

    def _through_stops(self, worker: int, window: _Rows, spot: _Rows) -> NDArray[np.int64]:
        from detour.solver.preprocessing.reachability import find_reachable_times

        problems = self._problems
        _, span = problems.spans[problems.worker_rows["instance_id"][worker].as_py()]
        (allowed,) = problems.eligibility.table(slice(worker, worker + 1), span)[0].nonzero()
        trip = self._network, problems.requests.take(span.start + allowed), problems.workers[worker]
        earliest_s, latest_s = find_reachable_times(*trip)
        there_s, on_s = find_reachable_times(*trip, heed_windows=False)
        has_route = np.isfinite(there_s) & np.isfinite(on_s)
        found = self._judge(worker, window, earliest_s[spot], latest_s[spot])
        return np.where(has_route[spot], found.clip(Obstacle.OUT_OF_REACH), Obstacle.NO_ROUTE)


def break_columns(workers: Sequence[Worker]) -> NDArray[np.int64]:
    """Return the workers' breaks by turn, field and worker. Where they have no more, all is 0."""
    columns = np.zeros(
        (max((len(w.breaks) for w in workers), default=0), 3, len(workers)), np.int64
    )
    for number, worker in enumerate(workers):
        if worker.breaks:
            columns[: len(worker.breaks), :, number] = worker.breaks
    return columns


def end_of_service_s(start_s: _Times, service_s: ArrayLike, breaks: NDArray[np.int64]) -> _Times:
    """Return the earliest end of a service that waits for each break that cannot follow it."""
    for opens_s, closes_s, duration_s in breaks:
        must_wait = (duration_s > 0) & (np.add(start_s, service_s) + duration_s > closes_s)
        start_s = np.where(must_wait, np.maximum(start_s, opens_s + duration_s), start_s)
    return np.asarray(np.add(start_s, service_s))


def _matches(ordered: NDArray[np.int64], wanted: NDArray[np.int64]) -> tuple[_Rows, _Rows]:
    """Return the places in `wanted` and in `ordered` of every two values that are equal."""
    first = ordered.searchsorted(wanted)
    counts = ordered.searchsorted(wanted, "right") - first
    row = np.arange(len(wanted)).repeat(counts)
    return row, np.arange(len(row)) + (first + counts - counts.cumsum())[row]


def _furthest(found: NDArray[np.int64], pair: _Rows, num_pairs: int) -> NDArray[np.int64]:
    furthest = np.full(num_pairs, Obstacle.NO_ROUTE, dtype=np.int64)
    np.maximum.at(furthest, pair, found)
    return furthest


def _or_never(duration_s: NDArray[np.int64]) -> _Times:
    return np.where(duration_s == NO_ROUTE, np.inf, duration_s)


def _shortest_paths_s(network: Network, end: int, stay_s: int, is_outward: bool) -> _Times:
    """Return the least time between `end` and each spot, if each stop takes `stay_s`."""
    known = _known_paths.setdefault(network, {})
    if (key := (end, stay_s, is_outward)) not in known:
        legs_s = network.duration_s if is_outward else network.duration_s.T
        best_s = _or_never(legs_s[end])
        is_pending = np.isfinite(best_s)
        while len(rows := (is_pending & (network.attraction >= 0)).nonzero()[0][:_BLOCK_ROWS]):
            through_s = (best_s[rows, None] + _or_never(legs_s[rows])).min(axis=0) + stay_s
            is_pending[rows] = False
            is_pending |= through_s < best_s
            best_s = np.minimum(best_s, through_s)
        known[key] = best_s
    return known[key]
