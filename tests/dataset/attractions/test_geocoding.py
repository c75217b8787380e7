import json
import math

import pytest

from detour.core.errors import DetourError, InputError, ServiceError
from detour.dataset.attractions.geocoding import requests_per_second
from detour.dataset.attractions.settings import GeocoderSettings
from tests.dataset.attractions.listing import at, listed, places
from tests.io.http.clients import quick_client
from tests.standins.openstreetmap import Nominatim, Photon, place
from tests.standins.server import Answer, StandIn

PLACES = [
    place("Lisbon", 38.71, -9.14, "city"),
    place("Old Castle", 41.15, -8.61),  # in another city
    place("Old Castle", 38.72, -9.15, "hotel"),
    place("Old Castle", 38.714, -9.133),
    place("Torre de Belém", 38.69, -9.21, english="Belém Tower"),
    place("Coach Museum", 38.697, -9.198),
]


@pytest.fixture(params=[Photon, Nominatim])
def server(request):
    with request.param(PLACES) as running:
        yield running


@pytest.fixture
def locate(server, save):
    def run(text, endpoint="", **settings):
        geocoder = {"provider": type(server).__name__.lower(), **at(server, endpoint)}
        return listed(source="file", path=save(text), geocoder=geocoder, **settings)

    return run


@pytest.mark.slow
def test_names_are_found_inside_the_city_and_near_misses_are_not_taken(locate):
    table, notes = locate("name,aliases\nOld Castle,\nThe Fort,Belem Tower\nTram Museum,\n")
    assert places(table) == {
        "Old Castle": (38.714, -9.133),
        "The Fort": (38.69, -9.21),
        "Tram Museum": None,
    }
    assert notes.facts["unresolved"] == ["Tram Museum"]
    assert "No position for 1 attraction: Tram Museum" in notes.warnings[-1]
    assert notes.sources[-1].name == "OpenStreetMap"


@pytest.mark.slow
def test_known_positions_bound_the_search_and_are_not_looked_up(locate, server):
    known = "".join(f"Sight {n},41.1{n},-8.6\n" for n in range(3))
    table, _ = locate(f"name,lat,lon\n{known}Old Castle,,\n")
    assert places(table)["Old Castle"] == (41.15, -8.61)
    assert [call.params["q"] for call in server.calls] == ["Old Castle"]


@pytest.mark.slow
def test_nothing_past_the_limit_is_looked_up(locate, server):
    locate("name\nOld Castle\nCoach Museum\n", limit=1)
    assert [call.params["q"] for call in server.calls] == ["Lisbon", "Old Castle"]


@pytest.mark.slow
def test_the_address_may_be_the_whole_endpoint(locate, server):
    endpoint = "/api/" if isinstance(server, Photon) else "/search"
    assert places(locate("name\nCoach Museum\n", endpoint)[0]) == {"Coach Museum": (38.697, -9.198)}


@pytest.mark.slow
def test_answers_and_misses_are_cached_even_for_a_refresh(locate, server):
    first, _ = locate("name\nOld Castle\nNowhere\n")
    server.calls.clear()
    again, _ = locate("name\nOld Castle\nNowhere\n", client=quick_client(fresh_after=math.inf))
    assert again.equals(first) and not server.calls


@pytest.mark.parametrize(
    "outage",
    [
        Answer(status=503),
        Answer(status=429),
        Answer(status=403),
        Answer("<html>"),
        Answer({"error": "down"}),
    ],
)
@pytest.mark.slow
def test_an_outage_is_never_stored_as_not_found(locate, server, outage):
    box = [38.6, -9.3, 38.8, -9]
    server.faults.extend([outage] * 20)
    with pytest.raises(DetourError) as failure:
        locate("name\nOld Castle\n", bbox=box)
    assert isinstance(failure.value, ServiceError) == (outage.status != 403)
    server.faults.clear()
    assert places(locate("name\nOld Castle\n", bbox=box)[0]) == {"Old Castle": (38.714, -9.133)}


@pytest.mark.slow
def test_an_unknown_city_asks_for_a_box(locate):
    with pytest.raises(InputError, match=r"does not know the city 'Atlantis'.*bbox"):
        locate("name\nOld Castle\n", city="Atlantis")


@pytest.mark.parametrize(
    ("settings", "is_scheduled", "rate"),
    [
        ({}, False, 1),
        ({}, True, 4 / 60),
        ({"requests_per_second": 50}, False, 1),
        (
            {"requests_per_second": 50, "base_url": "https://nominatim.openstreetmap.org"},
            True,
            4 / 60,
        ),
        ({"base_url": "http://127.0.0.1"}, True, 4 / 60),
        ({"requests_per_second": 50, "base_url": "http://127.0.0.1"}, True, 50),
    ],
)
def test_only_ones_own_server_may_be_asked_faster_than_the_policy(settings, is_scheduled, rate):
    chosen = GeocoderSettings(provider="nominatim", **settings)
    assert requests_per_second(chosen, is_scheduled=is_scheduled) == rate


@pytest.mark.slow
def test_a_recorded_nominatim_reply_is_read(shared, save):
    recorded = shared / "data/responses/nominatim_cologne_cathedral_cologne_germany.json"
    with StandIn(lambda call: json.loads(recorded.read_text())) as server:
        geocoder = {"provider": "nominatim", **at(server)}
        table, _ = listed("Cologne", source="file", path=save("name\nDom\n"), geocoder=geocoder)
    assert places(table)["Dom"] == pytest.approx((50.94134, 6.95812), abs=1e-5)


@pytest.mark.slow
def test_nominatims_class_tells_a_shop_from_the_sight_that_it_is_named_after(save):
    found = [
        {"lat": "38.72", "lon": "-9.15", "display_name": "Sé", "class": "shop", "type": "gift"},
        {"lat": "38.71", "lon": "-9.13", "display_name": "Cathedral", "class": "amenity"},
    ]
    with StandIn(lambda call: found) as server:
        geocoder = {"provider": "nominatim", **at(server)}
        table, _ = listed(source="file", path=save("name\nSé\n"), geocoder=geocoder)
    assert places(table) == {"Sé": (38.71, -9.13)}


NAMESAKES = [
    place("Dedham", 40.7, -89.7, "town"),
    place("Dedham", 42.19, -71.2, "town"),
    *(place("Court House", *at) for at in [(40.71, -89.71), (42.192, -71.201), (51.95, 0.99)]),
]


@pytest.mark.parametrize(
    ("located", "position", "warning"),
    [
        ("Mill,42.19,-71.2\n", (42.192, -71.201), ""),
        ("Mill,42.6,-71.2\n", (42.192, -71.201), ""),
        ("Mill,51.9,1\n", (51.95, 0.99), "knows no Dedham near the located attractions"),
        ("", (40.71, -89.71), "several places called Dedham; the first, at 40.70, -89.70"),
    ],
)
@pytest.mark.slow
def test_located_attractions_choose_among_namesake_towns(
    locate, server, located, position, warning
):
    server.places = NAMESAKES
    table, notes = locate(f"name,lat,lon\n{located}Court House,,\n", city="Dedham")
    assert places(table)["Court House"] == position
    assert [warning in one for one in notes.warnings] == [True] * bool(warning)


@pytest.mark.parametrize("longitudes", [(), (179.97, 179.98, -179.97, -179.98)])
@pytest.mark.slow
def test_names_are_found_on_both_sides_of_the_180th_meridian(locate, server, longitudes):
    falls = {"West": (-16.8, 179.98), "East": (-16.8, -179.99)}
    server.places = [place("Waiyevo", -16.79, 179.99), *(place(n, *at) for n, at in falls.items())]
    located = "".join(f"At {lon},-16.8,{lon}\n" for lon in longitudes)
    table, _ = locate(f"name,lat,lon\n{located}West,,\nEast,,\n", city="Waiyevo")
    assert falls.items() <= places(table).items()
