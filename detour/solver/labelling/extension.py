"""Label extension, the inner loop of the beam search.

A group is extended all at once, so most new labels are dominated while still candidates, before
they are stored. Every extension closes at least one more request, so a layer is complete once all
earlier layers are extended.

A label's bound is its profit, plus its completion bound, plus the multipliers of the requests that
are not closed. That is safe because the true rest of the plan is one of the relaxed completions,
and pays each of those multipliers at most once.
"""

from detour.solver.bitsets import has
from detour.solver.bounds.completion_bounds import best_completion
from detour.solver.graph import Graph, bucket_of
from detour.solver.incumbent import WORK_PER_STEP
from detour.solver.jit import inline, kernel
from detour.solver.labelling.dominance import add_to_front, is_dominated, take_front
from detour.solver.labelling.layers import (
    Beam,
    BeamSettings,
    admit,
    bin_of,
    find_group,
    is_full,
    write_next_group,
)
from detour.solver.preprocessing.reduced_problem import NONE, NUM_DEPOTS, WORST


@kernel
def advance_beam(graph: Graph, settings: BeamSettings, beam: Beam) -> int:
    """Extend groups layer by layer, and return the work done."""
    counters, work = beam.counters[0], 0
    while counters.layer < len(beam.layers) and work < WORK_PER_STEP:
        layer = beam.layers[counters.layer]
        group = layer.first
        if group == NONE:
            counters.layer += 1
            continue
        layer.first, counters.candidates = beam.groups[group].next_in_layer, 0
        work += 50 + _gather(settings, beam, group)
        for _ in range(beam.tails.nodes[0]):
            work += _extend(graph, settings, beam, group, take_front(beam.tails))
        for _ in range(beam.heads.nodes[0]):
            candidate = take_front(beam.heads)
            while candidate != NONE:
                work += _store(graph, settings, beam, group, candidate)
                candidate = beam.candidates[candidate].next
    return work


@inline
def _gather(settings: BeamSettings, beam: Beam, group: int) -> int:
    """Sort a group's labels into fronts, except those beyond the width. Return the work done."""
    counters, work = beam.counters[0], 0
    label = beam.groups[group].first
    while label != NONE:
        current = beam.labels[label]
        following = current.next
        if bin_of(settings, current.bound) >= beam.layers[counters.layer].bins or counters.is_full:
            counters.discarded_bound = max(counters.discarded_bound, current.bound)
        elif current.bound > counters.threshold and not is_dominated(
            beam.labels, beam.tails, current.node, current.start_s, current.profit
        ):
            add_to_front(beam.labels, beam.tails, label)
        label, work = following, work + 25
    return work


@inline
def _extend(graph: Graph, settings: BeamSettings, beam: Beam, group: int, first: int) -> int:
    """Extend a front along every arc, into candidate labels. Return the work done."""
    labels, counters = beam.labels, beam.counters[0]
    most_profitable = first
    while labels[most_profitable].next != NONE:
        most_profitable = labels[most_profitable].next
    node, earliest_s = labels[first].node, labels[first].start_s
    most = labels[most_profitable].profit
    needed = counters.threshold - beam.groups[group].multiplier_sum
    count = 0
    for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
        arc = graph.arcs[index]
        bucket = bucket_of(graph, min(earliest_s, arc.tail_latest_s) + arc.step_s)
        may_pay = most - arc.cost + settings.completions.best[bucket, arc.head] > needed
        beam.open_arcs[count] = index
        count += (
            may_pay & (earliest_s <= arc.tail_latest_s) & (not has(beam.closed, group, arc.request))
        )
    work = 30 + 3 * (graph.first_arc[node + 1] - graph.first_arc[node]) + 15 * count
    for index in range(count):
        arc = graph.arcs[beam.open_arcs[index]]
        start_s = max(earliest_s + arc.step_s, arc.head_earliest_s)
        if is_dominated(beam.candidates, beam.heads, arc.head, start_s, most - arc.cost):
            continue
        label = first
        while label != NONE and labels[label].start_s <= arc.tail_latest_s:
            start_s = max(labels[label].start_s + arc.step_s, arc.head_earliest_s)
            profit = labels[label].profit - arc.cost
            if profit + settings.completions.best[bucket_of(graph, start_s), arc.head] > needed:
                _add_candidate(beam, label, arc.head, start_s, profit)
            label, work = labels[label].next, work + 25
    return int(work)


@inline
def _add_candidate(beam: Beam, parent: int, node: int, start_s: int, profit: int) -> None:
    counters = beam.counters[0]
    if is_dominated(beam.candidates, beam.heads, node, start_s, profit):
        return
    if counters.candidates == len(beam.candidates):
        counters.discarded_bound = max(counters.discarded_bound, beam.labels[parent].bound)
        return
    candidate = beam.candidates[counters.candidates]
    candidate.node, candidate.parent = node, parent
    candidate.start_s, candidate.profit = start_s, profit
    add_to_front(beam.candidates, beam.heads, counters.candidates)
    counters.candidates += 1


@inline
def _store(graph: Graph, settings: BeamSettings, beam: Beam, group: int, index: int) -> int:
    """Store a candidate unless its bound or the beam's width rules it out. Return the work."""
    counters, candidate = beam.counters[0], beam.candidates[index]
    if candidate.node < NUM_DEPOTS:
        if candidate.profit > counters.threshold:
            counters.best_label, counters.best_profit = candidate.parent, candidate.profit
            counters.threshold = candidate.profit + settings.granularity - 1
        return 0
    request, bucket = graph.request[candidate.node], bucket_of(graph, candidate.start_s)
    write_next_group(settings, beam, group, request, bucket * len(graph.request) + candidate.node)
    next_group = beam.groups[counters.groups]
    prefix_bound = candidate.profit + settings.multiplier[request] + next_group.multiplier_sum
    needed = counters.threshold - prefix_bound
    rest = best_completion(
        settings.completions, candidate.node, bucket, candidate.start_s, beam.closed, group, needed
    )
    if rest == WORST:
        return 100
    bound = min(prefix_bound + rest, beam.labels[candidate.parent].bound)
    counters.is_full |= is_full(beam)
    if counters.is_full or not admit(settings, beam, next_group.layer, bound):
        counters.discarded_bound = max(counters.discarded_bound, bound)
        return 100
    into, new = beam.groups[find_group(beam)], beam.labels[counters.labels]
    new.node, new.parent, new.start_s = candidate.node, candidate.parent, candidate.start_s
    new.profit, new.bound = candidate.profit + settings.reward[request], bound
    new.next, into.first = into.first, counters.labels
    counters.labels += 1
    return 180
