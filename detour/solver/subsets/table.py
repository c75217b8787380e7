"""The table: for each set of served requests and each last node, a loss and a start of service.

The loss is the least of any route to that state and the start is the earliest, though no one route
need have both. A *cell* holds them for one set and one block.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from detour.solver.jit import LinkGrid, Links, inline
from detour.solver.jit.vectors import LANES, Vector, Vectors, new_aligned, store
from detour.solver.preprocessing.reduced_problem import NONE
from detour.solver.subsets.blocks import Blocks
from detour.solver.subsets.losses import LARGEST

_SET = np.dtype(
    [
        ("served", "i8"),  # a bit for each request, and for the origin
        ("bound", "i4"),  # no plan through this set has less loss
        ("first_cell", "i4"),
        ("next_with_hash", "i4"),
        ("rest", "i4"),  # the projection's set of the requests that are left to serve
    ],
    align=True,
)
_CELL = np.dtype(
    [
        ("block", "i4"),
        ("parent", "i4"),  # the set before this block's request was served
        ("next", "i4"),  # in its set
    ]
)
_COUNTERS = np.dtype(
    [
        ("sets", "i8"),
        ("cells", "i8"),
        ("next_set", "i8"),  # to extend
        ("layer_end", "i8"),  # the first set that is larger than that one
        ("hash_size", "i8"),
        ("discarded", "i8"),  # the least bound of any set that a layer had no room for
    ]
)
BYTES_PER_CELL = _SET.itemsize + _CELL.itemsize + 8 + 2 * 4 * LANES
ENDS, EMPTY = 0, 1
"""The first two sets: one that collects the cells of the end depot, and the origin's."""


class SubsetTable(NamedTuple):
    sets: Annotated[NDArray[np.void], _SET, 1]
    cells: Annotated[NDArray[np.void], _CELL, 1]
    # By cell.
    loss: Vectors
    """It is `LARGEST` in a lane that no route reaches, or none that can beat the incumbent."""
    start_s: Vectors
    by_hash: Links
    counters: Annotated[NDArray[np.void], _COUNTERS, 1]
    # Scratch space, for one set.
    tails: LinkGrid
    """For each of its lanes: the node's first row in the blocks' legs, its loss and its start."""
    heads: LinkGrid
    """Each block that may come next, and the projection's cell for it or `NONE`."""
    gain: Vectors
    """The gains of the requests that it has not served."""


def new_table(blocks: Blocks, origin: int, num_cells: int) -> SubsetTable:
    """Return a table that holds only the origin. Only the pages that are written use memory."""
    loss, start_s = new_aligned((2, num_cells, LANES), np.int32)
    table = SubsetTable(
        sets=np.empty(num_cells + 1, _SET),
        cells=np.empty(num_cells, _CELL),
        loss=loss,
        start_s=start_s,
        by_hash=np.empty(1 << num_cells.bit_length(), np.int32),
        counters=np.array([(EMPTY + 1, 1, EMPTY, EMPTY, 0, LARGEST)], _COUNTERS),
        tails=np.empty((blocks.node.size, 3), np.int32),
        heads=np.empty((len(blocks.node), 2), np.int32),
        gain=np.empty_like(blocks.gain),
    )
    table.sets[ENDS] = 0, LARGEST, NONE, NONE, NONE
    table.sets[EMPTY] = 1 << origin, 0, 0, NONE, NONE
    table.cells[0], table.loss[0], table.start_s[0] = (origin, NONE, NONE), LARGEST, 0
    table.loss[0, 0] = 0
    return table


def count_sets(table: SubsetTable) -> int:
    return int(table.counters["sets"].item())


@inline
def start_layer(table: SubsetTable, width: int) -> None:
    """Make the newest sets the layer to extend, and discard the poorest if they exceed `width`."""
    counters = table.counters[0]
    first, counters.layer_end = counters.layer_end, counters.sets
    if counters.sets - first > width:
        _discard_poorest(table, first, width)
    # Only as much of the hash table is used as the layer needs, so that it stays in the cache.
    counters.hash_size = 1
    while counters.hash_size < min(8 * min(counters.sets - first, width), len(table.by_hash)):
        counters.hash_size *= 2
    for slot in range(counters.hash_size):
        table.by_hash[slot] = NONE


@inline
def _discard_poorest(table: SubsetTable, first: int, width: int) -> None:
    counters = table.counters[0]
    cutoff, room, step = 0, width, LARGEST
    while step:  # Find the highest cutoff with fewer than `width` bounds below it.
        count = 0
        for index in range(first, counters.sets):
            count += table.sets[index].bound < cutoff + step
        if count < width:
            cutoff, room = cutoff + step, width - count
        step //= 2
    for index in range(first, counters.sets):
        bound = table.sets[index].bound
        room -= bound == cutoff
        if bound > cutoff or (bound == cutoff and room < 0):
            table.sets[index].first_cell = NONE
            counters.discarded = min(counters.discarded, bound)


@inline
def find_set(table: SubsetTable, served: int, rest: int) -> int:
    """Return the set of the next layer that has served these requests, adding it if it is new."""
    counters = table.counters[0]
    slot = served * 0x2545F4914F6CDD1D >> 36 & counters.hash_size - 1
    other: int = table.by_hash[slot]
    while other != NONE:
        if table.sets[other].served == served:
            return other
        other = table.sets[other].next_with_hash
    new = table.sets[counters.sets]
    new.served, new.bound, new.first_cell, new.rest = served, LARGEST, NONE, rest
    new.next_with_hash, table.by_hash[slot] = table.by_hash[slot], counters.sets
    counters.sets += 1
    return int(counters.sets - 1)


@inline
def add_cell(
    table: SubsetTable, into: int, parent: int, block: int, loss: Vector, start_s: Vector
) -> None:
    counters = table.counters[0]
    new = table.cells[counters.cells]
    new.block, new.parent, new.next = block, parent, table.sets[into].first_cell
    store(table.loss, counters.cells, loss)
    store(table.start_s, counters.cells, start_s)
    table.sets[into].first_cell = counters.cells
    counters.cells += 1
