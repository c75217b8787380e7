"""Builds a `ReducedProblem` from the caller's arrays, and maps its nodes back to them."""

import math
from typing import NamedTuple

import numpy as np

from detour.core.network import NO_ROUTE, Network
from detour.solver.jit import FloatGrid, IntGrid, Ints, inline, kernel
from detour.solver.preprocessing.reduced_problem import (
    DESTINATION,
    LONGEST_S,
    NEVER,
    NUM_DEPOTS,
    SOURCE,
    WORST,
    ReducedProblem,
)
from detour.solver.preprocessing.time_windows import Places, Tasks, find_arrivals, find_departures
from detour.solver.preprocessing.visible_requests import (
    VisibleRequests,
    as_kernel_array,
    index_requests,
)
from detour.solver.problem import Requests, Worker


class Reduction(NamedTuple):
    problem: ReducedProblem
    rows: Ints
    """The caller's position of each request."""
    spots: Ints
    """The caller's position of each place."""
    fastest: Ints
    """The nodes of a fastest way to the destination. It may serve a request twice."""
    is_reachable: bool
    scale: float
    """How many integer units make one unit of the caller's money."""
    granularity: int
    """Every profit is a multiple of this."""
    floor: int
    """Every profit is above this."""
    bonus: Ints
    """By request: what was added to its reward because it is required, or 0."""

    def visits(self, nodes: list[int]) -> list[tuple[int, int]]:
        """Return the caller's request and spot for each node."""
        request, place = self.problem.request, self.problem.place
        return [(self.rows.item(request[node]), self.spots.item(place[node])) for node in nodes]


def reduce(network: Network, requests: Requests, worker: Worker) -> Reduction:
    visible = index_requests(network, requests)
    departs_s = int(worker.departs_s)
    horizon_s = max(-1, min(int(worker.deadline_s) - departs_s, LONGEST_S))
    tasks = Tasks(*np.empty((len(Tasks._fields), len(visible.opens_s) + NUM_DEPOTS), np.int64))
    places = Places(*np.full((len(Places._fields), len(visible.spots) + NUM_DEPOTS), -1, np.int64))
    places.spot[:NUM_DEPOTS] = worker.source, worker.destination
    num_tasks, num_places, num_nodes = _select(visible, departs_s, horizon_s, tasks, places)

    legs = np.empty((2, num_places, num_places), np.int64)
    nodes, by_request = np.zeros((7, num_nodes), np.int64), np.zeros((2, num_tasks + 1), np.int64)
    rate = worker.cost_per_km
    prices = as_kernel_array(network.cost if rate is None else network.distance_m, np.float64)
    num_required = 0 if requests.required is None else int(requests.required.sum())
    num_nodes, num_requests, num_fastest, scale, granularity, floor = _fill(
        ReducedProblem(*legs, *nodes[:6], *by_request),
        as_kernel_array(network.duration_s),
        prices,
        1.0 if rate is None else rate / 1000,
        visible,
        tasks,
        places,
        horizon_s,
        num_required,
        nodes[6],
    )
    first_node, entry_cost = by_request[0, : num_requests + 1], by_request[1, :num_requests]
    problem = ReducedProblem._make([*legs, *nodes[:6, :num_nodes], first_node, entry_cost])
    is_reachable = places.arrival_s.item(DESTINATION) <= problem.latest_s.item(DESTINATION)
    fastest = nodes[6, :num_fastest][::-1]
    bonus = np.zeros(num_requests, np.int64)
    if requests.required is not None:
        counts_as = requests.required[tasks.row[NUM_DEPOTS:num_requests]].astype(np.int64)
        bonus[NUM_DEPOTS:] = counts_as * (-2 * floor // granularity + 1) * granularity
        problem.reward[:] += bonus[problem.request]
    return Reduction(
        problem, tasks.row, places.spot, fastest, is_reachable, scale, granularity, floor, bonus
    )


@kernel
def _select(
    visible: VisibleRequests, departs_s: int, horizon_s: int, tasks: Tasks, places: Places
) -> tuple[int, int, int]:
    """List the windows that overlap the trip, and their spots. Count both, and the nodes."""
    num_tasks = num_places = num_nodes = NUM_DEPOTS
    row = 0
    for window in range(len(visible.opens_s)):
        row += window == visible.first_window[row + 1]
        first, size = visible.first[row], visible.end[row] - visible.first[row]
        opens_s = max(visible.opens_s[window], departs_s)
        closes_s = min(visible.closes_s[window], departs_s + horizon_s)
        if size <= 0 or closes_s < opens_s or closes_s - opens_s < visible.service_s[row]:
            continue
        if places.by_first_spot[first] < 0:
            places.by_first_spot[first] = num_places
            for offset in range(size):
                places.spot[num_places + offset] = visible.spots[first + offset]
            num_places += size
        place = places.by_first_spot[first]
        tasks.row[num_tasks] = row
        tasks.first_place[num_tasks], tasks.end_place[num_tasks] = place, place + size
        tasks.opens_s[num_tasks] = opens_s - departs_s
        tasks.closes_s[num_tasks] = closes_s - departs_s
        tasks.service_s[num_tasks] = visible.service_s[row]
        tasks.previous_task[num_tasks] = places.task[place]
        for offset in range(size):
            places.task[place + offset] = num_tasks
        num_tasks += 1
        num_nodes += size
    return num_tasks, num_places, num_nodes


@kernel
def _fill(
    problem: ReducedProblem,
    duration_s: IntGrid,
    prices: FloatGrid,
    rate: float,
    visible: VisibleRequests,
    tasks: Tasks,
    places: Places,
    horizon_s: int,
    num_required: int,
    fastest: Ints,
) -> tuple[int, int, int, float, int, int]:
    num_tasks = len(problem.first_node) - 1
    longest_s, max_price = _copy_durations(problem, duration_s, prices, places, horizon_s)
    total = num_tasks * max_price * abs(rate)
    last_opening_s, busy_s = 0, longest_s
    for task in range(NUM_DEPOTS, num_tasks):
        total += abs(visible.reward[tasks.row[task]])
        last_opening_s = max(last_opening_s, tasks.opens_s[task])
        busy_s = min(busy_s + tasks.service_s[task] + longest_s, NEVER)
    # No route that waits only for windows to open can take longer than this.
    horizon_s = min(horizon_s, last_opening_s + busy_s)
    scale = _choose_scale(total * (1 + 2 * num_required))
    granularity = _copy_costs(problem, prices, rate * scale, places)

    find_arrivals(problem.duration_s, tasks, places)
    find_departures(problem.duration_s, tasks, places, horizon_s)
    num_nodes, num_requests = _list_nodes(problem, visible, tasks, places, horizon_s, scale)
    for node in range(NUM_DEPOTS, num_nodes):
        granularity = _gcd(granularity, problem.reward[node])
    num_fastest, place = 0, places.before[DESTINATION]
    while place >= NUM_DEPOTS and places.arrival_s[DESTINATION] <= horizon_s:
        fastest[num_fastest] = places.node[place]
        num_fastest, place = num_fastest + 1, places.before[place]
    floor = -int(total * scale * 1.001) - 2 * num_tasks
    return num_nodes, num_requests, num_fastest, scale, max(granularity, 1), floor


@inline
def _copy_durations(
    problem: ReducedProblem, duration_s: IntGrid, prices: FloatGrid, places: Places, horizon_s: int
) -> tuple[int, float]:
    """Return the longest duration and the highest price of the legs that fit into the trip."""
    longest_s, max_price = 0, 0.0
    for a in range(len(problem.cost)):
        for b in range(len(problem.cost)):
            leg_s = duration_s[places.spot[a], places.spot[b]]
            if leg_s == NO_ROUTE or leg_s > horizon_s or a == DESTINATION or b == SOURCE:
                leg_s = NEVER
            else:
                longest_s = max(longest_s, leg_s)
                max_price = max(max_price, abs(prices[places.spot[a], places.spot[b]]))
            problem.duration_s[a, b] = leg_s
    return longest_s, max_price


@inline
def _choose_scale(total: float) -> float:
    """Return a power of ten that keeps decimal amounts exact, and all sums far from overflow."""
    digits = math.ceil(math.log10(max(total, 1e-100)))
    return math.pow(10.0, float(max(13 - digits, min(9, 17 - digits))))


@inline
def _copy_costs(problem: ReducedProblem, prices: FloatGrid, factor: float, places: Places) -> int:
    """Return the greatest common divisor of the costs, and note the cheapest way to each place."""
    granularity = 0
    for b in range(len(problem.cost)):
        places.entry_from_other[b] = places.entry_from_same[b] = -WORST
    for a in range(len(problem.cost)):
        for b in range(len(problem.cost)):
            cost = 0
            if problem.duration_s[a, b] != NEVER:
                cost = round(prices[places.spot[a], places.spot[b]] * factor)
                granularity = _gcd(granularity, cost)
                if b >= NUM_DEPOTS and places.task[a] == places.task[b]:
                    places.entry_from_same[b] = min(places.entry_from_same[b], cost)
                else:
                    places.entry_from_other[b] = min(places.entry_from_other[b], cost)
            problem.cost[a, b] = cost
    return granularity


@inline
def _gcd(granularity: int, amount: int) -> int:
    while granularity > 1 and amount % granularity:
        granularity, amount = amount % granularity, granularity
    return granularity if granularity else abs(amount)


@inline
def _list_nodes(
    problem: ReducedProblem,
    visible: VisibleRequests,
    tasks: Tasks,
    places: Places,
    horizon_s: int,
    scale: float,
) -> tuple[int, int]:
    """Tighten each node's window and keep it if not empty. Count the nodes and their requests."""
    for end in range(NUM_DEPOTS):
        problem.place[end] = problem.request[end] = problem.first_node[end] = end
        problem.latest_s[end] = horizon_s
    problem.entry_cost[DESTINATION] = places.entry_from_other[DESTINATION]
    node = request = NUM_DEPOTS
    num_tasks = len(problem.first_node) - 1
    problem.first_node[request], entry_cost = node, -WORST
    for task in range(NUM_DEPOTS, num_tasks):
        for place in range(tasks.first_place[task], tasks.end_place[task]):
            earliest_s = max(tasks.opens_s[task], places.arrival_s[place])
            latest_s = min(tasks.closes_s[task], places.departure_s[place]) - tasks.service_s[task]
            if earliest_s > latest_s:
                continue
            problem.place[node], problem.request[node] = place, request
            problem.earliest_s[node], problem.latest_s[node] = earliest_s, latest_s
            problem.service_s[node] = tasks.service_s[task]
            problem.reward[node] = round(visible.reward[tasks.row[task]] * scale)
            entry_cost = min(entry_cost, places.entry_from_other[place])
            if tasks.previous_task[places.task[place]] >= 0:
                entry_cost = min(entry_cost, places.entry_from_same[place])
            if places.first_task[place] == task:
                places.node[place] = node
            node += 1
        is_last_window = task + 1 == num_tasks or tasks.row[task + 1] != tasks.row[task]
        if is_last_window and node > problem.first_node[request]:
            problem.entry_cost[request], tasks.row[request] = entry_cost, tasks.row[task]
            request += 1
            problem.first_node[request], entry_cost = node, -WORST
    return node, request
