"""Simulated annealing over all routes: ruin, recreate, and choose the spots again."""

import math
from typing import NamedTuple

import numpy as np

from detour.solver.jit import Flags, IntGrid, Ints, inline, kernel
from detour.solver.random_numbers import below, seeded, uniform
from detour.solver.search.annealing import changed_span
from detour.solver.search.route import copy_nodes
from detour.solver.search.spot_choice import SpotLabels, choose_spots, new_spot_labels
from detour.solver.team.search.arrays import TeamArrays, problem_of
from detour.solver.team.search.pool import Pool, add_to_pool, new_pool
from detour.solver.team.search.recreate import (
    TeamCandidates,
    TeamInsertionRule,
    list_candidates,
    recreate,
)
from detour.solver.team.search.routes import (
    Solution,
    TeamRoutes,
    evaluate,
    keep_edits,
    move_breaks,
    repair_route,
    route_of,
    undo_edits,
)
from detour.solver.team.search.ruin import ruin

_EXTRA_STAGE_RATE = 0.2
_OTHER_ROUTES, _OTHER_ROUTES_RATE = 10, 0.3
_SPOT_CHOICE_MARGIN = 2
_POOL_TEMPERATURES = 6
"""The routes of a trial go into the pool, even if rejected, unless it loses more than this."""


class TeamSearchState(NamedTuple):
    solution: Solution
    best_nodes: IntGrid
    best_size: Ints
    candidates: TeamCandidates
    spot_labels: SpotLabels
    pool: Pool
    rng: Ints
    requests: Ints
    """Those that this search may take and leave: all, unless it has only a part of the team."""
    is_halted: Flags
    """One flag, by which another thread ends the iterations early."""


class AnnealingSettings(NamedTuple):
    temperature: float
    travel_price: float
    """What a second of travel counts against a plan. Time saved makes room for later insertions."""
    value_per_s: float
    """What the team earns in a second, which scales the price of time in insertions."""
    leg_s: float
    """The mean duration of a leg."""


def new_state(arrays: TeamArrays, seed: int, *, has_pool: bool = True) -> TeamSearchState:
    num_requests, num_workers = arrays.eligible.shape
    longest = int(arrays.eligible.sum(axis=0).max()) + 3

    def new_routes() -> TeamRoutes:
        nodes, start_s, latest_s = np.zeros((3, num_workers, longest), np.int64)
        size, longest_gap_s = np.zeros((2, num_workers), np.int64)
        value, travel_s = np.zeros((2, num_workers))
        return TeamRoutes(nodes, start_s, latest_s, size, longest_gap_s, value, travel_s)

    edited, is_edited = np.zeros((2, num_workers + 1), np.int64)
    is_served, worker, requests, heap, is_listed = np.zeros((5, num_requests + 1), np.int64)
    score, weight = np.zeros((2, num_requests + 1))
    return TeamSearchState(
        solution=Solution(new_routes(), new_routes(), edited, is_edited, is_served, worker),
        best_nodes=np.zeros((num_workers, longest), np.int64),
        best_size=np.zeros(num_workers, np.int64),
        candidates=TeamCandidates(requests, heap, score, weight, is_listed),
        spot_labels=new_spot_labels(len(arrays.shared.place)),
        pool=new_pool(num_requests if has_pool else 1),
        rng=seeded(seed),
        requests=np.arange(arrays.first_break),
        is_halted=np.zeros(1, bool),
    )


@kernel
def anneal(
    team: TeamArrays,
    state: TeamSearchState,
    settings: AnnealingSettings,
    best_value: float,
    iterations: int,
) -> float:
    """Search on from the present routes. Keep any plan above `best_value`, and return the best."""
    solution, routes, rng = state.solution, state.solution.routes, state.rng
    value = _load(team, solution, state.requests)
    if value > best_value:
        best_value = value
        _keep_as_best(state)
    for _ in range(iterations):
        if state.is_halted[0]:
            break
        centre = state.requests[below(rng, len(state.requests))]
        ruin(team, solution, centre, rng)
        needed = settings.temperature * math.log(uniform(rng))
        gain, score = _rebuild(team, state, settings, centre, needed)
        if score > -_POOL_TEMPERATURES * settings.temperature:
            for index in range(solution.edited[0]):
                add_to_pool(team, state.pool, routes, solution.edited[index + 1], value + gain)
        is_best = value + gain > best_value + 1e-12 * abs(best_value)
        if score < needed and not is_best:
            undo_edits(team, solution)
            continue
        value += gain
        keep_edits(solution)
        if is_best:
            best_value = value
            _keep_as_best(state)
    return best_value


@inline
def _rebuild(
    team: TeamArrays,
    state: TeamSearchState,
    settings: AnnealingSettings,
    centre: int,
    needed: float,
) -> tuple[float, float]:
    """Recreate, and choose spots. Return the gain, and that less the price of added travel.

    Stage 0 only chooses spots, and stage 2 fills any room that they made. Both are often skipped.
    """
    solution, candidates, rng = state.solution, state.candidates, state.rng
    has_choices = team.shared.first_node[len(team.value)] > len(team.value)
    rule, num_ruined = _draw_rule(settings, rng), solution.edited[0]
    num_removed, count = list_candidates(team, solution, candidates, centre, rng)
    gain = score = 0.0
    for stage in range(0 if has_choices and uniform(rng) < _EXTRA_STAGE_RATE else 1, 3):
        if stage:
            recreate(team, solution, candidates, num_removed, count, num_ruined, rule, rng)
            gain, score = _evaluate_edits(team, solution, settings)
            if not has_choices or score < needed - settings.value_per_s * settings.leg_s:
                break
        time_price = settings.travel_price + rule.time_price * uniform(rng) ** 3
        num_roomier = _choose_spots(team, state, time_price)
        if stage:
            gain, score = _evaluate_edits(team, solution, settings)
            if not num_roomier or uniform(rng) > _EXTRA_STAGE_RATE:
                break
    return gain, score


@inline
def _keep_as_best(state: TeamSearchState) -> None:
    routes = state.solution.routes
    for worker in range(len(routes.size)):
        state.best_size[worker] = routes.size[worker]
        copy_nodes(routes.nodes[worker], state.best_nodes[worker], routes.size[worker])


@inline
def _load(team: TeamArrays, solution: Solution, own: Ints) -> float:
    """Work out all else from the routes' nodes and sizes. Return the plan's value."""
    routes, value = solution.routes, 0.0
    # Others' requests count as served, by a frozen worker beyond the last if by no real one.
    for request in range(len(team.value)):
        solution.is_served[request] = request < team.first_break
        solution.worker[request] = len(routes.size)
    for request in own:
        solution.is_served[request] = False
    for worker in range(len(routes.size)):
        repair_route(team, solution, worker)
        evaluate(team, routes, worker)
        value += routes.value[worker]
        for position in range(1, routes.size[worker] - 1):
            request = team.shared.request[routes.nodes[worker, position]]
            solution.is_served[request], solution.worker[request] = True, worker
    return value


@inline
def _draw_rule(settings: AnnealingSettings, rng: Ints) -> TeamInsertionRule:
    return TeamInsertionRule(
        time_price=settings.travel_price + 3 * settings.value_per_s * uniform(rng) ** 2,
        wait_weight=0.7 * uniform(rng),
        noise=0.8 * uniform(rng),
        detour_weight=1.5 * uniform(rng) if uniform(rng) < 0.4 else 0.0,
        base_s=1 + 2.5 * settings.leg_s * uniform(rng),
        num_others=_OTHER_ROUTES if uniform(rng) < _OTHER_ROUTES_RATE else 0,
    )


@inline
def _evaluate_edits(
    team: TeamArrays, solution: Solution, settings: AnnealingSettings
) -> tuple[float, float]:
    """Return what the edits gain, and that less the price of the travel that they add."""
    routes, saved, gain, travel_s = solution.routes, solution.saved, 0.0, 0.0
    for index in range(solution.edited[0]):
        worker = solution.edited[index + 1]
        if team.num_breaks[worker]:
            move_breaks(team, solution, worker)
        evaluate(team, routes, worker)
        gain += routes.value[worker] - saved.value[worker]
        travel_s += routes.travel_s[worker] - saved.travel_s[worker]
    return gain, gain - settings.travel_price * travel_s


@inline
def _choose_spots(team: TeamArrays, state: TeamSearchState, time_price: float) -> int:
    """Choose the spots again around each route's changes. Return how many routes gained room."""
    solution, routes, saved = state.solution, state.solution.routes, state.solution.saved
    num_roomier = 0
    for index in range(solution.edited[0]):
        worker = solution.edited[index + 1]
        size, gap_s = routes.size[worker], routes.longest_gap_s[worker]
        first, last = changed_span(
            saved.nodes[worker], saved.size[worker], routes.nodes[worker], size, _SPOT_CHOICE_MARGIN
        )
        if last - first > 1:
            problem, route = problem_of(team, worker), route_of(solution, worker)
            price = time_price / max(team.rate[worker], 1e-100)
            choose_spots(problem, route, first, last, state.spot_labels, price)
            repair_route(team, solution, worker)
            num_roomier += routes.longest_gap_s[worker] > gap_s
    return num_roomier
