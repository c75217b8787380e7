"""Restarts of simulated annealing: ever longer runs, from different starting routes."""

import math
import random

import numpy as np

from detour.solver.incumbent import WORK_PER_STEP, Incumbent, Steps
from detour.solver.jit import Ints
from detour.solver.preprocessing.reduced_problem import (
    DESTINATION,
    NUM_DEPOTS,
    SOURCE,
    WORST,
    ReducedProblem,
)
from detour.solver.random_numbers import seeded
from detour.solver.search.annealing import SearchState, anneal, find_windows
from detour.solver.search.recreate import InsertionCandidates
from detour.solver.search.route import Route
from detour.solver.search.spot_choice import new_spot_labels

_FIRST_RUN, _SHORTEST_RUN = 170, 80_000
"""The first run's work for each pair of requests, and its minimum."""
_GROWTH = 1.12
_MIN_STEPS = 4
_FRESH_STARTS, _RELAXED_STARTS, _BOOSTED_RUNS = 0.6, 0.5, 0.3
"""How often a run starts from the first plan or a relaxed route, and boosts a reward."""
_MAX_REQUESTS_FOR_FRESH_STARTS = 400
# The first and last temperature of a run, in mean rewards or in mean costs of a leg.
_HOT_REWARDS, _COLD_REWARDS = 0.5, 0.11
_HOT_LEGS, _COLD_LEGS = 0.8, 0.08
_TIME_PRICING_RATE_ALL_SERVED, _TIME_PRICING_RATE = 0.1, 0.65


class MultiStartSearch:
    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        self.incumbent, self.rng = incumbent, random.Random(seed)
        self.state = new_state(incumbent.problem, seed)
        self.first_run = max(_FIRST_RUN * len(incumbent.reward) ** 2, _SHORTEST_RUN)
        self.confirmations = 0
        """How many runs that did not start from the incumbent have matched its profit."""

    def run(self, first_nodes: Ints) -> Steps[None]:
        length, confirmed = float(self.first_run), self.incumbent.profit
        while True:
            assert self.incumbent.nodes is not None
            start = self._choose_start(first_nodes, self.incumbent.nodes)
            is_independent = start is not self.incumbent.nodes
            profit = yield from self._anneal(start, self.incumbent.nodes, int(length))
            if confirmed < self.incumbent.profit:
                confirmed, self.confirmations = self.incumbent.profit, 0
            elif is_independent and profit == confirmed:
                self.confirmations += 1
            length *= _GROWTH

    def _choose_start(self, first_nodes: Ints, best_nodes: Ints) -> Ints:
        if self.incumbent.relaxed_stops and self.rng.random() < _RELAXED_STARTS:
            way = self.rng.choice((1, -1))  # keep each request's first visit, or its last
            stops, self.incumbent.relaxed_stops = np.array(self.incumbent.relaxed_stops)[::way], ()
            _, firsts = np.unique(self.incumbent.problem.request[stops], return_index=True)
            return np.array([SOURCE, *stops[np.sort(firsts)][::way], DESTINATION])
        is_small = len(self.incumbent.reward) <= _MAX_REQUESTS_FOR_FRESH_STARTS
        return first_nodes if is_small and self.rng.random() < _FRESH_STARTS else best_nodes

    def _anneal(self, start: Ints, best_nodes: Ints, length: int) -> Steps[int]:
        """Make one run, and return its best profit."""
        incumbent, state = self.incumbent, self.state
        state.current.nodes[: len(start)] = start
        hot, cold, rate = self._choose_schedule(best_nodes)
        boosted = self._boost_unserved(best_nodes)
        num_steps, profit = _MIN_STEPS + length // WORK_PER_STEP, incumbent.profit - 1
        problem, work_limit = incumbent.problem, length // num_steps
        bonus = int(np.gcd.reduce(incumbent.bonus))
        for step in range(num_steps):
            temperature = hot * math.pow(cold / hot, step / (num_steps - 1))
            if 2 * step < num_steps and boosted is not problem:
                _, work = anneal(boosted, state, bonus, -WORST, temperature, rate, work_limit)
            else:
                profit, work = anneal(problem, state, bonus, profit, temperature, rate, work_limit)
            if profit > incumbent.profit:
                nodes = state.best_nodes.tolist()
                incumbent.submit(nodes[1 : nodes.index(DESTINATION)])
            yield work + 1
        return profit

    def _boost_unserved(self, nodes: Ints) -> ReducedProblem:
        """Return the problem, sometimes with a very high reward on one unserved request.

        Making room for a request can take many changes, none of which is profitable by itself.
        """
        problem, left_out = self.incumbent.problem, self.incumbent.max_gain.copy()
        left_out[problem.request[nodes]] = 0
        if not left_out.any() or self.rng.random() > _BOOSTED_RUNS:
            return problem
        (request,) = self.rng.choices(range(len(left_out)), left_out.tolist())
        reward = problem.reward.copy()
        reward[problem.first_node[request] : problem.first_node[request + 1]] += 2 * reward.max()
        return problem._replace(reward=reward)

    def _choose_schedule(self, best_nodes: Ints) -> tuple[float, float, float]:
        """Return the first and last temperature, and how often to put a price on time.

        Temperatures scale with the rewards while requests are unserved, and with the cost of a leg
        once all are served.
        """
        reward = float(np.abs(self.incumbent.reward - self.incumbent.bonus)[NUM_DEPOTS:].mean()) + 1
        hot, cold = _HOT_REWARDS * reward, _COLD_REWARDS * reward
        leg = float(self.incumbent.leg_costs(best_nodes).mean())
        if leg <= 0:
            return hot, cold, 1.0
        serves_all = len(best_nodes) == len(self.incumbent.reward)
        if serves_all or self.rng.random() < 0.5:
            hot = min(hot, _HOT_LEGS * leg * 1.5 ** self.rng.uniform(-1, 1))
        rate = _TIME_PRICING_RATE_ALL_SERVED if serves_all else _TIME_PRICING_RATE
        return hot, min(cold, _COLD_LEGS * leg), rate


def new_state(problem: ReducedProblem, seed: int) -> SearchState:
    num_requests = len(problem.entry_cost)
    opens_s, closes_s, requests = np.zeros((3, num_requests), np.int64)
    cost_to, cost_from = np.zeros((2, num_requests, len(problem.cost)), np.int64)
    score = np.zeros(num_requests)
    state = SearchState(
        current=Route(*np.zeros((4, num_requests), np.int64)),
        trial=Route(*np.zeros((4, num_requests), np.int64)),
        best_nodes=np.zeros(num_requests, np.int64),
        candidates=InsertionCandidates(opens_s, closes_s, requests, score, cost_to, cost_from),
        spot_labels=new_spot_labels(len(problem.place)),
        rng=seeded(seed),
    )
    find_windows(problem, state.candidates)
    return state
