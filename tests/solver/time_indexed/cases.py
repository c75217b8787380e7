"""Small awkward problems that the time-indexed method accepts, and its coarsest settings."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from detour.solver.incumbent import Incumbent
from detour.solver.preprocessing.reduction import reduce
from detour.solver.time_indexed import grid, ng_sets, slabs, subgradient
from detour.solver.time_indexed.subgradient import TimeIndexedDual
from tests.solver.enumeration import MEMORY_BYTES, finish
from tests.solver.problems import awkward_problem, best_profits, constrained_problem, town_problem

SETTINGS = {
    "usual": {},
    "short slabs": {"_SLAB": 0, "_MIN_BLOCKS_PER_SLAB": 1, "_LONGEST_ARC": 0.5, "_RADIUS": 9},
    "short arcs": {"_SLAB": 0, "_LONGEST_ARC": 0.1, "_LONGEST_SERVICE": 0, "_NEAR_ARC": 0.1},
    "short memory": {"_SLAB": 0, "_NEAR_ARC": 0.1, "_RADIUS": 9},
    "few tails": {"_FULL_TAILS": 2, "_NEAR_ARCS_PER_ROW": 1},
    "few places": {"_NEAREST_PLACES": 3},
    "coarse money": {"_MOST_RISE": 40, "_MOST_REWARDS": 0.5},
}


def apply(monkeypatch, setting):
    for name, value in SETTINGS[setting].items():
        (module,) = [each for each in (grid, ng_sets, slabs, subgradient) if hasattr(each, name)]
        monkeypatch.setattr(module, name, value)


def with_services(seed):
    """An awkward problem whose services take time, and in which some legs may even pay."""
    rng = np.random.default_rng([seed, 2])
    if seed % 4 == 3:
        network, requests, worker = town_problem(seed, 7, 1, most_spots=2)
        requests = replace(requests, closes_s=requests.opens_s + rng.integers(200, 2500, 7))
    else:
        network, requests, worker = (awkward_problem if seed % 4 else constrained_problem)(seed, 7)
        shortest_s = 1 + requests.closes_s.max(initial=0) // rng.choice([8, 20, 60])
        service_s = shortest_s + requests.service_s * rng.integers(0, 2)
        requests = replace(requests, service_s=service_s)
    return replace(network, cost=network.cost - rng.choice([0, 0, 4])), requests, worker


def draw_case(seed):
    """Return a reduction, the stops of a plan, and the optimum with its bonus; or None."""
    problem = with_services(seed)
    reduction, profits = reduce(*problem), best_profits(*problem)
    if not profits or not (stops := some_stops(reduction)):
        return None
    bonus = max(profits) * reduction.bonus.max()
    return reduction, stops, profits[max(profits)] * reduction.scale + bonus


@cache
def cases():
    return [case for case in map(draw_case, range(200)) if case]


def check_bound(case, seed):
    """Check the bound after some iterations, at no multipliers and at random. Return the lowest."""
    reduction, stops, optimum = case
    if not (dual := new_dual(reduction, stops)):
        return math.inf
    ng_size, resolution = 1 + seed % 5, 1 + seed % 3
    assert finish(dual.improve(ng_size, [0.2, 0.1]))
    lowest, shares = math.inf, np.random.default_rng(seed).uniform(-0.2, 1.2, len(dual.max_gain))
    for gain in (dual.average, dual.max_gain, dual.max_gain * shares):
        dual.average = gain
        lowest = min(lowest, finish(dual.bound(ng_size, resolution)))
    assert lowest >= optimum - 1e-6 * reduction.scale, seed
    return lowest


def some_stops(reduction):
    """Return the stops of an on-time plan that has any."""
    problem, stops = reduction.problem, range(2, len(reduction.problem.place))
    there_s, back_s = problem.duration_s[0, problem.place], problem.duration_s[problem.place, 1]
    start_s = np.maximum(there_s, problem.earliest_s)
    fits = start_s <= np.minimum(problem.latest_s, problem.latest_s[1] - problem.service_s - back_s)
    return [node for node in stops if fits[node]][:1]


def new_dual(reduction, stops):
    incumbent = Incumbent(reduction)
    incumbent.profit = reduction.floor
    incumbent.submit(stops)
    if not (chosen := grid.choose_grid(incumbent)):
        return None
    nearest = finish(grid.list_nearest(reduction.problem, chosen))
    return TimeIndexedDual(incumbent, chosen, nearest, MEMORY_BYTES)
