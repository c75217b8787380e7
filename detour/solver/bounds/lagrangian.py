"""The Lagrangian dual: finding the multipliers and the ng-sets that give a low upper bound."""

import numpy as np

from detour.solver.bounds.best_routes import BestRoutes, new_best_routes
from detour.solver.bounds.bundle import Bundle, add_cuts, drop_cuts, next_multipliers
from detour.solver.bounds.completion_bounds import LABEL
from detour.solver.bounds.effort_levels import EffortLevel
from detour.solver.bounds.heuristic_pricing import STAGES, PricingState, advance_pricing
from detour.solver.bounds.neighbourhoods import Neighbourhoods
from detour.solver.bounds.passes import PassResult
from detour.solver.graph import Graph, backtrack
from detour.solver.incumbent import Incumbent, Steps
from detour.solver.jit import Floats, IntGrid, Ints
from detour.solver.preprocessing.reduced_problem import NUM_DEPOTS, WORST

_BUNDLE_SIZE, _CUTS_CHECKED_FOR_CYCLES = 48, 4
_STALL_SHARE, _MAX_STALLS = 0.05, 3
_STEP_GROWTH, _STEP_SHRINKAGE = 1.6, 0.9
_LEAST_GAP_LEGS = 3
_PRICING_OVERHEAD = 60_000


class LagrangianDual:
    """Alternates between enlarging the ng-sets and minimising the bound over the multipliers."""

    def __init__(self, incumbent: Incumbent, neighbourhoods: Neighbourhoods) -> None:
        self.incumbent, self.neighbourhoods = incumbent, neighbourhoods
        known = incumbent.multiplier
        self.multiplier = _initial_multipliers(incumbent) if known is None else known
        self.step_size = 0.0
        self.bundle = Bundle(
            np.zeros((len(incumbent.reward), _BUNDLE_SIZE)),
            np.full(_BUNDLE_SIZE, float(WORST)),
            np.zeros(_BUNDLE_SIZE),
            np.full(_BUNDLE_SIZE, float(WORST)),
            np.zeros((_BUNDLE_SIZE, 4 * len(incumbent.reward) + 100), np.int32),
        )

    def improve(self, graph: Graph, effort: EffortLevel) -> Steps[int]:
        """Improve the multipliers, and return the work done."""
        all_work = 0
        for _ in range(effort.num_ng_updates):
            ng_sets = self._update_ng_sets(graph, effort)
            pricing = _new_pricing(graph, ng_sets, effort.labels_per_cell)
            for work in self._run_bundle_method(graph, pricing, effort):
                all_work += work
                yield work
            gap = self._model_value(self.multiplier) - self.incumbent.threshold
            if gap <= 0:
                break
        # Pricing overlooks cycles that gain little, even where it sees no gap at all. A margin on
        # every multiplier makes them unprofitable.
        nodes = self.incumbent.nodes
        leg_cost = 0 if nodes is None else self.incumbent.leg_costs(nodes).mean()
        margin = int(effort.tolerance * max(gap, _LEAST_GAP_LEGS * leg_cost, 0))
        self.multiplier = np.minimum(self.multiplier + margin, self.incumbent.max_gain)
        return all_work

    def add_pass(self, graph: Graph, result: PassResult) -> None:
        """Add the best routes of a complete pass, which heuristic pricing may have missed."""
        stops = self._add_routes(graph, result.best_routes, result.multiplier)
        self.neighbourhoods.record_cycles(stops)

    def _update_ng_sets(self, graph: Graph, effort: EffortLevel) -> IntGrid:
        bundle = self.bundle
        for cut in np.argsort(-bundle.weight, kind="stable")[:_CUTS_CHECKED_FOR_CYCLES]:
            if bundle.weight[cut] > 0:
                route = bundle.routes[cut]
                self.neighbourhoods.record_cycles(route[: (route < NUM_DEPOTS).argmax()].tolist())
        ng_sets = self.neighbourhoods.list_ng_sets(graph, effort.ng_size)
        drop_cuts(graph, ng_sets, np.empty_like(ng_sets[:1]), bundle)
        return ng_sets

    def _run_bundle_method(
        self, graph: Graph, pricing: PricingState, effort: EffortLevel
    ) -> Steps[None]:
        incumbent, unprojected, num_stalls = self.incumbent, np.zeros(len(self.multiplier)), 0
        yield from self._price(graph, pricing, self.multiplier, 0)
        value = self._model_value(self.multiplier)
        self.step_size = self.step_size or max(value - incumbent.profit, 1) / len(unprojected)
        for _ in range(effort.num_bundle_steps):
            gap, trial = value - incumbent.threshold, np.empty_like(self.multiplier)
            if gap <= 0:
                return
            predicted, work = next_multipliers(
                self.bundle, self.multiplier, self.step_size, incumbent.max_gain, unprojected, trial
            )
            yield work
            if value - predicted < _STALL_SHARE * gap:
                num_stalls += 1
                if num_stalls == _MAX_STALLS:
                    return
                self.step_size *= _STEP_GROWTH
            yield from self._price(graph, pricing, trial, int(effort.tolerance * gap))
            value, trial_value = self._model_value(self.multiplier), self._model_value(trial)
            descent_ratio = (value - trial_value) / max(value - predicted, 1)
            if descent_ratio > 0.4:
                self.step_size *= _STEP_GROWTH
            elif descent_ratio < -1:
                self.step_size *= _STEP_SHRINKAGE
            if trial_value < value:  # a serious step; otherwise a null step, which only adds cuts
                self.multiplier, value = trial, trial_value

    def _price(
        self, graph: Graph, pricing: PricingState, multiplier: Ints, tolerance: int
    ) -> Steps[None]:
        reduced_reward, stage = self.incumbent.reward - multiplier, 0
        while stage < STAGES:
            stage, work = advance_pricing(graph, reduced_reward, pricing, tolerance, stage)
            yield work
        self.incumbent.relaxed_stops = self._add_routes(graph, pricing.best_routes, multiplier)
        yield _PRICING_OVERHEAD

    def _add_routes(self, graph: Graph, best_routes: BestRoutes, multiplier: Ints) -> list[int]:
        """Add the routes to the bundle as cuts, and return the stops of the best."""
        add_cuts(graph, best_routes, multiplier, self.bundle)
        has_route = best_routes.value.item(0) > WORST
        return backtrack(graph, best_routes.labels, best_routes.label.item(0)) if has_route else []

    def _model_value(self, multiplier: Ints) -> float:
        """Return the bundle's lower estimate of the dual function at these multipliers."""
        values = self.bundle.profit + np.einsum("r,rp", multiplier, self.bundle.subgradient)
        return float(values.max())


def _initial_multipliers(incumbent: Incumbent) -> Ints:
    """Leave each request a reduced reward of about what it costs to serve, in money and time."""
    problem, nodes = incumbent.problem, incumbent.nodes
    if nodes is None or len(nodes) == NUM_DEPOTS:
        return incumbent.max_gain
    served, places = problem.request[nodes[1:-1]], problem.place[nodes]
    costs = incumbent.leg_costs(nodes)
    steps_s = problem.duration_s[places[:-1], places[1:]] + problem.service_s[nodes[:-1]] + 1
    left_out = incumbent.max_gain.copy()
    left_out[served] = 0
    typical_gain = np.sort(left_out)[-max(1, (len(left_out) - len(nodes) + 1) // 2)]

    share_of_time = np.ones(len(left_out))
    share_of_time[served] = (steps_s[:-1] + steps_s[1:]) / 2 / steps_s.mean()
    reduced_reward = problem.entry_cost + (left_out + typical_gain * share_of_time) / 2
    reduced_reward[served] += ((costs[:-1] + costs[1:]) / 2 - problem.entry_cost[served]) / 2
    multiplier: Floats = np.clip(incumbent.reward - reduced_reward, 0, incumbent.max_gain)
    return multiplier.astype(np.int64)


def _new_pricing(graph: Graph, ng_sets: IntGrid, labels_per_cell: int) -> PricingState:
    num_cells = STAGES * len(graph.request)
    labels = np.empty(num_cells * labels_per_cell, LABEL)
    memory = np.empty((len(labels), ng_sets.shape[1]), np.int64)
    size, floor = np.empty((2, num_cells), np.int64)
    return PricingState(
        labels, memory, size, floor, ng_sets, new_best_routes(labels), labels_per_cell
    )
