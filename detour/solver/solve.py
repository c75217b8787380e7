"""Planning one worker's detour. Importing this module does not import numba."""

import math
import threading
from collections.abc import Callable, Collection
from importlib import import_module

from detour.core.algorithms import ALGORITHMS, DEFAULT_TIME_LIMIT_S, Algorithm
from detour.core.errors import InputError
from detour.core.network import Network
from detour.solver import breaks, clock
from detour.solver.outcome import Limits, Outcome, make_plan
from detour.solver.problem import Plan, Requests, Worker
from detour.solver.warm_up import warm_up_problem

DEFAULT_MEMORY_MB = 1024

_MODULES = dict.fromkeys(ALGORITHMS, "baselines.greedy") | {
    "dp": "exact",
    "paper-dp": "baselines.paper",
}
_planners: dict[Algorithm, Callable[[Network, Requests, Worker, Algorithm, Limits], Outcome]] = {}
_preparing = threading.Lock()


def prepare(algorithms: Collection[Algorithm]) -> None:
    """Load the kernels that these algorithms always need. Others are loaded when first called."""
    for algorithm in algorithms:
        if algorithm not in _MODULES:
            raise InputError(f"No algorithm {algorithm!r}; choose from {', '.join(ALGORITHMS)}.")
    missing = [algorithm for algorithm in algorithms if algorithm not in _planners]
    if missing:
        with _preparing:
            found = {a: import_module(f"detour.solver.{_MODULES[a]}").plan for a in missing}
            for algorithm, planner in found.items():
                planner(*warm_up_problem(), algorithm, Limits(math.inf, None, 2**28, 0))
            _planners.update(found)


def solve(
    network: Network,
    requests: Requests,
    worker: Worker,
    *,
    algorithm: Algorithm = "dp",
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    seed: int = 0,
    memory_mb: float = DEFAULT_MEMORY_MB,
    stop: threading.Event | None = None,
) -> Plan:
    """Return the worker's plan. Threads may call this at once, on one network.

    At the time limit, at the memory budget, or once `stop` is set, `dp` returns its best plan and
    an upper bound. If it has no on-time plan yet and cannot rule one out, it works past the time
    limit until it knows, and raises `DetourError` should it be stopped or run out of memory first.
    """
    prepare([algorithm])
    if not time_limit_s >= 0 or not 0 < memory_mb < 2**40:
        raise InputError("time_limit_s must be 0 or more, and memory_mb a number above 0.")
    num_spots = len(network.attraction)
    if not (0 <= worker.source < num_spots and 0 <= worker.destination < num_spots):
        raise InputError(f"The worker's source and destination must be spots 0 to {num_spots - 1}.")
    if algorithm != "dp" and requests.has_required():
        raise InputError(
            f"The algorithm {algorithm} cannot give priority to required requests; "
            "plan them with dp or team."
        )
    began = clock.now()
    limits = Limits(began + time_limit_s, stop, int(memory_mb * 2**20), seed)

    def plan(network: Network, requests: Requests, worker: Worker, limits: Limits) -> Outcome:
        return _planners[algorithm](network, requests, worker, algorithm, limits)

    if worker.mode is not None:
        network, worker = network.for_mode(worker.mode), worker._replace(mode=None)
    if not worker.breaks:
        outcome = plan(network, requests, worker, limits)
    elif algorithm == "dp":
        outcome = breaks.plan_exactly(plan, network, requests, worker, limits)
    else:
        outcome = breaks.plan_heuristically(
            plan, network, requests, worker, limits, may_be_late=algorithm in ("hr", "cr")
        )
    return make_plan(network, requests, worker, outcome, began)
