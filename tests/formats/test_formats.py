"""Folders as each format version wrote them, from synthetic data. Never write them again."""

import shutil
from pathlib import Path

import pytest

import detour
from detour.io.storage.formats import FORMAT_VERSION
from detour.io.storage.tables import read_frame

HERE = Path(__file__).parent


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(HERE / "1", tmp_path / "run")


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_table_opens_whole(version):
    run = HERE / str(version)
    instances, plans = detour.load_instances(run / "instances"), detour.load_plans(run / "plans")
    assert instances.manifest.format_version == version
    for folder in (instances, plans, *map(detour.load_dataset, run.glob("testville"))):
        assert {file.stem for file in folder.path.glob("*.parquet")} == set(folder.manifest.tables)
        for name, record in folder.manifest.tables.items():
            assert len(read_frame(folder, name)) == record.rows


def test_an_old_run_holds_what_it_did(run):
    dataset, plans = detour.load_dataset(run / "testville"), detour.load_plans(run / "plans")
    assert (dataset.city, len(dataset.photos), len(dataset.spots)) == ("Testville", 100, 10)
    assert plans.plans["status"].tolist() == ["optimal", "late"]


def test_old_plans_can_be_checked_shown_and_replanned(run):
    instances, plans = run / "instances", run / "plans"
    assert detour.check_plans(instances, plans).is_valid
    left_out = detour.make_itinerary(instances, plans).left_out
    assert left_out[["name", "reason"]].to_numpy().tolist() == [
        ["Elm Garden", "window out of reach"]
    ]
    assert "Synthetic" in detour.write_report(plans, run).read_text(encoding="utf-8")
    new = detour.replan(
        instances, plans, run / "new", position=(48.1, 11.51), time="10:30", done="amber"
    )
    assert (list(new.kept), list(new.released)) == (["meter"], ["birch"])


def test_old_plans_have_totals_and_unserved_requests(run):
    plans = detour.load_plans(run / "plans")
    assert plans.teams["profit"].tolist() == plans.plans["profit"].tolist()
    assert plans.teams["status"].tolist() == ["optimal", "late"]
    missed = plans.teams["requests"] - plans.teams["served"]
    assert len(plans.unserved) == missed.sum() > 0
    assert detour.load_instances(run / "instances").windows.empty


def test_an_old_dataset_gives_new_instances(run):
    instances = detour.generate_instances(run / "testville", run / "new", count=2, attractions=5)
    assert len(instances.requests) == 10


@pytest.mark.slow
def test_version_2_keeps_its_restrictions(tmp_path):
    instances, old = (
        detour.load_instances(HERE / "2/instances"),
        detour.load_plans(HERE / "2/plans"),
    )
    assert detour.check_plans(instances, old).is_valid
    assert old.teams["status"].tolist() == ["feasible", "optimal"]
    for plans in (old, detour.plan_instances(instances, tmp_path, jobs=1)):
        stops = plans.stops.query("algorithm == 'dp'").set_index("request_id")
        served_by = {"amber": "ann", "birch": "ann", "cedar": "ann", "dune": "bo"}
        assert stops["worker_id"].to_dict() == served_by
        assert stops["start_time"]["amber"] == "10:00:00"
        assert set(plans.unserved["reason"]) == {"skills missing"}


def test_lost_windows_are_an_error(tmp_path):
    folder = shutil.copytree(HERE / "2/instances", tmp_path / "instances")
    (folder / "windows.parquet").unlink()
    with pytest.raises(detour.InputError, match=r"windows\.parquet: no such file"):
        detour.plan_instances(folder, tmp_path / "plans")


@pytest.mark.slow
def test_version_3_keeps_its_modes_breaks_open_ends_and_persons(tmp_path):
    instances, old = HERE / "3/instances", detour.load_plans(HERE / "3/plans")
    assert detour.check_plans(instances, old).is_valid
    new = detour.plan_instances(instances, tmp_path, algorithms="team", jobs=1)
    for plans in (old, new):
        assert plans.teams["profit"].tolist() == [300 - 2 - 20 - 5]
        assert plans.stops.set_index("request_id")["worker_id"]["pm"] == "ann-2"
        assert plans.breaks_taken["worker_id"].tolist() == ["ann"]
    assert detour.make_itinerary(instances, old, worker="finn").has_open_end
