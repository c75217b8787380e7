"""A beam's storage: labels in groups by closed set, and groups in layers of limited width."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from detour.solver.bitsets import add, is_subset
from detour.solver.bounds.completion_bounds import CompletionBounds
from detour.solver.jit import IntGrid, Ints, LinkGrid, Links, inline
from detour.solver.jit.vectors import lowest_bit
from detour.solver.labelling.dominance import ExactLabels, ParetoFronts
from detour.solver.preprocessing.reduced_problem import NONE

BINS = 256
"""A layer ranks its labels by bound in a histogram of this many bins, which avoids a sort."""

GROUP = np.dtype(
    [
        ("multiplier_sum", "i8"),  # over the requests that are not closed
        ("layer", "i4"),  # the number of closed requests
        ("first", "i4"),  # the head of its list of labels
        ("next_with_hash", "i4"),
        ("next_in_layer", "i4"),
    ]
)
LAYER = np.dtype(
    [
        ("first", "i4"),  # the head of its list of groups
        ("size", "i4"),
        ("bins", "i4"),  # labels in this bin or a later one are discarded
    ]
)
COUNTERS = np.dtype(
    [
        (name, "i8")
        for name in (
            "labels",
            "groups",
            "candidates",
            "layer",
            "threshold",
            "best_label",  # the last stop of the best plan found
            "best_profit",
            "discarded_bound",  # the highest bound of any discarded label
            "is_full",
        )
    ]
)


class BeamSettings(NamedTuple):
    reward: Ints
    multiplier: Ints
    completions: CompletionBounds
    unreachable: IntGrid
    """By `bucket * number of nodes + node`: requests that are sure to be out of reach."""
    max_bound: int
    """No label's bound is higher."""
    bins_per_unit: float
    granularity: int
    width: int


class Beam(NamedTuple):
    labels: ExactLabels
    candidates: ExactLabels
    """The extensions of the current group, before they are bounded and stored."""
    groups: Annotated[NDArray[np.void], GROUP, 1]
    closed: IntGrid
    """By group: the requests that are served or unreachable."""
    table: Links
    """By hash: the first of its groups."""
    layers: Annotated[NDArray[np.void], LAYER, 1]
    bin_size: LinkGrid
    tails: ParetoFronts
    """The fronts of the current group; `heads` are those of its candidates."""
    heads: ParetoFronts
    open_arcs: Links
    counters: Annotated[NDArray[np.void], COUNTERS, 1]
    budget_bytes: int


@inline
def write_next_group(
    settings: BeamSettings, beam: Beam, group: int, request: int, row: int
) -> None:
    """Write the group that results from serving `request` into the first free slot."""
    new = beam.counters[0].groups
    multiplier_sum, layer = beam.groups[group].multiplier_sum, beam.groups[group].layer
    for word in range(beam.closed.shape[1]):
        beam.closed[new, word] = beam.closed[group, word] | settings.unreachable[row, word]
    add(beam.closed, new, request)
    for word in range(beam.closed.shape[1]):
        added = beam.closed[new, word] ^ beam.closed[group, word]
        while added:
            multiplier_sum -= settings.multiplier[64 * word + lowest_bit(added)]
            added, layer = added & (added - 1), layer + 1
    beam.groups[new].multiplier_sum, beam.groups[new].layer = multiplier_sum, layer


@inline
def find_group(beam: Beam) -> int:
    """Return the group with the closed set just written, adding it if there is none."""
    counters = beam.counters[0]
    new, key = counters.groups, 0
    for word in range(beam.closed.shape[1]):
        key = (key + beam.closed[new, word]) * 0x2545F4914F6CDD1D
        key ^= key >> 29
    slot = (key * 0x2545F4914F6CDD1D >> 32) & (len(beam.table) - 1)
    other: int = beam.table[slot]
    while other != NONE:
        is_alike = beam.groups[other].layer == beam.groups[new].layer
        if is_alike and is_subset(beam.closed, new, beam.closed, other):
            return other
        other = beam.groups[other].next_with_hash
    group = beam.groups[new]
    layer = beam.layers[group.layer]
    group.first, group.next_with_hash, group.next_in_layer = NONE, beam.table[slot], layer.first
    beam.table[slot] = layer.first = new
    counters.groups += 1
    return int(new)


@inline
def bin_of(settings: BeamSettings, bound: int) -> int:
    return min(int((settings.max_bound - bound) * settings.bins_per_unit), BINS - 1)


@inline
def admit(settings: BeamSettings, beam: Beam, index: int, bound: int) -> bool:
    """Count a label into a layer if it has room, and truncate the bins beyond the beam's width."""
    layer, rank = beam.layers[index], bin_of(settings, bound)
    if rank >= layer.bins or (rank == layer.bins - 1 and layer.size >= 2 * settings.width):
        return False
    beam.bin_size[index, rank] += 1
    layer.size += 1
    while layer.size - beam.bin_size[index, layer.bins - 1] >= settings.width:
        layer.bins -= 1
        layer.size -= beam.bin_size[index, layer.bins]
    return True


@inline
def is_full(beam: Beam) -> bool:
    num_labels, num_groups = beam.counters[0].labels, beam.counters[0].groups + 1
    group_bytes = beam.groups.itemsize + 8 * beam.closed.shape[1]
    is_spent = num_labels * beam.labels.itemsize + num_groups * group_bytes >= beam.budget_bytes
    return bool(is_spent or num_labels == len(beam.labels) or num_groups == len(beam.groups))
