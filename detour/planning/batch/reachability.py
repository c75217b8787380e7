"""Whether a worker can serve a request at all, and whether it would pay, for many pairs at once.

The direct trip shows nearly all that are in reach, and shortest paths nearly all that are not. The
few between, which may need another stop on the way, are put to `dp`.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from enum import IntEnum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from detour.core.arrays import Floats, Indices, Mask
from detour.core.errors import DetourError
from detour.core.network import NO_ROUTE, Network
from detour.solver.problem import Break, Requests, Worker, find_spots
from detour.solver.ranges import expand_ranges
from detour.solver.solve import solve

_BLOCK_ROWS = 256
_MOST_PLANNED_SPOTS = 500
_TIME_LIMIT_S = 1.0
_LEAST_GAIN = 1e-9


class Obstacle(IntEnum):
    """What keeps a worker from a request. The later it is here, the nearer they come."""

    ASSIGNED = 0
    SKILLS = auto()
    NO_WAY_THERE = auto()
    NO_WAY_ON = auto()
    NOT_POSTED = auto()
    CLOSES_TOO_SOON = auto()
    OPENS_TOO_LATE = auto()
    TOO_FAR = auto()
    BREAK = auto()
    NO_WAY_IN_TIME = auto()
    NO_DIRECT_WAY = auto()
    """The direct trip fails, and the ways through other stops are too many to try."""
    DOES_NOT_PAY = auto()
    NO_TIME = auto()


class ServiceOptions(NamedTuple):
    """Where and when a request can be served: a row for each of its windows at each of its spots.

    `pair` numbers the pairs of a worker and a request that the rows are for.
    """

    pair: Indices
    worker: Indices
    spot: Indices
    opens_s: NDArray[np.int64]
    closes_s: NDArray[np.int64]
    service_s: NDArray[np.int64]

    def best(self, found: Indices, num_pairs: int) -> Indices:
        """Return each pair's last obstacle. A request without a spot has no way there."""
        best = np.full(num_pairs, Obstacle.NO_WAY_THERE, np.intp)
        np.maximum.at(best, self.pair, found)
        return best


class Reachability:
    """Judges by roads, windows and breaks. `NO_TIME` here means that nothing else is in the way."""

    def __init__(self, network: Network, requests: Requests, workers: Sequence[Worker]) -> None:
        self.network, self.requests, self.workers = network, requests, workers
        trips = [(w.source, w.destination, w.departs_s, w.deadline_s) for w in workers]
        columns = np.array(trips, np.int64).reshape(-1, 4).T
        self._source, self._destination, self._departs_s, self._deadline_s = columns
        self._cost_per_m = np.array([worker.cost_per_km for worker in workers], float) / 1000
        self._modes = list(dict.fromkeys(worker.mode for worker in workers))
        self._mode = np.array([self._modes.index(worker.mode) for worker in workers])
        # As [break, field, worker]. Workers with fewer breaks get some that take no time.
        most_breaks = max((len(worker.breaks) for worker in workers), default=0)
        self._breaks = np.empty((most_breaks, len(Break._fields), len(workers)))
        self._breaks[:] = [[-np.inf], [np.inf], [0.0]]
        for row, worker in enumerate(workers):
            if worker.breaks:
                self._breaks[: len(worker.breaks), :, row] = worker.breaks
        self._least_service_s = min(requests.service_s.tolist(), default=0)
        self._windows = requests.list_windows()
        self._spots, self._first_spot, self._end_spot = find_spots(network, requests)
        self._first_window = self._windows.request.searchsorted(np.arange(len(requests) + 1))

    def meets_shift(self, worker: Indices | int, request: Indices) -> Mask:
        first_s = np.maximum(self.requests.opens_s[request], self._departs_s[worker])
        last_s = np.minimum(self.requests.closes_s[request], self._deadline_s[worker])
        return np.asarray(last_s - first_s >= self.requests.service_s[request])

    def list_options(self, worker: Indices, request: Indices) -> ServiceOptions:
        pair, window = expand_ranges(self._first_window[request], self._first_window[request + 1])
        row, place = expand_ranges(self._first_spot[request[pair]], self._end_spot[request[pair]])
        own, opens_s, closes_s = (column[window[row]] for column in self._windows)
        times_s = opens_s, closes_s, self.requests.service_s[own]
        return ServiceOptions(pair[row], worker[pair[row]], self._spots[place], *times_s)

    def judge_directly(self, options: ServiceOptions) -> Indices:
        """Judge each option by the trip that serves nothing else."""
        there_s, on_s = self._direct_s(options)
        deadline_s = self._deadline_s[options.worker]
        arrival_s = self._departs_s[options.worker] + there_s
        end_s = np.maximum(arrival_s, options.opens_s) + options.service_s
        obstacles = {
            Obstacle.NO_WAY_THERE: np.isinf(there_s),
            Obstacle.NO_WAY_ON: np.isinf(on_s),
            Obstacle.CLOSES_TOO_SOON: end_s > options.closes_s,
            Obstacle.OPENS_TOO_LATE: (end_s + on_s > deadline_s) & (options.opens_s > arrival_s),
            Obstacle.TOO_FAR: end_s + on_s > deadline_s,
        }
        if len(self._breaks):
            obstacles[Obstacle.BREAK] = self._end_with_breaks_s(options, there_s, on_s) > deadline_s
        return np.select(list(obstacles.values()), list(obstacles), Obstacle.NO_TIME)

    def judge_roads(self, options: ServiceOptions, passable: Mask) -> Indices:
        """Judge each option by whether any road leads there and on, through `passable` spots."""
        no_limit_s = np.full(len(options.pair), np.inf)
        there_s, on_s = (
            self._shortest_s(options.worker, *ends, no_limit_s, passable)
            for ends in self._ends(options)
        )
        beyond = np.where(np.isinf(on_s), Obstacle.NO_WAY_ON, Obstacle.NO_WAY_IN_TIME)
        return np.where(np.isinf(there_s), Obstacle.NO_WAY_THERE, beyond)

    def may_fit(self, options: ServiceOptions) -> Mask:
        """Return which options are on time by shortest paths. No route serves the others."""
        passable, ends = self.network.attraction >= 0, self._ends(options)
        # Bounds from above and from below, on the leg there (0) and the leg on (1).
        direct_s = self._direct_s(options)
        least_s = np.minimum(direct_s, self._least_service_s)
        # A path is sought only as far as there is time, so the legs that are too long come first.
        for leg, is_too_long in ((0, True), (1, True), (0, False), (1, False)):
            spare_s = self._spare_s(options, *least_s)
            most_s = least_s[leg] + spare_s[leg]
            is_open = (spare_s.min(axis=0) >= 0) & (least_s[leg] < direct_s[leg])
            (at,) = (is_open & ((direct_s[leg] > most_s) == is_too_long)).nonzero()
            origin, target = ends[leg]
            trip = options.worker[at], origin[at], target[at]
            within_s = np.minimum(most_s, direct_s[leg])[at]
            least_s[leg, at] = direct_s[leg, at] = self._shortest_s(*trip, within_s, passable)
        return np.asarray(self._spare_s(options, *least_s).min(axis=0) >= 0)

    def judge_by_planning(self, worker: int, request: Indices, allowed: Indices) -> Indices:
        """Judge requests by whether `dp` can serve them, with any `allowed` one on the way."""
        found = np.full(len(request), Obstacle.NO_DIRECT_WAY, np.intp)
        allowed, trip = allowed[self.meets_shift(worker, allowed)], self.workers[worker]
        if self.spots_of(allowed).sum() > _MOST_PLANNED_SPOTS:
            return found
        legs_s = self.network.for_mode(trip.mode).duration_s
        free = np.zeros(legs_s.shape)
        network = Network(self.network.attraction, legs_s, free, free)
        offered = replace(self.requests.take(allowed), required=None)
        with suppress(DetourError):
            while len(left := request[found == Obstacle.NO_DIRECT_WAY]):
                offered = replace(offered, reward=np.isin(allowed, left).astype(float))
                plan = solve(network, offered, trip._replace(mode=None), time_limit_s=_TIME_LIMIT_S)
                served = allowed[[stop.request for stop in plan.stops]]
                found[np.isin(request, served)] = Obstacle.NO_TIME
                if not plan.profit:
                    if plan.status != "feasible":
                        found[found == Obstacle.NO_DIRECT_WAY] = Obstacle.NO_WAY_IN_TIME
                    break
        return found

    def pays(
        self, options: ServiceOptions, request: Indices, first_stop: Indices, stops: Indices
    ) -> Mask:
        """Return whether each pair's request earns more than a detour from some planned leg costs.

        A worker's stops are `stops[first_stop[worker] : first_stop[worker + 1]]`. If roads allow no
        such detour, any reward counts.
        """
        num_spots = len(self.network.attraction)
        distinct, detour_of = np.unique(
            options.worker * num_spots + options.spot, return_inverse=True
        )
        worker, spot = np.divmod(distinct, num_spots)
        first, end = first_stop[worker], first_stop[worker + 1]
        detour, leg = expand_ranges(first, end + 1)
        worker, spot = worker[detour], spot[detour]
        padded = np.append(stops, 0)  # so that the first and last legs index something
        origin = np.where(leg == first[detour], self._source[worker], padded[leg - 1])
        target = np.where(leg == end[detour], self._destination[worker], padded[leg])
        saved = np.nan_to_num(self._cost(worker, origin, target))
        cost = self._cost(worker, origin, spot) + self._cost(worker, spot, target) - saved
        by_detour = np.fmin.reduceat(cost, detour.searchsorted(np.arange(len(distinct))))
        least = np.full(len(request), np.nan)
        np.fmin.at(least, options.pair, by_detour[detour_of])
        return np.asarray(self.requests.reward[request] - np.nan_to_num(least) > _LEAST_GAIN)

    def spots_of(self, request: Indices) -> Mask:
        attraction = self.network.attraction
        return np.isin(attraction, self.requests.attraction[request]) & (attraction >= 0)

    def _by_mode(self, worker: Indices) -> Iterator[tuple[Network, Mask]]:
        for number, mode in enumerate(self._modes):
            yield self.network.for_mode(mode), self._mode[worker] == number

    def _look_up(self, matrix: str, worker: Indices, origin: Indices, target: Indices) -> Floats:
        values = np.empty(len(worker))
        for network, own in self._by_mode(worker):
            values[own] = getattr(network, matrix)[origin[own], target[own]]
        return values

    def _cost(self, worker: Indices, origin: Indices, target: Indices) -> Floats:
        """Return what legs cost these workers, or NaN where there is none."""
        leg, rate = (worker, origin, target), self._cost_per_m[worker]
        cost = self._look_up("distance_m", *leg) * rate
        if (has_no_rate := np.isnan(rate)).any():
            cost = np.where(has_no_rate, self._look_up("cost", *leg), cost)
        return np.where(self._look_up("duration_s", *leg) == NO_ROUTE, np.nan, cost)

    def _ends(self, options: ServiceOptions) -> list[tuple[Indices, Indices]]:
        return [
            (self._source[options.worker], options.spot),
            (options.spot, self._destination[options.worker]),
        ]

    def _direct_s(self, options: ServiceOptions) -> Floats:
        legs_s = [
            self._look_up("duration_s", options.worker, *ends) for ends in self._ends(options)
        ]
        return _inf_for_no_route(np.array(legs_s))

    def _end_with_breaks_s(self, options: ServiceOptions, there_s: Floats, on_s: Floats) -> Floats:
        """Return when the direct trip and all breaks, taken in their order, can be over."""
        clock_s = np.full((len(self._breaks) + 1, len(there_s)), np.inf)  # by the breaks taken
        clock_s[0] = self._departs_s[options.worker]
        any_time = -np.inf, np.inf
        service = options.opens_s, options.closes_s, options.service_s
        # Breaks are taken before a task, so an empty last one allows them at the destination.
        for task in ((*any_time, there_s), service, (*any_time, on_s), (*any_time, 0)):
            for taken, rest in enumerate(self._breaks[..., options.worker]):
                clock_s[taken + 1] = np.minimum(clock_s[taken + 1], _end_s(clock_s[taken], *rest))
            clock_s = _end_s(clock_s, *task)
        return np.asarray(clock_s[-1])

    def _spare_s(self, options: ServiceOptions, there_s: Floats, on_s: Floats) -> Floats:
        """Return a bound on how much longer each leg could be: negative if the option fails."""
        departs_s, deadline_s = self._departs_s[options.worker], self._deadline_s[options.worker]
        breaks, arrival_s = self._breaks[..., options.worker], departs_s + there_s
        start_s = np.maximum(arrival_s, options.opens_s)
        for opens_s, closes_s, duration_s in breaks:
            cannot_follow = start_s + options.service_s + duration_s > closes_s
            start_s = np.where(cannot_follow, np.maximum(start_s, opens_s + duration_s), start_s)
        last_start_s = np.minimum(options.closes_s, deadline_s - on_s) - options.service_s
        idle_s = deadline_s - on_s - options.service_s - arrival_s - breaks[:, 2].sum(axis=0)
        spare_s = last_start_s - arrival_s, deadline_s - on_s - options.service_s - start_s
        return np.where(start_s <= last_start_s, np.minimum(spare_s, idle_s), -1)

    def _shortest_s(
        self, worker: Indices, origin: Indices, target: Indices, within_s: Floats, passable: Mask
    ) -> Floats:
        """Return the least times between spots, which are exact up to `within_s`."""
        least_s = np.empty(len(worker))
        for network, own in self._by_mode(worker):
            legs_s, start, end = network.duration_s, origin, target
            # One search is made from each start, so begin at the end that has fewer spots.
            if len(np.unique(target[own])) < len(np.unique(origin[own])):
                legs_s, start, end = legs_s.T, target, origin
            for spot in np.unique(start[own]):
                at = own & (start == spot)
                limit_s = within_s[at].max()
                found_s = _shortest_from_s(legs_s, spot, passable, self._least_service_s, limit_s)
                least_s[at] = found_s[end[at]]
        return least_s


def _end_s(ready_s: Floats, opens_s: ArrayLike, closes_s: ArrayLike, length_s: ArrayLike) -> Floats:
    end_s = np.maximum(ready_s, opens_s) + length_s
    return np.where(np.less_equal(end_s, closes_s), end_s, np.inf)


def _inf_for_no_route(duration_s: NDArray[Any]) -> Floats:
    return np.where(duration_s == NO_ROUTE, np.inf, duration_s)


def _shortest_from_s(
    legs_s: NDArray[np.int64], start: int, passable: Mask, service_s: int, within_s: float
) -> Floats:
    """Return the least time to each spot if every stop takes `service_s`, by Bellman and Ford."""
    best_s = _inf_for_no_route(legs_s[start])
    is_pending = np.isfinite(best_s)
    while True:
        rows = np.flatnonzero(is_pending & passable & (best_s + service_s <= within_s))[
            :_BLOCK_ROWS
        ]
        if not len(rows):
            return best_s
        through_s = (best_s[rows, None] + _inf_for_no_route(legs_s[rows])).min(axis=0) + service_s
        is_pending[rows] = False
        is_pending |= through_s < best_s
        best_s = np.minimum(best_s, through_s)
