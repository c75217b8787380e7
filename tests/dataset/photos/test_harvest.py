import numpy as np
import pandas as pd
import pytest

from detour.dataset.photos.collect import collect_photos
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources.commons import CommonsService
from detour.dataset.photos.sources.source import FullNames, Ring
from tests.dataset.crowded import SERVICES
from tests.dataset.photos.crowds import Town
from tests.io.http.clients import quick_client
from tests.standins.flickr import ENVIRONMENT

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("source", SERVICES)
@pytest.mark.parametrize("west", [10, 179.97])
def test_photos_are_sought_all_along_a_long_sight(source, west, monkeypatch):
    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    shape = f"LINESTRING ({west} 50, {west + 0.08} 50, {west + 0.08} 50.05)"
    wall = {"attraction_id": "w", "name": "Harbour Wall", "aliases": [], "shape": shape}
    on_it = [(50, east) for east in np.linspace(0, 0.08, 9)] + [(50.03, 0.08), (50.05, 0.081)]
    photos = [
        {"photo_id": str(n), "lat": lat, "lon": (west + east + 180) % 360 - 180, "owner": f"u{n}"}
        | {"tags": "Harbour Wall"}
        for n, (lat, east) in enumerate([*on_it, (50.025, 0.04), (50.012, 0.01)], start=1)
    ]
    with SERVICES[source](photos) as service:
        settings = PhotoSettings(source=source, base_url=service.url, requests_per_second=1e4)
        sights = pd.DataFrame([wall | {"lat": 50, "lon": west}])
        collected = collect_photos(sights, settings, "Town", quick_client())
    for table in (collected.harvest, collected.photos):
        assert sorted(map(int, table["photo_id"])) == list(range(1, len(on_it) + 1))


@pytest.mark.parametrize("source", SERVICES)
def test_far_photos_are_asked_for_by_name_in_one_more_call(source, monkeypatch):
    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    town = Town("Eton", {'Halden "Iron" Bridge (Old Port)': (0, 0)})
    near = town.crowd((0, 0), "Halden Iron Bridge", count=3) | town.crowd((0, 0), "Halden")
    far = town.crowd((0, 3000), "Halden Iron Bridge")
    town.crowd((0, 6000), "Halden Iron Bridge")
    town.crowd((2000, 0), "Halden", count=600, spread_m=200)
    found, calls = [], []
    for far_m in (None, 5000):
        with SERVICES[source](town.photos) as service:
            where = {"source": source, "base_url": service.url, "requests_per_second": 1e4}
            settings = PhotoSettings(**where, radius_m=400, far_radius_m=far_m)
            collected = collect_photos(town.attractions, settings, "Eton", quick_client())
        found.append(set(collected.photos.photo_id))
        calls.append(len(service.calls))
    assert found == [near, near | far]
    assert calls[1] <= calls[0] + 1


def test_commons_gives_the_newest_thousand_files_from_afar_with_all_their_categories():
    town = Town("Eton", {"Halden Bridge": (0, 0)})
    far = town.crowd((0, 3000), "Eton;Halden Bridge", count=1600)
    with SERVICES["commons"](town.photos) as service:
        settings = PhotoSettings(source="commons", base_url=service.url, requests_per_second=1e4)
        ring, names = Ring((45.76, 4.83, 5000), 1000), FullNames(["Halden Bridge"], [])
        photos = CommonsService(settings, quick_client()).search_far(ring, names, None).photos
    assert photos.photo_id.tolist() == sorted(far)[-1000:]
    assert set(photos.tags) == {"Eton;Halden Bridge"}
