"""Choosing all of a route's spots again for its order of requests, as a shortest path."""

import math
from typing import NamedTuple

from detour.planning.jit import Floats, Ints, inline
from detour.planning.trip import DESTINATION, SOURCE, Trip, step_cost, step_s


class Choices(NamedTuple):
    """By node: the cheapest way to it, and the latest start from which some way leads on."""

    price: Floats
    start_s: Ints
    before: Ints
    latest_s: Ints


@inline
def respot(trip: Trip, nodes: Ints, size: int, choices: Choices, per_second: float) -> int:
    """Move an on-time route to the spots with the least cost and priced time. Return the work."""
    work = 0
    choices.latest_s[DESTINATION] = trip.latest_s[DESTINATION]
    for position in range(size - 2, 0, -1):
        request, following = trip.request[nodes[position]], trip.request[nodes[position + 1]]
        work += _look_back(trip, request, following, choices)
    choices.price[SOURCE] = choices.start_s[SOURCE] = 0
    for position in range(1, size):
        request, following = trip.request[nodes[position - 1]], trip.request[nodes[position]]
        _look_ahead(trip, request, following, choices, per_second)
    for position in range(size - 2, 0, -1):
        nodes[position] = choices.before[nodes[position + 1]]
    return work


@inline
def _look_back(trip: Trip, request: int, following: int, choices: Choices) -> int:
    first, end = trip.first_node[following], trip.first_node[following + 1]
    work = 0
    for node in range(trip.first_node[request], trip.first_node[request + 1]):
        latest_s = -1
        for onward in range(first, end):
            latest_s = max(latest_s, choices.latest_s[onward] - step_s(trip, node, onward))
        is_open = latest_s >= trip.earliest_s[node]
        choices.latest_s[node] = min(latest_s, trip.latest_s[node]) if is_open else -1
        work += end - first + 2
    return work


@inline
def _look_ahead(
    trip: Trip, request: int, following: int, choices: Choices, per_second: float
) -> None:
    for onward in range(trip.first_node[following], trip.first_node[following + 1]):
        lowest, chosen, chosen_s = math.inf, SOURCE, 0
        for node in range(trip.first_node[request], trip.first_node[request + 1]):
            leg_s = step_s(trip, node, onward)
            arrival_s = choices.start_s[node] + leg_s
            price = choices.price[node] + step_cost(trip, node, onward) + per_second * leg_s
            if arrival_s <= choices.latest_s[onward] and price < lowest:
                lowest, chosen, chosen_s = price, node, arrival_s
        choices.price[onward], choices.before[onward] = lowest, chosen
        choices.start_s[onward] = max(chosen_s, trip.earliest_s[onward])
