"""The states of one slab: each node's ng-set, and a row of the table for each subset of it.

Any ng-sets give a valid bound. A node's are the requests with which it would cycle most profitably.
"""

from typing import NamedTuple

import numpy as np

from detour.solver.jit import Floats, IntGrid, Ints, inline, kernel
from detour.solver.jit.vectors import WIDE_LANES
from detour.solver.preprocessing.reduced_problem import NONE, SOURCE, ReducedProblem
from detour.solver.time_indexed.grid import Nearest, TimeGrid

HUB, CLOSED, FIRST_NODE_ROW = 0, 1, 2
"""The hub's row, and one for all the nodes that closed before the slab's margin."""
_RADIUS = 0.9
"""The longest leg from a member, in intervals."""
_CANDIDATES_PER_MEMBER = 3


class SlabStates(NamedTuple):
    start: int
    """The slab's first step."""
    nodes: Ints
    """Those that can be served in the slab or its margin."""
    first_at: Ints
    """By place: the first of its `nodes`, or `NONE`."""
    # By node, for all the problem's nodes.
    next_at: Ints
    """The next of `nodes` at the same place."""
    members: IntGrid
    size: Ints
    row: Ints
    """The row of the empty subset, or `NONE`. A subset's row is this plus a bit for each member."""


def initial_states(problem: ReducedProblem) -> SlabStates:
    """Return the states before the first slab, where the source has the hub's value."""
    states = _new_states(problem, 0, np.array([SOURCE]), 0)
    states.row[SOURCE] = HUB
    return states


def choose_states(
    problem: ReducedProblem,
    grid: TimeGrid,
    nearest: Nearest,
    before: SlabStates,
    start: int,
    nodes: Ints,
    worth_s: Floats,
    ng_size: int,
) -> tuple[SlabStates, Ints]:
    """Return a slab's states, and for each of its rows the one that it continues, or `NONE`.

    `worth_s` is the travel that each request's reduced reward pays for, or minus infinity for a
    request that is not worth remembering.
    """
    states = _new_states(problem, start, nodes, ng_size)
    previous_row = np.full(FIRST_NODE_ROW + (len(nodes) << ng_size), HUB)
    seen_by, scores = np.full(len(worth_s), NONE), np.empty(ng_size)
    num_rows = _fill_states(
        problem, grid, nearest, before, states, worth_s, seen_by, scores, previous_row
    )
    return states, previous_row[:num_rows].copy()


def _new_states(problem: ReducedProblem, start: int, nodes: Ints, ng_size: int) -> SlabStates:
    num_nodes = len(problem.place)
    next_at, row = np.full((2, num_nodes), NONE)
    first_at, members = np.full(len(problem.cost), NONE), np.empty((num_nodes, ng_size), np.int64)
    return SlabStates(start, nodes, first_at, next_at, members, np.zeros(num_nodes, np.int64), row)


@kernel
def _fill_states(
    problem: ReducedProblem,
    grid: TimeGrid,
    nearest: Nearest,
    before: SlabStates,
    states: SlabStates,
    worth_s: Floats,
    seen_by: Ints,
    scores: Floats,
    previous_row: Ints,
) -> int:
    for node in states.nodes:
        place = problem.place[node]
        states.next_at[node], states.first_at[place] = states.first_at[place], node
    num_rows = FIRST_NODE_ROW
    for node in states.nodes:
        _choose_members(problem, grid, nearest, states, node, worth_s, seen_by, scores)
        states.row[node] = num_rows
        _continue_rows(before, states, node, previous_row)
        num_rows += 1 << states.size[node]
    return num_rows


@inline
def _choose_members(
    problem: ReducedProblem,
    grid: TimeGrid,
    nearest: Nearest,
    states: SlabStates,
    node: int,
    worth_s: Floats,
    seen_by: Ints,
    scores: Floats,
) -> None:
    """Keep the best of the nearest few requests that are open along with the node."""
    place, left = problem.place[node], _CANDIDATES_PER_MEMBER * len(scores)
    opens = max(grid.first_step[node], states.start)
    closes = min(grid.last_step[node], states.start + grid.length)
    seen_by[problem.request[node]] = node
    for rank in range(nearest.place.shape[1]):
        leg_s, other = nearest.leg_s[place, rank], states.first_at[nearest.place[place, rank]]
        if left <= 0 or leg_s > _RADIUS * grid.interval_s:
            break
        while other != NONE:
            request = problem.request[other]
            overlap = min(closes, grid.last_step[other]) - max(opens, grid.first_step[other])
            if overlap >= WIDE_LANES and seen_by[request] != node and worth_s[request] > -np.inf:
                seen_by[request], left = node, left - 1
                _insert_member(states, node, request, worth_s[request] - leg_s, scores)
            other = states.next_at[other]


@inline
def _insert_member(
    states: SlabStates, node: int, request: int, score: float, scores: Floats
) -> None:
    """Keep the members in order of score, and drop the last if there are too many."""
    at = states.size[node]
    if at == len(scores) and score <= scores[at - 1]:
        return
    at = min(at, len(scores) - 1)
    states.size[node] = at + 1
    while at and scores[at - 1] < score:
        scores[at], states.members[node, at] = scores[at - 1], states.members[node, at - 1]
        at -= 1
    scores[at], states.members[node, at] = score, request


@inline
def _continue_rows(before: SlabStates, states: SlabStates, node: int, previous_row: Ints) -> None:
    """Let each subset continue the part of it that the node's last ng-set held."""
    first = states.row[node]
    previous_row[first] = before.row[node]
    for member in range(states.size[node]):
        bit = 0
        for old in range(before.size[node]):
            if before.members[node, old] == states.members[node, member]:
                bit = 1 << old
        for row in range(first, first + (1 << member)):
            previous_row[row + (1 << member)] = previous_row[row] + bit
