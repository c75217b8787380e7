"""A quick bound for any size: time has a price, and a route is relaxed to a tree.

With a price on each second in place of the deadline, an arc weighs its cost plus its time. A route
must enter every set of nodes that holds all those of a served request, but not the source. Dual
ascent grows such sets around each request. It pays for their growth from the request's reward, and
takes as much off every arc that enters them, until the reward is spent or the source is reached.
As no weight falls below 0, no plan earns more than the unspent rewards plus the horizon's price.

The method is from Wong, "A Dual Ascent Approach for Steiner Tree Problems on a Directed Graph",
Mathematical Programming 28, 1984.
"""

from typing import NamedTuple

import numpy as np

from detour.solver.heap import pop, push
from detour.solver.incumbent import WORK_PER_STEP, Steps
from detour.solver.jit import Flags, IntGrid, Ints, LinkGrid, inline, kernel
from detour.solver.preprocessing.reduced_problem import (
    DESTINATION,
    NONE,
    SOURCE,
    WORST,
    ReducedProblem,
)

_SET_SIZES = (2, 6, 14, 32, 72, 160, 360)
"""All sets grow to one size before any grows to the next, as small sets use up few arcs."""


class _Ascent(NamedTuple):
    # By head, and by each of its arcs.
    tail: LinkGrid
    weight: IntGrid
    # By request.
    first_node: Ints
    unspent: Ints
    is_done: Flags
    # By node.
    is_rooted: Flags
    """Whether arcs of weight 0 lead here from the source."""
    distance: Ints
    onward: Ints
    """The next node on the lightest path to the request."""
    # Scratch space.
    members: Ints
    heap: IntGrid


def run_dual_ascent(problem: ReducedProblem, tail: LinkGrid, weight: IntGrid) -> Steps[int]:
    """Return a bound on any route's rewards less its arcs' weights, which this lowers in place."""
    num_nodes, unspent = len(tail), np.maximum(problem.reward[problem.first_node[:-1]], 0)
    unspent[DESTINATION] = -WORST  # It must be reached at any price.
    ascent = _Ascent(
        tail=tail,
        weight=weight,
        first_node=problem.first_node,
        unspent=unspent,
        is_done=unspent == 0,
        is_rooted=np.arange(num_nodes) == SOURCE,
        distance=np.full(num_nodes, -WORST),
        onward=np.empty(num_nodes, np.int64),
        members=np.empty(num_nodes, np.int64),
        heap=np.empty((tail.size + num_nodes + 1, 2), np.int64),
    )
    for size in (*_SET_SIZES, num_nodes):
        # Beyond the listed sizes, only the destination's set grows.
        request, end = DESTINATION, len(unspent) if size in _SET_SIZES else DESTINATION + 1
        while request < end:
            request, work = _grow_sets(ascent, request, end, size)
            yield work
    return int(unspent.sum()) + WORST


@kernel
def _grow_sets(ascent: _Ascent, request: int, end: int, size: int) -> tuple[int, int]:
    """Grow some requests' sets by up to `size` nodes. Return the next request and the work."""
    work = 0
    while request < end and work < WORK_PER_STEP:
        if not ascent.is_done[request]:
            radius, count, num_waiting = _find_members(ascent, request, size)
            ascent.unspent[request] -= radius
            ascent.is_done[request] |= ascent.unspent[request] == 0
            _lower_weights(ascent, radius, count)
            for index in range(count):
                ascent.distance[ascent.members[index]] = -WORST
            for index in range(num_waiting):
                ascent.distance[ascent.heap[index, 1]] = -WORST
            work += 5 * count * ascent.tail.shape[1]
        request += 1
    return request, work


@inline
def _find_members(ascent: _Ascent, request: int, size: int) -> tuple[int, int, int]:
    """Run Dijkstra's algorithm back from a request. Return its radius and both lists' lengths."""
    radius, count, num_waiting = ascent.unspent[request], 0, 0
    for node in range(ascent.first_node[request], ascent.first_node[request + 1]):
        ascent.distance[node], ascent.onward[node] = 0, NONE
        num_waiting, size = push(ascent.heap, num_waiting, 0, node), size + 1
    while num_waiting:
        distance, head = ascent.heap[0, 0], ascent.heap[0, 1]
        if ascent.is_rooted[head] or count == size:
            radius = distance
            ascent.is_done[request] = ascent.is_rooted[head]
            while ascent.is_done[request] and head != NONE:
                ascent.is_rooted[head], head = True, ascent.onward[head]
            break
        num_waiting = pop(ascent.heap, num_waiting)
        if distance == ascent.distance[head]:
            ascent.members[count], count = head, count + 1
            for arc in range(ascent.tail.shape[1]):
                tail, through = ascent.tail[head, arc], distance + ascent.weight[head, arc]
                if through < radius and through < ascent.distance[tail]:
                    ascent.distance[tail], ascent.onward[tail] = through, head
                    num_waiting = push(ascent.heap, num_waiting, through, tail)
    return radius, count, num_waiting


@inline
def _lower_weights(ascent: _Ascent, radius: int, count: int) -> None:
    """Take off each arc the growth during which its head was in the set and its tail was not."""
    for index in range(count if radius else 0):
        head = ascent.members[index]
        for arc in range(ascent.tail.shape[1]):
            joined = min(ascent.distance[ascent.tail[head, arc]], radius)
            ascent.weight[head, arc] -= max(joined - ascent.distance[head], 0)
