"""One beam search of exact labelling, within the memory budget."""

from typing import NamedTuple

import numpy as np

from detour.solver.bounds.completion_bounds import CompletionBounds, list_completions
from detour.solver.bounds.passes import PassResult
from detour.solver.graph import Graph, backtrack
from detour.solver.incumbent import Incumbent, Steps
from detour.solver.jit import IntGrid, Ints
from detour.solver.labelling.dominance import EXACT_LABEL, new_fronts
from detour.solver.labelling.extension import advance_beam
from detour.solver.labelling.layers import BINS, COUNTERS, GROUP, LAYER, Beam, BeamSettings
from detour.solver.labelling.unreachable import find_unreachable
from detour.solver.preprocessing.reduced_problem import NONE, WORST

_MAX_CANDIDATES = 1 << 20
_SHARE_OF_MEMORY = 0.75
"""A beam's share of the memory budget. The rest is for the graph and the completion bounds."""


class Labelling(NamedTuple):
    """The input that all beams in one direction share."""

    graph: Graph
    bound: int
    multiplier: Ints
    completions: CompletionBounds
    unreachable: IntGrid


class BeamResult(NamedTuple):
    discarded_bound: int
    """The highest bound of any label that was discarded, or `WORST` if none was."""
    share_truncated: float
    """The share of the layers that exceeded the width."""
    is_full: bool
    """Whether the memory budget, and not the width, was the limit."""


def prepare_labelling(graph: Graph, result: PassResult) -> Steps[Labelling]:
    """Collect the input for beams over `graph`, given the `result` of a pass over its reverse."""
    unreachable = yield from find_unreachable(graph)
    completions = list_completions(graph, result.labels, result.memory)
    yield 60 * len(result.labels) + 20 * len(graph.arcs)
    return Labelling(graph, result.bound, result.multiplier, completions, unreachable)


def run_beam(
    incumbent: Incumbent, labelling: Labelling, width: int, memory_bytes: int
) -> Steps[BeamResult]:
    """Extend about `width` labels a layer. The highest discarded bound becomes the upper bound."""
    graph, max_bound, multiplier, completions, unreachable = labelling
    budget_bytes = int(_SHARE_OF_MEMORY * memory_bytes)
    bins_per_unit = BINS / (max(max_bound - incumbent.threshold, 0) + 1)
    settings = BeamSettings(
        incumbent.reward,
        multiplier,
        completions,
        unreachable,
        max_bound,
        bins_per_unit,
        incumbent.granularity,
        width,
    )
    beam = _new_beam(graph, settings, budget_bytes)
    counters = beam.counters[0]
    while counters["layer"] < len(beam.layers):
        counters["threshold"] = incumbent.threshold
        work = advance_beam(graph, settings, beam)
        if counters["best_profit"] > incumbent.profit:
            incumbent.submit(backtrack(graph, beam.labels, int(counters["best_label"])))
        yield work
    incumbent.tighten_bound(int(counters["discarded_bound"]))
    yield 0
    num_truncated, num_used = (beam.layers["bins"] < BINS).sum(), (beam.layers["size"] > 0).sum()
    is_full = bool(counters["is_full"] or len(beam.labels) < 2 * width)
    return BeamResult(int(counters["discarded_bound"]), float(num_truncated / num_used), is_full)


def _new_beam(graph: Graph, settings: BeamSettings, budget_bytes: int) -> Beam:
    """Allocate labels and groups up to the whole budget each; only written pages use memory."""
    num_nodes, num_layers = len(graph.request), len(settings.reward)
    words = settings.unreachable.shape[1]
    most = min(8 * settings.width * num_layers + 4 * num_nodes, 2**31 - 1)
    num_labels = min(most, budget_bytes // EXACT_LABEL.itemsize)
    num_groups = min(most, budget_bytes // (GROUP.itemsize + 8 * words))
    beam = Beam(
        labels=np.empty(num_labels, EXACT_LABEL),
        candidates=np.empty(min(num_labels, _MAX_CANDIDATES), EXACT_LABEL),
        groups=np.empty(num_groups, GROUP),
        closed=np.empty((num_groups, words), np.int64),
        table=np.full(1 << (num_labels // 32).bit_length(), NONE, np.int32),
        layers=np.full(num_layers, np.array((NONE, 0, BINS), LAYER)),
        bin_size=np.zeros((num_layers, BINS), np.int32),
        tails=new_fronts(num_nodes),
        heads=new_fronts(num_nodes),
        open_arcs=np.empty(num_nodes + 1, np.int32),
        counters=np.zeros(1, COUNTERS),
        budget_bytes=budget_bytes,
    )
    counters = beam.counters[0]
    counters["labels"] = counters["groups"] = 1  # The origin's.
    counters["best_label"], counters["best_profit"] = NONE, WORST
    counters["discarded_bound"] = WORST
    beam.labels[0] = (0, 0, settings.max_bound, graph.origin, 0, NONE)
    beam.groups[0], beam.closed[0] = (settings.multiplier.sum(), 0, 0, NONE, NONE), 0
    beam.layers[0] = (0, 1, BINS)
    return beam
