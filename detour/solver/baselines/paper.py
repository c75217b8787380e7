"""Figure 2 of Liao and Hsu (2013): one state, the most profitable, for each request and spot.

It is a heuristic, as a state that earns less may have more time or more requests left.
"""

from typing import NamedTuple

import numpy as np

from detour.core.algorithms import Algorithm
from detour.core.network import Network
from detour.solver.jit import Ints, LinkGrid, inline, kernel
from detour.solver.outcome import Limits, Outcome
from detour.solver.preprocessing.reduced_problem import (
    DESTINATION,
    SOURCE,
    WORST,
    ReducedProblem,
    count_requests,
    step_cost,
    step_s,
)
from detour.solver.preprocessing.reduction import reduce
from detour.solver.problem import Requests, Worker

_STEPS_PER_CALL = 200_000


class _NodeStates(NamedTuple):
    """By node: its best path so far. `queue` is a ring of the nodes still to extend."""

    path: LinkGrid
    length: Ints
    profit: Ints
    start_s: Ints
    is_queued: Ints
    queue: Ints
    served_at: Ints
    """By request: the last turn at which it was on the path being extended."""


def plan(
    network: Network, requests: Requests, worker: Worker, algorithm: Algorithm, limits: Limits
) -> Outcome:
    reduction = reduce(network, requests, worker)
    num_nodes = len(reduction.problem.place)
    paths = np.empty((num_nodes, count_requests(reduction.problem)), np.int32)
    states = _NodeStates(paths, *np.zeros((6, num_nodes), np.int64))
    states.profit[DESTINATION:] = WORST
    turn, end = 0, 1
    while turn < end:
        turn, end = _run(reduction.problem, states, turn, end)
        has_plan = states.profit[DESTINATION] > WORST
        if has_plan and limits.is_over():
            break
    if not has_plan:
        return Outcome(None)
    return Outcome(reduction.visits(paths[DESTINATION, : states.length[DESTINATION] - 1].tolist()))


@kernel
def _run(problem: ReducedProblem, states: _NodeStates, turn: int, end: int) -> tuple[int, int]:
    """Extend some queued states, and return the new ends of the queue."""
    num_nodes = len(problem.place)
    last_turn = turn + 1 + _STEPS_PER_CALL // num_nodes
    while turn < min(end, last_turn):
        node = states.queue[turn % num_nodes]
        states.is_queued[node] = False
        turn += 1
        for position in range(states.length[node]):
            states.served_at[problem.request[states.path[node, position]]] = turn
        for following in range(SOURCE + 1, num_nodes):
            is_served = states.served_at[problem.request[following]] == turn
            if is_served or not _improve(problem, states, node, following):
                continue
            if following != DESTINATION and not states.is_queued[following]:
                states.is_queued[following] = True
                states.queue[end % num_nodes] = following
                end += 1
    return turn, end


@inline
def _improve(problem: ReducedProblem, states: _NodeStates, node: int, following: int) -> bool:
    """Replace the state at `following` if the one at `node` leads to a better one in time."""
    start_s = max(
        states.start_s[node] + step_s(problem, node, following), problem.earliest_s[following]
    )
    profit = states.profit[node] + problem.reward[following] - step_cost(problem, node, following)
    if start_s > problem.latest_s[following] or profit <= states.profit[following]:
        return False
    length = states.length[node]
    for position in range(length):
        states.path[following, position] = states.path[node, position]
    states.path[following, length] = following
    states.length[following] = length + 1
    states.profit[following], states.start_s[following] = profit, start_s
    return True
