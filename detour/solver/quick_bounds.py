"""The bounds that always end soon, in the order that suits the problem."""

from detour.solver.bounds.time_price import bound_by_dual_ascent, bound_by_knapsack, has_small_gap
from detour.solver.incumbent import Incumbent, Steps
from detour.solver.preprocessing.reduced_problem import DESTINATION
from detour.solver.time_indexed.grid import choose_grid, count_node_blocks
from detour.solver.time_indexed.lagrangian_heuristic import run_lagrangian_heuristic

_MANY_NODES = 350
"""With fewer, the slower method often has a lower bound as soon as the time-indexed one would."""
_LEAD, _LOOSE = 600_000_000, 0.08
"""So that method gets this much work first, and then gives way only if this gap is left."""
_NARROW_WINDOWS = 0.6
"""As a share of the horizon. A price on time hardly heeds windows, so it is loose below this."""
_MANY_NODE_BLOCKS = 1_200_000


def run_quick_bounds(slower: Steps[None], incumbent: Incumbent, memory_bytes: int) -> Steps[None]:
    """Find quick bounds ahead of a slower method, which this may start but does not finish."""
    bound_by_knapsack(incumbent)
    if len(incumbent.problem.place) < _MANY_NODES:
        yield from bound_by_dual_ascent(incumbent, memory_bytes)
        lead = _LEAD
        while lead > 0 and (work := next(slower, None)) is not None:
            lead -= work
            yield work
        if not has_small_gap(incumbent, _LOOSE):
            yield from run_lagrangian_heuristic(incumbent, memory_bytes // 4)
    elif _suits_time_steps_best(incumbent):
        yield from run_lagrangian_heuristic(incumbent, memory_bytes)
        yield from bound_by_dual_ascent(incumbent, memory_bytes)
    else:
        yield from bound_by_dual_ascent(incumbent, memory_bytes)
        yield from run_lagrangian_heuristic(incumbent, memory_bytes)


def _suits_time_steps_best(incumbent: Incumbent) -> bool:
    problem, grid = incumbent.problem, choose_grid(incumbent)
    window_s = (problem.latest_s - problem.earliest_s).mean()
    is_narrow = window_s < _NARROW_WINDOWS * problem.latest_s[DESTINATION]
    return bool(grid and is_narrow and count_node_blocks(grid) < _MANY_NODE_BLOCKS)
