"""The earliest arrival at each place and the latest departure, which tighten the time windows.

Both are found by Dijkstra's algorithm over stops, never from single legs, because a path through a
stop may be faster than the direct leg, or the only one. A path may serve a request twice, so no
on-time plan lies outside these times.
"""

from typing import NamedTuple

from detour.solver.jit import IntGrid, Ints, inline
from detour.solver.preprocessing.reduced_problem import DESTINATION, NEVER, NUM_DEPOTS, SOURCE


class Tasks(NamedTuple):
    """Each request in each of its windows that overlap the trip, timed from the departure."""

    row: Ints
    first_place: Ints
    end_place: Ints
    opens_s: Ints
    closes_s: Ints
    service_s: Ints
    previous_task: Ints
    """The task before this one at the same attraction, or -1."""


class Places(NamedTuple):
    spot: Ints
    by_first_spot: Ints
    """The place of an attraction's first spot, by that spot's position in `VisibleRequests`."""
    task: Ints
    """The last task that can be served here. `previous_task` links it to the others."""
    arrival_s: Ints
    departure_s: Ints
    pending_s: Ints
    """Dijkstra's queue: the tentative time of each place that is not yet settled."""
    before: Ints
    """The place before this one on the fastest way to it."""
    first_task: Ints
    """The task that can be finished soonest here; `node` is its node."""
    node: Ints
    entry_from_other: Ints
    """The cheapest leg from another attraction; `entry_from_same` is that from the same one."""
    entry_from_same: Ints


@inline
def find_arrivals(duration_s: IntGrid, tasks: Tasks, places: Places) -> None:
    """Fill in each place's earliest arrival, or `NEVER`."""
    for place in range(len(duration_s)):
        places.arrival_s[place] = places.pending_s[place] = NEVER
    at, leaves_s = SOURCE, 0
    while leaves_s < NEVER:
        for place in range(len(duration_s)):
            arrival_s = leaves_s + duration_s[at, place]
            if arrival_s < places.arrival_s[place]:
                places.arrival_s[place], places.before[place] = arrival_s, at
                places.pending_s[place] = _earliest_end(tasks, places, place)
        at, leaves_s = _take_soonest(places.pending_s, len(duration_s))


@inline
def find_departures(duration_s: IntGrid, tasks: Tasks, places: Places, horizon_s: int) -> None:
    """Fill in each place's latest departure, or -1."""
    for place in range(len(duration_s)):
        places.departure_s[place], places.pending_s[place] = -1, NEVER
    at, left_s = DESTINATION, 0
    while left_s < NEVER:
        for place in range(NUM_DEPOTS, len(duration_s)):
            departure_s = horizon_s - left_s - duration_s[place, at]
            if departure_s > places.departure_s[place]:
                places.departure_s[place] = departure_s
                start_s = _latest_start(tasks, places, place)
                places.pending_s[place] = horizon_s - start_s if start_s >= 0 else NEVER
        at, left_s = _take_soonest(places.pending_s, len(duration_s))


@inline
def _earliest_end(tasks: Tasks, places: Places, place: int) -> int:
    earliest_s, task = NEVER, places.task[place]
    while task >= 0:
        end_s = max(places.arrival_s[place], tasks.opens_s[task]) + tasks.service_s[task]
        if end_s <= tasks.closes_s[task] and end_s < earliest_s:
            earliest_s, places.first_task[place] = end_s, task
        task = tasks.previous_task[task]
    return earliest_s


@inline
def _latest_start(tasks: Tasks, places: Places, place: int) -> int:
    latest_s, task = -1, places.task[place]
    while task >= 0:
        start_s = min(places.departure_s[place], tasks.closes_s[task]) - tasks.service_s[task]
        if start_s >= tasks.opens_s[task]:
            latest_s = max(latest_s, start_s)
        task = tasks.previous_task[task]
    return latest_s


@inline
def _take_soonest(pending_s: Ints, count: int) -> tuple[int, int]:
    soonest, earliest_s = SOURCE, NEVER
    for place in range(NUM_DEPOTS, count):
        if pending_s[place] < earliest_s:
            soonest, earliest_s = place, pending_s[place]
    pending_s[soonest] = NEVER
    return soonest, earliest_s
