"""What `detour report` finds, puts in the page, and refuses."""

import json
import shutil

import pandas as pd
import pytest
from selectolax.lexbor import LexborHTMLParser

from detour.api.folders import Instances, load_plans
from detour.core.provenance import Notes
from detour.io.storage.tables import write_folder
from detour.output.report.page import write_report
from tests.cities import write_tables
from tests.output.report import town
from tests.standins.server import Answer, StandIn

pytestmark = pytest.mark.slow


class Report:
    def __init__(self, file):
        self.page = LexborHTMLParser(file.read_text(encoding="utf-8"))
        self.data = json.loads(self.page.css_first("#data").text())

    def texts(self, selector):
        return [" ".join(node.text().split()) for node in self.page.css(selector)]

    @property
    def totals(self):
        return dict(zip(self.texts(".totals dt"), self.texts(".totals dd"), strict=True))


CITY = {"attractions": "5", "photos": "63", "spots": "6"}


@pytest.mark.parametrize(
    ("source", "more"),
    [
        (".", {"workers": "3", "plans": "4"}),
        ("plans", {"workers": "3", "plans": "4"}),
        ("instances", {"workers": "3"}),
        ("town", {}),
        ("town/v1", {}),
    ],
)
def test_any_folder_leads_back_to_its_dataset_even_once_moved(detour, run, tmp_path, source, more):
    moved = run.rename(tmp_path / "moved 台北")
    outcome = detour("report", moved / source, "--out", tmp_path / "out.html")
    assert (outcome.code, outcome.err) == (0, "")
    assert Report(tmp_path / "out.html").totals == CITY | more


def test_the_page_needs_no_other_file(run):
    report = Report(write_report(load_plans(run / "plans"), run / "new folder"))
    assert report.page.css("[src], link[rel=stylesheet]") == []
    assert "Leaflet 1.9" in report.page.html
    assert str(run) not in report.page.html


def test_the_report_goes_under_data_by_default(detour, run, monkeypatch):
    monkeypatch.chdir(run)
    assert detour("report", ".", "--tiles", "none").code == 0
    assert Report(run / "data" / "report.html").data["tiles"] is None


def test_the_summary_covers_every_plan(run):
    report = Report(write_report(run, run, max_workers=1))
    assert [report.texts(f"#summary tbody tr:nth-child({row}) > *") for row in (1, 2)] == [
        ["hr", "51.00", "", "0%", "0", "1", "0", "2.00"],
        ["dp", "28.50", "", "66%", "2", "0", "1", "2.00"],
    ]


def test_synthetic_photos_and_estimates_are_labelled(tmp_path):
    report = Report(write_report(town.write_run(tmp_path, synthetic=True), tmp_path))
    assert report.texts("span.caveat") == ["Synthetic photos", "Travel times are estimates"]
    assert report.totals["synthetic photos"] == "63"
    assert "Travel (estimate)" in report.texts(".key span")


def test_a_hundred_thousand_plans_make_a_small_page_that_says_how_many_it_holds(tmp_path):
    ids = pd.DataFrame({"instance_id": [f"i{number:06}" for number in range(50_000)]})

    def copies(tables):
        return {
            name: ids.merge(rows[rows.instance_id == "a"].drop(columns="instance_id"), how="cross")
            if "instance_id" in rows
            else rows
            for name, rows in tables.items()
        }

    instances = write_tables(tmp_path / "instances", copies(town.instance_tables()))
    plans = write_tables(tmp_path / "plans", copies(town.plan_tables()))
    file = write_report(plans, tmp_path, instances=instances)
    report = Report(file)
    assert file.stat().st_size < 500_000
    assert (report.totals["plans"], len(report.data["instances"])) == ("100,000", 100)
    assert report.texts(".aside-note")[0].startswith("The first 100 of 50,000 workers")

    chosen = Report(write_report(plans, tmp_path, instances=instances, instance_ids="i049999"))
    assert [instance["id"] for instance in chosen.data["instances"]] == ["i049999"]


def test_a_lost_dataset_is_said_and_can_be_named(detour, run, tmp_path):
    elsewhere = (run / "town").rename(tmp_path / "elsewhere")
    assert "--dataset" in detour("report", run, "--out", run).err
    assert "photos" not in Report(run / "report.html").totals
    assert detour("report", run, "--out", run, "--dataset", elsewhere).err == ""
    assert Report(run / "report.html").totals["photos"] == "63"


def lose_instances(run):
    shutil.rmtree(run / "instances")


def redraw_instances(run):
    tables = town.instance_tables(lon=10)
    write_folder(Instances, run / "instances", tables, configuration={}, notes=Notes())


@pytest.mark.parametrize(
    ("spoil", "arguments", "said"),
    [
        (lose_instances, ["plans"], "name them with --instances"),
        (redraw_instances, ["plans"], "spots.parquet is not the one"),
        (None, ["nowhere"], "no such folder"),
        (None, [".."], "holds no dataset"),
        (None, ["plans", "--instance", "z"], "nothing matches --instance z"),
        (None, ["town", "--instance", "a"], "has no plans"),
        (None, ["plans", "--max-workers", "0"], "1 or more"),
        (None, ["plans", "--tiles", "javascript:x"], "not a web address"),
        (None, ["plans", "--tiles", "http://127.0.0.1/{z}/{x}/{y}?k={key}"], "blank {key}"),
        (None, ["plans", "--out", "plans/plans.parquet"], "not an HTML file"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(detour, run, monkeypatch, spoil, arguments, said):
    monkeypatch.chdir(run)
    if spoil:
        spoil(run)
    outcome = detour("report", *arguments)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert said in outcome.err
    assert not (run / "data").exists()


@pytest.mark.parametrize(
    ("column", "value", "said"),
    [
        ("spot_id", "moon", "spots.parquet lacks moon"),
        ("request_id", "r9", "requests.parquet lacks r9"),
        ("start_s", None, "stops.parquet has no start_s in a row of instance a"),
    ],
)
def test_stops_that_make_no_sense_are_refused(detour, run, tmp_path, column, value, said):
    tables = town.plan_tables()
    tables["stops"].loc[0, column] = value
    plans = write_tables(tmp_path / "plans", tables)
    outcome = detour("report", plans, "--instances", run / "instances", "--out", tmp_path)
    assert outcome.code == 2 and said in outcome.err


def run_on(osrm, folder, **routing):
    return town.write_run(folder, routing={"provider": "osrm", "base_url": osrm.url, **routing})


def test_each_leg_is_asked_for_once_and_offline_asks_for_none(tmp_path):
    with StandIn(town.osrm_with_a_bend) as osrm:
        run = run_on(osrm, tmp_path)
        cold = Report(write_report(run, run, offline=True))
        assert (osrm.calls, cold.data["roads"]) == ([], {})
        assert "Routes are straight lines" in cold.texts("#warnings li")[-1]

        online = Report(write_report(run, run))
        # Nine legs, of which two plans share the one from the hall to work.
        assert len(osrm.calls) == len(online.data["roads"]) == 8
        assert Report(write_report(run, run, offline=True)).data["roads"] == online.data["roads"]
        assert len(osrm.calls) == 8


def test_a_rate_limited_provider_is_asked_only_for_the_first_plan_s_legs(tmp_path, monkeypatch):
    monkeypatch.setattr("detour.output.roads._MOST_TRACING_S", 0.03)
    with StandIn(town.osrm_with_a_bend) as osrm:
        report = Report(write_report(run_on(osrm, tmp_path, requests_per_second=100), tmp_path))
    assert len(osrm.calls) == 3
    assert list(report.data["roads"]) == ["6-0", "0-2", "2-7"]
    assert "first 3 legs of 8" in report.texts("#warnings li")[-1]


def test_a_provider_that_is_down_costs_only_the_roads(detour, tmp_path):
    with StandIn(lambda call: Answer(status=503)) as osrm:
        outcome = detour("report", run_on(osrm, tmp_path), "--out", tmp_path)
    assert outcome.code == 0 and "Routes are straight lines" in outcome.err
    assert len(Report(tmp_path / "report.html").data["instances"]) == 2
