"""The ng-route relaxation: labelling in which a forgotten request may be served again.

A label's memory keeps a served request only while every later stop has it in its ng-set. Every plan
is such a route, so none is worth more than the best one.

A label dominates another at its node if it is no later, is worth no less and remembers no more: any
completion of the other is also a completion of it. Labels are extended one bucket of time after
another. A node's *front* holds the undominated labels of the buckets that are finished.
"""

from typing import NamedTuple

from detour.solver.bitsets import add, copy_set, has, intersect, is_subset
from detour.solver.bounds.best_routes import BestRoutes, record_route
from detour.solver.bounds.completion_bounds import CompletionBounds, Labels, best_completion
from detour.solver.bounds.dominators import Dominators, is_known_dominated, note_dominator
from detour.solver.graph import BUCKETS, Graph, bucket_of
from detour.solver.incumbent import WORK_PER_STEP
from detour.solver.jit import IntGrid, Ints, LinkGrid, Links, inline, kernel
from detour.solver.preprocessing.reduced_problem import NEVER, NONE, NUM_DEPOTS, WORST

FRONT_SIZE = 64
"""The most labels of past buckets that a node keeps to compare new ones with."""


class Relaxation(NamedTuple):
    reduced_reward: Ints
    """By request: its reward less its multiplier."""
    ng_sets: IntGrid
    """By `bucket * number of requests + request`: the requests that are not forgotten there."""
    threshold: int
    """Only routes worth more than this matter."""
    completions: CompletionBounds
    merges_labels: bool
    """Whether to merge labels within a bucket: quicker, but the bound allows some lateness."""


class PassState(NamedTuple):
    """The state of one pass. A dominated label's value is set to `WORST`."""

    labels: Labels
    memory: IntGrid
    cells: LinkGrid
    """By bucket and node: the first of its labels."""
    queue_first: Links
    queue_last: Links
    front_size: Ints
    front_floor: Ints
    """By node: the value of a past label that remembers only itself, so dominates any below it."""
    front_value: Ints
    front_memory: IntGrid
    dominators: Dominators
    open_arcs: Links
    best_routes: BestRoutes
    earliest_s: Ints
    """By arc: the earliest start at its head of any label whose bound beat the threshold."""


@kernel
def advance_pass(
    graph: Graph, relaxation: Relaxation, state: PassState, count: int, bucket: int, label: int
) -> tuple[int, int, int, int]:
    """Extend labels bucket by bucket, from the one after `label`; with no labels, start afresh.

    Return the new `count`, `bucket` and `label`, and the work. It stops early if room runs out.
    """
    work = 0
    if not count:
        _start(graph, state)
        count, work = 1, 20 * len(graph.request) + len(graph.arcs)
    room = len(state.labels) - len(graph.request)
    while bucket < BUCKETS and work < WORK_PER_STEP and count < room:
        label = state.queue_first[bucket] if label == NONE else state.labels[label].next_in_queue
        if label == NONE:
            work += _close_bucket(graph, state, bucket)
            bucket += 1
            continue
        node, value = state.labels[label].node, state.labels[label].value
        work += 30
        if value == WORST or _dominating_value(state, node, value, label) > WORST:
            state.labels[label].value = WORST
        else:
            count, tried = _extend(graph, relaxation, state, label, count)
            work += tried
    return count, bucket, label, work


@inline
def _start(graph: Graph, state: PassState) -> None:
    for bucket in range(BUCKETS):
        state.queue_first[bucket] = NONE
        for node in range(len(graph.request)):
            state.cells[bucket, node] = NONE
    for node in range(len(graph.request)):
        state.front_size[node], state.front_floor[node] = 0, WORST
    for arc in range(len(graph.arcs)):
        state.earliest_s[arc] = NEVER
    for word in range(state.memory.shape[1]):
        state.memory[0, word] = 0
    origin = state.labels[0]
    origin.node, origin.start_s, origin.value = graph.origin, 0, 0
    _enqueue(state, 0, 0)


@inline
def _extend(
    graph: Graph, relaxation: Relaxation, state: PassState, label: int, count: int
) -> tuple[int, int]:
    """Follow every arc from a label. Return the new count of labels and the work done."""
    parent = state.labels[label]
    node, now_s, parent_value = parent.node, parent.start_s, parent.value
    is_bounded = len(relaxation.completions.value) > 0
    work = 10 * (graph.first_arc[node + 1] - graph.first_arc[node])
    for position in range(_list_open_arcs(graph, relaxation, state, label)):
        index = state.open_arcs[position]
        arc = graph.arcs[index]
        start_s, value = max(now_s + arc.step_s, arc.head_earliest_s), parent_value - arc.cost
        bucket = bucket_of(graph, start_s)
        if is_bounded:
            needed = relaxation.threshold - value
            work += 15
            rest = best_completion(
                relaxation.completions, arc.head, bucket, start_s, state.memory, label, needed
            )
            if rest == WORST:
                continue
            state.earliest_s[index] = min(state.earliest_s[index], start_s)
        # No true plan comes near the cap, which keeps a long cycle from overflowing.
        value = min(value + relaxation.reduced_reward[arc.request], -WORST)
        if value <= state.front_floor[arc.head]:
            continue
        if arc.head < NUM_DEPOTS:
            record_route(state.best_routes, label, value)
            continue
        # An arc of zero duration forgets nothing, or a cycle of such arcs would never end.
        if arc.step_s:
            row = bucket * len(relaxation.reduced_reward) + arc.request
            intersect(state.memory, label, relaxation.ng_sets, row, count)
        else:
            copy_set(state.memory, label, state.memory, count)
        add(state.memory, count, arc.request)
        work += 20 + state.front_size[arc.head]
        rival = _dominating_value(state, arc.head, value, count)
        if rival > WORST:
            note_dominator(state.dominators, arc.head, rival, 0, state.memory, count)
            continue
        note_dominator(state.dominators, arc.head, value, start_s, state.memory, count)
        work += 25 + 2 * state.front_size[arc.head]
        new = state.labels[count]
        new.node, new.start_s, new.value, new.parent = arc.head, start_s, value, label
        # Labels of the present bucket may have been extended already, and cannot be moved.
        if _is_undominated_in_cell(
            state, bucket, count, relaxation.merges_labels and bucket > bucket_of(graph, now_s)
        ):
            _enqueue(state, count, bucket)
            count += 1
    return count, work


@inline
def _list_open_arcs(graph: Graph, relaxation: Relaxation, state: PassState, label: int) -> int:
    """List the arcs that pass the quick tests. Most fail, and branching on them would be slow."""
    parent, count, num_requests = state.labels[label], 0, len(relaxation.reduced_reward)
    now_s, parent_value, remembered = parent.start_s, parent.value, state.memory[label, 0]
    for index in range(graph.first_arc[parent.node], graph.first_arc[parent.node + 1]):
        arc = graph.arcs[index]
        if now_s > arc.tail_latest_s or has(state.memory, label, arc.request):
            continue
        start_s = max(now_s + arc.step_s, arc.head_earliest_s)
        bucket, value = bucket_of(graph, start_s), parent_value - arc.cost
        memory = remembered & relaxation.ng_sets[bucket * num_requests + arc.request, 0]
        is_useful = not is_known_dominated(
            state.dominators,
            arc.head,
            value + relaxation.reduced_reward[arc.request],
            start_s,
            memory | 1 << (arc.request & 63),
        )
        if len(relaxation.completions.value):
            # Even a dominated label shows how early its arc may be needed.
            is_useful |= start_s < state.earliest_s[index]
            is_useful &= (
                value + relaxation.completions.best[bucket, arc.head] > relaxation.threshold
            )
        state.open_arcs[count] = index
        count += is_useful
    return count


@inline
def _dominating_value(state: PassState, node: int, value: int, label: int) -> int:
    """Return the highest value of a label in the node's front that dominates this, or `WORST`."""
    slot, end = node * FRONT_SIZE, node * FRONT_SIZE + state.front_size[node]
    while slot < end and state.front_value[slot] >= value:
        if is_subset(state.front_memory, slot, state.memory, label):
            return int(state.front_value[slot])
        slot += 1
    return WORST


@inline
def _is_undominated_in_cell(state: PassState, bucket: int, label: int, may_merge: bool) -> bool:
    """Return whether no label of its node and bucket dominates this; drop those it dominates.

    If labels may merge, times are not compared, and the survivor takes the earlier start.
    """
    labels, memory, new = state.labels, state.memory, state.labels[label]
    before, other = NONE, state.cells[bucket, new.node]
    while other != NONE:
        stored = labels[other]
        is_no_worse = stored.value >= new.value and (may_merge or stored.start_s <= new.start_s)
        if is_no_worse and is_subset(memory, other, memory, label):
            stored.start_s = min(stored.start_s, new.start_s)
            return False
        is_no_better = stored.value <= new.value and (may_merge or stored.start_s >= new.start_s)
        if is_no_better and is_subset(memory, label, memory, other):
            new.start_s, stored.value = min(stored.start_s, new.start_s), WORST
            if before == NONE:
                state.cells[bucket, new.node] = stored.next_in_cell
            else:
                labels[before].next_in_cell = stored.next_in_cell
        else:
            before = other
        other = stored.next_in_cell
    return True


@inline
def _enqueue(state: PassState, label: int, bucket: int) -> None:
    new = state.labels[label]
    new.next_in_cell, new.next_in_queue = state.cells[bucket, new.node], NONE
    if state.queue_first[bucket] == NONE:
        state.queue_first[bucket] = label
    else:
        state.labels[state.queue_last[bucket]].next_in_queue = label
    state.cells[bucket, new.node] = state.queue_last[bucket] = label


@inline
def _close_bucket(graph: Graph, state: PassState, bucket: int) -> int:
    """Add a bucket's labels to their fronts, where times no longer need comparing."""
    label, work = state.queue_first[bucket], 0
    while label != NONE:
        node, value = state.labels[label].node, state.labels[label].value
        if value > WORST and _dominating_value(state, node, value, label) == WORST:
            _join_front(state, node, value, label)
            if _remembers_one(state.memory, label):
                state.front_floor[node] = value
            work += 30 + 3 * state.front_size[node]
        label = state.labels[label].next_in_queue
    return work


@inline
def _join_front(state: PassState, node: int, value: int, label: int) -> None:
    values, memory = state.front_value, state.front_memory
    first = end = node * FRONT_SIZE
    for slot in range(first, first + min(state.front_size[node], FRONT_SIZE - 1)):
        if values[slot] > value or not is_subset(state.memory, label, memory, slot):
            values[end] = values[slot]
            copy_set(memory, slot, memory, end)
            end += 1
    state.front_size[node] = end - first + 1
    while end > first and values[end - 1] < value:
        values[end] = values[end - 1]
        copy_set(memory, end - 1, memory, end)
        end -= 1
    values[end] = value
    copy_set(state.memory, label, memory, end)


@inline
def _remembers_one(memory: IntGrid, label: int) -> bool:
    count = 0
    for word in range(memory.shape[1]):
        bits = memory[label, word]
        count += bits != 0
        count += bits & (bits - 1) != 0
    return count == 1
