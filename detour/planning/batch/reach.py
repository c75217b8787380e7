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

from detour.core.errors import DetourError
from detour.core.network import NO_ROUTE, Network
from detour.solver.problem import Requests, Worker, find_spots
from detour.solver.solve import solve
from detour.solver.team.problem import spread_ranges

Rows = NDArray[np.intp]
Flags = NDArray[np.bool_]
_Times = NDArray[np.float64]

_BLOCK_ROWS = 256
_MOST_PLANNED_SPOTS, _TIME_LIMIT_S = 500, 1.0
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


class Ways(NamedTuple):
    """Each window at each spot, for some pairs of a worker and a request."""

    pair: Rows
    worker: Rows
    spot: Rows
    opens_s: NDArray[np.int64]
    closes_s: NDArray[np.int64]
    service_s: NDArray[np.int64]

    def best(self, found: Rows, num_pairs: int) -> Rows:
        """Return each pair's last obstacle. A request without a spot has no way there."""
        best = np.full(num_pairs, Obstacle.NO_WAY_THERE, np.intp)
        np.maximum.at(best, self.pair, found)
        return best


class Reach:
    """Judges by roads, windows and breaks. `NO_TIME` here means that nothing else is in the way."""

    def __init__(self, network: Network, requests: Requests, workers: Sequence[Worker]) -> None:
        self.network, self.requests, self.workers = network, requests, workers
        trips = [(w.source, w.destination, w.departs_s, w.deadline_s) for w in workers]
        columns = np.array(trips, np.int64).reshape(-1, 4).T
        self._source, self._destination, self._departs_s, self._deadline_s = columns
        self._rate = np.array([worker.cost_per_km for worker in workers], float) / 1000
        self._modes = list(dict.fromkeys(worker.mode for worker in workers))
        self._mode = np.array([self._modes.index(worker.mode) for worker in workers])
        # By turn, field and worker. Those with fewer breaks have some that take no time.
        self._breaks = np.empty((max((len(w.breaks) for w in workers), default=0), 3, len(workers)))
        self._breaks[:] = [[-np.inf], [np.inf], [0.0]]
        for row, worker in enumerate(workers):
            if worker.breaks:
                self._breaks[: len(worker.breaks), :, row] = worker.breaks
        self._windows, self._stay_s = (
            requests.list_windows(),
            min(requests.service_s.tolist(), default=0),
        )
        self._spots, self._first_spot, self._end_spot = find_spots(network, requests)
        self._first_window = self._windows.request.searchsorted(np.arange(len(requests) + 1))

    def meets_shift(self, worker: Rows | int, request: Rows) -> Flags:
        first_s = np.maximum(self.requests.opens_s[request], self._departs_s[worker])
        last_s = np.minimum(self.requests.closes_s[request], self._deadline_s[worker])
        return np.asarray(last_s - first_s >= self.requests.service_s[request])

    def list_ways(self, worker: Rows, request: Rows) -> Ways:
        pair, window = spread_ranges(self._first_window[request], self._first_window[request + 1])
        way, place = spread_ranges(self._first_spot[request[pair]], self._end_spot[request[pair]])
        own, opens_s, closes_s = (column[window[way]] for column in self._windows)
        times_s = opens_s, closes_s, self.requests.service_s[own]
        return Ways(pair[way], worker[pair[way]], self._spots[place], *times_s)

    def judge_directly(self, ways: Ways) -> Rows:
        """Judge each way by the trip that serves nothing else."""
        (there_s, on_s), deadline_s = self._direct_s(ways), self._deadline_s[ways.worker]
        arrival_s = self._departs_s[ways.worker] + there_s
        end_s = np.maximum(arrival_s, ways.opens_s) + ways.service_s
        faults = {
            Obstacle.NO_WAY_THERE: np.isinf(there_s),
            Obstacle.NO_WAY_ON: np.isinf(on_s),
            Obstacle.CLOSES_TOO_SOON: end_s > ways.closes_s,
            Obstacle.OPENS_TOO_LATE: (end_s + on_s > deadline_s) & (ways.opens_s > arrival_s),
            Obstacle.TOO_FAR: end_s + on_s > deadline_s,
        }
        if len(self._breaks):
            faults[Obstacle.BREAK] = self._end_with_breaks_s(ways, there_s, on_s) > deadline_s
        return np.select(list(faults.values()), list(faults), Obstacle.NO_TIME)

    def judge_roads(self, ways: Ways, passable: Flags) -> Rows:
        """Judge each way by whether any road leads there and on, by stops at `passable` spots."""
        no_limit_s = np.full(len(ways.pair), np.inf)
        there_s, on_s = (
            self._shortest_s(ways.worker, *ends, no_limit_s, passable) for ends in self._ends(ways)
        )
        faults = [np.isinf(there_s), np.isinf(on_s)]
        return np.select(
            faults, [Obstacle.NO_WAY_THERE, Obstacle.NO_WAY_ON], Obstacle.NO_WAY_IN_TIME
        )

    def may_fit(self, ways: Ways) -> Flags:
        """Return which ways are on time by shortest paths. No route serves the others."""
        direct_s, ends, passable = (
            self._direct_s(ways),
            self._ends(ways),
            self.network.attraction >= 0,
        )
        least_s = np.minimum(direct_s, self._stay_s)
        # A path is sought only as far as there is time, so the legs that are too long come first.
        for leg, is_too_long in ((0, True), (1, True), (0, False), (1, False)):
            spare_s = self._spare_s(ways, *least_s)
            most_s = least_s[leg] + spare_s[leg]
            is_open = (spare_s.min(axis=0) >= 0) & (least_s[leg] < direct_s[leg])
            (at,) = (is_open & ((direct_s[leg] > most_s) == is_too_long)).nonzero()
            trip = ways.worker[at], ends[leg][0][at], ends[leg][1][at]
            within_s = np.minimum(most_s, direct_s[leg])[at]
            least_s[leg, at] = direct_s[leg, at] = self._shortest_s(*trip, within_s, passable)
        return np.asarray(self._spare_s(ways, *least_s).min(axis=0) >= 0)

    def judge_by_planning(self, worker: int, request: Rows, allowed: Rows) -> Rows:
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
                found[np.isin(request, allowed[[s.request for s in plan.stops]])] = Obstacle.NO_TIME
                if not plan.profit:
                    if plan.status != "feasible":
                        found[found == Obstacle.NO_DIRECT_WAY] = Obstacle.NO_WAY_IN_TIME
                    break
        return found

    def pays(self, ways: Ways, request: Rows, first_stop: Rows, stops: Rows) -> Flags:
        """Return whether each pair's request earns more than a detour from some planned leg costs.

        A worker's stops are `stops[first_stop[worker] : first_stop[worker + 1]]`. If roads allow no
        such detour, any reward counts.
        """
        num_spots = len(self.network.attraction)
        distinct, detour_of = np.unique(ways.worker * num_spots + ways.spot, return_inverse=True)
        worker, spot = np.divmod(distinct, num_spots)
        first, end = first_stop[worker], first_stop[worker + 1]
        detour, leg = spread_ranges(first, end + 1)
        who, spot, padded = worker[detour], spot[detour], np.append(stops, 0)
        origin = np.where(leg == first[detour], self._source[who], padded[leg - 1])
        target = np.where(leg == end[detour], self._destination[who], padded[leg])
        saved = np.nan_to_num(self._cost(who, origin, target))
        cost = self._cost(who, origin, spot) + self._cost(who, spot, target) - saved
        by_detour = np.fmin.reduceat(cost, detour.searchsorted(np.arange(len(distinct))))
        least = np.full(len(request), np.nan)
        np.fmin.at(least, ways.pair, by_detour[detour_of])
        return np.asarray(self.requests.reward[request] - np.nan_to_num(least) > _LEAST_GAIN)

    def spots_of(self, request: Rows) -> Flags:
        seen = self.network.attraction
        return np.isin(seen, self.requests.attraction[request]) & (seen >= 0)

    def _by_mode(self, who: Rows) -> Iterator[tuple[Network, Flags]]:
        for number, mode in enumerate(self._modes):
            yield self.network.for_mode(mode), self._mode[who] == number

    def _look_up(self, matrix: str, who: Rows, origin: Rows, target: Rows) -> _Times:
        values = np.empty(len(who))
        for network, own in self._by_mode(who):
            values[own] = getattr(network, matrix)[origin[own], target[own]]
        return values

    def _cost(self, who: Rows, origin: Rows, target: Rows) -> _Times:
        """Return what legs cost these workers, or NaN where there is none."""
        leg, rate = (who, origin, target), self._rate[who]
        cost = self._look_up("distance_m", *leg) * rate
        if (has_no_rate := np.isnan(rate)).any():
            cost = np.where(has_no_rate, self._look_up("cost", *leg), cost)
        return np.where(self._look_up("duration_s", *leg) == NO_ROUTE, np.nan, cost)

    def _ends(self, ways: Ways) -> list[tuple[Rows, Rows]]:
        return [(self._source[ways.worker], ways.spot), (ways.spot, self._destination[ways.worker])]

    def _direct_s(self, ways: Ways) -> _Times:
        legs_s = [self._look_up("duration_s", ways.worker, *ends) for ends in self._ends(ways)]
        return _or_never(np.array(legs_s))

    def _end_with_breaks_s(self, ways: Ways, there_s: _Times, on_s: _Times) -> _Times:
        """Return when the direct trip and all breaks, taken in their order, can be over."""
        clock_s = np.full((len(self._breaks) + 1, len(there_s)), np.inf)  # by the breaks taken
        clock_s[0], service = (
            self._departs_s[ways.worker],
            (ways.opens_s, ways.closes_s, ways.service_s),
        )
        for task in (
            (-np.inf, np.inf, there_s),
            service,
            (-np.inf, np.inf, on_s),
            (-np.inf, np.inf, 0),
        ):
            for taken, rest in enumerate(self._breaks[..., ways.worker]):
                clock_s[taken + 1] = np.minimum(clock_s[taken + 1], _end_s(clock_s[taken], *rest))
            clock_s = _end_s(clock_s, *task)
        return np.asarray(clock_s[-1])

    def _spare_s(self, ways: Ways, there_s: _Times, on_s: _Times) -> _Times:
        """Return a bound on how much longer each leg could be. It is negative if the way fails."""
        departs_s, deadline_s = self._departs_s[ways.worker], self._deadline_s[ways.worker]
        breaks, arrival_s = self._breaks[..., ways.worker], departs_s + there_s
        start_s = np.maximum(arrival_s, ways.opens_s)
        for opens_s, closes_s, duration_s in breaks:
            cannot_follow = start_s + ways.service_s + duration_s > closes_s
            start_s = np.where(cannot_follow, np.maximum(start_s, opens_s + duration_s), start_s)
        last_start_s = np.minimum(ways.closes_s, deadline_s - on_s) - ways.service_s
        idle_s = deadline_s - on_s - ways.service_s - arrival_s - breaks[:, 2].sum(axis=0)
        spare_s = last_start_s - arrival_s, deadline_s - on_s - ways.service_s - start_s
        return np.where(start_s <= last_start_s, np.minimum(spare_s, idle_s), -1)

    def _shortest_s(
        self, who: Rows, origin: Rows, target: Rows, within_s: _Times, passable: Flags
    ) -> _Times:
        """Return the least times between spots, which are exact up to `within_s`."""
        least_s = np.empty(len(who))
        for network, own in self._by_mode(who):
            legs_s, start, end = network.duration_s, origin, target
            if len(np.unique(target[own])) < len(np.unique(origin[own])):
                legs_s, start, end = legs_s.T, target, origin
            for spot in np.unique(start[own]):
                at = own & (start == spot)
                least_s[at] = _spread_s(legs_s, spot, passable, self._stay_s, within_s[at].max())[
                    end[at]
                ]
        return least_s


def _end_s(ready_s: _Times, opens_s: ArrayLike, closes_s: ArrayLike, length_s: ArrayLike) -> _Times:
    end_s = np.maximum(ready_s, opens_s) + length_s
    return np.where(np.less_equal(end_s, closes_s), end_s, np.inf)


def _or_never(duration_s: NDArray[Any]) -> _Times:
    return np.where(duration_s == NO_ROUTE, np.inf, duration_s)


def _spread_s(
    legs_s: NDArray[np.int64], start: int, passable: Flags, stay_s: int, within_s: float
) -> _Times:
    """Return the least time to each spot if every stop takes `stay_s`, by Bellman and Ford."""
    best_s = _or_never(legs_s[start])
    is_pending = np.isfinite(best_s)
    while len(
        rows := (is_pending & passable & (best_s + stay_s <= within_s)).nonzero()[0][:_BLOCK_ROWS]
    ):
        through_s = (best_s[rows, None] + _or_never(legs_s[rows])).min(axis=0) + stay_s
        is_pending[rows] = False
        is_pending |= through_s < best_s
        best_s = np.minimum(best_s, through_s)
    return best_s
