"""A city's folder that is handed on, with the real OSRM."""

import json
import shutil

import pandas as pd
import pytest

import detour
from detour.core.errors import InputError
from detour.dataset.routing.executables.osrm_tools import OSRM_WHEEL, wheel_folder
from detour.dataset.routing.matrix import routing_fingerprint
from tests.cities import write_city
from tests.dataset.routing.coast import way, write_ways

pytestmark = pytest.mark.slow

REQUESTS = pd.DataFrame({"attraction": ["Amber Tower", "Birch Gate"], "reward": 50})
WORKERS = pd.DataFrame(
    {"source_lat": [48.11], "source_lon": 11.52, "departs": "09:00", "deadline": "18:00"}
)
MORE = pd.DataFrame({"request_id": ["more"], "attraction": "Cedar Hall", "reward": 50})


def write_roads(folder, kind="residential"):
    steps = range(0, 12_000, 1000)
    lines = [[(x, -y) for x in steps] for y in steps] + [[(x, -y) for y in steps] for x in steps]
    return write_ways(folder / "roads.osm", [way(*line, highway=kind) for line in lines])


@pytest.fixture
def author(tmp_path):
    folder, routing = tmp_path / "author", 'provider = "osrm-local"\nosm = "roads.osm"'
    write_city(folder, routing=routing, refresh="keep_versions = 2")
    write_roads(folder)
    return folder


@pytest.fixture
def change_machine(tmp_path_factory, monkeypatch):
    """Return a function that leaves only OSRM and the compiled planner in the cache."""
    usual = wheel_folder(OSRM_WHEEL).parent.parent

    def change():
        cache = tmp_path_factory.mktemp("cache")
        for name in ("tools", "kernels"):
            (usual / name).mkdir(exist_ok=True)
            (cache / name).symlink_to(usual / name)
        monkeypatch.setenv("DETOUR_CACHE_DIR", str(cache))

    return change


def plan_day(city, out):
    instances = detour.instances_from_files(city, REQUESTS, WORKERS, out / "instances")
    return instances, detour.plan_instances(instances, out / "plans", algorithms=["hr"], jobs=1)


def follows_roads(plans, out):
    detour.export_tables(plans, out, formats=["geojson"])
    routes = json.loads((out / "routes.geojson").read_text())["features"]
    return all(route["properties"]["follows_roads"] for route in routes)


def test_a_copy_takes_requests_replans_and_draws_on_its_own_map(author, tmp_path, change_machine):
    detour.build_dataset(author / "city.toml", author / "data")
    for name, table in (("jobs", REQUESTS.assign(reward=[50, "?"])), ("roster", WORKERS)):
        table.to_csv(author / f"{name}.csv", index=False)
    files = (author / f"{name}.csv" for name in ("jobs", "roster"))
    detour.instances_from_files(author / "data/testville", *files, author / "data/own")
    expected = plan_day(author / "data/testville", author / "data")[0].matrix
    for file in filter(lambda file: file.is_file(), (author / "data").rglob("*")):
        text = pd.read_parquet(file).to_csv() if file.suffix == ".parquet" else file.read_bytes()
        assert str(tmp_path) not in str(text), file

    shutil.move(author / "data/testville", copy := tmp_path / "handed")
    write_roads(author, "motorway")
    change_machine()
    instances, plans = plan_day(copy, tmp_path)
    pd.testing.assert_frame_equal(instances.matrix, expected, atol=0.11)
    assert follows_roads(plans, tmp_path / "export")

    shutil.rmtree(copy / "roads")
    shutil.rmtree(author)
    change_machine()
    with pytest.raises(InputError, match=r"whole folder, with roads/.*roads\.osm"):
        plan_day(copy, tmp_path / "other")


def test_each_map_is_kept_once_and_plans_outlast_their_version(author, change_machine):
    def refresh(kind):
        write_roads(author, kind)
        (result,) = detour.refresh_cities(author / "city.toml", author / "data", force=True)
        assert result.status == "published"
        return len(list((author / "data/testville/roads").iterdir()))

    assert [refresh(kind) for kind in ("service", "residential", "service")] == [1, 2, 2]
    instances, plans = plan_day(author / "data/testville", author)
    assert [refresh(kind) for kind in ("primary", "tertiary")] == [2, 2]
    change_machine()
    changes = {"position": (48.115, 11.53), "time": "09:10", "add": MORE}
    result = detour.replan(instances, plans, author / "new", **changes)
    assert (result.instances.spots["attraction_id"] == "cedar-hall").sum() == 2
    legs = result.instances.matrix.query("distance_m > 3000")
    assert (legs["distance_m"] / legs["duration_s"]).max() < 15 / 3.6  # as on a service road
    assert follows_roads(result.plans, author / "export")


def test_an_earlier_releases_road_file_is_named_and_a_change_noticed(
    author, tmp_path, request, change_machine
):
    dataset = detour.build_dataset(author / "city.toml", author / "data")
    manifest = json.loads((dataset.path / "manifest.json").read_text())
    del manifest["facts"]["routing"]["road_map"]
    manifest["configuration"]["routing"]["osm"] = str(tmp_path / "gone" / "old.osm")
    manifest["facts"]["roads"] = routing_fingerprint(
        detour.load_config(author / "city.toml").routing
    )
    (dataset.path / "manifest.json").write_text(json.dumps(manifest))
    change_machine()
    (author / "roads.osm").rename(tmp_path / "named.osm")
    with pytest.raises(InputError, match=r"earlier release.*--osm"):
        plan_day(dataset.path, tmp_path)

    REQUESTS.to_csv(tmp_path / "jobs.csv", index=False)
    WORKERS.to_csv(tmp_path / "roster.csv", index=False)
    run = request.getfixturevalue("detour")

    def instances_on(roads):
        out = tmp_path / roads.stem
        files = ["--requests", tmp_path / "jobs.csv", "--workers", tmp_path / "roster.csv"]
        said = run("instances", dataset.path, *files, "--osm", roads, "--out", out).err
        return detour.load_instances(out), "roads have changed" in said

    same, is_told = instances_on(tmp_path / "named.osm")
    assert not is_told
    changed, is_told = instances_on(write_roads(author, "primary"))
    assert is_told
    is_long = same.matrix["distance_m"] > 3000
    assert (changed.matrix["duration_s"] < same.matrix["duration_s"])[is_long].all()
