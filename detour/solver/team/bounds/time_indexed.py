"""The time-indexed relaxation: a longest path through a worker's `StateGraph`, step by step.

A route may come back from another attraction to serve a request again, which makes this weaker than
the ng-route relaxation. But its work hardly depends on the number of requests, and is far less.
"""

from typing import NamedTuple

import numpy as np

from detour.solver.jit import Floats, Ints, Links, inline, kernel
from detour.solver.jit.vectors import WIDE_LANES, fill_wide, load, maximum, store
from detour.solver.preprocessing.reduced_problem import DESTINATION, NUM_DEPOTS, SOURCE
from detour.solver.team.bounds.state_graph import StateGraph

_RANGE = 1 << 28
"""No path gains or loses more units of money than this."""
_UNREACHED = -(1 << 30)


class Layout(NamedTuple):
    """A graph as indexes into one table, of the most that can be earned by each state and step."""

    # By state.
    row: Ints
    """The index of its step 0. The steps before it hold `_UNREACHED`."""
    first_arc: Ints
    # By arc.
    offset: Links
    """Its tail's `row` less its steps."""
    loss: Links
    # By node.
    service: Ints
    first_end: Ints
    last_end: Ints
    num_steps: int
    block: int
    """No service takes fewer steps, so this many can be computed at once."""


class TimeIndexedPricing:
    """Prices one worker, at reduced rewards of at most `limit` either way."""

    def __init__(self, graph: StateGraph, limit: float) -> None:
        self.request = graph.request
        shortest = int(graph.service.min(initial=graph.num_steps))
        self.most_stops = graph.num_steps // shortest + 1
        largest = limit + np.abs(graph.cost).max(initial=0)
        self.unit = float(largest * (self.most_stops + 1) / _RANGE)
        margin = int(graph.steps.max(initial=0)) + WIDE_LANES
        # An odd number of cache lines to a row, so that rows do not evict each other.
        stride = WIDE_LANES * ((graph.num_steps + margin) // WIDE_LANES + 1 | 1)
        row = margin + stride * np.arange(graph.num_states + 1)
        self.layout = Layout(
            row=row,
            first_arc=graph.head.searchsorted(np.arange(graph.num_states + 1)),
            offset=(row[graph.tail] - graph.steps).astype(np.int32),
            loss=np.floor(graph.cost / self.unit).astype(np.int32),
            service=graph.service,
            first_end=graph.opens + graph.service,
            last_end=graph.closes,
            num_steps=graph.num_steps,
            block=min(shortest, WIDE_LANES),
        )

    def find_best_route(self, reduced_reward: Floats) -> tuple[float, Ints]:
        """Return a bound on what an on-time route earns, and the requests of a relaxed route."""
        gain = np.ceil(reduced_reward[self.request] / self.unit).astype(np.int64)
        values = np.full(self.layout.row[-1], _UNREACHED, np.int32)
        nodes = np.empty(self.most_stops, np.int64)
        best, count = _find_longest_path(self.layout, gain, values, nodes)
        return best * self.unit, self.request[nodes[:count]]


@kernel
def _find_longest_path(graph: Layout, gain: Ints, values: Links, nodes: Ints) -> tuple[int, int]:
    """Return the best value, and the number of `nodes` that its path serves."""
    row, last = graph.row, graph.num_steps - 1
    for step in range(graph.num_steps):
        values[row[SOURCE] + step] = 0
    # Lanes beyond a block read steps that are still unreached, so they are never too high.
    for first in range(0, graph.num_steps, graph.block):
        for state in range(NUM_DEPOTS, len(row) - 1):
            if state < NUM_DEPOTS + len(gain):
                _serve(graph, gain, values, state - NUM_DEPOTS, first)
            _relax_arcs(graph, values, state, first)
    _relax_arcs(graph, values, DESTINATION, last)
    return values[row[DESTINATION] + last], _backtrack(graph, gain, values, nodes)


@inline
def _relax_arcs(graph: Layout, values: Links, state: int, step: int) -> None:
    """Raise a state's values at `WIDE_LANES` steps to those through its arcs."""
    best = load(values, graph.row[state] + step)
    for arc in range(graph.first_arc[state], graph.first_arc[state + 1]):
        best = maximum(best, load(values, graph.offset[arc] + step) - fill_wide(graph.loss[arc]))
    store(values, graph.row[state] + step, best)


@inline
def _serve(graph: Layout, gain: Ints, values: Links, node: int, first: int) -> None:
    served, start = graph.row[NUM_DEPOTS + node], _ready_row(graph, node) - graph.service[node]
    last_end, earned = graph.last_end[node], gain[node]
    if graph.first_end[node] <= last_end:
        for step in range(max(first, graph.first_end[node]), first + graph.block):
            values[served + step] = values[start + min(step, last_end)] + earned


@inline
def _ready_row(graph: Layout, node: int) -> int:
    return int(graph.row[len(graph.row) - 1 - len(graph.service) + node])


@inline
def _backtrack(graph: Layout, gain: Ints, values: Links, nodes: Ints) -> int:
    stride = graph.row[1] - graph.row[0]
    at, count = graph.row[DESTINATION] + graph.num_steps - 1, 0
    while at >= graph.row[NUM_DEPOTS - 1] and values[at] > _UNREACHED // 2:
        state, step = divmod(at - graph.row[0], stride)
        arc, end = graph.first_arc[state], graph.first_arc[state + 1]
        while arc < end and values[graph.offset[arc] + step] - graph.loss[arc] != values[at]:
            arc += 1
        if arc < end:
            at = graph.offset[arc] + step
        else:
            node = nodes[count] = state - NUM_DEPOTS
            at = _ready_row(graph, node) + min(step, graph.last_end[node]) - graph.service[node]
            count += 1
    return count
