"""Set packing: the best plan that can be put together from the routes in the pool.

A subgradient method prices the requests. A route's *loss* is how far it falls short of its worker's
best at those prices, so a better plan's losses add up to less than the Lagrangian gap. A
depth-first search over the workers then needs to try few of the routes.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from detour.solver.bitsets import count_words, is_disjoint
from detour.solver.jit import Floats, IntGrid, Ints, LinkGrid, inline, kernel
from detour.solver.team.columns import Columns
from detour.solver.team.incumbent import TeamIncumbent

_ITERATIONS, _WORK_LIMIT = 80, 10_000_000


class Packing(NamedTuple):
    # By column, in the order of their workers and then of their losses.
    worker: Ints
    value: Floats
    loss: Floats
    served: IntGrid
    # By depth of the search.
    turn: Ints
    """The worker, or the first of several identical ones, whose route is chosen."""
    options: LinkGrid
    """The columns that are still possible."""
    num_options: Ints
    tried: Ints
    """How many of those have been tried."""
    best: Ints


def pack_routes(incumbent: TeamIncumbent, columns: Columns) -> None:
    """Submit the best plan that the search finds, in which every worker has one of the columns."""
    team = incumbent.team
    if not np.isin(team.first_identical, columns.worker).all():
        return
    columns = columns.take(columns.worker.argsort(kind="stable"))
    value = columns.profit(team.value)
    bound, loss = _find_losses(incumbent, columns, value)
    if incumbent.rules_out(bound):
        return
    (kept,) = (loss < bound - incumbent.value).nonzero()
    kept = kept[np.lexsort((loss[kept], columns.worker[kept]))]
    columns, workers = columns.take(kept), team.first_identical.argsort(kind="stable")
    served = np.zeros((len(kept), count_words(len(team.value))), np.int64)
    column = np.arange(len(kept)).repeat(np.diff(columns.first))
    np.bitwise_or.at(served, (column, columns.request >> 6), 1 << (columns.request & 63))
    options = np.empty((len(workers) + 1, len(kept)), np.int32)
    options[0] = np.arange(len(kept))
    num_options, tried, best = np.zeros((3, len(workers) + 1), np.int64)
    num_options[0] = len(kept)
    turn = team.first_identical[workers]
    packing = Packing(
        columns.worker, value[kept], loss[kept], served, turn, options, num_options, tried, best
    )
    if _search(packing, bound, incumbent.value) > incumbent.value:
        incumbent.submit([columns.visits(best[depth]) for depth in workers.argsort()])


def _find_losses(incumbent: TeamIncumbent, columns: Columns, value: Floats) -> tuple[float, Floats]:
    """Return a bound on the plans made of these columns, and each column's loss."""
    team = incumbent.team
    workers, counts = np.unique(team.first_identical, return_counts=True)
    first = np.append(columns.worker.searchsorted(workers), len(value))
    services = columns.services(len(team.value)).T
    is_used = np.bincount(columns.request, minlength=len(team.value)) > 0
    multiplier = np.maximum(team.value - team.typical_reward / 2, 0) * is_used
    lowest, best_loss, step, direction = np.inf, value, 1.5, np.zeros(len(multiplier))
    for _ in range(_ITERATIONS):
        reduced, excess = value - services @ multiplier, -np.ones(len(multiplier))
        tops = [start + reduced[start:end].argmax() for start, end in pairwise(first)]
        bound = multiplier.sum() + counts @ reduced[tops]
        if bound < lowest:
            lowest, best_loss = bound, reduced[tops].repeat(np.diff(first)) - reduced
        for top, count in zip(tops, counts, strict=True):
            excess[columns.request[columns.first[top] : columns.first[top + 1]]] += count
        excess[(multiplier == 0) & (excess < 0)] = 0
        direction, step = 0.6 * direction + 0.4 * excess, 0.985 * step
        length = step * max(bound - incumbent.value, 0) / max(excess @ excess, 1)
        multiplier = np.maximum(multiplier + length * direction, 0)
    return float(lowest), best_loss


@kernel
def _search(packing: Packing, bound: float, best_value: float) -> float:
    """Write any plan above `best_value` to `best`, and return the best value."""
    depth, work, tried = 0, 0, packing.tried
    while depth >= 0 and work < _WORK_LIMIT:
        if (
            tried[depth] == packing.num_options[depth]
            or packing.worker[packing.options[depth, tried[depth]]] != packing.turn[depth]
        ):
            depth -= 1
            continue
        tried[depth] += 1
        value, spare = 0.0, bound - best_value
        for level in range(depth + 1):
            column = packing.options[level, tried[level] - 1]
            value, spare = value + packing.value[column], spare - packing.loss[column]
        work += 10
        if spare <= 0:
            depth -= 1
        elif depth + 1 < len(packing.turn):
            work += packing.num_options[depth] - tried[depth]
            depth += _list_options(packing, depth, spare)
        elif value > best_value:
            best_value = value
            for level in range(depth + 1):
                packing.best[level] = packing.options[level, tried[level] - 1]
    return best_value


@inline
def _list_options(packing: Packing, depth: int, spare: float) -> bool:
    """List what fits with the latest choice. Return whether all the other workers have a route.

    Identical workers choose in the order of the list, and may all choose the empty route.
    """
    options, first = packing.options, packing.tried[depth] - 1
    chosen, count, level, least = options[depth, first], 0, depth + 1, 0.0
    for index in range(first, packing.num_options[depth]):
        column = options[depth, index]
        worker = packing.worker[column]
        if worker < packing.turn[depth + 1] or packing.loss[column] >= spare + least:
            if worker == packing.turn[len(packing.turn) - 1]:
                break
            continue
        if is_disjoint(packing.served, column, packing.served, chosen):
            while level < len(packing.turn) and packing.turn[level] == worker:
                level, least = level + 1, packing.loss[column]
                spare -= least
            options[depth + 1, count], count = column, count + 1
    packing.num_options[depth + 1], packing.tried[depth + 1] = count, 0
    return level == len(packing.turn) and spare > 0
