"""One run of annealing on several cores, for a team that has time for only one.

For a moment at a time, the workers are divided into parts, and so are the requests. Each thread
changes only its own part's routes, so their gains add up. Then the team is divided anew.
"""

from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from detour.solver.jit import Flags, IntGrid, Ints
from detour.solver.team.search.annealing import (
    AnnealingSettings,
    TeamSearchState,
    anneal,
    new_state,
)
from detour.solver.team.search.arrays import TeamArrays
from detour.solver.team.search.routes import FROZEN

_FEWEST_WORKERS = 4
"""In a part. An iteration ruins up to three routes."""


def count_parts(num_workers: int, num_threads: int) -> int:
    return max(min(num_threads, num_workers // _FEWEST_WORKERS), 1)


class Decomposition:
    """Anneals in as many parts as `count_threads` says at that moment, this thread among them."""

    def __init__(
        self, executor: Executor, count_threads: Callable[[], int], iterations: int, seed: int
    ) -> None:
        self.executor, self.count_threads, self.iterations = executor, count_threads, iterations
        self.rng = np.random.default_rng(seed)
        self.states: list[TeamSearchState] = []

    def anneal(
        self,
        team: TeamArrays,
        whole: TeamSearchState,
        settings: AnnealingSettings,
        best_value: float,
    ) -> float:
        """Do as the kernel of this name, until one part has made its iterations."""
        routes = whole.solution.routes
        num_parts = count_parts(len(routes.size), self.count_threads())
        if num_parts == 1:
            return anneal(team, whole, settings, best_value, self.iterations)
        # With no iterations, the kernel only brings the routes' times and values up to date.
        best_value = anneal(team, whole, settings, best_value, 0)
        part_of, states = self._divide(team, whole, num_parts)

        def search(state: TeamSearchState) -> float:
            if not len(state.requests):
                return anneal(team, state, settings, -np.inf, 0)
            best = anneal(team, state, settings, -np.inf, self.iterations)
            state.is_halted[0] = True
            return best

        others = self.executor.map(search, states[1:])
        bests, before = [search(states[0]), *others], float(routes.value.sum())
        value = before + sum(best - before for best in bests)
        for part, state in enumerate(states):
            own, found = part_of == part, state.solution.routes
            _copy_routes(own, found.nodes, found.size, routes.nodes, routes.size)
            if value > best_value:
                _copy_routes(
                    own, state.best_nodes, state.best_size, whole.best_nodes, whole.best_size
                )
        return anneal(team, whole, settings, max(value, best_value), 0)

    def _divide(
        self, team: TeamArrays, whole: TeamSearchState, num_parts: int
    ) -> tuple[Ints, list[TeamSearchState]]:
        """Return each worker's part, and each part's state. Workers of one time stay together."""
        solution, routes, rng = whole.solution, whole.solution.routes, self.rng
        num_workers, requests = len(routes.size), whole.requests
        departs_s, deadline_s = routes.start_s[:, 0], team.shared.latest_s[-2 * num_workers :: 2]
        rank_in_time = rng.uniform(departs_s, deadline_s + 1).argsort().argsort()
        turn = rank_in_time + rng.integers(num_workers)
        part_of = turn % num_workers * num_parts // num_workers
        # A request goes with its worker or, if unserved, with any who may serve it.
        anyone = team.workers[
            rng.integers(team.first_worker[requests], team.first_worker[requests + 1])
        ]
        owner = np.where(solution.is_served[requests], solution.worker[requests], anyone)

        while len(self.states) < num_parts:
            self.states.append(new_state(team, int(rng.integers(2**62)), has_pool=False))
        is_halted, states = np.zeros(1, bool), []
        for part, state in enumerate(self.states[:num_parts]):
            own = state.solution.routes
            _copy_routes(part_of >= 0, routes.nodes, routes.size, own.nodes, own.size)
            own.start_s[:, 0] = departs_s
            state.solution.is_edited[:] = np.where(np.append(part_of != part, True), FROZEN, 0)
            pool = state.pool if part else whole.pool
            own_requests = requests[part_of[owner] == part]
            states.append(state._replace(pool=pool, requests=own_requests, is_halted=is_halted))
        return part_of, states


def _copy_routes(
    workers: Flags, nodes: IntGrid, size: Ints, to_nodes: IntGrid, to_size: Ints
) -> None:
    longest = size.max()
    to_nodes[workers, :longest], to_size[workers] = nodes[workers, :longest], size[workers]
