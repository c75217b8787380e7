"""The first workers of a batch of any size, with their plans as routes from spot to spot."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from detour.core.algorithms import BATCH_ALGORITHMS, TEAM
from detour.core.errors import InputError
from detour.core.provenance import RoutingFact
from detour.core.text import some
from detour.dataset.routing.walks import counts_walk, walks_in_leg
from detour.io.storage.folders import InstancesFolder
from detour.io.storage.modes import matrix_name, routing_in, spots_in
from detour.io.storage.tables import Folder, has_table, read_arrow
from detour.output.lineage import Lineage
from detour.output.rows import (
    Filters,
    Row,
    filtered_chunks,
    filtered_frame,
    filtered_rows,
    grouped,
    rows_of,
)
from detour.output.timetable import Timetable, make_timetable

Window = tuple[int, int]

_WORKER = ["instance_id", "worker_id"]
_LEG_COLUMNS = ("duration_s", "distance_m", "has_ferry")
_FLAGS = {"instance_id": "--instance", "worker_id": "--worker", "algorithm": "--algorithm"}


class Leg(NamedTuple):
    origin: str
    destination: str
    mode: str | None = None
    """None is the dataset's."""


@dataclass(frozen=True)
class PlannedRoute:
    """A plan, with its stops in order. No leg leads to an open end, or is in an infeasible plan."""

    plan: Row
    worker: Row
    stops: list[Row]
    breaks: list[Row]

    @property
    def has_plan(self) -> bool:
        return bool(self.plan["status"] != "infeasible")

    @property
    def person(self) -> str:
        return str(self.worker.get("person") or self.worker["worker_id"])

    @property
    def spot_ids(self) -> list[str]:
        visited = [stop["spot_id"] for stop in self.stops]
        spot_ids = [self.worker["source"], *visited, self.worker["destination"]]
        return [spot_id for spot_id in spot_ids if spot_id is not None and self.has_plan]

    @property
    def legs(self) -> list[Leg]:
        return [Leg(*ends, self.worker.get("mode")) for ends in pairwise(self.spot_ids)]


@dataclass(frozen=True)
class Selection:
    """Some of the `num_workers` that the filters match, and all that is needed to draw them."""

    workers: list[Row]
    num_workers: int
    routes: list[PlannedRoute]
    requests: dict[tuple[str, str], Row]
    """By instance and request, as are `served_by` and `windows`."""
    spots: dict[str, Row]
    names: dict[str, str]
    """Of the attractions."""
    cells: dict[Leg, Row]
    """Each leg's row in its mode's matrix, with the `walks_s` between its ends and the road."""
    served_by: dict[tuple[str, str], list[str]]
    windows: dict[tuple[str, str], list[Window]]
    counts_walk: bool
    routings: dict[str | None, RoutingFact | None]
    """How the legs of each mode were found."""
    team_sizes: dict[str, int]
    """How many workers each of their instances has, selected or not."""

    def algorithms_serving(self, request: Row) -> list[str]:
        """Return the algorithms under which a worker, selected or not, serves a request."""
        return self.served_by.get(_request_key(request), [])

    def request_of(self, stop: Row) -> Row:
        return self.requests[_request_key(stop)]

    def windows_of(self, request: Row) -> list[Window]:
        span = request["opens_s"], request["closes_s"]
        return self.windows.get(_request_key(request)) or [span]

    def walks_s(self, leg: Leg) -> tuple[int, int]:
        """Return how much of a leg's time is the walk to the road, and how much that from it."""
        cell = self.cells.get(leg, {})
        if not (self.counts_walk and cell.get("duration_s")):
            return 0, 0
        return walks_in_leg(cell["duration_s"], *cell["walks_s"])

    def walk_at_end_s(self, leg: Leg) -> int:
        """Return the walk from the road to where a leg ends, whether or not its time counts it."""
        return int(self.cells[leg]["walks_s"][1]) if leg in self.cells else 0

    def mode_of(self, worker: Row) -> str | None:
        routing = self.routings[worker.get("mode")]
        return worker.get("mode") or (routing.get("profile") if routing else None)

    def window_of(self, stop: Row) -> Window:
        """Return the window in which a stop is served."""
        windows = self.windows_of(self.request_of(stop))
        met = [(a, b) for a, b in windows if a <= stop["start_s"] and stop["end_s"] <= b]
        return (met or windows)[0]

    def timetable(self, route: PlannedRoute) -> Timetable:
        """Return the times of a route that has a plan."""
        stops = [stop | {"closes_s": self.window_of(stop)[1]} for stop in route.stops]
        travel_s = [self.cells.get(leg, {}).get("duration_s") or 0 for leg in route.legs]
        travel_s.append(0)  # to an open end, which has no leg
        return make_timetable(
            stops, route.breaks, travel_s, route.plan["arrival_s"], route.worker["deadline_s"]
        )

    def name_of(self, request: Row) -> str:
        return self.names.get(request["attraction_id"]) or str(request["attraction_id"])

    def position(self, spot_id: str) -> tuple[float, float] | None:
        spot = self.spots[spot_id]
        return None if None in (spot["lat"], spot["lon"]) else (spot["lat"], spot["lon"])

    def distance_m(self, route: PlannedRoute) -> float | None:
        """Return a route's length, unless it has no plan or that of a leg is unknown."""
        moves = [leg for leg in route.legs if leg in self.cells or leg.origin != leg.destination]
        lengths_m = [self.cells.get(leg, {}).get("distance_m") for leg in moves]
        return sum(filter(None, lengths_m)) if route.has_plan and None not in lengths_m else None


def select(lineage: Lineage, filters: Filters, max_workers: int) -> Selection:
    """Return the first workers that match, by instance and then by departure."""
    if max_workers < 1:
        raise InputError(f"--max-workers is {max_workers}; give 1 or more.")
    instances, plans = lineage.instances, lineage.plans
    if instances is None:
        if any(filters.values()):
            raise InputError(f"{lineage.folders[0].path} has no plans to choose; give the plans.")
        return Selection([], 0, [], {}, {}, {}, {}, {}, {}, False, {}, {})

    keys = _matching_workers(lineage, instances, filters)
    chosen = list(keys.head(max_workers).itertuples(index=False, name=None))
    narrow = {**filters, "instance_id": {key[0] for key in chosen}, "worker_id": ()}

    def read(folder: Folder | None, table: str) -> list[Row]:
        return filtered_rows(folder, table, narrow) if chosen else []

    by_key = {_worker_key(row): row for row in read(instances, "workers")}
    workers, stops = [by_key[key] for key in chosen], read(plans, "stops")
    routes = _make_routes(workers, read(plans, "plans"), stops, read(plans, "breaks_taken"))
    modes = {worker.get("mode") for worker in workers}
    selection = Selection(
        workers=workers,
        num_workers=len(keys),
        routes=routes,
        requests={_request_key(row): row for row in read(instances, "requests")},
        spots={row["spot_id"]: row for row in rows_of(read_arrow(instances, "spots"))},
        names=_attraction_names(lineage),
        cells=_matrix_cells(instances, {leg for route in routes for leg in route.legs}),
        served_by=grouped((_request_key(stop), stop["algorithm"]) for stop in stops),
        windows=grouped(
            (_request_key(row), (row["opens_s"], row["closes_s"]))
            for row in read(instances, "windows")
        ),
        counts_walk=counts_walk(instances.manifest.facts),
        routings={mode: routing_in(instances, mode) for mode in modes},
        team_sizes=Counter(instance_id for instance_id, _ in by_key),
    )
    _check_references(selection, instances)
    _check_filled(selection, lineage)
    return selection


def _worker_key(row: Row) -> tuple[str, str]:
    return row["instance_id"], row["worker_id"]


def _request_key(row: Row) -> tuple[str, str]:
    return row["instance_id"], row["request_id"]


def _matching_workers(
    lineage: Lineage, instances: InstancesFolder, filters: Filters
) -> pd.DataFrame:
    workers = filtered_frame(instances, "workers", [*_WORKER, "departs_s"], filters)
    found, place = workers, instances.path
    if lineage.plans:
        found, place = (
            filtered_frame(lineage.plans, "plans", list(_FLAGS), filters),
            lineage.plans.path,
        )
        workers = workers.merge(found[_WORKER].drop_duplicates())
        if workers.empty and not found.empty:
            raise InputError(
                f"{instances.path} has none of the workers of {place}; "
                "name the right folder with --instances."
            )
    for column, wanted in filters.items():
        if wanted and (missing := sorted(set(wanted) - set(found.get(column, ())))):
            raise InputError(
                f"{place}: nothing matches {_FLAGS[column]} {some(missing)}; "
                f"give a value of the {column} column."
            )
    ordered = workers.sort_values(["instance_id", "departs_s", "worker_id"])
    return ordered[_WORKER].drop_duplicates()


def _make_routes(
    workers: list[Row], plans: list[Row], stops: list[Row], breaks: list[Row]
) -> list[PlannedRoute]:
    order = dict.fromkeys([TEAM, *BATCH_ALGORITHMS])
    rank: dict[str, int] = {algorithm: place for place, algorithm in enumerate(order)}
    plans = sorted(plans, key=lambda plan: rank.get(plan["algorithm"], len(rank)))
    plans_of = grouped((_worker_key(plan), plan) for plan in plans)
    stops_of, breaks_of = _by_plan(stops), _by_plan(breaks)
    return [
        PlannedRoute(plan, worker, stops_of[_plan_key(plan)], breaks_of[_plan_key(plan)])
        for worker in workers
        for plan in plans_of[_worker_key(worker)]
    ]


def _plan_key(row: Row) -> tuple[str, ...]:
    return *_worker_key(row), row["algorithm"]


def _by_plan(rows: list[Row]) -> dict[tuple[str, ...], list[Row]]:
    in_order = sorted(rows, key=lambda row: row["position"] or 0)
    return grouped((_plan_key(row), row) for row in in_order)


def _attraction_names(lineage: Lineage) -> dict[str, str]:
    return {
        row["attraction_id"]: row["name"]
        for folder in lineage.folders
        if has_table(folder, "attractions")
        for row in read_arrow(folder, "attractions").to_pylist()
    }


def _matrix_cells(instances: InstancesFolder, legs: set[Leg]) -> dict[Leg, Row]:
    found = {}
    for mode in {leg.mode for leg in legs}:
        origins, destinations, _ = zip(*(leg for leg in legs if leg.mode == mode), strict=True)
        ends = {"origin": set(origins), "destination": set(destinations)}
        wanted = pa.table({"origin": origins, "destination": destinations})
        cells = pa.concat_tables(filtered_chunks(instances, matrix_name(instances, mode), ends))
        known = [name for name in cells.column_names if name in (*ends, *_LEG_COLUMNS)]
        spots = spots_in(instances, mode).set_index("spot_id").reindex(columns=["walk_s"])
        walk_s = spots["walk_s"].dropna().astype(int).to_dict()
        for row in rows_of(cells.select(known).join(wanted, list(ends), join_type="inner")):
            walks_s = [walk_s.get(row[end], 0) for end in ends]
            found[Leg(row["origin"], row["destination"], mode)] = row | {"walks_s": walks_s}
    return found


def _check_references(selection: Selection, instances: InstancesFolder) -> None:
    stops = [stop for route in selection.routes for stop in route.stops]
    spot_ids = [worker[end] for worker in selection.workers for end in ("source", "destination")]
    unknown = {
        "spots": {*spot_ids, *(stop["spot_id"] for stop in stops)} - {*selection.spots, None},
        "requests": {
            stop["request_id"] for stop in stops if _request_key(stop) not in selection.requests
        },
    }
    for table, ids in unknown.items():
        if ids:
            raise InputError(
                f"{instances.path}: {table}.parquet lacks {some(sorted(map(str, ids)))}, which a "
                "worker or a plan names; add it, or name the right folder with --instances."
            )


def _check_filled(selection: Selection, lineage: Lineage) -> None:
    stops = [stop for route in selection.routes for stop in route.stops]
    plans = [route.plan for route in selection.routes if route.has_plan]
    requests = [selection.request_of(stop) for stop in stops]
    for folder, table, rows, columns in [
        (lineage.instances, "workers", selection.workers, ["departs_s", "deadline_s"]),
        (lineage.instances, "requests", requests, ["reward", "opens_s", "closes_s"]),
        (lineage.plans, "plans", plans, ["arrival_s"]),
        (lineage.plans, "stops", stops, ["arrival_s", "start_s", "end_s"]),
    ]:
        for row, column in product(rows, columns):
            if folder and row[column] is None:
                raise InputError(
                    f"{folder.path}: {table}.parquet has no {column} in a row of instance "
                    f"{row['instance_id']}; fill it in."
                )
