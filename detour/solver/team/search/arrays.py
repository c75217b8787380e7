"""The whole team's problem, in the arrays that the search kernels read.

All workers share one `ReducedProblem`, so the kernels of the single-worker search apply to each
route. Its nodes are those of the requests, followed by each worker's source and destination. The
last requests are the workers' breaks, each of which has a node at every place.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from detour.core.network import NO_ROUTE
from detour.solver.breaks import with_breaks
from detour.solver.jit import Floats, IntGrid, Ints, LinkGrid, inline
from detour.solver.preprocessing.reduced_problem import LONGEST_S, NEVER, ReducedProblem
from detour.solver.problem import Requests, Worker
from detour.solver.ranges import expand_ranges
from detour.solver.team.problem import Team, list_spots

_NEIGHBOURS = 300
_WAIT_WEIGHT, _MIDDLE_WEIGHT = 0.2, 0.05
_PRICE_UNITS = 2.0**40
_ROWS_AT_ONCE = 16
"""So few that they stay in the processor's cache."""

IntGrids = Annotated[NDArray[np.int64], np.int64, 3]


class TeamArrays(NamedTuple):
    shared: ReducedProblem
    """Its matrices are the first worker's. Money is in `value` and `rate`."""
    durations_s: IntGrids
    prices: IntGrids
    """The costs or the distances of a mode, in whole units."""
    spot: Ints
    """By place: the caller's spot."""
    # By worker.
    mode: Ints
    pays_by: Ints
    """Their matrix among the `prices`."""
    rate: Floats
    """The money that one unit of it is worth."""
    first_identical: Ints
    num_breaks: Ints
    # By request.
    value: Floats
    """The reward, and the bonus if the request is required."""
    opens_s: Ints
    last_start_s: Ints
    service_s: Ints
    attraction: Ints
    eligible: Annotated[NDArray[np.bool_], np.bool_, 2]
    """By request and worker. The same as lists: `workers[first_worker[r]:first_worker[r + 1]]`."""
    first_worker: Ints
    workers: Ints
    neighbours: LinkGrid
    """The requests that are nearest in place and time, beginning with the request itself."""
    # By attraction and place: no leg to, or from, any of the attraction's spots is quicker.
    least_to_s: LinkGrid
    least_from_s: LinkGrid
    late_penalty: float
    first_break: int


@inline
def problem_of(team: TeamArrays, worker: int) -> ReducedProblem:
    """Return the shared problem, with the matrices by which this worker travels and pays."""
    shared = team.shared
    return ReducedProblem(
        team.durations_s[team.mode[worker]],
        team.prices[team.pays_by[worker]],
        shared.place,
        shared.request,
        shared.earliest_s,
        shared.latest_s,
        shared.service_s,
        shared.reward,
        shared.first_node,
        shared.entry_cost,
    )


def build_arrays(team: Team) -> TeamArrays:
    network, requests, workers = team.network, team.requests, team.workers
    attractions, attraction = np.unique(requests.attraction, return_inverse=True)
    stop_spots = list_spots(network, attractions)
    num_stop_spots = len(stop_spots)
    first_place = np.append(
        network.attraction[stop_spots].searchsorted(attractions), num_stop_spots
    )
    ends, end_place = np.unique([(w.source, w.destination) for w in workers], return_inverse=True)
    spots = np.concatenate([stop_spots, ends])

    durations_s = np.empty((len(team.modes), len(spots), len(spots)), np.int64)
    for legs_s, mode in zip(durations_s, team.modes, strict=True):
        legs_s[:] = network.for_mode(mode).duration_s[np.ix_(spots, spots)]
        legs_s[(legs_s == NO_ROUTE) | (legs_s > LONGEST_S)] = NEVER
    prices, pays_by, rate = _price_legs(team, spots, durations_s)
    quickest_s = reduce(np.minimum, durations_s)
    least_to_s = np.minimum.reduceat(quickest_s[:, :num_stop_spots], first_place[:-1], axis=1)
    least_from_s = np.minimum.reduceat(quickest_s[:num_stop_spots], first_place[:-1], axis=0)
    between_s = np.minimum.reduceat(least_to_s[:num_stop_spots], first_place[:-1], axis=0)

    # Breaks have one more attraction, which has every place and so is next to all the others.
    num_breaks = np.array([len(worker.breaks) for worker in workers], np.int64)
    tasks = with_breaks(
        replace(requests, attraction=attraction),
        [one for worker in workers for one in worker.breaks],
        len(attractions),
    )
    places = np.append(first_place[:-1], 0), np.append(first_place[1:], len(spots))
    end_place = num_stop_spots + end_place.ravel()
    shared = _build_problem(durations_s[0], prices[0], tasks, workers, places, end_place)
    first_node = shared.first_node[: len(tasks) + 1]
    opens_s = np.minimum.reduceat(shared.earliest_s, first_node)[:-1]
    last_start_s = np.maximum.reduceat(shared.latest_s, first_node)[:-1]
    break_worker = np.arange(len(workers)).repeat(num_breaks)
    eligible = np.vstack([team.eligible.T, break_worker[:, None] == np.arange(len(workers))])
    closes_s = last_start_s + tasks.service_s
    between_s = np.pad(between_s, (0, 1))
    return TeamArrays(
        shared=shared,
        durations_s=durations_s,
        prices=prices,
        spot=spots,
        mode=np.array([team.modes.index(worker.mode) for worker in workers], np.int64),
        pays_by=pays_by,
        rate=rate,
        first_identical=team.first_identical,
        num_breaks=num_breaks,
        value=np.append(team.value, np.full(len(break_worker), team.late_penalty)),
        opens_s=opens_s,
        last_start_s=last_start_s,
        service_s=tasks.service_s.astype(np.int64),
        attraction=tasks.attraction,
        eligible=np.ascontiguousarray(eligible),
        first_worker=np.append(0, eligible.sum(axis=1).cumsum()),
        workers=eligible.nonzero()[1].copy(),
        neighbours=_find_neighbours(between_s, tasks.attraction, opens_s, closes_s, len(requests)),
        least_to_s=_by_attraction(least_to_s.T),
        least_from_s=_by_attraction(least_from_s),
        late_penalty=team.late_penalty,
        first_break=len(requests),
    )


def _by_attraction(least_s: IntGrid) -> LinkGrid:
    return np.ascontiguousarray(np.pad(least_s.clip(max=2**30), ((0, 1), (0, 0))), np.int32)


def _price_legs(team: Team, spots: Ints, durations_s: IntGrids) -> tuple[IntGrids, Ints, Floats]:
    """Return the matrices that are paid by, each worker's, and their money for one unit of it."""
    ways = [(worker.mode, worker.cost_per_km is not None) for worker in team.workers]
    distinct = list(dict.fromkeys(ways))
    pays_by = np.array([distinct.index(way) for way in ways], np.int64)
    rate = np.array([1.0 if w.cost_per_km is None else w.cost_per_km / 1000 for w in team.workers])
    grids = np.empty((len(distinct), len(spots), len(spots)), np.int64)
    for number, (mode, by_distance) in enumerate(distinct):
        network = team.network.for_mode(mode)
        matrix = network.distance_m if by_distance else network.cost
        prices = matrix[np.ix_(spots, spots)].astype(np.float64, order="C", copy=False)
        prices[durations_s[team.modes.index(mode)] == NEVER] = 0
        unit = (max(prices.max(), -prices.min()) or 1.0) / _PRICE_UNITS
        prices /= unit
        grids[number] = prices.round(out=prices)
        rate[pays_by == number] *= unit
    return grids, pays_by, rate


def _build_problem(
    duration_s: IntGrid,
    cost: IntGrid,
    requests: Requests,
    workers: Sequence[Worker],
    places: tuple[Ints, Ints],
    end_place: Ints,
) -> ReducedProblem:
    """List the nodes. `places` has each attraction's first place, and the one after its last."""
    began_s = min(worker.departs_s for worker in workers)

    def since_start(times_s: Ints) -> Ints:
        return np.clip(times_s, began_s - 1, began_s + LONGEST_S).astype(np.int64) - began_s

    listed, opens_s, closes_s = requests.list_windows()
    earliest_s = np.maximum(since_start(opens_s), 0)
    latest_s = since_start(closes_s) - requests.service_s[listed]
    (usable,) = (earliest_s <= latest_s).nonzero()
    attraction = requests.attraction[listed[usable]]
    owner, place = expand_ranges(places[0][attraction], places[1][attraction])
    window = usable[owner]
    request = np.append(listed[window], len(requests) + np.arange(len(end_place)))
    trips_s = since_start(np.array([(worker.departs_s, worker.deadline_s) for worker in workers]))
    num_requests = len(requests) + len(end_place)
    return ReducedProblem(
        duration_s=duration_s,
        cost=cost,
        place=np.append(place, end_place),
        request=request,
        earliest_s=np.append(earliest_s[window], trips_s[:, 0].repeat(2)),
        latest_s=np.append(latest_s[window], trips_s[:, 1].repeat(2)),
        service_s=np.append(requests.service_s[listed[window]], np.zeros(len(end_place), np.int64)),
        reward=np.zeros(len(request), np.int64),
        first_node=request.searchsorted(np.arange(num_requests + 1)),
        entry_cost=np.zeros(num_requests, np.int64),
    )


def _find_neighbours(
    between_s: IntGrid, attraction: Ints, opens_s: Ints, closes_s: Ints, first_break: int
) -> LinkGrid:
    """Rank requests by the leg between them, plus a share of the time between their windows."""
    count = min(first_break, _NEIGHBOURS)
    neighbours = np.empty((len(attraction), count), np.int32)
    middle_s, half_s = (np.array([closes_s + opens_s, closes_s - opens_s]) / 2).astype(np.float32)
    legs_s = between_s.astype(np.float32)
    legs_s = np.minimum(legs_s, legs_s.T)
    for first in range(0, len(attraction), _ROWS_AT_ONCE):
        rows = np.arange(first, min(first + _ROWS_AT_ONCE, len(attraction)))
        apart_s = np.abs(middle_s[rows, None] - middle_s)
        away_s = legs_s[attraction[rows]].take(attraction, axis=1) + _MIDDLE_WEIGHT * apart_s
        away_s += _WAIT_WEIGHT * np.maximum(apart_s - half_s - half_s[rows, None], 0)
        away_s[rows - first, rows] = -1
        away_s = away_s[:, :first_break]
        nearest = away_s.argpartition(count - 1, axis=1)[:, :count]
        order = np.take_along_axis(away_s, nearest, 1).argsort(axis=1, kind="stable")
        neighbours[rows] = np.take_along_axis(nearest, order, 1)
    return neighbours
