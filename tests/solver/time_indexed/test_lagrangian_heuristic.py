import itertools
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.problems import draw_city, draw_with_windows
from detour.solver import quick_bounds
from detour.solver.bounds.time_price import bound_by_dual_ascent
from detour.solver.incumbent import Incumbent
from detour.solver.preprocessing.reduction import reduce
from detour.solver.search.restarts import MultiStartSearch
from detour.solver.time_indexed import lagrangian_heuristic
from tests.solver.enumeration import MEMORY_BYTES, finish
from tests.solver.problems import town_problem
from tests.solver.time_indexed.cases import new_dual, some_stops


def searched(work):
    """Return the incumbent of a busy day, after so much work by the search."""
    rng = np.random.default_rng(5)
    incumbent = Incumbent(reduce(*draw_with_windows(rng, draw_city(rng, 60, 240), 100, 5)[1]))
    runs = MultiStartSearch(incumbent, 0).run(incumbent.nodes)
    while work > 0:
        work -= next(runs)
    return incumbent


@pytest.mark.slow
def test_one_round_betters_the_plan_and_halves_the_gap_that_a_price_on_time_leaves(monkeypatch):
    monkeypatch.setattr(lagrangian_heuristic, "_ROUNDS", lagrangian_heuristic._ROUNDS[:1])
    monkeypatch.setattr(lagrangian_heuristic, "_FEW_NODE_BLOCKS", 0)
    incumbent = searched(10**7)
    finish(bound_by_dual_ascent(incumbent, MEMORY_BYTES))
    profit, bound = incumbent.profit, incumbent.bound
    monkeypatch.setattr(quick_bounds, "bound_by_dual_ascent", lambda *_: [])
    finish(quick_bounds.run_quick_bounds(iter([]), incumbent, MEMORY_BYTES))
    assert profit < incumbent.profit < incumbent.bound < (incumbent.profit + bound) / 2
    assert incumbent.needs_search


@pytest.mark.slow
def test_the_first_beam_betters_a_short_search_before_any_round(monkeypatch):
    monkeypatch.setattr(lagrangian_heuristic, "_ROUNDS", ())
    monkeypatch.setattr(lagrangian_heuristic, "_FEW_NODE_BLOCKS", 0)
    incumbent = searched(10**6)
    profit = incumbent.profit
    finish(lagrangian_heuristic.run_lagrangian_heuristic(incumbent, MEMORY_BYTES))
    assert incumbent.profit > profit


@pytest.mark.parametrize(("gap", "is_run"), [(0.05, False), (0.2, True)])
def test_with_few_nodes_it_runs_only_if_the_slower_method_leaves_a_wide_gap(
    monkeypatch, gap, is_run
):
    incumbent, runs = Incumbent(reduce(*town_problem(0, 7, 2))), []

    def slower():
        incumbent.profit, incumbent.bound = 1000, 1000 * (1 + gap)
        yield from itertools.repeat(10**8)

    monkeypatch.setattr(quick_bounds, "bound_by_dual_ascent", lambda *_: [])
    monkeypatch.setattr(quick_bounds, "run_lagrangian_heuristic", lambda *_: runs.append(1) or [])
    finish(quick_bounds.run_quick_bounds(slower(), incumbent, MEMORY_BYTES))
    assert bool(runs) == is_run


@pytest.mark.parametrize("memory_mb", [1, 5])
@pytest.mark.slow
def test_a_graph_that_does_not_fit_into_the_memory_gives_no_bound(memory_mb):
    incumbent = searched(10**6)
    bound = incumbent.bound
    finish(lagrangian_heuristic.run_lagrangian_heuristic(incumbent, memory_mb * 2**20))
    assert (incumbent.bound, incumbent.needs_search) == (bound, True)


@pytest.mark.parametrize("service_s", [0, 1])
def test_it_declines_where_a_service_is_far_shorter_than_the_legs(service_s):
    network, requests, worker = town_problem(0, 7, 2)
    reduction = reduce(network, replace(requests, service_s=np.full(7, service_s)), worker)
    assert new_dual(reduction, some_stops(reduction)) is None
