"""The graph of one slab, with its arcs as offsets into the slab's table.

An arc leads to the largest subset of its head's ng-set that it allows, and so to all within that.
A *near* arc may lead to any subset. A *far* one always leads to the whole set.
"""

from collections.abc import Iterable
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from detour.solver.incumbent import WORK_PER_STEP, Steps
from detour.solver.jit import Flags, Floats, Ints, inline, kernel
from detour.solver.preprocessing.reduced_problem import (
    DESTINATION,
    NONE,
    NUM_DEPOTS,
    ReducedProblem,
)
from detour.solver.time_indexed.grid import MOST_LOSS, Nearest, TimeGrid, to_steps
from detour.solver.time_indexed.ng_sets import (
    CLOSED,
    HUB,
    SlabStates,
    choose_states,
    initial_states,
)

_ARC = np.dtype([("offset", "i4"), ("gain", "i2"), ("subset", "i2")])
"""`offset` is the start of its tail's row less its steps, which include the head's service."""
SlabArcs = Annotated[NDArray[np.void], _ARC, 1]
NUM_HUB_ARCS = 2
"""A node's last far arcs are those from the rows `HUB` and `CLOSED`."""
_NEAR_ARCS_PER_ROW = 40
"""Should there be more, the rest forget what was served, and so are far."""
_WORK_PER_ARC, _WORK_PER_NODE = 12, 600


class Slab(NamedTuple):
    start: int
    nodes: Ints
    # By position in `nodes`, and one beyond.
    first_row: Ints
    first_near: Ints
    first_far: Ints
    near: SlabArcs
    far: SlabArcs
    previous_row: Ints


class GraphDetail(NamedTuple):
    """How closely a graph follows the problem."""

    ng_size: int
    num_tails: int
    """The most that a node lists."""
    is_relaxation: bool
    """If not, the hub is as far as can be, and only the useful requests are served."""


class SlabBuilder:
    """Builds the slabs of one graph, in order."""

    def __init__(
        self, problem: ReducedProblem, grid: TimeGrid, nearest: Nearest, detail: GraphDetail
    ):
        self.problem, self.grid, self.nearest, self.detail = problem, grid, nearest, detail
        self.states, self.start = initial_states(problem), 0

    def build_all(
        self, assessments: Iterable[tuple[Flags, Floats]], max_bytes: int
    ) -> Steps[list[Slab]]:
        """Return all slabs, or none if they and their tables take more than `max_bytes`."""
        slabs = []
        for is_useful, worth_s in assessments:
            if not (slab := (yield from self.build_next(is_useful, worth_s, max_bytes))):
                return []
            slabs.append(slab._replace(near=slab.near.copy(), far=slab.far.copy()))
            max_bytes -= sum(part.nbytes for part in slab[1:])
            max_bytes -= 2 * self.grid.stride * len(slab.previous_row)
        return slabs

    def build_next(self, is_useful: Flags, worth_s: Floats, max_bytes: int) -> Steps[Slab | None]:
        """Return the next slab, or None if it and its table might take more than `max_bytes`."""
        problem, grid, detail, start = self.problem, self.grid, self.detail, self.start
        is_open = (grid.first_step < start + grid.length) & (grid.last_step >= start - grid.margin)
        is_open[NUM_DEPOTS:] &= (is_useful | detail.is_relaxation)[problem.request[NUM_DEPOTS:]]
        (nodes,) = is_open.nonzero()
        num_far = len(nodes) * (detail.num_tails + NUM_HUB_ARCS)
        most_rows = len(nodes) << detail.ng_size
        most_bytes = _ARC.itemsize * (num_far + _NEAR_ARCS_PER_ROW * most_rows)
        if most_bytes + 2 * grid.stride * most_rows > min(max_bytes, 2**31):
            return None
        states, previous_row = choose_states(
            problem, grid, self.nearest, self.states, start, nodes, worth_s, detail.ng_size
        )
        self.states, self.start = states, start + grid.length
        yield _WORK_PER_NODE * len(nodes) + 10 * len(problem.place)

        first_row = np.append(states.row[nodes], len(previous_row))
        first_near, first_far = np.zeros((2, len(nodes) + 1), np.int64)
        near, far = np.empty(_NEAR_ARCS_PER_ROW * len(previous_row), _ARC), np.empty(num_far, _ARC)
        slab = Slab(start, nodes, first_row, first_near, first_far, near, far, previous_row)
        bit, head = np.zeros(len(worth_s), np.int64), 0
        while head < len(nodes):
            head, work = _list_arcs(problem, grid, self.nearest, detail, states, slab, bit, head)
            yield work
        return slab._replace(near=near[: first_near[-1]], far=far[: first_far[-1]])


@kernel
def _list_arcs(
    problem: ReducedProblem,
    grid: TimeGrid,
    nearest: Nearest,
    detail: GraphDetail,
    states: SlabStates,
    slab: Slab,
    bit: Ints,
    head: int,
) -> tuple[int, int]:
    """List the arcs into some nodes from position `head` on. Return the next one and the work.

    `bit` gives each request's bit in the head's ng-set, and is all 0 in between.
    """
    work = 0
    while head < len(slab.nodes) and work < 4 * WORK_PER_STEP:
        node = slab.nodes[head]
        num_near, num_far = slab.first_near[head], slab.first_far[head]
        if grid.last_step[node] >= slab.start:
            for member in range(states.size[node]):
                bit[states.members[node, member]] = 1 << member
            num_near, num_far = _list_tails(problem, grid, nearest, detail, states, slab, bit, head)
            for member in range(states.size[node]):
                bit[states.members[node, member]] = 0
        work += _WORK_PER_ARC * (num_near - slab.first_near[head] + num_far - slab.first_far[head])
        head += 1
        slab.first_near[head], slab.first_far[head] = num_near, num_far
    return head, work


@inline
def _list_tails(
    problem: ReducedProblem,
    grid: TimeGrid,
    nearest: Nearest,
    detail: GraphDetail,
    states: SlabStates,
    slab: Slab,
    bit: Ints,
    head: int,
) -> tuple[int, int]:
    """Add the arcs from a node's nearest tails, and from the hub. Return the lists' new lengths."""
    node, num_near, num_far = slab.nodes[head], slab.first_near[head], slab.first_far[head]
    place, request = problem.place[node], problem.request[node]
    whole, last = (1 << states.size[node]) - 1, min(grid.last_step[node], slab.start + grid.length)
    service_s = grid.block_s if node == DESTINATION else problem.service_s[node]
    left, steps, rank = detail.num_tails, 0, 0
    for rank in range(nearest.place.shape[1]):
        steps = min(to_steps(grid, service_s + nearest.leg_s[place, rank]), grid.margin)
        tail, gain = states.first_at[nearest.place[place, rank]], nearest.gain[place, rank]
        while tail != NONE and left and steps < grid.margin:
            if grid.first_step[tail] + steps <= last and problem.request[tail] != request:
                offset, left, count = states.row[tail] * grid.stride - steps, left - 1, 0
                if steps <= grid.near_margin and num_near + whole < len(slab.near):
                    subset = whole - bit[problem.request[tail]]
                    _set_arc(slab.near, num_near, offset, gain, subset)
                    count = _keep_memory(grid, states, tail, request, bit, slab.near, num_near)
                    if count == 1 and subset == whole:
                        offset, count = slab.near[num_near].offset, 0
                if not count:
                    _set_arc(slab.far, num_far, offset, gain, whole)
                num_near, num_far = num_near + count, num_far + (not count)
            tail = states.next_at[tail]
        if tail != NONE:
            break
    # No other tail in the slab is quicker or cheaper than this.
    steps = steps if detail.is_relaxation else grid.margin
    _set_arc(slab.far, num_far, HUB * grid.stride - steps, nearest.rest_gain[place, rank], whole)
    loss = min(problem.entry_cost[request] // grid.unit, MOST_LOSS)
    _set_arc(slab.far, num_far + 1, CLOSED * grid.stride, -loss, whole)
    return num_near, num_far + NUM_HUB_ARCS


@inline
def _keep_memory(
    grid: TimeGrid,
    states: SlabStates,
    tail: int,
    request: int,
    bit: Ints,
    arcs: SlabArcs,
    first: int,
) -> int:
    """Make the arc at `first` heed its tail's ng-set. Return how many arcs it has become.

    It must come from a path that has not served the head's `request`. Each member of both ng-sets
    doubles it: a path has not served the member at the head only if it has not at the tail.
    """
    count = 1
    for member in range(states.size[tail]):
        remembered, without = states.members[tail, member], grid.stride << member
        if remembered == request:
            for index in range(first, first + count):
                arcs[index].offset += without
        elif bit[remembered]:
            for index in range(first, first + count):
                arc = arcs[index]
                _set_arc(arcs, index + count, arc.offset + without, arc.gain, arc.subset)
                arc.subset -= bit[remembered]
            count *= 2
    return count


@inline
def _set_arc(arcs: SlabArcs, index: int, offset: int, gain: int, subset: int) -> None:
    arc = arcs[index]
    arc.offset, arc.gain, arc.subset = offset, gain, subset
