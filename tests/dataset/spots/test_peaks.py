import pandas as pd
import pytest

from detour.core.geo import distance_m
from tests.dataset.photos.crowds import Town, position
from tests.dataset.spots.test_find import TOWER, find

PEAKS = {"position": "peaks", "threshold_m": 300, "linkage": "average", "min_photographers": 2}


@pytest.fixture
def town():
    return Town("Eton", {TOWER: (0, 0)})


def are_at(spots, *places, within_m=25):
    pairs = zip(spots.itertuples(), places, strict=True)
    return all(distance_m(*position(*place), s.lat, s.lon) < within_m for s, place in pairs)


def test_two_banks_of_a_river_are_two_spots_and_not_one_in_the_water(town):
    town.crowd((0, 100), count=9, spread_m=8)
    town.crowd((0, -100), count=6, spread_m=8)
    stray = town.crowd((0, 0), count=1, spread_m=0)
    spots, photos = find(town, **PEAKS)
    assert are_at(spots, (0, 100), (0, -100))
    assert spots.photographers.tolist() == [9, 6]
    assert set(photos.photo_id[photos.spot_id.isna()]) == stray
    own = photos.merge(spots, on="spot_id")
    nearest_m = pd.Series(distance_m(own.lat_x, own.lon_x, own.lat_y, own.lon_y))
    assert nearest_m.groupby(own.spot_id).min().max() < 0.02


def test_one_keen_photographer_makes_no_peak(town):
    town.crowd((100, 0), count=50, spread_m=3, owner="keen")
    town.crowd((0, 0), count=3, spread_m=3)
    assert are_at(find(town, **PEAKS)[0], (0, 0))


@pytest.mark.parametrize("east_m", [150, 800])
def test_people_who_only_walked_on_make_no_further_spot(town, east_m):
    for owner in "abc":
        town.crowd((0, 0), count=1, spread_m=3, owner=owner)
        town.crowd((east_m, 0), count=1, spread_m=3, owner=owner)
    town.crowd((0, 0), count=2, spread_m=3)
    assert are_at(find(town, **PEAKS)[0], (0, 0))
    town.crowd((east_m, 0), count=1, spread_m=3)
    # One newcomer is enough in a cluster of its own.
    assert len(find(town, **PEAKS)[0]) == (2 if east_m == 800 else 1)


@pytest.mark.slow
def test_a_great_crowd_gets_its_peaks_and_no_spot_at_every_corner(town):
    town.crowd((0, 0), count=3000, spread_m=10)
    town.crowd((200, 0), count=1500, spread_m=10)
    town.crowd((0, 150), count=10, spread_m=10)
    assert are_at(find(town, **PEAKS)[0], (0, 0), (200, 0))


def test_a_cluster_has_at_most_six_spots(town):
    for number in range(9):
        town.crowd((130 * (number % 3), 130 * (number // 3)), count=12 - number, spread_m=1)
    assert len(find(town, **PEAKS | {"threshold_m": 500})[0]) == 6


def test_of_lone_photographers_the_one_with_others_nearby_wins_and_then_the_nearest(town):
    for place in [(0, 850), (600, 0)]:
        town.crowd(place, count=1, spread_m=0)
    assert are_at(find(town, **PEAKS)[0], (600, 0))
    for place in [(-700, 110), (-700, 0), (-700, -110)]:
        town.crowd(place, count=1, spread_m=0)
    assert are_at(find(town, **PEAKS)[0], (-700, 0))


def test_where_photos_are_sparse_two_people_a_little_apart_make_a_spot(town):
    town.crowd((0, 0), count=5, spread_m=3)
    for place in [(600, 0), (720, 0)]:
        town.crowd(place, count=1, spread_m=0)
    spots, _ = find(town, **PEAKS)
    assert are_at(spots, (0, 0), (600, 0)) and spots.photographers.tolist() == [5, 2]
    town.crowd((0, 0), count=100, spread_m=3)
    assert are_at(find(town, **PEAKS)[0], (0, 0))


@pytest.mark.parametrize("recipe", [PEAKS, {}])
@pytest.mark.parametrize("people", [2, 3])
def test_a_spot_beyond_the_radius_needs_three_people(town, recipe, people):
    town.crowd((2000, 0), count=people, spread_m=3)
    spots, _ = find(town, town.photos.assign(is_far=True), **recipe)
    assert spots.is_fallback.tolist() == [people < 3]


@pytest.mark.slow
def test_peaks_and_their_ids_last_whatever_the_order_and_as_photos_come(town):
    for place in [(0, 0), (150, 0), (0, 600)]:
        town.crowd(place, count=20, spread_m=15)
    before, _ = find(town, **PEAKS)
    shuffled, _ = find(town, town.photos.sample(frac=1, random_state=0), **PEAKS)
    pd.testing.assert_frame_equal(before, shuffled, check_exact=True)
    town.crowd((170, 10), count=40, spread_m=15)
    after, _ = find(town, earlier=before, **PEAKS)
    both = before.merge(after, on="spot_id")
    assert len(both) == len(after) == 3
    assert distance_m(both.lat_x, both.lon_x, both.lat_y, both.lon_y).max() < 50
