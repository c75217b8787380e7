"""A longer name wins over the shorter that it holds, whether or not any list knows its words."""

import pytest

from tests.dataset.photos.crowds import Town

SIGHT = "Red Heron Fumarole"


def town_with(*sights):
    town = Town("Eton", dict(sights or [(SIGHT, (0, 0))]))
    town.everywhere("eton")
    return town


@pytest.mark.parametrize(
    ("tags", "title"),
    [
        ("redheronbunkhouse", "Porch of the Red Heron Bunkhouse"),
        ("redheron;redheronbunkhouse", ""),
        ("", "the red heron bunkhouse"),
        ("", "Red Heron Fumarole Bunkhouse"),
        ("bunkhouseredheronfumarole", "Bunkhouse Red Heron Fumarole"),
        ("redheronfumarole;redheronfumarolebunkhouse", "Red Heron Fumarole Bunkhouse"),
    ],
)
def test_a_place_that_is_named_after_the_sight_is_not_the_sight(tags, title):
    town = town_with()
    right = town.crowd(SIGHT, "redheron", "Red Heron Erupting", count=20, spread_m=10)
    town.crowd((200, 0), tags, title, count=6, spread_m=10)
    assert town.match()[0][SIGHT] == right


@pytest.mark.parametrize(
    "title", ["{} Sunset", "{} from the hill", "Snowy {}", "{} steaming", "Hill Walk: {}", "{} 2"]
)
def test_other_words_around_a_full_name_leave_a_viewpoint_alone(title):
    town = town_with()
    right = town.crowd((600, 0), title=title.format(SIGHT), count=6, spread_m=10)
    assert town.match()[0][SIGHT] == right


def test_a_word_inside_another_proper_name_is_no_evidence_even_at_the_sight():
    town = town_with(("Museum of Inland Navigation", (0, 0)))
    right = town.crowd((0, 0), "museumofinlandnavigation", count=4, spread_m=10)
    town.crowd((0, 0), title="Royal Steam Navigation Wharves", count=20, spread_m=10)
    assert town.match()[0]["Museum of Inland Navigation"] == right


@pytest.mark.parametrize("aside", [" (Ashdown Forest Park)", ", Ashdown Forest Park", ""])
def test_neither_where_a_sight_lies_nor_its_kind_tells_it_from_a_neighbour(aside):
    quiet, known = f"Quill Fumarole{aside}", f"Tower Fumarole{aside}"
    town = town_with((quiet, (0, 0)), (known, (-400, 0)))
    right = town.crowd(known, "towerfumarole;fumarole;park", spread_m=10)
    town.crowd((-200, 0), "fumarole;park;ashdownforestpark", spread_m=10)
    assert town.match()[0] == {quiet: set(), known: right}


def test_a_word_that_people_put_in_many_names_is_a_kind_of_place():
    town = town_with(("Quill Fumarole", (0, 0)))
    town.crowd((40, 0), "fumarole", spread_m=10)
    town.crowd((0, 200), "fumarole;emeraldfumarole", count=5, spread_m=10)
    assert town.match()[0] == {"Quill Fumarole": set()}


def test_a_gathering_under_one_word_of_a_name_needs_someone_who_gives_it_all():
    town = town_with(("Lavoir Morel", (0, 0)))
    right = town.crowd((0, 0), "lavoir", spread_m=10) | town.crowd((0, 0), "lavoirmorel", count=2)
    town.crowd((230, 0), "lavoir", count=4, spread_m=5)
    assert town.match()[0]["Lavoir Morel"] == right


def test_of_two_sights_with_one_name_the_nearer_has_the_photo():
    north, south = "St Anne's Chapel (Upton)", "St Anne's Chapel (Netherby)"
    town = town_with((north, (0, 0)), (south, (0, -3000)))
    right = {sight: town.crowd(sight, "stanneschapel") for sight in (north, south)}
    assert town.match(far_radius_m=5000)[0] == right


@pytest.mark.parametrize("mark", "ʻʼ'’")
def test_an_okina_is_an_apostrophe(mark):
    name = f"Pu{mark}ukai Trail"
    town = town_with((name, (0, 0)))
    right = town.crowd(name, "puukaitrail") | town.crowd(name, title="Puʻukai Trail")
    assert town.match()[0][name] == right


def test_a_longer_name_counts_when_its_words_are_separate_tags_too():
    town = town_with(("Kivisild", (0, 0)))
    town.crowd((1500, 0), "kivisildbussijaam", "Kivisild Bussijaam", count=3, spread_m=10)
    town.crowd((1500, 0), "kivisild;bussijaam", count=5, spread_m=10)
    assert town.match(far_radius_m=5000)[0] == {"Kivisild": set()}


@pytest.mark.parametrize(
    ("aside", "is_a_name"), [("Белая башня", True), ("Torre Blanca", True), ("Upper Ashby", False)]
)
def test_a_translation_in_brackets_is_a_full_name_and_a_district_is_not(aside, is_a_name):
    name = f"White Tower ({aside})"
    town = town_with((name, (0, 0)))
    crowd = town.crowd((2000, 0), aside)
    assert town.match(far_radius_m=5000)[0][name] == (crowd if is_a_name else set())
