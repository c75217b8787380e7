"""The lines that the report offers are pasted at the end of a configuration, and hold."""

import tomllib

import pytest

from detour.api.build import build_dataset
from detour.api.refresh import refresh_cities
from detour.core.errors import InputError
from detour.dataset.overrides import lines_to_ban, lines_to_drop, lines_to_pin
from detour.dataset.spots.find import find_spots
from detour.dataset.spots.settings import SpotSettings
from tests.dataset.photos.crowds import Town, position

CONFIG = """
city = "Eton"
[attractions]
source = "file"
path = "sights.csv"
[photos]
source = "file"
path = "photos.csv"
[spots]
position = "peaks"
[refresh]
max_spots_drop = 1
max_photos_drop = 1
max_routable_pairs_drop = 1
"""


@pytest.fixture
def town():
    town = Town("Eton", {"Amber Tower": (0, 0)})
    town.crowd((0, 0), "ambertower", count=9, spread_m=5)
    town.crowd((200, 0), "amber", count=4, spread_m=5)
    town.crowd((0, 700), "ambertower", count=3, spread_m=5)
    return town


def write(town, folder, *pasted):
    town.attractions[["name", "lat", "lon"]].to_csv(folder / "sights.csv", index=False)
    town.photos[["photo_id", "lat", "lon", "owner", "tags"]].to_csv(folder / "photos.csv")
    (folder / "eton.toml").write_text(CONFIG + "".join(pasted))
    return folder / "eton.toml"


def test_any_term_stays_text():
    term = 'a "b" \\ \n\x7f 故宮 🗼'
    assert tomllib.loads(lines_to_ban("x", term))["photos"]["ban"][0]["term"] == term


@pytest.mark.slow
def test_a_ban_a_drop_and_a_pin_survive_a_refresh_with_new_photos(town, tmp_path):
    door, named, far = build_dataset(write(town, tmp_path), tmp_path).spots.itertuples()
    pasted = [
        lines_to_ban(named.attraction_id, named.terms),
        lines_to_drop(far.attraction_id, far.lat, far.lon),
        lines_to_pin("amber tower", *position(-400, 0)),
    ]
    pins = set()
    for _ in range(2):
        (refresh,) = refresh_cities(write(town, tmp_path, *pasted), tmp_path)
        pinned, kept = refresh.dataset.spots.itertuples()
        assert (pinned.lat, pinned.lon) == pytest.approx(position(-400, 0), abs=1e-6)
        assert (pinned.is_pinned, pinned.is_fallback, pinned.bearing_deg) == (True, False, 90)
        assert (kept.spot_id, refresh.dataset.terms.term.tolist()) == (door.spot_id, ["ambertower"])
        pins.add(pinned.spot_id)
        town.crowd((20, 720), "ambertower", count=30, spread_m=5)
    assert len(pins) == 1


@pytest.mark.slow
def test_a_pin_takes_over_the_id_and_the_photos_of_the_spot_beside_it(town, tmp_path):
    before = build_dataset(write(town, tmp_path), tmp_path).spots.set_index("spot_id")
    pin = lines_to_pin("amber-tower", *position(40, 700))
    after = build_dataset(write(town, tmp_path, pin, pin), tmp_path).spots.set_index("spot_id")
    assert after.photos.to_dict() == before.photos.to_dict()
    assert after.photos[after.is_pinned].tolist() == [3]


@pytest.mark.slow
def test_entries_that_meet_nothing_are_named_and_the_last_spot_can_go(town, tmp_path):
    pasted = [
        lines_to_ban("tower-a", "amber"),
        lines_to_pin("tower-b", 45, 4),
        lines_to_drop("amber-tower", 45.0, 4.0),
        lines_to_drop("amber-tower", *position(0, 0)) + "radius_m = 1000\n",
    ]
    dataset = build_dataset(write(town, tmp_path, *pasted), tmp_path)
    assert dataset.spots.is_fallback.tolist() == [True]
    for text in ("called 'tower-a'", "called 'tower-b'", "within 75 m of 45.0, 4.0"):
        assert any(text in warning for warning in dataset.manifest.warnings)


def test_a_swapped_pin_is_corrected_and_one_in_another_region_is_refused(town):
    def pinned(lat, lon):
        settings = SpotSettings(pin=[{"attraction": "Amber Tower", "lat": lat, "lon": lon}])
        return find_spots(town.attractions, town.photos.assign(attraction_id="none"), settings)

    spots, _, (warning,) = pinned(4.831, 45.761)
    assert spots[["lat", "lon"]].to_numpy().tolist() == [[45.761, 4.831]]
    assert "swapped" in warning
    assert "111 km from Amber Tower" in pinned(46.76, 4.83).warnings[0]
    with pytest.raises(InputError, match="1,112 km from Amber Tower"):
        pinned(55.76, 4.83)
