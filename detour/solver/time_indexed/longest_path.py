"""The longest path through the slabs, a block of steps at a time."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from detour.solver.incumbent import WORK_PER_STEP, Steps
from detour.solver.jit import Ints, inline, kernel
from detour.solver.jit.vectors import WIDE_LANES, fill_wide, load, maximum, new_aligned, store
from detour.solver.preprocessing.reduced_problem import DESTINATION, NONE
from detour.solver.time_indexed.grid import FLOOR, TimeGrid
from detour.solver.time_indexed.ng_sets import CLOSED, HUB
from detour.solver.time_indexed.slabs import Slab, SlabArcs

Shorts = Annotated[NDArray[np.int16], np.int16, 1]
_WORK_PER_ROW = 5


class ForwardPass:
    """Fills the slabs' tables, in order. `gain` is each node's reduced reward, in units."""

    def __init__(self, grid: TimeGrid, gain: Shorts, ng_size: int) -> None:
        self.grid, self.gain = grid, gain
        self.scratch = new_aligned((WIDE_LANES << ng_size,), np.int16)
        self.table = np.full(grid.stride, FLOOR, np.int16)
        self.table[grid.margin + grid.length - 1] = 0
        self.rises: list[int] = []
        """By slab: the best value at its end. The next slab's values count from that."""

    def advance(self, slab: Slab, table: Shorts) -> Steps[None]:
        grid, end = self.grid, self.grid.margin + self.grid.length
        _carry_over(grid, slab, self.table, self.rises[-1] if self.rises else 0, table)
        self.table, work = table, len(slab.far) // 2 + len(slab.near)
        work += _WORK_PER_ROW * len(slab.previous_row)
        num_blocks = 1 + 4 * WORK_PER_STEP // work
        for first in range(grid.margin, end, WIDE_LANES * num_blocks):
            last = min(first + WIDE_LANES * num_blocks, end)
            _fill_blocks(grid, slab, self.gain, table, self.scratch, first, last)
            yield work * (last - first) // WIDE_LANES
        self.rises.append(int(table[grid.length : end].max()))

    def final_value(self, last_slab: Slab) -> int:
        """Return the value at the destination."""
        row, step = _end_of(self.grid, last_slab)
        at = row * self.grid.stride + self.grid.margin + step - last_slab.start
        return sum(self.rises[:-1]) + int(self.table[at])


def new_table(grid: TimeGrid, slab: Slab) -> Shorts:
    return new_aligned((len(slab.previous_row) * grid.stride,), np.int16)


def count_services(grid: TimeGrid, slabs: list[Slab], tables: list[Shorts]) -> Ints:
    """Return how often the longest path serves each node."""
    services, (row, step) = np.zeros(len(grid.first_step), np.int64), _end_of(grid, slabs[-1])
    for slab, table in zip(slabs[::-1], tables[::-1], strict=True):
        row, step = _backtrack(grid, slab, table, row, step, services)
    return services


def _end_of(grid: TimeGrid, last_slab: Slab) -> tuple[int, int]:
    position = last_slab.nodes.searchsorted(DESTINATION)
    return int(last_slab.first_row[position]), int(grid.last_step[DESTINATION])


@kernel
def _carry_over(grid: TimeGrid, slab: Slab, before: Shorts, rise: int, table: Shorts) -> None:
    """Copy the end of the last table into the margin of this one, less the `rise`."""
    lowest, shift = fill_wide(np.int16(FLOOR + max(rise, 0))), fill_wide(np.int16(-rise))
    first = HUB
    for end in slab.first_row:
        for row in range(first, end):
            # Only near arcs come from a subset that is not empty.
            needed, old = grid.margin if row == first else grid.near_margin, slab.previous_row[row]
            for at in range(grid.margin - needed, grid.margin, WIDE_LANES):
                values = fill_wide(np.int16(FLOOR))
                if old != NONE:
                    values = load(before, old * grid.stride + grid.length + at)
                    values = maximum(values, lowest) + shift
                store(table, row * grid.stride + at, values)
        first = end
    for at in range(0, grid.stride, WIDE_LANES):
        store(table, CLOSED * grid.stride + at, fill_wide(table[HUB * grid.stride]))


@kernel
def _fill_blocks(
    grid: TimeGrid, slab: Slab, gain: Shorts, table: Shorts, scratch: Shorts, first: int, end: int
) -> None:
    for at in range(first, end, WIDE_LANES):
        step, hub = slab.start + at - grid.margin, fill_wide(table[at - 1])
        for head in range(len(slab.nodes)):
            node, rows = slab.nodes[head], (slab.first_row[head], slab.first_row[head + 1])
            opens, closes = grid.first_step[node] - step, grid.last_step[node] - step
            if opens < WIDE_LANES and closes >= 0:
                _arrive(slab, head, table, at, scratch)
                earned, floor = fill_wide(gain[node]), fill_wide(np.int16(FLOOR))
                for row in range(*rows):
                    served = load(scratch, (row - rows[0]) * WIDE_LANES) + earned
                    store(table, row * grid.stride + at, maximum(served, floor))
            if opens > 0 or closes < WIDE_LANES - 1:
                for row in range(*rows):
                    _apply_window(table, row * grid.stride + at, opens, closes)
            hub = maximum(hub, load(table, rows[0] * grid.stride + at))
        store(table, HUB * grid.stride + at, hub)


@inline
def _arrive(slab: Slab, head: int, table: Shorts, at: int, best: Shorts) -> None:
    """Put into `best`, for each subset of a node's ng-set, the best value through any arc."""
    num_subsets = slab.first_row[head + 1] - slab.first_row[head]
    from_far = fill_wide(np.int16(FLOOR))
    for index in range(slab.first_far[head], slab.first_far[head + 1]):
        arc = slab.far[index]
        from_far = maximum(from_far, load(table, at + arc.offset) + fill_wide(arc.gain))
    for subset in range(num_subsets):
        store(best, subset * WIDE_LANES, from_far)
    for index in range(slab.first_near[head], slab.first_near[head + 1]):
        arc = slab.near[index]
        through = load(table, at + arc.offset) + fill_wide(arc.gain)
        store(best, arc.subset * WIDE_LANES, maximum(load(best, arc.subset * WIDE_LANES), through))
    # A path that has served none of a subset has served none of a smaller one.
    bit = 1
    while bit < num_subsets:
        subset = bit
        while subset < num_subsets:
            smaller = (subset - bit) * WIDE_LANES
            store(best, smaller, maximum(load(best, smaller), load(best, subset * WIDE_LANES)))
            subset = (subset + 1) | bit
        bit *= 2


@inline
def _apply_window(table: Shorts, at: int, opens: int, closes: int) -> None:
    """Nothing has ended before the lane `opens`, and nothing more ends after the lane `closes`."""
    if opens >= WIDE_LANES or closes < 0:
        store(table, at, fill_wide(table[at - 1]))
        return
    for lane in range(opens):
        table[at + lane] = FLOOR
    for lane in range(closes + 1, WIDE_LANES):
        table[at + lane] = table[at + closes]


@kernel
def _backtrack(
    grid: TimeGrid, slab: Slab, table: Shorts, row: int, step: int, services: Ints
) -> tuple[int, int]:
    """Follow the longest path back from a row and step. Return where it left the slab before."""
    while step >= slab.start:
        at, head = grid.margin + step - slab.start, 0
        while head < len(slab.nodes) and not _leads_to(grid, slab, table, head, row, at):
            head += 1
        if head == len(slab.nodes) or step < grid.first_step[slab.nodes[head]]:
            row, step = HUB, step - 1
            continue
        node, row = slab.nodes[head], max(row, slab.first_row[head])
        if step > grid.last_step[node]:
            step = grid.last_step[node]
            continue
        services[node] += 1
        subset = row - slab.first_row[head]
        far, far_tail = _best_arc(slab.far, slab.first_far, head, subset, table, at)
        near, near_tail = _best_arc(slab.near, slab.first_near, head, subset, table, at)
        tail = near_tail if near > far else far_tail
        row, step = tail // grid.stride, slab.start + tail % grid.stride - grid.margin
        if row == CLOSED:
            row, step = HUB, slab.start - grid.margin
    return max(slab.previous_row[row], HUB), step


@inline
def _leads_to(grid: TimeGrid, slab: Slab, table: Shorts, head: int, row: int, at: int) -> bool:
    """Return whether a row is this node's, or is the hub and has its value from this node."""
    if row == HUB:
        return bool(table[slab.first_row[head] * grid.stride + at] >= table[at])
    return bool(row < slab.first_row[head + 1])


@inline
def _best_arc(
    arcs: SlabArcs, first_arc: Ints, head: int, subset: int, table: Shorts, at: int
) -> tuple[int, int]:
    """Return the best value through one list's arcs, and the index of its tail in the table."""
    best, tail = 2 * FLOOR, 0
    for index in range(first_arc[head], first_arc[head + 1]):
        arc = arcs[index]
        if arc.subset & subset == subset and table[at + arc.offset] + arc.gain > best:
            best, tail = table[at + arc.offset] + arc.gain, at + arc.offset
    return best, tail
