"""Planning a team again, while changing the plans that were handed out as little as pays."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from detour.core.algorithms import TEAM
from detour.core.network import Network
from detour.planning.batch.problems import Instance
from detour.planning.batch.settings import PlanSettings
from detour.planning.batch.teams import TeamResult, add_up, plan_team
from detour.solver import clock
from detour.solver.outcome import Outcome, make_plan, rank
from detour.solver.problem import Plan, Requests, Visits
from detour.solver.schedule import is_on_time
from detour.solver.solve import solve

_SAME_PROFIT = 1e-6
_LEAST_GAIN = 0.005
"""What workers must gain to give up requests, as a share of those requests' rewards."""
_SHORTENING_S = 0.5
"""The time limit for cutting one late route short."""
_REPAIR_SHARE = 0.25
"""Of the time limit, when the repaired plans are only what the team's must beat."""


@dataclass(frozen=True)
class Repair:
    """What a repair offers to the workers."""

    pool: Collection[str]
    """The requests that were freed or added. Those that no longer fit their plans join them."""
    choosers: Collection[str | None]
    """The workers who may also take any other request that is in no plan."""
    is_final: bool
    """If not, requests may then change hands for a gain."""


class Gain(NamedTuple):
    """How much better plans are than the repaired ones."""

    required: int
    profit: float


def replan_team(
    network: Network,
    instance: Instance,
    ahead: Sequence[Visits],
    settings: PlanSettings,
    repair: Repair | None,
) -> tuple[TeamResult, Gain | None]:
    """Go on from the routes `ahead`: repair them if asked, and then search for better ones.

    Nobody is given a new plan for nothing, nor a worse one because the search was short.
    """
    began, requests = clock.now(), instance.requests
    old = _follow(network, instance, ahead)
    if repair:
        limit_s = settings.time_limit_s * (1 if repair.is_final else _REPAIR_SHARE)
        is_offered = _offers(instance, ahead, repair)
        old = _repair(network, instance, old, is_offered, replace(settings, time_limit_s=limit_s))
    spent_s = clock.now() - began
    if repair and repair.is_final:
        return add_up(old)._replace(solve_ms=spent_s * 1000), None

    settings = replace(settings, time_limit_s=max(settings.time_limit_s - spent_s, 0))
    best = plan_team(network, instance, TEAM, settings, start=_routes_of(old))
    plans = _old_unless_better(requests, old, best.plans)
    status = "feasible" if _is_better(requests, best.plans, plans) else best.status
    solve_ms = best.solve_ms + spent_s * 1000
    team = TeamResult(plans, status, add_up(plans).profit, best.upper_bound, solve_ms)
    return team, _gain(requests, old, plans) if repair else None


def _offers(instance: Instance, ahead: Sequence[Visits], repair: Repair) -> NDArray[np.bool_]:
    """Return what a repair offers to whom, as [worker, request]."""
    is_in_pool = np.array([name in repair.pool for name in instance.request_ids], bool)
    is_in_pool[[request for visits in ahead for request, _ in visits]] = True
    may_choose = np.array([name in repair.choosers for name in instance.workers], bool)
    return np.asarray(is_in_pool | may_choose[:, None])


def _follow(network: Network, instance: Instance, routes: Sequence[Visits]) -> list[Plan]:
    """Return the plans of these routes. One that is no longer on time keeps all that it can."""
    requests, eligible, plans = instance.requests, instance.eligible_pairs(), []
    for turn, (worker, route) in enumerate(zip(instance.workers.values(), routes, strict=True)):
        visits = [visit for visit in route if eligible[turn, visit[0]]]
        if not is_on_time(network, requests, worker, visits):
            rows = np.array([request for request, _ in visits], np.intp)
            # Every stop counts as required, and one that really is outweighs all the others.
            own = replace(requests.take(rows), required=1 + _required(requests)[rows] * len(rows))
            plan = solve(network, own, worker, time_limit_s=_SHORTENING_S)
            if plan.status == "infeasible":
                plans.append(plan)
                continue
            visits = [(rows.item(stop.request), stop.spot) for stop in plan.stops]
        plans.append(make_plan(network, requests, worker, Outcome(visits), clock.now()))
    return plans


def _repair(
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
    is_offered = is_offered & ~is_kept & instance.eligible_pairs()
    if not is_offered.any():
        return list(old)
    # A request that is in a plan outweighs all the required ones on offer, so none is dropped.
    required = _required(requests) * is_offered.any(axis=0)
    requests = replace(requests, required=np.where(is_kept, required.sum() + 1, required))
    restricted = replace(instance, requests=requests, eligible=is_held | is_offered)
    new = plan_team(network, restricted, TEAM, settings, start=_routes_of(old)).plans
    return [
        before if before.status == after.status and _served(before) == _served(after) else after
        for before, after in zip(old, new, strict=True)
    ]


def _old_unless_better(requests: Requests, old: Sequence[Plan], new: Sequence[Plan]) -> list[Plan]:
    """Return the old plans, but the new for each group of workers whom trading requests pays."""
    # Workers are in one group if a request passes between them.
    groups = [({turn}, _served(old[turn]) | _served(new[turn])) for turn in range(len(old))]
    chosen = list(old)
    while groups:
        turns, served = groups.pop()
        if linked := next((group for group in groups if group[1] & served), None):
            linked_turns, linked_served = linked
            linked_turns.update(turns)
            linked_served.update(served)
            continue
        given_up = [
            request for turn in turns for request in _served(old[turn]) - _served(new[turn])
        ]
        margin = _LEAST_GAIN * float(np.abs(requests.reward[given_up]).sum())
        if _is_better(requests, [new[t] for t in turns], [old[t] for t in turns], margin):
            for turn in turns:
                chosen[turn] = new[turn]
    return chosen


def _is_better(
    requests: Requests, plans: Sequence[Plan], others: Sequence[Plan], margin: float = 0.0
) -> bool:
    """Whether the plans rank above the others. If profit decides, it must be by the margin."""
    on_time, required, profit = rank(requests, others)
    return rank(requests, plans) > (on_time, required, profit + margin + _SAME_PROFIT)


def _gain(requests: Requests, old: Sequence[Plan], new: Sequence[Plan]) -> Gain:
    _, old_required, old_profit = rank(requests, old)
    _, required, profit = rank(requests, new)
    return Gain(required - old_required, profit - old_profit)


def _routes_of(plans: Sequence[Plan]) -> list[Visits | None]:
    return [
        None if plan.status == "infeasible" else [(stop.request, stop.spot) for stop in plan.stops]
        for plan in plans
    ]


def _served(plan: Plan) -> set[int]:
    return {stop.request for stop in plan.stops}


def _required(requests: Requests) -> NDArray[np.int64]:
    none = np.zeros(len(requests), np.int64)
    return none if requests.required is None else requests.required.astype(np.int64)
