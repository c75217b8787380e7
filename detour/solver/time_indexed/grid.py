"""The whole steps of time and units of money in which the time-indexed relaxation counts."""

import math
from typing import NamedTuple

import numpy as np

from detour.solver.incumbent import Incumbent, Steps
from detour.solver.jit import IntGrid, Ints, LinkGrid, inline
from detour.solver.jit.vectors import WIDE_LANES
from detour.solver.preprocessing.reduced_problem import (
    DESTINATION,
    NEVER,
    NUM_DEPOTS,
    SOURCE,
    ReducedProblem,
)

# Values have 16 bits. A slab starts with none above 0, and no arc or stop loses over `MOST_LOSS`.
FLOOR, MOST_LOSS, _MOST_RISE = -16_000, 8_000, 30_000
_NEAR_ARC, _LONGEST_ARC, _LONGEST_SERVICE, _SLAB = 1.6, 2.7, 4, 11
"""In intervals. Only an arc that is near keeps the memory."""
_MIN_BLOCKS_PER_SLAB, _MAX_BLOCKS_PER_SLAB = 4, 200
_MAX_NODE_BLOCKS, _MAX_NODE_SLABS, _LONGEST_HORIZON_S = 3_000_000, 20_000_000, 2**36
_NEAREST_PLACES, _PAIRS_PER_STEP = 768, 60_000
_PLACE_BITS = 20
"""A place is sorted along with its leg, in the low bits of one key."""
_MOST_REWARDS = 5
"""A reduced reward is at most this many of the plan's mean rewards."""


class TimeGrid(NamedTuple):
    block_s: int
    """The shortest service. No arc is quicker, so a *block* of 16 steps is computed at once."""
    resolution: int
    """The blocks in `block_s`. It is 1 unless the grid has been refined."""
    interval_s: int
    """The incumbent's mean time from stop to stop, without waits."""
    # In steps, and multiples of `WIDE_LANES`.
    length: int
    """Of a slab."""
    margin: int
    """The longest arc. A row of a slab's table begins with so many steps of the slab before."""
    near_margin: int
    """The longest arc that keeps the memory."""
    stride: int
    """From row to row."""
    # Money.
    unit: int
    most_gain: int
    """The most units, either way, of a reduced reward."""
    # By node: when its service can end. The source's ends at step -1.
    first_step: Ints
    last_step: Ints


class Nearest(NamedTuple):
    """By place: the places from which it is reached soonest, in that order."""

    place: LinkGrid
    leg_s: IntGrid
    gain: LinkGrid
    """Minus the leg's cost, in units."""
    rest_gain: LinkGrid
    """The most of that, for this place and all that are farther, listed or not."""


@inline
def to_steps(grid: TimeGrid, time_s: int) -> int:
    return time_s * grid.resolution * WIDE_LANES // grid.block_s


def choose_grid(incumbent: Incumbent) -> TimeGrid | None:
    """Scale a grid to the incumbent. Return None if it has no stop, or a service is too short."""
    problem, nodes = incumbent.problem, incumbent.nodes
    horizon_s, service_s = problem.latest_s.item(DESTINATION), problem.service_s
    if nodes is None or len(nodes) == NUM_DEPOTS or horizon_s > _LONGEST_HORIZON_S:
        return None
    block_s, places = int(service_s[NUM_DEPOTS:].min()), problem.place[nodes]
    if not block_s:
        return None
    busy_s = problem.duration_s[places[:-1], places[1:]].sum() + service_s[nodes].sum()
    interval_s = int(busy_s) // (len(nodes) - NUM_DEPOTS)
    longest_s = min(service_s.max(), _LONGEST_SERVICE * interval_s) + _LONGEST_ARC * interval_s
    margin = math.ceil(longest_s / block_s)
    near_margin = min(math.ceil(_NEAR_ARC * interval_s / block_s), margin)
    length = max(math.ceil(_SLAB * interval_s / block_s), margin, _MIN_BLOCKS_PER_SLAB)

    most_gain = math.ceil(_MOST_REWARDS * incumbent.mean_reward())
    most_gain = min(most_gain, int(np.abs(incumbent.reward).max()))
    unit = (most_gain - min(int(problem.cost.min()), 0)) * length // _MOST_RISE + 1
    first_step, last_step = _find_windows(problem, block_s, 1)
    grid = TimeGrid(
        block_s=block_s,
        resolution=1,
        interval_s=interval_s,
        length=WIDE_LANES * length,
        margin=WIDE_LANES * margin,
        near_margin=WIDE_LANES * near_margin,
        # Odd, or rows would evict each other from the cache.
        stride=WIDE_LANES * ((margin + length) | 1),
        unit=unit,
        most_gain=most_gain // unit + 1,
        first_step=first_step,
        last_step=last_step,
    )
    is_too_large = (
        length > _MAX_BLOCKS_PER_SLAB
        or count_node_blocks(grid) > _MAX_NODE_BLOCKS
        or count_slabs(grid) * len(service_s) > _MAX_NODE_SLABS
    )
    return None if is_too_large else grid


def refine(problem: ReducedProblem, grid: TimeGrid, resolution: int) -> TimeGrid:
    """Return a grid with the same slabs and money, and so many times the steps."""
    first_step, last_step = _find_windows(problem, grid.block_s, resolution)
    return grid._replace(
        resolution=resolution,
        length=grid.length * resolution,
        margin=grid.margin * resolution,
        near_margin=grid.near_margin * resolution,
        stride=(grid.margin + grid.length) * resolution | WIDE_LANES,
        first_step=first_step,
        last_step=last_step,
    )


def _find_windows(problem: ReducedProblem, block_s: int, resolution: int) -> tuple[Ints, Ints]:
    ends_s = np.stack([problem.earliest_s, problem.latest_s]) + problem.service_s
    # The destination gets a service too, as every arc must take a block.
    ends_s[:, SOURCE], ends_s[:, DESTINATION] = 0, problem.latest_s[DESTINATION] + block_s
    first_step, last_step = ends_s * resolution * WIDE_LANES // block_s - 1
    return first_step, last_step


def count_slabs(grid: TimeGrid) -> int:
    return int(grid.last_step[DESTINATION]) // grid.length + 1


def count_node_blocks(grid: TimeGrid) -> int:
    """Return the blocks of all nodes' windows, with which the work of a pass grows."""
    return int((grid.last_step - grid.first_step + grid.margin).sum()) // WIDE_LANES


def count_nearest_bytes(problem: ReducedProblem) -> int:
    return 20 * len(problem.cost) * min(len(problem.cost), _NEAREST_PLACES)


def list_nearest(problem: ReducedProblem, grid: TimeGrid) -> Steps[Nearest]:
    num_places = len(problem.cost)
    shape = num_places, min(num_places, _NEAREST_PLACES)
    place, gain, rest_gain = np.empty((3, *shape), np.int32)
    nearest = Nearest(place, np.empty(shape, np.int64), gain, rest_gain)
    num_heads, listed = 1 + _PAIRS_PER_STEP // num_places, np.s_[:, : shape[1]]
    for first in range(0, num_places, num_heads):
        heads = np.s_[first : first + num_heads]
        leg_s = np.ascontiguousarray(problem.duration_s[:, heads].T)
        loss = np.where(leg_s < NEVER, problem.cost[:, heads].T // grid.unit, MOST_LOSS)
        keys = leg_s.clip(max=grid.margin // WIDE_LANES * grid.block_s) << _PLACE_BITS
        keys = np.sort(keys + np.arange(num_places))
        tails = keys & (1 << _PLACE_BITS) - 1
        gains = -np.take_along_axis(loss, tails, axis=1).clip(max=MOST_LOSS)
        nearest.leg_s[heads] = keys[listed] >> _PLACE_BITS
        place[heads], gain[heads] = tails[listed], gains[listed]
        rest_gain[heads] = np.maximum.accumulate(gains[:, ::-1], axis=1)[:, ::-1][listed]
        yield 20 * keys.size
    return nearest
