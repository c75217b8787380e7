import math

import numpy as np

from detour.solver.preprocessing.reduced_problem import DESTINATION, NUM_DEPOTS, SOURCE
from detour.solver.random_numbers import seeded
from detour.solver.search.annealing import find_windows
from detour.solver.search.recreate import InsertionCandidates, InsertionRule, recreate
from detour.solver.search.route import profit_of, repair
from detour.solver.search.ruin import ruin
from tests.solver.enumeration import small_cases, walk
from tests.solver.search.routes import editable


def assert_valid(problem, route, size):
    """Check the route, and that its stored times are those that would be computed afresh."""
    nodes = route.nodes[:size].tolist()
    walked = walk(problem, nodes)
    assert walked
    assert (nodes[0], nodes[-1]) == (SOURCE, DESTINATION)
    assert route.start_s[: size - 1].tolist() == walked.starts_s[:-1]
    assert route.latest_s[:size].tolist() == editable(problem, nodes).latest_s[:size].tolist()
    assert set(np.flatnonzero(route.is_served)) == set(problem.request[nodes])
    assert profit_of(problem, route.nodes, size) == walked.profits[-1]


def unserved(problem, route):
    count = len(route.is_served)
    legs = np.zeros((2, count, len(problem.cost)), np.int64)
    candidates = InsertionCandidates(*np.zeros((3, count), np.int64), np.zeros(count), *legs)
    find_windows(problem, candidates)
    requests = np.flatnonzero(route.is_served == 0)
    candidates.requests[: len(requests)] = requests
    return candidates, len(requests)


@np.errstate(over="ignore")  # the random number generator wraps round
def test_ruin_and_recreate_keep_routes_valid():
    num_changed = num_inserted = 0
    rule = InsertionRule(0.0, 0.5, 0.1, 0.0)
    for seed, (reduction, routes) in enumerate(small_cases()):
        problem, rng = reduction.problem, seeded(seed)
        for nodes, _, _ in routes[:: 1 + len(routes) // 20]:
            route = editable(problem, nodes)
            size = repair(problem, route, ruin(problem, route, len(nodes), rng)[0])
            if size < NUM_DEPOTS:
                continue
            assert_valid(problem, route, size)
            num_changed += route.nodes[:size].tolist() != nodes
            before = profit_of(problem, route.nodes, size)
            grown, _ = recreate(
                problem, route, size, *unserved(problem, route), rule, rng, math.inf
            )
            assert_valid(problem, route, grown)
            assert (profit_of(problem, route.nodes, grown) > before) == (grown > size)
            num_inserted += grown - size
    assert min(num_changed, num_inserted) > 100
