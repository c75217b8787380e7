"""Two quick bounds that ignore the order of stops, for teams too large or too rushed for more.

In the first, each request earns its reward less its cheapest leg. In the second, each worker's time
is a knapsack that holds the quickest way to the destination and the services.
"""

from functools import cache, partial
from itertools import product

import numpy as np

from detour.core.network import NO_ROUTE, Network
from detour.solver.incumbent import Steps
from detour.solver.jit import Floats
from detour.solver.team.incumbent import DualSolution
from detour.solver.team.problem import Team

_ITERATIONS = 60


def cheapest_legs_dual(team: Team) -> DualSolution:
    """Return reduced rewards that no leg to the request is cheaper than."""
    network, requested = team.network, team.requests.attraction
    # A leg within an attraction can only lead to it from another request, or from a source.
    at_sources = network.attraction[[worker.source for worker in team.workers]]
    attractions, counts = np.unique(np.append(requested, at_sources), return_counts=True)
    is_single = np.isin(network.attraction, attractions[counts == 1])
    may_enter = ~(is_single & (network.attraction == network.attraction[:, None]))
    entry_cost, last_leg = np.full(len(requested), np.inf), np.zeros(len(team.workers))
    for mode, by_distance in product(team.modes, (False, True)):
        rates = {
            at: 1.0 if worker.cost_per_km is None else worker.cost_per_km / 1000
            for at, worker in enumerate(team.workers)
            if (worker.mode, worker.cost_per_km is not None) == (mode, by_distance)
        }
        if not rates:
            continue
        legs = network.for_mode(mode)
        matrix = np.asarray(legs.distance_m if by_distance else legs.cost, np.float64)
        exists = legs.duration_s != NO_ROUTE
        by_attraction = np.full(len(attractions), team.dearest_leg / (min(rates.values()) or 1))
        (spots,) = np.isin(network.attraction, requested).nonzero()
        by_spot = matrix.min(axis=0, initial=np.inf, where=exists & may_enter)[spots]
        np.minimum.at(by_attraction, attractions.searchsorted(network.attraction[spots]), by_spot)
        least = by_attraction[attractions.searchsorted(requested)] * min(rates.values())
        entry_cost = np.minimum(entry_cost, least)
        for at, rate in rates.items():
            end = team.workers[at].destination
            last_leg[at] = rate * matrix[exists[:, end], end].min()
    return DualSolution(entry_cost, -last_leg)


def knapsack_dual(team: Team) -> Steps[DualSolution]:
    """Price each worker's time, and give each request to the worker at whose price it pays best."""
    service_s, shortest = team.requests.service_s, cache(_shortest_paths)
    spare_s, least_cost = np.zeros((2, len(team.workers)))
    for at, worker in enumerate(team.workers):
        from_source = partial(shortest, team.network_of(at), worker.source)
        end, rate = worker.destination, worker.cost_per_km
        busy_s = from_source("duration_s")[end] + sum(one.duration_s for one in worker.breaks)
        spare_s[at] = float(worker.deadline_s) - float(worker.departs_s) - busy_s
        if rate is None:
            least_cost[at] = from_source("cost")[end]
        elif rate:
            least_cost[at] = from_source("distance_m")[end] * (rate / 1000)
        yield 0
    spare_s = np.minimum(spare_s, team.eligible @ service_s)

    typical_price = team.typical_reward / (service_s.mean() + 1)
    price, barred = np.full(len(spare_s), typical_price / 2), np.where(team.eligible, 0, np.inf)
    lowest, best = np.inf, DualSolution(team.value, spare_s)
    for iteration in range(_ITERATIONS):
        worker = (barred + price[:, None]).argmin(axis=0)
        reduced_reward = np.minimum(price[worker] * service_s, team.value)
        bound = price @ spare_s - reduced_reward.sum()
        if bound < lowest:
            lowest, best = bound, DualSolution(reduced_reward, price * spare_s - least_cost)
        used_s = np.bincount(worker, service_s * (reduced_reward < team.value), len(price))
        # Workers share requests, so they also share how far the team is overbooked.
        excess = np.clip((used_s - spare_s) / (spare_s + 1), -1, 1)
        excess += 2 * np.clip((used_s.sum() - spare_s.sum()) / (spare_s.sum() + 1), -1, 1)
        price = np.maximum(price + 0.2 * 0.92**iteration * typical_price * excess, 0)
        yield 0
    return best


def _shortest_paths(network: Network, source: int, measure: str) -> Floats:
    """Return the least sum of legs from the source to each spot, by one of the three matrices."""
    legs, exists = getattr(network, measure), network.duration_s != NO_ROUTE
    lengths, changed = np.full(len(legs), np.inf), np.array([source])
    lengths[source] = 0
    while len(changed):
        sums = lengths[changed, None] + legs[changed]
        through = sums.min(axis=0, initial=np.inf, where=exists[changed])
        (changed,) = (through < lengths).nonzero()
        lengths[changed] = through[changed]
    return lengths
