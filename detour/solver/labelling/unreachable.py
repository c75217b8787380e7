"""The requests that can no longer be reached from a node, by any path through the graph.

Counting them as closed, like served ones, lets more labels share a group and dominate each other.
"""

import numpy as np

from detour.solver.bitsets import add, count_words
from detour.solver.graph import BUCKETS, Graph, bucket_of
from detour.solver.incumbent import WORK_PER_STEP, Steps
from detour.solver.jit import IntGrid, Ints, kernel
from detour.solver.preprocessing.reduced_problem import NUM_DEPOTS


def find_unreachable(graph: Graph) -> Steps[IntGrid]:
    """Return, by `bucket * number of nodes + node`, requests that are sure to be out of reach."""
    num_nodes, num_requests = len(graph.request), graph.request.item(-1) + 1
    latest_s = np.full((num_nodes, num_requests), -1, np.int64)
    changed_at = np.zeros(num_nodes, np.int64)
    turn = last_change = 0
    while turn <= last_change + num_nodes:
        turn, last_change, work = _propagate(graph, latest_s, changed_at, turn, last_change)
        yield work
    unreachable = np.zeros((BUCKETS * num_nodes, count_words(num_requests)), np.int64)
    _tabulate(graph, latest_s, unreachable)
    yield 2 * unreachable.size
    return unreachable


@kernel
def _propagate(
    graph: Graph, latest_s: IntGrid, changed_at: Ints, turn: int, last_change: int
) -> tuple[int, int, int]:
    """Propagate the latest start at each node from which each request is still reached."""
    num_nodes, work = len(graph.request), 0
    while turn <= last_change + num_nodes and work < WORK_PER_STEP:
        node, is_changed = num_nodes - 1 - turn % num_nodes, False
        for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
            arc = graph.arcs[index]
            if changed_at[arc.head] < turn - num_nodes:
                continue
            head, step_s = arc.head, arc.step_s
            earliest_s, arc_latest_s = arc.head_earliest_s, arc.tail_latest_s
            is_changed |= arc_latest_s > latest_s[node, arc.request]
            latest_s[node, arc.request] = max(latest_s[node, arc.request], arc_latest_s)
            for request in range(latest_s.shape[1]):
                onward_s, known_s = latest_s[head, request], latest_s[node, request]
                through_s = min(arc_latest_s, onward_s - step_s) if onward_s >= earliest_s else -1
                is_changed |= through_s > known_s
                latest_s[node, request] = max(known_s, through_s)
            work += 10 + latest_s.shape[1] // 2
        if is_changed:
            changed_at[node] = last_change = turn
        turn += 1
    return turn, last_change, work


@kernel
def _tabulate(graph: Graph, latest_s: IntGrid, unreachable: IntGrid) -> None:
    num_nodes = len(graph.request)
    for node in range(num_nodes):
        for request in range(NUM_DEPOTS, latest_s.shape[1]):
            time_s = latest_s[node, request]
            bucket = bucket_of(graph, time_s) + 1 if time_s >= 0 else 0
            if bucket < BUCKETS:
                add(unreachable, bucket * num_nodes + node, request)
    for row in range(num_nodes, len(unreachable)):
        for word in range(unreachable.shape[1]):
            unreachable[row, word] |= unreachable[row - num_nodes, word]
