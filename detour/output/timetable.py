"""A plan's legs, stops and breaks in order, and how late its worker can leave.

Plans are timed from the earliest departure, which may mean hours of waiting at the first stop.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple


class Activity(NamedTuple):
    kind: Literal["travel", "stop", "break"]
    number: int
    """How many stops are served before it."""
    start_s: int
    end_s: int
    closes_s: float = math.inf


class Timetable(NamedTuple):
    activities: list[Activity]
    leaves_s: int
    """The latest departure at which every stop and break keeps its time."""
    same_end_s: int
    """The latest at which they keep their windows, and the trip ends no later."""
    latest_s: int
    """The latest at which they keep their windows, and the trip meets its deadline."""


def make_timetable(
    stops: Sequence[Mapping[Any, Any]],
    breaks: Sequence[Mapping[Any, Any]],
    travel_s: Sequence[int],
    arrival_s: int,
    deadline_s: int,
) -> Timetable:
    """Order a plan's rows. A stop has the `closes_s` of the window in which it is served."""
    activities = []
    for number, arrives_s in enumerate([*(stop["arrival_s"] for stop in stops), arrival_s]):
        pauses = sorted(
            Activity("break", number, row["start_s"], row["end_s"], row["closes_s"])
            for row in breaks
            if row["position"] == number
        )
        stop = [
            Activity("stop", number, row["start_s"], row["end_s"], row["closes_s"])
            for row in stops[number : number + 1]
        ]
        before = sum(pause.start_s < arrives_s for pause in pauses)
        if stop and number == 0:  # wait at the source, and not at the first stop
            before, arrives_s = _latest_first_leg([*pauses, *stop], before, travel_s[0])
        leg = Activity("travel", number, arrives_s - travel_s[number], arrives_s)
        activities += [*pauses[:before], leg, *pauses[before:], *stop]
    first = next(at for at, one in enumerate(activities) if one.kind == "travel")
    leaves_s = activities[first].start_s
    same_end_s = _latest_start_s(activities[first:], arrival_s)
    latest_s = _latest_start_s(activities[first:], max(arrival_s, deadline_s))
    return Timetable(activities, leaves_s, max(leaves_s, same_end_s), max(leaves_s, latest_s))


def _latest_first_leg(activities: list[Activity], earliest: int, travel_s: int) -> tuple[int, int]:
    """Return the last of these before which the first leg fits, and when that one starts."""
    for at in range(len(activities) - 1, earliest, -1):
        if activities[at - 1].end_s + travel_s <= activities[at].start_s:
            return at, activities[at].start_s
    return earliest, activities[earliest].start_s


def _latest_start_s(activities: list[Activity], arrival_s: int) -> int:
    clock_s = math.inf
    for one in reversed(activities):
        limit_s = arrival_s if one.kind == "travel" else one.closes_s
        clock_s = min(clock_s, limit_s) - (one.end_s - one.start_s)
    return int(clock_s)
