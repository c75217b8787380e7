"""A Lagrangian heuristic, whose rounds each improve the multipliers, the bound and the plan."""

import random
from typing import NamedTuple

import numpy as np

from detour.solver.bounds.time_price import has_small_gap
from detour.solver.incumbent import Incumbent, Steps
from detour.solver.search.slices import anneal_slices
from detour.solver.time_indexed.beam import count_beam_bytes, run_guided_beam
from detour.solver.time_indexed.grid import (
    choose_grid,
    count_nearest_bytes,
    count_node_blocks,
    list_nearest,
)
from detour.solver.time_indexed.subgradient import TimeIndexedDual


class _RoundSettings(NamedTuple):
    ng_size: int
    """In the iterations. The bound's is larger by 1, which serves about as well as in both."""
    num_iterations: int
    # Of the subgradient method, as shares of a mean reward.
    first_step: float
    last_step: float
    resolution: int
    """The bound's steps of time for each of the iterations'."""
    beam_width: int
    """The labels in the mean time from stop to stop."""
    num_sweeps: int
    """How often the slices of the beam's route are annealed. The incumbent's get one fewer."""


_FIRST_WIDTH = 200
_FIRST_NG_SIZE, _FIRST_STEPS = 2, np.full(5, 0.1)
"""These iterations measure what a second earns, by which the first round's graph is chosen."""
_ROUNDS = (
    _RoundSettings(3, 15, 0.09, 0.012, 1, 1300, 2),
    _RoundSettings(4, 25, 0.03, 0.005, 2, 3000, 3),
    _RoundSettings(5, 30, 0.012, 0.003, 2, 6000, 4),
)
_ROUNDS_IF_SMALL = (
    _RoundSettings(3, 38, 0.09, 0.012, 2, 3200, 4),
    _RoundSettings(4, 50, 0.03, 0.005, 4, 6000, 6),
    _RoundSettings(5, 60, 0.012, 0.003, 4, 12000, 8),
)
_FEW_NODE_BLOCKS = 250_000
"""With fewer, a problem is small: its passes are quick, so each round can do more."""
_WORK_PER_STOP = 350_000


def run_lagrangian_heuristic(incumbent: Incumbent, memory_bytes: int) -> Steps[None]:
    """Go on until the bound is close to the incumbent, the memory is full or the rounds end.

    It does nothing for a problem that no grid suits.
    """
    grid = choose_grid(incumbent)
    if (
        not grid
        or has_small_gap(incumbent)
        or count_nearest_bytes(incumbent.problem) > memory_bytes // 4
    ):
        return
    incumbent.needs_search = False
    nearest = yield from list_nearest(incumbent.problem, grid)
    yield from _run(TimeIndexedDual(incumbent, grid, nearest, memory_bytes // 2))
    incumbent.needs_search = True


def _run(dual: TimeIndexedDual) -> Steps[None]:
    incumbent, rng = dual.incumbent, random.Random(0)
    is_small = count_node_blocks(dual.grid) < _FEW_NODE_BLOCKS
    yield from _find_plans(dual, _FIRST_WIDTH, 1 if is_small else 0, rng)
    if has_small_gap(incumbent) or not (yield from dual.improve(_FIRST_NG_SIZE, _FIRST_STEPS)):
        return
    for effort in _ROUNDS_IF_SMALL if is_small else _ROUNDS:
        steps = np.geomspace(effort.first_step, effort.last_step, effort.num_iterations)
        if has_small_gap(incumbent) or not (yield from dual.improve(effort.ng_size, steps)):
            return
        bound = yield from dual.bound(effort.ng_size + 1, effort.resolution)
        if bound is not None and bound < incumbent.bound:
            incumbent.tighten_bound(bound)
            multiplier = dual.prices().multiplier * dual.grid.unit
            incumbent.multiplier = np.minimum(multiplier.astype(np.int64), incumbent.max_gain)
        yield from _find_plans(dual, effort.beam_width, effort.num_sweeps, rng)


def _find_plans(
    dual: TimeIndexedDual, width: int, num_sweeps: int, rng: random.Random
) -> Steps[None]:
    incumbent, grid, may_add = dual.incumbent, dual.grid, dual.find_promising()
    width = max(width * grid.block_s // grid.interval_s, 1)
    if count_beam_bytes(grid, width) > dual.memory_bytes // 2:
        return
    slabs = yield from dual.list_slabs_for_beam(may_add)
    stops = None
    if slabs:
        stops = yield from run_guided_beam(incumbent.problem, grid, slabs, dual.prices(), width)
    if stops:
        incumbent.submit(stops)
        for _ in range(num_sweeps):
            stops = yield from anneal_slices(incumbent, stops, may_add, _WORK_PER_STOP, rng)
    for _ in range(num_sweeps - 1):
        assert incumbent.nodes is not None
        stops = incumbent.nodes[1:-1].tolist()
        yield from anneal_slices(incumbent, stops, may_add, _WORK_PER_STOP, rng)
