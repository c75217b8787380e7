"""Planning all the workers of an instance: in turn, or together."""

import math
import threading
from collections.abc import Sequence
from typing import NamedTuple

from detour.core.algorithms import TEAM, BatchAlgorithm
from detour.core.network import Network
from detour.planning.batch.problems import Instance
from detour.planning.batch.settings import PlanSettings
from detour.solver.problem import Plan, Status, Visits
from detour.solver.solve import prepare, solve_in_turn


class TeamResult(NamedTuple):
    """A plan for each worker, in the instance's order. Stops name the instance's requests."""

    plans: Sequence[Plan]
    status: Status
    profit: float | None
    upper_bound: float | None
    solve_ms: float


def prepare_algorithms(algorithms: Sequence[BatchAlgorithm]) -> None:
    """Import these algorithms, and compile their usual kernels if the cache lacks them."""
    prepare([algorithm for algorithm in algorithms if algorithm != TEAM])
    if TEAM in algorithms:
        from detour.solver.team.solve import prepare_team

        prepare_team()


def plan_team(
    network: Network,
    instance: Instance,
    algorithm: BatchAlgorithm,
    settings: PlanSettings,
    stop: threading.Event | None = None,
    start: Sequence[Visits | None] | None = None,
) -> TeamResult:
    """Plan the instance's workers. Only `team` makes use of routes to `start` from."""
    if algorithm != TEAM:
        plans = solve_in_turn(
            network,
            instance.requests,
            instance.workers.values(),
            instance.eligible,
            algorithm=algorithm,
            time_limit_s=settings.time_limit_s,
            seed=settings.seed,
            stop=stop,
        )
        return add_up(list(plans))
    from detour.solver.team.solve import solve_team

    team = solve_team(
        network,
        instance.requests,
        list(instance.workers.values()),
        instance.eligible_pairs(),
        time_limit_s=settings.time_limit_s,
        seed=settings.seed,
        stop=stop,
        start=start,
        num_threads=settings.num_threads,
    )
    return TeamResult(team.plans, team.status, team.profit, team.upper_bound, team.solve_ms)


def add_up(plans: Sequence[Plan]) -> TeamResult:
    """Return the total of plans that were made one by one. Only a lone worker's proof holds."""
    if len(plans) == 1:
        (plan,) = plans
        return TeamResult(plans, plan.status, plan.profit, plan.upper_bound, plan.solve_ms)
    profits = [plan.profit for plan in plans if plan.profit is not None]
    solve_ms = sum(plan.solve_ms for plan in plans)
    if not profits:
        return TeamResult(plans, "infeasible", None, None, solve_ms)
    is_late = any(plan.status == "late" for plan in plans)
    return TeamResult(plans, "late" if is_late else "feasible", math.fsum(profits), None, solve_ms)
