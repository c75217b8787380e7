"""`NUMBA_DISABLE_JIT=1` must change nothing but the speed."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from detour.solver.incumbent import Incumbent
from detour.solver.labelling.proof import prove_by_labelling
from detour.solver.preprocessing.reduction import reduce
from detour.solver.search.restarts import MultiStartSearch
from detour.solver.solve import solve
from detour.solver.team.incumbent import TeamIncumbent
from detour.solver.team.problem import Team
from detour.solver.team.search.runs import TeamSearch
from detour.solver.time_indexed.beam import run_guided_beam
from tests.solver.enumeration import finish
from tests.solver.problems import town_problem
from tests.solver.team.teams import NO_LIMITS, town_team
from tests.solver.time_indexed.cases import check_bound, draw_case, new_dual


def find_beam(case):
    dual = new_dual(*case[:2])
    slabs = finish(dual.list_slabs_for_beam(np.ones(len(dual.max_gain), bool)))
    return finish(run_guided_beam(case[0].problem, dual.grid, slabs, dual.prices(), 3))


def run_every_part():
    problem = town_problem(0, 5, 1, most_spots=2)
    found = [
        solve(*problem, algorithm=name, time_limit_s=math.inf).stops
        for name in ("dp", "paper-dp", "crot")
    ]
    searched, labelled = Incumbent(reduce(*problem)), Incumbent(reduce(*problem))
    found.append((next(MultiStartSearch(searched, 0).run(searched.nodes)), searched.profit))
    steps = prove_by_labelling(labelled, 2**28)
    while not labelled.is_proven:
        found.append((next(steps), labelled.bound))

    team = TeamIncumbent(Team(*town_team(1)), [[], [], []])
    search = TeamSearch(team, 0)
    search.run(20, NO_LIMITS)
    search.recombine()
    found.append([check_bound(case := draw_case(3), 1), find_beam(case)])
    return json.dumps([found, team.routes], default=int)


@pytest.mark.slow
def test_kernels_give_the_same_results_as_python():
    script = f"from {__name__} import run_every_part; print(run_every_part())"
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", script],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.stdout.strip() == run_every_part(), done.stderr
