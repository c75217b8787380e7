"""The subgradient method over the time-indexed relaxation, whose passes are quick enough for many.

A request's reduced reward falls while the workers' relaxed routes serve it more than once, and
rises, as far as its reward, while none does.
"""

import numpy as np

from detour.solver.incumbent import Steps
from detour.solver.jit import Floats
from detour.solver.team.bounds.state_graph import build_state_graph
from detour.solver.team.bounds.time_indexed import TimeIndexedPricing
from detour.solver.team.incumbent import DualSolution, TeamIncumbent

_ITERATIONS = 130
_FIRST_STEP, _DECAY = 0.05, 0.975
"""The first step is this share of the typical reward."""
_MOST_EXCESS = 3
"""A route that cycles would otherwise throw its requests' rewards far off."""
_COMMON_WEIGHT = 3
"""The bound is least sensitive to all rewards moving together, so steps that way are longer."""
_MOMENTUM, _AVERAGING, _AVERAGE_EVERY = 0.5, 0.2, 8
_MOST_REWARDS = 10
_BYTES_PER_ARC = 32


def run_subgradient_method(
    incumbent: TeamIncumbent, start: Floats, memory_bytes: int
) -> Steps[None]:
    """Give the incumbent a dual solution at each iteration, if the relaxation suits the team."""
    team, pricing = incumbent.team, {}
    limit = _MOST_REWARDS * max(np.abs(team.requests.reward).max(), team.typical_reward)
    for worker in np.unique(team.first_identical).tolist():
        graph = build_state_graph(team, worker)
        if graph is None:
            return
        memory_bytes -= _BYTES_PER_ARC * len(graph.cost)
        if memory_bytes < 0:
            return
        pricing[worker] = TimeIndexedPricing(graph, limit)
        yield 0

    def evaluate(reduced_reward: Floats) -> Steps[Floats]:
        """Return how often each request is served."""
        best_route, services = np.zeros(len(team.workers)), np.zeros(len(reduced_reward))
        for worker, own in pricing.items():
            is_identical = team.first_identical == worker
            best_route[is_identical], served = own.find_best_route(reduced_reward)
            np.add.at(services, served, is_identical.sum())
            yield 0
        incumbent.add_dual(DualSolution(reduced_reward, best_route))
        return services

    most = np.minimum(team.value, limit)
    length = team.requests.service_s / team.requests.service_s.mean()
    present = average = start.clip(-limit, most)
    direction = np.zeros(len(start))
    for iteration in range(_ITERATIONS):
        excess = (yield from evaluate(present)) - _wanted_services(incumbent, present)
        direction = _MOMENTUM * direction + (1 - _MOMENTUM) * excess.clip(max=_MOST_EXCESS)
        can_move = (present < most) | (direction > 0)
        common = (direction * length) @ can_move / max(can_move.sum(), 1)
        step = _FIRST_STEP * _DECAY**iteration * team.typical_reward
        change = step * length * (direction + _COMMON_WEIGHT * common)
        present = (present - change).clip(-limit, most)
        average = average + _AVERAGING * (present - average)
        if iteration % _AVERAGE_EVERY == _AVERAGE_EVERY - 1:
            yield from evaluate(average)


def _wanted_services(incumbent: TeamIncumbent, reduced_reward: Floats) -> Floats:
    """Return 1 for each request, but 0 for as many required ones as the incumbent leaves out."""
    team, wanted = incumbent.team, np.ones(len(reduced_reward))
    (required,) = team.required.nonzero()
    premium = (reduced_reward - team.requests.reward)[required]
    order = premium.argsort(kind="stable")
    left_out = order[team.required[required[order]].cumsum() > incumbent.num_required]
    wanted[required[left_out]] = premium[left_out] <= 0
    return wanted
