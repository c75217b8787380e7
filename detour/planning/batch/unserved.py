"""The requests that no plan serves, each with its reason.

A request's reason is the obstacle of the worker who comes nearest to serving it. All the requests
of a shard are judged together, and an itinerary's in the same way, for its one worker.
"""

from collections.abc import Collection, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from detour.core.arrays import Indices, Mask
from detour.instances.network import positions_in
from detour.io.storage.schemas import REQUIRED
from detour.planning.batch.columns import is_filled, request_keys, worker_keys
from detour.planning.batch.eligibility import Eligibility
from detour.planning.batch.problems import Problems
from detour.planning.batch.reachability import Obstacle, Reachability, ServiceOptions

NOT_WORTH_IT = "not worth it"
NO_TIME = "no time for it"
RELEASED = "back in the pool"
"""After a replan, the reason of a request in reach that some plans were not offered."""
REASONS = dict.fromkeys(Obstacle, "window out of reach") | {
    Obstacle.ASSIGNED: "its worker is not on duty",
    Obstacle.SKILLS: "skills missing",
    Obstacle.NO_WAY_THERE: "no route",
    Obstacle.NO_WAY_ON: "no route",
    Obstacle.NOT_POSTED: "not yet posted",
    Obstacle.NO_DIRECT_WAY: "no direct route in time",
    Obstacle.DOES_NOT_PAY: NOT_WORTH_IT,
    Obstacle.NO_TIME: NO_TIME,
}
# The earliest obstacle is nearer than no other, so a pair that is given it drops out.
_RULED_OUT = min(Obstacle)


def list_unserved(problems: Problems, teams: pa.Table, stops: pa.Table) -> pa.Table:
    """Return the `unserved` table of the instances and algorithms in `teams`."""
    schema, rows = pa.schema(REQUIRED["unserved"]), problems.request_rows
    if pc.all(pc.equal(teams["served"], teams["requests"]), min_count=0).as_py():
        return schema.empty_table()
    keys, algorithms = request_keys(rows), teams["algorithm"].unique()
    reach = Reachability(problems.index.network, problems.requests, problems.workers)
    is_left = np.empty((len(rows), len(algorithms)), dtype=bool)
    obstacles = np.empty(is_left.shape, np.intp)
    is_unservable = is_filled(rows, "unservable")
    for number, algorithm in enumerate(algorithms):
        planned, served = (t.filter(pc.equal(t["algorithm"], algorithm)) for t in (teams, stops))
        is_planned = pc.is_in(rows["instance_id"], planned["instance_id"])
        is_left[:, number] = pc.and_not(is_planned, pc.is_in(keys, request_keys(served)))
        finder = ObstacleFinder(reach, problems.eligibility, problems.spans.values())
        is_wanted = is_left[:, number] & ~is_unservable
        obstacles[:, number] = finder.find(is_wanted, *_list_routes(problems, served))

    request, column = is_left.nonzero()
    instance = pc.dictionary_encode(rows["instance_id"].combine_chunks()).indices.to_numpy()
    order = np.lexsort((column, instance[request]))
    request, column = request[order], column[order]
    reasons = pa.array(REASONS.values()).take(obstacles[request, column])
    if is_unservable.any():
        reasons = pc.if_else(is_unservable[request], rows["unservable"].take(request), reasons)
    ids = (
        rows["instance_id"].take(request),
        algorithms.take(column),
        rows["request_id"].take(request),
    )
    return pa.table([*ids, reasons], schema=schema)


def _list_routes(problems: Problems, stops: pa.Table) -> tuple[Indices, Indices]:
    """Return where each worker's stops begin, and the spots of all stops."""
    known = worker_keys(problems.worker_rows).combine_chunks()
    worker = positions_in(known, worker_keys(stops))
    order = np.lexsort((stops["position"].to_numpy(), worker))
    spots = positions_in(problems.index.spot_ids, stops["spot_id"])[order]
    return worker[order].searchsorted(np.arange(len(known) + 1)), spots


class ObstacleFinder:
    """Finds, once, the last obstacle that any worker of a request's instance meets.

    The cheapest test comes first. A pair of a worker and a request goes on to the next only while
    `at_best`, the nearest that this worker could come, is nearer than what has been found.
    """

    def __init__(
        self, reach: Reachability, eligibility: Eligibility, spans: Collection[tuple[slice, slice]]
    ) -> None:
        """`spans` has each instance's rows of workers and of requests."""
        self._reach, self._eligibility = reach, eligibility
        self._found = np.zeros(len(reach.requests), np.intp)
        self._first_worker = np.zeros_like(self._found)
        self._num_workers = np.zeros_like(self._found)
        self._requests_of: dict[int, slice] = {}
        for workers, requests in spans:
            self._first_worker[requests] = workers.start
            self._num_workers[requests] = workers.stop - workers.start
            self._requests_of |= dict.fromkeys(range(workers.start, workers.stop), requests)

    def find(self, is_wanted: Mask, first_stop: Indices, stops: Indices) -> Indices:
        """Return an obstacle for each wanted request, given the spots of each worker's stops."""
        undecided = [np.empty((4, 0), np.intp)]
        for turn in range(self._num_workers.max(initial=0)):
            is_open = is_wanted & (self._found < Obstacle.NO_TIME) & (turn < self._num_workers)
            if not is_open.any():
                break
            request = is_open.nonzero()[0]
            worker = self._first_worker[request] + turn
            undecided.append(self._try_directly(worker, request, first_stop, stops))
        worker, request, found, at_best = np.hstack(undecided)
        lacks_leg = found <= Obstacle.NO_WAY_ON
        self._try_roads(worker[lacks_leg], request[lacks_leg], at_best[lacks_leg])
        is_offered = at_best >= Obstacle.DOES_NOT_PAY
        self._try_other_stops(worker[is_offered], request[is_offered], at_best[is_offered])
        return self._found

    def _try_directly(
        self, worker: Indices, request: Indices, first_stop: Indices, stops: Indices
    ) -> Indices:
        """Return the pairs that another stop might help, with their obstacle now and at best."""
        reach, eligibility = self._reach, self._eligibility
        is_own = np.broadcast_to(eligibility.is_assignee(worker, request), len(request))
        self._record(request, np.where(is_own, Obstacle.SKILLS, Obstacle.ASSIGNED))
        meets_shift = reach.meets_shift(worker, request)
        may_come_nearer = meets_shift | (self._found[request] < Obstacle.CLOSES_TOO_SOON)
        kept = is_own & eligibility.has_skills(worker, request) & may_come_nearer
        worker, request, meets_shift = worker[kept], request[kept], meets_shift[kept]

        options = reach.list_options(worker, request)
        at_best = np.where(meets_shift, Obstacle.DOES_NOT_PAY, Obstacle.NO_WAY_IN_TIME)
        in_shift = ServiceOptions._make(column[meets_shift[options.pair]] for column in options)
        is_worth_it = reach.pays(in_shift, request, first_stop, stops)
        if reach.requests.required is not None:
            is_worth_it |= reach.requests.required[request] > 0
        at_best[meets_shift & is_worth_it] = Obstacle.NO_TIME
        at_best[~eligibility.is_posted(worker, request)] = Obstacle.NOT_POSTED
        found = np.minimum(options.best(reach.judge_directly(options), len(request)), at_best)
        self._record(request, found)
        return np.array([worker, request, found, at_best])[:, at_best > self._found[request]]

    def _try_roads(self, worker: Indices, request: Indices, at_best: Indices) -> None:
        """Tell requests to which no road leads from those that roads reach too late."""
        at_best, reach = np.minimum(at_best, Obstacle.NO_WAY_IN_TIME), self._reach

        def judge(pairs: Mask, passable: Mask) -> Indices:
            options = reach.list_options(worker[pairs], request[pairs])
            found = options.best(reach.judge_roads(options, passable), int(pairs.sum()))
            return np.minimum(found, at_best[pairs])

        at_best[self._found[request] >= Obstacle.CLOSES_TOO_SOON] = _RULED_OUT
        # Through all spots, which all workers share, and then only through each one's own.
        is_open = at_best > _RULED_OUT
        at_best[is_open] = judge(is_open, reach.network.attraction >= 0)
        for one, pairs in self._by_worker(worker, request, at_best):
            self._record(request[pairs], judge(pairs, reach.spots_of(self._allowed(one))))

    def _try_other_stops(self, worker: Indices, request: Indices, at_best: Indices) -> None:
        at_best = np.where(at_best > self._found[request], at_best, _RULED_OUT)
        open_pairs = np.flatnonzero(at_best > _RULED_OUT)
        if not len(open_pairs):
            return
        options = self._reach.list_options(worker[open_pairs], request[open_pairs])
        may_fit = open_pairs[options.pair[self._reach.may_fit(options)]]
        at_best[np.setdiff1d(open_pairs, may_fit)] = _RULED_OUT
        for one, pairs in self._by_worker(worker, request, at_best):
            found = self._reach.judge_by_planning(one, request[pairs], self._allowed(one))
            # Where no other stop helps, the direct trip's obstacle says more.
            found[found == Obstacle.NO_WAY_IN_TIME] = _RULED_OUT
            self._record(request[pairs], np.minimum(found, at_best[pairs]))

    def _by_worker(
        self, worker: Indices, request: Indices, at_best: Indices
    ) -> Iterator[tuple[int, Mask]]:
        """Yield each worker with those of their pairs that may still come nearer than any other."""
        for one in np.unique(worker[at_best > self._found[request]]).tolist():
            if (pairs := (worker == one) & (at_best > self._found[request])).any():
                yield one, pairs

    def _allowed(self, worker: int) -> Indices:
        span = self._requests_of[worker]
        is_allowed = self._eligibility.table(slice(worker, worker + 1), span)
        return np.flatnonzero(is_allowed) + int(span.start)

    def _record(self, request: Indices, found: Indices) -> None:
        self._found[request] = np.maximum(self._found[request], found)
