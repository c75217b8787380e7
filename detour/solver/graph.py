"""The arcs that a plan better than the incumbent could still use, with their time windows.

Reversing a graph turns its arcs round and counts time back from the deadline, so the same kernels
serve the forward and the backward direction.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from detour.solver.incumbent import Steps
from detour.solver.jit import Ints, inline, kernel
from detour.solver.preprocessing.reduced_problem import (
    DESTINATION,
    NEVER,
    SOURCE,
    ReducedProblem,
    step_cost,
    step_s,
)

BUCKETS = 128
"""The horizon is divided into this many equal buckets of time."""

ARC = np.dtype(
    [
        ("head", "i4"),
        ("request", "i4"),
        ("step_s", "i8"),
        ("cost", "i8"),
        ("tail_latest_s", "i8"),
        ("head_earliest_s", "i8"),
    ]
)
Arcs = Annotated[NDArray[np.void], ARC, 1]
_PAIRS_PER_CALL = 100_000


class Graph(NamedTuple):
    first_arc: Ints
    """By node: the index of its first outgoing arc. Its arcs end where the next node's begin."""
    arcs: Arcs
    origin: int
    """`SOURCE` in the forward graph, and `DESTINATION` in the backward one."""
    horizon_s: int
    buckets_per_s: float
    """Converts a time to its bucket."""
    request: Ints
    """By node."""


@inline
def bucket_of(graph: Graph, time_s: int) -> int:
    return int(time_s * graph.buckets_per_s)


def build_graph(problem: ReducedProblem, max_arcs: int) -> Steps[Graph | None]:
    """Return the forward graph, or None if it has too many arcs."""
    num_nodes, horizon_s = len(problem.place), problem.latest_s.item(DESTINATION)
    arcs = np.empty(min(num_nodes**2, max_arcs + num_nodes), ARC)
    first_arc, node = np.zeros(num_nodes + 1, np.int64), 0
    while node < num_nodes:
        if first_arc[node] > max_arcs:
            return None
        before, node = node, _list_arcs(problem, first_arc, arcs, node)
        yield 6 * (node - before) * num_nodes
    buckets_per_s = BUCKETS / (horizon_s + 1)
    return Graph(
        first_arc, arcs[: first_arc[-1]], SOURCE, horizon_s, buckets_per_s, problem.request
    )


def reverse(graph: Graph, earliest_s: Ints | None = None) -> Graph:
    """Return the reverse of a graph.

    `earliest_s` gives each arc a tighter earliest start at its head, or `NEVER` to eliminate it.
    """
    if earliest_s is None:
        earliest_s = graph.arcs["head_earliest_s"].copy()
    first_arc = np.zeros(len(graph.first_arc) + 1, np.int64)
    arcs = np.empty(np.count_nonzero(earliest_s < NEVER), ARC)
    _reverse_arcs(graph, earliest_s, first_arc, arcs)
    return graph._replace(first_arc=first_arc[:-1], arcs=arcs, origin=DESTINATION - graph.origin)


def backtrack(graph: Graph, labels: NDArray[np.void], label: int) -> list[int]:
    """Return the stops that lead to a label, in the worker's order."""
    nodes, parents, stops = labels["node"], labels["parent"], []
    while label:
        stops.append(nodes.item(label))
        label = parents.item(label)
    return stops[::-1] if graph.origin == SOURCE else stops


@kernel
def _list_arcs(problem: ReducedProblem, first_arc: Ints, arcs: Arcs, node: int) -> int:
    """List the arcs of some nodes from `node` on, and return the first that is left to do."""
    num_nodes, count = len(problem.place), first_arc[node]
    end = min(num_nodes, node + 1 + _PAIRS_PER_CALL // num_nodes)
    while node < end and count + num_nodes <= len(arcs):
        for head in range(num_nodes):
            leg_s = step_s(problem, node, head)
            arrival_s = problem.earliest_s[node] + leg_s
            if (
                arrival_s <= problem.latest_s[head]
                and problem.request[head] != problem.request[node]
            ):
                arc = arcs[count]
                arc.head, arc.request = head, problem.request[head]
                arc.step_s, arc.cost = leg_s, step_cost(problem, node, head)
                arc.tail_latest_s = min(problem.latest_s[node], problem.latest_s[head] - leg_s)
                arc.head_earliest_s = max(problem.earliest_s[head], arrival_s)
                count += 1
        node += 1
        first_arc[node] = count
    return node


@kernel
def _reverse_arcs(graph: Graph, earliest_s: Ints, first_arc: Ints, reversed_arcs: Arcs) -> None:
    """Counting sort by head. Counts are offset by two, so that they end as each run's start."""
    num_nodes = len(graph.first_arc) - 1
    for index in range(len(graph.arcs)):
        first_arc[graph.arcs[index].head + 2] += earliest_s[index] < NEVER
    for node in range(num_nodes):
        first_arc[node + 2] += first_arc[node + 1]
    for tail in range(num_nodes):
        for index in range(graph.first_arc[tail], graph.first_arc[tail + 1]):
            if earliest_s[index] < NEVER:
                arc = graph.arcs[index]
                back = reversed_arcs[first_arc[arc.head + 1]]
                first_arc[arc.head + 1] += 1
                back.head, back.request = tail, graph.request[tail]
                back.step_s, back.cost = arc.step_s, arc.cost
                back.tail_latest_s = graph.horizon_s - earliest_s[index]
                back.head_earliest_s = graph.horizon_s - arc.tail_latest_s
