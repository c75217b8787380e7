"""Exports, read back by the kinds of tool that they are for."""

import csv
import json
from xml.etree import ElementTree

import geopandas
import pandas as pd
import pyarrow as pa
import pytest

from detour.output.exports.export import export_tables
from detour.output.exports.spreadsheets import write_csv
from tests.cities import write_tables
from tests.output.report import town
from tests.standins.server import StandIn

pytestmark = pytest.mark.slow

GPX = {"": "http://www.topografix.com/GPX/1/1"}


@pytest.fixture
def run(tmp_path):
    return town.write_run(tmp_path / "run")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def rows_in(file):
    with file.open(encoding="utf-8-sig", newline="") as lines:
        return list(csv.DictReader(lines))


def names_in(folder):
    return sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*.*"))


def test_geopandas_opens_the_stored_tables_as_geoparquet(run):
    for table in ["town/v1/attractions", "town/v1/photos", "town/v1/spots", "instances/spots"]:
        places = geopandas.read_parquet(run / f"{table}.parquet")
        assert places.crs.equals("EPSG:4326", ignore_axis_order=True)
        assert places.geometry.x.tolist() == places.lon.tolist()
        assert places.geometry.y.tolist() == places.lat.tolist()


def test_a_run_gives_every_format_and_its_credits(detour, run, out):
    outcome = detour("export", run, "--out", out)
    assert (outcome.code, outcome.err) == (0, "")
    tables = "attractions photos spots matrix quality requests workers plans stops"
    assert names_in(out) == sorted(
        [
            *(f"{name}.csv" for name in [*tables.split(), "instances-spots", "instances-matrix"]),
            *(f"{name}.geojson" for name in ["attractions", "spots", "routes", "stops"]),
            *(f"gpx/{name}.gpx" for name in ["a_w0_dp", "a_w0_hr", "b_w1_dp"]),
            "SOURCES.txt",
        ]
    )
    assert "3 GPX files" in outcome.out
    for name in ["SOURCES.txt", "spots.geojson", "gpx/a_w0_dp.gpx"]:
        text = (out / name).read_text(encoding="utf-8")
        assert "Town archive (CC BY 4.0)" in text and "Travel times: an estimate" in text


def test_geojson_has_the_spots_and_a_line_per_plan(run, out):
    export_tables(run, out, formats="geojson")
    spots = geopandas.read_file(out / "spots.geojson").set_index("spot_id")
    assert spots.loc["tower-1", ["name", "photos"]].tolist() == ["台北101", 40]
    assert spots.geometry["tower-1"].coords[0] == (121.52, 25.03)
    routes = geopandas.read_file(out / "routes.geojson")
    assert routes.status.tolist() == ["optimal", "late", "optimal", "infeasible"]
    assert list(routes.geometry[0].coords) == [
        *((121.5, 25.02), (121.52, 25.03), (121.54, 25.05), (121.57, 25.04))
    ]
    assert routes.loc[0, ["stops", "distance_m", "follows_roads"]].tolist() == [2, 6000, False]
    assert routes.geometry[3] is None
    assert "NaN" not in (out / "routes.geojson").read_text(encoding="utf-8")


def test_a_route_is_cut_at_the_180th_meridian(tmp_path, out):
    export_tables(town.write_run(tmp_path / "run", lon=179.97), out, formats="geojson")
    geometry = json.loads((out / "routes.geojson").read_bytes())["features"][0]["geometry"]
    west, east = geometry["coordinates"]
    assert (west[-1], east[0]) == (pytest.approx([180, 25.04]), pytest.approx([-180, 25.04]))


def test_gpx_has_one_plan_s_stops_in_order(detour, run, out):
    chosen = ["--instance", "a", "--worker", "w0", "--algorithm", "dp"]
    assert detour("export", run, "--out", out, "--format", "GPX", *chosen).code == 0
    assert names_in(out) == ["SOURCES.txt", "gpx/a_w0_dp.gpx"]
    gpx = ElementTree.parse(out / "gpx" / "a_w0_dp.gpx")
    for path in ["wpt", "rte/rtept"]:
        names = [name.text for name in gpx.findall(f"{path}/name", GPX)]
        assert names == ["Start", "1. 台北101 (r0)", f"2. {town.SCRIPT} (r1)", "End"]
    first = gpx.findall("wpt", GPX)[1]
    assert first.attrib == {"lat": "25.030000", "lon": "121.520000"}
    assert first.findtext("desc", namespaces=GPX).startswith("Arrive 0:15:00, serve 0:15:00 to")
    assert gpx.find("trk", GPX) is None


def test_roads_become_the_line_and_the_track(tmp_path, out):
    with StandIn(town.osrm_with_a_bend) as osrm:
        run = town.write_run(tmp_path / "run", routing={"provider": "osrm", "base_url": osrm.url})
        export_tables(run, out, formats="csv")
        assert osrm.calls == []
        export_tables(run, out, instance_ids="b")
    way = [(121.5, 25.02), (121.55, 25.02), (121.55, 25.04), (121.57, 25.04)]
    assert list(geopandas.read_file(out / "routes.geojson").geometry[0].coords) == way
    (track,) = geopandas.read_file(out / "gpx" / "b_w1_dp.gpx", layer="tracks").geometry[0].geoms
    assert list(track.coords) == way


def test_awkward_ids_give_distinct_files_inside_the_folder(tmp_path, out):
    renamed = {"instance_id": {"a": "../A\x07", "b": "a"}, "worker_id": {"w1": "W0"}}
    instances, plans = (
        write_tables(tmp_path / name, {table: rows.replace(renamed) for table, rows in it.items()})
        for name, it in [("theirs", town.instance_tables()), ("plans", town.plan_tables())]
    )
    export_tables(plans, out, instances=instances, formats="gpx", algorithms="dp")
    assert names_in(out) == ["gpx/a_w0_dp.gpx", "gpx/a_w0_dp_2.gpx"]
    titles = [
        ElementTree.parse(out / name).findtext("rte/name", namespaces=GPX) for name in names_in(out)
    ]
    assert titles == ["../A  · w0 · dp", "a · W0 · dp"]


def test_csv_keeps_names_as_text_and_numbers_as_numbers(run, out):
    export_tables(run, out, formats="csv", max_workers=1)
    assert [row["name"] for row in rows_in(out / "attractions.csv")][:3] == [
        *("台北101", town.SCRIPT, "'=1+1")
    ]
    assert (out / "attractions.csv").read_bytes().startswith(b"\xef\xbb\xbfattraction_id,")
    assert [row["arrival_s"] for row in rows_in(out / "plans.csv")] == ["3180", "2460", "1380", ""]
    last = rows_in(out / "stops.csv")[-1]
    assert (last["name"], last["lat"], last["lon"]) == ("'=1+1", "25.02", "121.55")


@pytest.mark.parametrize(
    "formula",
    ["=A1", "+1+1", "-2+3", "@SUM(A1)", "\tx", "\r=1", "  =1", "\u00a0=1", "＝1", '="a,\nb"'],
)
def test_no_cell_or_heading_can_run_as_a_formula(tmp_path, formula):
    chunk = pa.table(
        {
            formula: [formula, "a=b"],
            "coded": pa.array([formula, None]).dictionary_encode(),
            "listed": [[formula, "b"], []],
            "lon": [-123.1, 2.0],
        }
    )
    write_csv(tmp_path / "it.csv", [chunk[:1], chunk[1:]])
    safe = f"'{formula}"
    assert rows_in(tmp_path / "it.csv") == [
        {safe: safe, "coded": safe, "listed": f"{safe};b", "lon": "-123.1"},
        {safe: "a=b", "coded": "", "listed": "", "lon": "2.0"},
    ]


def test_a_write_that_fails_leaves_the_earlier_file(tmp_path):
    def chunks():
        yield pa.table({"a": [2]})
        raise OSError("disk full")

    write_csv(tmp_path / "it.csv", [pa.table({"a": [1]})])
    with pytest.raises(OSError, match="disk full"):
        write_csv(tmp_path / "it.csv", chunks())
    assert (names_in(tmp_path), rows_in(tmp_path / "it.csv")) == (["it.csv"], [{"a": "1"}])


def test_a_limit_on_routes_is_said(detour, run, out):
    outcome = detour("export", run, "--out", out, "--max-workers", "1")
    assert "first 1 of 3 workers" in outcome.err
    assert len(geopandas.read_file(out / "routes.geojson")) == 2
    assert len(pd.read_csv(out / "plans.csv")) == 4


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["plans", "--format", "kml"], "use one of geojson, gpx, csv, itinerary, ics, json"),
        (["plans", "--format", "ics"], "a calendar needs one; make the instances from sheets"),
        (["town", "--format", "json"], "holds no instances"),
        (["plans", "--format", "json", "--no-money"], "drop --no-money"),
        (["town", "--format", "gpx"], "holds no plans"),
        (["plans", "--algorithm", "cr"], "nothing matches --algorithm cr"),
        (["plans", "--instance", "a", "--worker", "w1"], "nothing matches"),
        (["plans", "--out", "town/LATEST"], "is a file"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(detour, run, monkeypatch, arguments, said):
    monkeypatch.chdir(run)
    outcome = detour("export", *arguments)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert said in outcome.err
    assert not (run / "data").exists()


def test_a_damaged_table_is_found_before_anything_is_written(detour, run, out):
    (run / "town" / "v1" / "photos.parquet").write_bytes(b"damaged")
    assert detour("export", run, "--out", out).code == 1
    assert not out.exists()


def test_each_worker_gets_directions_as_gpx_and_as_text(detour, tmp_path, out):
    run = town.write_guided_run(tmp_path / "guided")
    outcome = detour("export", run, "--out", out, "--format", "gpx", "--format", "itinerary")
    assert "4 text files" in outcome.out
    tower = ElementTree.parse(out / "gpx" / "a_w0_dp.gpx").findall("wpt", GPX)[1]
    assert "Face north-east, 180 m." in tower.findtext("desc", namespaces=GPX)
    assert tower.find("link", GPX).get("href") == "https://photos.example/1?a=1&b=2"
    assert tower.findtext("link/text", namespaces=GPX) == "Example photo (CC BY 4.0)"
    paragraphs = (out / "itineraries" / "a_w0_dp.txt").read_text("utf-8").split("\n\n")
    assert [line.strip() for line in paragraphs[3].splitlines()] == [
        "2. gate (r1)",
        "25.05000,121.54000",
        "Arrive 0:28:00, serve 0:28:00 to 0:31:00.",
        "Open 0:25:00 to 1:00:00.",
        "Reward 20.00.",
        "The way here: 4 min by road and ferry, 6 min on foot.",
        "The wait for the ferry is not counted.",
        "A long walk from the road: 4 min.",
        "Face north.",
        "Low confidence in this spot (20%).",
        "https://www.google.com/maps/dir/?api=1&travelmode=driving&destination=25.05000%2C121.54000",
    ]
    assert "No plan reaches" in (out / "itineraries" / "b_late-riser_dp.txt").read_text("utf-8")
