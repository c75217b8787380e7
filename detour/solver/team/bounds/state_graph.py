"""One worker's graph for the time-indexed relaxation, with times rounded down to whole steps.

A *visit* is a run of stops at one attraction. A path serves a request at most once in a visit, and
takes the visit's requests in the order of their windows. That loses no plan: once no window is
nested in another, which is arranged by widening, two neighbouring stops that are in the wrong order
can swap their requests and still be on time.
"""

from typing import NamedTuple

import numpy as np

from detour.core.network import NO_ROUTE
from detour.solver.breaks import in_working_time
from detour.solver.jit import Floats, Ints
from detour.solver.jit.vectors import WIDE_LANES
from detour.solver.preprocessing.reduced_problem import DESTINATION, NUM_DEPOTS, SOURCE
from detour.solver.ranges import expand_ranges
from detour.solver.team.problem import Team, list_spots

_STEPS, _MOST_STEPS = 512, 4096
_MOST_WORK, _MOST_CELLS = 20_000_000, 10_000_000


class StateGraph(NamedTuple):
    """The states are both ends, then having served, having arrived, and being ready to serve.

    There is one arrival for each spot, and one of the others for each node. Having served a node
    also stands for being at its spot after any of the visit's earlier requests.
    """

    # By arc, in the order of their heads.
    tail: Ints
    head: Ints
    steps: Ints
    cost: Floats
    # By node.
    request: Ints
    service: Ints
    opens: Ints
    closes: Ints
    num_states: int
    num_steps: int


def build_state_graph(team: Team, worker: int) -> StateGraph | None:
    """Return the graph, or None if short services or many spots would make it slow."""
    requests, trip = in_working_time(team.requests, team.workers[worker])
    network, rate = team.network_of(worker), trip.cost_per_km
    departs_s, deadline_s = trip.departs_s, trip.deadline_s
    (rows,), horizon_s = team.eligible[worker].nonzero(), int(deadline_s) - int(departs_s)
    shortest_s = int(requests.service_s[rows].min(initial=min(horizon_s + 1, 2**40)))
    if horizon_s >= shortest_s * _MOST_STEPS:
        return None
    step_s = _choose_step(horizon_s, shortest_s, requests.service_s[rows])
    num_steps = horizon_s // step_s + 1
    spots = list_spots(network, requests.attraction[rows])
    if len(spots) ** 2 * num_steps > _MOST_WORK * min(shortest_s // step_s, WIDE_LANES):
        return None

    opens = (requests.opens_s[rows].clip(min=departs_s) - departs_s) // step_s
    closes = (requests.closes_s[rows].clip(max=deadline_s) - departs_s) // step_s
    order = np.lexsort((closes, opens, requests.attraction[rows]))
    of_request, of_place = requests.attraction[rows[order]], network.attraction[spots]
    # Widen nested windows. The offset starts the running maximum afresh at each attraction.
    offset = num_steps * of_request
    closes = np.maximum.accumulate(closes[order] + offset) - offset
    owner, place = expand_ranges(*_find_places(of_place, of_request))
    if len(place) * num_steps > _MOST_CELLS:
        return None

    tail, head, origin, target = _list_arcs(of_place, of_request, owner, place)
    is_leg, spots_and_ends = origin >= 0, np.append(spots, [trip.source, trip.destination])
    legs = spots_and_ends[origin], spots_and_ends[target]
    duration_s = np.where(is_leg, network.duration_s[legs], 0)
    cost = network.cost[legs] if rate is None else network.distance_m[legs] * (rate / 1000)
    (kept,) = ((duration_s != NO_ROUTE) & (duration_s <= horizon_s)).nonzero()
    kept, request = kept[head[kept].argsort(kind="stable")], rows[order][owner]
    return StateGraph(
        tail=tail[kept],
        head=head[kept],
        steps=duration_s[kept] // step_s,
        cost=np.where(is_leg, cost, 0.0)[kept],
        request=request,
        service=requests.service_s[request] // step_s,
        opens=opens[order][owner],
        closes=closes[owner],
        num_states=NUM_DEPOTS + 2 * len(place) + len(spots),
        num_steps=num_steps,
    )


def _choose_step(horizon_s: int, shortest_s: int, service_s: Ints) -> int:
    """Return a step of about the wanted length, and no longer than a service, that divides best."""
    wanted_s = min(horizon_s / _STEPS, max(shortest_s / WIDE_LANES, horizon_s / _MOST_STEPS))
    steps_s = np.linspace(0.7 * wanted_s, 1.1 * wanted_s, 12).round().clip(1, shortest_s)
    longest_first = steps_s[::-1].astype(np.int64)
    return int(longest_first[(service_s[:, None] % longest_first).sum(axis=0).argmin()])


def _find_places(of_place: Ints, attractions: Ints) -> tuple[Ints, Ints]:
    """Return each attraction's first place, and the one after its last."""
    return of_place.searchsorted(attractions), of_place.searchsorted(attractions, "right")


def _list_arcs(of_place: Ints, of_request: Ints, owner: Ints, place: Ints) -> list[Ints]:
    """Return the arcs' tails and heads, and the places that they travel from and to, or -1.

    `of_place` and `of_request` are their attractions. A node is a request, its `owner`, at a
    `place`. The source and the destination count as the two places after the last.
    """
    num_places, served = len(of_place), NUM_DEPOTS + np.arange(len(place))
    arrived = NUM_DEPOTS + len(place) + np.arange(num_places)
    ready = served + len(place) + num_places
    leaving = np.zeros(num_places, np.int64)
    np.maximum.at(leaving, place, served)
    origin, target = (np.append(of_place, -1)[:, None] != np.append(of_place, -2)).nonzero()
    between_visits = (
        np.append(leaving, SOURCE)[origin],
        np.append(arrived, DESTINATION)[target],
        origin,
        target + (target == num_places),
    )

    (later,) = ((owner > 0) & (of_request[owner] == of_request[owner - 1])).nonzero()
    first, end = _find_places(of_place, of_request[owner[later]])
    previous = served[later] - (end - first)
    pair, before = expand_ranges(first, end)
    node = later[pair]
    within_visit = previous[pair] + before - place[node], ready[node], before, place[node]
    begin_with = arrived[place], ready, *np.full((2, len(place)), -1)
    skip = previous, served[later], *np.full((2, len(later)), -1)
    kinds = zip(between_visits, within_visit, begin_with, skip, strict=True)
    return [np.concatenate(parts) for parts in kinds]
