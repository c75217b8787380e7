"""Pricing: the most that one worker can earn at reduced rewards, and routes that come near it."""

import math
from typing import NamedTuple

import numpy as np

from detour.core.errors import DetourError
from detour.solver.bounds.neighbourhoods import Neighbourhoods
from detour.solver.bounds.passes import OverBudgetError, run_pass
from detour.solver.breaks import in_working_time
from detour.solver.graph import Graph, backtrack, build_graph
from detour.solver.incumbent import Incumbent, Steps
from detour.solver.jit import Flags, Floats, Ints
from detour.solver.outcome import Limits
from detour.solver.preprocessing.reduced_problem import NUM_DEPOTS, WORST
from detour.solver.preprocessing.reduction import Reduction, reduce
from detour.solver.problem import Visits
from detour.solver.solve import solve_within
from detour.solver.team.problem import Team

_NG_SIZE = 7
_BYTES_PER_ARC = 200


class PricingResult(NamedTuple):
    bound: float
    """No on-time route earns more. It is minus infinity if there is none."""
    routes: list[Visits]


class RelaxedPricing:
    """One pass of the ng-route relaxation. Its routes may be late, or serve a request twice."""

    def __init__(self, team: Team, memory_bytes: int) -> None:
        self.team, self.memory_bytes = team, memory_bytes
        self.arcs_left = memory_bytes // _BYTES_PER_ARC
        self.graphs: dict[int, tuple[Reduction, Graph, Neighbourhoods]] = {}

    def __call__(
        self, worker: int, eligible: Flags, reduced_reward: Floats
    ) -> Steps[PricingResult]:
        (rows,) = eligible.nonzero()
        if worker not in self.graphs:
            yield from self._build(worker, rows)
        reduction, graph, neighbourhoods = self.graphs[worker]
        incumbent = Incumbent(reduction)
        rewards = reduced_reward[rows[reduction.rows[NUM_DEPOTS : len(incumbent.reward)]]]
        multiplier = incumbent.reward.copy()
        multiplier[NUM_DEPOTS:] -= np.ceil(rewards * reduction.scale).astype(np.int64)
        ng_sets = neighbourhoods.list_ng_sets(graph, _NG_SIZE)
        result = yield from run_pass(
            incumbent, graph, multiplier, ng_sets, self.memory_bytes, merges_labels=True
        )
        values, lasts, labels = result.best_routes
        routes: list[Visits] = []
        for last in lasts[values > WORST].tolist():
            stops = backtrack(graph, labels, last)
            neighbourhoods.record_cycles(stops)
            routes.append([(rows.item(row), spot) for row, spot in reduction.visits(stops)])
        return PricingResult(values.item(0) / reduction.scale, routes)

    def _build(self, worker: int, rows: Ints) -> Steps[None]:
        # No reduced reward is above the bonus, so the unit of money chosen for it suits them all.
        team = self.team
        requests = team.requests_with_rewards(rows, np.full(len(team.value), team.bonus))
        reduction = reduce(
            team.network_of(worker), *in_working_time(requests, team.workers[worker])
        )
        graph = yield from build_graph(reduction.problem, self.arcs_left)
        if graph is None:
            raise OverBudgetError
        self.arcs_left -= len(graph.arcs)
        graph = graph._replace(arcs=graph.arcs.copy())  # A view would keep all the spare room.
        self.graphs[worker] = reduction, graph, Neighbourhoods(graph)


class ExactPricing:
    """The best route, from `dp`. A call that `limits` cuts short is made again on resuming."""

    def __init__(self, team: Team, limits: Limits) -> None:
        self.team, self.limits = team, limits
        self.latest: dict[int, tuple[bytes, PricingResult]] = {}
        self.wasted_s = 0.0
        """How long the latest call took, if it was cut short."""

    def __call__(
        self, worker: int, eligible: Flags, reduced_reward: Floats
    ) -> Steps[PricingResult]:
        (rows,) = eligible.nonzero()
        key = rows.tobytes() + reduced_reward[rows].tobytes()
        while worker not in self.latest or self.latest[worker][0] != key:
            if priced := self._solve(worker, rows, reduced_reward):
                self.latest[worker] = key, priced
            elif not self.limits.is_over():
                raise OverBudgetError
            yield 0
        return self.latest[worker][1]

    def _solve(self, worker: int, rows: Ints, reduced_reward: Floats) -> PricingResult | None:
        team = self.team
        requests = team.requests_with_rewards(rows, reduced_reward)
        try:
            plan = solve_within(team.network, requests, team.workers[worker], self.limits)
        except DetourError:
            return None
        self.wasted_s = plan.solve_ms / 1000 if plan.status == "feasible" else 0.0
        if plan.profit is None:
            return PricingResult(-math.inf, [])
        visits = [(rows.item(stop.request), stop.spot) for stop in plan.stops]
        return PricingResult(plan.profit, [visits]) if plan.status == "optimal" else None
