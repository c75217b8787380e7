"""New plans for workers who are part of the way through their day."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from detour.core.algorithms import TEAM
from detour.core.network import Network
from detour.instances.network import SpotIndex
from detour.planning.batch.in_memory import valid_problems_of
from detour.planning.batch.problems import Instance
from detour.planning.batch.results import InstanceResult
from detour.planning.batch.settings import PlanSettings
from detour.planning.batch.teams import TeamResult, add_up, plan_team, prepare_algorithms
from detour.planning.dispatch.instance_editor import InstanceEditor, ending_after_departure
from detour.planning.dispatch.progress import Progress
from detour.planning.dispatch.repair import Gain, Repair, replan_team
from detour.solver import clock
from detour.solver.outcome import Outcome, make_plan
from detour.solver.problem import Plan, Requests, Visits, Worker


def reoptimise(
    editor: InstanceEditor,
    index: SpotIndex,
    progress: Mapping[str, Progress],
    taken: set[str],
    settings: PlanSettings,
    now_s: int,
    repair: Repair | None,
) -> tuple[InstanceResult, Gain | None]:
    """Plan these workers over the requests that are not `taken`."""
    result = InstanceResult.empty(editor.instance_id)
    if not progress:
        return result, None
    tables = {name: editor.rows(name) for name in editor.tables.keys() & {"requests", "windows"}}
    for name in editor.tables.keys() & {"workers", "breaks"}:
        rows = editor.rows(name)
        tables[name] = rows[rows["worker_id"].isin(progress)]
    workers = tables["workers"]
    too_late = set(workers.loc[workers["departs_s"] > workers["deadline_s"], "worker_id"])
    problems = valid_problems_of(index, tables | {"workers": ending_after_departure(workers)})
    (whole,) = problems.instances()

    able = {name: worker for name, worker in whole.workers.items() if name not in too_late}
    is_free = np.array([name not in taken for name in whole.request_ids], bool)
    eligible = whole.eligible_pairs()[[name in able for name in whole.workers]] & is_free
    team, gain = add_up([]), None
    if able:
        part = replace(whole, workers=able, eligible=eligible)
        if repair:
            lost = (request for name in too_late for request in progress[name].requests_ahead)
            repair = replace(repair, pool={*repair.pool, *lost})
        team, gain = _plan_rest(problems.index, part, progress, settings, now_s, repair)
    made = dict(zip(able, team.plans, strict=True))
    plans = [made.get(name, Plan("infeasible")) for name in whole.workers]
    result.add(whole, settings.algorithms[0], team._replace(plans=plans))
    return result, gain


def _plan_rest(
    index: SpotIndex,
    instance: Instance,
    progress: Mapping[str, Progress],
    settings: PlanSettings,
    now_s: int,
    repair: Repair | None,
) -> tuple[TeamResult, Gain | None]:
    """Plan the instance's workers anew. A proof or a bound takes what is under way as given."""
    network, requests, algorithm = index.network, instance.requests, settings.algorithms[0]
    request_at = {name: row for row, name in enumerate(instance.request_ids)}
    spot_at = {name: row for row, name in enumerate(index.spot_ids.to_pylist())}
    eligible = instance.eligible_pairs().copy()

    ahead: list[Visits] = []
    under_way: list[Visits] = []
    free_workers = {}
    for turn, (worker_id, worker) in enumerate(instance.workers.items()):
        own, legs_s = progress[worker_id], network.for_mode(worker.mode).duration_s
        visits = [(request_at[request], spot_at[spot]) for request, spot in own.ahead]
        # The stop can be timed again only if the matrix has a leg from its spot to itself.
        num_kept = int(own.is_under_way and legs_s[worker.source, worker.source] == 0)
        under_way.append(visits[:num_kept])
        ahead.append(visits[num_kept:])
        free_s = worker.departs_s
        for request, _ in under_way[-1]:
            free_s = requests.earliest_start_s(request, free_s) + requests.service_s.item(request)
            eligible[:, request] = False
        if worker.deadline_s < now_s:
            eligible[turn] = False
        breaks = tuple(one._replace(opens_s=max(one.opens_s, free_s)) for one in worker.breaks)
        free_workers[worker_id] = worker._replace(departs_s=free_s, breaks=breaks)

    prepare_algorithms(settings.algorithms)
    rest = replace(instance, workers=free_workers, eligible=eligible)
    if algorithm == TEAM:
        team, gain = replan_team(network, rest, ahead, settings, repair)
    else:
        team, gain = plan_team(network, rest, algorithm, settings), None
    plans = [
        _with_stop_under_way(network, requests, *parts)
        for parts in zip(instance.workers.values(), under_way, team.plans, strict=True)
    ]
    profit, bound = add_up(plans).profit, team.upper_bound
    if profit is None or team.profit is None:
        return team, gain
    if bound is not None:
        bound += profit - team.profit
    return TeamResult(plans, team.status, profit, bound, team.solve_ms), gain


def _with_stop_under_way(
    network: Network, requests: Requests, worker: Worker, under_way: Visits, plan: Plan
) -> Plan:
    """Return the plan with the stop that is under way put before its own."""
    if not under_way or plan.profit is None:
        return plan
    visits = [*under_way, *(stop[:2] for stop in plan.stops)]
    whole = make_plan(network, requests, worker, Outcome(visits), clock.now())
    bound = plan.upper_bound
    if bound is not None and whole.profit is not None:
        bound += whole.profit - plan.profit
    return replace(whole, status=plan.status, upper_bound=bound, solve_ms=plan.solve_ms)
