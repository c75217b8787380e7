"""The times of a given order of stops, with a worker's breaks placed among them.

A break is taken whole, at the source, a stop or the destination, and so never changes a route or
its cost. Of all the ways to place the breaks, the one that arrives soonest is kept.
"""

from collections.abc import Sequence
from typing import NamedTuple

from detour.core.network import NO_ROUTE, Network
from detour.solver.problem import BreakTaken, Requests, Stop, Visits, Worker


class Schedule(NamedTuple):
    clock_s: int
    """When all of it is over or, of a whole trip, the arrival."""
    stops: tuple[Stop, ...] = ()
    breaks: tuple[BreakTaken, ...] = ()


_Schedules = dict[frozenset[int], Schedule]
"""The schedule that ends soonest, for each set of breaks that are still to be taken."""


def schedule(
    network: Network, requests: Requests, worker: Worker, visits: Visits
) -> Schedule | None:
    """Return the trip's times, or None if it misses a leg, a window or a break. It may be late."""
    legs_s, at = network.for_mode(worker.mode).duration_s, worker.source
    found = {frozenset(range(len(worker.breaks))): Schedule(int(worker.departs_s))}
    for request, spot in visits:
        found = _travel(_take_breaks(worker, found, at), legs_s.item(at, spot))
        found, at = _serve(requests, worker, found, request, spot), spot
    found = _travel(_take_breaks(worker, found, at), legs_s.item(at, worker.destination))
    for owed, trip in sorted(found.items(), key=lambda item: item[1].clock_s):
        if whole := _take_breaks(worker, {owed: trip}, worker.destination).get(frozenset()):
            return whole._replace(clock_s=trip.clock_s)
    return None


def is_on_time(network: Network, requests: Requests, worker: Worker, visits: Visits) -> bool:
    trip = schedule(network, requests, worker, visits)
    return trip is not None and trip.clock_s <= worker.deadline_s


def stops_that_fit(
    network: Network, requests: Requests, worker: Worker, visits: Visits, *, may_be_late: bool
) -> Visits | None:
    """Return the visits, less those that leave no room for a break; or None if that is no plan."""

    def fits(some: Visits) -> bool:
        trip = schedule(network, requests, worker, some)
        return trip is not None and (may_be_late or trip.clock_s <= worker.deadline_s)

    if fits(visits):
        return visits
    kept: list[Sequence[int]] = []
    for visit in visits:
        if fits([*kept, visit]):
            kept.append(visit)
    return kept if fits(kept) else None


def _travel(found: _Schedules, leg_s: int) -> _Schedules:
    if leg_s == NO_ROUTE:
        return {}
    return {owed: so_far._replace(clock_s=so_far.clock_s + leg_s) for owed, so_far in found.items()}


def _take_breaks(worker: Worker, found: _Schedules, spot: int) -> _Schedules:
    """Add the schedules that take further breaks here, and drop those too late for one."""
    found = dict(found)
    for size in range(len(worker.breaks), 0, -1):
        for owed in [owed for owed in found if len(owed) == size]:
            clock_s, stops, taken = found[owed]
            starts_s = {n: max(clock_s, worker.breaks[n].opens_s) for n in sorted(owed)}
            ends_s = {n: start_s + worker.breaks[n].duration_s for n, start_s in starts_s.items()}
            if any(end_s > worker.breaks[n].closes_s for n, end_s in ends_s.items()):
                del found[owed]
                continue
            for n, end_s in ends_s.items():
                if (rest := owed - {n}) not in found or end_s < found[rest].clock_s:
                    now = BreakTaken(len(stops), spot, starts_s[n], end_s, *worker.breaks[n][:2])
                    found[rest] = Schedule(end_s, stops, (*taken, now))
    return found


def _serve(
    requests: Requests, worker: Worker, arrived: _Schedules, request: int, spot: int
) -> _Schedules:
    served: _Schedules = {}
    for on_arrival, so_far in arrived.items():
        for owed, ready in _take_breaks(worker, {on_arrival: so_far}, spot).items():
            if (start_s := requests.start_in_window_s(request, ready.clock_s)) is None:
                continue
            end_s = start_s + requests.service_s.item(request)
            if owed not in served or end_s < served[owed].clock_s:
                stop = Stop(request, spot, so_far.clock_s, start_s, end_s)
                served[owed] = Schedule(end_s, (*ready.stops, stop), ready.breaks)
    return served
