"""With no time at all, `dp` and `team` are still no worse than any greedy rule."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.problems import draw_team
from detour.core.algorithms import GREEDY
from detour.solver.outcome import rank
from detour.solver.solve import solve, solve_in_turn
from detour.solver.team.solve import solve_team
from tests.solver.problems import assert_sound, town_problem
from tests.solver.team.teams import awkward_team, check_team_plan
from tests.solver.test_breaks import as_people

pytestmark = pytest.mark.slow


def best_greedy(network, requests, workers, eligible):
    plain = replace(requests, required=None)
    teams = [list(solve_in_turn(network, plain, workers, eligible, algorithm=r)) for r in GREEDY]
    return max(rank(requests, plans) for plans in teams if all(p.status != "late" for p in plans))


def assert_no_worse(found, greedy):
    assert found >= (*greedy[:2], greedy[2] - 1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_dp(seed):
    network, requests, worker = town_problem(seed, 70, 1 + seed % 4)
    if seed % 2:
        network, requests, (worker,), _ = as_people((network, requests, [worker], None), seed)
    plan, greedy = (
        solve(network, requests, worker, time_limit_s=0),
        best_greedy(network, requests, [worker], None),
    )
    assert_sound(network, requests, worker, plan)
    assert plan.upper_bound >= plan.profit > 0
    assert_no_worse(rank(requests, [plan]), greedy)


def test_team():
    crews = [draw_team(np.random.default_rng(seed), "crew") for seed in range(2)]
    teams = [*crews, *map(awkward_team, range(100))]
    for team in teams + [as_people(team, seed) for seed, team in enumerate(teams[:40])]:
        result = solve_team(*team, time_limit_s=0)
        check_team_plan(team, result)
        assert_no_worse(rank(team[1], result.plans), best_greedy(*team))
