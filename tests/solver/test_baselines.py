from dataclasses import replace

import numpy as np
import pytest

from detour.core.errors import InputError
from detour.core.network import Network
from detour.solver.problem import Requests, Worker
from detour.solver.solve import solve
from tests.solver.problems import assert_sound, awkward_problem, best_profit, constrained_problem


@pytest.mark.parametrize("algorithm", ["paper-dp", "hr", "cr", "hrot", "crot"])
@pytest.mark.slow
def test_baselines_give_sound_plans_and_claim_no_proof(algorithm):
    allowed = {"feasible", "infeasible"} | ({"late"} if algorithm in ("hr", "cr") else set())
    statuses = set()
    for seed in range(400):
        network, requests, worker = (constrained_problem if seed % 2 else awkward_problem)(seed)
        problem = network, replace(requests, required=None), worker
        plan = solve(*problem, algorithm=algorithm)
        statuses.add(plan.status)
        if plan.status != "infeasible":
            assert_sound(*problem, plan)
        if plan.status == "feasible":
            assert plan.profit <= best_profit(*problem) + 1e-6
    assert statuses == allowed


def street(positions_s, reward, closes_s, deadline_s):
    """A round trip from 0 along a street, with one spot for each request, and 10 s of service."""
    positions_s = np.array([*positions_s, 0])
    legs_s = np.abs(positions_s[:, None] - positions_s)
    count = len(reward)
    network = Network(np.array([*range(count), -1]), legs_s, legs_s * 1.0, legs_s * 0.001)
    requests = Requests(
        np.arange(count),
        np.array(reward, float),
        np.zeros(count, int),
        np.array(closes_s),
        np.full(count, 10),
    )
    return network, requests, Worker(count, count, 0, deadline_s)


@pytest.mark.parametrize(
    ("algorithm", "status", "served"),
    [
        ("hr", "late", [2]),
        ("cr", "late", [0, 1, 2]),
        ("hrot", "feasible", [1, 0]),
        ("crot", "feasible", [0, 1]),
    ],
)
def test_each_rule_of_thumb_takes_its_own_way(algorithm, status, served):
    plan = solve(*street([10, 30, 100], [1, 5, 9], [500] * 3, 100), algorithm=algorithm)
    assert (plan.status, [stop.request for stop in plan.stops]) == (status, served)


@pytest.mark.parametrize("algorithm", ["paper-dp", "hr"])
def test_baselines_refuse_required_requests(algorithm):
    network, requests, worker = street([10], [1], [500], 100)
    with pytest.raises(InputError, match="required requests; plan them with dp"):
        solve(network, replace(requests, required=np.array([True])), worker, algorithm=algorithm)
    optional = replace(requests, required=np.array([False]))
    assert solve(network, optional, worker, algorithm=algorithm).stops


def test_the_papers_figure_misses_some_optima():
    shortfalls = []
    for seed in range(400):
        problem = awkward_problem(seed)
        plan = solve(*problem, algorithm="paper-dp")
        if plan.status == "feasible":
            shortfalls.append(best_profit(*problem) - plan.profit)
    assert np.median(shortfalls) < 1e-6 < max(shortfalls)
