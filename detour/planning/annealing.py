"""The local search's inner loop: ruin, recreate, and keep the result if the heat allows."""

import math
from typing import NamedTuple

from detour.planning.chance import below, uniform
from detour.planning.jit import Floats, Ints, inline, kernel
from detour.planning.recreate import Candidates, Taste, recreate
from detour.planning.respot import Choices, respot
from detour.planning.route import Route, copy_nodes, profit_of, repair
from detour.planning.ruin import ruin
from detour.planning.trip import DESTINATION, ENDS, Trip, count_requests, step_s


class Walk(NamedTuple):
    """The routes of a search, each ending at the destination, and its scratch space."""

    current: Ints
    best: Ints
    trial: Route
    candidates: Candidates
    choices: Choices
    chance: Ints
    was_served: Ints
    tune: Floats


@kernel
def anneal(
    trip: Trip, walk: Walk, best_profit: int, heat: float, cooling: float, allowance: int
) -> tuple[int, int, int]:
    """Search for `allowance` of work, over which the heat falls by the factor `cooling`.

    Return the best profit, the work done and the current profit.
    """
    trial, chance, tune = walk.trial, walk.chance, walk.tune
    _find_windows(trip, walk.candidates)
    size = _size_of(walk.current)
    profit = profit_of(trip, walk.current, size)
    has_choices = len(trip.place) > count_requests(trip)
    work, is_stale = 0, True
    while work < allowance:
        copy_nodes(walk.current, trial.nodes, size)
        if is_stale:
            repair(trip, trial, size)
        copy_nodes(trial.is_served, walk.was_served, count_requests(trip))
        trial_size, centre = ruin(trip, trial, size, chance, tune)
        work += 150 + 20 * size + 4 * count_requests(trip)
        taste = _draw_taste(trip, walk, profit)
        trial_size = repair(trip, trial, trial_size)
        is_stale = True
        if not trial_size:
            continue
        if has_choices and uniform(chance) < tune[6]:
            work += 5 * respot(trip, trial.nodes, trial_size, walk.choices, taste.per_second)
            repair(trip, trial, trial_size)
        count = _list_candidates(trip, walk, centre)
        trial_size, tried = recreate(trip, trial, trial_size, walk.candidates, count, taste, chance)
        work += 4 * tried
        trial_profit = profit_of(trip, trial.nodes, trial_size)
        needed = profit + heat * cooling ** (work / allowance) * math.log(uniform(chance))
        is_near = trial_profit + tune[7] * _mean_leg_cost(trip, trial, trial_size) > needed
        if trial_profit >= needed:
            size, profit = trial_size, trial_profit
            copy_nodes(trial.nodes, walk.current, size)
        if has_choices and is_near and trial_profit != best_profit:
            per_second = taste.per_second * uniform(chance) ** 4
            work += 5 * respot(trip, trial.nodes, trial_size, walk.choices, per_second)
            moved_profit = profit_of(trip, trial.nodes, trial_size)
            if moved_profit > trial_profit and moved_profit >= needed:
                size, profit = trial_size, moved_profit
                copy_nodes(trial.nodes, walk.current, size)
        if profit > best_profit:
            best_profit = profit
            copy_nodes(walk.current, walk.best, size)
    return best_profit, work, profit


@inline
def _mean_leg_cost(trip: Trip, route: Route, size: int) -> float:
    cost = 0
    for position in range(1, size):
        cost += trip.cost[trip.place[route.nodes[position - 1]], trip.place[route.nodes[position]]]
    return cost / (size - 1)


@inline
def _size_of(nodes: Ints) -> int:
    size = ENDS
    while nodes[size - 1] != DESTINATION:
        size += 1
    return size


@inline
def _find_windows(trip: Trip, candidates: Candidates) -> None:
    for request in range(count_requests(trip)):
        opens_s, closes_s = trip.latest_s[DESTINATION], 0
        for node in range(trip.first_node[request], trip.first_node[request + 1]):
            opens_s, closes_s = min(opens_s, trip.earliest_s[node]), max(closes_s, trip.latest_s[node])
        candidates.opens_s[request], candidates.closes_s[request] = opens_s, closes_s


@inline
def _draw_taste(trip: Trip, walk: Walk, profit: int) -> Taste:
    chance, tune = walk.chance, walk.tune
    earnings_per_second = (abs(profit) + 1) / (trip.latest_s[DESTINATION] + 1)
    per_second = earnings_per_second * uniform(chance) ** 3 * tune[8]
    noise = -1.0 if uniform(chance) < tune[9] else tune[10] * uniform(chance)
    return Taste(per_second, uniform(chance) * tune[11], noise, tune[12])


@inline
def _list_candidates(trip: Trip, walk: Walk, centre: int) -> int:
    """List unserved requests in random order: all of a few, or of many those near the change."""
    requests, chance = walk.candidates.requests, walk.chance
    reach_s = 0
    num_samples = int(count_requests(trip) / walk.tune[13])
    for sample in range(num_samples):
        away_s = step_s(trip, centre, ENDS + below(chance, len(trip.place) - ENDS))
        reach_s = min(reach_s, away_s) if sample else away_s
    count = 0
    for request in range(ENDS, count_requests(trip)):
        if walk.trial.is_served[request]:
            continue
        if walk.was_served[request]:
            if uniform(chance) < walk.tune[15]:
                continue
        elif num_samples and step_s(trip, centre, trip.first_node[request]) > reach_s:
            continue
        other = below(chance, count + 1)
        requests[count], requests[other] = requests[other], request
        count += 1
    return count
