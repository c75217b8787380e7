import pandas as pd
import pytest

from detour.core.geo import distance_m
from detour.dataset.spots.find import find_spots
from detour.dataset.spots.quality import assess_quality
from detour.dataset.spots.settings import SpotSettings
from tests.dataset.photos.crowds import Town, position

TOWER = "Amber Tower"


@pytest.fixture
def town():
    return Town("Eton", {TOWER: (0, 0)})


def find(town, photos=None, earlier=None, **settings):
    photos = town.photos if photos is None else photos
    photos = photos.rename(columns={"owner": "photographer"})
    photos.insert(0, "attraction_id", TOWER)
    return find_spots(town.attractions, photos, SpotSettings(**settings), earlier)[:2]


def id_at(spots, place):
    (spot_id,) = spots.spot_id[distance_m(*position(*place), spots.lat, spots.lon) < 200]
    return spot_id


def test_without_photos_the_attraction_is_its_own_spot(town):
    town.crowd(TOWER, count=1)
    spots, photos = find(town, town.photos[:0])
    assert spots[["lat", "lon"]].equals(town.attractions[["lat", "lon"]])
    assert (spots.is_fallback.tolist(), spots.photos.tolist(), len(photos)) == ([True], [0], 0)


def test_one_photo_is_one_spot_whatever_the_filter(town):
    town.crowd((300, 0), count=1, spread_m=0)
    spots, photos = find(town, min_photographers=5)
    assert (*spots.lat, *spots.lon) == pytest.approx(position(300, 0), abs=1e-7)
    assert (spots.is_fallback.tolist(), photos.spot_id.tolist()) == ([False], [*spots.spot_id])


def test_spots_with_too_few_photographers_go_and_their_photos_stay(town):
    town.crowd((0, 0), count=2)
    lone = town.crowd((900, 0), count=50, spread_m=10, owner="keen")
    town.crowd((-900, 0), count=3)
    spots, photos = find(town, min_photographers=2)
    assert spots.photographers.tolist() == [3, 2]
    assert set(photos.photo_id[photos.spot_id.isna()]) == lone


def test_the_best_spot_is_the_one_with_most_people_and_always_stays(town):
    town.crowd((900, 0), count=50, spread_m=10, owner="keen")
    town.crowd((0, 0), count=2)
    assert find(town, min_photographers=9)[0].photos.tolist() == [2]


@pytest.mark.parametrize(("weigh", "east_m"), [(False, 40), (True, 200)])
def test_photographers_can_weigh_the_same(town, weigh, east_m):
    town.crowd((0, 0), count=9, spread_m=0, owner="keen")
    town.crowd((400, 0), count=1, spread_m=0)
    spots, _ = find(town, weigh_photographers=weigh)
    assert distance_m(*position(east_m, 0), spots.lat, spots.lon) < 0.1


def test_without_owners_each_photo_counts_as_a_person(town):
    town.crowd((0, 0), count=4)
    town.crowd((900, 0), count=2)
    town.crowd((-900, 0), count=1)
    photos = town.photos.assign(owner=None).astype({"owner": "str"})
    spots, _ = find(town, photos, min_photographers=2, weigh_photographers=True)
    assert spots.photos.tolist() == [4, 2]
    assert spots.photographers.isna().all()


@pytest.mark.parametrize("origin", [(70, 25), (-16.8, 180), (70, -180)])
def test_metres_are_metres_far_north_and_across_the_date_line(origin):
    town = Town("Eton", {TOWER: (0, 0)}, origin)
    named = town.crowd((-240, 0), "ambertower", spread_m=0)
    named |= town.crowd((240, 0), "ambertower", spread_m=0)
    named |= town.crowd((-990, 0), "amber;tower", count=1, spread_m=0)
    town.crowd((1010, 0), "ambertower", spread_m=0)
    assert town.match()[0][TOWER] == named
    spots, _ = find(town, town.photos[town.photos.photo_id.isin(named)])
    assert spots.photos.tolist() == [24, 1]
    assert distance_m(*origin, spots.lat[0], spots.lon[0]) < 0.1
    assert spots.spread_m[0] == 240


def test_the_order_of_photos_changes_nothing(town):
    town.crowd(TOWER, count=300, spread_m=400)
    spots, _ = find(town)
    shuffled, _ = find(town, town.photos.sample(frac=1, random_state=0))
    pd.testing.assert_frame_equal(spots, shuffled, check_exact=True)


def test_a_spot_keeps_its_id_as_photos_come_and_go_and_no_id_is_passed_on(town):
    gone = town.crowd((0, 0), count=20) | town.crowd((900, 0))
    town.crowd((-900, 0))
    before, _ = find(town)
    town.crowd((80, 0), count=5)
    town.crowd((-900, 50), count=40)
    town.crowd((0, 900))
    after, _ = find(town, town.photos[~town.photos.photo_id.isin(gone)], before)
    for place in [(0, 0), (-900, 0)]:
        assert id_at(after, place) == id_at(before, place)
    assert id_at(after, (0, 900)) not in set(before.spot_id)


def test_when_a_spot_splits_the_nearer_half_keeps_its_id(town):
    town.crowd((0, 0), count=5, spread_m=5)
    town.crowd((300, 0), count=10, spread_m=5)
    before, _ = find(town)
    town.crowd((-210, 0), spread_m=5)
    after, _ = find(town, earlier=before)
    assert after.spot_id.is_unique and len(after) == 2
    assert [id_at(after, (300, 0))] == before.spot_id.tolist()


def test_quality_counts_and_warns(town):
    town.crowd((-30, 0), count=6, spread_m=0, owner="keen")
    town.crowd((30, 0), count=6, spread_m=0)
    town.crowd((900, 0), count=4, spread_m=0, owner="keen")
    spots, photos = find(town)
    routed = spots.assign(routable=[True, False], snap_m=[12.0, 1500.0])
    (row,) = assess_quality(town.attractions, photos, routed).to_dict("records")
    assert row == {
        "attraction_id": TOWER,
        "name": TOWER,
        "photos": 16,
        "photographers": 7,
        "spots": 2,
        "spread_m": 26.0,
        "snap_m": 1500.0,
        "warnings": "mostly one photographer; 1 one-person spot; 1 unroutable spot",
    }


def test_an_attraction_none_of_whose_spots_has_a_road_is_unroutable(town):
    town.crowd((0, 0), spread_m=0)
    spots, photos = find(town)
    quality = assess_quality(town.attractions, photos, spots.assign(routable=False, snap_m=1500.0))
    assert quality["warnings"].tolist() == ["unroutable"]


@pytest.mark.parametrize(("last_m", "sizes"), [(490, [3]), (510, [2, 1])])
def test_by_default_no_two_photos_of_a_spot_are_over_500_m_apart(town, last_m, sizes):
    for east_m in (0, 200, last_m):
        town.crowd((east_m, 0), count=1, spread_m=0)
    assert find(town)[0]["photos"].tolist() == sizes
