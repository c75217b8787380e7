"""Runs of simulated annealing, each cooled over a number of iterations or over a time."""

import math
from itertools import cycle
from typing import NamedTuple

import numpy as np

from detour.solver import clock
from detour.solver.outcome import Limits
from detour.solver.problem import Visits
from detour.solver.schedule import is_on_time, schedule
from detour.solver.team.columns import Columns, make_columns
from detour.solver.team.incumbent import TeamIncumbent
from detour.solver.team.problem import list_served
from detour.solver.team.search.annealing import (
    AnnealingSettings,
    TeamSearchState,
    anneal,
    new_state,
)
from detour.solver.team.search.arrays import TeamArrays, build_arrays
from detour.solver.team.search.decomposition import Decomposition
from detour.solver.team.search.pool import new_pool
from detour.solver.team.search.set_packing import pack_routes

_ITERATIONS_PER_STEP = 200
_FEW_UNSERVED = 10
_WARM_UP = 0.1
"""By then a run has left the plan that it began with, so it can confirm it by finding it again."""
_PACKED_COLUMNS, _MOST_PACKED_WORKERS = 8000, 12


class _Cooling(NamedTuple):
    # The first and last temperature, in typical rewards.
    hot: float
    cold: float
    # The price of travel at those times, as a share of what the team earns in as long.
    hot_travel: float
    cold_travel: float


# With a choice of spots, routes change more smoothly, and saving time is the harder part.
_ONE_SPOT_EACH, _SEVERAL_SPOTS = _Cooling(1.2, 0.12, 0.15, 0.08), _Cooling(0.6, 0.07, 0.33, 0.15)


class _Polishing(NamedTuple):
    """The end of a run, which starts from its best plan and gets so cold that cents count."""

    begins: float
    """As a share of the run."""
    is_warm: bool
    """Whether it begins at cooling's last temperature, and not at the cost of a leg."""
    cold: float
    """The last temperature, in costs of a leg."""
    travel: float
    """The first price of travel, as a share of cooling's last. It falls to 0."""


_SHORT_POLISHING = _Polishing(0.93, False, 0.04, 0.1)
_LONG_POLISHINGS = (
    _Polishing(0.5, True, 0.3, 0.5),
    _Polishing(0.5, True, 0.3, 1.0),
    _Polishing(0.5, False, 0.04, 0.1),
)


class _Scales(NamedTuple):
    """What is typical of the present routes."""

    reward: float
    value_per_s: float
    leg_s: float
    leg_cost: float


class TeamSearch:
    def __init__(
        self, incumbent: TeamIncumbent, seed: int, arrays: TeamArrays | None = None
    ) -> None:
        self.incumbent, self.arrays = incumbent, arrays or build_arrays(incumbent.team)
        self.state = new_state(self.arrays, seed)
        num_requests = self.arrays.first_break
        has_choices = self.arrays.shared.first_node[num_requests] > 1.5 * num_requests
        self.cooling = _SEVERAL_SPOTS if has_choices else _ONE_SPOT_EACH
        self.long_polishings = cycle(_LONG_POLISHINGS)
        self.iterations_per_s = 0.0
        self.idle_runs = self.confirmations = 0
        """The runs since the last gain, and those of them that found the incumbent's value."""

    def run(
        self, iterations: float, limits: Limits, decomposition: Decomposition | None = None
    ) -> None:
        """Cool from the incumbent, over `iterations` or the time left, whichever ends sooner."""
        self._load_incumbent()
        team, state, before = self.incumbent.team, self.state, self.incumbent.value
        serves_all = len(list_served(self.incumbent.routes)) == len(team.value)
        began, step = clock.now(), int(min(_ITERATIONS_PER_STEP, 1 + iterations / 20))
        done, progress, best, scales = 0, 0.0, -math.inf, self._measure_scales()
        # Cents decide once all are served, and may do so if the last run gained nothing.
        is_about_cost = scales.leg_cost > 0 and (serves_all or self.idle_runs % 2)
        polishing = next(self.long_polishings) if is_about_cost else _SHORT_POLISHING
        arrays, state = self._boost_unserved() if is_about_cost else (self.arrays, state)
        while progress < 1 and not (limits.is_stopped() or self.incumbent.is_proven):
            settings = _settings_at(self.cooling, polishing, scales, progress)
            if decomposition:
                best = decomposition.anneal(arrays, state, settings, best)
            else:
                best = anneal(arrays, state, settings, best, step)
            done += step
            if done in (step, 10 * step):
                scales = self._measure_scales()
            elapsed = (clock.now() - began) / max(limits.ends_at - began, 1e-9)
            previous, progress = progress, max(done / iterations, elapsed)
            if previous < polishing.begins <= progress:
                routes = state.solution.routes
                routes.nodes[:], routes.size[:] = state.best_nodes, state.best_size
                self._submit(best)
                arrays, state, best = self.arrays, self.state, -math.inf
            elif previous < _WARM_UP <= progress:
                self._submit(best)
                best = -math.inf
        self.iterations_per_s = done / max(clock.now() - began, 1e-9)
        self._submit(best)
        if self.incumbent.value > before + team.tolerance:
            self.idle_runs = self.confirmations = 0
        else:
            self.idle_runs += 1
            self.confirmations += best >= before - team.tolerance

    def recombine(self) -> None:
        """Look for a better plan among the pool's routes. Many workers' seldom fit together."""
        incumbent, team = self.incumbent, self.incumbent.team
        if len(team.workers) <= _MOST_PACKED_WORKERS:
            routes = zip(team.first_identical.tolist(), incumbent.routes, strict=True)
            own = make_columns(team, [(at, visits) for at, visits in routes if visits is not None])
            pack_routes(incumbent, own.join(self.list_pool()))

    def list_pool(self) -> Columns:
        """Return the on-time routes that were part of the best plans."""
        pool, shared = self.state.pool, self.arrays.shared
        is_valid = pool.value != -self.arrays.late_penalty
        (slots,) = (np.isfinite(pool.team_value) & is_valid).nonzero()
        slots = slots[(-pool.team_value[slots]).argsort()[:_PACKED_COLUMNS]]
        rows = pool.stops[slots, : pool.num_stops[slots].max(initial=0)]
        is_stop = np.arange(rows.shape[1]) < pool.num_stops[slots, None]
        is_stop &= rows < shared.first_node[self.arrays.first_break]
        nodes, sizes = rows[is_stop], is_stop.sum(axis=1)
        columns = Columns(
            worker=pool.worker[slots],
            cost=np.zeros(len(slots)),
            first=np.append(0, sizes.cumsum()),
            request=shared.request[nodes],
            spot=self.arrays.spot[shared.place[nodes]],
        )
        # The pool keeps only values, so a route's cost is its rewards less that.
        return columns._replace(cost=columns.profit(self.arrays.value) - pool.value[slots])

    def _boost_unserved(self) -> tuple[TeamArrays, TeamSearchState]:
        """Raise the reward of one request that the incumbent leaves out, if there are only a few.

        Making room for it can take many changes, none of which pays by itself. The routes that are
        met meanwhile have false values, so they get a pool of their own.
        """
        team, is_left_out = self.incumbent.team, self.incumbent.team.value > 0
        is_left_out[list_served(self.incumbent.routes)] = False
        (left_out,) = is_left_out.nonzero()
        if not 0 < len(left_out) <= _FEW_UNSERVED:
            return self.arrays, self.state
        value = self.arrays.value.copy()
        value[left_out[self.idle_runs // 2 % len(left_out)]] += team.typical_reward
        return self.arrays._replace(value=value), self.state._replace(pool=new_pool(1))

    def _measure_scales(self) -> _Scales:
        routes, team = self.state.solution.routes, self.incumbent.team
        (served,) = self.state.solution.is_served[: len(team.value)].nonzero()
        num_legs, is_valid = len(served) + len(routes.size), routes.value != -team.late_penalty
        leg_s = float(routes.travel_s.sum()) / num_legs
        cost = float(team.value[served].sum() - routes.value[is_valid].sum())
        value_per_s = team.typical_reward / (float(team.requests.service_s.mean()) + leg_s + 1)
        return _Scales(team.typical_reward, value_per_s, leg_s, max(cost, 0) / num_legs)

    def _load_incumbent(self) -> None:
        routes, shared = self.state.solution.routes, self.arrays.shared
        num_requests = len(self.arrays.value)
        for worker, visits in enumerate(self.incumbent.routes):
            legs_s = self.arrays.durations_s[self.arrays.mode[worker]]
            source = shared.first_node.item(num_requests + 2 * worker)
            nodes, clock_s = [source], shared.earliest_s.item(source)
            routes.start_s[worker, 0] = clock_s
            stops = () if visits is None else self._with_breaks(worker, visits)
            for request, spot in stops:
                # The request's windows are in order, so the first with room is the soonest.
                for node in range(*shared.first_node[request : request + 2]):
                    place = shared.place.item(node)
                    if self.arrays.spot[place] != spot:
                        continue
                    arrival_s = clock_s + legs_s.item(shared.place[nodes[-1]], place)
                    if arrival_s <= shared.latest_s[node]:
                        nodes.append(node)
                        clock_s = max(arrival_s, shared.earliest_s[node]) + shared.service_s[node]
                        break
            routes.size[worker] = len(nodes) + 1
            routes.nodes[worker, : len(nodes) + 1] = *nodes, source + 1

    def _with_breaks(self, worker: int, visits: Visits) -> Visits:
        """Return an on-time route with the requests that stand for its worker's breaks."""
        team, route = self.incumbent.team, list(visits)
        if not (breaks := team.workers[worker].breaks):
            return route
        trip = schedule(team.network, team.requests, team.workers[worker], visits)
        assert trip is not None
        first = self.arrays.first_break + int(self.arrays.num_breaks[:worker].sum())
        owed = dict(enumerate(breaks, first))
        for position, spot, start_s, end_s, *window in reversed(trip.breaks):
            request = next(n for n, one in owed.items() if one == (*window, end_s - start_s))
            route.insert(position, (request, spot))
            del owed[request]
        return route

    def _submit(self, best: float) -> None:
        if best <= self.incumbent.value:
            return
        team, shared, routes = self.incumbent.team, self.arrays.shared, []
        for worker, size in enumerate(self.state.best_size):
            nodes = self.state.best_nodes[worker, 1 : size - 1]
            nodes = nodes[shared.request[nodes] < self.arrays.first_break]
            visits = np.column_stack([shared.request[nodes], self.arrays.spot[shared.place[nodes]]])
            is_late = not len(nodes) and team.may_be_late[worker]
            if (trip := team.workers[worker]).breaks:
                is_late = not is_on_time(team.network, team.requests, trip, visits.tolist())
            routes.append(None if is_late else visits.tolist())
        self.incumbent.submit(routes)


def _settings_at(
    cooling: _Cooling, polishing: _Polishing, scales: _Scales, progress: float
) -> AnnealingSettings:
    hot, cold = scales.reward * cooling.hot, scales.reward * cooling.cold
    if progress < polishing.begins:
        share = progress / polishing.begins
        travel = cooling.hot_travel * math.pow(cooling.cold_travel / cooling.hot_travel, share)
    else:
        share = (progress - polishing.begins) / (1 - polishing.begins)
        travel = polishing.travel * cooling.cold_travel * (1 - share) ** 2
        leg_cost = min(cold, scales.leg_cost or cold)
        hot, cold = cold if polishing.is_warm else leg_cost, polishing.cold * leg_cost
    temperature = hot * math.pow(cold / hot, share)
    return AnnealingSettings(
        temperature, travel * scales.value_per_s, scales.value_per_s, scales.leg_s
    )
