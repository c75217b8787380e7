"""The team's upper bound, in stages that each cost more than the last and end in a proof."""

from contextlib import suppress

from detour.solver.bounds.passes import OverBudgetError
from detour.solver.incumbent import Steps
from detour.solver.outcome import Limits
from detour.solver.team.bounds.branch_and_price import branch_and_price
from detour.solver.team.bounds.column_generation import (
    ColumnGeneration,
    RelaxedColumnGeneration,
    Subproblem,
)
from detour.solver.team.bounds.knapsack import knapsack_dual
from detour.solver.team.bounds.pricing import ExactPricing, RelaxedPricing
from detour.solver.team.bounds.subgradient import run_subgradient_method
from detour.solver.team.columns import Columns
from detour.solver.team.incumbent import TeamIncumbent

FEW_REQUESTS = 10
"""With so few, exact pricing is as quick as the relaxations."""


def find_quick_bounds(incumbent: TeamIncumbent, memory_bytes: int) -> Steps[None]:
    team = incumbent.team
    if team.cheapest_leg >= 0:
        incumbent.add_dual((yield from knapsack_dual(team)))
    if len(team.value) > FEW_REQUESTS:
        start = incumbent.duals[-1].reduced_reward
        yield from run_subgradient_method(incumbent, start, memory_bytes)


class TeamProof:
    """Goes on from the quick bounds. It ends by itself only with a proof, or for want of memory."""

    def __init__(self, incumbent: TeamIncumbent, limits: Limits) -> None:
        self.incumbent, team = incumbent, incumbent.team
        self.pricing = ExactPricing(team, limits)
        self.relaxed = RelaxedColumnGeneration(incumbent, RelaxedPricing(team, limits.memory_bytes))
        self.exact = ColumnGeneration(incumbent, self.pricing)
        self.steps = self._run()

    def resume(self, pool: Columns, limits: Limits) -> Steps[None]:
        """Return the remaining steps, which may use the search's routes and must heed `limits`."""
        self.relaxed.pool = self.exact.pool = pool
        self.pricing.limits = limits
        return self.steps

    def _run(self) -> Steps[None]:
        incumbent, team = self.incumbent, self.incumbent.team
        best = min(incumbent.duals, key=incumbent.profit_bound)
        root = Subproblem(team.eligible, best.reduced_reward, incumbent.bound)
        with suppress(OverBudgetError):
            if len(team.value) > FEW_REQUESTS:
                root = yield from self.relaxed.run(root)
            yield from branch_and_price(self.exact, root)
