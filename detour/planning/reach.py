"""Which requests can still be served after a node, by any way through the graph."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from detour.planning.graph import BUCKETS, Graph, bucket_of
from detour.planning.jit import IntGrid, Ints, kernel
from detour.planning.sets import add, count_words
from detour.planning.trip import ENDS

_WORK_PER_CALL = 500_000


class Reach(NamedTuple):
    """By `bucket * number of nodes + node`. It may hold too many requests, but never too few."""

    requests: IntGrid
    penalties: Ints
    """The sum of those requests' penalties."""


def find_reach(graph: Graph, penalty: Ints) -> Generator[int, None, Reach]:
    num_nodes = len(graph.request)
    last_s = np.full((num_nodes, len(penalty)), -1, np.int64)
    changed_at = np.zeros(num_nodes, np.int64)
    turn = last_change = 0
    while turn <= last_change + num_nodes:
        turn, last_change, work = _spread(graph, last_s, changed_at, turn, last_change)
        yield work
    reach = Reach(
        np.zeros((BUCKETS * num_nodes, count_words(len(penalty))), np.int64),
        np.zeros(BUCKETS * num_nodes, np.int64),
    )
    _tabulate(graph, last_s, penalty, reach)
    yield 4 * reach.requests.size
    return reach


@kernel
def _spread(
    graph: Graph, last_s: IntGrid, changed_at: Ints, turn: int, last_change: int
) -> tuple[int, int, int]:
    """Raise the last start at each node from which each request is reached, node after node."""
    num_nodes, work = len(graph.request), 0
    while turn <= last_change + num_nodes and work < _WORK_PER_CALL:
        node, is_changed = num_nodes - 1 - turn % num_nodes, False
        for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
            arc = graph.arcs[index]
            if changed_at[arc.head] < turn - num_nodes:
                continue
            head, step_s, soonest_s, latest_s = arc.head, arc.step_s, arc.soonest_s, arc.last_s
            is_changed |= latest_s > last_s[node, arc.request]
            last_s[node, arc.request] = max(last_s[node, arc.request], latest_s)
            for request in range(last_s.shape[1]):
                onward_s, known_s = last_s[head, request], last_s[node, request]
                through_s = min(latest_s, onward_s - step_s) if onward_s >= soonest_s else -1
                is_changed |= through_s > known_s
                last_s[node, request] = max(known_s, through_s)
            work += 10 + last_s.shape[1] // 2
        if is_changed:
            changed_at[node] = last_change = turn
        turn += 1
    return turn, last_change, work


@kernel
def _tabulate(graph: Graph, last_s: IntGrid, penalty: Ints, reach: Reach) -> None:
    num_nodes = len(graph.request)
    for node in range(num_nodes):
        for request in range(ENDS, len(penalty)):
            if last_s[node, request] >= 0:
                row = bucket_of(graph, last_s[node, request]) * num_nodes + node
                add(reach.requests, row, request)
                reach.penalties[row] += penalty[request]
    for row in range(len(reach.penalties) - num_nodes - 1, -1, -1):
        reach.penalties[row] += reach.penalties[row + num_nodes]
        for word in range(reach.requests.shape[1]):
            reach.requests[row, word] |= reach.requests[row + num_nodes, word]
