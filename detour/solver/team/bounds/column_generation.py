"""Column generation, stabilised by a box around the best reduced rewards so far.

The master proposes reduced rewards within the box. Pricing every worker at them gives a bound, and
new columns. The box moves to them if the bound is lower, and grows if it fell as predicted.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from detour.solver.incumbent import Steps
from detour.solver.jit import Flags, Floats, Ints
from detour.solver.problem import Visits
from detour.solver.team.bounds.master import Objective, solve_master
from detour.solver.team.bounds.pricing import PricingResult
from detour.solver.team.columns import Columns, make_columns
from detour.solver.team.incumbent import DualSolution, TeamIncumbent
from detour.solver.team.problem import find_first_identical

_FIRST_WIDTH, _LEAST_WIDTH = 0.1, 0.01
"""Half the side of the box, in typical rewards."""
_POOL_COLUMNS = 60
"""For each worker: how many of the search's routes the master is given."""
_RELAXED_TOLERANCE = 0.05
"""The relaxation is left once the bound can fall by no more than this share of the gap."""


class Subproblem(NamedTuple):
    """A part of the problem in which some workers may not serve some requests."""

    eligible: Flags
    """By worker and request."""
    reduced_reward: Floats
    """The best so far: the centre of the box."""
    bound: float


class ColumnGeneration:
    """Lowers the bound on the value of a subproblem's plans."""

    def __init__(
        self, incumbent: TeamIncumbent, price: Callable[[int, Flags, Floats], Steps[PricingResult]]
    ) -> None:
        self.incumbent, self.team, self.price = incumbent, incumbent.team, price
        self.generated = self.pool = self.used = make_columns(self.team, [])
        self.weight = np.zeros(0)
        """Of the `used` columns, in the latest master."""

    def run(self, subproblem: Subproblem) -> Steps[Subproblem]:
        """Go on until the bound rules the subproblem out, or no longer falls."""
        team, (eligible, centre, bound) = self.team, subproblem
        first_identical = find_first_identical(team.workers, eligible)
        trial, lowest, predicted = centre, math.inf, -math.inf
        width = _FIRST_WIDTH * team.typical_reward
        while True:
            clipped = self.clip_rewards(trial, eligible)
            dual = yield from self._price_all(eligible, first_identical, clipped)
            if eligible is team.eligible:
                self.incumbent.add_dual(dual)
            bound, found = min(bound, self.incumbent.value_bound(dual)), self.dual_bound(dual)
            if lowest < math.inf:
                width *= _box_growth((lowest - found) / (lowest - predicted))
                width = max(width, _LEAST_WIDTH * team.typical_reward)
            if found < lowest:
                centre, lowest = dual.reduced_reward, found
            if self.incumbent.rules_out(bound):
                break
            yield 0
            self.used = self._choose_columns(eligible, first_identical, centre)
            low, high = (self.clip_rewards(centre + side, eligible) for side in (-width, width))
            master = solve_master(
                self.used, first_identical, self.objective(), (low, high), team.typical_reward
            )
            self.weight = master.weight if master else np.zeros(len(self.used.cost))
            if master is None or self.has_converged(lowest, master.value):
                break
            if np.array_equal(master.reduced_reward, trial):  # Only rounding is left.
                break
            trial, predicted = master.reduced_reward, master.value
            yield 0
        return Subproblem(eligible, centre, bound)

    def objective(self) -> Objective:
        team = self.team
        return Objective(team.value, np.zeros(len(team.value)), 0, team.late_value)

    def dual_bound(self, dual: DualSolution) -> float:
        """Return the bound that is being minimised."""
        return self.incumbent.value_bound(dual)

    def clip_rewards(self, reduced_reward: Floats, eligible: Flags) -> Floats:
        """A request that only one worker may serve needs no multiplier."""
        value = self.team.value
        return np.where(eligible.sum(axis=0) > 1, np.minimum(reduced_reward, value), value)

    def has_converged(self, lowest: float, predicted: float) -> bool:
        return lowest - predicted <= self.team.tolerance / 2

    def note_routes(self, routes: list[Visits | None]) -> None:
        """Workers' best routes that happen not to clash are a plan."""
        self.incumbent.submit(routes)

    def _price_all(
        self, eligible: Flags, first_identical: Ints, reduced_reward: Floats
    ) -> Steps[DualSolution]:
        priced = {}
        for worker in np.unique(first_identical).tolist():
            priced[worker] = yield from self.price(worker, eligible[worker], reduced_reward)
        routes = [(worker, visits) for worker, each in priced.items() for visits in each.routes]
        self.generated = self.generated.join(make_columns(self.team, routes))
        by_worker = [priced[worker] for worker in first_identical]
        self.note_routes([each.routes[0] if each.routes else None for each in by_worker])
        return DualSolution(reduced_reward, np.array([each.bound for each in by_worker]))

    def _choose_columns(self, eligible: Flags, first_identical: Ints, centre: Floats) -> Columns:
        """Return the generated columns and the pool's best, for each worker who may use them."""
        columns, trips = self.generated.join(self.pool), self.team.first_identical
        is_generated = np.arange(len(columns.cost)) < len(self.generated.cost)
        profit, chosen, workers = columns.profit(centre), [], []
        for worker in np.unique(first_identical):
            (own,) = (trips[columns.worker] == trips[worker]).nonzero()
            if eligible is not self.team.eligible:
                own = own[columns.take(own).serve_only(eligible[worker])]
            pooled = own[~is_generated[own]]
            best = pooled[(-profit[pooled]).argsort(kind="stable")[:_POOL_COLUMNS]]
            chosen.append(np.append(own[is_generated[own]], best))
            workers.append(np.full(len(chosen[-1]), worker))
        return columns.take(np.concatenate(chosen))._replace(worker=np.concatenate(workers))


class RelaxedColumnGeneration(ColumnGeneration):
    """With relaxed routes, this lowers the bound on the profit, and stops short of converging."""

    def objective(self) -> Objective:
        team, incumbent = self.team, self.incumbent
        late_value = np.where(team.may_be_late & (incumbent.num_late > 0), 0, -math.inf)
        required = team.required.astype(np.float64)
        return Objective(team.requests.reward, required, incumbent.num_required, late_value)

    def dual_bound(self, dual: DualSolution) -> float:
        return self.incumbent.profit_bound(dual)

    def clip_rewards(self, reduced_reward: Floats, eligible: Flags) -> Floats:
        return np.minimum(reduced_reward, self.team.value).clip(-self.team.bonus, self.team.bonus)

    def has_converged(self, lowest: float, predicted: float) -> bool:
        gap = lowest - self.incumbent.profit
        return min(gap, lowest - predicted) <= max(_RELAXED_TOLERANCE * gap, self.team.tolerance)

    def note_routes(self, routes: list[Visits | None]) -> None:
        """Relaxed routes may be late, so they are never a plan."""


def _box_growth(descent: float) -> float:
    """Return a factor for the box's width, given the share of the predicted fall that came true."""
    if descent > 0.95:
        return 4
    if descent > 0.5:
        return 1.5
    return 1 if descent > 0 else 0.7
