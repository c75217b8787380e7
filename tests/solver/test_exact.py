import itertools
import math
import threading
from dataclasses import replace

import numpy as np
import pytest

from detour.core.errors import DetourError, InputError
from detour.core.network import NO_ROUTE, Network
from detour.solver import proof
from detour.solver.bounds import effort_levels
from detour.solver.incumbent import Incumbent
from detour.solver.labelling import proof as labelling
from detour.solver.preprocessing.reduction import reduce
from detour.solver.problem import Requests, Worker
from detour.solver.solve import prepare, solve
from tests.solver.exhaustive import CENT_DUST, check_seeds
from tests.solver.problems import (
    assert_sound,
    awkward_problem,
    best_profit,
    best_profits,
    constrained_problem,
    town_problem,
)


@pytest.mark.parametrize("block", range(4))
@pytest.mark.slow
def test_dp_equals_exhaustive_search(block):
    seen = check_seeds(range(600 * block, 600 * (block + 1)))
    assert len(seen) == 4
    assert min(seen.values()) >= 5


@pytest.mark.parametrize(("width", "first_round"), [(1, 0), (3, 0), (1, 1), (1000, 1)])
@pytest.mark.slow
def test_labelling_alone_finds_the_optimum_and_never_bounds_below_it(
    monkeypatch, width, first_round
):
    """The search would hide a wrong pruning rule, by finding the optimum before it is pruned."""
    prepare(["dp"])
    monkeypatch.setattr(effort_levels, "_LEVELS", effort_levels._LEVELS[first_round:])
    monkeypatch.setattr(
        labelling._LabellingProof, "_width_for", lambda self, share: width * (1 + int(share**2))
    )
    monkeypatch.setattr(proof, "_MANY_REQUESTS", 0 if first_round else 99)
    first = 9000 * width + 1000 * first_round
    problems = [awkward_problem(first + seed, most_requests=7) for seed in range(300)]
    problems += [constrained_problem(first + seed) for seed in range(100)]
    problems += [town_problem(first + seed, 6, 1 + seed % 3, most_spots=2) for seed in range(6)]
    for number, problem in enumerate(problems):
        optimum, reduction = best_profit(*problem), reduce(*problem)
        if not reduction.is_reachable:
            assert optimum is None
            continue
        incumbent = Incumbent(reduction)
        if optimum is not None:
            optimum += max(best_profits(*problem)) * reduction.bonus.max() / reduction.scale
        steps = proof.prove(incumbent, 2**28, uses_subsets=False)
        while not incumbent.is_proven:
            next(steps)
            assert optimum is None or incumbent.bound / reduction.scale >= optimum - CENT_DUST, (
                number
            )
        found = None if incumbent.nodes is None else incumbent.profit / reduction.scale
        assert found == pytest.approx(optimum, abs=CENT_DUST), number


@pytest.mark.slow
def test_labelling_is_exact_from_any_multipliers_and_without_merging(monkeypatch):
    monkeypatch.setattr(labelling, "_LOOSE", -1)
    monkeypatch.setattr(
        effort_levels, "_LEVELS", (effort_levels._LEVELS[0], effort_levels._LEVELS[2])
    )
    for seed in range(150):
        problem = awkward_problem(seed)
        if (optimum := best_profit(*problem)) is not None:
            incumbent = Incumbent(reduction := reduce(*problem))
            incumbent.multiplier = np.random.default_rng(seed).integers(incumbent.max_gain + 1)
            steps = labelling.prove_by_labelling(incumbent, 2**28)
            while not incumbent.is_proven:
                next(steps)
            assert incumbent.profit / reduction.scale == pytest.approx(optimum, abs=CENT_DUST), seed


@pytest.mark.parametrize("name", ["c102", "r105", "rc101", "pr02"])
@pytest.mark.slow
def test_the_proof_alone_reaches_published_optima_of_a_hundred_requests(shared, name):
    from benchmarks.planner import read_problems

    prepare(["dp"])
    ((_, problem, optimum),) = read_problems(shared / "data" / "optw" / f"{name}.txt")
    reduction = reduce(*problem)
    incumbent = Incumbent(reduction)
    steps = proof.prove(incumbent, 2**30, uses_subsets=False)
    while not incumbent.is_proven:
        next(steps)
        assert incumbent.bound >= optimum * reduction.scale
    assert incumbent.profit == optimum * reduction.scale


def separate_groups(seed):
    """Return 100 requests in 20 groups, far apart in time, and the sum of the groups' optima.

    Every leg into a group is alike, so no choice in one bears on another.
    """
    rng = np.random.default_rng(seed)
    group = rng.permutation(100) // 5
    is_within = np.pad(group[:, None] == group, (0, 1))
    legs_s = np.where(is_within, rng.integers(1, 60, is_within.shape), 10)
    cost = np.where(is_within, rng.integers(0, 8, is_within.shape), 1.0)
    cost[:, 100] = 0
    network = Network(np.append(np.arange(100), -1), legs_s, legs_s * 1.0, cost)
    opens_s = 1000 * (1 + group) + rng.integers(0, 60, 100)
    reward = rng.integers(5, 40, 100) * 1.0
    requests = Requests(np.arange(100), reward, opens_s, opens_s + 120, np.full(100, 20))
    worker = Worker(100, 100, 0, 22_000)
    groups = (requests.take(np.flatnonzero(group == number)) for number in range(20))
    return (network, requests, worker), sum(best_profit(network, own, worker) for own in groups)


def test_labelling_alone_is_exact_with_more_requests_than_a_word_has_bits():
    problem, optimum = separate_groups(0)
    incumbent = Incumbent(reduction := reduce(*problem))
    steps = labelling.prove_by_labelling(incumbent, 2**30)
    while not incumbent.is_proven:
        next(steps)
        assert incumbent.bound >= optimum * reduction.scale
    assert incumbent.profit == optimum * reduction.scale


@pytest.mark.parametrize(("num_requests", "deadline_hours"), [(16, 2), (18, 3), (20, 8)])
@pytest.mark.slow
def test_any_time_limit_gives_a_sound_plan_and_a_bound(num_requests, deadline_hours):
    problem = town_problem(1, num_requests, deadline_hours)
    proven = solve(*problem, time_limit_s=math.inf)
    assert proven.status == "optimal"
    for time_limit_s in [0, *np.geomspace(1e-4, 0.1, 10)]:
        plan = solve(*problem, time_limit_s=time_limit_s)
        assert_sound(*problem, plan)
        assert plan.profit - CENT_DUST <= proven.profit <= plan.upper_bound + CENT_DUST
    assert solve(*problem, time_limit_s=0).status == "feasible"


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_dp_agrees_with_cp_sat(seed):
    from benchmarks.peers import solve_with_cp_sat

    problem = town_problem(seed, 12 + seed % 2 * 10, 1 + seed % 2 * 7, most_spots=2)
    network, requests, worker = problem
    problem = network, replace(requests, closes_s=requests.opens_s + 1200 + 300 * seed), worker
    peer = solve_with_cp_sat(*problem, time_limit_s=120)
    assert peer.status == "optimal"
    assert solve(*problem, time_limit_s=math.inf).profit == pytest.approx(peer.profit, abs=1e-4)


def test_a_proven_plan_is_the_same_at_any_limit_and_on_any_thread():
    network, requests, worker = town_problem(2, 16, 4)
    problem = replace(network, cost=network.cost * 0), requests, worker  # so that many plans tie
    plans = [solve(*problem, time_limit_s=math.inf, seed=5)]
    threads = [
        threading.Thread(
            target=lambda limit=limit: plans.append(solve(*problem, time_limit_s=limit, seed=5))
        )
        for limit in (1000, 2000, 3000)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert [(plan.status, plan.stops) for plan in plans] == [("optimal", plans[0].stops)] * 4


def test_there_is_no_cap_on_requests():
    """In each of 100 slots a worker can serve only one of two requests."""
    rng = np.random.default_rng(0)
    legs_s = np.full((201, 201), 10)
    network = Network(np.arange(201), legs_s, legs_s * 1.0, rng.random((201, 201)))
    opens_s = 100 * (1 + np.arange(200) // 2)
    reward = rng.uniform(5, 40, 200)
    requests = Requests(np.arange(200), reward, opens_s, opens_s + 60, np.full(200, 60))
    best, places = np.zeros(1), [200]
    for pair in np.arange(200).reshape(-1, 2):
        best = (best[:, None] - network.cost[np.ix_(places, pair)]).max(axis=0) + reward[pair]
        places = pair
    plan = solve(network, requests, Worker(200, 200, 0, 20_000), time_limit_s=math.inf)
    assert (plan.status, len(plan.stops)) == ("optimal", 100)
    assert plan.profit == pytest.approx((best - network.cost[places, 200]).max())


@pytest.mark.parametrize("memory_mb", [0.01, 2.5])
@pytest.mark.slow
def test_the_memory_budget_ends_an_endless_solve_with_a_bound(memory_mb):
    problem = town_problem(3, 28, 5)
    plan = solve(*problem, time_limit_s=math.inf, memory_mb=memory_mb)
    assert plan.status == "feasible"
    assert plan.upper_bound > plan.profit > 0
    assert_sound(*problem, plan)


def test_setting_stop_ends_a_long_solve():
    problem, stop, polls = town_problem(4, 150, 8), threading.Event(), itertools.count()
    stop.is_set = lambda: next(polls) >= 100  # set in mid-solve, without relying on the clock
    plan = solve(*problem, time_limit_s=math.inf, stop=stop)
    assert plan.status == "feasible"
    assert_sound(*problem, plan)


def one_way_street(opens_s=10):
    """The only road passes two spots of one attraction, whose request can be served only once."""
    duration_s = np.where(np.eye(4, k=1), 10, NO_ROUTE)
    network = Network(np.array([-1, 0, 0, -1]), duration_s, np.ones((4, 4)), np.ones((4, 4)))
    requests = Requests(*np.array([[0], [5], [opens_s], [100], [0]]))
    return network, requests, Worker(0, 3, 0, 100)


@pytest.mark.parametrize("opens_s", [0, 10])
def test_a_way_that_needs_a_request_twice_is_infeasible_even_at_no_time_limit(opens_s):
    assert solve(*one_way_street(opens_s), time_limit_s=0).status == "infeasible"


def test_infeasible_is_never_a_guess():
    with pytest.raises(DetourError, match="before it could tell"):
        solve(*one_way_street(), memory_mb=0.0001)


@pytest.mark.parametrize(
    "options", [{"algorithm": "best"}, {"time_limit_s": -1}, {"time_limit_s": math.nan}]
)
def test_senseless_options_are_refused(options):
    with pytest.raises(InputError):
        solve(*one_way_street(), **options)
