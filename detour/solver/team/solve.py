"""Planning all workers together. Importing this module does not import numba."""

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module

import numpy as np
from numpy.typing import NDArray

from detour.core.errors import InputError
from detour.core.network import Network
from detour.solver import clock
from detour.solver.outcome import Limits, Outcome, make_plan, rank, rank_route
from detour.solver.problem import Plan, Requests, Visits, Worker
from detour.solver.schedule import is_on_time
from detour.solver.solve import DEFAULT_MEMORY_MB, find_route, solve_within
from detour.solver.team.greedy import plan_greedily
from detour.solver.team.problem import Team, TeamPlan, list_served

_USUAL_KERNELS = (
    "team.search.annealing",
    "graph",
    "bounds.neighbourhoods",
    "team.search.set_packing",
    "preprocessing.reduction",
    "bounds.ng_route",
    "team.bounds.time_indexed",
    "baselines.greedy",
)
"""The first takes as long to compile as the others together."""


@cache
def prepare_team() -> None:
    """Do ahead what no time limit should count: importing, and compiling on two cores."""
    from detour.solver.jit.parallel_compilation import compile_in_parallel

    compile_in_parallel(*(f"detour.solver.{name}" for name in _USUAL_KERNELS))
    for module in ("exact", "baselines.greedy", "team.planner"):
        import_module(f"detour.solver.{module}")


def solve_team(
    network: Network,
    requests: Requests,
    workers: Sequence[Worker],
    eligible: NDArray[np.bool_],
    *,
    time_limit_s: float,
    seed: int = 0,
    stop: threading.Event | None = None,
    start: Sequence[Visits | None] | None = None,
    num_threads: int = 1,
) -> TeamPlan:
    """Return every worker's plan. `eligible[worker, request]` says who may serve what.

    Plans are ranked by the workers on time, then the required requests served, then the total
    profit. At the time limit, or once `stop` is set, this returns its best and an upper bound. Like
    `dp`, it works past the limit to learn whether a worker can be on time at all, and raises
    `DetourError` should it be stopped before it knows. The result is no worse than the greedy
    rules' with the workers in this order, nor than `start`: an on-time route or None for each.
    """
    prepare_team()
    eligible, num_spots = np.asarray(eligible, bool), len(network.attraction)
    if not time_limit_s >= 0:
        raise InputError("time_limit_s must be 0 or more.")
    if eligible.shape != (len(workers), len(requests)):
        raise InputError("eligible must have a row for each worker and a column for each request.")
    if not all(0 <= spot < num_spots for w in workers for spot in (w.source, w.destination)):
        raise InputError(
            f"Each worker's source and destination must be spots 0 to {num_spots - 1}."
        )
    began = clock.now()
    limits = Limits(began + time_limit_s, stop, DEFAULT_MEMORY_MB * 2**20, seed)

    able = [
        at
        for at, worker in enumerate(workers)
        if _first_route(network, requests, worker, eligible[at], limits) is not None
    ]
    plans = [Plan("infeasible")] * len(workers)
    if not able:
        return TeamPlan("infeasible", tuple(plans), None, None, clock.ms_since(began))
    able_workers = [workers[at] for at in able]
    first = [start[at] if start else None for at in able]
    routes, is_proven, bound = _plan_together(
        network, requests, able_workers, eligible[able], first, limits, num_threads
    )
    for at, visits in zip(able, routes, strict=True):
        plans[at] = make_plan(network, requests, workers[at], Outcome(visits), began)
    profit, solve_ms = math.fsum(plan.profit or 0 for plan in plans), clock.ms_since(began)
    return TeamPlan(
        "optimal" if is_proven else "feasible",
        tuple(replace(plan, solve_ms=solve_ms) for plan in plans),
        profit,
        profit if is_proven else max(bound, profit),
        solve_ms,
    )


def _plan_together(
    network: Network,
    requests: Requests,
    workers: Sequence[Worker],
    eligible: NDArray[np.bool_],
    start: Sequence[Visits | None],
    limits: Limits,
    num_threads: int,
) -> tuple[list[Visits | None], bool, float]:
    """Return the routes, whether they are proven, and a bound. Each worker can be on time alone."""
    from detour.solver.team.incumbent import TeamIncumbent
    from detour.solver.team.planner import improve

    if len(workers) == 1:
        return _plan_alone(network, requests, workers[0], eligible[0], start[0], limits)
    team = Team(network, requests, workers, eligible)
    position = {row: at for at, row in enumerate(team.rows.tolist())}
    start = [_renumber(visits, position) for visits in start]
    incumbent = TeamIncumbent(team, _route_late_workers(team, start, limits))
    if not len(team.rows):
        return incumbent.routes, True, incumbent.profit
    for greedy in plan_greedily(network, requests, workers, eligible, limits):
        incumbent.submit([_renumber(visits, position) for visits in greedy])
    improve(incumbent, limits, num_threads)
    if incumbent.num_late and not incumbent.is_proven:
        incumbent.submit(_route_late_workers(team, incumbent.routes, limits._replace(stop=None)))
    rows = team.rows.tolist()
    routes = [_renumber(visits, rows) for visits in incumbent.routes]
    return routes, incumbent.is_proven, incumbent.upper_bound()


def _route_late_workers(
    team: Team, routes: Sequence[Visits | None], limits: Limits
) -> list[Visits | None]:
    """Give each worker who has no route an on-time one, if the unserved requests allow it."""
    routes, is_free = list(routes), np.ones(len(team.rows), bool)
    is_free[list_served(routes)] = False
    for at, worker in enumerate(team.workers):
        if routes[at] is None:
            eligible = team.eligible[at] & is_free
            routes[at] = _first_route(team.network, team.requests, worker, eligible, limits)
            is_free[[request for request, _ in routes[at] or ()]] = False
    return routes


def _first_route(
    network: Network,
    requests: Requests,
    worker: Worker,
    eligible: NDArray[np.bool_],
    limits: Limits,
) -> Visits | None:
    if is_on_time(network, requests, worker, ()):
        return []
    (rows,) = eligible.nonzero()
    first = find_route(network, requests.take(rows), worker, "dp", limits._replace(ends_at=0))
    return _renumber(first.visits, rows.tolist())


def _plan_alone(
    network: Network,
    requests: Requests,
    worker: Worker,
    eligible: NDArray[np.bool_],
    start: Visits | None,
    limits: Limits,
) -> tuple[list[Visits | None], bool, float]:
    """Do as `_plan_together`, for a team of one."""
    (rows,) = eligible.nonzero()
    plan = solve_within(network, requests.take(rows), worker, limits)
    assert plan.upper_bound is not None
    visits: Visits = [(rows.item(stop.request), stop.spot) for stop in plan.stops]
    if start is not None and rank_route(network, requests, worker, start) > rank(requests, [plan]):
        visits = start
    return [visits], plan.status == "optimal", plan.upper_bound


def _renumber(visits: Visits | None, numbers: Mapping[int, int] | Sequence[int]) -> Visits | None:
    return None if visits is None else [(numbers[request], spot) for request, spot in visits]
