"""The report as a person uses it, in Chromium."""

import tomllib

import pytest
from playwright.sync_api import expect

from detour.api.plan import plan_instances
from detour.output.report.page import write_report
from tests.cities import write_tables
from tests.output.report import town
from tests.standins.server import StandIn

pytestmark = pytest.mark.slow

INKED_PIXELS = """() => {
    const { width, height } = photos;
    const { data } = photos.getContext("2d").getImageData(0, 0, width, height);
    return data.filter((value, at) => at % 4 === 3 && value).length;
}"""


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def report_on(folder, **options):
    return write_report(folder, folder / "report.html", **options)


def test_picking_a_plan_redraws_the_route_its_numbers_and_the_timeline(run, show):
    page = show(report_on(run))
    assert texts(page, "#algorithms tr.chosen > *") == [
        *("dp", "47.00", "", "2", "6.0", "0:41", "optimal")
    ]
    assert texts(page, "#map .pin") == ["1", "2", "Start", "End"]
    assert texts(page, "#served .name") == ["台北101", town.SCRIPT, "Destination"]
    assert texts(page, "#left-out .name") == ["=1+1"]
    before = page.get_attribute("path.route", "d")

    page.click("#algorithms button:text-is('hr')")
    assert texts(page, "#map .pin.stop") == ["1", "2", "3"]
    assert texts(page, "#served .name") == [town.SCRIPT, "台北101", "=1+1", "Destination"]
    assert texts(page, "#algorithms tr.chosen .verdict") == ["3 min late"]
    assert texts(page, "#cards [aria-pressed=true] b") == ["hr"]
    assert page.get_attribute("path.route", "d") != before
    assert texts(page, "#route-key") == ["Route, as straight lines"]


def test_the_timeline_draws_each_span_where_it_falls(run, show):
    """The axis runs to 3,180 s, when the latest of the worker's plans arrives."""
    row = show(report_on(run)).locator("#served .row").first
    track = row.locator(".track").bounding_box()
    spans = {
        "travel": (300, 900),
        "service": (900, 1080),
        "window": (900, 2700),
    }
    for kind, expected_s in spans.items():
        box = row.locator(f".{kind}").bounding_box()
        edges = [box["x"] - track["x"], box["x"] + box["width"] - track["x"]]
        assert [3180 * edge / track["width"] for edge in edges] == pytest.approx(expected_s, abs=15)


def test_workers_come_in_order_of_departure_and_an_infeasible_plan_says_so(run, show):
    page = show(report_on(run))
    page.select_option("#instance", "b")
    assert texts(page, "#worker option") == ["Whole team", "w1", "late/riser"]
    page.select_option("#worker", "late/riser")
    assert texts(page, "#served") == ["No plan reaches the destination in time."]
    assert texts(page, "#map .pin") == ["Start", "End"]
    # The one request is open, but the earlier worker took it.
    assert texts(page, "#left-out .name") == []


def test_a_request_posted_after_the_worker_left_is_not_left_out(tmp_path, show):
    tables = town.instance_tables()
    tables["requests"]["posted_s"] = [0, 0, 1, 0]
    page = show(report_on(write_tables(tmp_path, tables)))
    assert texts(page, "#left-out .name") == ["tower", "gate"]


def test_the_address_reopens_the_chosen_plan(run, show):
    page = show(report_on(run))
    page.click("#cards button:has(b:text-is('hr'))")
    page.reload()
    assert texts(page, "#algorithms tr.chosen th") == ["hr"]


def test_clicking_a_spot_shows_its_name_as_text_and_its_support(run, show):
    page = show(report_on(run))
    page.click("#whole-city")
    page.click("path.spot.unroutable")
    expect(page.locator(".spot-card h3")).to_have_text("Far Isle")
    assert texts(page, ".spot-card dd") == ["3", "1"]
    assert "Unroutable" in page.text_content(".spot-card")

    page.click("#map .pin:text-is('2')")
    expect(page.locator(".spot-card h3")).to_have_text([town.SCRIPT])
    assert town.SCRIPT in texts(page, ".label")
    assert page.locator("img").count() == 0


def test_a_spot_s_popup_has_its_terms_and_the_lines_that_overrule_it(run, show):
    page = show(report_on(run))
    page.click("#map .pin:text-is('1')")
    assert texts(page, ".spot-card .terms") == [f"Matched by: 101, {town.SCRIPT}"]
    page.click(".spot-card summary")
    (drop,) = tomllib.loads(page.text_content(".spot-card pre"))["spots"]["drop"]
    assert drop == {"attraction": "tower", "lat": 25.03, "lon": 121.52}
    page.select_option(".spot-card select", index=3)
    (ban,) = tomllib.loads(page.text_content(".spot-card pre"))["photos"]["ban"]
    assert ban == {"attraction": "tower", "term": town.SCRIPT}


def test_a_plan_shows_where_to_face_the_walks_and_what_to_beware_of(tmp_path, show):
    page = show(report_on(town.write_guided_run(tmp_path)))
    tower, gate = page.locator("#served .row").all()[:2]
    assert texts(tower, ".note") == ["face north-east, 180 m"]
    assert texts(gate, ".note") == [
        *("face north", "low confidence", "long walk, 4 min", "ferry, wait not counted")
    ]
    assert [bar.get_attribute("title") for bar in tower.locator(".walk, .travel").all()] == [
        *("walk: 0:05 to 0:05, 30 s", "travel: 0:05 to 0:13, 8 min", "walk: 0:13 to 0:15, 2 min")
    ]
    assert gate.locator(".window").count() == 2
    cones = page.locator("#map .bearing").all()
    assert [cone.get_attribute("style") for cone in cones] == ["rotate:50deg", "rotate:350deg"]
    assert page.locator("path.spot.doubtful").count() == 1

    tower.click()
    assert page.get_attribute(".spot-card a", "href") == "https://photos.example/1?a=1&b=2"
    assert "Example photo (CC BY 4.0)" in texts(page, ".spot-card p")
    gate.click()
    expect(page.locator(".spot-card h3")).to_have_text(["gate"])
    assert page.locator(".spot-card a").count() == 0


def test_a_team_has_one_map_a_row_per_worker_and_its_unserved_requests(tmp_path, show):
    tables = town.instance_tables()
    tables["workers"] = town.frame(
        "instance_id worker_id source destination departs_s deadline_s",
        ("a", town.SCRIPT, "home", "work", 0, 1400),
        ("a", "bo", "work", "home", 600, 2000),
    )
    tables["requests"] = tables["requests"][:3].assign(required=[False, False, True])
    instances = write_tables(tmp_path / "in", tables)
    plans = plan_instances(instances, tmp_path / "plans")
    page = show(report_on(plans.path, instances=instances), width=360, height=740)
    assert texts(page, "#algorithms .number")[:2] == ["46.00", "2"]
    assert texts(page, "#served .name") == [town.SCRIPT, "bo"]
    assert texts(page, "#left-out .note") == ["r2", "required", "window out of reach"]
    routes = page.locator("path.route").all()
    assert len({line.evaluate("line => getComputedStyle(line).stroke") for line in routes}) == 2
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    page.click("#served button:has-text('bo')")
    page.reload()
    assert texts(page, "#served .name") == ["tower", "Destination"]


def test_a_team_that_is_cut_short_has_no_partial_totals_and_its_times_stand_apart(tmp_path, show):
    tables = town.instance_tables()
    tables["workers"] = town.frame(
        "instance_id worker_id source destination departs_s deadline_s",
        *(("a", name, "home", "work", 9 * 3600, 15 * 3600) for name in ("al", "bo", "cy")),
    )
    tables["requests"] = tables["requests"][:3]
    instances = write_tables(tmp_path / "in", tables)
    plans = plan_instances(instances, tmp_path / "plans")
    page = show(report_on(plans.path, instances=instances, max_workers=2), width=1300)
    assert texts(page, "#algorithms .number")[2:] == ["–", "–"]
    ends = page.locator(".tick").evaluate_all("""ticks => ticks.flatMap(tick => {
        const text = new Range();
        text.selectNodeContents(tick);
        return [text.getBoundingClientRect().left, text.getBoundingClientRect().right];
    })""")
    assert len(ends) > 4 and ends == sorted(ends)


def test_spots_are_sized_by_their_photos(run, show):
    page = show(write_report(run / "town", run))
    widths = [spot.bounding_box()["width"] for spot in page.locator("path.spot").all()]
    assert len(widths) == 6 and widths == sorted(widths, reverse=True)
    assert widths[0] > 2 * widths[-2]


def test_names_warnings_and_credits_stay_text(run, show):
    page = show(report_on(run))
    assert page.title() == "Town <i>ville</i> · Detour report"
    assert set(texts(page, "#quality tbody th")) == set(town.NAMES.values())
    assert texts(page, "#warnings li") == [f"Look at {town.SCRIPT}"]
    assert "© <b>Archivists</b>" in page.text_content("#sources")
    assert page.locator("#sources a").count() == 0


def test_the_quality_table_sorts_and_leads_to_the_map(run, show):
    page = show(report_on(run))
    photos = "#quality tbody td:nth-of-type(1)"
    page.click("#quality thead :text-is('Photos')")
    assert texts(page, photos) == ["44", "10", "6", "3", "0"]
    page.click("#quality thead :text-is('Photos')")
    assert texts(page, photos) == ["0", "3", "6", "10", "44"]
    page.click("#quality :text-is('台北101')")
    expect(page.locator(".spot-card")).to_be_in_viewport()
    assert page.locator("path.spot.chosen").count() == 2


@pytest.mark.parametrize("source", [".", "town", "instances"])
def test_nothing_spills_over_a_phone(run, show, source):
    page = show(write_report(run / source, run), width=360, height=740)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#map").bounding_box()["width"] > 330
    assert (
        page.evaluate(
            "(({scrollWidth: a, clientWidth: b}) => a - b)(document.querySelector('aside'))"
        )
        == 0
    )


def test_two_hundred_thousand_photos_make_a_small_file_and_few_elements(tmp_path, show):
    file = report_on(town.write_run(tmp_path, crowd=3200))
    page = show(file)
    assert "201,600" in texts(page, ".totals dd")
    assert file.stat().st_size < 1_500_000
    assert page.locator("*").count() < 1000
    assert page.evaluate(INKED_PIXELS) > 10_000
    page.uncheck("[data-layer=photos]")
    expect(page.locator("#photos")).to_be_hidden()


def test_a_town_on_the_180th_meridian_looks_like_any_other(tmp_path, show):
    def pins(lon):
        page = show(report_on(town.write_run(tmp_path / str(lon), lon)))
        return [pin.bounding_box()["x"] for pin in page.locator("#map .pin").all()]

    assert pins(179.97) == pytest.approx(pins(10), abs=2)


def test_routes_follow_the_provider_s_roads(tmp_path, show):
    with StandIn(town.osrm_with_a_bend) as osrm:
        run = town.write_run(tmp_path, routing={"provider": "osrm", "base_url": osrm.url})
        page = show(report_on(run))
    assert texts(page, "#route-key") == ["Route, along the roads"]
    # Three legs of two segments each.
    assert page.get_attribute("path.route", "d").count("L") == 6


@pytest.mark.parametrize("has_positions", [True, False])
def test_another_tool_s_folders_need_no_manifest_and_no_positions(tmp_path, show, has_positions):
    tables = town.instance_tables()
    if not has_positions:
        tables["spots"] = tables["spots"].assign(lat=float("nan"), lon=float("nan"))
    instances = write_tables(tmp_path / "theirs", tables)
    page = show(
        report_on(write_tables(tmp_path / "plans", town.plan_tables()), instances=instances)
    )
    assert texts(page, "#served .name") == ["tower", "gate", "Destination"]
    assert page.locator("path.spot").count() == (6 if has_positions else 0)
    page.click("#served button >> nth=0")
    assert page.locator(".spot-card").count() == has_positions


@pytest.mark.parametrize(
    ("day", "trip"),
    [
        (None, "00:00 to 00:50 (50 min)"),
        ("2026-03-01", "1 Mar 2026, 00:00 to 00:50 (50 min)"),
    ],
)
def test_times_are_the_city_s_wherever_the_reader_is(tmp_path, show, day, trip):
    clock = {"pattern": "%H:%M", "day": day, "timezone": "Asia/Kathmandu"}
    page = show(report_on(town.write_run(tmp_path, clock=clock)), timezone_id="America/Vancouver")
    assert texts(page, "#trip") == [f"{trip} · 3 requests"]
    assert texts(page, "#served .number")[-1] == "00:41"
    assert texts(page, ".tick")[:2] == ["00:00", "00:15"]


@pytest.mark.parametrize("north", [0.004, -0.004])
def test_a_doubtful_spot_is_listed_and_its_popup_leaves_its_sight_in_view(tmp_path, show, north):
    dataset = town.write_dataset(tmp_path)
    dataset.spots["confidence"] = [0.9, 0.2, 0.9, 0.4, 0.9, 0.1]
    dataset.attractions.loc[0, "lat"] = dataset.spots.lat[1] + north
    page = show(write_report(dataset, tmp_path / "report.html", tiles=None))
    assert texts(page, "#doubtful tbody th") == ["台北101", "=1+1"]
    page.click("#doubtful tbody button")
    assert "Spot tower-2" in texts(page, ".spot-card p")
    frame, popup, sight = (
        page.locator(selector).first.bounding_box()
        for selector in ("#map", ".leaflet-popup", "#map .diamond")
    )
    top, bottom = sorted([popup, sight], key=lambda box: box["y"])
    assert frame["y"] < top["y"] < top["y"] + top["height"] < bottom["y"]
    assert bottom["y"] + bottom["height"] < frame["y"] + frame["height"]
