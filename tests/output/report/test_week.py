"""A week of shifts, and a dataset's changes, in Chromium."""

import pytest

from detour.api.folders import load_dataset
from detour.output.report.page import write_report
from tests.output import week
from tests.output.report import town
from tests.output.report.test_browser import texts

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = week.write_week(tmp_path_factory.mktemp("week"))
    return write_report(folder, folder, tiles=None)


def test_a_week_has_a_row_for_each_person_days_on_its_axis_and_a_choice_of_day(report, show):
    page = show(report)
    assert texts(page, "#served .name") == ["Ann", "Ben"]
    assert texts(page, "#served .note") == ["by car", "on foot"]
    assert texts(page, ".tick") == ["Mon\n10", "Tue\n11", "Wed\n12"]
    assert texts(page, "#day option") == ["All days", "Mon 10 May", "Tue 11 May", "Wed 12 May"]
    assert texts(page, "#left-out .note")[1] == "Wed 12 May, 09:00 to 10:00"
    ann = page.locator("#served .row").first
    track = ann.locator(".track").bounding_box()
    stops = [bar.bounding_box()["x"] - track["x"] for bar in ann.locator(".service").all()]
    assert [int(3 * x / track["width"]) for x in stops] == [0, 1, 1]
    assert ann.locator(".break").count() == 2

    page.click(".tick:has-text('Mon')")
    page.reload()
    assert texts(page, "#algorithms .number")[:2] == ["251.00", "2"]
    assert texts(page, "#left-out .name") == []
    page.click("#served button:has-text('Ben')")
    assert texts(page, "#served .name") == ["gate", "End, at the last stop"]
    assert texts(page, "#map .pin") == ["1", "Start"]
    assert texts(page, ".departure b") == ["Leave at 09:35, on foot. "]


def test_on_a_phone_a_worker_s_page_begins_with_their_stops(report, show):
    page = show(report, fragment="#worker=Ann", width=360, height=740)
    assert texts(page, "#served .head b") == ["Mon 10 May", "Tue 11 May"]
    first = page.locator("#served .job").first
    assert texts(first, "bdi")[:2] == ["Job J-1, 15:00 to 15:30.", "Skills: drone."]
    assert town.SCRIPT in first.inner_text()
    assert first.locator("a").get_attribute("href").endswith("destination=25.03000%2C121.52000")
    assert first.bounding_box()["y"] < 420 < page.locator("#map").bounding_box()["y"]
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_diff_names_the_spots_that_came_went_or_moved_and_draws_them(detour, tmp_path, show):
    before = town.write_dataset(tmp_path / "before")
    after = load_dataset(town.write_dataset(tmp_path / "after").path)
    after.spots.loc[0, "lat"] += 0.001
    after.spots.loc[1, "spot_id"] = "tower-3"
    after.spots.to_parquet(after.path / "spots.parquet")
    (after.path / "manifest.json").unlink()
    said = detour("diff", before.path, after.path, "--report", tmp_path / "diff.html").out
    assert "Spots moved: tower-1 of 台北101 (111 m)" in said
    assert "Spots added: tower-3" in said and "Spots removed: tower-2" in said

    page = show(write_report(after.path, tmp_path, since=before, tiles=None))
    assert texts(page, "#changes td") == ["removed", "added", "moved 111 m"]
    assert [page.locator(f"path.change.{it}").count() for it in ("added", "removed")] == [1, 1]
    page.click("#changes button >> nth=2")
    assert texts(page, ".spot-card p") == ["Spot tower-1: moved 111 m."]
    assert (tmp_path / "diff.html").is_file()
