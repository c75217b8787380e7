"""A plan as its worker follows it: a place at a time, each with what to do there."""

from collections.abc import Callable
from typing import NamedTuple

from detour.core.text import duration
from detour.dataset.routing.providers.provider import Point
from detour.dataset.routing.walks import LONG_WALK_S
from detour.output.directions import (
    BY_MODE,
    describe_break,
    describe_job,
    describe_leeway,
    describe_spot,
    describe_way,
    example_of,
    job_label,
    map_link,
    times_of_day,
)
from detour.output.exports.journeys import Journeys
from detour.output.rows import Row
from detour.output.selection import PlannedRoute, Selection
from detour.output.timetable import Activity, Timetable

_Time = Callable[[int], str]


class Waypoint(NamedTuple):
    """The start, a stop, a break or the end. A break and an open end have no position."""

    name: str
    sentences: list[str]
    activity: Activity | None
    """The stop or break, or the leg from the start or to the end."""
    position: Point | None = None
    link: str | None = None
    example: tuple[str, str] | None = None


def title_of(route: PlannedRoute) -> str:
    return " · ".join(str(route.plan[key]) for key in ("instance_id", "worker_id", "algorithm"))


def describe_plan(journeys: Journeys, route: PlannedRoute) -> list[str]:
    """Return whose day it is, how the plan came out, and when it was made."""
    clock, profit = journeys.clock, journeys.shown(route.plan).get("profit")
    day = clock.moment(route.worker["departs_s"]) if clock else None
    mode = BY_MODE.get(journeys.selection.mode_of(route.worker) or "")
    whose = [route.person, f"{day:%A %Y-%m-%d}" if day else None, mode]
    lines = [", ".join(filter(None, whose)) + "."]
    if not route.has_plan:
        lines.append("No plan reaches the destination in time.")
    elif profit is not None:
        lines.append(f"The plan is {route.plan['status']}: profit {profit:.2f}.")
    if made := journeys.planned_at:
        local = made.astimezone(clock.zone) if clock else made
        lines.append(f"Planned on {local:%Y-%m-%d at %H:%M %Z}.")
    return lines


def list_waypoints(journeys: Journeys, route: PlannedRoute) -> list[Waypoint]:
    selection, stops = journeys.selection, journeys.stops(route)
    time = times_of_day(journeys.clock, route.worker["departs_s"], "%H:%M")
    timetable = selection.timetable(route)
    legs = [one for one in timetable.activities if one.kind == "travel"]
    waypoints = []
    for one in timetable.activities:
        if one.kind == "break":
            waypoints.append(Waypoint("Break", [describe_break(timetable, one, time)], one))
        elif one.kind == "stop":
            stop, leg = stops[one.number], legs[one.number]
            waypoints.append(_stop(selection, route, stop, leg, one, time))
        if one is legs[0]:
            waypoints.append(_start(selection, route, timetable, one, time))
        if one is legs[-1]:
            waypoints.append(_end(selection, route, one, time))
    return waypoints


def to_text(journeys: Journeys, route: PlannedRoute, credits: list[str]) -> bytes:
    """Return an itinerary in short lines, to be read on a phone."""
    paragraphs = [[title_of(route), *describe_plan(journeys, route)]]
    is_idle = not route.stops and len(set(route.spot_ids)) <= 1
    if is_idle and route.has_plan:
        paragraphs.append(["There are no stops."])
    waypoints = [] if is_idle else list_waypoints(journeys, route)
    for waypoint in waypoints:
        place = ["{:.5f},{:.5f}".format(*waypoint.position)] if waypoint.position else []
        lines = [*place, *waypoint.sentences, *filter(None, [waypoint.link])]
        paragraphs.append([waypoint.name, *(f"  {line}" for line in lines)])
    # A line break in a name would pass for a line of the plan.
    text = "\n\n".join(
        "\n".join(" ".join(line.splitlines()) for line in lines)
        for lines in [*paragraphs, credits]
        if lines
    )
    return f"{text}\n".encode(errors="replace")


def _start(
    selection: Selection, route: PlannedRoute, timetable: Timetable, leg: Activity, time: _Time
) -> Waypoint:
    leeway = describe_leeway(timetable, time) if route.stops else ["There are no stops."]
    position = selection.position(route.worker["source"])
    return Waypoint("Start", [f"Leave {time(timetable.leaves_s)}.", *leeway], leg, position)


def _stop(
    selection: Selection,
    route: PlannedRoute,
    stop: Row,
    leg: Activity,
    served: Activity,
    time: _Time,
) -> Waypoint:
    spot, worker = selection.spots[stop["spot_id"]], route.worker
    is_limited = stop["opens_s"] > worker["departs_s"] or stop["closes_s"] < worker["deadline_s"]
    sentences = [
        f"Arrive {time(leg.end_s)}, serve {time(served.start_s)} to {time(served.end_s)}.",
        *([f"Open {time(stop['opens_s'])} to {time(stop['closes_s'])}."] if is_limited else []),
        *describe_job(stop),
        *([f"Reward {stop['reward']:.2f}."] if "reward" in stop else []),
        *_describe_leg(selection, route, leg.number),
        *describe_spot(spot, spot.get("distance_m")),
    ]
    name = f"{leg.number + 1}. {job_label(stop['name'], stop['request_id'])}"
    place = _place(selection, route, stop["spot_id"])
    return Waypoint(name, sentences, served, *place, example_of(spot))


def _end(selection: Selection, route: PlannedRoute, leg: Activity, time: _Time) -> Waypoint:
    deadline = f"Deadline {time(route.worker['deadline_s'])}."
    if route.worker["destination"] is None:
        return Waypoint("End", [f"Finish {time(leg.end_s)}, where you are. {deadline}"], None)
    sentences = [f"Arrive {time(leg.end_s)}. {deadline}"]
    sentences += _describe_leg(selection, route, leg.number)
    return Waypoint("End", sentences, leg, *_place(selection, route, route.worker["destination"]))


def _place(
    selection: Selection, route: PlannedRoute, spot_id: str
) -> tuple[Point | None, str | None]:
    position = selection.position(spot_id)
    return position, map_link(position, selection.mode_of(route.worker)) if position else None


def _describe_leg(selection: Selection, route: PlannedRoute, number: int) -> list[str]:
    leg, mode = route.legs[number], selection.mode_of(route.worker)
    cell = selection.cells.get(leg, {})
    has_ferry = bool(cell.get("has_ferry"))
    way = describe_way(cell.get("duration_s") or 0, sum(selection.walks_s(leg)), has_ferry, mode)
    sentences = [f"The way here: {way}"] if way else []
    if has_ferry:
        sentences.append("The wait for the ferry is not counted.")
    if (walk_s := selection.walk_at_end_s(leg)) > LONG_WALK_S:
        caveat = "" if selection.counts_walk else ", not counted"
        sentences.append(f"A long walk from the road: {duration(walk_s)}{caveat}.")
    return sentences
