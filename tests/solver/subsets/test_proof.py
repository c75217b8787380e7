import math
from dataclasses import replace

import numpy as np
import pytest

from detour.core.network import NO_ROUTE
from detour.solver.incumbent import Incumbent
from detour.solver.preprocessing.reduction import reduce
from detour.solver.solve import solve
from detour.solver.subsets import proof
from detour.solver.subsets.proof import prove_by_subsets, suits_subsets
from tests.solver.enumeration import MEMORY_BYTES, finish, optimum, small_cases
from tests.solver.exhaustive import as_if_large, labelling_only
from tests.solver.problems import awkward_problem, best_profit, constrained_problem, town_problem


@pytest.fixture
def projections(monkeypatch):
    """Collect the requests of each projection that is made."""
    made, project = [], proof.project
    monkeypatch.setattr(proof, "project", lambda *given: made.append(given[1]) or project(*given))
    return made


def prove(problem, memory_bytes=2**30):
    reduction = reduce(*problem)
    incumbent = Incumbent(reduction)
    finish(prove_by_subsets(incumbent, memory_bytes))
    return incumbent, reduction.scale


def test_narrow_beams_end_in_the_optimum_and_never_bound_below_it():
    for seed, (reduction, routes) in enumerate(small_cases()):
        best, incumbent = optimum(routes), Incumbent(reduction)
        with as_if_large(seed):
            for _ in prove_by_subsets(incumbent, MEMORY_BYTES):
                assert incumbent.bound >= best, seed
        assert (incumbent.profit, incumbent.is_proven) == (best, True), seed


@pytest.mark.slow
def test_no_projection_rules_out_the_optimum(projections):
    """An incumbent just below it prunes the most, and no beam may find it before the last."""
    for seed in range(700):
        problem = (constrained_problem if seed % 3 else awkward_problem)(seed, most_requests=9)
        if not reduce(*problem).is_reachable or (best := prove(problem)[0]).nodes is None:
            continue
        incumbent = Incumbent(reduce(*problem))
        incumbent.nodes, incumbent.profit = best.nodes, best.profit - 1
        incumbent.threshold, steps = best.profit - 1, proof._SubsetProof(incumbent, MEMORY_BYTES)
        with as_if_large(seed):
            while added := steps._choose_requests():
                assert finish(steps._solve_projection(steps.projection.requests | added))
        assert incumbent.bound >= best.profit, seed
        finish(steps._run_beam(1000))
        assert (incumbent.profit, incumbent.is_proven) == (best.profit, True), seed
    assert len(projections) > 300


@pytest.mark.slow
def test_it_proves_the_same_profits_as_labelling(projections):
    """These have requests of several blocks, holes, and legs far from the triangle inequality."""
    for seed in range(24):
        size, hours, most_spots = 15 + seed % 3, 2 + seed % 4 * 2, 2 + seed % 10
        network, requests, worker = town_problem(seed, size, hours, most_spots)
        rng, shape = np.random.default_rng(seed), network.cost.shape
        if seed % 2:  # Amounts with no common divisor are rounded in the table.
            duration_s = (network.duration_s * rng.uniform(0.2, 1.8, shape)).astype(int)
            duration_s[rng.random(shape) < 0.2] = NO_ROUTE
            cost = np.sqrt(network.cost) * rng.uniform(0.5, 1.5, shape)
            network = replace(network, duration_s=duration_s, cost=cost)
        incumbent, scale = prove((network, requests, worker))
        with labelling_only():
            expected = solve(network, requests, worker, time_limit_s=math.inf).profit
        assert incumbent.is_proven, seed
        assert incumbent.profit / scale == pytest.approx(expected, abs=1e-7), seed
    assert len(projections) > 12


def test_it_is_exact_when_the_quick_legs_are_the_dear_ones():
    """The table then mixes one route's loss with another's time, and only its search is exact."""
    for seed in range(30):
        network, requests, worker = town_problem(seed, 5, 1, most_spots=2)
        rng = np.random.default_rng(seed)
        duration_s = rng.integers(0, 6, network.cost.shape)
        cost = (5 - duration_s + rng.random(duration_s.shape)) / 10
        zeros = np.zeros(5, int)
        problem = (
            replace(network, duration_s=duration_s, cost=cost),
            replace(requests, opens_s=zeros, service_s=zeros),
            worker._replace(deadline_s=14),
        )
        incumbent, scale = prove(problem)
        assert incumbent.is_proven
        assert incumbent.profit / scale == pytest.approx(best_profit(*problem), abs=1e-7), seed


def test_orders_that_tie_are_not_all_tried():
    network, requests, worker = town_problem(0, 11, 24)
    network = replace(network, cost=np.full_like(network.cost, math.pi))
    requests = replace(requests, opens_s=np.zeros(11, int), closes_s=np.full(11, 86_400))
    assert prove((network, requests, worker))[0].is_proven


def test_it_proves_a_day_with_as_many_requests_as_a_set_can_hold():
    incumbent, _ = prove(town_problem(0, 61, 48, most_spots=1))
    assert (incumbent.is_proven, len(incumbent.nodes)) == (True, 63)


@pytest.mark.parametrize("memory_bytes", [10**2, 10**3, 10**4, 10**5])
def test_when_memory_runs_out_the_bound_still_holds(memory_bytes):
    problem = town_problem(5, 20, 3)
    best, short = prove(problem)[0], prove(problem, memory_bytes)[0]
    assert best.is_proven
    assert short.profit <= best.profit <= short.bound
    assert not short.is_proven


def test_a_problem_that_does_not_fit_the_vectors_is_left_to_labelling():
    def suits(problem, memory_bytes=2**30):
        return suits_subsets(Incumbent(reduce(*problem)), memory_bytes)

    network, requests, worker = problem = town_problem(0, 6, 8)
    assert suits(problem)
    assert not suits(problem, memory_bytes=1000)
    late = replace(requests, opens_s=requests.opens_s + 2**31, closes_s=requests.closes_s + 2**31)
    assert not suits((network, late, worker._replace(deadline_s=2**32)))
    assert not suits(town_problem(0, 62, 48))
