"""Profit restated as a *loss*: how far a plan falls short of an ideal that none can beat.

Each request's cheapest leg in and out are taken off its legs and off its reward. What remains of a
leg's cost is its loss, and what remains of the reward is the request's *gain*, which is lost if the
request is not served. Neither is ever negative, so a route's loss only grows.
"""

from typing import NamedTuple

import numpy as np

from detour.solver.incumbent import Incumbent
from detour.solver.jit import IntGrid, Ints, inline, kernel
from detour.solver.preprocessing.reduced_problem import (
    DESTINATION,
    NUM_DEPOTS,
    SOURCE,
    WORST,
    ReducedProblem,
    step_cost,
    step_s,
)

LARGEST = 1 << 29
"""Stands for never, and for no route. Three such amounts still add up within 32 bits."""


class Losses(NamedTuple):
    origin: int
    """`SOURCE`, or `DESTINATION` if routes run backward, with time counted from the deadline."""
    ideal: int
    """The profit of a plan with no loss."""
    unit: int
    """Counted in this much money, any plan's loss is less than `LARGEST`."""
    # By request.
    gain: Ints
    # By node.
    earliest_s: Ints
    latest_s: Ints
    # By tail and head.
    step_s: IntGrid
    loss: IntGrid


def find_losses(incumbent: Incumbent, origin: int) -> Losses:
    problem, granularity = incumbent.problem, incumbent.granularity
    earliest_s, latest_s, num_nodes = problem.earliest_s, problem.latest_s, len(problem.place)
    if origin == DESTINATION:
        horizon_s = latest_s[DESTINATION]
        earliest_s, latest_s = horizon_s - latest_s, horizon_s - earliest_s
    by_request = np.empty((3, len(incumbent.reward)), np.int64)
    legs = np.empty((2, num_nodes, num_nodes), np.int64)
    arrays = by_request[0], earliest_s, latest_s, legs[0], legs[1]
    ideal, largest = _fill_losses(
        problem, Losses(origin, 0, 0, *arrays), by_request[1], by_request[2]
    )
    most = 4 * len(incumbent.reward) * largest
    return Losses(origin, ideal, granularity * (1 + most // granularity // LARGEST), *arrays)


@kernel
def _fill_losses(
    problem: ReducedProblem, losses: Losses, leg_in: Ints, leg_out: Ints
) -> tuple[int, int]:
    """Return the ideal profit, and the largest reward plus the largest cost, whatever the sign."""
    request, num_nodes = problem.request, len(problem.place)
    ideal = most_reward = most_cost = 0
    for node in range(num_nodes):
        leg_in[request[node]] = problem.reward[node]
        most_reward = max(most_reward, abs(problem.reward[node]))
    for tail in range(num_nodes):
        for head in range(num_nodes):
            most_cost = max(most_cost, abs(step_cost(problem, tail, head)))
            leg_in[request[head]] = min(leg_in[request[head]], _arc_cost(problem, tail, head))
    for own in range(len(leg_in)):
        nodes = range(problem.first_node[own], problem.first_node[own + 1])
        least = spare = problem.reward[problem.first_node[own]] - leg_in[own]
        for tail in nodes:
            for head in range(num_nodes):
                least = min(least, _arc_cost(problem, tail, head) - leg_in[request[head]])
        leg_out[own], ideal = least, ideal + spare - least
        losses.gain[own] = spare - least if own >= NUM_DEPOTS else 0
    for tail in range(num_nodes):
        for head in range(num_nodes):
            row, column = (tail, head) if losses.origin == SOURCE else (head, tail)
            cost = _arc_cost(problem, tail, head)
            losses.step_s[row, column] = LARGEST if cost == -WORST else step_s(problem, tail, head)
            losses.loss[row, column] = cost - leg_in[request[head]] - leg_out[request[tail]]
    return ideal, most_reward + most_cost


@inline
def _arc_cost(problem: ReducedProblem, tail: int, head: int) -> int:
    is_late = problem.earliest_s[tail] + step_s(problem, tail, head) > problem.latest_s[head]
    is_same = problem.request[tail] == problem.request[head]
    return -WORST if is_late or is_same else step_cost(problem, tail, head)
