"""What an algorithm found, and the plan that it makes in the caller's own units."""

import math
import threading
from collections.abc import Sequence
from typing import NamedTuple

from detour.core.network import Network
from detour.solver import clock
from detour.solver.problem import Plan, Requests, Status, Stop, Visits, Worker
from detour.solver.schedule import schedule

UNDECIDED = (
    "The planner was stopped, or reached its memory budget, before it could tell whether the "
    "worker can be on time; give it fewer requests."
)


class Limits(NamedTuple):
    """When to give up, on the clock of `clock.now`, and how much memory to use."""

    ends_at: float
    stop: threading.Event | None
    memory_bytes: int
    seed: int

    def is_stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    def is_over(self) -> bool:
        return clock.now() >= self.ends_at or self.is_stopped()

    def left_s(self) -> float:
        return max(self.ends_at - clock.now(), 0)


class Outcome(NamedTuple):
    """Pairs of a request and a spot, in order, or None for no plan."""

    visits: Visits | None
    is_proven: bool = False
    upper_bound: float | None = None


def make_plan(
    network: Network, requests: Requests, worker: Worker, outcome: Outcome, began: float
) -> Plan:
    """Compute an outcome's times and money from the unrounded input.

    A route that has no room for the worker's breaks is timed without them, which the checker names.
    """
    if outcome.visits is None:
        return Plan("infeasible", solve_ms=clock.ms_since(began))
    trip = schedule(network, requests, worker, outcome.visits) if worker.breaks else None
    network, at, clock_s = network.for_mode(worker.mode), worker.source, int(worker.departs_s)
    stops, costs = [], []
    for request, spot in outcome.visits:
        arrival_s = clock_s + network.duration_s.item(at, spot)
        start_s = requests.earliest_start_s(request, arrival_s)
        clock_s = start_s + requests.service_s.item(request)
        stops.append(Stop(request, spot, arrival_s, start_s, clock_s))
        costs.append(_leg_cost(network, worker, at, spot))
        at = spot
    clock_s += network.duration_s.item(at, worker.destination)
    if trip:
        stops, clock_s = list(trip.stops), trip.clock_s
    cost = math.fsum([*costs, _leg_cost(network, worker, at, worker.destination)])
    reward = math.fsum([requests.reward.item(stop.request) for stop in stops])
    profit, late_s = reward - cost, max(0, clock_s - int(worker.deadline_s))
    status: Status = "late" if late_s else "optimal" if outcome.is_proven else "feasible"
    bound = outcome.upper_bound
    if bound is not None:
        bound = profit if outcome.is_proven else max(bound, profit)
    return Plan(
        status=status,
        stops=tuple(stops),
        profit=profit,
        reward=reward,
        cost=cost,
        upper_bound=bound,
        arrival_s=clock_s,
        late_s=late_s,
        solve_ms=clock.ms_since(began),
        breaks=trip.breaks if trip else (),
    )


def rank(requests: Requests, plans: Sequence[Plan]) -> tuple[int, int, float]:
    """Return what makes plans better: the workers on time, the required requests, the profit."""
    made = [plan for plan in plans if plan.status in ("optimal", "feasible")]
    served = [stop.request for plan in made for stop in plan.stops]
    return len(made), requests.count_required(served), math.fsum(p.profit or 0 for p in made)


def rank_route(
    network: Network, requests: Requests, worker: Worker, visits: Visits | None
) -> tuple[int, int, float]:
    return rank(requests, [make_plan(network, requests, worker, Outcome(visits), 0)])


def _leg_cost(network: Network, worker: Worker, origin: int, destination: int) -> float:
    if worker.cost_per_km is None:
        return network.cost.item(origin, destination)
    return network.distance_m.item(origin, destination) * worker.cost_per_km / 1000
