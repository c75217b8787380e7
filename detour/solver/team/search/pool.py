"""A pool of the routes that the search has met: the best order of each set of requests."""

from typing import NamedTuple

import numpy as np

from detour.solver.jit import Floats, Ints, LinkGrid, inline
from detour.solver.preprocessing.reduced_problem import NUM_DEPOTS
from detour.solver.team.search.arrays import TeamArrays
from detour.solver.team.search.routes import TeamRoutes

_SLOTS, _MOST_STOPS = 1 << 15, 128


class Pool(NamedTuple):
    """A hash table. Of two routes with one slot, that from the better team plan stays."""

    key: Ints
    team_value: Floats
    """The value of the best team plan that had the route; minus infinity for an empty slot."""
    value: Floats
    worker: Ints
    num_stops: Ints
    stops: LinkGrid


def new_pool(num_requests: int) -> Pool:
    num_slots = min(_SLOTS, 16 << min(num_requests, 16))
    key, worker, num_stops = np.zeros((3, num_slots), np.int64)
    stops = np.zeros((num_slots, min(num_requests, _MOST_STOPS)), np.int32)
    return Pool(key, np.full(num_slots, -np.inf), np.zeros(num_slots), worker, num_stops, stops)


@inline
def add_to_pool(
    team: TeamArrays, pool: Pool, routes: TeamRoutes, worker: int, total: float
) -> None:
    num_stops, key = routes.size[worker] - NUM_DEPOTS, _mix(-1 - team.first_identical[worker])
    if num_stops > pool.stops.shape[1]:
        return
    for position in range(num_stops):
        key += _mix(1 + team.shared.request[routes.nodes[worker, position + 1]])
    slot = (key >> 24) & (len(pool.key) - 1)
    is_better = routes.value[worker] > pool.value[slot]
    if is_better if pool.key[slot] == key else total > pool.team_value[slot]:
        pool.key[slot], pool.value[slot] = key, routes.value[worker]
        pool.worker[slot], pool.num_stops[slot] = team.first_identical[worker], num_stops
        for position in range(num_stops):
            pool.stops[slot, position] = routes.nodes[worker, position + 1]
    if pool.key[slot] == key:
        pool.team_value[slot] = max(pool.team_value[slot], total)


@inline
def _mix(number: int) -> int:
    number *= 0x2545F4914F6CDD1D
    return (number ^ (number >> 29)) * 0x2545F4914F6CDD1D
