import numpy as np
import pytest

from detour.solver.time_indexed import grid, slabs
from detour.solver.time_indexed.longest_path import ForwardPass
from tests.solver.enumeration import MEMORY_BYTES, finish, walk
from tests.solver.time_indexed.cases import SETTINGS, apply, cases, check_bound, new_dual


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.slow
def test_no_plan_beats_the_bound_however_coarse_the_graph(monkeypatch, setting):
    apply(monkeypatch, setting)
    gaps = [(check_bound(case, seed) - case[2], case[2]) for seed, case in enumerate(cases())]
    assert sum(gap <= 0.01 * abs(optimum) for gap, optimum in gaps) >= 3


def random_walks(problem, rng):
    """Yield starts of plans that serve no request twice."""
    for _ in range(25):
        nodes = [0]
        for node in rng.permutation(np.arange(2, len(problem.place))):
            if walked := walk(problem, [*nodes, node]):
                nodes = walked.nodes
                yield walked


@pytest.mark.parametrize("setting", ["short slabs", "short memory"])
@pytest.mark.slow
def test_each_state_is_worth_at_least_any_start_of_a_plan_that_it_stands_for(monkeypatch, setting):
    """The bound is too loose to show every wrong value. Its ng-sets here change with each slab."""
    apply(monkeypatch, setting)
    rng, num_checked = np.random.default_rng(0), 0
    for reduction, stops, _ in cases()[:70]:
        if not (dual := new_dual(reduction, stops)):
            continue
        problem, steps = reduction.problem, dual.grid
        builder = slabs.SlabBuilder(problem, steps, dual.nearest, slabs.GraphDetail(2, 99, True))
        forward = ForwardPass(steps, np.ceil(dual.max_gain).astype(np.int16)[problem.request], 2)
        reward = np.minimum(problem.reward, steps.most_gain * steps.unit)
        walks, filled = list(random_walks(problem._replace(reward=reward), rng)), []
        for _ in dual.rate:
            worth_s = rng.random(len(dual.max_gain)) * 10**4
            slab = finish(builder.build_next(worth_s > 0, worth_s, MEMORY_BYTES))
            table = np.full((len(slab.previous_row), steps.stride), grid.FLOOR, np.int16)
            finish(forward.advance(slab, table.ravel()))
            filled.append((builder.states, table[:, steps.margin :] + np.sum(forward.rises[:-1])))
        for nodes, starts_s, profits in walks:
            node, served = nodes[-1], problem.request[nodes]
            end = grid.to_steps(steps, starts_s[-1] + problem.service_s[node]) - 1
            states, values = filled[end // steps.length]
            members = states.members[node, : states.size[node]]
            subset = sum(1 << bit for bit, request in enumerate(members) if request not in served)
            assert values[states.row[node] + subset, end % steps.length] * steps.unit >= profits[-1]
            num_checked += subset > 0
    assert num_checked > 500
