import re

import pytest

import detour
from tests.cities import instance_tables, write_city, write_tables
from tests.conftest import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture
def folder(tmp_path):
    return write_tables(tmp_path / "in", instance_tables(2, num_workers=2))


def test_a_function_that_repeats_dps_stops_gets_its_times_and_profit(folder, tmp_path):
    stops = detour.plan_instances(folder, tmp_path / "dp").stops

    def parrot(problem):
        return stops[stops["instance_id"] == problem.instance_id]

    plans = detour.plan_instances(folder, tmp_path / "out", algorithms=["dp", parrot])
    own, ours = (plans.plans[plans.plans["algorithm"] == name] for name in ("parrot", "dp"))
    figures = ["profit", "arrival_s"]
    assert len(stops) and own[figures].to_numpy().tolist() == ours[figures].to_numpy().tolist()
    assert set(own["status"]) == {"feasible"}
    assert detour.check_plans(folder, plans).is_valid


def test_a_function_that_changes_its_tables_spoils_them_for_nobody(folder, tmp_path):
    totals_s = []

    def careless(problem):
        totals_s.append(problem.duration_s.sum().sum())
        problem.duration_s.iloc[:, :] = 0
        del problem.spots["spot_id"]
        return []

    detour.plan_instances(folder, tmp_path / "out", algorithms=careless)
    assert totals_s[0] == totals_s[1] > 0


def first_stop(problem, spot=None):
    request = problem.requests.iloc[0]
    spots = problem.spots.loc[problem.spots["attraction_id"] == request.attraction_id, "spot_id"]
    return problem.workers["worker_id"][0], request.request_id, spot or spots.iloc[0]


@pytest.mark.parametrize(
    ("function", "said"),
    [
        (lambda it: [first_stop(it)] * 2, "lambda broke .*instance i000000"),
        (lambda it: [first_stop(it, it.workers["source"][0])], "lambda broke"),
        (lambda it: [first_stop(it, "nowhere")], "the spot_id 'nowhere'"),
        (lambda it: None, "returned no stops"),
    ],
)
def test_a_wrong_plan_is_refused(folder, tmp_path, function, said):
    with pytest.raises(detour.InputError, match=said):
        detour.plan_instances(folder, tmp_path / "out", algorithms=function)
    assert not (tmp_path / "out" / "plans.parquet").exists()


def test_the_functions_own_error_reaches_its_author(folder, tmp_path):
    with pytest.raises(ZeroDivisionError):
        detour.plan_instances(folder, tmp_path / "out", algorithms=lambda problem: 1 / 0)


def test_a_functions_plans_are_replanned_by_team_alone(folder, tmp_path):
    plans = detour.plan_instances(folder, tmp_path / "out", algorithms=lambda problem: [])
    now = {"instance": "i000000", "time": 0, "time_limit_s": 0.1}
    with pytest.raises(detour.InputError, match=r"made by lambda, .* give --team"):
        detour.replan(folder, plans, tmp_path / "new", cancel="r0", **now)
    new = detour.replan(folder, plans, tmp_path / "new", team=True, **now)
    assert new.added and detour.check_plans(new.instances, new.plans).is_valid


def test_the_manuals_function_joins_the_experiment(tmp_path):
    page, names = (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"def richest_only.*?return \[\]", page, re.DOTALL)[0], names)
    dataset = detour.build_dataset(write_city(tmp_path), tmp_path)
    made = detour.run_experiment(dataset, tmp_path / "it", runs=1, algorithms=names["richest_only"])
    assert made.table1.columns[-1] == "richest_only"
    shortfall = made.runs.query("algorithm == 'richest_only' and late_hours == 0").shortfall_percent
    assert shortfall.min() >= 0 and shortfall.max() > 0
    assert r"richest\_only earns less than dp" in (made.path / "results.md").read_text("utf-8")
