"""Routes as the columns of a linear or an integer programme."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array

from detour.solver.jit import Flags, Floats, Ints
from detour.solver.problem import Visits
from detour.solver.ranges import expand_ranges
from detour.solver.team.problem import Team


class Columns(NamedTuple):
    # By column. Its stops run from its `first` to the next column's.
    worker: Ints
    cost: Floats
    first: Ints
    # By stop.
    request: Ints
    spot: Ints

    def take(self, columns: Ints) -> "Columns":
        first, end = self.first[columns], self.first[columns + 1]
        _, stops = expand_ranges(first, end)
        return Columns(
            self.worker[columns],
            self.cost[columns],
            np.append(0, (end - first).cumsum()),
            self.request[stops],
            self.spot[stops],
        )

    def join(self, other: "Columns") -> "Columns":
        other = other._replace(first=other.first[1:] + self.first[-1])
        return Columns._make(map(np.concatenate, zip(self, other, strict=True)))

    def sum_over_stops(self, by_stop: Floats) -> Floats:
        column = np.arange(len(self.cost)).repeat(np.diff(self.first))
        return np.bincount(column, by_stop, len(self.cost)).astype(np.float64)

    def profit(self, reward: Floats) -> Floats:
        return self.sum_over_stops(reward[self.request]) - self.cost

    def serve_only(self, allowed: Flags) -> Flags:
        """Return, by column, whether all of its requests are `allowed`."""
        barred = (~allowed[self.request]).astype(np.float64)
        return self.sum_over_stops(barred) < 1

    def services(self, num_requests: int) -> Any:
        """Return the sparse matrix of how often each column serves each request."""
        entries = np.ones(len(self.request)), self.request.copy(), self.first.copy()
        matrix = csc_array(entries, (num_requests, len(self.cost)))
        matrix.sum_duplicates()
        return matrix

    def visits(self, column: int) -> Visits:
        stops = slice(*self.first[column : column + 2])
        return list(zip(self.request[stops].tolist(), self.spot[stops].tolist(), strict=True))


def make_columns(team: Team, routes: Sequence[tuple[int, Visits]]) -> Columns:
    """Return a column for each pair of a worker and a route."""
    stops = np.array([stop for _, visits in routes for stop in visits], np.int64).reshape(-1, 2)
    return Columns(
        np.array([worker for worker, _ in routes], np.int64),
        np.array([team.cost_of(*route) for route in routes], np.float64),
        np.cumsum([0, *(len(visits) for _, visits in routes)]),
        *stops.T,
    )
