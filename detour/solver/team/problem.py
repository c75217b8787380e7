"""What `team` returns, and the part of its input that matters, with one number to maximise.

A team plan's *value* is its profit, plus a bonus for each required request that it serves, less a
penalty for each worker who has no on-time plan. The bonus exceeds any difference in profit, and the
penalty exceeds all bonuses together, so the highest value ranks plans by those three in turn.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from detour.core.network import NO_ROUTE, Network
from detour.solver.problem import Plan, Requests, Visits, Worker
from detour.solver.schedule import is_on_time


@dataclass(frozen=True)
class TeamPlan:
    """A plan for each worker, in the order given. With no worker on time it has no figures."""

    status: Literal["optimal", "feasible", "infeasible"]
    plans: tuple[Plan, ...]
    profit: float | None
    upper_bound: float | None
    """No plan with at least as many workers on time and required requests served earns more."""
    solve_ms: float


class Team:
    """Workers who can be on time, and the requests that one of them may be able to serve."""

    def __init__(
        self,
        network: Network,
        requests: Requests,
        workers: Sequence[Worker],
        eligible: NDArray[np.bool_],
    ) -> None:
        eligible = eligible & _find_overlaps(network, requests, workers)
        self.rows = np.flatnonzero(eligible.any(axis=0))
        """The caller's position of each request."""
        self.network, self.workers, self.eligible = network, workers, eligible[:, self.rows]
        requests = requests.take(self.rows)
        self.requests = replace(requests, required=None)
        self.required = np.zeros(len(requests), np.int64)
        if requests.required is not None:
            self.required[:] = requests.required

        self.first_identical = find_first_identical(workers, self.eligible)
        self.may_be_late = np.array([not is_on_time(network, requests, w, ()) for w in workers])
        self.modes = list(dict.fromkeys(worker.mode for worker in workers))

        rates = {mode: {w.cost_per_km for w in workers if w.mode == mode} for mode in self.modes}
        costs = [_describe_costs(network.for_mode(mode), rates[mode]) for mode in self.modes]
        cheapest, dearest, are_whole = zip(*costs, strict=True)
        self.cheapest_leg: float = min(cheapest)
        self.dearest_leg: float = max(dearest)
        self.has_whole_profits = all(are_whole) and not (requests.reward % 1).any()
        num_legs = len(requests) + len(workers)
        spread = np.abs(requests.reward).sum() + num_legs * (self.dearest_leg - self.cheapest_leg)
        self.bonus = float(2 * spread or 1)
        self.late_penalty = self.bonus * (int(self.required.sum()) + 1)
        self.late_value = np.where(self.may_be_late, -self.late_penalty, -np.inf)
        """By worker: what having no route is worth."""
        self.value: NDArray[np.float64] = requests.reward + self.bonus * self.required
        self.tolerance = max(min(1e-9 * self.bonus, 1e-6), 1e-14 * self.late_penalty)
        """Values that differ by no more than this are equal, but for rounding."""
        self.typical_reward = float(np.abs(requests.reward).mean() if len(requests) else 0) or 1.0

    def cost_of(self, worker: int, visits: Visits) -> float:
        trip, network = self.workers[worker], self.network_of(worker)
        spots = [trip.source, *(spot for _, spot in visits), trip.destination]
        if trip.cost_per_km is None:
            return float(network.cost[spots[:-1], spots[1:]].sum())
        return float(network.distance_m[spots[:-1], spots[1:]].sum()) * trip.cost_per_km / 1000

    def network_of(self, worker: int) -> Network:
        return self.network.for_mode(self.workers[worker].mode)

    def requests_with_rewards(
        self, rows: NDArray[np.intp], reward: NDArray[np.float64]
    ) -> Requests:
        """Return the requests at `rows`. `reward` has a new one for each of the team's."""
        return replace(self.requests.take(rows), reward=reward[rows])


def find_first_identical(
    workers: Sequence[Worker], eligible: NDArray[np.bool_]
) -> NDArray[np.int64]:
    """Return, for each worker, the first who has the same trip, costs and requests."""
    first: dict[tuple[Worker, bytes], int] = {}
    keys = zip(workers, map(np.ndarray.tobytes, eligible), strict=True)
    return np.array([first.setdefault(key, at) for at, key in enumerate(keys)], np.int64)


def list_served(routes: Iterable[Visits | None]) -> list[int]:
    return [request for visits in routes if visits for request, _ in visits]


def list_spots(network: Network, attractions: NDArray[np.int64]) -> NDArray[np.intp]:
    """Return the spots of some attractions, in order of attraction."""
    (spots,) = np.isin(network.attraction, attractions).nonzero()
    return spots[network.attraction[spots].argsort(kind="stable")]


def _find_overlaps(
    network: Network, requests: Requests, workers: Sequence[Worker]
) -> NDArray[np.bool_]:
    """Return, by worker and request, whether it has a spot, and a window with room in the trip."""
    listed, opens_s, closes_s = requests.list_windows()
    overlaps = np.zeros((len(workers), len(requests)), bool)
    for row, worker in zip(overlaps, workers, strict=True):
        first_s, last_s = opens_s.clip(min=worker.departs_s), closes_s.clip(max=worker.deadline_s)
        row[listed[(first_s <= last_s) & (last_s - first_s >= requests.service_s[listed])]] = True
    return overlaps & (requests.attraction >= 0) & np.isin(requests.attraction, network.attraction)


def _describe_costs(network: Network, rates: set[float | None]) -> tuple[float, float, bool]:
    """Return the least and the most that a leg costs, counting 0, and whether all are whole."""
    exists = network.duration_s != NO_ROUTE
    extremes, is_whole = [0.0], not any(rates)
    if None in rates:
        costs = network.cost[exists]
        extremes += [costs.min(initial=0), costs.max(initial=0)]
        # The first few costs usually settle it.
        is_whole = is_whole and all((some == some.round()).all() for some in (costs[:999], costs))
    if any(rates):
        longest_m = network.distance_m.max(initial=0, where=exists)
        extremes += [longest_m * rate / 1000 for rate in rates if rate]
    return float(min(extremes)), float(max(extremes)), is_whole
