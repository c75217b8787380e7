"""The best team plan so far and the upper bounds, shared by the search and the proof."""

import math
import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from detour.solver.jit import Floats
from detour.solver.problem import Visits
from detour.solver.team.problem import Team, list_served


class DualSolution(NamedTuple):
    """Reduced rewards, and for each worker a bound on what an on-time route earns at them."""

    reduced_reward: Floats
    best_route: Floats


class TeamIncumbent:
    def __init__(self, team: Team, routes: Sequence[Visits | None]) -> None:
        self.team, self.value = team, -math.inf
        self.bound = math.inf
        """No plan has a higher value."""
        self.duals: list[DualSolution] = []
        self._submitting = threading.Lock()
        self.submit(routes)

    @property
    def is_proven(self) -> bool:
        return self.rules_out(self.bound)

    def rules_out(self, bound: float) -> bool:
        """Return whether no plan worth `bound` or less can beat this one."""
        return self._round_down(bound) <= self.value + self.team.tolerance

    def submit(self, routes: Sequence[Visits | None]) -> None:
        """Keep on-time routes, with None for a late worker, if they are the best valid plan yet."""
        team = self.team
        served = list_served(routes)
        costs = [team.cost_of(w, visits) for w, visits in enumerate(routes) if visits is not None]
        profit = math.fsum(team.requests.reward[served]) - math.fsum(costs)
        num_required, num_late = int(team.required[served].sum()), len(routes) - len(costs)
        value = profit + team.bonus * num_required - team.late_penalty * num_late
        with self._submitting:
            if value > self.value and len(set(served)) == len(served):
                self.routes, self.value, self.profit = list(routes), value, profit
                self.num_required, self.num_late = num_required, num_late

    def add_dual(self, dual: DualSolution) -> None:
        """Note a dual solution that holds for the whole problem."""
        self.duals.append(dual)
        self.bound = min(self.bound, self.value_bound(dual))

    def value_bound(self, dual: DualSolution) -> float:
        team = self.team
        multipliers = np.maximum(team.value - dual.reduced_reward, 0)
        return float(multipliers.sum() + np.maximum(dual.best_route, team.late_value).sum())

    def profit_bound(self, dual: DualSolution) -> float:
        """Bound the profit of plans with as many workers on time and required requests served.

        Any bonus of 0 or more gives such a bound, so this takes the one that gives the lowest.
        """
        team, multipliers = self.team, self.team.requests.reward - dual.reduced_reward
        (required,) = team.required.nonzero()
        counts = team.required[required]
        shortfalls = (-multipliers[required].clip(max=0) / counts).repeat(counts)
        bonus = np.sort(np.append(0, shortfalls))[self.num_required]
        multipliers = np.maximum(multipliers + bonus * team.required, 0)
        losses = np.sort(dual.best_route[team.may_be_late].clip(max=0))[: self.num_late]
        earnings = dual.best_route.sum() - losses.sum()
        return float(multipliers.sum() - bonus * self.num_required + earnings)

    def upper_bound(self) -> float:
        """Return the lowest such bound on the profit."""
        bounds = [self.bound - (self.value - self.profit), *map(self.profit_bound, self.duals)]
        return max(self._round_down(min(bounds)), self.profit)

    def _round_down(self, bound: float) -> float:
        if self.team.has_whole_profits and math.isfinite(bound):
            return math.floor(bound + 1e-6 + self.team.tolerance)
        return bound
