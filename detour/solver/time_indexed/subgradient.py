"""The subgradient method for the time-indexed relaxation.

It works on the reduced rewards: one falls while the longest path serves its request more than once,
and rises, as far as the reward, while it does not serve it. These passes are over a sparse graph,
and bound nothing. The bound takes one pass over the full graph.
"""

import numpy as np

from detour.solver.incumbent import Incumbent, Steps
from detour.solver.jit import Flags, Floats, Ints
from detour.solver.jit.vectors import WIDE_LANES
from detour.solver.preprocessing.reduced_problem import NUM_DEPOTS
from detour.solver.time_indexed.beam import Prices
from detour.solver.time_indexed.grid import Nearest, TimeGrid, count_slabs, refine
from detour.solver.time_indexed.longest_path import (
    ForwardPass,
    Shorts,
    count_services,
    new_table,
)
from detour.solver.time_indexed.slabs import GraphDetail, Slab, SlabBuilder

_BEAM_TAILS, _SPARSE_TAILS, _FULL_TAILS = 48, 60, 320
_MOMENTUM, _AVERAGING, _DAMPING = 0.5, 0.22, 0.25
_LEAST_SHARE = 0.8
"""A request is *useful* while its reward pays for the time of its service, and *promising* while it
pays for this share. The sparse graph has only useful ones, and ng-sets have only promising ones.
"""


class TimeIndexedDual:
    def __init__(self, incumbent: Incumbent, grid: TimeGrid, nearest: Nearest, memory_bytes: int):
        self.incumbent, self.grid, self.nearest = incumbent, grid, nearest
        self.memory_bytes = memory_bytes
        problem, nodes = incumbent.problem, incumbent.nodes
        assert nodes is not None
        self.service_s = problem.service_s[problem.first_node[:-1]]
        self.max_gain = (incumbent.reward / grid.unit).clip(-grid.most_gain, grid.most_gain)
        """By request: the highest reduced reward, in units."""
        self.mean_reward = incumbent.mean_reward() / grid.unit

        # At first a request earns no more in a second than the last that would fit into the plan.
        num_stops = max(len(nodes) - NUM_DEPOTS, 1)
        leg_s = grid.interval_s - problem.service_s[nodes].sum() / num_stops
        taken_s = np.maximum(self.service_s + leg_s, 1)
        rate = np.sort(self.max_gain / taken_s)[-num_stops]
        self.gain = np.minimum(self.max_gain, max(rate, 0) * taken_s)
        """By request: its reduced reward, in units. `average` is that of the last iterations."""
        self.average, self.direction = self.gain, np.zeros(len(self.gain))
        self.variance = np.ones(len(self.gain))
        self.rate = np.full(count_slabs(grid), rate)
        """By slab: the units that the longest path earns in a second."""

    def improve(self, ng_size: int, steps: Floats) -> Steps[bool]:
        """Iterate with these shares of a mean reward as steps. Return False if memory is short."""
        builder = self._new_builder(
            self.grid, GraphDetail(ng_size, _SPARSE_TAILS, is_relaxation=False)
        )
        slabs = yield from builder.build_all(
            map(self._assess_requests, self.rate), self.memory_bytes
        )
        if not slabs:
            return False
        tables = [new_table(self.grid, slab) for slab in slabs]
        for step in steps:
            forward = ForwardPass(self.grid, self._by_node(self.gain), ng_size)
            for slab, table in zip(slabs, tables, strict=True):
                yield from forward.advance(slab, table)
            self._update_rate(forward.rises)
            self._take_step(count_services(self.grid, slabs, tables), step * self.mean_reward)
        return True

    def bound(self, ng_size: int, resolution: int) -> Steps[int | None]:
        """Return the bound at the average reduced rewards, or None if the memory is too small."""
        grid = refine(self.incumbent.problem, self.grid, resolution)
        gain = self._by_node(self.average)
        builder = self._new_builder(grid, GraphDetail(ng_size, _FULL_TAILS, is_relaxation=True))
        forward = ForwardPass(grid, gain, ng_size)
        for rate in np.resize(self.rate, count_slabs(grid)):  # Finer steps may need one more slab.
            slab = yield from builder.build_next(
                *self._assess_requests(rate), self.memory_bytes // 2
            )
            if not slab:
                return None
            yield from forward.advance(slab, new_table(grid, slab))
        assert slab
        reduced = gain[self.incumbent.problem.first_node[:-1]].astype(np.int64) * grid.unit
        multipliers = np.maximum(self.incumbent.reward - reduced, 0)
        return forward.final_value(slab) * grid.unit + int(multipliers.sum())

    def prices(self) -> Prices:
        multiplier = np.maximum(self.incumbent.reward / self.grid.unit - self.average, 0)
        return Prices(multiplier, self.rate, self.mean_reward)

    def find_promising(self) -> Flags:
        """Return which requests a good plan might serve at some time in their windows."""
        grid, request = self.grid, self.incumbent.problem.request
        first, last = grid.first_step // grid.length, grid.last_step // grid.length
        is_promising = np.zeros(len(self.max_gain), bool)
        for slab, rate in enumerate(self.rate):
            open_now = request[(first <= slab) & (slab <= last)]
            is_promising[open_now] |= self._pays_for_service(_LEAST_SHARE * rate)[open_now]
        return is_promising

    def list_slabs_for_beam(self, may_add: Flags) -> Steps[list[Slab]]:
        builder = self._new_builder(self.grid, GraphDetail(0, _BEAM_TAILS, is_relaxation=False))
        assessments = [(may_add, self.average)] * len(self.rate)
        return builder.build_all(assessments, self.memory_bytes // 2)

    def _new_builder(self, grid: TimeGrid, detail: GraphDetail) -> SlabBuilder:
        return SlabBuilder(self.incumbent.problem, grid, self.nearest, detail)

    def _assess_requests(self, rate: float) -> tuple[Flags, Floats]:
        """Return which requests are useful at a rate, and the travel that each pays for."""
        worth_s = (self.average / max(rate, 1e-9) - self.service_s).clip(max=self.grid.interval_s)
        return self._pays_for_service(rate), np.where(
            self._pays_for_service(_LEAST_SHARE * rate), worth_s, -np.inf
        )

    def _pays_for_service(self, rate: float) -> Flags:
        return self.max_gain > rate * self.service_s

    def _by_node(self, gain: Floats) -> Shorts:
        most = self.grid.most_gain
        return np.ceil(gain).clip(-most, most).astype(np.int16)[self.incumbent.problem.request]

    def _update_rate(self, rises: list[int]) -> None:
        # The last slab is cut short by the deadline.
        whole = np.array(rises[:-1] or rises) / (self.grid.length // WIDE_LANES * self.grid.block_s)
        smooth = np.convolve(np.pad(whole, (1, 2), "edge"), [0.25, 0.5, 0.25], "valid")
        self.rate += _AVERAGING * (smooth[: len(rises)] - self.rate)

    def _take_step(self, services: Ints, step: float) -> None:
        """Step against the excess, and less far for the requests whose excess varies most."""
        excess = np.add.reduceat(services, self.incumbent.problem.first_node[:-1]) - 1
        self.direction += (1 - _MOMENTUM) * (excess - self.direction)
        self.variance += _AVERAGING * (excess**2 - self.variance)
        change = step * self.direction / np.maximum(self.variance, 0.5) ** _DAMPING
        self.gain = (self.gain - change).clip(-self.grid.most_gain, self.max_gain)
        self.gain[:NUM_DEPOTS] = 0
        self.average = self.average + _AVERAGING * (self.gain - self.average)
