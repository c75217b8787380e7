import random

import numpy as np
import pytest

from detour.solver.incumbent import Incumbent
from detour.solver.search import slices
from tests.solver.enumeration import finish, optimum, small_cases, walk


@pytest.mark.parametrize("stops_per_slice", [3, 60])
@pytest.mark.slow
def test_any_route_stays_on_time_loses_nothing_and_gains_only_allowed_requests(
    monkeypatch, stops_per_slice
):
    monkeypatch.setattr(slices, "_STOPS_PER_SLICE", stops_per_slice)
    rng, num_made_best = random.Random(0), 0
    for reduction, routes in small_cases():
        problem, incumbent = reduction.problem, Incumbent(reduction)
        for route in (rng.choice(routes), max(routes, key=lambda route: len(route.nodes))):
            may_add = np.array([rng.random() < 0.8 for _ in incumbent.reward])
            stops = finish(slices.anneal_slices(incumbent, route.nodes[1:-1], may_add, 9000, rng))
            profit = walk(problem, [0, *stops, 1]).profits[-1]
            assert route.profits[-1] <= profit <= incumbent.profit
            added = np.setdiff1d(problem.request[stops], problem.request[route.nodes])
            assert may_add[added].all()
            num_made_best += route.profits[-1] < profit == optimum(routes)
    assert num_made_best > 10
