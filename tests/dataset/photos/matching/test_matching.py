"""Each town is synthetic, with names in the styles that real lists of sights use."""

import pandas as pd
import pytest

from detour.dataset.photos.collect import collect_photos
from detour.dataset.photos.settings import PhotoSettings
from tests.dataset.photos.crowds import Town
from tests.io.http.clients import quick_client
from tests.standins.flickr import ENVIRONMENT, Flickr

BASILICA, MUSEUM = "Fourvière basilica", "Musée gallo-romain de Fourvière"
CATHEDRAL, STREET, DIG = "St Jean Cathedral", "Rue St Jean", "St Jean archaeological garden"
FINE_ARTS, PARK = "Palais Saint-Pierre / Musée des Beaux Arts", "Parc de la Tête d'Or"
CINEMA = "Institut Lumière - Musée vivant du Cinéma"
LYON = {
    BASILICA: (-600, 250),
    MUSEUM: (-800, 50),
    "Roman theatres": (-800, -50),
    CATHEDRAL: (-200, 80),
    DIG: (-190, 120),
    STREET: (-230, 260),
    "St Paul church": (-230, 760),
    "Place Bellecour": (170, -260),
    FINE_ARTS: (300, 760),
    "Hôtel de Ville": (400, 870),
    "Opera house": (520, 880),
    "Hôtel-Dieu": (520, -150),
    "Basilique St Martin d'Ainay": (-200, -720),
    "Mur des Canuts (Croix-Rousse)": (-150, 2000),
    PARK: (1750, 2100),
    CINEMA: (3100, -1650),
    "Parc de Gerland": (-200, -4300),
    "Traboules": (150, 1150),
    "Musée de l'Imprimerie": (380, 480),
    "Aquarium de Lyon": (-1000, -3600),
}
TAIPEI = {
    "國立故宮博物院": (3000, 7000),
    "艋舺龍山寺": (-1800, -600),
    "中正紀念堂;Chiang Kai-shek Memorial Hall": (300, -800),
    "台北101": (4500, -900),
    "臺北市立動物園": (6000, -4800),
    "臺北市立美術館": (600, 3400),
    "北投溫泉博物館": (-1100, 9500),
    "北投圖書館": (-1200, 9450),
    "華山1914文化創意產業園區": (1100, 200),
    "琉園水晶博物館(暫時休館)": (-5000, 9000),
    "西門紅樓": (-1200, 0),
}
TOKYO = {
    "浅草寺;Sensō-ji": (3000, 3500),
    "東京タワー": (-1800, -2500),
    "東京スカイツリー": (4300, 3000),
    "東京国立博物館": (900, 4000),
    "明治神宮": (-6000, -500),
    "Mori Art Museum (森美術館)": (-3300, -2300),
    "上野恩賜公園": (600, 3500),
}
TOWNS = {
    "Lyon": (
        LYON,
        "lyon",
        "france",
        "musée",
        "museum",
        "église",
        "place",
        "art",
        "lumière",
        "parc",
    ),
    "Taipei": (
        TAIPEI,
        "台北",
        "臺北",
        "taipei",
        "台灣",
        "博物館",
        "國立",
        "文化",
        "美術館",
        "動物園",
    ),
    "Tokyo": (TOKYO, "東京", "tokyo", "日本", "博物館", "公園", "タワー", "museum", "art"),
}


def town_of(city):
    sights, *common = TOWNS[city]
    town = Town(city, sights)
    town.everywhere(*common)
    return town


def tags(sight, *labels):
    return [(sight, label, "") for label in labels]


def titles(sight, *labels):
    return [(sight, "", label) for label in labels]


USES = {
    "Lyon": [
        *tags(BASILICA, "fourvière", "basiliquedefourviere", "notredamedefourvière"),
        *titles(BASILICA, "La basilique de Fourvière, la nuit", "FOURVIERE_0042"),
        *tags(MUSEUM, "muséegalloromain", "galloromain", "musée;fourvière"),
        *titles(MUSEUM, "Mosaïque, musée gallo-romain"),
        *tags("Roman theatres", "romantheatre", "roman;theater"),
        *tags(CATHEDRAL, "cathédralesaintjean", "primatialesaintjeanbaptiste", "saintjean"),
        *tags(CATHEDRAL, "stjean;cathedrale"),
        *titles(CATHEDRAL, "Cathédrale Saint-Jean"),
        *tags(STREET, "ruesaintjean"),
        *titles(STREET, "Rue Saint-Jean"),
        *tags("St Paul church", "églisesaintpaul", "stpaul"),
        *tags("Place Bellecour", "bellecour", "bellecoursquare", "placebellecourlyon"),
        *tags(FINE_ARTS, "muséedesbeauxarts", "beauxarts", "palaisstpierre"),
        *tags(FINE_ARTS, "muséedesbeauxartsdelyon"),
        *tags("Hôtel de Ville", "hôteldevilledelyon", "cityhall", "hôtel;de;ville"),
        *tags("Opera house", "opéra", "opéradelyon"),
        *tags("Hôtel-Dieu", "hoteldieu", "grandhôteldieu"),
        *tags("Basilique St Martin d'Ainay", "ainay", "abbayedainay", "saintmartindainay"),
        *tags("Mur des Canuts (Croix-Rousse)", "murdescanuts", "fresquedescanuts"),
        *tags(PARK, "têtedor", "parctetedor"),
        *titles(PARK, "Automne à la Tête d’Or"),
        *tags(CINEMA, "institutlumière", "muséelumière"),
        *tags("Parc de Gerland", "gerlandpark"),
        *tags("Traboules", "traboule"),
        *tags("Musée de l'Imprimerie", "imprimerie"),
        *tags("Aquarium de Lyon", "aquarium"),
    ],
    "Taipei": [
        *tags("國立故宮博物院", "故宮", "故宫博物院", "台北故宮"),
        *titles("國立故宮博物院", "週末去故宮看展"),
        *tags("艋舺龍山寺", "龍山寺", "龙山寺"),
        *titles("艋舺龍山寺", "萬華龍山寺的燈籠"),
        *tags("中正紀念堂", "中正纪念堂", "國立中正紀念堂", "chiangkaishek"),
        *tags("台北101", "臺北101", "101", "taipei101", "101大樓"),
        *tags("臺北市立動物園", "台北市立動物園", "台北動物園"),
        *tags("臺北市立美術館", "台北市立美术馆", "市立美術館"),
        *tags("北投溫泉博物館", "溫泉博物館"),
        *tags("北投圖書館", "北投图书馆"),
        *tags("華山1914文化創意產業園區", "華山", "華山1914"),
        *tags("琉園水晶博物館(暫時休館)", "琉園水晶博物館", "琉園"),
        *tags("西門紅樓", "紅樓"),
    ],
    "Tokyo": [
        *tags("浅草寺", "sensoji", "sensojitemple", "淺草寺"),
        *titles("浅草寺", "夜の浅草寺にて"),
        *tags("東京タワー", "東京ﾀﾜｰ"),
        *titles("東京タワー", "東京タワーの夜景"),
        *tags("東京スカイツリー", "スカイツリー"),
        *tags("東京国立博物館", "国立博物館", "東京國立博物館"),
        *tags("明治神宮", "明治神宫"),
        *tags("Mori Art Museum (森美術館)", "森美術館", "morimuseum"),
        *tags("上野恩賜公園", "上野公園"),
    ],
}


@pytest.mark.parametrize("city", TOWNS)
@pytest.mark.slow
def test_each_way_of_writing_a_name_finds_its_own_sight_and_common_words_find_none(city):
    town = town_of(city)
    crowds = {use: town.crowd(*use) for use in USES[city]}
    found, _ = town.match()
    takers = {use: [name for name in found if found[name] & ids] for use, ids in crowds.items()}
    assert {use: names for use, names in takers.items() if names != [use[0]]} == {}
    assert set().union(*found.values()) == set().union(*crowds.values())


def test_a_sight_seen_from_all_over_town_keeps_its_short_name():
    town = town_of("Lyon")
    at_the_door = town.crowd(BASILICA, "fourviere", count=45)
    from_below = town.crowd(CATHEDRAL, "fourviere", count=25)
    town.crowd((600, 0), "fourviere", count=30, spread_m=500)
    found, _ = town.match()
    assert found[BASILICA] >= at_the_door | from_below
    assert found[MUSEUM] == set()


def test_a_district_is_not_taken_for_the_sight_that_is_named_after_it():
    town = town_of("Lyon")
    town.crowd((0, 1800), "croixrousse", count=200, spread_m=450)
    assert town.match()[0]["Mur des Canuts (Croix-Rousse)"] == set()


def test_another_kind_of_place_with_the_same_name_is_left_out():
    town = town_of("Lyon")
    church = town.crowd("St Paul church", "saintpaul", count=30)
    town.crowd("St Paul church", title="Gare Saint-Paul")
    town.crowd("St Paul church", "saintpaul;garesaintpaul")
    assert town.match()[0]["St Paul church"] == church


@pytest.mark.slow
def test_a_word_earns_nothing_by_standing_in_a_longer_name():
    town = town_of("Lyon")
    park = town.crowd(PARK, title="La Tête d'Or", count=60)
    town.crowd((0, 1000), title="Tête de lion", count=200, spread_m=1500)
    assert town.match()[0][PARK] == park


def test_a_neighbour_s_name_is_not_borrowed():
    town = Town("Eton", {"Amberley": (0, 0), "Amberley Pond": (40, 0), "Café Amberley": (0, 30)})
    palace = town.crowd("Amberley Pond", "amberley")
    pond = town.crowd("Amberley", title="Ducks on Amberley Pond")
    found, _ = town.match()
    assert found == {"Amberley": palace, "Amberley Pond": pond, "Café Amberley": set()}


def test_a_number_is_read_whole():
    town = Town("Eton", {"Pier 1": (0, 0)})
    town.crowd("Pier 1", "pier11;pier12", title="Pier 13")
    assert town.crowd("Pier 1", "pier1") == town.match()[0]["Pier 1"]


def test_one_person_s_word_proves_nothing():
    town = town_of("Lyon")
    town.crowd("Place Bellecour", "bellecour", count=50, owner="keen")
    assert town.match()[0]["Place Bellecour"] == set()


def test_a_sight_without_photos_does_not_take_the_city_s():
    town = Town("Lyon", {"Musée de Lyon-Vaise": (0, 0)})
    for tag in ("lyon", "lyonnais", "musée", "museum", "de"):
        town.crowd((0, 0), tag, count=30)
    assert town.match()[0] == {"Musée de Lyon-Vaise": set()}


@pytest.mark.parametrize("tag", ["großebrücke", "grossebruecke", "grosebrucke", "GROSSE-BRÜCKE"])
def test_german_letters_may_be_spelt_out_or_dropped(tag):
    town = Town("Bonn", {"Große Brücke": (0, 0)})
    assert town.crowd((800, 0), tag, count=1, spread_m=0) == town.match()[0]["Große Brücke"]


def test_exact_takes_only_a_tag_equal_to_the_name_or_an_alias_within_the_radius():
    town = Town("Lyon", {"Hôtel-Dieu;Old Hospital": (0, 0)})
    named = town.crowd((0, 0), "x;HOTEL DIEU") | town.crowd((0, 995), "oldhospital", spread_m=0)
    town.crowd((0, 1005), "hoteldieu", spread_m=0)
    town.crowd((0, 0), "grandhoteldieu;hotel;dieu", title="Hôtel-Dieu")
    assert town.match(match="exact")[0] == {"Hôtel-Dieu": named}


@pytest.mark.parametrize("name", ["C++ (a.*b) [x", "?!", "(Zoo)", "1", "の", "a" * 300, "\\d | $"])
def test_any_name_is_only_text(name):
    town = Town("Saint-Étienne (Loire)", {name: (0, 0), "Amber Tower": (50, 0)})
    tower = town.crowd("Amber Tower", "ambertower", title="[x] a.*b")
    assert town.match()[0] == {name: set(), "Amber Tower": tower}


def test_terms_are_counted_before_the_cap_and_commonest_first():
    town = town_of("Lyon")
    town.crowd("Place Bellecour", "bellecour", count=20)
    town.crowd("Place Bellecour", "bellecour;placebellecour", count=7)
    found, terms = town.match(max_per_attraction=5)
    assert len(found["Place Bellecour"]) == 5
    assert terms.to_numpy().tolist() == [
        ["Place Bellecour", "bellecour", 27],
        ["Place Bellecour", "placebellecour", 7],
    ]


@pytest.mark.slow
def test_starting_from_the_place_finds_what_starting_from_the_words_does(monkeypatch):
    town = town_of("Lyon")
    for use in USES["Lyon"]:
        town.crowd(*use, spread_m=400)
    by_words = town.match()[0]
    monkeypatch.setattr("detour.dataset.photos.matching.mentions._MOST_USES", 0)
    assert town.match()[0] == by_words


@pytest.mark.slow
def test_the_order_of_photos_changes_nothing():
    town = town_of("Lyon")
    for use in USES["Lyon"]:
        town.crowd(*use, spread_m=250)
    found, terms = town.match()
    shuffled, shuffled_terms = town.match(town.photos.sample(frac=1, random_state=0))
    assert found == shuffled
    pd.testing.assert_frame_equal(terms, shuffled_terms)


@pytest.mark.parametrize(
    ("city", "uses"),
    [
        ("Lyon", {BASILICA: "fourvière", PARK: "têtedor", CATHEDRAL: "saintjean"}),
        ("Taipei", {"艋舺龍山寺": "龙山寺", "國立故宮博物院": "故宮"}),
    ],
)
@pytest.mark.slow
def test_flickr_is_asked_for_the_short_names_but_not_for_common_words(city, uses, monkeypatch):
    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    town = town_of(city)
    crowds = {sight: town.crowd(sight, tag) for sight, tag in uses.items()}
    with Flickr(town.photos) as flickr:
        settings = PhotoSettings(source="flickr", base_url=flickr.url, requests_per_second=1000)
        collected = collect_photos(town.attractions, settings, city, quick_client())
    asked = {tag for call in flickr.calls for tag in call.params["tags"].split(",")}
    assert asked.isdisjoint([city.lower(), "musée", "musee", "parc", "台北", "臺北", "博物館"])
    assert town.ids_in(collected.photos).items() >= crowds.items()
