import json

import pandas as pd
import pytest

from detour import check_plans, load_dataset, load_plans, run_city
from tests import cities
from tests.dataset.routing.town import write_roads


@pytest.mark.slow
def test_the_demo_says_what_is_made_up_and_tells_the_algorithms_apart(detour, tmp_path):
    outcome = detour("demo", "--out", tmp_path)
    assert outcome.code == 0
    assert "synthetic" in outcome.out and "estimate" in outcome.out
    assert (tmp_path / "report.html").is_file()
    assert check_plans(tmp_path / "instances", tmp_path / "plans").is_valid
    plans = load_plans(tmp_path / "plans").plans
    profit = plans.groupby("algorithm")["profit"].mean()
    assert profit["dp"] >= profit["paper-dp"] > profit[["hrot", "crot"]].max()
    assert set(plans.loc[plans["status"] == "late", "algorithm"]) == {"hr", "cr"}


@pytest.mark.parametrize(
    "option",
    [
        *("--count=0", "--seed=-1", "--algorithm=best", "--time-limit=-1", "--jobs=0"),
        *("--format=doc", "--requests=alone.csv", "--strict", "--requests=no.csv --workers=no.csv"),
    ],
)
def test_a_bad_option_is_refused_before_anything_is_built(detour, tmp_path, option):
    outcome = detour("run", cities.write_city(tmp_path), "--out", tmp_path / "out", *option.split())
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert not (tmp_path / "out").exists()


def test_the_demo_leaves_a_folder_of_other_tables_alone(detour, tmp_path):
    cities.write_tables(tmp_path / "instances", cities.instance_tables())
    assert detour("demo", "--out", tmp_path).code == 2
    assert [folder.name for folder in tmp_path.iterdir()] == ["instances"]


@pytest.mark.slow
def test_dresden_runs_from_real_photos_and_roads_to_valid_plans(detour, shared, tmp_path):
    given = shared / "data" / "dresden"
    sights, photos, roads = (
        json.dumps(str(given / name)) for name in ("attractions.csv", "photos.csv", "roads.osm")
    )
    (tmp_path / "dresden.toml").write_text(f"""
        city = "Dresden"
        attractions = {{ source = "file", path = {sights} }}
        photos = {{ source = "file", path = {photos}, match = "exact" }}
        routing = {{ provider = "osrm-local", osm = {roads} }}
    """)
    outcome = detour(
        "run", tmp_path / "dresden.toml", "--out", tmp_path, "--count", 3, "--time-limit", 1
    )
    assert outcome.code == 0
    assert "Unroutable: Schloss Pillnitz\n" in outcome.out
    assert "8 spots (schloss-pillnitz)" in outcome.err
    expected = pd.read_csv(given / "expected.csv", index_col=0)[["photos", "spots"]]
    found = load_dataset(tmp_path / "dresden").quality.set_index("name").loc[expected.index]
    assert found[["photos", "spots"]].to_numpy().tolist() == expected.to_numpy().tolist()
    assert check_plans(tmp_path / "instances", tmp_path / "plans").is_valid


@pytest.mark.slow
def test_a_sight_off_the_map_is_named_and_the_others_are_planned(detour, tmp_path):
    config = cities.write_city(tmp_path, routing='provider = "osrm-local"\nosm = "roads.osm"')
    write_roads(tmp_path / "roads.osm")
    sights = cities.SIGHTS[:3].assign(lat=[48.106, 48.114, 48.2], lon=[11.504, 11.516, 11.51])
    sights.to_csv(tmp_path / "sights.csv", index=False)
    cities.write_photos(tmp_path, sights.assign(photo_id=["1", "2", "3"], tags=sights["name"]))
    outcome = detour("run", config, "--out", tmp_path, "--count", 1, "--algorithm", "dp")
    assert outcome.code == 0, outcome.err
    assert "Unroutable: Cedar Hall\n" in outcome.out
    assert "1 spot (cedar-hall)" in outcome.err
    assert check_plans(tmp_path / "instances", tmp_path / "plans").is_valid


@pytest.mark.slow
def test_each_days_sheets_are_planned_and_leave_no_handout_of_the_day_before(detour, tmp_path):
    config, out = cities.write_city(tmp_path), tmp_path / "out"
    requests, workers = tmp_path / "jobs.csv", tmp_path / "staff.csv"
    requests.write_text("attraction,reward,Q\nCedar Hall,1,40\n")
    header, shift = "worker_id,source,departs,deadline\n", ",Amber Tower,09:00,12:00\n"
    workers.write_text(f"{header}eva{shift}finn{shift}")
    sheets = ["--requests", requests, "--workers", workers, "--column", "reward=Q"]
    assert "1 of 1 request served" in detour("run", config, "--out", out, *sheets).out
    assert load_plans(out / "plans").plans["reward"].sum() == 40

    workers.write_text(f"{header}finn{shift}")
    cities.write_photos(tmp_path, cities.synthetic_photos(2))
    run = run_city(config, out, requests=requests, workers=workers, rebuild=False)
    assert (len(run.dataset.photos), run.plans.plans["algorithm"].tolist()) == (100, ["team"])
    handouts = [file.name for file in (out / "export").glob("*/*")]
    assert len(handouts) == 2 and all("finn" in name for name in handouts)


@pytest.mark.slow
def test_algorithms_may_come_from_a_generator(tmp_path):
    names = (name for name in ("hr", "cr"))
    run = run_city(cities.write_city(tmp_path), tmp_path / "out", count=1, algorithms=names)
    assert run.plans.plans["algorithm"].tolist() == ["hr", "cr"]
