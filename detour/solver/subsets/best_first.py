"""The exact step: a best-first search back through the table, from the end depot to the origin.

A label is the end of a route, from one lane on. Its bound is its own exact loss plus the lane's,
and it can be on time only if its latest start is not before the lane's earliest. Bounds never fall
as a label is extended, so the first label to reach the origin is the best route in the table.

The labels of one lane are thus taken in order of rising loss, and each is dominated unless it may
start later than all before it. The lane's start is raised to say so, which spoils the table.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from detour.solver.heap import pop, push
from detour.solver.incumbent import WORK_PER_STEP, Incumbent, Steps
from detour.solver.jit import IntGrid, inline, kernel
from detour.solver.jit.vectors import LANES
from detour.solver.preprocessing.reduced_problem import NONE, SOURCE, WORST
from detour.solver.subsets.blocks import Blocks
from detour.solver.subsets.losses import LARGEST, Losses
from detour.solver.subsets.table import ENDS, SubsetTable, count_sets

_LABEL = np.dtype(
    [
        ("loss", "i8"),
        ("latest_s", "i4"),
        ("cell", "i4"),
        ("lane", "i4"),
        ("node", "i4"),
        ("parent", "i4"),  # the label of the next node
    ],
    align=True,
)
_BYTES_PER_LABEL = _LABEL.itemsize + 16
_LABELS_PER_CELL = 100


class _Queue(NamedTuple):
    labels: Annotated[NDArray[np.void], _LABEL, 1]
    heap: IntGrid
    """The labels that wait, by their bounds."""
    limit: int
    """Only a route with less loss than this matters."""


def submit_best_route(
    incumbent: Incumbent, losses: Losses, blocks: Blocks, table: SubsetTable, memory_bytes: int
) -> Steps[int]:
    """Return a bound on the profit of the table's routes if room ran out, or else `WORST`."""
    size = min(_LABELS_PER_CELL * table.counters["cells"].item(), memory_bytes // _BYTES_PER_LABEL)
    size += count_sets(table) + blocks.node.size  # Each set may end a route.
    limit = losses.ideal - incumbent.threshold
    queue = _Queue(np.empty(size, _LABEL), np.empty((size, 2), np.int64), limit)
    nodes, parents, count, waiting = queue.labels["node"], queue.labels["parent"], 0, 0
    while True:
        count, waiting, work = _search(losses, blocks, table, queue, count, waiting)
        if not waiting:
            return WORST
        least, label = queue.heap[0].tolist()
        if nodes[label] == losses.origin:
            stops, label = [], parents[label]
            while parents[label]:  # The last before the root is the end depot.
                stops.append(nodes.item(label))
                label = parents[label]
            incumbent.submit(stops if losses.origin == SOURCE else stops[::-1])
            return WORST
        if count + blocks.node.size > size:
            return int(losses.ideal - least)
        yield work


@kernel
def _search(
    losses: Losses, blocks: Blocks, table: SubsetTable, queue: _Queue, count: int, waiting: int
) -> tuple[int, int, int]:
    """Extend labels until the best is at the origin, or room runs out; with none, start afresh.

    Return the new `count` of labels, how many are `waiting`, and the work.
    """
    work = 0
    if not count:
        root = queue.labels[0]
        root.loss, root.latest_s, root.node, root.parent = 0, LARGEST, NONE, 0
        count, waiting = _extend(losses, blocks, table, queue, 0, 1, 0)
    while waiting and work < WORK_PER_STEP and count + blocks.node.size <= len(queue.labels):
        index = queue.heap[0, 1]
        label = queue.labels[index]
        if label.node == losses.origin:
            break
        waiting, work = pop(queue.heap, waiting), work + 100
        if label.latest_s >= table.start_s[label.cell, label.lane]:
            table.start_s[label.cell, label.lane] = label.latest_s + 1
            count, waiting = _extend(losses, blocks, table, queue, index, count, waiting)
            work += 600
    return count, waiting, work


@inline
def _extend(
    losses: Losses,
    blocks: Blocks,
    table: SubsetTable,
    queue: _Queue,
    parent: int,
    count: int,
    waiting: int,
) -> tuple[int, int]:
    """Put before a label each lane that may precede it. Those of `ENDS` precede the root, 0."""
    head = queue.labels[parent]
    cell = table.sets[table.cells[head.cell].parent if parent else ENDS].first_cell
    while cell != NONE:
        for lane in range(LANES):
            if table.loss[cell, lane] == LARGEST:
                continue
            node = blocks.node[table.cells[cell].block, lane]
            loss, latest_s = head.loss, losses.latest_s[node]
            if parent:
                loss += losses.loss[node, head.node]
                latest_s = min(latest_s, head.latest_s - losses.step_s[node, head.node])
            else:
                served = table.sets[table.cells[cell].parent].served
                for request in range(len(losses.gain)):
                    loss += losses.gain[request] * (~served >> request & 1)
            bound = loss + table.loss[cell, lane] * losses.unit
            if bound < queue.limit and latest_s >= table.start_s[cell, lane]:
                new = queue.labels[count]
                new.loss, new.latest_s, new.parent = loss, latest_s, parent
                new.cell, new.lane, new.node = cell, lane, node
                count, waiting = count + 1, push(queue.heap, waiting, bound, count)
        cell = table.cells[cell].next
    return count, waiting
