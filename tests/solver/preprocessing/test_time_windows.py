from dataclasses import replace

import numpy as np
import pytest

from detour.core.network import NO_ROUTE, Network
from detour.solver.preprocessing.reduction import reduce
from detour.solver.problem import Requests, Windows, Worker
from detour.solver.solve import prepare
from tests.solver.problems import awkward_problem


def on_time_visits(network, requests, worker, at, clock_s, visits=()):
    """Yield each request, spot and start of service of every on-time plan, from the raw input."""
    leg_s = network.duration_s[at, worker.destination]
    if leg_s != NO_ROUTE and clock_s + leg_s <= worker.deadline_s:
        yield from visits
    for request in set(range(len(requests))) - {visit[0] for visit in visits}:
        for spot in np.flatnonzero(network.attraction == requests.attraction[request]):
            start_s = max(clock_s + network.duration_s[at, spot], requests.opens_s[request])
            end_s = start_s + requests.service_s[request]
            if network.duration_s[at, spot] != NO_ROUTE and end_s <= requests.closes_s[request]:
                longer = (*visits, (request, spot, start_s))
                yield from on_time_visits(network, requests, worker, spot, end_s, longer)


@pytest.mark.slow
def test_no_on_time_plan_falls_outside_the_tightened_windows():
    prepare(["dp"])
    num_checked = 0
    for seed in range(300):
        _, _, worker = given = awkward_problem(seed, most_requests=4)
        reduction = reduce(*given)
        problem = reduction.problem
        nodes = list(range(2, len(problem.place)))
        node_of = dict(zip(reduction.visits(nodes), nodes, strict=True))
        for request, spot, start_s in set(on_time_visits(*given, worker.source, worker.departs_s)):
            node = node_of[request, spot]
            assert problem.earliest_s[node] <= start_s - worker.departs_s <= problem.latest_s[node]
            num_checked += 1
    assert num_checked > 500


def one_way_street(deadline_s):
    """The road runs 0, 1, 2, 3 in legs of 10 s. Spot 4 is a dead end off the source."""
    duration_s = np.full((5, 5), NO_ROUTE)
    duration_s[[0, 1, 2, 0], [1, 2, 3, 4]] = 10
    network = Network(np.array([-1, 0, 1, -1, 2]), duration_s, np.ones((5, 5)), np.ones((5, 5)))
    opens_s, closes_s = np.array([120, 0, 0]), np.full(3, 900)
    requests = Requests(np.arange(3), np.ones(3), opens_s, closes_s, np.full(3, 5))
    return network, requests, Worker(0, 3, 100, deadline_s)


def test_windows_shrink_to_what_paths_through_stops_allow_and_dead_ends_are_dropped():
    prepare(["dp"])
    reduction = reduce(*one_way_street(160))
    assert reduction.visits(list(range(2, len(reduction.problem.place)))) == [(0, 1), (1, 2)]
    assert reduction.problem.earliest_s[2:].tolist() == [20, 35]
    assert reduction.problem.latest_s[2:].tolist() == [30, 45]


def test_a_path_waits_for_the_first_window_that_has_room():
    network, requests, worker = one_way_street(200)
    windows = Windows(np.zeros(3, int), np.array([190, 120, 140]), np.array([900, 124, 150]))
    problem = reduce(network, replace(requests, windows=windows), worker).problem
    assert (problem.earliest_s[2:].tolist(), problem.latest_s[2:].tolist()) == ([40, 55], [45, 85])


def test_a_path_may_pass_through_stops_that_exactly_fill_their_windows():
    network, requests, worker = one_way_street(150)
    requests.opens_s[:2], requests.closes_s[:2] = (120, 135), (125, 140)
    problem = reduce(network, requests, worker).problem
    assert problem.earliest_s[2:].tolist() == problem.latest_s[2:].tolist() == [20, 35]
