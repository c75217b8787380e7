"""Small awkward teams, and their best plans by trying every one."""

import itertools
import math
import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from detour.core.network import NO_ROUTE
from detour.solver.outcome import Limits
from detour.solver.problem import Worker
from detour.solver.team.incumbent import TeamIncumbent
from detour.solver.team.problem import Team
from tests.solver.problems import (
    assert_sound,
    awkward_problem,
    constrained_problem,
    count_required,
    leg_cost,
    starts_s,
    town_problem,
)

NO_LIMITS = Limits(math.inf, None, 2**28, 0)


def awkward_team(seed):
    """Workers who are alike or not, may need a stop to be on time, and see different requests."""
    network, requests, first = (constrained_problem if seed % 2 else awkward_problem)(seed)
    rng, workers = np.random.default_rng([seed, 2]), [first]
    for _ in range(rng.integers(1, 4)):
        source, destination = rng.integers(0, len(network.attraction), 2).tolist()
        departs_s = int(rng.integers(0, first.deadline_s // 3 + 1))
        deadline_s = departs_s + int(rng.integers(0, 2 * first.deadline_s + 1))
        other = Worker(source, destination, departs_s, deadline_s, rng.choice([None, 0.0, 0.5]))
        workers.append(first if rng.random() < 0.3 else other)
    eligible = rng.random((len(workers), len(requests))) < rng.choice([0.6, 1])
    return network, requests, workers, eligible


def town_team(seed, num_requests=6, num_workers=3, spare_s=1500):
    """Workers with time for a few of the same requests, which makes fractional plans pay."""
    network, requests, _ = town_problem(seed, num_requests, 1, most_spots=2)
    rng, workers = np.random.default_rng([seed, 3]), []
    requests = replace(requests, opens_s=requests.opens_s // 4)
    if seed % 3 == 0:
        requests = replace(requests, required=rng.random(num_requests) < 0.6)
    for _ in range(num_workers):
        ends = rng.integers(0, len(network.attraction), 2).tolist()
        deadline_s = int(network.duration_s[*ends] + rng.integers(spare_s // 3, spare_s))
        workers.append(Worker(*ends, 0, deadline_s, rng.choice([None, 2.0])))
    return network, requests, workers, np.ones((num_workers, num_requests), bool)


@cache
def solved_teams():
    """Return pairs of a team and its `best_totals`."""
    teams = [*map(awkward_team, range(160)), *map(town_team, range(30))]
    return [(team, best_totals(*team)) for team in teams]


def best_by_set(network, requests, worker, offered):
    """Return one worker's best profit for each set of requests that can be served on time."""
    network, breaks = network.for_mode(worker.mode), frozenset(range(len(worker.breaks)))
    best, states = {}, {(worker.source, worker.departs_s, breaks, frozenset()): 0.0}

    def rests(clock_s, owed):
        """Yield the time and the breaks owed after any of them, in any order, or none."""
        yield clock_s, owed
        for number in owed:
            opens_s, closes_s, duration_s = worker.breaks[number]
            if (end_s := max(clock_s, opens_s) + duration_s) <= closes_s:
                yield from rests(end_s, owed - {number})

    def ready(at, to, clock_s, owed):
        leg_s = network.duration_s[at, to]
        leaving = rests(clock_s, owed) if leg_s != NO_ROUTE else ()
        return {way for left_s, rest in leaving for way in rests(left_s + leg_s, rest)}

    while states:
        following = {}
        for (at, clock_s, owed, served), profit in states.items():
            ends = ready(at, worker.destination, clock_s, owed)
            if any(end_s <= worker.deadline_s and not rest for end_s, rest in ends):
                total = profit - leg_cost(network, worker, at, worker.destination)
                best[served] = max(best.get(served, -math.inf), total)
            for request in set(np.flatnonzero(offered)) - served:
                for spot in np.flatnonzero(network.attraction == requests.attraction[request]):
                    total = profit + requests.reward[request] - leg_cost(network, worker, at, spot)
                    for ready_s, rest in ready(at, spot, clock_s, owed):
                        starts = starts_s(requests, request, ready_s)
                        if starts and min(starts) <= worker.deadline_s:
                            end_s = min(starts) + requests.service_s[request]
                            state = spot, end_s, rest, served | {request}
                            following[state] = max(following.get(state, -math.inf), total)
        states = following
    return best


def best_totals(network, requests, workers, eligible):
    """Return the best total by the number of workers on time and of required requests served."""
    plans = {(0, frozenset()): 0.0}
    for worker, offered in zip(workers, eligible, strict=True):
        routes = best_by_set(network, requests, worker, offered)
        following = {} if frozenset() in routes else dict(plans)
        for ((on_time, taken), total), served in itertools.product(plans.items(), routes):
            if not taken & served:
                key = on_time + 1, taken | served
                following[key] = max(following.get(key, -math.inf), total + routes[served])
        plans = following
    totals = {}
    for (on_time, taken), total in plans.items():
        rank = on_time, count_required(requests, taken)
        totals[rank] = max(totals.get(rank, -math.inf), total)
    return totals


def check_team_plan(team, result):
    """Walk every plan again, and return the workers on time and the required requests served."""
    network, requests, workers, eligible = team
    served = [stop.request for plan in result.plans for stop in plan.stops]
    assert len(set(served)) == len(served)
    for worker, offered, plan in zip(workers, eligible, result.plans, strict=True):
        assert plan.upper_bound is None
        assert plan.status in ("feasible", "infeasible")
        assert all(offered[stop.request] for stop in plan.stops)
        if plan.status == "feasible":
            assert_sound(network, requests, worker, plan)
    profits = [plan.profit for plan in result.plans if plan.status == "feasible"]
    assert result.profit == (math.fsum(profits) if profits else None)
    return len(profits), count_required(requests, served)


def assert_agrees(team, totals, result):
    """The plan is valid, its bound holds, and it is called optimal only if it is the best."""
    on_time, required = check_team_plan(team, result)
    assert (result.status == "infeasible") == (max(totals)[0] == 0)
    if result.status == "optimal":
        assert (on_time, required) == max(totals)
        assert result.profit == result.upper_bound == pytest.approx(totals[max(totals)], abs=1e-6)
    if result.status == "feasible":
        rivals = [
            total for rank, total in totals.items() if rank[0] >= on_time and rank[1] >= required
        ]
        assert max(rivals) - 1e-6 <= result.upper_bound < math.inf


def stop_after(num_polls):
    """Return an event that is set in mid-solve, without relying on the clock."""
    stop, polls = threading.Event(), itertools.count()
    stop.is_set = lambda: next(polls) >= num_polls
    return stop


def starting_points():
    """Yield an incumbent of direct trips, and the best value, for the teams that have choices."""
    for problem, totals in solved_teams():
        team, (on_time, required) = Team(*problem), max(totals)
        needy = np.flatnonzero(team.may_be_late)
        routes = (
            best_by_set(team.network, team.requests, team.workers[w], team.eligible[w])
            for w in needy
        )
        if len(team.rows) and all(routes):
            value = totals[on_time, required] + team.bonus * required
            value -= team.late_penalty * (len(team.workers) - on_time)
            yield TeamIncumbent(team, [None if late else [] for late in team.may_be_late]), value
