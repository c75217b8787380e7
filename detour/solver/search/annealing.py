"""Simulated annealing: ruin, recreate, and accept a worse route as the temperature allows."""

import math
from typing import NamedTuple

from detour.solver.jit import Ints, inline, kernel
from detour.solver.preprocessing.reduced_problem import (
    DESTINATION,
    NUM_DEPOTS,
    ReducedProblem,
    count_requests,
    step_cost,
    step_s,
)
from detour.solver.random_numbers import below, uniform
from detour.solver.search.recreate import LIST_ORDER, InsertionCandidates, InsertionRule, recreate
from detour.solver.search.route import Route, copy_nodes, copy_route, profit_of, repair
from detour.solver.search.ruin import ruin
from detour.solver.search.spot_choice import SpotLabels, choose_spots

_SPOT_CHOICE_GAIN = 0.4
"""New spots seldom save more than this share of a mean leg's cost."""
_SPOT_CHOICE_MARGIN = 3
_MAX_CANDIDATES = 100


class SearchState(NamedTuple):
    """The routes of a search, each ending at the destination, and its scratch space."""

    current: Route
    trial: Route
    best_nodes: Ints
    candidates: InsertionCandidates
    spot_labels: SpotLabels
    rng: Ints


@kernel
def anneal(
    problem: ReducedProblem,
    state: SearchState,
    bonus: int,
    best_profit: int,
    temperature: float,
    time_pricing_rate: float,
    work_limit: int,
) -> tuple[int, int]:
    """Search for `work_limit` units of work. Return the best profit and the work done.

    `time_pricing_rate` is the share of iterations in which insertions are also charged for time.
    That price leaves out the `bonus` of each required request.
    """
    current, trial, rng = state.current, state.trial, state.rng
    size = repair(problem, current, _size_of(current.nodes))
    if not size:
        return best_profit, 0
    profit = profit_of(problem, current.nodes, size)
    work, has_choices = 0, len(problem.place) > count_requests(problem)
    leg_cost = _mean_leg_cost(problem, current.nodes, size)
    while work < work_limit:
        copy_route(current, trial, size)
        trial_size, centre = ruin(problem, trial, size, rng)
        work += 150 + 14 * size + 3 * count_requests(problem)
        trial_size = repair(problem, trial, trial_size)
        if not trial_size:
            continue
        # The profit less its nearest multiple of the bonus.
        earnings = (profit + bonus // 2) % bonus - bonus // 2 if bonus else profit
        rule = _draw_rule(problem, state, earnings, time_pricing_rate)
        count = _list_candidates(problem, state, centre, rule.omit_rate)
        needed = profit + temperature * math.log(uniform(rng))
        profit_slack = (
            profit_of(problem, trial.nodes, trial_size) - needed + _SPOT_CHOICE_GAIN * leg_cost
        )
        trial_size, tried = recreate(
            problem, trial, trial_size, state.candidates, count, rule, rng, profit_slack
        )
        work += 4 * tried
        trial_profit = profit_of(problem, trial.nodes, trial_size)
        if (
            has_choices
            and trial_profit != profit
            and trial_profit + _SPOT_CHOICE_GAIN * leg_cost > needed
        ):
            first, last = changed_span(
                current.nodes, size, trial.nodes, trial_size, _SPOT_CHOICE_MARGIN
            )
            time_price = rule.time_price * uniform(rng) ** 4
            work += 4 * choose_spots(problem, trial, first, last, state.spot_labels, time_price)
            trial_profit = profit_of(problem, trial.nodes, trial_size)
        if trial_profit >= needed and (trial_profit != profit or not leg_cost):
            size, profit = trial_size, trial_profit
            copy_nodes(trial.nodes, current.nodes, size)
            repair(problem, current, size)
            work += 8 * size
        if profit > best_profit:
            best_profit = profit
            copy_nodes(current.nodes, state.best_nodes, size)
    return best_profit, work


@inline
def changed_span(old: Ints, old_size: int, new: Ints, size: int, margin: int) -> tuple[int, int]:
    """Return the positions on either side of what is new in a route, a few stops further out."""
    first, last = 0, size - 1
    while first < last and old[first] == new[first]:
        first += 1
    while last > first and last + old_size > size and old[last + old_size - size] == new[last]:
        last -= 1
    return max(first - margin, 0), min(last + margin, size - 1)


@inline
def _mean_leg_cost(problem: ReducedProblem, nodes: Ints, size: int) -> float:
    cost = 0
    for position in range(1, size):
        cost += step_cost(problem, nodes[position - 1], nodes[position])
    return cost / (size - 1)


@inline
def _size_of(nodes: Ints) -> int:
    size = NUM_DEPOTS
    while nodes[size - 1] != DESTINATION:
        size += 1
    return size


@kernel
def find_windows(problem: ReducedProblem, candidates: InsertionCandidates) -> None:
    for request in range(count_requests(problem)):
        opens_s, closes_s = problem.latest_s[DESTINATION], 0
        for node in range(problem.first_node[request], problem.first_node[request + 1]):
            opens_s = min(opens_s, problem.earliest_s[node])
            closes_s = max(closes_s, problem.latest_s[node])
        candidates.opens_s[request], candidates.closes_s[request] = opens_s, closes_s


@inline
def _draw_rule(
    problem: ReducedProblem, state: SearchState, profit: int, time_pricing_rate: float
) -> InsertionRule:
    rng = state.rng
    if uniform(rng) > time_pricing_rate:
        return InsertionRule(0.0, 0.0, LIST_ORDER, 0.0)
    earnings_per_second = (abs(profit) + 1) / (problem.latest_s[DESTINATION] + 1)
    time_price = earnings_per_second * uniform(rng) ** 3
    noise = LIST_ORDER if uniform(rng) < 0.5 else 0.3 * uniform(rng)
    return InsertionRule(time_price, uniform(rng), noise, 0.45 * uniform(rng) ** 2)


@inline
def _list_candidates(
    problem: ReducedProblem, state: SearchState, centre: int, omit_rate: float
) -> int:
    """List the unserved requests in random order; if there are many, only those near the ruin."""
    requests, rng = state.candidates.requests, state.rng
    reach_s = 0
    num_samples = count_requests(problem) // _MAX_CANDIDATES
    for sample in range(num_samples):
        away_s = step_s(problem, centre, NUM_DEPOTS + below(rng, len(problem.place) - NUM_DEPOTS))
        reach_s = min(reach_s, away_s) if sample else away_s
    count = 0
    for request in range(NUM_DEPOTS, count_requests(problem)):
        if state.trial.is_served[request]:
            continue
        is_new = not state.current.is_served[request]
        if not is_new and uniform(rng) < omit_rate:
            continue
        if (
            is_new
            and num_samples
            and step_s(problem, centre, problem.first_node[request]) > reach_s
        ):
            continue
        other = below(rng, count + 1)
        requests[count], requests[other] = requests[other], request
        count += 1
    return count
