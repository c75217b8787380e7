"""Heuristic pricing: a quick search for good ng-routes, which become cuts of the bundle.

It gives no bound. Each node keeps only its few best labels in each stage of time, so the work is
about the same for any multipliers. With poor ones, a complete pass would enumerate many cycles.
"""

from typing import NamedTuple

from detour.solver.bitsets import add, copy_set, has, intersect, is_subset
from detour.solver.bounds.best_routes import BestRoutes, record_route
from detour.solver.bounds.completion_bounds import Labels
from detour.solver.graph import Graph, bucket_of
from detour.solver.incumbent import WORK_PER_STEP
from detour.solver.jit import IntGrid, Ints, inline, kernel
from detour.solver.preprocessing.reduced_problem import NUM_DEPOTS, WORST

STAGES = 128
_SCRATCH = 1
"""A scratch label, which no stop's cell owns. The origin's label is 0."""


class PricingState(NamedTuple):
    """The labels of heuristic pricing, `labels_per_cell` to a cell.

    A cell is `stage * number of nodes + node`. Those of stage 0 hold the labels already extended.
    """

    labels: Labels
    memory: IntGrid
    size: Ints
    floor: Ints
    """By cell: the value that a new label must exceed."""
    ng_sets: IntGrid
    best_routes: BestRoutes
    labels_per_cell: int


@kernel
def advance_pricing(
    graph: Graph, reduced_reward: Ints, pricing: PricingState, tolerance: int, stage: int
) -> tuple[int, int]:
    """Extend stages from `stage`, where 0 starts afresh. Return the next stage and the work."""
    num_nodes, work = len(graph.request), 0
    if not stage:
        _start(graph, pricing)
        work = 2 * len(pricing.size) + _extend(graph, reduced_reward, pricing, 0, 0, tolerance)
        stage = 1
    while stage < STAGES and work < WORK_PER_STEP:
        for node in range(NUM_DEPOTS, num_nodes):
            cell = stage * num_nodes + node
            first = cell * pricing.labels_per_cell
            for label in range(first, first + pricing.size[cell]):
                value, work = pricing.labels[label].value, work + 20
                is_high = value - tolerance > pricing.floor[node]
                if is_high and _take_slot(pricing, node, value, label, tolerance):
                    work += _extend(graph, reduced_reward, pricing, label, stage, tolerance)
        stage += 1
    return stage, work


@inline
def _start(graph: Graph, pricing: PricingState) -> None:
    for cell in range(len(pricing.size)):
        pricing.size[cell], pricing.floor[cell] = 0, WORST
    for rank in range(len(pricing.best_routes.value)):
        pricing.best_routes.value[rank] = WORST
    for word in range(pricing.memory.shape[1]):
        pricing.memory[0, word] = 0
    origin = pricing.labels[0]
    origin.node, origin.start_s, origin.value = graph.origin, 0, 0


@inline
def _extend(
    graph: Graph,
    reduced_reward: Ints,
    pricing: PricingState,
    label: int,
    stage: int,
    tolerance: int,
) -> int:
    parent = pricing.labels[label]
    now_s, parent_value = parent.start_s, parent.value
    per_second = (STAGES - 2) / (graph.horizon_s + 1)
    first, end = graph.first_arc[parent.node], graph.first_arc[parent.node + 1]
    work = 20 + 3 * (end - first)
    for index in range(first, end):
        arc = graph.arcs[index]
        value = parent_value - arc.cost + reduced_reward[arc.request]
        if (value - tolerance <= pricing.floor[arc.head]) | (now_s > arc.tail_latest_s):
            continue
        if arc.head < NUM_DEPOTS:
            record_route(pricing.best_routes, label, value)
            continue
        start_s = max(now_s + arc.step_s, arc.head_earliest_s)
        later = max(int(start_s * per_second), stage) + 1
        cell, work = later * len(graph.request) + arc.head, work + 6
        if (
            later == STAGES
            or value <= pricing.floor[cell]
            or has(pricing.memory, label, arc.request)
        ):
            continue
        row = bucket_of(graph, start_s) * len(reduced_reward) + arc.request
        intersect(pricing.memory, label, pricing.ng_sets, row, _SCRATCH)
        add(pricing.memory, _SCRATCH, arc.request)
        slot, work = _take_slot(pricing, cell, value, _SCRATCH, 0), work + 30
        if slot:
            new = pricing.labels[slot]
            new.node, new.start_s, new.parent = arc.head, start_s, label
    return int(work)


@inline
def _take_slot(pricing: PricingState, cell: int, value: int, label: int, tolerance: int) -> int:
    """Store a label's value and memory in a cell. Return its slot, or 0 if it is dominated."""
    first = cell * pricing.labels_per_cell
    end = first + pricing.size[cell]
    beaten, poorest = 0, first
    for slot in range(first, end):
        other_value = pricing.labels[slot].value
        if other_value + tolerance >= value and is_subset(
            pricing.memory, slot, pricing.memory, label
        ):
            return 0
        if other_value <= value and is_subset(pricing.memory, label, pricing.memory, slot):
            beaten = slot
        if other_value < pricing.labels[poorest].value:
            poorest = slot
    chosen = beaten or (poorest if pricing.size[cell] == pricing.labels_per_cell else end)
    pricing.size[cell] += chosen == end
    pricing.labels[chosen].value = value
    copy_set(pricing.memory, label, pricing.memory, chosen)
    if pricing.size[cell] == pricing.labels_per_cell:
        for slot in range(first, first + pricing.labels_per_cell):
            value = min(value, pricing.labels[slot].value)
        pricing.floor[cell] = value
    return chosen
