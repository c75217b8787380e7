import pytest

from detour.dataset.spots.held_out import describe_held_out, measure_held_out
from detour.dataset.spots.settings import SpotSettings
from tests.dataset.photos.crowds import Town
from tests.dataset.spots.test_find import TOWER, find


def measure(town, parts=()):
    photos = town.photos.rename(columns={"owner": "photographer"})
    photos = photos.assign(attraction_id=TOWER, batch=None, is_named=~photos.photo_id.isin(parts))
    return measure_held_out(town.attractions, photos, SpotSettings())


def test_a_spot_is_confirmed_only_by_other_people_who_give_the_full_name():
    town = Town("Eton", {TOWER: (0, 0)})
    town.crowd((0, 0), count=39, spread_m=5)
    town.crowd((900, 0), count=30, spread_m=5, owner="keen")
    table = measure(town, parts=town.crowd((-900, 0), count=20, spread_m=5))
    # Each half has the door and the unnamed crowd, and one has the keen person too.
    assert table.iloc[0].tolist() == pytest.approx([60, 2, 2 / 5, 39 / 40, 39 / 40])
    assert "60 photographers, the other half confirm 40%; 98%" in describe_held_out(table)


@pytest.mark.parametrize("count", [0, 19])
def test_too_few_people_tell_nothing(count):
    town = Town("Eton", {TOWER: (0, 0)})
    town.crowd((0, 0), count=count)
    table = measure(town)
    assert table.photographers.tolist() == [count] and table.confirmed.isna().all()
    assert "too few people" in describe_held_out(table)


def test_share_is_of_people_and_not_of_photos():
    town = Town("Eton", {TOWER: (0, 0)})
    town.crowd((0, 0), count=3, spread_m=5)
    town.crowd((900, 0), count=30, spread_m=5, owner="keen")
    assert find(town)[0].share.tolist() == [0.75, 0.25]
