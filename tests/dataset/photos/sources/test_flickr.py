import json
import logging
from datetime import date

import numpy as np
import pandas as pd
import pytest

from detour.core.errors import InputError, ServiceError
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources.flickr import FlickrService, clean_tags
from detour.dataset.photos.sources.flickr_api import FlickrApi
from detour.dataset.photos.sources.flickr_records import candidates_from_records
from detour.dataset.photos.sources.source import CANDIDATE_COLUMNS
from detour.io.http.client import Client
from detour.io.http.service import RefusedError
from detour.io.http.settings import HttpSettings
from tests.io.http.clients import cached_bytes, quick_client
from tests.standins.flickr import ENVIRONMENT, KEY, SECRET, Flickr, failure
from tests.standins.server import HANG_UP, Answer

LAT, LON = 48.86, 2.34
FAULTS = [
    Answer("<html>Too many requests</html>", 429),
    Answer("<html>Bad gateway</html>", 502),
    Answer("<html>Back soon</html>"),
    Answer(b'<rsp stat="fail"><err code="105" msg="Unavailable" /></rsp>'),
    Answer({"stat": "ok"}),
    HANG_UP,
    *(Answer(failure(code)) for code in (0, 10, "105", 201)),
]


@pytest.fixture(autouse=True)
def credentials(monkeypatch):
    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)


def crowd(size, first_id=0, **columns):
    """Photos of the Pont Neuf, within 900 m of it, uploaded over ten years."""
    random = np.random.default_rng(first_id)
    return pd.DataFrame(
        {
            "photo_id": np.arange(first_id, first_id + size).astype(str),
            "lat": LAT + random.uniform(-0.005, 0.005, size),
            "lon": LON + random.uniform(-0.008, 0.008, size),
            "tags": "Pont Neuf;paris",
            "uploaded_s": random.integers(1_200_000_000, 1_500_000_000, size),
        }
        | columns
    )


def search(flickr, terms=("Pont Neuf",), since_s=None, client=None, **options):
    settings = PhotoSettings(
        source="flickr", base_url=flickr.url, requests_per_second=1e4, **options
    )
    return FlickrService(settings, client or quick_client()).search(
        (LAT, LON, settings.radius_m), terms, since_s
    )


def ids(photos):
    return sorted(photos["photo_id"])


@pytest.mark.parametrize(
    "quirks",
    [
        {},
        {"overlap": 20},
        {"total": lambda true: ""},
        {"total": lambda true: true // 3},
        {"total": lambda true: true * 2},
        {"obeys_sort": False},
    ],
    ids=["plain", "overlap", "blank total", "low total", "high total", "nearest first"],
)
@pytest.mark.slow
def test_9000_photos_behind_the_cap_arrive_once_each_through_faults(quirks):
    photos, faults = crowd(9000), list(FAULTS)
    with Flickr(photos, **quirks) as flickr:
        honest = flickr.answer
        flickr.answer = lambda call: (
            faults.pop() if faults and len(flickr.calls) % 3 == 0 else honest(call)
        )
        found = search(flickr)
    assert not faults
    assert ids(found.photos) == ids(photos)
    assert not found.is_truncated


@pytest.mark.slow
def test_going_past_the_cap_wastes_no_pages():
    with Flickr(crowd(9000)) as flickr:
        search(flickr)
    assert len(flickr.calls) == 9000 // 250 + 1


@pytest.mark.parametrize("obeys_sort", [True, False])
@pytest.mark.slow
def test_5000_photos_in_one_second_end_truncated_and_spare_the_rest(obeys_sort):
    others = crowd(600, 5000)
    photos = pd.concat([crowd(5000, uploaded_s=1_300_000_000), others])
    with Flickr(photos, obeys_sort=obeys_sort) as flickr:
        found = search(flickr)
    assert found.is_truncated
    assert set(others["photo_id"]) <= set(found.photos["photo_id"])
    assert len(found.photos) == 4600


@pytest.mark.slow
def test_photos_that_share_the_second_at_the_cap_all_arrive():
    photos = crowd(4500, uploaded_s=1_300_000_000 + np.arange(4500) // 300)
    with Flickr(photos) as flickr:
        assert ids(search(flickr).photos) == ids(photos)


@pytest.mark.slow
def test_a_server_that_always_gives_the_same_page_ends():
    with Flickr(crowd(5000)) as flickr:
        search(flickr, since_s=1_499_999_999)
        first = flickr.calls[0]
        first.params["min_upload_date"] = "1"
        page = flickr.answer(first)
        flickr.answer = lambda call: page
        found = search(flickr)
    assert (len(found.photos), found.is_truncated) == (250, True)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.slow
def test_each_passing_fault_is_retried_and_never_cached(fault):
    with Flickr(crowd(3)) as flickr:
        flickr.faults.extend([fault] * 7)
        with pytest.raises(ServiceError, match="after 6 attempts"):
            search(flickr)
        assert not cached_bytes()
        assert len(search(flickr).photos) == 3


@pytest.mark.slow
def test_a_rejected_key_stops_at_once_and_finished_pages_are_kept():
    with Flickr(crowd(900)) as flickr:
        honest = flickr.answer
        flickr.answer = lambda call: (
            failure(100, f"Invalid API Key {KEY}") if len(flickr.calls) == 3 else honest(call)
        )
        with pytest.raises(RefusedError, match=r"code 100.*FLICKR_API_KEY") as refused:
            search(flickr)
        assert len(search(flickr).photos) == 900
    assert [call.params["page"] for call in flickr.calls] == ["1", "2", "3", "3", "4"]
    assert KEY not in str(refused.value)


@pytest.mark.slow
def test_a_wrong_query_is_not_retried():
    with Flickr() as flickr:
        flickr.faults.append(Answer(failure(18, "Illogical arguments")))
        with pytest.raises(RefusedError, match="code 18: Illogical arguments"):
            search(flickr)


@pytest.mark.parametrize(
    "body",
    [
        b'<?xml version="1.0"?>\n<rsp stat="fail">\n<err code="3" msg="Too vague"/>\n</rsp>',
        b'{"stat":"fail","message":"Too vague","code":3}, and more',
    ],
)
@pytest.mark.slow
def test_a_refusal_is_read_from_xml_and_from_broken_json(body):
    with Flickr() as flickr:
        flickr.faults.append(Answer(body))
        with pytest.raises(RefusedError, match="code 3: Too vague"):
            search(flickr)


@pytest.mark.slow
def test_a_title_that_quotes_a_failure_is_only_a_title():
    title = json.dumps(failure(100)) + ' <rsp stat="fail">'
    with Flickr(crowd(1, title=title)) as flickr:
        assert search(flickr).photos["title"].tolist() == [title]


@pytest.mark.slow
def test_distance_is_rechecked_and_photos_at_0_0_are_dropped():
    metres = np.array([999, 1003]) / 111_195
    photos = crowd(3, lat=[*(LAT + metres), 0], lon=[LON, LON, 0])
    with Flickr(photos) as flickr:
        assert ids(search(flickr).photos) == ["0"]
        assert len(flickr.answer(flickr.calls[0])["photos"]["photo"]) == 3


@pytest.mark.slow
def test_few_new_photos_cost_one_call():
    new = crowd(20, 3000, uploaded_s=1_600_000_000)
    with Flickr(pd.concat([crowd(3000), new])) as flickr:
        assert ids(search(flickr, since_s=1_600_000_000).photos) == ids(new)
    assert len(flickr.calls) == 1


@pytest.mark.slow
def test_no_photos_is_an_empty_table_of_the_usual_types():
    with Flickr() as flickr:
        assert search(flickr).photos.dtypes.astype(str).to_dict() == CANDIDATE_COLUMNS


def test_names_become_tags_with_and_without_accents():
    terms = ["Sacré-Cœur, Paris", "-Großer Garten", "龍山寺", "ताज महल", "İzmir", "?", "izmir"]
    assert clean_tags(terms) == [
        *("sacrécœurparis", "sacrecœurparis", "großergarten", "grossergarten"),
        *("龍山寺", "ताजमहल", "izmir"),
    ]


@pytest.mark.slow
def test_more_than_20_tags_take_several_searches():
    names = [f"name {number}" for number in range(45)]
    with Flickr(crowd(45, tags=[f"{name};name 0" for name in names[:1]] + names[1:])) as flickr:
        assert len(search(flickr, names).photos) == 45
    assert len(flickr.calls) == 3


@pytest.mark.slow
def test_licence_and_date_filters_are_passed_on():
    licences = ["CC BY 4.0", "CC BY-SA 2.0", "CC BY 2.0", "CC0 1.0", "CC BY 2.0"]
    dates = ["2020-01-01", "2020-05-05", "2019-12-31", "2020-12-31", "2021-01-01"]
    year = {"taken_from": date(2020, 1, 1), "taken_until": date(2020, 12, 31)}
    with Flickr(crowd(5, licence=licences, date=dates)) as flickr:
        assert ids(search(flickr, licences=("CC BY", "CC0"), **year).photos) == ["0", "3"]


@pytest.mark.slow
def test_offline_needs_no_key_and_gives_the_same_photos(monkeypatch):
    with Flickr(crowd(4300)) as flickr:
        online = search(flickr)
    for name in ENVIRONMENT:
        monkeypatch.delenv(name)
    offline = search(flickr, client=quick_client(offline=True))
    pd.testing.assert_frame_equal(offline.photos, online.photos)


@pytest.mark.parametrize("name", ENVIRONMENT)
def test_a_missing_key_is_refused_before_any_call(monkeypatch, name):
    monkeypatch.delenv(name)
    with pytest.raises(InputError, match=f"{name} is not set"):
        FlickrService(PhotoSettings(source="flickr"), quick_client())


@pytest.mark.parametrize("asked", [None, 50])
def test_flickr_itself_gets_under_3600_calls_an_hour(asked):
    settings = PhotoSettings(source="flickr", requests_per_second=asked)
    api = FlickrApi(settings, Client(HttpSettings(), contact="me@example.org"))
    assert api.service.requests_per_second * 3600 < 3600


@pytest.mark.slow
def test_keys_reach_neither_logs_nor_the_cache(caplog):
    with caplog.at_level(logging.DEBUG), Flickr(crowd(3)) as flickr:
        flickr.faults.append(Answer(f"oauth_consumer_key={KEY}", 500))
        search(flickr)
    assert "trying again" in caplog.text
    assert not any(secret in f"{caplog.text}{cached_bytes()}" for secret in (KEY, SECRET))


def test_records_are_read_whatever_their_types():
    as_text = {"id": "7", "latitude": "1.5", "longitude": "0", "license": "0", "accuracy": "11"}
    as_numbers = {"id": 7, "latitude": 1.5, "longitude": 0, "license": 0, "accuracy": 11}
    rest = {"title": {"_content": "Cut \ud83d"}, "tags": "a b", "dateupload": "12"}
    table = candidates_from_records([as_text | rest, as_numbers | rest, {"accuracy": ""}])
    expected = ["7", 1.5, 0, "a;b", "Cut ?", "All rights reserved", 12, 11]
    assert [row.dropna().tolist() for _, row in table.iterrows()] == [expected, expected, ["", ""]]


@pytest.mark.parametrize(
    ("record", "day"),
    [
        ({"datetaken": "2014-05-23 00:00:03", "datetakenunknown": "0"}, "2014-05-23"),
        ({"datetaken": "2014-05-23 00:00:03", "datetakenunknown": "1"}, ""),
        ({"datetaken": "0000-00-00 00:00:00"}, ""),
        ({"datetaken": "1998-00-00 00:00:00"}, "1998-01-01"),
    ],
)
def test_dates_taken(record, day):
    assert candidates_from_records([record])["date"].fillna("")[0] == day


@pytest.mark.slow
def test_recorded_replies(shared):
    replies = {file.name: file.read_bytes() for file in (shared / "data/responses").glob("flickr*")}
    table = candidates_from_records(
        json.loads(replies["flickr_search_geo_tags.json"])["photos"]["photo"]
    )
    assert len(table) == 5
    assert table["lat"].isna().all()
    assert table["uploaded_s"].notna().all()
    with Flickr(crowd(1)) as flickr:
        for name in ("error_201.xml", "error_invalid_xml_body.txt", "error_usage.xml"):
            flickr.faults.append(Answer(replies[f"flickr_{name}"]))
        with pytest.raises(RefusedError, match="code 1: "):
            search(flickr)
    assert len(flickr.calls) == 3
