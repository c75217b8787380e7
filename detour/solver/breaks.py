"""Planning a worker who has breaks, with planners that know of none.

There are two ways to be rid of breaks. `in_working_time` cuts them out of the clock, which lets a
leg or a service straddle one: it is a relaxation, and as quick to plan as any other problem.
`as_requests` is exact, but has three times the spots.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from detour.core.errors import DetourError
from detour.core.network import NO_ROUTE, Network
from detour.solver import clock
from detour.solver.outcome import UNDECIDED, Limits, Outcome, rank_route
from detour.solver.problem import Break, Requests, Visits, Windows, Worker
from detour.solver.schedule import is_on_time, stops_that_fit

Planner = Callable[[Network, Requests, Worker, Limits], Outcome]

_RELAXED_SHARE = 0.3
"""Of the time limit."""
_BYTES_PER_LEG = 40


def plan_heuristically(
    plan: Planner,
    network: Network,
    requests: Requests,
    worker: Worker,
    limits: Limits,
    *,
    may_be_late: bool,
) -> Outcome:
    """Choose stops in working time, and keep those that leave room for the breaks."""
    visits = plan(network, *in_working_time(requests, worker), limits).visits
    return Outcome(stops_that_fit(network, requests, worker, visits or [], may_be_late=may_be_late))


def plan_exactly(
    plan: Planner, network: Network, requests: Requests, worker: Worker, limits: Limits
) -> Outcome:
    """Plan the relaxation, and then the exact problem unless the breaks fit a proven plan.

    With too many spots for the exact problem, the plan is what fits of the relaxation's.
    """
    now, spots = clock.now(), _spots_in_use(network, requests, worker)
    fits_memory = _BYTES_PER_LEG * (3 * len(spots)) ** 2 <= limits.memory_bytes
    share = _RELAXED_SHARE if fits_memory else 1
    first_part = limits._replace(ends_at=now + share * (limits.ends_at - now))
    relaxed = plan(network, *in_working_time(requests, worker), first_part)
    if relaxed.visits is None or (
        relaxed.is_proven and is_on_time(network, requests, worker, relaxed.visits)
    ):
        return relaxed
    fitted = stops_that_fit(network, requests, worker, relaxed.visits, may_be_late=False)

    def without_breaks(outcome: Outcome) -> Visits | None:
        stops = [(r, spots.item(s)) for r, s in outcome.visits or () if r < len(requests)]
        has_all = outcome.visits is not None and is_on_time(network, requests, worker, stops)
        return stops if has_all else None

    def count_required(visits: Visits) -> int:
        return requests.count_required([request for request, _ in visits])

    if fits_memory:
        exact_problem = as_requests(network, requests, worker, spots)
        exact = plan(*exact_problem, limits)
        if fitted is None and not exact.is_proven and without_breaks(exact) is None:
            # As without breaks, no time limit holds until it is known whether there is a plan.
            exact = plan(*exact_problem, limits._replace(ends_at=math.inf))
    else:
        exact = Outcome([], upper_bound=float(requests.reward.clip(0).sum()))
    found = [visits for visits in (without_breaks(exact), fitted) if visits is not None]
    if not found and exact.visits is not None and not exact.is_proven:
        raise DetourError(UNDECIDED)
    if not found:
        return Outcome(None)
    best = max(found, key=partial(rank_route, network, requests, worker))
    bound = exact.upper_bound
    # The relaxation bounds only the plans that serve as many required requests as its own.
    is_bounded = count_required(best) >= count_required(relaxed.visits)
    if is_bounded and bound is not None and relaxed.upper_bound is not None:
        bound = min(bound, relaxed.upper_bound)
    return Outcome(best, exact.is_proven, bound)


def in_working_time(requests: Requests, worker: Worker) -> tuple[Requests, Worker]:
    """Return the problem on a clock that stands still during breaks. It loses no plan."""
    if not worker.breaks:
        return requests, worker
    opens_s, closes_s, length_s = np.array(worker.breaks, np.int64).T

    def less_breaks(times_s: NDArray[np.int64], starts_s: NDArray[np.int64]) -> NDArray[np.int64]:
        rested_s: NDArray[np.int64] = (times_s[:, None] - starts_s).clip(0, length_s).sum(axis=1)
        return times_s - rested_s

    def widened(window: Requests | Windows) -> dict[str, NDArray[np.int64]]:
        return {
            "opens_s": less_breaks(window.opens_s, opens_s),
            "closes_s": less_breaks(window.closes_s, closes_s - length_s),
        }

    windows = requests.windows and Windows(requests.windows.request, **widened(requests.windows))
    own = widened(requests)
    return (
        replace(requests, opens_s=own["opens_s"], closes_s=own["closes_s"], windows=windows),
        worker._replace(deadline_s=worker.deadline_s - int(length_s.sum()), breaks=()),
    )


def as_requests(
    network: Network, requests: Requests, worker: Worker, spots: NDArray[np.intp]
) -> tuple[Network, Requests, Worker]:
    """Return the problem on these spots, with the breaks as its last requests.

    Each spot gets two twins at which to rest: one that leads only to the spot, and one that only
    the spot leads to. So no route goes anywhere just for a break.
    """
    own, before, after = np.arange(3 * len(spots)).reshape(3, -1)

    def twinned(legs: NDArray[Any], missing: int) -> NDArray[Any]:
        grid = np.full((3 * len(spots),) * 2, missing, legs.dtype)
        grid[np.ix_([*own, *after], [*own, *before])] = np.tile(legs[np.ix_(spots, spots)], (2, 2))
        for origin, target in (before, before), (before, own), (own, after), (after, after):
            grid[origin, target] = 0
        return grid

    break_attraction = max(network.attraction.max(), requests.attraction.max(initial=0)) + 1
    twins = Network(
        np.append(network.attraction[spots], np.full(2 * len(spots), break_attraction)),
        twinned(network.duration_s, NO_ROUTE),
        twinned(network.distance_m, 0),
        twinned(network.cost, 0),
    )
    source, destination = spots.searchsorted([worker.source, worker.destination]).tolist()
    trip = worker._replace(source=source, destination=destination, breaks=())
    return twins, with_breaks(requests, worker.breaks, break_attraction), trip


def _spots_in_use(network: Network, requests: Requests, worker: Worker) -> NDArray[np.intp]:
    is_near = (requests.opens_s <= worker.deadline_s) & (requests.closes_s >= worker.departs_s)
    is_used = np.isin(network.attraction, requests.attraction[is_near]) & (network.attraction >= 0)
    is_used[[worker.source, worker.destination]] = True
    return np.flatnonzero(is_used)


def with_breaks(requests: Requests, breaks: Sequence[Break], attraction: int) -> Requests:
    """Add a request for each break. It earns nothing, and outranks all required ones together."""
    opens_s, closes_s, length_s = np.array(breaks, np.int64).reshape(-1, 3).T
    required = np.zeros(len(requests), np.int64) if requests.required is None else requests.required
    return Requests(
        np.append(requests.attraction, np.full(len(length_s), attraction)),
        np.append(requests.reward, np.zeros(len(length_s))),
        np.append(requests.opens_s, opens_s),
        np.append(requests.closes_s, closes_s),
        np.append(requests.service_s, length_s),
        np.append(required, np.full(len(length_s), required.sum() + 1)),
        requests.windows,
    )
