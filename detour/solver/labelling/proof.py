"""The proof by labelling: optimise the multipliers, compute a bound, and label exactly.

These steps are repeated in rounds, each with more effort than the last, until the upper bound
meets the incumbent.
"""

from contextlib import suppress

from detour.solver.bitsets import count_words
from detour.solver.bounds.completion_bounds import NO_COMPLETIONS, CompletionBounds
from detour.solver.bounds.effort_levels import EffortLevel, levels_by_round, without_merging
from detour.solver.bounds.lagrangian import LagrangianDual
from detour.solver.bounds.neighbourhoods import Neighbourhoods
from detour.solver.bounds.passes import OverBudgetError, PassResult, run_pass
from detour.solver.graph import Graph, build_graph, reverse
from detour.solver.incumbent import Incumbent, Steps
from detour.solver.jit import Ints
from detour.solver.labelling.beam import Labelling, prepare_labelling, run_beam
from detour.solver.preprocessing.reduced_problem import WORST

_MIN_WIDTH = 600
_WORK_PER_LABEL = 700
_MAX_SHARE_TRUNCATED, _WIDENING = 0.4, 6
_MAX_FULL_BEAMS = 3
_LOOSE = 2
_BYTES_PER_ARC, _BYTES_PER_NODE_WORD = 200, 40_000


def prove_by_labelling(incumbent: Incumbent, memory_bytes: int) -> Steps[None]:
    """Lower the bound and improve the incumbent, until it is proven or memory runs out."""
    words = count_words(len(incumbent.reward))
    if len(incumbent.problem.place) * words * _BYTES_PER_NODE_WORD > memory_bytes:
        return
    graph = yield from build_graph(incumbent.problem, memory_bytes // _BYTES_PER_ARC)
    if graph is not None:
        with suppress(OverBudgetError):
            yield from _LabellingProof(incumbent, graph, memory_bytes).run()


class _LabellingProof:
    def __init__(self, incumbent: Incumbent, graph: Graph, memory_bytes: int) -> None:
        self.incumbent, self.graph, self.memory_bytes = incumbent, graph, memory_bytes
        self.neighbourhoods = Neighbourhoods(graph)
        self.bounding_work = self.full_beams = 0
        self.promising: Labelling | None = None
        self.promising_bound = -WORST

    def run(self) -> Steps[None]:
        dual = LagrangianDual(self.incumbent, self.neighbourhoods)
        may_merge = True
        for usual in levels_by_round():
            effort = usual if may_merge else without_merging(usual)
            forward = yield from self._bound(dual, effort)
            if not effort.beam_share and self._is_loose(forward):
                may_merge = False
                continue
            yield from self._label_both_directions(forward, effort)
            if self.full_beams >= _MAX_FULL_BEAMS:
                return

    def _is_loose(self, result: PassResult) -> bool:
        """Return whether a pass leaves far more gap than the time-indexed bound does.

        At the same multipliers, that comes of merging labels: a long route gains time at each stop.
        """
        incumbent = self.incumbent
        gap, least = result.bound - incumbent.threshold, incumbent.bound - incumbent.threshold
        return incumbent.multiplier is not None and gap > _LOOSE * least

    def _bound(self, dual: LagrangianDual, effort: EffortLevel) -> Steps[PassResult]:
        """Alternate multiplier updates with forward passes, and return the pass that is lowest."""
        lowest: PassResult | None = None
        for _ in range(effort.num_passes):
            self.bounding_work += yield from dual.improve(self.graph, effort)
            result = yield from self._run_pass(self.graph, dual.multiplier, effort)
            dual.add_pass(self.graph, result)
            if lowest is None or result.bound < lowest.bound:
                lowest = result
        assert lowest
        return lowest

    def _run_pass(
        self,
        graph: Graph,
        multiplier: Ints,
        effort: EffortLevel,
        completions: CompletionBounds = NO_COMPLETIONS,
    ) -> Steps[PassResult]:
        ng_sets = self.neighbourhoods.list_ng_sets(graph, effort.ng_size)
        result = yield from run_pass(
            self.incumbent,
            graph,
            multiplier,
            ng_sets,
            self.memory_bytes,
            completions,
            merges_labels=effort.merges_labels,
        )
        self.bounding_work += result.work
        return result

    def _label_both_directions(self, forward: PassResult, effort: EffortLevel) -> Steps[None]:
        """Run a narrow beam in each direction, then a wide one in the most promising so far.

        Between the narrow beams, a backward pass eliminates arcs and tightens their windows.
        """
        reversed_graph = reverse(self.graph)
        completions = yield from self._probe(reversed_graph, forward, effort)
        backward = yield from self._run_pass(
            reversed_graph, forward.multiplier, effort, completions
        )
        self.graph = reverse(reversed_graph, backward.earliest_s)
        yield from self._probe(self.graph, backward, effort)
        if effort.beam_share and self.promising:
            yield from self._label(self.promising, self._width_for(effort.beam_share))

    def _probe(
        self, graph: Graph, result: PassResult, effort: EffortLevel
    ) -> Steps[CompletionBounds]:
        """Run a narrow beam, and return the completion bounds that the pass gave it."""
        labelling = yield from prepare_labelling(graph, result)
        discarded_bound = yield from self._label(labelling, self._width_for(effort.probe_share))
        if discarded_bound <= self.promising_bound:
            self.promising, self.promising_bound = labelling, discarded_bound
        return labelling.completions

    def _label(self, labelling: Labelling, width: int) -> Steps[int]:
        """Run a beam, widening it while few layers are truncated. Return its discarded bound."""
        while True:
            beam = yield from run_beam(self.incumbent, labelling, width, self.memory_bytes)
            self.full_beams += beam.is_full
            if beam.is_full or beam.share_truncated > _MAX_SHARE_TRUNCATED:
                return beam.discarded_bound
            width *= _WIDENING

    def _width_for(self, share: float) -> int:
        labels = share * self.bounding_work / _WORK_PER_LABEL
        return max(int(labels / len(self.incumbent.reward)), _MIN_WIDTH)
