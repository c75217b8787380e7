"""How much effort each round of the proof by labelling spends."""

from collections.abc import Iterator
from itertools import chain, repeat
from typing import NamedTuple


class EffortLevel(NamedTuple):
    num_passes: int
    num_ng_updates: int
    """Before each pass: how often the ng-sets are updated and the bundle method is then run."""
    num_bundle_steps: int
    """The most iterations in one run of the bundle method."""
    labels_per_cell: int
    """How many labels heuristic pricing keeps for each node and stage of time."""
    tolerance: float
    """Heuristic pricing ignores improvements below this share of the optimality gap."""
    ng_size: int
    """The most requests in one ng-set."""
    merges_labels: bool
    """Whether passes merge labels that are close in time, for a quicker but weaker bound."""
    # The work of the narrow beams and of the wide one, for each unit spent on bounds so far.
    probe_share: float
    beam_share: float


_LEVELS = (
    EffortLevel(1, 2, 16, 1, 0.05, 6, True, 0.3, 0),
    EffortLevel(1, 2, 25, 2, 0.02, 6, False, 0.1, 1),
    EffortLevel(6, 1, 20, 2, 0.01, 7, True, 0.05, 10),
    EffortLevel(3, 1, 30, 2, 0.005, 8, False, 0.05, 40),
)


def levels_by_round() -> Iterator[EffortLevel]:
    return chain(_LEVELS, repeat(_LEVELS[-1]))


def without_merging(effort: EffortLevel) -> EffortLevel:
    """Return the level with exact times. Such a pass takes several times as long, so it has one."""
    if not effort.merges_labels:
        return effort
    num_ng_updates = effort.num_passes * effort.num_ng_updates
    return effort._replace(merges_labels=False, num_passes=1, num_ng_updates=num_ng_updates)
