"""The instances and plans in the page's picker, in the compact form that its scripts read."""

from dataclasses import replace
from typing import Any

import pyarrow as pa

from detour.core.times import DAY_S
from detour.instances.clock import Clock
from detour.io.storage.folders import PlansFolder
from detour.io.storage.tables import has_table
from detour.output.directions import (
    BY_MODE,
    describe_break,
    describe_job,
    describe_leeway,
    map_address,
    map_destination,
    times_of_day,
)
from detour.output.report.map_data import MapData
from detour.output.roads import TracedRoads
from detour.output.rows import Row, filtered_rows, grouped, rows_of
from detour.output.selection import PlannedRoute, Selection

_MOST_UNSERVED = 200
_TOTALS = ("algorithm", "status", "profit", "upper_bound", "served")
_FIGURES = ("algorithm", "status", "profit", "reward", "cost", "upper_bound", "arrival_s", "late_s")


def describe_trips(
    selection: Selection,
    plans: PlansFolder | None,
    roads: TracedRoads,
    map_data: MapData,
    clock: Clock | None,
) -> dict[str, Any]:
    """Return instances, each with its requests and workers, and the places and roads they use."""
    places = {spot_id: number for number, spot_id in enumerate(selection.spots)}
    requests = grouped((row["instance_id"], row) for row in selection.requests.values())
    routes = grouped((route.plan["instance_id"], route) for route in selection.routes)
    workers = grouped((row["instance_id"], row) for row in selection.workers)
    instance_ids = list(workers)
    teams = grouped((row["instance_id"], row) for row in _teams(plans, instance_ids))
    unserved = filtered_rows(plans, "unserved", {"instance_id": instance_ids}) if workers else []
    reasons = grouped(
        ((row["instance_id"], row["request_id"]), (row["algorithm"], row["reason"]))
        for row in unserved
    )

    def describe(instance_id: str) -> Row:
        shown = _requests_shown(requests[instance_id], selection)
        numbers = {request["request_id"]: number for number, request in enumerate(shown)}
        plans_of = grouped(
            (route.plan["worker_id"], _describe_plan(route, selection, numbers, places, clock))
            for route in routes[instance_id]
        )
        return {
            "id": instance_id,
            "num_requests": len(requests[instance_id]),
            "num_workers": selection.team_sizes[instance_id],
            "is_cut": len(shown) < len(requests[instance_id]),
            "teams": [_rounded(team, *_TOTALS) for team in teams[instance_id]],
            "requests": [
                {
                    **_rounded(request, "reward"),
                    "id": request["request_id"],
                    "windows": selection.windows_of(request),
                    "is_required": bool(request.get("required")),
                    "reasons": dict(reasons[instance_id, request["request_id"]]),
                    "posted_s": request.get("posted_s"),
                    "attraction": map_data.numbers[request["attraction_id"]],
                    "job": describe_job(request),
                    "served_by": selection.algorithms_serving(request),
                }
                for request in shown
            ],
            "workers": [
                {
                    "id": worker["worker_id"],
                    "person": worker.get("person") or worker["worker_id"],
                    "day": _day_label(worker, clock),
                    "mode": worker.get("mode"),
                    "by": BY_MODE.get(selection.mode_of(worker) or ""),
                    "directions": map_address(selection.mode_of(worker)),
                    **{end: places.get(worker[end]) for end in ("source", "destination")},
                    **_rounded(worker, "departs_s", "deadline_s"),
                    "plans": plans_of[worker["worker_id"]],
                }
                for worker in workers[instance_id]
            ],
        }

    modes = {selection.mode_of(worker) for worker in selection.workers}
    return {
        "instances": [describe(instance_id) for instance_id in workers],
        "places": [
            {
                "id": key,
                "at": map_data.position(row),
                "destination": (at := selection.position(key)) and map_destination(at),
            }
            for key, row in selection.spots.items()
        ],
        "counts_walk": selection.counts_walk,
        "has_modes": len(modes) > 1,
        "has_walks": "foot" in modes or any(any(selection.walks_s(leg)) for leg in selection.cells),
        "roads": {
            f"{places[a]}-{places[b]}{mode or ''}": map_data.line(way)
            for (a, b, mode), way in roads.lines.items()
        },
    }


def _day_label(worker: Row, clock: Clock | None) -> str:
    """Return the date on which a shift starts or, without dates, the day's number."""
    if clock is None:
        return "1"
    moment = clock.moment(worker["departs_s"])
    return f"{moment:%Y-%m-%d}" if moment else str(worker["departs_s"] // DAY_S + 1)


def _teams(plans: PlansFolder | None, instance_ids: list[str]) -> list[Row]:
    if not (plans and instance_ids):
        return []
    if has_table(plans, "teams"):
        return filtered_rows(plans, "teams", {"instance_id": instance_ids})
    teams = plans.teams[plans.teams["instance_id"].isin(instance_ids)]
    return rows_of(pa.Table.from_pandas(teams))


def _requests_shown(requests: list[Row], selection: Selection) -> list[Row]:
    """Return every request that is served, and the most important of the others."""
    served = [row for row in requests if selection.algorithms_serving(row)]
    others = [row for row in requests if not selection.algorithms_serving(row)]
    others.sort(key=lambda row: (not row.get("required"), -(row["reward"] or 0)))
    return served + others[:_MOST_UNSERVED]


def _describe_plan(
    route: PlannedRoute,
    selection: Selection,
    requests: dict[str, int],
    places: dict[str, int],
    clock: Clock | None,
) -> Row:
    return {
        **_rounded(route.plan, *_FIGURES),
        **(_describe_times(route, selection, clock) if route.has_plan else {"activities": []}),
        "distance_m": selection.distance_m(route),
        "legs": [
            {
                "walks_s": selection.walks_s(leg),
                "walk_s": selection.walk_at_end_s(leg),
                "has_ferry": selection.cells.get(leg, {}).get("has_ferry"),
            }
            for leg in route.legs
        ],
        "stops": [
            {
                "request": requests[stop["request_id"]],
                "place": places[stop["spot_id"]],
                **_rounded(stop, "start_s", "end_s"),
            }
            for stop in route.stops
        ],
    }


def _describe_times(route: PlannedRoute, selection: Selection, clock: Clock | None) -> Row:
    timetable = selection.timetable(route)
    # The page's other times have 24 hours, and no seconds.
    time = times_of_day(replace(clock or Clock(), pattern=""), timetable.leaves_s, "%H:%M")
    activities = []
    for one in timetable.activities:
        text = [describe_break(timetable, one, time)] if one.kind == "break" else []
        activities.append([one.kind, one.number, one.start_s, one.end_s, *text])
    return {
        "leaves_s": timetable.leaves_s,
        "leeway": " ".join(describe_leeway(timetable, time)) if clock and route.stops else None,
        "activities": activities,
    }


def _rounded(row: Row, *columns: str) -> Row:
    return {c: round(row[c], 4) if isinstance(row[c], float) else row[c] for c in columns}
