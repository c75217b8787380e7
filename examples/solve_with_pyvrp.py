"""Solve the instances of `detour export --format json` with PyVRP, for `detour import routes`.

    python examples/solve_with_pyvrp.py data/export/json routes.csv

It uses nothing of Detour's but those files, as a solver in any other language would.
"""

import argparse
import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyvrp
from pyvrp.stop import MaxIterations

UNITS = 10_000  # PyVRP counts in whole numbers: this many to one unit of money


class Trip(NamedTuple):
    """The part of a worker's shift between two breaks. Its end is open unless it is the last."""

    worker: int
    source: int
    departs_s: int
    deadline_s: int
    last_part_s: int | None
    """The time that is left for reaching the destination afterwards; None in the last part."""


class Visit(NamedTuple):
    """A request at one of its spots, starting within one of its windows."""

    request: int
    spot: int
    earliest_s: int
    latest_s: int


def parts_of(worker: dict) -> list[tuple[int, int]]:
    """Return the spans between a worker's breaks, each break taken as soon as it may be."""
    parts, free_s = [], worker["departs_s"]
    for pause in worker["breaks"]:
        parts.append((free_s, max(free_s, pause["opens_s"])))
        free_s = parts[-1][1] + pause["duration_s"]
    return [*parts, (free_s, max(free_s, worker["deadline_s"]))]


def legs_of(
    instance: dict, trips: list[Trip], number: int, visits: list[Visit]
) -> tuple[np.ndarray, np.ndarray]:
    """Return one trip's times and costs between all starts, ends and visits. NaN is forbidden."""
    trip, requests = trips[number], instance["requests"]
    worker = instance["workers"][trip.worker]
    matrices, rate = instance["matrices"][worker["mode"]], worker["cost_per_km"]
    duration_s = np.array(matrices["duration_s"], float)
    cost = np.array(matrices["cost" if rate is None else "distance_m"], float)
    cost *= 1 if rate is None else rate / 1000
    # The added row and column are an open end, which is no distance from anywhere.
    end = -1 if worker["destination"] is None else worker["destination"]
    spots = [trip.source, end] * len(trips) + [visit.spot for visit in visits]
    duration_s, cost = (np.pad(legs, (0, 1))[np.ix_(spots, spots)] for legs in (duration_s, cost))

    last = 2 * number + 1
    if trip.last_part_s is not None:
        duration_s[:, last] = np.where(duration_s[:, last] <= trip.last_part_s, 0, np.nan)
    is_allowed = [trip.worker in requests[visit.request]["workers"] for visit in visits]
    duration_s[:, 2 * len(trips) :] += np.where(is_allowed, 0, np.nan)
    # To PyVRP an idle worker costs nothing, so a leg costs what it adds to going straight on.
    onward = np.nan_to_num(cost[:, last])
    return duration_s, np.maximum(cost + onward - onward[:, None], 0)


def solve_trips(
    instance: dict, trips: list[Trip], offered: list[int], iterations: int
) -> dict[int, list[Visit]]:
    """Return each worker's visits. A request is a group of clients, at most one of them visited."""
    requests = instance["requests"]
    visits = [
        Visit(at, spot, max(opens_s, 0), closes_s - requests[at]["service_s"])
        for at in offered
        for spot in requests[at]["spots"]
        for opens_s, closes_s in requests[at]["windows"]
        if max(opens_s, 0) + requests[at]["service_s"] <= closes_s
    ]
    if not visits:
        return {}
    groups = list(dict.fromkeys(visit.request for visit in visits))
    everything = sum(abs(request["reward"]) for request in requests) + 1
    prizes = [max(0, it["reward"] + everything * it["required"]) for it in requests]

    never_s, durations, costs = max(trip.deadline_s for trip in trips) + 1, [], []
    for number in range(len(trips)):
        duration_s, cost = legs_of(instance, trips, number, visits)
        cost = np.where(np.isnan(duration_s + cost), 2 * everything, cost)
        durations.append(np.nan_to_num(duration_s, nan=never_s).astype(np.int64))
        costs.append((UNITS * cost).round().astype(np.int64))
        for matrix in (durations[-1], costs[-1]):
            np.fill_diagonal(matrix, 0)

    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in costs[0]],
        depots=[pyvrp.Depot(location=at) for at in range(2 * len(trips))],
        clients=[
            pyvrp.Client(
                location=2 * len(trips) + at,
                service_duration=requests[visit.request]["service_s"],
                tw_early=visit.earliest_s,
                tw_late=visit.latest_s,
                prize=round(UNITS * prizes[visit.request]),
                required=False,
                group=groups.index(visit.request),
            )
            for at, visit in enumerate(visits)
        ],
        groups=[
            pyvrp.ClientGroup(
                [at for at, visit in enumerate(visits) if visit.request == request], required=False
            )
            for request in groups
        ],
        vehicle_types=[
            pyvrp.VehicleType(
                start_depot=2 * number,
                end_depot=2 * number + 1,
                tw_early=trip.departs_s,
                tw_late=trip.deadline_s,
                profile=number,
            )
            for number, trip in enumerate(trips)
        ],
        distance_matrices=costs,
        duration_matrices=durations,
    )
    # Starting from no stops, the best plan is always one that can be followed.
    idle, stop = pyvrp.Solution(data, []), MaxIterations(iterations)
    best = pyvrp.solve(data, stop, collect_stats=False, initial_solution=idle).best
    return {
        trips[route.vehicle_type()].worker: [visits[it.idx] for it in route if it.is_client()]
        for route in best.routes()
    }


def solve(instance: dict, iterations: int) -> Iterator[tuple[str, str, str]]:
    """Yield each stop's `worker_id, request_id, spot_id`.

    PyVRP has no breaks, so it plans everyone up to their first break, then on to the next.
    """
    workers, requests = instance["workers"], instance["requests"]
    parts, places = [parts_of(it) for it in workers], [it["source"] for it in workers]
    offered = list(range(len(requests)))
    for turn in range(max(map(len, parts))):
        trips = [
            Trip(at, places[at], *own[turn], own[-1][1] - own[-1][0] if own[turn + 1 :] else None)
            for at, own in enumerate(parts)
            if turn < len(own)
        ]
        for at, route in solve_trips(instance, trips, offered, iterations).items():
            for visit in route:
                places[at] = visit.spot
                offered.remove(visit.request)
                spot_id = instance["spots"][visit.spot]["spot_id"]
                yield workers[at]["worker_id"], requests[visit.request]["request_id"], spot_id


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="the exported JSON files")
    parser.add_argument("routes", type=Path, help="the CSV file to write")
    parser.add_argument("--iterations", type=int, default=2000)
    arguments = parser.parse_args()
    with arguments.routes.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(["instance_id", "worker_id", "request_id", "spot_id"])
        for path in sorted(arguments.folder.glob("*.json")):
            instance = json.loads(path.read_bytes())
            for stop in solve(instance, arguments.iterations):
                table.writerow([instance["instance_id"], *stop])


if __name__ == "__main__":
    main()
