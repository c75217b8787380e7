import json

import numpy as np
import pandas as pd
import pytest

from detour.core.geo import distance_m
from detour.dataset.photos.collect import collect_photos
from detour.dataset.photos.selection import hash_owners
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources.commons import CommonsService
from detour.dataset.photos.sources.commons_records import candidate
from detour.dataset.photos.sources.commons_release1 import Release1Search
from detour.dataset.photos.sources.source import CANDIDATE_COLUMNS
from detour.io.http.mediawiki import MediaWiki
from tests.io.http.clients import cached_bytes, quick_client
from tests.standins.commons import Commons
from tests.standins.server import Answer

LAT, LON = 38.71, -9.13


def scatter(size, lat=LAT, lon=LON, spread_m=700, **columns):
    north, east = np.random.default_rng(size).normal(0, spread_m / 111_195, (2, size))
    lons = (lon + east / np.cos(np.radians(lat)) + 180) % 360 - 180
    photo_ids = np.arange(1, size + 1).astype(str)
    return pd.DataFrame({"photo_id": photo_ids, "lat": lat + north, "lon": lons} | columns)


def settings_for(commons, **more):
    return PhotoSettings(source="commons", base_url=commons.url, requests_per_second=1e4, **more)


def search(commons, lat=LAT, lon=LON, since_s=None, client=None, radius_m=1000):
    service = CommonsService(settings_for(commons), client or quick_client())
    return service.search((lat, lon, radius_m), [], since_s)


def collect(commons, client=None, earlier=None, name="Belém Tower", **settings):
    sights = pd.DataFrame([{"attraction_id": "a", "name": name, "lat": LAT, "lon": LON}])
    sights["aliases"], settings = [[]], settings_for(commons, **settings)
    return collect_photos(sights, settings, "Lisbon", client or quick_client(), earlier)


def tower_and_trams(size=400):
    """A twentieth of the files are of the tower, by title or by category."""
    photos, number = scatter(size, spread_m=150), np.arange(size)
    return photos.assign(
        tags=np.where(number % 40 == 0, "Belém Tower;Lisbon", "Trams;Lisbon"),
        title=np.where(number % 40 == 20, "The Belem tower at dusk", "Tram 28"),
        owner=[f"Owner {n % 7}" for n in number],
        licence=np.where(number % 80 == 0, "CC0", "CC BY 4.0"),
        uploaded_s=1_600_000_000 + number,
    )


def ids_within(photos, lat=LAT, lon=LON, radius_m=1000):
    is_near = distance_m(lat, lon, photos["lat"], photos["lon"]) <= radius_m
    return sorted(photos["photo_id"][is_near])


@pytest.mark.parametrize(
    ("lat", "lon", "radius_m"),
    [
        (LAT, LON, 1000),
        (-16.8, 179.999, 1000),
        (0, 0, 10_000),
        (78.2, 15.6, 10_000),
        (64.1, -21.9, 100),
    ],
)
@pytest.mark.slow
def test_boxes_are_split_until_every_file_in_the_radius_is_found(lat, lon, radius_m):
    photos = scatter(3000, lat, lon, 0.7 * radius_m)
    with Commons(photos) as commons:
        found = search(commons, lat, lon, radius_m=radius_m)
    assert found.photos["photo_id"].tolist() == ids_within(photos, lat, lon, radius_m)
    assert not found.is_truncated


@pytest.mark.slow
def test_a_reply_shortened_by_deleted_files_is_still_split():
    photos = scatter(900, spread_m=40, is_deleted=np.arange(900) % 20 == 0)
    with Commons(photos) as commons:
        assert len(search(commons).photos) == 855


@pytest.mark.slow
def test_600_files_on_one_point_end_truncated():
    photos = pd.concat([scatter(600, spread_m=0), scatter(50).assign(photo_id=range(601, 651))])
    with Commons(photos) as commons:
        found = search(commons)
    assert found.is_truncated
    assert len(found.photos) == 500 + len(ids_within(photos[600:]))


@pytest.mark.slow
def test_a_file_comes_with_its_title_categories_photographer_licence_and_date():
    file = {"title": "Sé: from St. Luzia", "tags": "Sé de Lisboa;Trams", "owner": "Ana & Rui"}
    with Commons(scatter(1, spread_m=0, **file)) as commons:
        harvest = collect(commons, name="Sé de Lisboa").harvest
    (row,) = harvest[list(CANDIDATE_COLUMNS)].drop(columns="accuracy").to_dict("records")
    assert row == file | {
        "photo_id": "1",
        "owner": hash_owners(pd.Series([file["owner"]]))[0],
        "lat": LAT,
        "lon": pytest.approx(LON),
        "licence": "CC BY-SA 4.0",
        "date": "2020-06-01",
        "uploaded_s": 1_600_000_000,
    }


@pytest.mark.slow
def test_categories_that_continue_are_joined():
    tags = ";".join(f"Category {number}" for number in range(23))
    with Commons(scatter(50, spread_m=0, tags=tags)) as commons:
        photos = search(commons).photos
    assert set(photos["tags"]) == {tags}
    assert set(photos["uploader"]) == {"Upload robot"}


@pytest.mark.slow
def test_sound_video_and_drawings_are_left_out():
    with Commons(scatter(4, spread_m=9, ending=["JPG", "ogg", "webm", "svg"])) as commons:
        assert search(commons).photos["photo_id"].tolist() == ["1"]


@pytest.mark.slow
def test_a_file_deleted_between_two_calls_is_left_out():
    at = [{"lat": LAT, "lon": LON}]
    page = {"pageid": 9, "title": "File:Belém Tower.jpg", "coordinates": at}
    with Commons() as commons:
        commons.faults.append(Answer({"query": {"pages": [page]}}))
        harvest = collect(commons).harvest
    assert harvest.empty and commons.calls[-1].params["pageids"] == "9"
    assert harvest.dtypes.astype(str).to_dict().items() >= CANDIDATE_COLUMNS.items()


@pytest.mark.slow
def test_a_search_that_timed_out_is_asked_again_and_not_cached():
    photos = scatter(40, spread_m=0)
    with Commons(photos) as commons:
        commons.timeouts = 5
        assert len(search(commons).photos) == 40
    assert commons.timeouts == 0 and b"timed out" not in cached_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(("settings", "step"), [({}, 20), ({"licences": ["CC0"]}, 80)])
def test_details_are_asked_only_for_files_that_name_an_attraction(settings, step):
    with Commons(tower_and_trams()) as commons:
        photos = collect(commons, **settings).photos
    assert commons.described == list(range(1, 401, 20))
    assert sorted(map(int, photos["photo_id"])) == list(range(1, 401, step))
    assert photos[["photographer", "licence", "date"]].notna().all(axis=None)


@pytest.mark.slow
def test_a_refresh_asks_for_the_details_of_new_files_alone():
    photos = tower_and_trams()
    with Commons(photos[:360]) as commons:
        earlier = collect(commons).harvest
        commons.photos, commons.described = photos, []
        refreshed = collect(commons, quick_client(fresh_after=np.inf), earlier)
        assert commons.described == [361, 381]
        assert refreshed.photos.equals(collect(commons, quick_client(fresh_after=np.inf)).photos)


@pytest.mark.slow
def test_the_cache_and_the_harvest_of_release_1_still_serve():
    with Commons(tower_and_trams()) as commons:
        Release1Search(MediaWiki(quick_client(), "", commons.url, 1e4)).search((LAT, LON, 1000))
        offline = collect(commons, quick_client(offline=True))
        assert offline.photos.equals(collect(commons).photos) and len(offline.photos) == 20
        commons.described = []
        earlier = offline.harvest.drop(columns=["uploader", "lacks_details"])
        assert collect(commons, earlier=earlier).photos.equals(offline.photos)
    assert not commons.described


@pytest.mark.slow
def test_a_neighbouring_sight_reuses_most_calls_and_both_work_offline():
    first, second, photos = quick_client(), quick_client(), scatter(3000)
    with Commons(photos) as commons:
        commons.faults.append(Answer("<html>Too many requests</html>", 429))
        search(commons, client=first)
        search(commons, LAT + 0.002, client=second)
    assert second.calls < first.calls / 4
    offline = search(commons, LAT + 0.002, client=quick_client(offline=True))
    assert offline.photos["photo_id"].tolist() == ids_within(photos, LAT + 0.002)


@pytest.mark.slow
def test_a_search_for_new_files_looks_up_only_the_newest():
    photos = scatter(2000, spread_m=200, uploaded_s=1_600_000_000 + np.arange(2000))
    photos.loc[1990, "uploaded_s"] = 5  # imported from another wiki
    with Commons(photos) as commons:
        found = search(commons, since_s=1_600_001_930)
    assert set(photos["photo_id"][1930:]) <= set(found.photos["photo_id"])
    assert ["pageids" in call.params for call in commons.calls] == [False, True, True]


@pytest.mark.parametrize(
    ("first_new", "faults"),
    [(400, []), (990, [{"error": {"code": "badvalue"}}]), (990, [{"batchcomplete": True}])],
)
@pytest.mark.slow
def test_the_boxes_are_searched_if_the_text_search_may_have_missed_new_files(first_new, faults):
    photos = scatter(1000, spread_m=200, uploaded_s=1_600_000_000 + np.arange(1000))
    with Commons(photos) as commons:
        commons.faults.extend(map(Answer, faults))
        found = search(commons, since_s=1_600_000_000 + first_new)
    assert set(photos["photo_id"][first_new:]) <= set(found.photos["photo_id"])


@pytest.mark.parametrize(
    ("told", "day"),
    [
        ("2019:05:07 10:11:12", "2019-05-07"),
        ('<time datetime="2019-05-07">7 May 2019</time>', "2019-05-07"),
        ("Taken on\xa07 September 2019", "2019-09-07"),
        ("circa 1900", None),
        ("0000:00:00", None),
    ],
)
def test_free_form_dates(told, day):
    hit = {"pageid": 1, "title": "File:A.jpg", "lat": 0, "lon": 0}
    info = {"user": "Uploader", "extmetadata": {"DateTimeOriginal": {"value": told}}}
    row = candidate(hit, {"imageinfo": [info]})
    assert (row["date"], row["owner"]) == (day, "Uploader")


def test_a_page_without_categories_or_an_uploader_is_still_a_photo():
    hit = {"pageid": 8, "ns": 6, "title": "File:Tram no. 28.jpg", "lat": LAT, "lon": LON}
    known = {key: value for key, value in candidate(hit, hit).items() if value}
    assert known == {"photo_id": "8", "lat": LAT, "lon": LON, "title": "Tram no. 28"}


@pytest.mark.slow
def test_a_recorded_reply(shared):
    reply = json.loads((shared / "data/responses/commons_geosearch_excerpt.json").read_text())
    hits = reply["query"]["geosearch"]
    with Commons() as commons:
        pages = [hit | {"coordinates": [{"lat": hit["lat"], "lon": hit["lon"]}]} for hit in hits]
        commons.answer = lambda call: {"query": {"pages": pages}}
        photos = search(commons, hits[2]["lat"], hits[2]["lon"]).photos
    assert photos["photo_id"].tolist() == sorted(str(hit["pageid"]) for hit in hits[2:])
