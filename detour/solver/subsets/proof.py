"""The order of work: ever larger projections, each followed by a beam over the whole problem.

A narrow beam improves the incumbent, and proves it if it has to discard nothing better. Once no
larger projection is to be had, the beams grow wider instead.
"""

from detour.solver.incumbent import Incumbent, Steps
from detour.solver.preprocessing.reduced_problem import DESTINATION, NUM_DEPOTS, SOURCE, WORST
from detour.solver.subsets.best_first import submit_best_route
from detour.solver.subsets.blocks import DEPOTS, Blocks, build_blocks
from detour.solver.subsets.extension import fill_table
from detour.solver.subsets.losses import LARGEST, Losses, find_losses
from detour.solver.subsets.projection import Projection, no_projection, project, rank_requests
from detour.solver.subsets.table import BYTES_PER_CELL, ENDS, SubsetTable, count_sets

FEW_REQUESTS = 12
"""With no more than this, the first beam has room for every set."""
_MAX_REQUESTS, _MAX_NODES, _BYTES_PER_LEG = 61, 800, 1400
_UNLIMITED = 1 << 30

_FIRST_PROJECTION, _LEAST_FIRST_PROJECTION = 12, 10
_ADDED = 2
"""How many requests each later projection adds. The last leaves out at least as many."""
_NARROW, _WIDE, _WIDENING = 48, 300, 20
_BEAM_SHARE = 0.6
"""How many sets a narrow beam extends, for each one in the projection before it."""
_TABLES_SHARE, _SEARCH_SHARE = 0.7, 0.15
"""Of the memory budget. The rest is for the legs."""


def suits_subsets(incumbent: Incumbent, memory_bytes: int) -> bool:
    num_nodes = len(incumbent.problem.place)
    return (
        len(incumbent.reward) - NUM_DEPOTS <= _MAX_REQUESTS
        and num_nodes <= _MAX_NODES
        and num_nodes**2 * _BYTES_PER_LEG <= memory_bytes
        and incumbent.problem.latest_s.item(DESTINATION) < LARGEST
    )


def prove_by_subsets(incumbent: Incumbent, memory_bytes: int) -> Steps[None]:
    """Lower the bound and improve the incumbent, until it is proven or memory runs out."""
    return _SubsetProof(incumbent, memory_bytes).run()


class _SubsetProof:
    def __init__(self, incumbent: Incumbent, memory_bytes: int) -> None:
        self.incumbent, self.num_requests = incumbent, len(incumbent.reward) - NUM_DEPOTS
        self.memory_bytes = memory_bytes
        self.directions: dict[int, tuple[Losses, Blocks]] = {}
        # Backward, a route that has no time for a request soon finds it out of reach.
        self._turn_to(DESTINATION)
        self.projection = no_projection(self.blocks, DESTINATION)
        self.least_loss = 0
        """No plan that beats the incumbent loses less, even with the gains that are left out."""
        self.ranked: tuple[int, list[int]] = WORST, []
        """An incumbent's profit, and its requests in the order in which projections take them."""

    def run(self) -> Steps[None]:
        yield from self._run_beam(_UNLIMITED if self.num_requests <= FEW_REQUESTS else _NARROW)
        width = _WIDE
        while not self.incumbent.is_proven:
            added = self._choose_requests()
            # A wide beam must run backward, even if that takes the same projection once more.
            if added or self.losses.origin == SOURCE:
                if not (yield from self._solve_projection(self.projection.requests | added)):
                    return
                fair_width = _BEAM_SHARE * count_sets(self.projection.table) / self.num_requests
                yield from self._run_beam(max(int(fair_width), _NARROW))
            elif (yield from self._run_beam(width)):
                width *= _WIDENING
            else:
                return

    def _turn_to(self, origin: int) -> None:
        if origin not in self.directions:
            losses = find_losses(self.incumbent, origin)
            self.directions[origin] = losses, build_blocks(self.incumbent.problem, losses)
        self.losses, self.blocks = self.directions[origin]

    def _choose_requests(self) -> int:
        """Return a bit for each request that the next projection should add, if it is worth it."""
        projected = self.projection.requests
        most = least = _ADDED
        if projected == DEPOTS:
            most, least = _FIRST_PROJECTION, _LEAST_FIRST_PROJECTION
        most = min(most, len(self.incumbent.reward) - projected.bit_count() - _ADDED)
        if most < least:
            return 0
        if self.ranked[0] != self.incumbent.profit:
            self.ranked = self.incumbent.profit, rank_requests(self.incumbent)
        # A plan that loses this much more cannot beat the incumbent.
        spare = self.losses.ideal - self.incumbent.threshold - self.least_loss
        _, ranked = self.ranked
        bits = [1 << r for r in ranked if self.losses.gain[r] >= spare and not projected >> r & 1]
        return sum(bits[:most]) if len(bits) >= least else 0

    def _solve_projection(self, requests: int) -> Steps[bool]:
        """Make a larger projection the completion bound. Return whether its table fitted."""
        incumbent, losses = self.incumbent, self.losses
        blocks = yield from project(self.blocks, requests)
        table, is_full = yield from self._fill_table(blocks, _UNLIMITED)
        if is_full:
            return False
        self.least_loss = table.sets["bound"].item(ENDS) * losses.unit
        serves_all = table.sets["served"].item(count_sets(table) - 1) | DEPOTS == requests
        incumbent.tighten_bound(losses.ideal - self.least_loss if serves_all else WORST)
        yield 0
        self.projection = Projection(requests, blocks, table)
        self._turn_to(DESTINATION - losses.origin)
        return True

    def _run_beam(self, width: int) -> Steps[bool]:
        """Return whether a wider beam might end in a proof."""
        incumbent, losses, blocks = self.incumbent, self.losses, self.blocks
        table, is_full = yield from self._fill_table(blocks, width)
        search_bytes = int(_SEARCH_SHARE * self.memory_bytes)
        bound = yield from submit_best_route(incumbent, losses, blocks, table, search_bytes)
        discarded = table.counters["discarded"].item()
        if discarded < LARGEST:
            bound = max(bound, losses.ideal - discarded * losses.unit)
        incumbent.tighten_bound(bound)
        yield 0
        return discarded < LARGEST and not is_full

    def _fill_table(self, blocks: Blocks, width: int) -> Steps[tuple[SubsetTable, bool]]:
        num_cells = int(_TABLES_SHARE * self.memory_bytes) // BYTES_PER_CELL
        num_cells -= self.projection.table.counters["cells"].item()
        return fill_table(self.incumbent, self.losses, blocks, self.projection, width, num_cells)
