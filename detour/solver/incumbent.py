"""The incumbent (the best plan so far) and the upper bound, shared by the search and the proof."""

from collections.abc import Generator, Sequence
from typing import TypeVar

import numpy as np

from detour.solver.jit import Ints
from detour.solver.preprocessing.reduced_problem import DESTINATION, NUM_DEPOTS, SOURCE
from detour.solver.preprocessing.reduction import Reduction

T = TypeVar("T")

Steps = Generator[int, None, T]
"""A computation that can be paused. It yields its work, in units of a nanosecond or two.

Everything is scheduled by work and never by the clock, which makes a proven plan repeatable.
"""

WORK_PER_STEP = 300_000


class Incumbent:
    def __init__(self, reduction: Reduction) -> None:
        self.problem = problem = reduction.problem
        self.granularity, self.bonus = reduction.granularity, reduction.bonus
        self.reward: Ints = problem.reward[problem.first_node[:-1]]
        self.max_gain: Ints = np.maximum(self.reward - problem.entry_cost, 0)
        """By request: its reward less its cheapest leg in, which also caps its multiplier."""
        self.max_gain[:NUM_DEPOTS] = 0
        self.nodes: Ints | None = None
        self.profit = reduction.floor
        self.threshold = reduction.floor
        """A better plan must earn more than this, as profits are multiples of the granularity."""
        self.bound = int(self.max_gain.sum()) - problem.entry_cost.item(DESTINATION)
        self.relaxed_stops: Sequence[int] = ()
        """The stops of the latest relaxed route, a promising place for the search to start."""
        self.multiplier: Ints | None = None
        """By request: those of the time-indexed bound, if it has been the lowest."""
        self.needs_search = True
        """False while a bound is being found by a method that also makes better plans."""
        self.submit(reduction.fastest.tolist())

    @property
    def is_proven(self) -> bool:
        return self.bound <= self.threshold

    def submit(self, stops: Sequence[int]) -> None:
        """Keep an on-time route if it serves no request twice and is the best so far."""
        nodes = np.array([SOURCE, *stops, DESTINATION])
        if len(set(self.problem.request[nodes].tolist())) < len(nodes):
            return
        profit = int(self.problem.reward[nodes].sum() - self.leg_costs(nodes).sum())
        if profit > self.profit:
            self.nodes, self.profit, self.threshold = nodes, profit, profit + self.granularity - 1

    def tighten_bound(self, bound: int) -> None:
        """Note that no plan better than this one is worth more than `bound`."""
        self.bound = min(self.bound, max(bound, self.profit))

    def earned_bonus(self) -> int:
        return 0 if self.nodes is None else int(self.bonus[self.problem.request[self.nodes]].sum())

    def bound_without_bonus(self) -> int:
        """Bound the real profit of the plans that serve at least as many required requests."""
        gains = np.maximum(self.max_gain - self.bonus, 0)
        return min(
            self.bound - self.earned_bonus(),
            int(gains.sum()) - self.problem.entry_cost.item(DESTINATION),
        )

    def mean_reward(self) -> float:
        """Return the mean size of a reward in the plan, without any bonus. It is at least 1."""
        assert self.nodes is not None
        served = self.problem.request[self.nodes[1:-1]]
        return float(np.abs(self.reward - self.bonus)[served].sum()) / max(len(served), 1) + 1

    def leg_costs(self, nodes: Ints) -> Ints:
        places = self.problem.place[nodes]
        return self.problem.cost[places[:-1], places[1:]]
