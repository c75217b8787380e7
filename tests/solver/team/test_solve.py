import itertools
import math
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.problems import draw_team
from detour.core.errors import DetourError, InputError
from detour.core.network import NO_ROUTE, Network
from detour.solver import clock
from detour.solver.problem import Requests, Worker
from detour.solver.solve import solve
from detour.solver.team import proof
from detour.solver.team.solve import solve_team
from tests.solver.problems import constrained_problem
from tests.solver.team.teams import (
    assert_agrees,
    check_team_plan,
    solved_teams,
    stop_after,
    town_team,
)

pytestmark = pytest.mark.slow


def test_team_proves_the_optimum_of_exhaustive_search():
    for team, totals in solved_teams():
        result = solve_team(*team, time_limit_s=math.inf)
        assert result.status != "feasible"
        assert_agrees(team, totals, result)


def test_the_bound_holds_with_no_time_and_wherever_the_solve_is_stopped(monkeypatch):
    monkeypatch.setattr(proof, "FEW_REQUESTS", 2)
    num_unproven = 0
    for index, (team, totals) in enumerate(solved_teams()):
        assert_agrees(team, totals, solve_team(*team, time_limit_s=0))
        try:
            result = solve_team(
                *team, time_limit_s=math.inf, stop=stop_after(int(1.3 ** (index % 26)))
            )
        except DetourError as error:
            assert "whether the worker can be on time" in str(error)
            continue
        assert_agrees(team, totals, result)
        num_unproven += result.status == "feasible"
    assert num_unproven > 20


def test_several_threads_prove_the_same_and_leave_none_running():
    num_threads = threading.active_count()
    for team, totals in solved_teams()[::4]:
        result = solve_team(*team, time_limit_s=math.inf, num_threads=3)
        assert result.status != "feasible"
        assert_agrees(team, totals, result)
    assert threading.active_count() <= num_threads


def test_threads_that_share_one_run_make_a_sound_plan(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(clock, "now", lambda: next(ticks) / 200)
    team = draw_team(np.random.default_rng(0), "fleet")
    result = solve_team(*team, time_limit_s=1, num_threads=3)
    assert check_team_plan(team, result) == (30, 0)
    assert solve_team(*team, time_limit_s=0).profit < result.profit < result.upper_bound


def test_the_order_of_workers_does_not_change_a_proven_total():
    for (network, requests, workers, eligible), totals in solved_teams()[::5]:
        team = network, requests, workers[::-1], eligible[::-1]
        assert_agrees(team, totals, solve_team(*team, time_limit_s=math.inf, seed=5))


def test_with_one_worker_it_equals_dp():
    for seed in range(60):
        network, requests, worker = constrained_problem(seed)
        alone = solve(network, requests, worker, time_limit_s=math.inf)
        eligible = np.ones((1, len(requests)), bool)
        result = solve_team(network, requests, [worker], eligible, time_limit_s=math.inf)
        assert (result.status, result.profit) == (alone.status, alone.profit)
        assert (result.plans[0].stops, result.upper_bound) == (alone.stops, alone.upper_bound)


def bridge(*costs):
    """Each worker's only way leads through spot 0, and costs their entry of `costs`."""
    size = 1 + 2 * len(costs)
    duration_s, cost = np.full((size, size), NO_ROUTE), np.zeros((size, size))
    duration_s[1::2, 0] = duration_s[0, 2::2] = 10
    cost[1::2, 0] = costs
    network = Network(np.array([0] + [-1] * (size - 1)), duration_s, cost, cost)
    requests = Requests(*np.array([[0], [5], [0], [100], [0]]))
    workers = [Worker(1 + 2 * at, 2 + 2 * at, 0, 100) for at in range(len(costs))]
    return network, requests, workers, np.ones((len(costs), 1), bool)


def test_of_two_workers_who_need_the_same_stop_the_more_profitable_gets_it():
    result = solve_team(*bridge(9, 7), time_limit_s=math.inf)
    assert [plan.status for plan in result.plans] == ["infeasible", "feasible"]
    assert (result.status, result.profit) == ("optimal", -2)


def test_a_worker_who_needs_a_stop_gets_it_before_one_who_would_only_profit():
    network, *rest = bridge(0, 7)
    network.duration_s[1, 2] = 10
    result = solve_team(network, *rest, time_limit_s=math.inf)
    assert [len(plan.stops) for plan in result.plans] == [0, 1]
    assert (result.status, result.profit) == ("optimal", -2)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_unit_of_money_does_not_matter(scale):
    network, requests, workers, eligible = town_team(1)
    workers = [worker._replace(cost_per_km=None) for worker in workers]
    usual = solve_team(network, requests, workers, eligible, time_limit_s=math.inf)
    network = replace(network, cost=network.cost * scale)
    requests = replace(requests, reward=requests.reward * scale)
    scaled = solve_team(network, requests, workers, eligible, time_limit_s=math.inf)
    assert (scaled.status, scaled.profit / scale) == ("optimal", pytest.approx(usual.profit))


def test_a_deadline_that_never_comes_is_planned():
    network, requests, workers, eligible = town_team(2, num_requests=12, num_workers=2)
    team = network, requests, [workers[0]._replace(deadline_s=2**62), workers[1]], eligible
    result = solve_team(*team, time_limit_s=math.inf, stop=stop_after(400))
    check_team_plan(team, result)
    assert 0 < result.profit <= result.upper_bound <= requests.reward.sum()


def test_bad_arguments_are_named():
    network, requests, workers, eligible = bridge(1, 2)
    with pytest.raises(InputError, match="time_limit_s"):
        solve_team(network, requests, workers, eligible, time_limit_s=math.nan)
    with pytest.raises(InputError, match="a row for each worker"):
        solve_team(network, requests, workers, eligible.T, time_limit_s=1)
    with pytest.raises(InputError, match="spots 0 to 4"):
        solve_team(network, requests, [workers[0], Worker(0, 5, 0, 9)], eligible, time_limit_s=1)


def test_importing_team_does_not_import_numba():
    code = "import sys, detour.solver.team.solve; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
