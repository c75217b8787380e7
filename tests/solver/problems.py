"""Small awkward problems, and their optimum by trying every plan."""

import math
from dataclasses import replace

import numpy as np

from detour.core.network import NO_ATTRACTION, NO_ROUTE, Network
from detour.solver.problem import Requests, Windows, Worker


def awkward_problem(seed, most_requests=6):
    """Holes, zero legs, zero service, shared attractions, round trips, no triangle inequality."""
    rng = np.random.default_rng(seed)
    num_requests = int(rng.integers(0, most_requests + 1))
    num_attractions = int(rng.integers(1, max(num_requests, 1) + 1))
    attraction = np.arange(num_attractions).repeat(rng.integers(1, 4, num_attractions))
    attraction = rng.permutation([*attraction, NO_ATTRACTION, NO_ATTRACTION])
    shape = (len(attraction),) * 2

    duration_s = rng.integers(1, rng.choice([4, 30, 300]), shape)
    duration_s[rng.random(shape) < rng.choice([0, 0.2, 0.9])] = 0
    duration_s[rng.random(shape) < rng.choice([0, 0.2, 0.5, 0.75])] = NO_ROUTE
    if rng.random() < 0.7:
        np.fill_diagonal(duration_s, 0)
    cost = (rng.random(shape) * rng.choice([0, 1, 20])).round(rng.choice([0, 2, 9]))
    network = Network(attraction, duration_s, rng.random(shape) * 9000, cost)

    horizon_s = int(rng.choice([10, 100, 1000]))
    opens_s = rng.integers(0, horizon_s, num_requests) * rng.integers(0, 2, num_requests)
    requests = Requests(
        rng.integers(0, num_attractions + (rng.random() < 0.1), num_requests),
        rng.uniform(rng.choice([-3, 1]), 20, num_requests).round(rng.choice([0, 2])),
        opens_s,
        opens_s + rng.integers(0, horizon_s, num_requests),
        rng.integers(0, horizon_s // 5, num_requests) * rng.integers(0, 2, num_requests),
    )
    source, destination = rng.integers(0, len(attraction), 2).tolist()
    departs_s = int(rng.choice([0, 3]))
    worker = Worker(
        source,
        source if rng.random() < 0.3 else destination,
        departs_s,
        departs_s + int(rng.integers(0, 2 * horizon_s)),
        rng.choice([None, 0.12]),
    )
    return network, requests, worker


def constrained_problem(seed, most_requests=6):
    """An awkward problem with required requests, and with windows that overlap or are too short."""
    network, requests, worker = awkward_problem(seed, most_requests)
    rng = np.random.default_rng([seed, 1])
    request = rng.permutation(np.arange(len(requests)).repeat(rng.integers(0, 4, len(requests))))
    horizon_s = requests.closes_s.max(initial=0) + 3
    opens_s = rng.integers(0, horizon_s, len(request))
    windows = Windows(request, opens_s, opens_s + rng.integers(0, horizon_s // 2, len(request)))
    for row in set(request):
        requests.opens_s[row] = windows.opens_s[request == row].min()
        requests.closes_s[row] = windows.closes_s[request == row].max()
    required = rng.random(len(requests)) < rng.choice([0, 0.4, 0.9])
    return network, replace(requests, required=required, windows=windows), worker


def town_problem(seed, num_requests, deadline_hours, most_spots=3):
    """A synthetic town on a plane, with requests drawn as in the paper."""
    rng = np.random.default_rng(seed)
    attraction = np.arange(num_requests).repeat(rng.integers(1, most_spots + 1, num_requests))
    attraction = np.array([*attraction, NO_ATTRACTION, NO_ATTRACTION])
    xy_m = rng.uniform(0, 7000, (num_requests + 1, 2))[attraction]
    xy_m += rng.normal(0, 400, xy_m.shape)
    distance_m = np.linalg.norm(xy_m[:, None] - xy_m, axis=2)
    distance_m = (distance_m * rng.uniform(1.1, 1.6, distance_m.shape)).round()
    network = Network(attraction, (distance_m / 7).astype(int), distance_m, distance_m * 0.00012)
    opens_s = rng.integers(0, 2700 * deadline_hours, num_requests)
    requests = Requests(
        np.arange(num_requests),
        rng.uniform(1, 40, num_requests).round(2),
        opens_s,
        opens_s + rng.integers(3600, 21600, num_requests),
        np.full(num_requests, 180),
    )
    ends = len(attraction) - 2, len(attraction) - 1
    return network, requests, Worker(*ends, 0, 3600 * deadline_hours)


def leg_cost(network, worker, origin, destination):
    if worker.cost_per_km is None:
        return network.cost[origin, destination]
    return network.distance_m[origin, destination] * worker.cost_per_km / 1000


def starts_s(requests, request, arrival_s):
    """Return the start of service in each of a request's windows that has room for it."""
    rows = zip(*requests.windows, strict=True) if requests.windows else ()
    own = [(requests.opens_s[request], requests.closes_s[request])]
    windows = [window for row, *window in rows if row == request] or own
    return [
        max(arrival_s, opens_s)
        for opens_s, closes_s in windows
        if max(arrival_s, opens_s) + requests.service_s[request] <= closes_s
    ]


def count_required(requests, served):
    return 0 if requests.required is None else int(requests.required[list(served)].sum())


def best_profit(network, requests, worker):
    """Return the optimum, or None if no plan is on time."""
    profits = best_profits(network, requests, worker)
    return profits[max(profits)] if profits else None


def best_profits(network, requests, worker):
    """Return the best profit by the number of required requests served. Only lateness prunes."""

    def onward(at, clock_s, left):
        leg_s, best = network.duration_s[at, worker.destination], {}
        if leg_s != NO_ROUTE and clock_s + leg_s <= worker.deadline_s:
            best[0] = -leg_cost(network, worker, at, worker.destination)
        for request in left:
            for spot in np.flatnonzero(network.attraction == requests.attraction[request]):
                leg_s = network.duration_s[at, spot]
                if leg_s == NO_ROUTE:
                    continue
                gain = requests.reward[request] - leg_cost(network, worker, at, spot)
                for start_s in starts_s(requests, request, clock_s + leg_s):
                    end_s = start_s + requests.service_s[request]
                    for count, rest in remembered(spot, end_s, left - {request}).items():
                        served = count + is_required[request]
                        best[served] = max(best.get(served, -math.inf), gain + rest)
        return best

    known = {}
    is_required = [count_required(requests, [row]) for row in range(len(requests))]

    def remembered(*state):
        if state not in known:
            known[state] = onward(*state)
        return known[state]

    return onward(worker.source, worker.departs_s, frozenset(range(len(requests))))


def assert_sound(network, requests, worker, plan):
    """Walk a plan again, from the input alone."""
    at, clock_s, profit = worker.source, worker.departs_s, 0.0
    network, breaks = network.for_mode(worker.mode), list(plan.breaks)
    assert sorted((b.opens_s, b.closes_s, b.end_s - b.start_s) for b in breaks) == sorted(
        worker.breaks
    )

    def rest(clock_s, position, spot, until_s):
        while breaks and breaks[0].position == position and breaks[0].start_s < until_s:
            taken = breaks.pop(0)
            assert (taken.spot, taken.start_s) == (spot, max(clock_s, taken.opens_s))
            assert taken.end_s <= taken.closes_s
            clock_s = taken.end_s
        return clock_s

    assert len({stop.request for stop in plan.stops}) == len(plan.stops)
    for position, (request, spot, *times_s) in enumerate(plan.stops):
        assert network.attraction[spot] == requests.attraction[request]
        assert network.duration_s[at, spot] != NO_ROUTE
        arrival_s = rest(clock_s, position, at, times_s[0]) + network.duration_s[at, spot]
        start_s = min(starts_s(requests, request, rest(arrival_s, position, spot, math.inf)))
        clock_s = start_s + requests.service_s[request]
        assert times_s == [arrival_s, start_s, clock_s]
        assert clock_s <= requests.closes_s[request]
        profit += requests.reward[request] - leg_cost(network, worker, at, spot)
        at = spot
    assert network.duration_s[at, worker.destination] != NO_ROUTE
    clock_s = rest(clock_s, len(plan.stops), at, plan.arrival_s)
    assert plan.arrival_s == clock_s + network.duration_s[at, worker.destination]
    rest(plan.arrival_s, len(plan.stops), worker.destination, math.inf)
    assert not breaks
    assert (plan.arrival_s > worker.deadline_s) == (plan.status == "late")
    profit -= leg_cost(network, worker, at, worker.destination)
    assert math.isclose(plan.profit, profit, abs_tol=1e-9)
