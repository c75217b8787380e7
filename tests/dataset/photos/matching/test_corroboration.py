"""Each kind of wrong match, in a synthetic town, beside a right one that looks much like it."""

import numpy as np
import pytest

from tests.dataset.photos.crowds import Town

pytestmark = pytest.mark.slow

BASILICA, CHURCH = "Basilique de Valmorin", "Église Saint-Marc"


def town_with(sight):
    town = Town("Eton", {sight: (0, 0)})
    town.everywhere("eton")
    return town


def test_a_hill_s_name_counts_only_where_others_name_the_sight():
    town = town_with(BASILICA)
    right = town.crowd(BASILICA, "basilique;valmorin", count=40, spread_m=20)
    right |= town.crowd((500, 0), "basilique;valmorin", count=3, spread_m=10)
    right |= town.crowd((500, 0), "valmorin;view", count=4, spread_m=10)
    town.crowd((0, -400), "valmorin;concert", spread_m=10)
    assert town.match()[0][BASILICA] == right


def test_a_compound_that_holds_the_kind_needs_no_witness():
    town = town_with("Alte Hofkirche")
    right = town.crowd((0, 0), "altehofkirche") | town.crowd((0, 0), "hofkirche")
    right |= town.crowd((600, 0), "hofkirche", count=1)
    assert town.match()[0]["Alte Hofkirche"] == right


def test_an_unlisted_kind_of_place_does_not_bring_others_of_that_kind():
    town = town_with("Lavoir Morel")
    right = town.crowd((0, 0), "lavoir;morel") | town.crowd((0, 0), "lavoir")
    town.crowd((700, 0), "lavoir", count=4, spread_m=10)
    assert town.match()[0]["Lavoir Morel"] == right


@pytest.mark.parametrize(("tags", "count"), [("gare;saintmarc", 2), ("lycée;saintmarc", 12)])
def test_a_namesake_next_door_is_left_out_whether_or_not_its_kind_is_listed(tags, count):
    town = town_with(CHURCH)
    right = town.crowd(CHURCH, "église;saintmarc", count=20, spread_m=10)
    right |= town.crowd(CHURCH, "saintmarc;pont", count=2, spread_m=10)
    right |= town.crowd(CHURCH, "saintmarc;chapelle;métro", count=2, spread_m=10)
    town.crowd((0, -190), tags, count=count, spread_m=5)
    assert town.match()[0][CHURCH] == right


@pytest.mark.parametrize("east_m", [0, 850])
def test_a_first_name_is_not_the_saint_s(east_m):
    town = town_with(CHURCH)
    right = town.crowd(CHURCH, "église;saint;marc", count=20) | town.crowd(CHURCH, "st;marc")
    town.crowd((east_m, 0), "marc;anniversaire", count=3, spread_m=5)
    assert town.match()[0][CHURCH] == right


def test_tags_pasted_onto_an_album_count_only_at_the_sight_or_where_others_stood():
    town = town_with("Amber Tower")

    def album(at, title=""):
        return town.crowd(at, "eton;ambertower;trip", title, count=3, spread_m=5, owner="lazy")

    right = town.crowd((600, 0), "ambertower", count=2, spread_m=5)
    right |= album((0, 0)) | album((600, 0)) | album((-600, 0), "Amber Tower from afar")
    right |= town.crowd((0, -700), "eton;ambertower;trip", count=3, spread_m=5, owner="careful")
    album((0, 700))
    assert town.match()[0]["Amber Tower"] == right


@pytest.mark.parametrize(("days", "is_matched"), [(1, False), (12, True)])
def test_without_owners_a_word_needs_several_uploads(days, is_matched):
    town = town_with(BASILICA)
    crowd = town.crowd(BASILICA, "valmorin")
    photos = town.photos.assign(owner=None).astype({"owner": "str"})
    photos["uploaded_s"] = np.arange(len(photos)) * 86_400
    photos.loc[photos.photo_id.isin(crowd), "uploaded_s"] = np.arange(12) % days * 86_400
    assert town.match(photos)[0][BASILICA] == (crowd if is_matched else set())


def test_one_person_s_words_are_enough_if_they_make_up_the_whole_name():
    town = town_with("Château de La Roche")
    right = town.crowd((0, 0), "laroche;castle", count=1)
    assert town.match()[0]["Château de La Roche"] == right


@pytest.mark.parametrize(
    ("sight", "tag"),
    [
        ("United States Mint", "usmint"),
        ("Museum of Modern Art", "moma"),
        ("Eton Public Library", "epl"),
        ("Teatro antico di Eton", "romantheatre"),
        ("Wiener Straße", "wienerstr"),
        ("Trafalgar Square", "trafalgarsq"),
    ],
)
def test_a_short_form_or_a_synonym_matches_if_it_is_local(sight, tag):
    town = town_with(sight)
    crowd = town.crowd(sight, tag)
    assert town.match()[0][sight] == crowd


def test_initials_that_are_used_all_over_town_are_not_the_sight_s():
    town = town_with("Musée d'Art contemporain")
    town.everywhere("mac")
    assert town.match()[0] == {"Musée d'Art contemporain": set()}
