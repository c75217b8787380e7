import pandas as pd
import pytest

from detour.dataset.photos.collect import collect_photos
from detour.dataset.photos.settings import PhotoSettings
from tests.dataset.photos.crowds import Town
from tests.io.http.clients import quick_client

BRIDGE = "Halden Bridge"


@pytest.mark.parametrize("match", ["smart", "exact"])
def test_from_afar_only_a_full_name_counts(match):
    town = Town("Eton", {BRIDGE: (0, 0)})
    near, far = (town.crowd(at, "haldenbridge") for at in [(0, 0), (0, 2500)])
    town.crowd((0, 2500), "halden")
    town.crowd((0, 4000), "haldenbridge")
    assert town.match(match=match)[0][BRIDGE] == near
    assert town.match(match=match, far_radius_m=3000)[0][BRIDGE] == near | far


def test_people_who_name_a_sight_from_beyond_the_radius_are_counted_in_a_warning(tmp_path):
    town = Town("Eton", {BRIDGE: (0, 0), "Amber Tower": (500, 0)})
    town.crowd((0, 1300), "haldenbridge", count=7)
    town.photos[["lat", "lon", "owner", "tags"]].to_csv(tmp_path / "photos.csv")
    settings = PhotoSettings(source="file", path=tmp_path / "photos.csv")
    bare, beyond = collect_photos(town.attractions, settings, "Eton", quick_client()).notes.warnings
    assert bare.endswith("spot: Amber Tower. Aliases may help.")
    assert "photos.radius_m: Halden Bridge (7 people)" in beyond
    assert beyond.endswith("set photos.far_radius_m = 5000.")


def test_photos_of_other_places_change_nothing():
    town = Town("Eton", {BRIDGE: (0, 0)})
    town.crowd((0, 0), "halden")
    town.crowd((700, 0), "eton;haldenbridge", count=3, spread_m=5, owner="traveller")
    before = town.match()
    town.crowd((0, 7000), "halden", count=200)
    town.crowd((0, 900_000), "eton;haldenbridge", owner="traveller")
    assert town.match()[0] == before[0] and len(before[0][BRIDGE]) == 15
    pd.testing.assert_frame_equal(town.match()[1], before[1])


def test_the_point_at_which_a_map_puts_the_whole_town_is_no_viewpoint():
    town = Town("Eton", {BRIDGE: (0, 0)})
    shore = town.crowd((0, 2500), "haldenbridge", spread_m=0)
    town.crowd((2500, 0), "haldenbridge", count=5, spread_m=0)
    town.crowd((2500, 0), "wedding", spread_m=0)
    assert town.match(far_radius_m=5000)[0][BRIDGE] == shore
