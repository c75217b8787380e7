"""The paper's greedy rules: serve the highest-reward (`hr`) or the closest (`cr`) request next.

`hrot` and `crot` consider only the requests after which the destination is still reached on time.
"""

import numpy as np

from detour.core.algorithms import Algorithm
from detour.core.network import NO_ROUTE, Network
from detour.solver.jit import IntGrid, Ints, inline, kernel
from detour.solver.outcome import Limits, Outcome
from detour.solver.preprocessing.reduced_problem import NEVER
from detour.solver.preprocessing.visible_requests import (
    VisibleRequests,
    as_kernel_array,
    index_requests,
)
from detour.solver.problem import Requests, Worker


def plan(
    network: Network, requests: Requests, worker: Worker, algorithm: Algorithm, limits: Limits
) -> Outcome:
    by_reward, keeps_deadline = algorithm.startswith("hr"), algorithm.endswith("ot")
    duration_s = as_kernel_array(network.duration_s)
    visits = np.empty((len(requests), 2), np.int64)
    left = np.arange(len(requests))
    visible = index_requests(network, requests)
    trip = worker.source, worker.destination, worker.departs_s, worker.deadline_s
    count = _construct(duration_s, visible, *trip, by_reward, keeps_deadline, left, visits)
    # A stop from which no road leads to the destination cannot be the last.
    while count and duration_s[visits[count - 1, 1], worker.destination] == NO_ROUTE:
        count -= 1
    direct_s = duration_s.item(worker.source, worker.destination)
    is_late = worker.departs_s + direct_s > worker.deadline_s
    if not count and (direct_s == NO_ROUTE or (keeps_deadline and is_late)):
        return Outcome(None)
    return Outcome(visits[:count].tolist())


@kernel
def _construct(
    duration_s: IntGrid,
    visible: VisibleRequests,
    at: int,
    destination: int,
    clock_s: int,
    deadline_s: int,
    by_reward: bool,
    keeps_deadline: bool,
    left: Ints,
    visits: IntGrid,
) -> int:
    """Fill `visits` with requests and their spots, and return how many there are.

    `left` lists the requests, and loses each one as it is taken or closes.
    """
    count, num_left, taken = 0, len(left), -1
    while clock_s < deadline_s:
        chosen, chosen_spot, best = -1, -1, (0.0, 0.0)
        num_listed, num_left = num_left, 0
        for index in range(num_listed):
            request = left[index]
            if request == taken or _end_s(visible, request, clock_s) == NEVER:
                continue
            left[num_left], num_left = request, num_left + 1
            if by_reward and chosen >= 0 and visible.reward[request] < best[0]:
                continue
            must_be_near = chosen >= 0 and (not by_reward or visible.reward[request] == best[0])
            most_s = duration_s[at, chosen_spot] if must_be_near else NEVER
            trip = at, clock_s, destination, deadline_s
            spot = _nearest_spot(duration_s, visible, request, trip, keeps_deadline, most_s)
            if spot < 0:
                continue
            reward, closeness = visible.reward[request], -float(duration_s[at, spot])
            score = (reward, closeness) if by_reward else (closeness, reward)
            if chosen < 0 or score > best:
                chosen, chosen_spot, best = request, spot, score
        if chosen < 0:
            break
        at, clock_s = chosen_spot, _end_s(visible, chosen, clock_s + duration_s[at, chosen_spot])
        taken = chosen
        visits[count, 0], visits[count, 1] = chosen, at
        count += 1
    return count


@inline
def _nearest_spot(
    duration_s: IntGrid,
    visible: VisibleRequests,
    request: int,
    trip: tuple[int, int, int, int],
    keeps_deadline: bool,
    most_s: int,
) -> int:
    """Return the nearest spot within `most_s` at which a window can be met, or -1."""
    (at, clock_s, destination, deadline_s), nearest = trip, -1
    for place in range(visible.first[request], visible.end[request]):
        spot = visible.spots[place]
        leg_s = duration_s[at, spot]
        if leg_s == NO_ROUTE or leg_s > most_s:
            continue
        end_s, last_leg_s = _end_s(visible, request, clock_s + leg_s), duration_s[spot, destination]
        if end_s == NEVER:
            continue
        if keeps_deadline and (last_leg_s == NO_ROUTE or end_s + last_leg_s > deadline_s):
            continue
        if nearest < 0 or leg_s < duration_s[at, nearest]:
            nearest = spot
    return nearest


@inline
def _end_s(visible: VisibleRequests, request: int, arrival_s: int) -> int:
    """Return the end of service in the first window that has room for it, or `NEVER`."""
    for window in range(visible.first_window[request], visible.first_window[request + 1]):
        end_s: int = max(arrival_s, visible.opens_s[window]) + visible.service_s[request]
        if end_s <= visible.closes_s[window]:
            return end_s
    return NEVER
