"""Instances out as JSON, and routes back in."""

import json
import runpy
import sys

import pandas as pd
import pytest

from detour import InputError, check_plans, export_tables, import_routes, load_plans
from detour.planning.route_table import read_routes, stops_in
from tests.cities import instance_tables, write_tables
from tests.conftest import ROOT
from tests.output import week
from tests.output.report import town

pytestmark = pytest.mark.slow

HEADER = "instance_id,worker_id,request_id,spot_id\n"


@pytest.fixture(scope="module")
def instances(tmp_path_factory):
    return week.write_instances(tmp_path_factory.mktemp("week") / "instances")


def test_a_json_file_holds_all_that_a_solver_needs(instances, tmp_path):
    file, _ = export_tables(instances, tmp_path, formats="json")
    problem = json.loads(file.read_bytes())
    spot_ids = [spot["spot_id"] for spot in problem["spots"]]
    assert set(spot_ids) == {"tower-1", "tower-2", "gate-1", "hall-1", "isle-1", "home"}
    ann, ben, *_ = workers = problem["workers"]
    assert ann["breaks"] == [{"opens_s": 43200, "closes_s": 45000, "duration_s": 1800}]
    assert (spot_ids[ben["source"]], ben["destination"], ben["person"]) == ("home", None, "Ben")
    assert [problem["matrices"][it["mode"]]["duration_s"][0][1] for it in (ann, ben)] == [600, 1500]
    drone, _, _, bens, _ = problem["requests"]
    assert [spot_ids[at] for at in drone["spots"]] == ["tower-1", "tower-2"]
    assert drone["windows"] == [[54000, 57600]]
    assert [workers[at]["worker_id"] for at in drone["workers"]] == ["ann", "ann-2"]
    assert [workers[at]["worker_id"] for at in bens["workers"]] == ["ben", "ben-2"]


def test_json_has_holes_as_null_and_each_of_a_request_s_windows(tmp_path):
    tables = town.guided(town.instance_tables())
    tables["matrix"] = tables["matrix"].query("origin != 'tower-1' or destination != 'tower-2'")
    (file,) = export_tables(
        write_tables(tmp_path / "in", tables), tmp_path, formats="json", instance_ids="a"
    )
    problem = json.loads(file.read_bytes())
    assert [it[0][:3] for it in problem["matrices"]["default"].values()] == [
        *([0, None, 600], [0, None, 2000], [0, None, 1])
    ]
    assert problem["requests"][1]["windows"] == [[0, 800], [1500, 3600]]


def round_trip(detour, instances, folder, monkeypatch):
    assert detour("export", instances, "--format", "json", "--out", folder).code == 0
    arguments = [folder / "json", folder / "routes.csv", "--iterations", 100]
    monkeypatch.setattr(sys, "argv", ["example", *map(str, arguments)])
    runpy.run_path(str(ROOT / "examples" / "solve_with_pyvrp.py"), run_name="__main__")
    options = ["--instances", instances, "--out", folder / "plans", "--name", "pyvrp"]
    outcome = detour("import", "routes", folder / "routes.csv", *options)
    assert outcome.code == 0, outcome.err
    assert check_plans(instances, folder / "plans").is_valid
    return load_plans(folder / "plans")


def test_pyvrp_plans_a_week_of_modes_breaks_and_open_ends(detour, instances, tmp_path, monkeypatch):
    pytest.importorskip("pyvrp")
    plans = round_trip(detour, instances.path, tmp_path, monkeypatch)
    assert plans.teams.profit.tolist() == [220 + 81 + 47 + 33 - 5]
    assert len(plans.breaks_taken) == 2


def test_pyvrp_s_routes_stand_beside_ours_and_never_beat_a_proof(detour, tmp_path, monkeypatch):
    pytest.importorskip("pyvrp")
    instances = write_tables(tmp_path / "in", instance_tables(count=3))
    theirs = round_trip(detour, instances, tmp_path, monkeypatch)
    assert detour("plan", instances, "--out", tmp_path / "ours", "--jobs", 1).code == 0
    both = import_routes(theirs.stops, instances, tmp_path / "both", beside=tmp_path / "ours")
    profit = both.plans.pivot_table("profit", "instance_id", "algorithm")
    assert profit.pyvrp.tolist() == pytest.approx(profit.dp.tolist()) and profit.dp.min() > 0
    assert check_plans(instances, both).is_valid
    assert detour("report", both.path, "--out", tmp_path).code == 0


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "week,ann-2,J-2,gate-1\nweek,ben,J-4,gate-1\nweek,ann-2,J-3,hall-1\n",
        "Vehicle;Job;Seq\nann-2;J-3;10\nben;J-4;1\nann-2;J-2;9.0\nTotal;;20\n",
        "Order,Worker,Request\n2,ann-2,J-3\n1,ann-2,J-2\n1,ben,J-4\n",
        "Order,Worker,Request\n8812,ann-2,J-2\n8140,ann-2,J-3\n9001,ben,J-4\n",
        HEADER + "week,ANN-2,,home\n,,j-2,gate-1\n,,J-3,hall-1\n,,,home\n,ben,J-4,\n,ann,,\n",
    ],
)
def test_routes_are_read_however_a_solver_or_a_sheet_lays_them_out(instances, tmp_path, text):
    (tmp_path / "routes.csv").write_text(text)
    _, stops, _ = stops_in(read_routes(tmp_path / "routes.csv", {}), instances, "")
    assert [stop[2:5] for stop in sorted(stops, key=lambda it: it.worker_id)] == week.ROUTES[1:]


def test_routes_are_timed_in_each_worker_s_mode_and_around_their_breaks(instances, tmp_path):
    routes = town.frame("worker_id request_id spot_id", *week.ROUTES[1:])
    plans = import_routes(routes, instances, tmp_path / "plans")
    assert plans.stops[["worker_id", "request_id", "start_time"]].to_numpy().tolist() == [
        ["ben", "J-4", "10.05.2027 10:00"],
        ["ann-2", "J-2", "11.05.2027 09:10"],
        ["ann-2", "J-3", "11.05.2027 13:00"],
    ]
    assert plans.teams.profit.tolist() == [81 + 47 + 33 - 3]
    assert plans.plans.arrival_s.tolist()[1] == 10.5 * 3600  # an open end
    assert plans.breaks_taken.start_time.tolist() == ["10.05.2027 12:00", "11.05.2027 12:00"]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("month,ann,J-1,tower-1", "line 2: instance_id 'month' is not one of these instances"),
        ("week,cy,J-1,tower-1", "worker_id 'cy' is not one of instance week; give one of ann,"),
        (
            "week,ann,J-1,gate-1",
            "not one of the spots of request J-1; give one of tower-1, tower-2",
        ),
        ("week,ann,J-1,", "line 2: spot_id is blank"),
        ("week,ann,,tower-1", "line 2: request_id is blank"),
        ("week,ben,J-1,tower-1", "line 2, worker ben of week: J-1 needs drone"),
        ("week,ann-2,J-1,tower-1", "after its window closes"),
        (
            "week,ben,J-4,gate-1\nweek,ben,J-4,gate-1",
            "line 3, worker ben of week: J-4 is served tw",
        ),
    ],
)
def test_a_wrong_route_is_refused_by_its_line(instances, tmp_path, rows, said):
    (tmp_path / "routes.csv").write_text(HEADER + rows)
    with pytest.raises(InputError, match=said):
        import_routes(tmp_path / "routes.csv", instances, tmp_path / "plans")
    assert not (tmp_path / "plans").exists()


def test_a_late_route_and_a_missing_instance_are_kept_and_named(tmp_path):
    instances = write_tables(tmp_path / "in", town.instance_tables())
    stops = town.plan_tables()["stops"].query("instance_id == 'a'")
    plans = import_routes(stops, instances, tmp_path / "plans")
    made = plans.plans.query("instance_id == 'a'").set_index("algorithm")
    assert made[["status", "profit", "arrival_s"]].to_dict("split")["data"] == [
        *(["feasible", 47, 2460], ["late", 51, 3180])
    ]
    assert list(made.index) == ["imported-dp", "imported-hr"] and pd.isna(made.solve_ms).all()
    assert "no row for 1 instance" in plans.manifest.warnings[0]
    assert "missed by 1 imported route" in plans.manifest.warnings[1]


def test_columns_that_were_named_once_can_be_saved(detour, instances, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "routes.txt").write_text("k i\nben J-4\n")
    command = ["import", "routes", "routes.txt", "--instances", instances.path]
    named = ["--column", "worker_id=k", "--column", "request_id=i", "--save-columns", "how.toml"]
    assert detour(*command, *named).code == 0
    assert detour(*command, "--columns", "how.toml", "--out", "again").code == 0
    assert load_plans("again").stops.request_id.tolist() == ["J-4"]
