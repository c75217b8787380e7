import math

import pandas as pd
import pytest

from detour.api.plan import plan_instances
from detour.core.algorithms import ALGORITHMS
from detour.core.errors import InputError
from detour.io.storage.totals import team_totals
from detour.planning.batch.in_memory import plan_tables
from detour.planning.batch.settings import plan_settings
from detour.planning.checker.check import check_plans
from detour.planning.checker.rules import find_violations
from tests.cities import assert_same_tables, instance_tables, write_tables
from tests.planning.teams import awkward_teams, every_route

pytestmark = pytest.mark.slow


def planned(tables, *algorithms):
    made = plan_tables(tables, plan_settings(algorithms, math.inf, 0))
    assert list(find_violations(tables | made).message) == []
    return made


def required_of(tables, instance_id):
    requests = tables["requests"]
    return set(
        requests.request_id[requests.required.eq(True) & (requests.instance_id == instance_id)]
    )


@pytest.mark.parametrize("seed", range(2))
def test_dp_gives_each_worker_in_turn_the_most_required_requests_and_then_the_most_profit(seed):
    tables = awkward_teams(seed)
    made, routes, taken = planned(tables, "dp"), every_route(tables), {}
    served = made["stops"].groupby(["instance_id", "worker_id"]).request_id.agg(set).to_dict()
    for plan in made["plans"].itertuples():
        key, required = (plan.instance_id, plan.worker_id), required_of(tables, plan.instance_id)
        earlier, own = taken.setdefault(plan.instance_id, set()), served.get(key, set())
        choices = [(len(s & required), p) for s, p in routes[key].items() if not s & earlier]
        if choices:
            assert (len(own & required), plan.profit) == pytest.approx(max(choices))
        assert plan.status == ("optimal" if choices else "infeasible")
        earlier |= own


def test_team_puts_workers_on_time_then_required_requests_then_the_total_profit():
    tables = awkward_teams(2)
    made, routes = plan_tables(tables, plan_settings(["dp", "team"], 0.2, 0)), every_route(tables)
    assert list(find_violations(tables | made).message) == []
    plans, stops, teams = (
        made[n].query("algorithm == 'team'") for n in ("plans", "stops", "teams")
    )
    for team in teams.fillna(0).itertuples():
        name, required = team.instance_id, required_of(tables, team.instance_id)
        first, second = (
            [(0, frozenset(), 0), *((1, *route) for route in routes[name, worker].items())]
            for worker in ("w0", "w1")
        )
        best = max(
            (m + n, len((s | t) & required), p + q)
            for m, s, p in first
            for n, t, q in second
            if not s & t
        )
        on_time = (plans.status[plans.instance_id == name] == "feasible").sum()
        served = set(stops.request_id[stops.instance_id == name])
        assert (on_time, len(served & required), team.profit) == pytest.approx(best)


def test_the_baselines_obey_all_but_required_which_they_refuse(tmp_path):
    tables = awkward_teams(0, has_required=False)
    made = planned(tables, *ALGORITHMS)
    assert set(made["stops"].algorithm) == set(ALGORITHMS)
    totals = team_totals(made["plans"], made["stops"], tables["requests"])
    pd.testing.assert_frame_equal(made["teams"], totals)
    folder = write_tables(tmp_path / "in", awkward_teams(0))
    with pytest.raises(InputError, match="which hrot cannot put first; plan them with dp or team"):
        plan_instances(folder, tmp_path / "out", algorithms=["dp", "hrot"])


def test_shards_and_row_order_do_not_part_requests_from_their_windows(tmp_path):
    tables = awkward_teams(1)
    shuffled = tables | {
        n: tables[n].sample(frac=1, random_state=0) for n in ("requests", "windows")
    }
    whole = plan_instances(write_tables(tmp_path / "a", tables), tmp_path / "x", shard_size=99)
    other = write_tables(tmp_path / "b", shuffled)
    assert_same_tables(whole, plan_instances(other, tmp_path / "y", shard_size=7, jobs=1))
    assert check_plans(tmp_path / "a", whole).is_valid


def test_a_required_request_that_is_not_served_is_named(tmp_path):
    tables = instance_tables(1, 3)
    tables["requests"] = tables["requests"].assign(
        required=True, opens_s=3000, closes_s=3180, reward=[1, 2, 3], skills=["drone", None, None]
    )
    plans = plan_instances(write_tables(tmp_path / "in", tables), tmp_path / "out")
    assert len(plans.stops) == 1
    first, second = plans.manifest.warnings
    assert first == "Required request r0 of instance i000000 is not served by dp: skills missing."
    assert second.endswith("is not served by dp: no time for it.")


def test_a_window_of_no_request_fails_its_instance_alone(tmp_path):
    tables = awkward_teams(0, count=3)
    stray = pd.DataFrame([("i01", "r9", 0, 9)], columns=tables["windows"].columns)
    tables["windows"] = pd.concat([tables["windows"], stray])
    plans = plan_instances(write_tables(tmp_path / "in", tables), tmp_path / "out")
    assert plans.failures.to_numpy().tolist() == [
        ["i01", "a window of request r9: no such request"]
    ]
    assert list(plans.teams.instance_id) == ["i00", "i02"]
