"""What a refresh fetches, with photos behind a stand-in and roads behind the real OSRM."""

import json
import math

import pytest
import requests

from detour.api.folders import load_dataset
from detour.api.refresh import refresh_cities
from tests.dataset.crowded import crowded_town
from tests.dataset.routing.town import osrm_server, write_roads
from tests.standins.flickr import ENVIRONMENT
from tests.standins.server import Answer, StandIn

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def credentials(monkeypatch):
    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)


@pytest.fixture(scope="module")
def osrm_url(tmp_path_factory):
    with osrm_server(write_roads(tmp_path_factory.mktemp("town") / "roads.osm")) as url:
        yield url


@pytest.fixture
def town(tmp_path, osrm_url):
    with crowded_town(tmp_path / "city", "flickr", "exact", osrm_url, 3, 60) as town:
        town.service.photos = town.photos
        yield town


def refresh(town, out, **options):
    (result,) = refresh_cities(town.config, out, **options)
    assert result.error is None
    return result


@pytest.mark.parametrize(
    ("source", "match", "per_sight"),
    [("flickr", "exact", 2500), ("flickr", "smart", 2500), ("commons", "smart", 900)],
)
def test_one_percent_of_new_photos_costs_under_a_fifth_of_the_calls(
    tmp_path, out, osrm_url, source, match, per_sight
):
    with crowded_town(tmp_path / "city", source, match, osrm_url, 3, per_sight) as town:
        town.service.photos = town.photos[: round(len(town.photos) / 1.01)]
        first = refresh(town, out)
        # OSRM has a table, three calls on stops and ferries, and one for each spot far from a road.
        far = first.dataset.spots["snap_m"].gt(250).sum()
        assert first.service_calls == len(town.service.calls) + 4 + far
        town.service.photos = town.photos
        second = refresh(town, out)
        rebuilt = refresh(town, out, full=True)
    assert (second.status, second.is_full) == ("published", False)
    assert second.service_calls < first.service_calls / 5
    assert rebuilt.service_calls >= first.service_calls
    assert rebuilt.status == "unchanged"  # in every table


def test_only_the_legs_of_a_moved_spot_are_asked_for(town, out, osrm_url):
    def relay(call):
        return requests.get(osrm_url + call.path, call.params, timeout=30).json()

    def cells(call):
        return math.prod(len(call.params[end].split(";")) for end in ("sources", "destinations"))

    with StandIn(relay) as router:
        town.config.write_text(town.config.read_text().replace(osrm_url, router.url))
        town.service.photos = town.photos[:-1]
        refresh(town, out)
        first = len(router.calls)
        town.service.photos = town.photos
        refresh(town, out)
        assert refresh(town, out).status == "unchanged"
    assert list(map(cells, router.calls[first:])) == [1 * 9, 8 * 1]


def test_deleted_photos_leave_when_a_full_harvest_is_due(town, out):
    refresh(town, out)
    town.service.photos = town.photos[10:]
    assert refresh(town, out).status == "unchanged"

    file = out / "testville" / ".state" / "state.json"
    state = json.loads(file.read_text())
    file.write_text(json.dumps(state | {"full_harvest_at": state["full_harvest_at"] - 30 * 86_400}))
    due = refresh(town, out)
    assert due.is_full
    assert set(due.dataset.photos.photo_id) == set(town.photos.photo_id[10:])
    after = refresh(town, out)
    assert (after.status, after.is_full) == ("unchanged", False)

    town.service.photos = town.photos[20:]
    assert len(refresh(town, out, full=True).dataset.photos) == 160


def test_a_damaged_harvest_is_fetched_again(town, out):
    refresh(town, out)
    (out / "testville" / ".state" / "harvest.parquet").write_bytes(b"rot")
    again = refresh(town, out)
    assert (again.status, again.is_full) == ("unchanged", True)


def test_an_outage_publishes_nothing_and_loses_no_photo(town, out):
    town.service.photos = town.photos[:150]
    first = refresh(town, out)
    town.service.photos = town.photos
    town.service.faults.extend([Answer("Bad gateway", 502)] * 6)
    (failed,) = refresh_cities(town.config, out)
    assert failed.status == "failed"
    assert load_dataset(out / "testville").version == first.dataset.version
    assert len(refresh(town, out).dataset.photos) == 180
