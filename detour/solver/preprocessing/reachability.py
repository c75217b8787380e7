"""The earliest arrival at every spot and the latest departure, for explaining a plan."""

import numpy as np

from detour.core.network import NO_ROUTE, Network
from detour.solver.jit import Floats
from detour.solver.preprocessing.reduced_problem import LONGEST_S, NEVER, NONE, NUM_DEPOTS
from detour.solver.preprocessing.time_windows import Places, Tasks, find_time_windows
from detour.solver.problem import Requests, Worker


def find_reachable_times(
    network: Network, requests: Requests, worker: Worker, *, heed_windows: bool = True
) -> tuple[Floats, Floats]:
    """Return the earliest arrival at each spot and the latest departure, infinite if none.

    A path can pass a spot only by serving a request there. Without `heed_windows`, no window or
    deadline applies, so a time is finite exactly where a path exists.
    """
    network, departs_s = network.for_mode(worker.mode), int(worker.departs_s)
    horizon_s = min(int(worker.deadline_s) - departs_s, LONGEST_S) if heed_windows else LONGEST_S
    spots = np.array([worker.source, worker.destination, *range(len(network.attraction))])
    duration_s = network.duration_s[np.ix_(spots, spots)].astype(np.int64, order="C")
    duration_s[duration_s == NO_ROUTE] = NEVER

    rows, opens_s, closes_s = requests.list_windows()
    tasks = Tasks(*np.zeros((len(Tasks._fields), len(rows)), np.int64))
    tasks.service_s[:] = requests.service_s[rows]
    tasks.opens_s[:] = np.maximum(opens_s - departs_s, 0) if heed_windows else 0
    tasks.closes_s[:] = closes_s - departs_s if heed_windows else LONGEST_S
    last_task: dict[int, int] = {}
    for task, attraction in enumerate(requests.attraction[rows].tolist()):
        if attraction >= 0:
            tasks.previous_task[task], last_task[attraction] = last_task.get(attraction, NONE), task
    places = Places(*np.full((len(Places._fields), len(spots)), NONE, np.int64))
    places.task[NUM_DEPOTS:] = [last_task.get(seen, NONE) for seen in network.attraction.tolist()]

    find_time_windows(duration_s, tasks, places, horizon_s)
    arrival_s, departure_s = places.arrival_s[NUM_DEPOTS:], places.departure_s[NUM_DEPOTS:]
    return (
        np.where(arrival_s < NEVER, departs_s + arrival_s, np.inf),
        np.where(departure_s >= 0, departs_s + departure_s, -np.inf),
    )
