"""The instances and plans in the page's picker, in the compact form that its scripts read."""

from collections import defaultdict
from collections.abc import Iterable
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
from detour.output.selection import PlannedRoute, Row, Selection, filtered_chunks, rows_of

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
    requests = _grouped((row["instance_id"], row) for row in selection.requests.values())
    routes = _grouped((route.plan["instance_id"], route) for route in selection.routes)
    workers = _grouped((row["instance_id"], row) for row in selection.workers)
    teams = _grouped((row["instance_id"], row) for row in _teams(plans, list(workers)))
    reasons = _grouped(
        ((row["instance_id"], row["request_id"]), (row["algorithm"], row["reason"]))
        for row in _rows(plans, "unserved", list(workers))
    )

    def describe(instance_id: str) -> Row:
        shown = _requests_shown(requests[instance_id], selection)
        numbers = {request["request_id"]: number for number, request in enumerate(shown)}
        plans_of = _grouped(
            (route.plan["worker_id"], _describe_plan(route, selection, numbers, places, clock))
            for route in routes[instance_id]
        )
        return {
            "id": instance_id,
            "num_requests": len(requests[instance_id]),
            "num_workers": selection.team_sizes[instance_id],
            "is_cut": len(shown) < len(requests[instance_id]),
            "teams": [_pick(team, *_TOTALS) for team in teams[instance_id]],
            "requests": [
                {
                    **_pick(request, "reward"),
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
                    "day": _day_of(worker, clock),
                    "mode": worker.get("mode"),
                    "by": BY_MODE.get(selection.mode_of(worker) or ""),
                    "directions": map_address(selection.mode_of(worker)),
                    **{end: places.get(worker[end]) for end in ("source", "destination")},
                    **_pick(worker, "departs_s", "deadline_s"),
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


def _day_of(worker: Row, clock: Clock | None) -> str:
    """Return the date on which a shift starts or, without dates, the day's number."""
    moment = clock.moment(worker["departs_s"]) if clock else None
    return f"{moment:%Y-%m-%d}" if moment else str(worker["departs_s"] // DAY_S + 1 if clock else 1)


def _rows(plans: PlansFolder | None, table: str, instance_ids: list[str]) -> list[Row]:
    if not (plans and instance_ids and has_table(plans, table)):
        return []
    chunks = filtered_chunks(plans, table, {"instance_id": instance_ids})
    return [row for chunk in chunks for row in rows_of(chunk)]


def _teams(plans: PlansFolder | None, instance_ids: list[str]) -> list[Row]:
    if plans is None or has_table(plans, "teams"):
        return _rows(plans, "teams", instance_ids)
    teams = plans.teams[plans.teams["instance_id"].isin(instance_ids)]
    return rows_of(pa.Table.from_pandas(teams))


def _requests_shown(requests: list[Row], selection: Selection) -> list[Row]:
    """Return every request that is served, and the most important of the others."""
    is_served = _grouped((bool(selection.algorithms_serving(row)), row) for row in requests)
    others = sorted(is_served[False], key=lambda r: (not r.get("required"), -(r["reward"] or 0)))
    return is_served[True] + others[:_MOST_UNSERVED]


def _describe_plan(
    route: PlannedRoute,
    selection: Selection,
    requests: dict[str, int],
    places: dict[str, int],
    clock: Clock | None,
) -> Row:
    return {
        **_pick(route.plan, *_FIGURES),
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
                **_pick(stop, "start_s", "end_s"),
            }
            for stop in route.stops
        ],
    }


def _describe_times(route: PlannedRoute, selection: Selection, clock: Clock | None) -> Row:
    timetable = selection.timetable(route)
    # The page's other times have 24 hours, and no seconds.
    time = times_of_day(replace(clock or Clock(), pattern=""), timetable.leaves_s, "%H:%M")
    return {
        "leaves_s": timetable.leaves_s,
        "leeway": " ".join(describe_leeway(timetable, time)) if clock and route.stops else None,
        "activities": [
            [*one[:4], describe_break(timetable, one, time)] if one.kind == "break" else one[:4]
            for one in timetable.activities
        ],
    }


def _pick(row: Row, *columns: str) -> Row:
    return {c: round(row[c], 4) if isinstance(row[c], float) else row[c] for c in columns}


def _grouped(pairs: Iterable[tuple[Any, Any]]) -> defaultdict[Any, list[Any]]:
    groups = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups
