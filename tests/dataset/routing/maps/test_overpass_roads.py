"""The real OSRM, on roads from a stand-in for Overpass."""

import os
import re

import numpy as np
import pytest

from detour.core.errors import InputError, ServiceError
from detour.dataset.routing.geometry import trace_legs
from detour.dataset.routing.maps import overpass_roads as maps
from detour.dataset.routing.maps.squares import squares_around
from detour.dataset.routing.settings import RoutingSettings
from detour.io.http.cache import reply_folder
from detour.io.http.service import CacheMissError, RefusedError
from tests.dataset.routing.coast import at, ring, route_between, way, write_ways
from tests.dataset.routing.town import assert_same, square
from tests.io.http.clients import quick_client
from tests.standins.openstreetmap import TIMED_OUT
from tests.standins.roads import OverpassRoads
from tests.standins.server import Answer

WEST_END, NORTH_END, EAST_END = at(0, 0), at(1000, 1500), at(2000, 0)
FAR_EAST = at(9000, 0)
ENDS = WEST_END, NORTH_END, EAST_END
WEST, NORTH = way((0, 0), (1000, 0)), way((1000, 0), (1000, 1500))
WAYS = [
    *(WEST, NORTH, way((1000, 0), (2000, 0)), way((2000, 0), (1000, 1500))),
    way((2000, 0), (9000, 0)),
    way((0, 0), (1000, 1500), highway="footway"),
    ring(100, 100, building="yes"),
]
NO_LEFT_TURN = [(WEST, (1000, 0), NORTH, "no_left_turn")]


@pytest.fixture
def server(tmp_path):
    with OverpassRoads(write_ways(tmp_path / "roads.osm", WAYS, NO_LEFT_TURN)) as overpass:
        yield overpass


def settings_for(server):
    overpass = {"base_url": server.url, "requests_per_second": 1000, "margin_m": 500}
    return {"provider": "osrm-local", "overpass": overpass}


def fetched(server, *positions, **options):
    return route_between(*(positions or ENDS), **settings_for(server), **options)


def make_old():
    for file in reply_folder().glob("roads/*"):
        os.utime(file, (0, 0))
    for file in reply_folder().glob("??/*.reply"):
        file.unlink()


def test_the_squares_cover_a_margin_and_the_way_between_spots():
    def squares(*points, margin_m=1000):
        return squares_around(np.array(points), margin_m, 10)

    assert squares((48.15, 11.55)) == {(481, 115)}
    assert squares((48.15, 11.595)) == {(481, 115), (481, 116)}
    assert squares((48.15, 11.55), (48.15, 11.95)) == {(481, n) for n in range(115, 120)}
    assert squares((48.15, 11.55), (11.55, 48.15)) == {(481, 115), (115, 481)}
    assert squares((-16.85, 179.95), (-16.85, -179.95)) == {(-169, 1799), (-169, -1800)}


@pytest.mark.slow
@pytest.mark.parametrize(("profile", "length_m"), [("car", 3803), ("foot", 1803)])
def test_the_legs_are_those_of_the_whole_file_with_its_restrictions(
    server, tmp_path, profile, length_m
):
    routes = fetched(server, profile=profile)
    whole = route_between(*ENDS, provider="osrm-local", osm=tmp_path / "roads.osm", profile=profile)
    assert_same(routes, whole)
    assert square(routes, "distance_m")[0, 1] == pytest.approx(length_m, abs=10)
    queries = [call.params["data"] for call in server.calls]
    assert len(set(queries)) == len(queries) == 4
    assert ("footway" in queries[0]) == (profile == "foot") != ("restriction" in queries[0])


@pytest.mark.slow
def test_roads_are_kept_until_they_are_old_and_then_until_overpass_answers(
    server, tmp_path, caplog
):
    with pytest.raises(CacheMissError, match="without --offline"):
        fetched(server, client=quick_client(offline=True))
    first = fetched(server)
    server.load(write_ways(tmp_path / "roads.osm", WAYS))
    assert_same(fetched(server, client=quick_client(fresh_after=2e10)), first)
    make_old()
    assert_same(fetched(server, client=quick_client(offline=True)), first)
    assert len(server.calls) == 4

    server.faults.extend([Answer(status=504)] * 100)
    assert_same(fetched(server), first)
    assert "could not be renewed" in caplog.text
    server.faults.clear()
    assert square(fetched(server), "distance_m")[0, 1] == pytest.approx(2500, abs=10)


@pytest.mark.slow
def test_a_square_that_times_out_is_split_and_half_a_reply_is_never_used(server):
    server.faults.extend([TIMED_OUT] * 100)
    with pytest.raises(ServiceError, match="timed out"):
        fetched(server)
    assert not list(reply_folder().glob("roads/*"))
    server.faults.clear()
    server.calls.clear()
    server.max_degrees = 0.06
    assert square(fetched(server), "distance_m")[0, 1] == pytest.approx(3803, abs=10)
    assert len(server.calls) == 4 * 5


@pytest.mark.slow
def test_an_extension_adds_squares_and_modes_to_its_own_map_and_renews_nothing(server, tmp_path):
    known = fetched(server)
    make_old()
    server.calls.clear()
    near = fetched(server, WEST_END, at(500, 0), known=known)
    road_map = near.notes.facts["routing"]["road_map"]
    assert road_map == known.notes.facts["routing"]["road_map"]
    settings = RoutingSettings(**settings_for(server))
    assert trace_legs([(WEST_END, EAST_END)], settings, quick_client(), known.notes)[0]
    assert not server.calls
    assert square(fetched(server, WEST_END, FAR_EAST, known=known))[0, 1] > 0
    assert {re.search(r",(11\.\d)", call.params["data"])[1] for call in server.calls} == {"11.6"}

    server.load(write_ways(tmp_path / "roads.osm", WAYS))
    renewed = fetched(server)
    extended = fetched(server, *ENDS, at(500, 0), known=known)
    np.testing.assert_array_equal(square(extended)[:3, :3], square(known))
    assert square(renewed)[0, 1] < square(extended)[3, 1] < square(known)[0, 1]
    on_foot = fetched(server, known=known, profile="foot")
    assert square(on_foot, "distance_m")[0, 1] == pytest.approx(1803, abs=10)
    assert list(on_foot.notes.facts["routing"]["road_map"]["modes"]) == ["car", "foot"]


@pytest.mark.slow
def test_overpass_and_an_extract_agree_on_barriers_and_on_ways_that_a_tag_opens(tmp_path):
    blocked = way((0, 0), (1000, 0), (2000, 0))
    track = way((0, 0), (1000, 1500), (2000, 0), highway="track", motorcar="yes")
    extract = write_ways(tmp_path / "roads.osm", [blocked, track])
    bollard = r'\1><tag k="barrier" v="bollard"/></node>'
    extract.write_text(re.sub(r'(<node id="2" [^/]*)/>', bollard, extract.read_text()))
    with OverpassRoads(extract) as server:
        routes = fetched(server, WEST_END, EAST_END)
    assert_same(routes, route_between(WEST_END, EAST_END, provider="osrm-local", osm=extract))
    assert square(routes, "distance_m")[0, 1] == pytest.approx(3606, abs=15)


@pytest.mark.slow
def test_overpass_and_an_extract_give_monaco_the_same_matrix(shared):
    extract = shared / "data/osm/monaco.osm.pbf"
    corner = np.array([43.727, 7.413])
    along, across = np.random.default_rng(0).random((2, 34, 1))
    places = corner + along * [0.021, 0.024] + across * [0.003, -0.003]
    with OverpassRoads(extract) as server:
        overpass = settings_for(server)["overpass"] | {"margin_m": 3000}
        routes = route_between(*places, provider="osrm-local", overpass=overpass)
    whole = route_between(*places, provider="osrm-local", osm=extract)
    assert routes.spots.equals(whole.spots)
    np.testing.assert_array_equal(square(routes), square(whole))
    # OSRM adds metres in single precision, in an order that follows its cells.
    np.testing.assert_allclose(*(square(one, "distance_m") for one in (routes, whole)), atol=0.11)


def test_a_scheduled_run_is_warned_before_it_passes_the_public_allowance(
    server, monkeypatch, caplog
):
    monkeypatch.setattr("detour.io.http.overpass.PUBLIC_URL", server.url)
    settings, points = RoutingSettings(**settings_for(server)), np.array(ENDS)
    server.faults.extend([Answer(status=403)] * 2)
    for is_scheduled in (False, True):
        with pytest.raises(RefusedError):
            maps.OverpassRoads(settings, quick_client(scheduled=is_scheduled)).fetch(points)
        assert ("4 calls today" in caplog.text) == is_scheduled


@pytest.mark.slow
def test_no_roads_and_too_many_are_bad_input(server):
    with pytest.raises(InputError, match=r"no roads .* swapped"):
        fetched(server, WEST_END[::-1])
    server.calls.clear()
    with pytest.raises(InputError, match=r"so far apart.*routing\.osm"):
        fetched(server, *((n / 5, n) for n in range(100)))
    assert not server.calls
