"""Workers with breaks and modes of their own, against trying every plan and every break's place."""

import math
from dataclasses import replace

import numpy as np
import pytest

from detour.core.algorithms import ALGORITHMS
from detour.core.network import NO_ROUTE, Network
from detour.solver import breaks
from detour.solver.problem import Break, Requests, Worker
from detour.solver.solve import solve
from detour.solver.team import proof
from detour.solver.team.incumbent import TeamIncumbent
from detour.solver.team.problem import Team
from detour.solver.team.search.runs import TeamSearch
from detour.solver.team.solve import solve_team
from tests.solver.problems import assert_sound, count_required, town_problem
from tests.solver.team.teams import (
    NO_LIMITS,
    assert_agrees,
    awkward_team,
    best_by_set,
    best_totals,
    town_team,
)

pytestmark = pytest.mark.slow


def as_people(team, seed):
    """Give workers up to two breaks, fixed or not, and some a slower mode with other holes."""
    network, requests, workers, eligible = team
    rng, shape = np.random.default_rng([seed, 4]), network.duration_s.shape
    is_hole = (network.duration_s.T == NO_ROUTE) | (rng.random(shape) < 0.05)
    slower_s = np.where(is_hole, NO_ROUTE, network.duration_s.T * 2)
    on_foot = Network(network.attraction, slower_s, network.distance_m.T / 2, network.cost.T / 3)

    def draw_break(worker):
        length_s = worker.deadline_s - worker.departs_s
        duration_s = int(rng.integers(1, length_s // 4 + 2))
        opens_s = int(rng.integers(worker.departs_s, worker.deadline_s - duration_s + 1))
        closes_s = opens_s + duration_s + int(rng.choice([0, length_s // 3]))
        return Break(opens_s, min(closes_s, worker.deadline_s), duration_s)

    people = {}
    for worker in workers:
        count = rng.choice([0, 1, 1, 2]) if worker.deadline_s > worker.departs_s else 0
        own = tuple(draw_break(worker) for _ in range(count))
        people[worker] = worker._replace(mode=rng.choice([None, None, "foot"]), breaks=own)
    if requests.required is not None and seed % 4 == 1:
        requests = replace(requests, required=requests.required * rng.integers(1, 4, len(requests)))
    network = replace(network, modes={"foot": on_foot})
    return network, requests, [people[worker] for worker in workers], eligible


TEAMS = [
    *(as_people(awkward_team(seed), seed) for seed in range(70)),
    *(as_people(town_team(seed, 5, spare_s=2500), seed) for seed in range(12)),
]


@pytest.fixture(scope="module")
def solved():
    return [(team, best_totals(*team)) for team in TEAMS]


def test_dp_proves_the_optimum_and_no_algorithm_misses_a_break():
    num_costly = 0
    for network, requests, workers, _ in TEAMS:
        for worker in workers[:2]:
            routes = best_by_set(network, requests, worker, np.ones(len(requests), bool))
            ranks = [(count_required(requests, served), gain) for served, gain in routes.items()]
            plan, hurried = (
                solve(network, requests, worker, time_limit_s=s) for s in (math.inf, 0)
            )
            assert plan.status == ("optimal" if routes else "infeasible")
            assert (hurried.status == "infeasible") == (not routes)
            if routes:
                assert_sound(network, requests, worker, plan)
                assert_sound(network, requests, worker, hurried)
                served = count_required(requests, [stop.request for stop in plan.stops])
                assert (served, plan.profit) == pytest.approx(max(ranks), abs=1e-6)
                free = solve(network, requests, worker._replace(breaks=()), time_limit_s=math.inf)
                num_costly += free.profit > plan.profit + 1e-6
            for algorithm in sorted(set(ALGORITHMS) - {"dp"}):
                plan = solve(network, replace(requests, required=None), worker, algorithm=algorithm)
                assert plan.status != "infeasible" or frozenset() not in routes
                assert plan.status != "late" or algorithm in ("hr", "cr")
                if plan.status != "infeasible":
                    assert_sound(network, requests, worker, plan)
    assert num_costly > 10


def test_with_no_memory_for_the_exact_problem_the_plan_is_sound_and_its_bound_holds(monkeypatch):
    monkeypatch.setattr(breaks, "_BYTES_PER_LEG", 2**40)
    network, requests, worker = town_problem(0, 10, 5)
    worker = worker._replace(breaks=(Break(7200, 9000, 1800),))
    requests = replace(requests, service_s=requests.service_s * 6)
    plan = solve(network, requests, worker)
    monkeypatch.undo()
    assert_sound(network, requests, worker, plan)
    assert plan.status == "feasible"
    assert 0 < plan.profit <= solve(network, requests, worker).profit <= plan.upper_bound


def test_team_proves_the_optimum(solved):
    for team, totals in solved[::2]:
        result = solve_team(*team, time_limit_s=math.inf)
        assert result.status != "feasible"
        assert_agrees(team, totals, result)


def test_the_relaxations_bound_the_optimum(solved, monkeypatch):
    monkeypatch.setattr(proof, "FEW_REQUESTS", 1)
    for team, totals in solved[1::6]:
        assert_agrees(team, totals, solve_team(*team, time_limit_s=math.inf))


def test_the_search_alone_finds_the_best_plans_in_a_town(solved):
    towns = [(Team(*problem), totals) for problem, totals in solved[70:]]
    towns = [(team, totals) for team, totals in towns if not team.may_be_late.any()]
    assert len(towns) >= 3
    for team, totals in towns:
        incumbent = TeamIncumbent(team, [[]] * len(team.workers))
        TeamSearch(incumbent, 0).run(5000, NO_LIMITS)
        assert incumbent.profit == pytest.approx(totals[max(totals)])


def test_nobody_stops_halfway_only_for_a_break():
    """The job is 20 away, and the break leaves time for it only if taken at the spot between."""
    legs = abs(np.subtract.outer([0, 10, 20], [0, 10, 20]))
    network = Network(np.array([-1, 0, 1]), legs, legs * 1.0, legs * 0.0)
    requests = Requests(*np.array([[0, 1], [1, 9], [99, 0], [99, 30], [0, 0]]))
    worker = Worker(0, 0, 0, 100, breaks=(Break(10, 20, 10),))
    assert solve(network, requests, worker).stops == ()
    (plan, _) = solve_team(network, requests, [worker] * 2, np.ones((2, 2)), time_limit_s=1).plans
    assert plan.stops == ()


def test_a_team_with_no_time_keeps_the_plan_that_it_starts_from(solved):
    for team, totals in solved[70:]:
        best = solve_team(*team, time_limit_s=math.inf)
        start = [[s[:2] for s in p.stops] if p.profit is not None else None for p in best.plans]
        result = solve_team(*team, time_limit_s=0, start=start)
        assert result.profit == pytest.approx(totals[max(totals)])
