"""Annealing a long route one slice at a time, each as a small problem between two fixed stops.

An iteration's work then does not grow with the route, and a gain in one slice need not wait for a
moment at which all others are at their best too.
"""

import random

import numpy as np

from detour.solver.incumbent import WORK_PER_STEP, Incumbent, Steps
from detour.solver.jit import Flags, Ints
from detour.solver.preprocessing.reduced_problem import (
    DESTINATION,
    NUM_DEPOTS,
    SOURCE,
    ReducedProblem,
)
from detour.solver.search.annealing import anneal
from detour.solver.search.restarts import new_state

_STOPS_PER_SLICE = 60
_HOT_REWARDS, _COLD_REWARDS = 0.33, 0.05
_TIME_PRICING_RATE = 0.8


def anneal_slices(
    incumbent: Incumbent,
    stops: list[int],
    may_add: Flags,
    work_per_stop: int,
    rng: random.Random,
) -> Steps[list[int]]:
    """Improve each slice of an on-time route once. Submit the route as it gains, and return it.

    `may_add` says, by request, which of the unserved ones may be inserted.
    """
    incumbent.submit(stops)
    nodes, first = np.array([SOURCE, *stops, DESTINATION]), 0
    last = int(_STOPS_PER_SLICE * rng.uniform(0.4, 1.4))
    while first < len(nodes) - 1:
        last = len(nodes) - 1 if last > len(nodes) - _STOPS_PER_SLICE // 3 else last
        problem, original = _cut_out(incumbent.problem, nodes, first, last, may_add)
        inner = NUM_DEPOTS + original[NUM_DEPOTS:].searchsorted(nodes[first + 1 : last])
        if len(original) > NUM_DEPOTS:
            inner = yield from _anneal(
                incumbent, problem, inner, work_per_stop * (last - first), rng
            )
        nodes = np.concatenate([nodes[: first + 1], original[inner], nodes[last:]])
        incumbent.submit(nodes[1:-1].tolist())
        first += len(inner) + 1
        last = first + _STOPS_PER_SLICE
    return list(nodes[1:-1].tolist())


def _cut_out(
    problem: ReducedProblem, nodes: Ints, first: int, last: int, may_add: Flags
) -> tuple[ReducedProblem, Ints]:
    """Return the problem between two positions of a route, and each of its nodes' original."""
    places = problem.place[nodes]
    steps_s = problem.service_s[nodes[:-1]] + problem.duration_s[places[:-1], places[1:]]
    busy_s = np.append(0, steps_s.cumsum())
    from_s = busy_s[first] + (problem.earliest_s[nodes] - busy_s)[: first + 1].max()
    to_s = busy_s[last] + (problem.latest_s[nodes] - busy_s)[last:].min()

    is_free = may_add.copy()
    is_free[problem.request[nodes]] = False
    is_free[problem.request[nodes[first + 1 : last]]] = True
    is_open = (problem.earliest_s <= to_s) & (problem.latest_s >= from_s)
    original = np.append(nodes[[first, last]], (is_free[problem.request] & is_open).nonzero())
    is_new = np.diff(problem.request[original], prepend=-1) != 0
    first_node = np.append(is_new.nonzero(), len(original))
    latest_s, reward = problem.latest_s[original].clip(max=to_s), problem.reward[original]
    latest_s[:NUM_DEPOTS], reward[:NUM_DEPOTS] = to_s, 0
    part = problem._replace(
        place=problem.place[original],
        request=is_new.cumsum() - 1,
        earliest_s=problem.earliest_s[original].clip(min=from_s) - from_s,
        latest_s=latest_s - from_s,
        service_s=problem.service_s[original],
        reward=reward,
        first_node=first_node,
        entry_cost=problem.entry_cost[problem.request[original[first_node[:-1]]]],
    )
    return part, original


def _anneal(
    incumbent: Incumbent, problem: ReducedProblem, stops: Ints, length: int, rng: random.Random
) -> Steps[Ints]:
    """Return the stops of the best route of one run."""
    state, nodes = new_state(problem, rng.getrandbits(32)), np.r_[SOURCE, stops, DESTINATION]
    state.current.nodes[: len(nodes)] = state.best_nodes[: len(nodes)] = nodes
    places, bonus = problem.place[nodes], int(np.gcd.reduce(incumbent.bonus))
    profit = int(problem.reward[nodes].sum() - problem.cost[places[:-1], places[1:]].sum())
    reward, num_steps = incumbent.mean_reward(), 2 + length // WORK_PER_STEP
    for temperature in reward * np.geomspace(_HOT_REWARDS, _COLD_REWARDS, num_steps):
        profit, work = anneal(
            problem, state, bonus, profit, temperature, _TIME_PRICING_RATE, length // num_steps
        )
        yield work
    return state.best_nodes[1 : state.best_nodes.tolist().index(DESTINATION)]
