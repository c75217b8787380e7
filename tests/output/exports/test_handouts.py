"""What a worker is handed: text, GPX and a calendar, and never yesterday's beside today's."""

import json
import re

import icalendar
import pytest

from detour import export_tables, import_routes, make_itinerary
from detour.output.itinerary_text import describe_route
from tests.cities import instance_tables, write_tables
from tests.output import week
from tests.output.report import town
from tests.standins.server import StandIn

pytestmark = pytest.mark.slow

HANDOUTS = ["itinerary", "gpx", "ics"]
MAP = "https://www.google.com/maps/dir/?api=1&travelmode={}&destination={}"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return week.write_week(tmp_path_factory.mktemp("week"))


@pytest.fixture(scope="module")
def changed(tmp_path_factory):
    """The same week, in which Ann has lost Monday's job."""
    return week.write_week(tmp_path_factory.mktemp("changed"), week.ROUTES[1:])


def paragraphs(file):
    return [[*map(str.strip, it.splitlines())] for it in file.read_text("utf-8").split("\n\n")]


def names_in(folder):
    return {file.relative_to(folder).as_posix() for file in folder.rglob("*.*")}


def test_an_itinerary_names_the_job_and_sends_nobody_out_to_wait(run, tmp_path):
    export_tables(run, tmp_path, formats="itinerary")
    head, pause, start, stop, *_ = paragraphs(tmp_path / "itineraries/week_ann_own.txt")
    assert head[1] == "Ann, Monday 2027-05-10, by car." and head[3].startswith("Planned on 2")
    assert pause == ["Break", "12:00 to 12:30, before you leave."]
    assert start[2:] == ["Leave 14:50.", "The latest departure that keeps the plan is 15:20."]
    assert stop == [
        "1. tower (J-1)",
        "25.03000,121.52000",
        "Arrive 15:00, serve 15:00 to 15:30.",
        "Open 15:00 to 16:00.",
        "Skills: drone.",
        "Light: golden hour.",
        f"Notes: ask for Frau Kunze; no people, {town.SCRIPT}",
        "Reward 220.00.",
        MAP.format("driving", "25.03000%2C121.52000"),
    ]
    _, start, *rest = paragraphs(tmp_path / "itineraries/week_ann-2_own.txt")
    assert "Or leave 11:40, wait 2 h 40 min less, and end no later." in start
    assert [lines[0] for lines in rest[:4]] == ["1. gate (J-2)", "Break", "2. hall (J-3)", "End"]
    assert not any(line.startswith("Open") for line in rest[0])  # it is, throughout the shift
    _, start, stop, end, _ = paragraphs(tmp_path / "itineraries/week_ben_own.txt")
    assert (start[2], stop[-1]) == ("Leave 09:35.", MAP.format("walking", "25.05000%2C121.54000"))
    assert end == ["End", "Finish 10:30, where you are. Deadline 13:00."]
    assert paragraphs(tmp_path / "itineraries/week_ben-2_own.txt")[1] == ["There are no stops."]


def test_a_person_has_one_calendar_whose_events_outlast_a_change(run, changed, tmp_path):
    def events(source, who):
        (file, _) = export_tables(source, tmp_path, formats="ics", worker_ids=who)
        assert file.name == "week_ann_own.ics"
        return icalendar.Calendar.from_ical(file.read_bytes()).walk("VEVENT")

    before = events(run, "Ann")
    assert [(f"{it.start:%a %H:%M %Z}", f"{it.end:%H:%M}", it["summary"]) for it in before[:4]] == [
        ("Mon 04:00 UTC", "04:30", "Break"),
        ("Mon 06:50 UTC", "07:00", "Leave for the first stop"),
        ("Mon 07:00 UTC", "07:30", "1. tower (J-1)"),
        ("Mon 07:30 UTC", "07:40", "Travel to the end"),
    ]
    assert f"no people, {town.SCRIPT}" in before[2]["description"]
    assert (before[2]["geo"].latitude, before[2]["geo"].longitude) == (25.03, 121.52)
    assert len({it["uid"] for it in before}) == len(before) == 9
    after = events(changed, "ann-2")
    assert after[0]["summary"] == "No stops"
    assert [it["uid"] for it in after[1:]] == [it["uid"] for it in before[4:]]


def test_no_money_leaves_none_in_any_file(detour, run, tmp_path):
    formats = [word for it in [*HANDOUTS, "geojson", "csv"] for word in ("--format", it)]
    money = re.compile(r"reward|profit|cost|\b(220|218|81)\.0", re.IGNORECASE)
    for options, expected in ([], True), (["--no-money"], False):
        files = json.loads(
            detour("export", run, "--out", tmp_path, *formats, *options, "--json").out
        )
        telling = {f.suffix for f in tmp_path.rglob("*.*") if money.search(f.read_text("utf-8"))}
        assert len(files["files"]) > 20
        assert telling == ({".txt", ".gpx", ".ics", ".geojson", ".csv"} if expected else set())
    export_tables(run, tmp_path, formats="gpx", worker_ids="ben")
    said = detour("export", run, "--out", tmp_path, "--format", "ics", "--no-money").err
    assert "may still show money: gpx/week_ben_own.gpx." in said
    shown = detour("itinerary", run / "instances", run / "plans", "--worker", "ann", "--no-money")
    assert "Skills: drone." in shown.out and not money.search(shown.out)


def test_an_export_removes_its_own_outdated_files_and_no_others(run, changed, tmp_path, caplog):
    export_tables(run, tmp_path, formats=[*HANDOUTS, "csv"])
    for name in ("notes.txt", "itineraries/week_eva_dp.txt", "stops.csv"):
        (tmp_path / name).write_text("someone's own")
    everything = names_in(tmp_path)
    export_tables(run, tmp_path, formats="itinerary", worker_ids="Ben")
    export_tables(run / "instances", tmp_path, formats="csv")
    assert names_in(tmp_path) == everything

    caplog.clear()
    export_tables(changed, tmp_path, formats="itinerary", worker_ids="Ben")
    assert everything - names_in(tmp_path) == {
        *("itineraries/week_ann_own.txt", "gpx/week_ann_own.gpx", "calendars/week_ann_own.ics"),
        *(f"{name}.csv" for name in ("plans", "teams", "unserved", "failures", "breaks-taken")),
    }
    assert "no export recorded: itineraries/week_eva_dp.txt, stops.csv." in caplog.text


def test_a_record_cannot_lead_out_of_its_folder(run, changed, tmp_path):
    out = tmp_path / "out"
    export_tables(run, out, formats="itinerary")
    (out / "itineraries").rename(tmp_path / "itineraries")
    (out / "EXPORTED").write_text((out / "EXPORTED").read_text().replace('"itin', '"../itin'))
    export_tables(changed, out, formats="gpx")
    assert (tmp_path / "itineraries/week_ann_own.txt").exists()


def test_a_route_is_traced_in_its_worker_s_mode_and_stops_at_an_open_end(tmp_path):
    def valhalla(call):
        asked.append(json.loads(call.body or call.query["json"])["costing"])
        return {"trip": {"legs": [{"shape": ""}]}}

    asked = []
    with StandIn(valhalla) as server:
        run = week.write_week(tmp_path, routing={"provider": "valhalla", "base_url": server.url})
        export_tables(run, tmp_path / "out", formats="geojson")
    assert sorted(asked) == ["auto"] * 5 + ["pedestrian"]
    walk = json.loads((tmp_path / "out/routes.geojson").read_bytes())["features"][1]
    assert walk["geometry"]["coordinates"] == [[121.5, 25.02], [121.54, 25.05]]
    assert [walk["properties"][key] for key in ("mode", "travel_times")] == ["foot", "a stroll"]


def test_the_terminal_shows_breaks_and_waits_where_they_fall(run):
    rows = describe_route(make_itinerary(run / "instances", run / "plans", worker="ann-2")).rows
    assert [[row[0], *row[3:6]] for row in rows] == [
        ["Source", "", "", "09:00:00"],
        ["1. gate (J-2)", "09:10:00", "", "09:40:00"],
        ["Break at stop 2", "12:00:00", "", "12:30:00"],
        ["2. hall (J-3)", "09:50:00", "2 h 40 min", "13:30:00"],
        ["Destination", "13:40:00", "", ""],
    ]


def test_a_short_itinerary_has_a_short_list_of_requests_left_out(detour, tmp_path):
    instances = write_tables(tmp_path / "in", instance_tables(count=1, num_requests=80))
    plans = import_routes(town.frame("request_id"), instances, tmp_path / "plans")
    brief, whole = (detour("itinerary", instances, plans.path, *it).out for it in ([], ["--all"]))
    assert "Left out: 80 requests" in brief and "--all` lists every one" in brief
    assert [len(re.findall(r"\(r\d+\)", shown)) for shown in (brief, whole)] == [5, 80]
