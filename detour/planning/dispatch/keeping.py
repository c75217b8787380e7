"""Keeping to the plans that were handed out, for workers who are planned together again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from detour.core.algorithms import TEAM
from detour.core.network import Network
from detour.planning.batch.problems import Instance
from detour.planning.batch.settings import PlanSettings
from detour.planning.batch.teams import plan_team
from detour.solver import clock
from detour.solver.outcome import Outcome, make_plan, rank
from detour.solver.problem import Plan, Requests, Visits
from detour.solver.schedule import is_on_time
from detour.solver.solve import solve

SAME_PROFIT = 1e-6
_LEAST_GAIN = 0.005
"""What workers must gain to give up requests, as a share of those requests' rewards."""
_SHORTENING_S = 0.5


def follow(network: Network, instance: Instance, routes: Sequence[Visits]) -> list[Plan]:
    """Return the plans of these routes. One that is no longer on time keeps all that it can."""
    requests, plans = instance.requests, []
    for turn, (worker, route) in enumerate(zip(instance.workers.values(), routes, strict=True)):
        visits = [v for v in route if instance.eligible is None or instance.eligible[turn, v[0]]]
        if not is_on_time(network, requests, worker, visits):
            rows = np.array([request for request, _ in visits], np.intp)
            own = replace(requests.take(rows), required=1 + _required(requests)[rows] * len(rows))
            plan = solve(network, own, worker, time_limit_s=_SHORTENING_S)
            if plan.status == "infeasible":
                plans.append(plan)
                continue
            visits = [(rows.item(stop.request), stop.spot) for stop in plan.stops]
        plans.append(make_plan(network, requests, worker, Outcome(visits), clock.now()))
    return plans


def repair(
    network: Network,
    instance: Instance,
    old: Sequence[Plan],
    is_offered: NDArray[np.bool_],
    settings: PlanSettings,
) -> list[Plan]:
    """Add to the plans what fits of the requests on offer. Each keeps the requests that it has."""
    requests, is_held = instance.requests, np.zeros_like(is_offered)
    for turn, plan in enumerate(old):
        is_held[turn, [stop.request for stop in plan.stops]] = True
    is_kept = is_held.any(axis=0)
    is_offered = is_offered & ~is_kept & (True if instance.eligible is None else instance.eligible)
    if not is_offered.any():
        return list(old)
    required = _required(requests) * is_offered.any(axis=0)
    requests = replace(requests, required=np.where(is_kept, required.sum() + 1, required))
    bound = replace(instance, requests=requests, eligible=is_held | is_offered)
    new = plan_team(network, bound, TEAM, settings, start=routes_of(old)).plans
    return [
        was if was.status == now.status and _served(was) == _served(now) else now
        for was, now in zip(old, new, strict=True)
    ]


def unless_better(requests: Requests, old: Sequence[Plan], new: Sequence[Plan]) -> list[Plan]:
    """Return the old plans, but the new for each group of workers whom trading requests pays."""
    groups = [({turn}, _served(old[turn]) | _served(new[turn])) for turn in range(len(old))]
    chosen = list(old)
    while groups:
        turns, served = groups.pop()
        if linked := next((group for group in groups if group[1] & served), None):
            linked[0].update(turns)
            linked[1].update(served)
            continue
        *counts, profit = rank(requests, [old[turn] for turn in turns])
        given_up = [
            request for turn in turns for request in _served(old[turn]) - _served(new[turn])
        ]
        profit += _LEAST_GAIN * float(np.abs(requests.reward[given_up]).sum())
        if rank(requests, [new[turn] for turn in turns]) > (*counts, profit + SAME_PROFIT):
            for turn in turns:
                chosen[turn] = new[turn]
    return chosen


def routes_of(plans: Sequence[Plan]) -> list[Visits | None]:
    return [
        None if plan.status == "infeasible" else [(stop.request, stop.spot) for stop in plan.stops]
        for plan in plans
    ]


def _served(plan: Plan) -> set[int]:
    return {stop.request for stop in plan.stops}


def _required(requests: Requests) -> NDArray[np.int64]:
    none = np.zeros(len(requests), np.int64)
    return none if requests.required is None else requests.required.astype(np.int64)
