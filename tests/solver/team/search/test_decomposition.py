from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from benchmarks.problems import draw_team
from detour.solver.problem import Break
from detour.solver.team.incumbent import TeamIncumbent
from detour.solver.team.problem import Team
from detour.solver.team.search.annealing import AnnealingSettings
from detour.solver.team.search.decomposition import Decomposition
from detour.solver.team.search.runs import TeamSearch
from tests.solver.team.teams import NO_LIMITS


@pytest.mark.slow
@pytest.mark.parametrize(("num_threads", "has_breaks"), [(2, False), (5, False), (3, True)])
def test_parts_never_share_a_request_and_their_gains_add_up(num_threads, has_breaks):
    rng = np.random.default_rng(num_threads)
    network, requests, workers, eligible = draw_team(rng, "fleet")
    if has_breaks:
        workers = [w._replace(breaks=(Break(w.departs_s, w.deadline_s, 600),)) for w in workers]
    team = Team(network, requests, workers, rng.random(eligible.shape) < 0.7)
    incumbent = TeamIncumbent(team, [None if late else [] for late in team.may_be_late])
    search = TeamSearch(incumbent, 0)
    search.run(20, NO_LIMITS)
    first = best = incumbent.value
    with ThreadPoolExecutor(num_threads - 1) as helpers:
        parts = Decomposition(helpers, lambda: num_threads, 100, 0)
        for _ in range(30):
            best = parts.anneal(
                search.arrays, search.state, AnnealingSettings(5.0, 0.005, 0.03, 300.0), best
            )
            search._submit(best)
            # The incumbent works out the value anew, and refuses a request that is served twice.
            assert incumbent.value == pytest.approx(best, abs=1e-3)
    assert best > first
    for offered, visits in zip(team.eligible, incumbent.routes, strict=True):
        assert offered[[request for request, _ in visits or ()]].all()
