import math
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pytest

from detour.core.network import Network
from detour.planning.batch import reachability
from detour.planning.batch.eligibility import Eligibility
from detour.planning.batch.in_memory import plan_tables
from detour.planning.batch.reachability import Obstacle, Reachability
from detour.planning.batch.settings import plan_settings
from detour.planning.batch.unserved import ObstacleFinder
from detour.planning.dispatch.itinerary import make_itinerary
from detour.solver.problem import Requests, Worker
from tests.instances.conftest import town
from tests.planning.dispatch.days import plan_day
from tests.planning.teams import awkward_teams, every_route
from tests.solver.team.teams import awkward_team, best_by_set
from tests.solver.test_breaks import as_people

__all__ = ["town"]
IN_REACH = {"not worth it", "no time for it"}


@pytest.mark.slow
def test_a_request_is_called_in_reach_exactly_if_some_route_serves_it():
    reasons, num_indirect = set(), 0
    for seed in range(4):
        tables = awkward_teams(seed)
        routes = [(key[0], s) for key, sets in every_route(tables).items() for s in sets]
        possible = {(instance, request) for instance, served in routes for request in served}
        direct = {(instance, *served) for instance, served in routes if len(served) == 1}
        for row in plan_tables(tables, plan_settings("dp", math.inf, 0))["unserved"].itertuples():
            key = row.instance_id, row.request_id
            assert (row.reason in IN_REACH) == (key in possible)
            reasons.add(row.reason)
            num_indirect += key in possible - direct
    assert len(reasons) >= 7 and num_indirect > 0


def find_obstacles(network, requests, workers, stops=()):
    """Judge every request, for workers who may serve all. Only the first has stops."""
    tables = pa.table({"id": range(len(requests))}), pa.table({"id": range(len(workers))})
    spans = [(slice(0, len(workers)), slice(0, len(requests)))]
    finder = ObstacleFinder(Reachability(network, requests, workers), Eligibility(*tables), spans)
    first_stop = np.array([0] + [len(stops)] * len(workers))
    return finder.find(np.ones(len(requests), bool), first_stop, np.array(stops, int))


@pytest.mark.slow
def test_reach_is_exact_with_holes_modes_and_breaks():
    found = set()
    for seed in range(150):
        network, requests, workers, _ = as_people(awkward_team(seed), seed)
        every = np.ones(len(requests), bool)
        possible = {
            r for w in workers for some in best_by_set(network, requests, w, every) for r in some
        }
        obstacles = find_obstacles(network, requests, workers)
        assert set(np.flatnonzero(obstacles >= Obstacle.DOES_NOT_PAY)) == possible, seed
        found |= set(obstacles)
    assert Obstacle.BREAK in found and Obstacle.NO_DIRECT_WAY not in found


def two_spots(num_requests):
    """Of the one attraction's spots, the first is quick to reach and the other quick to leave."""
    legs_s = np.array([[0, 60, 2000], [2000, 0, 60], [60, 2000, 0]])
    network = Network(np.array([-1, 0, 0]), legs_s, legs_s * 1.0, legs_s * 0.0)
    same = partial(np.full, num_requests)
    return (
        network,
        Requests(same(0), same(100.0), same(0), same(900), same(60)),
        [Worker(0, 0, 0, 900)],
    )


def test_a_request_is_no_way_to_itself_but_another_may_be(monkeypatch):
    assert find_obstacles(*two_spots(1)).tolist() == [Obstacle.TOO_FAR]
    assert find_obstacles(*two_spots(2)).tolist() == [Obstacle.NO_TIME] * 2
    monkeypatch.setattr(reachability, "_MOST_PLANNED_SPOTS", 1)
    assert find_obstacles(*two_spots(1)).tolist() == [Obstacle.NO_DIRECT_WAY]


def test_a_request_pays_if_it_earns_more_than_its_detour_from_the_plan_costs():
    at_km = np.array([0, 10, 11])
    legs = np.abs(at_km[:, None] - at_km)
    network = Network(np.array([-1, 0, 1]), legs, legs * 1000.0, legs * 1.0)
    same = partial(np.full, 3)
    requests = Requests(same(1), np.array([2.0, 3, 23]), same(0), same(99), same(5))

    def pays(rate, stops):
        found = find_obstacles(network, requests, [Worker(0, 0, 0, 99, rate)], stops)
        return (found == Obstacle.NO_TIME).tolist()

    assert pays(None, []) == [False, False, True]
    assert pays(None, [1]) == [False, True, True]
    assert pays(2.0, [1]) == [False, False, True]


def test_a_window_that_meets_no_shift_needs_no_paths(monkeypatch):
    network, requests, workers = two_spots(2)
    monkeypatch.delattr(reachability, "_shortest_from_s")
    late = replace(requests, opens_s=np.full(2, 1000), closes_s=np.full(2, 9000))
    assert set(find_obstacles(network, late, workers * 3)) == {Obstacle.TOO_FAR}


def test_a_lone_workers_reasons_are_those_of_the_itinerary(town, tmp_path):
    instances, plans = plan_day(town, tmp_path)
    told = make_itinerary(instances, plans).left_out.set_index("request_id").reason
    assert plans.unserved.set_index("request_id").reason.to_dict() == told.to_dict()
    assert plans.teams[["status", "served", "requests"]].to_numpy().tolist() == [["optimal", 3, 9]]
