"""How far each worker has got, by their plan or by their own report."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import pandas as pd

from detour.planning.dispatch.planned_instance import PlannedInstance, Row

# A worker with longer than this to wait at the next stop is free to do something else.
_LONGEST_WAIT_S = 30 * 60
# A position that is reported longer than this before a person's next shift does not begin it.
_EARLIEST_START_S = 2 * 3600


@dataclass(frozen=True)
class Progress:
    """Where and when a worker's new plan begins, and what is left of the old one."""

    trip: Row
    """The worker's row, with the new `source` and `departs_s`."""
    done: tuple[str, ...]
    ahead: tuple[tuple[str, str], ...]
    """The request and the spot of each stop that is not done."""
    breaks: tuple[Row, ...]
    """Those that are still to be taken."""
    is_under_way: bool = False
    """Whether the worker is on the way to the first stop ahead, which therefore stands."""

    @property
    def requests_ahead(self) -> list[str]:
        return [request_id for request_id, _ in self.ahead]

    @property
    def breaks_in_shift(self) -> list[Row]:
        """The breaks for which what is left of the shift has room."""
        departs_s, deadline_s = self.trip["departs_s"], self.trip["deadline_s"]
        return [
            one
            for one in self.breaks
            if max(one["opens_s"], departs_s) + one["duration_s"]
            <= min(one["closes_s"], deadline_s)
        ]

    def without(self, request_ids: set[str]) -> "Progress":
        ahead = tuple(stop for stop in self.ahead if stop[0] not in request_ids)
        is_under_way = self.is_under_way and ahead[:1] == self.ahead[:1]
        return replace(self, ahead=ahead, is_under_way=is_under_way)

    def ending_at(self, deadline_s: int) -> "Progress":
        """Move the deadline. A break that may end after it is left to the worker's own time."""
        breaks = tuple(one for one in self.breaks if one["closes_s"] <= deadline_s)
        return replace(self, trip=self.trip | {"deadline_s": deadline_s}, breaks=breaks)


def planned_progress(
    planned: PlannedInstance, now_s: int, leaving: Collection[str]
) -> dict[str, Progress]:
    """Return where each worker would be by their plan. Whoever leaves drops a stop half served."""
    progress = {}
    stops_of = dict(list(planned.stops.groupby("worker_id")))
    with_breaks = set(planned.breaks["worker_id"])
    for worker in planned.workers.to_dict("records"):
        name = worker["worker_id"]
        stops = stops_of[name].to_dict("records") if name in stops_of else []
        if name in leaving:
            finished = [stop["request_id"] for stop in stops if stop["end_s"] <= now_s]
            progress[name] = _by_report(worker, stops, [], finished)
        else:
            breaks = planned.breaks_of(name) if name in with_breaks else []
            progress[name] = _by_plan(worker, planned.plan_of(name), stops, breaks, now_s)
    return progress


def reported_progress(
    planned: PlannedInstance, now_s: int, spot_id: str | None, done: list[str]
) -> Progress:
    """Return the progress of a worker who says what they have done, and perhaps where they are."""
    trip = planned.worker | {"departs_s": now_s}
    if pd.notna(trip.get("person")) and planned.worker["departs_s"] - now_s > _EARLIEST_START_S:
        trip["departs_s"] = planned.worker["departs_s"]
    if spot_id is not None:
        trip["source"] = spot_id
    stops = planned.own_stops.to_dict("records")
    return _by_report(trip, stops, planned.breaks_of(planned.worker_id), done)


def _by_plan(worker: Row, plan: Row, stops: list[Row], breaks: list[Row], now_s: int) -> Progress:
    """Follow a plan up to `now_s`. A leg, a service or a break that has begun is finished first."""
    at, free_s, num_done = worker["source"], worker["departs_s"], 0
    owed = tuple(one for one in breaks if one["start_s"] >= now_s)
    rested_s = max((one["end_s"] for one in breaks if one["start_s"] < now_s), default=free_s)
    next_break_s = min((one["start_s"] for one in owed), default=float("inf"))

    def leaves_s(arrival_s: int) -> int:
        before = (b for b in breaks if b["position"] == num_done and b["start_s"] < arrival_s)
        return int(max([free_s, *(one["end_s"] for one in before)]))

    is_under_way = False
    for stop in stops:
        left_s = leaves_s(stop["arrival_s"])
        # An earlier replan may have begun this plan at the end of a leg that is not over yet.
        is_there = not num_done and stop["spot_id"] == at and left_s == free_s
        if now_s <= left_s and not is_there:
            free_s = max(free_s, now_s)
            break
        at = stop["spot_id"]
        if now_s <= stop["start_s"] and now_s < stop["end_s"]:
            free_s = max(now_s, stop["arrival_s"], rested_s)
            is_soon = stop["start_s"] - free_s <= _LONGEST_WAIT_S
            is_under_way = is_soon and stop["start_s"] < next_break_s
            if not (is_soon or num_done):
                # With so long to wait at the first stop, they may not have set out yet.
                there_s = now_s + stop["arrival_s"] - left_s
                free_s = max(free_s, min(there_s, stop["start_s"], next_break_s))
            break
        free_s, num_done = stop["end_s"], num_done + 1
    else:
        if plan["status"] == "infeasible" or now_s <= leaves_s(plan["arrival_s"]):
            free_s = max(free_s, now_s)
        else:
            at = at if pd.isna(worker["destination"]) else worker["destination"]
            free_s = max(min(now_s, worker["deadline_s"]), plan["arrival_s"])
    trip = worker | {"source": at, "departs_s": int(max(free_s, rested_s))}
    done = tuple(stop["request_id"] for stop in stops[:num_done])
    return Progress(trip, done, _visits(stops[num_done:]), owed, is_under_way)


def _by_report(trip: Row, stops: list[Row], breaks: list[Row], done: list[str]) -> Progress:
    """Take breaks to be as planned, but for those that a worker who is behind can still take."""
    now_s, owed = trip["departs_s"], []
    for one in breaks:
        is_behind = any(stop["request_id"] not in done for stop in stops[: one["position"]])
        has_room = now_s + one["duration_s"] <= one["closes_s"]
        if one["start_s"] >= now_s or (is_behind and has_room):
            owed.append(one)
        elif one["end_s"] > trip["departs_s"]:
            trip = trip | {"departs_s": one["end_s"]}
    ahead = _visits([stop for stop in stops if stop["request_id"] not in done])
    return Progress(trip, tuple(done), ahead, tuple(owed))


def _visits(stops: list[Row]) -> tuple[tuple[str, str], ...]:
    return tuple((stop["request_id"], stop["spot_id"]) for stop in stops)
