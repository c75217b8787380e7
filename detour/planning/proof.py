"""The proof, in rounds that each take more care: steer the penalties, bound, and label exactly."""

from itertools import count

from detour.planning.beam import Labelling, label_exactly, prepare_labelling
from detour.planning.graph import Graph, build_graph, mirror
from detour.planning.incumbent import Incumbent, Steps
from detour.planning.neighbours import Neighbours
from detour.planning.sets import count_words
from detour.planning.steering import Steering
from detour.planning.sweeping import OverBudgetError, sweep

_FEW_REQUESTS, _FEW_REQUESTS_WIDTH = 14, 5000
"""So few are labelled faster than penalties are found for them."""
_PROBE_SHARE, _BEAM_SHARES = 0.15, (0, 2, 8)
"""The work that a beam may take, by round, for each unit spent on bounds so far."""
_WORK_PER_LABEL = 700
_NEARLY_WHOLE, _WIDENING = 0.35, 6
_MOST_FULL_BEAMS = 3
_BYTES_PER_ARC, _BYTES_PER_NODE_WORD = 200, 40_000


def prove(best: Incumbent, memory_bytes: int) -> Steps[None]:
    """Lower the bound and improve the plan. This ends only on reaching the memory budget."""
    words = count_words(len(best.reward))
    if len(best.trip.place) * words * _BYTES_PER_NODE_WORD > memory_bytes:
        return
    graph = yield from build_graph(best.trip, memory_bytes // _BYTES_PER_ARC)
    if graph is not None:
        try:
            yield from _Proof(best, graph, memory_bytes).run()
        except OverBudgetError:
            return


class _Proof:
    def __init__(self, best: Incumbent, graph: Graph, memory_bytes: int) -> None:
        self.best, self.graph, self.memory_bytes = best, graph, memory_bytes
        self.neighbours = Neighbours(graph)
        self.bounding_work = self.full_beams = 0

    def run(self) -> Steps[None]:
        best = self.best
        if len(best.reward) <= _FEW_REQUESTS:
            table = self.neighbours.table(self.graph, 0)
            found = yield from sweep(best, self.graph, best.most_gain, table, self.memory_bytes)
            labelling = yield from prepare_labelling(mirror(self.graph), found)
            yield from label_exactly(best, labelling, _FEW_REQUESTS_WIDTH, self.memory_bytes)
        steering = Steering(best, self.neighbours)
        for care in count():
            self.bounding_work += yield from steering.steer(self.graph, care)
            yield from self._close_in(steering, care)
            if self.full_beams >= _MOST_FULL_BEAMS:
                return

    def _close_in(self, steering: Steering, care: int) -> Steps[None]:
        """Bound in both directions, probe each with a narrow beam, and widen the more promising."""
        best, penalty, memory_bytes = self.best, steering.penalty, self.memory_bytes
        table = self.neighbours.table(self.graph, care)
        ahead = yield from sweep(best, self.graph, penalty, table, memory_bytes)
        steering.learn(self.graph, ahead)
        self.bounding_work += ahead.work
        turned, width = mirror(self.graph), self._width_for(_PROBE_SHARE)
        backward = yield from prepare_labelling(turned, ahead)
        backward_cut = yield from self._label(backward, width)

        table = self.neighbours.table(turned, care)
        back = yield from sweep(best, turned, penalty, table, memory_bytes, ahead.completions)
        self.bounding_work += back.work
        self.graph = mirror(turned, back.soonest_s)
        forward = yield from prepare_labelling(self.graph, back)
        forward_cut = yield from self._label(forward, width)

        if share := _BEAM_SHARES[min(care, len(_BEAM_SHARES) - 1)]:
            labelling = forward if forward_cut <= backward_cut else backward
            yield from self._label(labelling, self._width_for(share))

    def _label(self, labelling: Labelling, width: int) -> Steps[int]:
        """Run a beam, and wider ones while they come near a proof. Return the best cut's bound."""
        while True:
            beam = yield from label_exactly(self.best, labelling, width, self.memory_bytes)
            self.full_beams += beam.is_full
            if beam.is_full or beam.share_of_layers_cut > _NEARLY_WHOLE:
                return beam.cut_bound
            width *= _WIDENING

    def _width_for(self, share: float) -> int:
        return 16 + int(share * self.bounding_work / _WORK_PER_LABEL / len(self.best.reward))
