from dataclasses import replace

import numpy as np

from detour.solver.preprocessing.reduction import reduce
from detour.solver.search.spot_choice import choose_spots, new_spot_labels
from detour.solver.solve import prepare
from tests.solver.enumeration import all_routes, small_cases, walk
from tests.solver.problems import town_problem
from tests.solver.search.routes import editable


def with_new_spots(problem, nodes):
    route, labels = editable(problem, nodes), new_spot_labels(len(problem.place))
    choose_spots(problem, route, 0, len(nodes) - 1, labels, 0.0)
    return walk(problem, route.nodes[: len(nodes)].tolist())


def test_new_spots_keep_the_requests_in_order_and_on_time():
    for reduction, routes in small_cases():
        request = reduction.problem.request
        for route in routes[:: 1 + len(routes) // 40]:
            chosen = with_new_spots(reduction.problem, route.nodes)
            assert chosen
            assert request[chosen.nodes].tolist() == request[route.nodes].tolist()


def test_new_spots_are_the_cheapest_when_no_window_binds():
    prepare(["dp"])
    for seed in range(4):
        network, requests, worker = town_problem(seed, 3, 24)
        requests = replace(requests, opens_s=np.zeros(3, int), closes_s=np.full(3, 86_400))
        problem, by_order = reduce(network, requests, worker).problem, {}
        for route in all_routes(problem):
            by_order.setdefault(tuple(problem.request[route.nodes]), []).append(route)
        for routes in by_order.values():
            routes.sort(key=lambda route: route.profits[-1])
            assert with_new_spots(problem, routes[0].nodes).profits[-1] == routes[-1].profits[-1]
