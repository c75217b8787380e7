"""Branch and price, which lowers the bound until it meets the incumbent.

A branch bars a worker from a request, or bars everyone else. Pricing stays one worker's own
problem, and a subproblem in which no request is shared is solved by pricing once.
"""

import heapq
from itertools import count

import numpy as np

from detour.solver.incumbent import Steps
from detour.solver.jit import Flags, FloatGrid, Ints
from detour.solver.problem import Visits
from detour.solver.team.bounds.column_generation import ColumnGeneration, Subproblem
from detour.solver.team.problem import find_first_identical


def branch_and_price(generation: ColumnGeneration, root: Subproblem) -> Steps[None]:
    """Take the subproblem with the highest bound each time, until none can beat the incumbent."""
    incumbent, order = generation.incumbent, count()
    queue = [(-root.bound, 0, root)]
    while queue and not incumbent.rules_out(-queue[0][0]):
        incumbent.bound = min(incumbent.bound, -queue[0][0])
        solved = yield from generation.run(heapq.heappop(queue)[2])
        if incumbent.rules_out(solved.bound) or solved.eligible.sum(axis=0).max(initial=0) <= 1:
            continue
        first_identical = find_first_identical(incumbent.team.workers, solved.eligible)
        _submit_rounded(generation, first_identical)
        shares = _find_shares(generation, first_identical)
        for eligible in _branch(solved.eligible, first_identical, shares):
            heapq.heappush(queue, (-solved.bound, -next(order), solved._replace(eligible=eligible)))
    incumbent.bound = incumbent.value


def _submit_rounded(generation: ColumnGeneration, first_identical: Ints) -> None:
    """Submit the plan that takes the master's heaviest columns first, if all workers get one."""
    columns, team = generation.used, generation.team
    routes: list[Visits | None] = [None if is_late else [] for is_late in team.may_be_late]
    is_free, served = np.ones(len(routes), bool), set[int]()
    heaviest_first = (-generation.weight).argsort(kind="stable")
    for column in heaviest_first[: np.count_nonzero(generation.weight)]:
        visits = columns.visits(column)
        (takers,) = (is_free & (first_identical == columns.worker[column])).nonzero()
        if len(takers) and served.isdisjoint(request for request, _ in visits):
            routes[takers[0]], is_free[takers[0]] = visits, False
            served.update(request for request, _ in visits)
    generation.incumbent.submit(routes)


def _find_shares(generation: ColumnGeneration, first_identical: Ints) -> FloatGrid:
    """Return, by worker and request, the share of its service that the master gives them."""
    columns, shares = generation.used, np.zeros(generation.team.eligible.shape)
    sizes = np.diff(columns.first)
    np.add.at(
        shares, (columns.worker.repeat(sizes), columns.request), generation.weight.repeat(sizes)
    )
    return shares[first_identical] / np.bincount(first_identical)[first_identical, None]


def _branch(eligible: Flags, first_identical: Ints, shares: FloatGrid) -> tuple[Flags, Flags]:
    """Split on the request that is most evenly shared between one worker and the others."""
    balance = np.minimum(shares, shares.sum(axis=0) - shares) + 1e-3 * shares
    balance[~eligible | (eligible.sum(axis=0) <= 1)] = -np.inf
    worker, request = np.unravel_index(balance.argmax(), balance.shape)
    without, alone = eligible.copy(), eligible.copy()
    # Identical workers can swap routes, so if one of them serves it, it may as well be this one.
    without[first_identical == first_identical[worker], request] = False
    alone[:, request] = False
    alone[worker, request] = True
    return without, alone
