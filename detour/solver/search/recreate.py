"""The recreate step: greedy insertion of requests, each at its best position and spot."""

import math
from typing import NamedTuple

from detour.solver.jit import Floats, IntGrid, Ints, inline
from detour.solver.preprocessing.reduced_problem import WORST, ReducedProblem
from detour.solver.random_numbers import uniform
from detour.solver.search.route import Route, insert

LIST_ORDER = -1.0
_BLINK_RATE = 0.02
"""The probability of skipping an insertion (a blink)."""


class InsertionCandidates(NamedTuple):
    # By request: the widest window of its nodes.
    opens_s: Ints
    closes_s: Ints
    # The list of those to try.
    requests: Ints
    score: Floats
    # By request and place: the cheapest leg to or from any of its nodes, plus 1; 0 until needed.
    cost_to: IntGrid
    cost_from: IntGrid


class InsertionRule(NamedTuple):
    """How one recreate step scores insertions. Each step draws its own rule at random."""

    time_price: float
    """What a second of added time costs."""
    wait_weight: float
    """The share of a wait that counts as time spent."""
    noise: float
    """The relative noise on scores, or `LIST_ORDER` to insert in the order of the list."""
    omit_rate: float
    """The probability that a removed request is not tried again."""


@inline
def recreate(
    problem: ReducedProblem,
    route: Route,
    size: int,
    candidates: InsertionCandidates,
    count: int,
    rule: InsertionRule,
    rng: Ints,
    profit_slack: float,
) -> tuple[int, int]:
    """Insert the profitable candidates, best score first. Return the route's size and the work.

    The score is the squared gain over the added time. It seldom rises as the route fills, so only
    the leader's is recomputed. `profit_slack` is how far the route's profit is above the least that
    annealing would accept; insertion stops once the remaining rewards cannot bring it up to 0.
    """
    work = 0
    for index in range(count):
        candidates.score[index] = math.inf
        profit_slack += max(problem.reward[problem.first_node[candidates.requests[index]]], 0)
    while count and profit_slack >= 0:
        leader, runner_up = _leader(candidates.score, count)
        request = candidates.requests[leader]
        position, node, gain, shift_s, tried = _best_insertion(
            problem, route, size, candidates, request, rule, rng
        )
        work += tried
        if position:
            score = gain * (gain / (max(shift_s, 0.0) + 1)) * (1 + rule.noise * uniform(rng))
            if rule.noise != LIST_ORDER and score < runner_up and score < candidates.score[leader]:
                candidates.score[leader] = score
                continue
            insert(problem, route, size, position, node)
            size += 1
        profit_slack += gain - max(problem.reward[problem.first_node[request]], 0)
        count -= 1
        candidates.requests[leader] = candidates.requests[count]
        candidates.score[leader] = candidates.score[count]
    return size, work


@inline
def _leader(score: Floats, count: int) -> tuple[int, float]:
    """Return the position of the highest score, and the second highest score."""
    leader, runner_up = count - 1, 0.0
    for index in range(count - 2, -1, -1):
        if runner_up == math.inf:
            break
        runner_up = max(runner_up, min(score[index], score[leader]))
        if score[index] > score[leader]:
            leader = index
    return leader, runner_up


@inline
def _best_insertion(
    problem: ReducedProblem,
    route: Route,
    size: int,
    candidates: InsertionCandidates,
    request: int,
    rule: InsertionRule,
    rng: Ints,
) -> tuple[int, int, float, float, int]:
    """Return a position (0 for none), a node, the gain, the time that it takes, and the work."""
    first, end = problem.first_node[request], problem.first_node[request + 1]
    service_s, reward = problem.service_s[first], problem.reward[first]
    best, lowest, tried = (0, 0, 0.0, 0.0), math.inf, 8
    opening = first_at_least(route.latest_s, size, candidates.opens_s[request] + service_s)
    for position in range(opening, size):
        before, after = route.nodes[position - 1], route.nodes[position]
        ready_s = route.start_s[position - 1] + problem.service_s[before]
        if ready_s > candidates.closes_s[request]:
            break
        due_s = route.latest_s[position] - service_s
        tried += 1
        if ready_s > due_s:
            continue
        origin, target = problem.place[before], problem.place[after]
        direct = problem.cost[origin, target]
        if end - first > 1:
            tried += 1
            if _least_cost(problem, candidates, request, origin, target) - direct >= lowest:
                continue
        tried += end - first
        for node in range(first, end):
            place = problem.place[node]
            cost = problem.cost[origin, place] + problem.cost[place, target] - direct
            if cost >= lowest:
                continue
            there_s, onward_s = problem.duration_s[origin, place], problem.duration_s[place, target]
            start_s = max(ready_s + there_s, problem.earliest_s[node])
            if start_s + onward_s > due_s or start_s > problem.latest_s[node]:
                continue
            detour_s = there_s + service_s + onward_s - problem.duration_s[origin, target]
            shift_s = detour_s + rule.wait_weight * (start_s - ready_s - there_s)
            price = cost + rule.time_price * shift_s
            if price < lowest and cost < reward and uniform(rng) > _BLINK_RATE:
                best, lowest = (position, node, float(reward - cost), shift_s), price
    return best[0], best[1], best[2], best[3], tried


@inline
def _least_cost(
    problem: ReducedProblem, candidates: InsertionCandidates, request: int, origin: int, target: int
) -> int:
    if not (candidates.cost_to[request, origin] and candidates.cost_from[request, target]):
        there = onward = -WORST
        for node in range(problem.first_node[request], problem.first_node[request + 1]):
            there = min(there, problem.cost[origin, problem.place[node]])
            onward = min(onward, problem.cost[problem.place[node], target])
        candidates.cost_to[request, origin] = there + 1
        candidates.cost_from[request, target] = onward + 1
    return int(candidates.cost_to[request, origin] + candidates.cost_from[request, target] - 2)


@inline
def first_at_least(times_s: Ints, size: int, time_s: int) -> int:
    low, high = 1, size
    while low < high:
        middle = (low + high) >> 1
        if times_s[middle] < time_s:
            low = middle + 1
        else:
            high = middle
    return low
