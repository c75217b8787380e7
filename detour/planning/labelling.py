"""Exact labelling as a beam. A pass that cuts no label has looked at every better plan.

A label's bound is its profit, plus the best relaxed completion, plus the penalties of the requests
that it has not served and can still reach. That is safe because the true rest of the plan is one of
those completions, and pays each such penalty at most once.

A label keeps only the served requests that are still in reach, as the others cannot be served again
anyway. Of two labels with the same node and set, one that is no later and no poorer replaces the
other.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from detour.planning.completions import Completions, best_completion
from detour.planning.graph import Graph, bucket_of
from detour.planning.jit import IntGrid, Ints, Links, inline, kernel
from detour.planning.reach import Reach
from detour.planning.sets import add, has, intersect, is_subset
from detour.planning.trip import ENDS, WORST

NONE = -1
BINS = 128
"""A layer's labels are ranked only as finely as this, by bound, which spares sorting them."""

STATE = np.dtype(
    [
        ("start_s", "i8"),
        ("profit", "i8"),
        ("bound", "i8"),  # WORST once it is replaced
        ("spent", "i8"),  # the penalties of its set
        ("node", "i4"),
        ("parent", "i4"),
        ("rival", "i4"),  # the next label with the same hash
        ("queued", "i4"),  # the next label in the same bin
    ]
)
TALLY = np.dtype(
    [
        (name, "i8")
        for name in (
            "count",
            "bin",  # the one being extended, counted through all layers
            "extended",  # in this layer
            "threshold",
            "best_label",  # the last stop of the best plan found
            "best_profit",
            "cut_bound",  # the highest bound of any label that was cut
            "is_full",
        )
    ]
)


class Guide(NamedTuple):
    reward: Ints
    penalty: Ints
    completions: Completions
    reach: Reach
    top: int
    """No label's bound is higher."""
    bins_per_unit: float
    grain: int
    width: int


class Beam(NamedTuple):
    labels: Annotated[NDArray[np.void], STATE, 1]
    served: IntGrid
    table: Links
    """By hash of node and set: the first of its labels."""
    bins: Links
    bin_size: Links
    layer_size: Ints
    layer_end: Ints
    """By layer: its first bin that is sure to be cut."""
    tally: Annotated[NDArray[np.void], TALLY, 1]


@kernel
def label_on(graph: Graph, guide: Guide, beam: Beam, allowance: int) -> int:
    """Extend the best labels of each layer in turn, and return the work done."""
    tally, work = beam.tally[0], 0
    while tally.bin < len(beam.bins) and work < allowance:
        label = beam.bins[tally.bin]
        if label == NONE:
            tally.bin += 1
            if not tally.bin % BINS:
                tally.extended = 0
            work += 1
            continue
        beam.bins[tally.bin] = beam.labels[label].queued
        work += 20
        if beam.labels[label].bound <= tally.threshold:
            continue
        if tally.extended >= guide.width or tally.is_full:
            tally.cut_bound = max(tally.cut_bound, beam.labels[label].bound)
        else:
            tally.extended += 1
            work += _extend(graph, guide, beam, label)
    return work


@inline
def _extend(graph: Graph, guide: Guide, beam: Beam, label: int) -> int:
    tally, parent, num_nodes = beam.tally[0], beam.labels[label], len(graph.request)
    first, end = graph.first_arc[parent.node], graph.first_arc[parent.node + 1]
    if tally.count + end - first >= len(beam.labels):
        tally.is_full, tally.cut_bound = True, max(tally.cut_bound, parent.bound)
        return 0
    now_s, earned = parent.start_s, parent.profit
    unspent = guide.reach.penalties[bucket_of(graph, now_s) * num_nodes + parent.node] - parent.spent
    work = 50 + 4 * (end - first)
    for index in range(first, end):
        arc = graph.arcs[index]
        if now_s > arc.last_s or has(beam.served, label, arc.request):
            continue
        start_s, profit = max(now_s + arc.step_s, arc.soonest_s), earned - arc.cost
        bucket = bucket_of(graph, start_s)
        if arc.head < ENDS:
            if profit > tally.threshold:
                tally.best_label, tally.best_profit = label, profit
                tally.threshold = profit + guide.grain - 1
            continue
        if profit + unspent + guide.completions.best[bucket, arc.head] <= tally.threshold:
            continue
        row = bucket * num_nodes + arc.head
        spent = _carry_set(guide, beam, label, arc.request, row)
        assured = profit + guide.penalty[arc.request] + guide.reach.penalties[row] - spent
        needed = tally.threshold - assured
        rest = best_completion(
            guide.completions, arc.head, bucket, start_s, beam.served, label, needed
        )
        work += 40
        if rest > WORST:
            new = beam.labels[tally.count]
            new.node, new.parent, new.start_s, new.spent = arc.head, label, start_s, spent
            new.profit = profit + guide.reward[arc.request]
            new.bound = min(assured + rest, parent.bound)
            work += _admit(guide, beam, max(bucket, tally.bin // BINS + 1))
    return work


@inline
def _carry_set(guide: Guide, beam: Beam, label: int, request: int, row: int) -> int:
    """Write the next label's set, which loses what falls out of reach. Return its penalties."""
    new, spent = beam.tally[0].count, beam.labels[label].spent
    intersect(beam.served, label, guide.reach.requests, row, new)
    for word in range(beam.served.shape[1]):
        lost = beam.served[label, word] ^ beam.served[new, word]
        while lost:
            spent -= guide.penalty[64 * word + trailing_zeros(lost)]
            lost &= lost - 1
    if has(guide.reach.requests, row, request):
        add(beam.served, new, request)
        spent += guide.penalty[request]
    return int(spent)


@inline
def _admit(guide: Guide, beam: Beam, layer: int) -> int:
    """Queue the next label unless it is replaced or sure to be cut. Return the work done."""
    tally = beam.tally[0]
    new = beam.labels[tally.count]
    rank = min(int((guide.top - new.bound) * guide.bins_per_unit), BINS - 1)
    if rank >= beam.layer_end[layer]:
        tally.cut_bound = max(tally.cut_bound, new.bound)
        return 0
    if not _wins_table(beam, tally.count):
        return 60
    slot = layer * BINS + rank
    new.queued, beam.bins[slot] = beam.bins[slot], tally.count
    tally.count += 1
    beam.bin_size[slot] += 1
    beam.layer_size[layer] += 1
    # Some of a layer's labels will yet be replaced, so it takes in more than it extends.
    while True:
        worst = beam.bin_size[layer * BINS + beam.layer_end[layer] - 1]
        if beam.layer_size[layer] - worst < 3 * guide.width:
            return 100
        beam.layer_size[layer] -= worst
        beam.layer_end[layer] -= 1


@inline
def _wins_table(beam: Beam, label: int) -> bool:
    """Return whether no label replaces this one, and if so enter it and drop those it replaces."""
    new, served = beam.labels[label], beam.served
    key = np.int64(new.node)
    for word in range(served.shape[1]):
        key = (key * 0x2545F4914F6CDD1D + served[label, word]) * 0x2545F4914F6CDD1D
        key ^= key >> 29
    slot = (key * 0x2545F4914F6CDD1D >> 32) & (len(beam.table) - 1)
    before, other = NONE, beam.table[slot]
    while other != NONE:
        rival = beam.labels[other]
        is_alike = (
            rival.node == new.node
            and is_subset(served, label, served, other)
            and is_subset(served, other, served, label)
        )
        if is_alike and rival.start_s <= new.start_s and rival.profit >= new.profit:
            return False
        if is_alike and rival.start_s >= new.start_s and rival.profit <= new.profit:
            rival.bound = WORST
            if before == NONE:
                beam.table[slot] = rival.rival
            else:
                beam.labels[before].rival = rival.rival
        else:
            before = other
        other = rival.rival
    new.rival, beam.table[slot] = beam.table[slot], label
    return True
