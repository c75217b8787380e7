"""One forward or backward pass of the ng-route relaxation, within the memory budget."""

from typing import NamedTuple

import numpy as np

from detour.solver.bounds.best_routes import BestRoutes, new_best_routes
from detour.solver.bounds.completion_bounds import (
    LABEL,
    NO_COMPLETIONS,
    CompletionBounds,
    Labels,
)
from detour.solver.bounds.dominators import new_dominators
from detour.solver.bounds.ng_route import FRONT_SIZE, PassState, Relaxation, advance_pass
from detour.solver.graph import BUCKETS, Graph, backtrack
from detour.solver.incumbent import Incumbent, Steps
from detour.solver.jit import IntGrid, Ints
from detour.solver.preprocessing.reduced_problem import NONE, WORST

_COPIES = 8
"""A label's bytes are needed this many times over: for growth, and for the passes that are kept."""


class OverBudgetError(Exception):
    """A graph, or the labels in it, do not fit into the memory budget."""


class PassResult(NamedTuple):
    bound: int
    multiplier: Ints
    labels: Labels
    memory: IntGrid
    """With the labels, it gives completion bounds for the opposite direction."""
    earliest_s: Ints
    """By arc: the earliest start at its head, if completion bounds pruned this pass."""
    best_routes: BestRoutes
    work: int


def run_pass(
    incumbent: Incumbent,
    graph: Graph,
    multiplier: Ints,
    ng_sets: IntGrid,
    memory_bytes: int,
    completions: CompletionBounds = NO_COMPLETIONS,
    *,
    merges_labels: bool = False,
) -> Steps[PassResult]:
    """Compute an upper bound, and tighten the incumbent's with it.

    `completions`, from a pass over the reverse graph at the same multipliers, prune the labels. The
    result's `earliest_s` is then `NEVER` for each arc that no better plan can use.
    """
    total, words = int(multiplier.sum()), ng_sets.shape[1]
    relaxation = Relaxation(
        incumbent.reward - multiplier,
        ng_sets,
        incumbent.threshold - total,
        completions,
        merges_labels,
    )
    state = _new_state(graph, words)
    count, bucket, label, all_work = 0, 0, NONE, 0
    while bucket < BUCKETS:
        if count + len(graph.request) >= len(state.labels):
            state = _grow(state, count, memory_bytes)
        count, bucket, label, work = advance_pass(graph, relaxation, state, count, bucket, label)
        all_work += work
        yield work
    value = state.best_routes.value.item(0)
    if value > WORST and not merges_labels:
        incumbent.submit(backtrack(graph, state.labels, state.best_routes.label.item(0)))
    incumbent.tighten_bound(value + total)
    yield 0
    labels = state.labels[:count]
    return PassResult(
        value + total,
        multiplier,
        labels,
        state.memory,
        state.earliest_s,
        state.best_routes,
        all_work,
    )


def _new_state(graph: Graph, words: int) -> PassState:
    num_nodes = len(graph.request)
    labels = np.empty(100 * num_nodes, LABEL)
    return PassState(
        labels=labels,
        memory=np.empty((len(labels), words), np.int64),
        cells=np.empty((BUCKETS, num_nodes), np.int32),
        queue_first=np.empty(BUCKETS, np.int32),
        queue_last=np.empty(BUCKETS, np.int32),
        front_size=np.empty(num_nodes, np.int64),
        front_floor=np.empty(num_nodes, np.int64),
        front_value=np.empty(num_nodes * FRONT_SIZE, np.int64),
        front_memory=np.empty((num_nodes * FRONT_SIZE, words), np.int64),
        dominators=new_dominators(num_nodes),
        open_arcs=np.empty(num_nodes + 1, np.int32),
        best_routes=new_best_routes(labels),
        earliest_s=np.empty(len(graph.arcs), np.int64),
    )


def _grow(state: PassState, count: int, memory_bytes: int) -> PassState:
    words = state.memory.shape[1]
    size = min(4 * len(state.labels), memory_bytes // (_COPIES * (LABEL.itemsize + 8 * words)))
    if size <= len(state.labels):
        raise OverBudgetError
    labels, memory = np.empty(size, LABEL), np.empty((size, words), np.int64)
    labels[:count].view(np.int64)[:] = state.labels[:count].view(np.int64)  # Quicker than records.
    memory[:count] = state.memory[:count]
    best_routes = state.best_routes._replace(labels=labels)
    return state._replace(labels=labels, memory=memory, best_routes=best_routes)
