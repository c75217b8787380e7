"""Choosing a route's spots again for its order of requests, as a shortest path."""

import math
from typing import NamedTuple

import numpy as np

from detour.solver.jit import Floats, Ints, inline
from detour.solver.preprocessing.reduced_problem import NEVER, ReducedProblem, step_s
from detour.solver.search.route import Route


class SpotLabels(NamedTuple):
    """By node: the cheapest path to it, and the latest start that keeps the route on time."""

    price: Floats
    start_s: Ints
    before: Ints
    latest_s: Ints


def new_spot_labels(num_nodes: int) -> SpotLabels:
    return SpotLabels(np.zeros(num_nodes), *np.zeros((3, num_nodes), np.int64))


@inline
def choose_spots(
    problem: ReducedProblem,
    route: Route,
    first: int,
    last: int,
    labels: SpotLabels,
    time_price: float,
) -> int:
    """Move the stops between two positions to the spots with the least cost and priced time.

    Each node keeps one path, so this is exact only if no window binds. The route stays on time, but
    its stored times are out of date. Return the work done.
    """
    nodes, work = route.nodes, 0
    labels.latest_s[nodes[last]] = route.latest_s[last]
    for position in range(last - 1, first, -1):
        heads = _options(problem, nodes[position + 1], position + 1 == last)
        work += _backward_step(problem, _options(problem, nodes[position], False), heads, labels)
    labels.price[nodes[first]], labels.start_s[nodes[first]] = 0, route.start_s[first]
    for position in range(first, last):
        tails = _options(problem, nodes[position], position == first)
        heads = _options(problem, nodes[position + 1], position + 1 == last)
        _forward_step(problem, tails, heads, labels, time_price)
    for position in range(last - 1, first, -1):
        nodes[position] = labels.before[nodes[position + 1]]
    return work


@inline
def _options(problem: ReducedProblem, node: int, is_fixed: bool) -> tuple[int, int]:
    """Return the range of nodes that could replace this one: those of the same request."""
    if is_fixed:
        return node, node + 1
    return problem.first_node[problem.request[node]], problem.first_node[problem.request[node] + 1]


@inline
def _backward_step(
    problem: ReducedProblem, tails: tuple[int, int], heads: tuple[int, int], labels: SpotLabels
) -> int:
    for node in range(*tails):
        latest_s, legs_s = -1, problem.duration_s[problem.place[node]]
        for onward in range(*heads):
            latest_s = max(latest_s, labels.latest_s[onward] - legs_s[problem.place[onward]])
        latest_s -= problem.service_s[node]
        is_open = latest_s >= problem.earliest_s[node]
        labels.latest_s[node] = min(latest_s, problem.latest_s[node]) if is_open else -1
    return (tails[1] - tails[0]) * (heads[1] - heads[0] + 3)


@inline
def _forward_step(
    problem: ReducedProblem,
    tails: tuple[int, int],
    heads: tuple[int, int],
    labels: SpotLabels,
    time_price: float,
) -> None:
    service_s = problem.service_s[tails[0]]
    for onward in range(*heads):
        lowest, chosen, target = math.inf, tails[0], problem.place[onward]
        due_s = labels.latest_s[onward] - service_s
        for node in range(*tails):
            leg_s = problem.duration_s[problem.place[node], target]
            price = (
                labels.price[node] + problem.cost[problem.place[node], target] + time_price * leg_s
            )
            is_better = (labels.start_s[node] + leg_s <= due_s) & (price < lowest)
            lowest, chosen = (price, node) if is_better else (lowest, chosen)
        arrival_s = labels.start_s[chosen] + step_s(problem, chosen, onward)
        labels.price[onward], labels.before[onward] = lowest, chosen
        labels.start_s[onward] = min(max(arrival_s, problem.earliest_s[onward]), NEVER)
