"""The ng-sets: which served requests a relaxed route still remembers at each request and time.

Any choice gives a valid bound. A request's set holds the nearest few requests that are open at the
time, and those that the best relaxed routes have served both before and after it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from detour.solver.bitsets import add, count_words, has
from detour.solver.graph import BUCKETS, Graph, bucket_of
from detour.solver.jit import IntGrid, Ints, inline, kernel
from detour.solver.preprocessing.reduced_problem import NEVER, NUM_DEPOTS

_NEAREST = 4
_LONGEST_CYCLE = 9


class Neighbourhoods:
    def __init__(self, graph: Graph) -> None:
        self.request = graph.request
        shape = (graph.request.item(-1) + 1,) * 2
        steps_s = np.full(shape, NEVER)
        _find_shortest_steps(graph, steps_s)
        self.nearest = _rank(steps_s + steps_s.T, NEVER)
        self.cycle_score = np.zeros(shape)

    def record_cycles(self, stops: Sequence[int]) -> None:
        """Score the cycles of a relaxed route, so that later ng-sets forbid them, short first."""
        requests = self.request[list(stops)].tolist()
        seen_at: dict[int, int] = {}
        cycles = set()
        for position, request in enumerate(requests):
            if request in seen_at:
                cycles.add((request, tuple(requests[seen_at[request] + 1 : position])))
            seen_at[request] = position
        for request, between in sorted(cycles):
            if len(between) < _LONGEST_CYCLE:
                self.cycle_score[between, request] += 1 / len(between) ** 2

    def list_ng_sets(self, graph: Graph, most: int) -> IntGrid:
        """Return the ng-sets as bitsets, by `bucket * number of requests + request`."""
        num_requests = len(self.cycle_score)
        table = np.zeros((BUCKETS * num_requests, count_words(num_requests)), np.int64)
        open_in = np.empty((num_requests, 2), np.int64)
        _fill_table(graph, self.nearest, _rank(-self.cycle_score, 0), most, open_in, table)
        return table


def _rank(keys: NDArray[Any], limit: float) -> IntGrid:
    """Sort each row's requests by key, with 0 in place of those whose key is not below `limit`."""
    order = keys.argsort(axis=1, kind="stable")
    return np.where(np.take_along_axis(keys, order, 1) < limit, order, 0)


@kernel
def _find_shortest_steps(graph: Graph, steps_s: IntGrid) -> None:
    for node in range(len(graph.request)):
        for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
            arc, request = graph.arcs[index], graph.request[node]
            steps_s[request, arc.request] = min(steps_s[request, arc.request], arc.step_s)


@kernel
def _fill_table(
    graph: Graph, nearest: IntGrid, cycling: IntGrid, most: int, open_in: IntGrid, table: IntGrid
) -> None:
    _find_open_buckets(graph, open_in)
    for request in range(NUM_DEPOTS, len(nearest)):
        for bucket in range(open_in[request, 0], open_in[request, 1] + 1):
            row = bucket * len(nearest) + request
            count = _add_open(nearest[request], _NEAREST, open_in, bucket, table, row)
            _add_open(cycling[request], most - count, open_in, bucket, table, row)


@inline
def _find_open_buckets(graph: Graph, open_in: IntGrid) -> None:
    for request in range(len(open_in)):
        open_in[request, 0], open_in[request, 1] = BUCKETS, -1
    for node in range(len(graph.request)):
        for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
            arc, request = graph.arcs[index], graph.request[node]
            open_in[arc.request, 0] = min(
                open_in[arc.request, 0], bucket_of(graph, arc.head_earliest_s)
            )
            open_in[request, 1] = max(open_in[request, 1], bucket_of(graph, arc.tail_latest_s))


@inline
def _add_open(
    requests: Ints, most: int, open_in: IntGrid, bucket: int, table: IntGrid, row: int
) -> int:
    count = 0
    for request in requests:
        if count >= most or request < NUM_DEPOTS:
            break
        if open_in[request, 0] <= bucket <= open_in[request, 1] and not has(table, row, request):
            add(table, row, request)
            count += 1
    return count
