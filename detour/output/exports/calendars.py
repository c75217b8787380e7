"""A person's shifts as an iCalendar file (RFC 5545): the way out, each stop and break, the end."""

import re
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import icalendar

from detour.output.exports.journeys import Journeys
from detour.output.exports.waypoints import Waypoint, describe_plan, list_waypoints
from detour.output.selection import PlannedRoute

_CONTROLS = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")
_FIRST_REVISION = datetime(2020, 1, 1, tzinfo=UTC)


def to_calendar(journeys: Journeys, shifts: list[PlannedRoute], credits: list[str]) -> bytes:
    """Return the calendar. The instances must have dates."""
    calendar = icalendar.Calendar(version="2.0", prodid="-//Detour//Plans//EN")
    calendar.add("x-wr-calname", _without_controls(f"{shifts[0].person} (Detour)"))
    for route in shifts:
        for key, waypoint, times_s in _entries(journeys, route):
            lines = [*waypoint.sentences, waypoint.link or "", *describe_plan(journeys, route)]
            event = _event(journeys, route, key, times_s)
            event.add("summary", _without_controls(waypoint.name))
            event.add(
                "description",
                "\n".join(_without_controls(line) for line in [*lines, *credits] if line),
            )
            if waypoint.position:
                event.add("geo", waypoint.position)
                event.add("location", "{:.5f},{:.5f}".format(*waypoint.position))
            if waypoint.link:
                event.add("url", waypoint.link)
            calendar.add_component(event)
    return bytes(calendar.to_ical())


def _entries(
    journeys: Journeys, route: PlannedRoute
) -> Iterator[tuple[str, Waypoint, tuple[int, int]]]:
    """Yield each event with a key that outlasts a replan, and its times."""
    worker = route.worker
    if not route.stops:
        shift_s = worker["departs_s"], max(worker["departs_s"], worker["deadline_s"])
        yield f"Start {worker['worker_id']}", Waypoint("No stops", [], None), shift_s
        return
    for waypoint in list_waypoints(journeys, route):
        if (activity := waypoint.activity) is None:
            continue
        key = f"{waypoint.name} {worker['worker_id']}"
        if activity.kind == "stop":
            key = f"Request {route.stops[activity.number]['request_id']}"
        elif activity.kind == "break":
            key += f" {activity.closes_s}"
        else:
            name = "Leave for the first stop" if waypoint.name == "Start" else "Travel to the end"
            waypoint = waypoint._replace(name=name)
        yield key, waypoint, (activity.start_s, activity.end_s)


def _event(
    journeys: Journeys, route: PlannedRoute, key: str, times_s: tuple[int, int]
) -> icalendar.Event:
    assert journeys.clock and journeys.clock.origin
    origin, made = journeys.clock.origin, journeys.planned_at or _FIRST_REVISION
    start, end = (origin + timedelta(seconds=seconds) for seconds in times_s)
    event = icalendar.Event()
    # With the same id and a higher sequence, an event that is imported again is updated.
    whose = [origin.isoformat(), route.plan["instance_id"], route.person, key]
    event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, ascii(whose))))
    event.add("sequence", max(0, int((made - _FIRST_REVISION).total_seconds())))
    event.add("dtstamp", made.astimezone(UTC))
    event.add("dtstart", start)
    if end > start:
        event.add("dtend", end)
    return event


def _without_controls(text: str) -> str:
    return _CONTROLS.sub(" ", text)
