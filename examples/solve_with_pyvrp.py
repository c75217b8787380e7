"""Solve the instances of `detour export --format json` with PyVRP, for `detour import routes`.

    python examples/solve_with_pyvrp.py data/export/json routes.csv

It uses nothing of Detour's but those files, as a solver in any other language would.
"""

import argparse
import csv
import json
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyvrp
from pyvrp.stop import MaxIterations

UNITS = 10_000  # PyVRP counts in whole numbers: this many to one unit of money


class Node(NamedTuple):
    """A worker's start or end, a break at one spot, or a request at one spot in one window."""

    kind: str
    owner: int
    """The worker or, of a "request", the request."""
    spot: int | None
    """None is an open end."""
    earliest_s: int = 0
    latest_s: int = 0
    service_s: int = 0


def request_groups(instance: dict) -> list[list[Node]]:
    """Return the ways to serve each request, of which a plan takes at most one."""
    return [
        [
            Node("request", at, spot, max(opens_s, 0), latest_s, request["service_s"])
            for spot in request["spots"]
            for opens_s, closes_s in request["windows"]
            if request["workers"]
            if max(opens_s, 0) <= (latest_s := closes_s - request["service_s"])
        ]
        for at, request in enumerate(instance["requests"])
    ]


def break_groups(instance: dict, at: int) -> list[list[Node]]:
    """Return the places for each of a worker's breaks, of which a plan takes exactly one."""
    worker, requests = instance["workers"][at], instance["requests"]
    spots = {spot for request in requests if at in request["workers"] for spot in request["spots"]}
    places = [("break", spot) for spot in sorted({worker["source"], *spots})]
    places.append(("last break", worker["destination"]))
    return [
        [
            Node(kind, at, spot, it["opens_s"], it["closes_s"] - it["duration_s"], it["duration_s"])
            for kind, spot in places
        ]
        for it in worker["breaks"]
    ]


def legs_of(instance: dict, at: int, nodes: list[Node]) -> tuple[np.ndarray, np.ndarray]:
    """Return one worker's times and costs between nodes. NaN is a move that they may not make."""
    worker, requests = instance["workers"][at], instance["requests"]
    matrices, rate = instance["matrices"][worker["mode"]], worker["cost_per_km"]
    duration_s = np.array(matrices["duration_s"], float)
    cost = np.array(matrices["cost" if rate is None else "distance_m"], float)
    cost *= 1 if rate is None else rate / 1000
    # The added row and column are the open end, which is no distance from anywhere.
    spot = np.array([-1 if node.spot is None else node.spot for node in nodes])
    duration_s, cost = (np.pad(legs, (0, 1))[np.ix_(spot, spot)] for legs in (duration_s, cost))

    kind = np.array([node.kind for node in nodes])
    is_theirs = [
        at in requests[node.owner]["workers"] if node.kind == "request" else node.owner == at
        for node in nodes
    ]
    is_allowed = np.outer(is_theirs, is_theirs)
    # A break is taken where the worker already is, or at the end with nothing after it.
    is_last = np.isin(kind, ["last break", "end"])
    is_allowed &= (kind != "break") | (spot[:, None] == spot)
    is_allowed &= (kind != "last break")[:, None] | is_last
    return np.where(is_allowed, duration_s, np.nan), np.where(is_allowed, cost, np.nan)


def solve(instance: dict, iterations: int) -> list[tuple[str, str, str]] | None:
    """Return the `worker_id, request_id, spot_id` of each stop, or None if PyVRP found no plan."""
    workers, requests = instance["workers"], instance["requests"]
    depots = [
        Node(kind, at, worker[end])
        for at, worker in enumerate(workers)
        for kind, end in (("start", "source"), ("end", "destination"))
    ]
    groups = [group for group in request_groups(instance) if group]
    for at, worker in enumerate(workers):
        groups += break_groups(instance, at)
        # To PyVRP an idle worker costs nothing. A break of no length makes them pay their way.
        way_s, _ = legs_of(instance, at, depots[2 * at : 2 * at + 2])
        if worker["departs_s"] + way_s[0, 1] <= worker["deadline_s"]:
            groups.append([Node("break", at, worker["source"], *[worker["departs_s"]] * 2)])
    clients = [(number, node) for number, group in enumerate(groups) for node in group]
    nodes = depots + [node for _, node in clients]
    everything = sum(abs(request["reward"]) for request in requests) + 1

    def prize(node: Node) -> int:
        request = requests[node.owner] if node.kind == "request" else {"reward": 0, "required": 0}
        return max(0, round(UNITS * (request["reward"] + everything * request["required"])))

    never_s = max(worker["deadline_s"] for worker in workers) + 1
    durations, costs = [], []
    for at in range(len(workers)):
        duration_s, cost = legs_of(instance, at, nodes)
        durations.append(np.nan_to_num(duration_s, nan=never_s).astype(np.int64))
        costs.append((UNITS * np.nan_to_num(cost, nan=2 * everything)).round().astype(np.int64))
        for matrix in (durations[-1], costs[-1]):
            np.fill_diagonal(matrix, 0)

    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in nodes],
        depots=[pyvrp.Depot(location=at) for at in range(len(depots))],
        clients=[
            pyvrp.Client(
                location=len(depots) + at,
                service_duration=node.service_s,
                tw_early=node.earliest_s,
                tw_late=node.latest_s,
                prize=prize(node),
                required=False,
                group=group,
            )
            for at, (group, node) in enumerate(clients)
        ],
        groups=[
            pyvrp.ClientGroup(
                [at for at, (of, _) in enumerate(clients) if of == number],
                required=group[0].kind != "request",
            )
            for number, group in enumerate(groups)
        ],
        vehicle_types=[
            pyvrp.VehicleType(
                start_depot=2 * at,
                end_depot=2 * at + 1,
                tw_early=worker["departs_s"],
                tw_late=worker["deadline_s"],
                profile=at,
            )
            for at, worker in enumerate(workers)
        ],
        distance_matrices=costs,
        duration_matrices=durations,
    )
    best = pyvrp.solve(data, MaxIterations(iterations), seed=0, collect_stats=False).best
    if not best.is_feasible():
        return None
    # Breaks are left out, since Detour places them itself.
    return [
        (
            workers[route.vehicle_type()]["worker_id"],
            requests[node.owner]["request_id"],
            instance["spots"][node.spot]["spot_id"],
        )
        for route in best.routes()
        for visit in route
        if visit.is_client() and (node := clients[visit.idx][1]).kind == "request"
    ]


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
            stops = solve(instance, arguments.iterations)
            if stops is None:
                print(f"PyVRP found no plan for {path.name}.", file=sys.stderr)
            table.writerows([instance["instance_id"], *stop] for stop in stops or [])


if __name__ == "__main__":
    main()
