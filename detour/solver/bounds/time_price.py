"""Bounds that always end soon, from a price on each second in place of the deadline.

Any price gives a valid bound, because a plan uses no more seconds than the horizon has. The first
bound counts only the time of service, which makes it a fractional knapsack. The second also counts
travel and waiting, by `dual_ascent`, and searches for the price that makes it lowest.
"""

import math
from typing import NamedTuple

import numpy as np

from detour.solver.bounds.dual_ascent import run_dual_ascent
from detour.solver.incumbent import Incumbent, Steps
from detour.solver.jit import IntGrid, LinkGrid
from detour.solver.preprocessing.reduced_problem import (
    DESTINATION,
    NEVER,
    SOURCE,
    WORST,
    ReducedProblem,
)

_MAX_ARCS, _MIN_ARCS_PER_NODE, _BYTES_PER_ARC = 350_000, 30, 64
_PAIRS_PER_STEP = 60_000
_NUM_PRICES = 8
_SMALL_GAP = 0.03
"""The gap, as a share of the profit, below which no quick bound is likely to be lower."""
_GOLDEN = (math.sqrt(5) - 1) / 2


class _ArcsIn(NamedTuple):
    """By head: its quickest arcs, and then one from the source that is no worse than any other."""

    tail: LinkGrid
    time_s: IntGrid
    """From the end of the tail's service to the end of the head's, or `NEVER` for no arc."""
    cost: IntGrid


def bound_by_knapsack(incumbent: Incumbent) -> None:
    problem, gain = incumbent.problem, incumbent.max_gain
    service_s, horizon_s = problem.service_s[problem.first_node[:-1]], problem.latest_s[DESTINATION]
    rate = gain / np.maximum(service_s, 1)
    order = np.argsort(-rate)
    first_left_out = service_s[order].cumsum().searchsorted(horizon_s, "right")
    if first_left_out < len(order):
        price = int(rate[order[first_left_out]])
        unspent = gain - np.minimum(price * service_s.astype(object), gain)
        last_leg = problem.entry_cost.item(DESTINATION)
        incumbent.tighten_bound(price * int(horizon_s) + unspent.sum() - last_leg)


def bound_by_dual_ascent(incumbent: Incumbent, memory_bytes: int) -> Steps[None]:
    """Tighten the bound at a few prices, which are chosen by golden-section search."""
    problem = incumbent.problem
    num_nodes, horizon_s = len(problem.place), problem.latest_s.item(DESTINATION)
    num_arcs = max(_MAX_ARCS // num_nodes, _MIN_ARCS_PER_NODE)
    num_arcs = min(num_arcs, num_nodes - 1, memory_bytes // (_BYTES_PER_ARC * num_nodes))
    if num_arcs < 1 or problem.cost.min() < 0 or has_small_gap(incumbent):
        return
    arcs = yield from _list_arcs_in(problem, num_arcs)

    def bound_at(price: float) -> Steps[int]:
        weight = np.where(arcs.time_s < NEVER, arcs.cost + int(price) * arcs.time_s, -WORST)
        bound = int(price) * horizon_s + (yield from run_dual_ascent(problem, arcs.tail, weight))
        incumbent.tighten_bound(bound)
        return bound

    # The best price is seldom above what the plan earns in each second that the direct trip spares.
    spare_s = horizon_s - problem.duration_s.item(SOURCE, DESTINATION)
    profit = incumbent.profit - incumbent.earned_bonus()
    earnings = 1.3 * profit if profit > 0 else max(incumbent.bound, 0)
    low, high = 0.0, earnings / (1 + max(spare_s, horizon_s // 4))
    best_price = _GOLDEN * high
    lowest = yield from bound_at(best_price)
    for _ in range(_NUM_PRICES - 1):
        if has_small_gap(incumbent):
            return
        price = low + high - best_price
        bound = yield from bound_at(price)
        if bound < lowest:
            lowest, best_price, price = bound, price, best_price
        low, high = (price, high) if price < best_price else (low, price)
    if not low:
        yield from bound_at(0)


def has_small_gap(incumbent: Incumbent, share: float = _SMALL_GAP) -> bool:
    profit = incumbent.profit - incumbent.earned_bonus()
    return incumbent.bound - incumbent.profit < share * profit


def _list_arcs_in(problem: ReducedProblem, num_arcs: int) -> Steps[_ArcsIn]:
    place, service_s, num_nodes = problem.place, problem.service_s, len(problem.place)
    # The worker may be taken to leave at once, and to wait at the destination until the horizon.
    opens_s, last_end_s = problem.earliest_s.copy(), problem.latest_s + service_s
    opens_s[DESTINATION], last_end_s[SOURCE] = problem.latest_s[DESTINATION], 0
    first_end_s, cheapest = problem.earliest_s + service_s, problem.entry_cost[problem.request]
    shape = (num_nodes, num_arcs + 1)
    arcs = _ArcsIn(np.empty(shape, np.int32), np.empty(shape, np.int64), np.empty(shape, np.int64))
    num_heads = 1 + _PAIRS_PER_STEP // num_nodes
    for first in range(0, num_nodes, num_heads):
        heads = np.s_[first : first + num_heads, None]
        leg_s = problem.duration_s[:, place[heads][:, 0]].T.take(place, axis=1)
        is_arc = first_end_s + leg_s <= problem.latest_s[heads]
        is_arc &= problem.request != problem.request[heads]
        gap_s = np.where(is_arc, np.maximum(leg_s, opens_s[heads] - last_end_s), NEVER)
        tail = gap_s.argpartition(num_arcs, axis=1)[:, : num_arcs + 1]
        rows = heads[0]
        arcs.time_s[rows] = np.take_along_axis(gap_s, tail, axis=1) + service_s[heads]
        arcs.tail[rows], arcs.cost[rows] = tail, problem.cost[place[tail], place[heads]]
        yield 8 * leg_s.size
    arcs.tail[:, num_arcs], arcs.cost[:, num_arcs] = SOURCE, cheapest
    return arcs
