"""New plans for workers who are part of the way through their day."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from detour.core.algorithms import TEAM
from detour.core.network import Network
from detour.instances.network import SpotIndex
from detour.planning.batch.in_memory import valid_problems_of
from detour.planning.batch.problems import Instance
from detour.planning.batch.results import InstanceResult
from detour.planning.batch.settings import PlanSettings
from detour.planning.batch.teams import TeamResult, add_up, plan_team, prepare_algorithms
from detour.planning.dispatch.day import Day
from detour.planning.dispatch.keeping import SAME_PROFIT, follow, repair, routes_of, unless_better
from detour.planning.dispatch.progress import Progress
from detour.solver import clock
from detour.solver.outcome import Outcome, make_plan, rank
from detour.solver.problem import Plan, Requests, Visits, Worker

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


def plan_again(
    day: Day,
    index: SpotIndex,
    progress: Mapping[str, Progress],
    taken: set[str],
    settings: PlanSettings,
    now_s: int,
    first: Repair | None,
) -> tuple[InstanceResult, Gain | None]:
    """Plan these workers over the requests that are not `taken`, with a repair `first` if given."""
    outcome, (algorithm,) = InstanceResult.empty(day.instance_id), settings.algorithms
    if not progress:
        return outcome, None
    tables = {name: day.rows(name) for name in day.tables.keys() & {"requests", "windows"}}
    for name in day.tables.keys() & {"workers", "breaks"}:
        tables[name] = day.rows(name)[day.rows(name)["worker_id"].isin(progress)]
    workers = tables["workers"]
    too_late = set(workers.loc[workers["departs_s"] > workers["deadline_s"], "worker_id"])
    workers = workers.assign(deadline_s=workers[["departs_s", "deadline_s"]].max(axis=1))
    problems = valid_problems_of(index, tables | {"workers": workers})
    (whole,) = problems.instances()

    is_able = np.array([name not in too_late for name in whole.workers])
    eligible = np.tile([name not in taken for name in whole.request_ids], (len(is_able), 1))
    eligible = eligible.astype(bool) & (True if whole.eligible is None else whole.eligible)
    able = {name: worker for name, worker in whole.workers.items() if name not in too_late}
    team, gain = add_up([]), None
    if able:
        part = replace(whole, workers=able, eligible=eligible[is_able])
        if first:
            lost = (request for name in too_late for request, _ in progress[name].ahead)
            first = replace(first, pool={*first.pool, *lost})
        team, gain = _resume(problems.index, part, progress, settings, now_s, first)
    made = dict(zip(able, team.plans, strict=True))
    plans = [made.get(name, Plan("infeasible")) for name in whole.workers]
    outcome.add(whole, algorithm, team._replace(plans=plans))
    return outcome, gain


def _resume(
    index: SpotIndex,
    instance: Instance,
    progress: Mapping[str, Progress],
    settings: PlanSettings,
    now_s: int,
    first: Repair | None,
) -> tuple[TeamResult, Gain | None]:
    """Plan the instance's workers anew. A proof or a bound takes what is under way as given."""
    network, requests, (algorithm,) = index.network, instance.requests, settings.algorithms
    request_at = {name: row for row, name in enumerate(instance.request_ids)}
    spot_at = {name: row for row, name in enumerate(index.spot_ids.to_pylist())}
    assert instance.eligible is not None
    eligible = instance.eligible.copy()

    ahead: list[Visits] = []
    standing: list[Visits] = []
    free_workers = {}
    for turn, (worker_id, worker) in enumerate(instance.workers.items()):
        own, legs_s = progress[worker_id], network.for_mode(worker.mode).duration_s
        visits = [(request_at[request], spot_at[spot]) for request, spot in own.ahead]
        num_kept = int(own.is_under_way and legs_s[worker.source, worker.source] == 0)
        standing.append(visits[:num_kept])
        ahead.append(visits[num_kept:])
        free_s = worker.departs_s
        for request, _ in standing[-1]:
            free_s = requests.earliest_start_s(request, free_s) + requests.service_s.item(request)
            eligible[:, request] = False
        if worker.deadline_s < now_s:
            eligible[turn] = False
        breaks = tuple(one._replace(opens_s=max(one.opens_s, free_s)) for one in worker.breaks)
        free_workers[worker_id] = worker._replace(departs_s=free_s, breaks=breaks)

    prepare_algorithms(settings.algorithms)
    rest = replace(instance, workers=free_workers, eligible=eligible)
    if algorithm == TEAM:
        team, gain = _plan_together(network, rest, ahead, settings, first)
    else:
        team, gain = plan_team(network, rest, algorithm, settings), None
    plans = [
        _prefixed(network, requests, *parts)
        for parts in zip(instance.workers.values(), standing, team.plans, strict=True)
    ]
    profit, bound = add_up(plans).profit, team.upper_bound
    if profit is None or team.profit is None:
        return team, gain
    if bound is not None:
        bound += profit - team.profit
    return TeamResult(plans, team.status, profit, bound, team.solve_ms), gain


def _plan_together(
    network: Network,
    instance: Instance,
    ahead: Sequence[Visits],
    settings: PlanSettings,
    first: Repair | None,
) -> tuple[TeamResult, Gain | None]:
    """Nobody is given a new plan for nothing, nor a worse one because the search was short."""
    began, limit_s = clock.now(), settings.time_limit_s
    old = follow(network, instance, ahead)
    if first:
        is_in_pool = np.array([name in first.pool for name in instance.request_ids], bool)
        is_in_pool[[request for visits in ahead for request, _ in visits]] = True
        may_choose = np.array([name in first.choosers for name in instance.workers])
        share_s = limit_s * (1 if first.is_final else _REPAIR_SHARE)
        offer = is_in_pool | may_choose[:, None], replace(settings, time_limit_s=share_s)
        old = repair(network, instance, old, *offer)
    spent_s = clock.now() - began
    if first and first.is_final:
        return add_up(old)._replace(solve_ms=spent_s * 1000), None
    settings = replace(settings, time_limit_s=max(limit_s - spent_s, 0))
    team = plan_team(network, instance, TEAM, settings, start=routes_of(old))
    plans = unless_better(instance.requests, old, team.plans)
    (_, *before), (_, *after) = (rank(instance.requests, some) for some in (old, plans))
    gain = Gain(int(after[0] - before[0]), after[1] - before[1]) if first else None
    *counts, profit = rank(instance.requests, plans)
    if rank(instance.requests, team.plans) > (*counts, profit + SAME_PROFIT):
        team = team._replace(status="feasible")
    solve_ms = team.solve_ms + spent_s * 1000
    return team._replace(plans=plans, profit=add_up(plans).profit, solve_ms=solve_ms), gain


def _prefixed(
    network: Network, requests: Requests, worker: Worker, standing: Visits, plan: Plan
) -> Plan:
    """Return the plan with the stop that is under way put before its own."""
    if not standing or plan.profit is None:
        return plan
    visits = [*standing, *(stop[:2] for stop in plan.stops)]
    whole = make_plan(network, requests, worker, Outcome(visits), clock.now())
    bound = plan.upper_bound
    if bound is not None and whole.profit is not None:
        bound += whole.profit - plan.profit
    return replace(whole, status=plan.status, upper_bound=bound, solve_ms=plan.solve_ms)
