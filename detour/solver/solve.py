"""Planning one worker's detour. Importing this module does not import numba."""

import threading
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from detour.core.algorithms import ALGORITHMS, DEFAULT_TIME_LIMIT_S, GREEDY, Algorithm
from detour.core.errors import InputError
from detour.core.network import Network
from detour.solver import breaks, clock
from detour.solver.outcome import Limits, Outcome, make_plan, rank_route
from detour.solver.problem import Plan, Requests, Stop, Worker

DEFAULT_MEMORY_MB = 1024

_MODULES = dict.fromkeys(ALGORITHMS, "baselines.greedy") | {
    "dp": "exact",
    "paper-dp": "baselines.paper",
}
_USUAL_KERNELS = (
    "preprocessing.reduction",
    "subsets.losses",
    "subsets.blocks",
    "subsets.best_first",
    "subsets.extension",
)
_planners: dict[Algorithm, Callable[[Network, Requests, Worker, Algorithm, Limits], Outcome]] = {}
_preparing = threading.Lock()


def prepare(algorithms: Collection[Algorithm]) -> None:
    """Do ahead what no time limit should count: importing, and compiling on two cores."""
    for algorithm in algorithms:
        if algorithm not in _MODULES:
            raise InputError(f"No algorithm {algorithm!r}; choose from {', '.join(ALGORITHMS)}.")
        if algorithm not in _planners:
            with _preparing:
                if algorithm == "dp":
                    from detour.solver.jit.parallel_compilation import compile_in_parallel

                    compile_in_parallel(*(f"detour.solver.{name}" for name in _USUAL_KERNELS))
                _planners[algorithm] = import_module(f"detour.solver.{_MODULES[algorithm]}").plan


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
    outcome = find_route(network, requests, worker, algorithm, limits)
    if algorithm == "dp" and outcome.visits is not None and not outcome.is_proven:
        outcome = _no_worse_than_greedy(network, requests, worker, outcome, limits)
    return make_plan(network, requests, worker, outcome, began)


def solve_within(network: Network, requests: Requests, worker: Worker, limits: Limits) -> Plan:
    """Return the plan of `dp`, in the time that is left."""
    return solve(
        network, requests, worker, time_limit_s=limits.left_s(), seed=limits.seed, stop=limits.stop
    )


def solve_in_turn(
    network: Network,
    requests: Requests,
    workers: Iterable[Worker],
    eligible: NDArray[np.bool_] | None,
    **options: Any,
) -> Iterator[Plan]:
    """Give each worker the choice of what they may serve and no earlier worker took."""
    is_free = np.ones(len(requests), dtype=bool)
    for turn, worker in enumerate(workers):
        (rows,) = (is_free if eligible is None else is_free & eligible[turn]).nonzero()
        if len(rows) == len(requests):
            plan = solve(network, requests, worker, **options)
        else:
            plan = solve(network, requests.take(rows), worker, **options)
            stops = (Stop(rows.item(stop.request), *stop[1:]) for stop in plan.stops)
            plan = replace(plan, stops=tuple(stops))
        yield plan
        is_free[[stop.request for stop in plan.stops]] = False


def find_route(
    network: Network, requests: Requests, worker: Worker, algorithm: Algorithm, limits: Limits
) -> Outcome:
    """Run one algorithm, by the worker's own mode and around their breaks."""
    prepare([algorithm])

    def plan(network: Network, requests: Requests, worker: Worker, limits: Limits) -> Outcome:
        return _planners[algorithm](network, requests, worker, algorithm, limits)

    if worker.mode is not None:
        network, worker = network.for_mode(worker.mode), worker._replace(mode=None)
    if not worker.breaks:
        return plan(network, requests, worker, limits)
    if algorithm == "dp":
        return breaks.plan_exactly(plan, network, requests, worker, limits)
    may_be_late = algorithm in ("hr", "cr")
    return breaks.plan_heuristically(
        plan, network, requests, worker, limits, may_be_late=may_be_late
    )


def _no_worse_than_greedy(
    network: Network, requests: Requests, worker: Worker, outcome: Outcome, limits: Limits
) -> Outcome:
    """Return a greedy rule's route if it is better. The bound holds for any better route too."""
    rules = () if limits.is_stopped() else GREEDY
    greedy = [find_route(network, requests, worker, rule, limits).visits for rule in rules]
    best = max([outcome.visits, *greedy], key=partial(rank_route, network, requests, worker))
    return outcome._replace(visits=best)
