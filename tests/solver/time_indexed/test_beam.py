import numpy as np
import pytest

from detour.solver.time_indexed.beam import run_guided_beam
from tests.solver.enumeration import finish, walk
from tests.solver.time_indexed.cases import apply, cases, new_dual


@pytest.mark.parametrize(
    ("setting", "width"), [("usual", 50), ("short arcs", 1), ("few places", 3)]
)
@pytest.mark.slow
def test_its_plans_are_on_time_serve_no_request_twice_and_are_often_the_best(
    monkeypatch, setting, width
):
    apply(monkeypatch, setting)
    is_best = []
    for number, (reduction, stops, optimum) in enumerate(cases()):
        if dual := new_dual(reduction, stops):
            slabs = finish(dual.list_slabs_for_beam(np.ones(len(dual.max_gain), bool)))
            if found := finish(
                run_guided_beam(reduction.problem, dual.grid, slabs, dual.prices(), width)
            ):
                route = walk(reduction.problem, [0, *found, 1])
                assert route, number
                is_best.append(route.profits[-1] >= optimum - 1e-6 * reduction.scale)
    assert sum(is_best) > 25
