"""Projections: the problem with only some of its requests, whose table is far smaller.

The other requests count as served at no loss, and a leg may pass through their nodes where that is
quicker or cheaper. Any plan, with its stops at them left out, is then a route of the projection
that is no later and loses no more. That holds without the triangle inequality.
"""

from typing import NamedTuple

import numpy as np

from detour.solver.incumbent import Incumbent, Steps
from detour.solver.jit import kernel
from detour.solver.jit.vectors import LANES, Vectors, fill, load, minimum, new_aligned, store
from detour.solver.preprocessing.reduced_problem import DESTINATION, NONE, NUM_DEPOTS
from detour.solver.subsets.blocks import DEPOTS, Blocks
from detour.solver.subsets.table import SubsetTable, new_table

_LEAST_DETOUR_LEGS = 0.2


class Projection(NamedTuple):
    """A projection and its table, which bounds the rest of a route in the opposite direction."""

    requests: int
    """A bit for each depot and each of its requests. Every plan that matters serves them all."""
    blocks: Blocks
    table: SubsetTable


def no_projection(blocks: Blocks, origin: int) -> Projection:
    """Return one with no requests, for routes from `origin`. It bounds nothing."""
    return Projection(DEPOTS, blocks, new_table(blocks, DESTINATION - origin, 1))


def project(blocks: Blocks, requests: int) -> Steps[Blocks]:
    """Run Floyd and Warshall's method through the nodes of the requests that are left out."""
    step_s, loss = new_aligned((2, *blocks.loss.shape), np.int32)
    step_s[:], loss[:] = blocks.step_s, blocks.loss
    for block, request in enumerate(blocks.request.tolist()):
        if not requests >> request & 1:
            yield _bypass(step_s, blocks.node, block) + _bypass(loss, blocks.node, block)
    return blocks._replace(requests=requests, step_s=step_s, loss=loss)


def rank_requests(incumbent: Incumbent) -> list[int]:
    """Return the incumbent's requests, first those that a projection can least do without.

    Such a request is far off the way, so it adds much to the bound. Or it has a short window, so it
    adds few sets. They are found by taking the others out of the route, one by one.
    """
    problem, nodes = incumbent.problem, incumbent.nodes
    if nodes is None:
        return []
    places, requests = problem.place[nodes], problem.request[nodes].tolist()
    cost = problem.cost[places].take(places, axis=1).tolist()
    window_s = ((problem.latest_s - problem.earliest_s + 1)[nodes]).tolist()
    least = _LEAST_DETOUR_LEGS * np.abs(incumbent.leg_costs(nodes)).mean().item() + 1
    route, removed = list(range(len(nodes))), []
    while len(route) > NUM_DEPOTS:
        _, stop = min(
            ((max(cost[a][b] + cost[b][c] - cost[a][c], 0) + least) / window_s[b], b)
            for a, b, c in zip(route, route[1:], route[2:], strict=False)
        )
        route.remove(stop)
        removed.append(requests[stop])
    return removed[::-1]


@kernel
def _bypass(legs: Vectors, node: Vectors, block: int) -> int:
    """Shorten every leg that is shorter through a node of this block, and return the work done."""
    work = 0
    for lane in range(LANES):
        if node[block, lane] == NONE:
            break
        onward, work = node[block, lane] * len(node), work + len(legs)
        for first in range(0, len(legs), len(node)):
            there = fill(legs[first + block, lane])
            for head in range(len(node)):
                through = there + load(legs, onward + head)
                store(legs, first + head, minimum(load(legs, first + head), through))
    return work
