"""Every on-time route of small reduced problems, against which the components are checked."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from detour.solver.bounds.neighbourhoods import Neighbourhoods
from detour.solver.bounds.passes import run_pass
from detour.solver.graph import build_graph
from detour.solver.incumbent import Incumbent
from detour.solver.preprocessing.reduced_problem import DESTINATION, NUM_DEPOTS, SOURCE
from detour.solver.preprocessing.reduction import reduce
from detour.solver.solve import prepare
from tests.solver.problems import awkward_problem, town_problem

MEMORY_BYTES = 2**26


class Walked(NamedTuple):
    nodes: list
    starts_s: list
    profits: list
    """On starting each node, its reward included."""


def finish(steps):
    """Run a pausable computation to its end, and return its result."""
    while True:
        try:
            next(steps)
        except StopIteration as stop:
            return stop.value


def walk(problem, nodes):
    """Return a route's times and profits, or None if it is late or serves a request twice."""
    starts_s, profits = [0], [0]
    for tail, head in pairwise(nodes):
        leg = problem.place[tail], problem.place[head]
        arrival_s = starts_s[-1] + problem.service_s[tail] + problem.duration_s[leg]
        starts_s.append(int(max(arrival_s, problem.earliest_s[head])))
        profits.append(int(profits[-1] + problem.reward[head] - problem.cost[leg]))
        if starts_s[-1] > problem.latest_s[head]:
            return None
    is_elementary = len(set(problem.request[nodes])) == len(nodes)
    return Walked(list(nodes), starts_s, profits) if is_elementary else None


def all_routes(problem, nodes=(SOURCE,)):
    if route := walk(problem, [*nodes, DESTINATION]):
        yield route
    for node in range(NUM_DEPOTS, len(problem.place)):
        if walk(problem, [*nodes, node]):
            yield from all_routes(problem, [*nodes, node])


@cache
def small_cases():
    """Return pairs of a reduction and all of its routes, of which there are at least three."""
    prepare(["dp"])
    problems = [awkward_problem(seed, most_requests=4) for seed in range(120)]
    problems += [town_problem(seed, 4, 1 + seed % 2, most_spots=2) for seed in range(8)]
    reductions = [reduce(*problem) for problem in problems]
    cases = [(each, list(all_routes(each.problem))) for each in reductions if each.is_reachable]
    return [(reduction, routes) for reduction, routes in cases if len(routes) >= 3]


def optimum(routes):
    return max(route.profits[-1] for route in routes)


def forward_graph(reduction):
    return finish(build_graph(reduction.problem, 10**6))


def random_multipliers(reduction, seed):
    return np.random.default_rng(seed).integers(0, Incumbent(reduction).max_gain + 1)


def relax(incumbent, graph, multiplier, *completions, ng_sets=None, merges_labels=False):
    """Run one pass, by default with ng-sets of the nearest requests."""
    if ng_sets is None:
        ng_sets = Neighbourhoods(graph).list_ng_sets(graph, 5)
    return finish(
        run_pass(
            incumbent,
            graph,
            multiplier,
            ng_sets,
            MEMORY_BYTES,
            *completions,
            merges_labels=merges_labels,
        )
    )
