"""Where spots meet the road, and which legs take a ferry, with the real OSRM."""

import numpy as np
import pytest

from detour.dataset.routing.geometry import trace_legs
from detour.dataset.routing.providers.osrm import Osrm
from detour.dataset.routing.settings import RoutingSettings
from tests.dataset.routing.coast import (
    ACROSS_ISLAND,
    BEYOND_FERRY,
    BY_MOTORWAY,
    IN_PASSAGE,
    IN_TOWN,
    IN_YARD,
    ON_FOOTPATH,
    ON_ISLAND,
    OVER_TUNNEL,
    at,
    route_between,
    write_coast,
)
from tests.dataset.routing.town import assert_same, osrm_server, square
from tests.io.http.clients import quick_client

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    roads = write_coast(tmp_path_factory.mktemp("coast") / "roads.osm")
    return {"provider": "osrm-local", "osm": roads}


@pytest.fixture(scope="module")
def remote(local):
    with osrm_server(local["osm"]) as url:
        yield {"provider": "osrm", "base_url": url}


def snaps_m(routes):
    return routes.spots["snap_m"].round(-1).tolist()


def test_a_spot_meets_a_street_and_not_the_nearer_tunnel_or_motorway(local):
    places = IN_TOWN, OVER_TUNNEL, BY_MOTORWAY, IN_PASSAGE
    assert snaps_m(route_between(*places, **local)) == [0, 50, 50, 0]
    assert snaps_m(route_between(*places, **local, stop_anywhere=True)) == [0, 10, 10, 0]


@pytest.mark.parametrize("max_cells", [None, 2])
def test_an_island_has_routes_within_it_and_a_yard_is_walked_to(local, max_cells):
    routes = route_between(
        IN_TOWN, IN_PASSAGE, ON_ISLAND, ACROSS_ISLAND, **local, max_cells=max_cells
    )
    assert snaps_m(routes) == [0, 0, 0, 10]
    np.testing.assert_array_equal(~np.isnan(square(routes)), np.kron(np.eye(2), np.ones((2, 2))))
    assert square(routes, "distance_m")[2, 3] == pytest.approx(400, abs=3)
    yard = route_between(IN_TOWN, IN_YARD, **local)
    assert snaps_m(yard) == [0, 60] and not np.isnan(square(yard)).any()


def test_an_island_of_footpaths_has_no_road_for_a_car(local):
    assert route_between(IN_TOWN, ON_FOOTPATH, **local).spots["routable"].tolist() == [True, False]
    on_foot = route_between(IN_TOWN, ON_FOOTPATH, **local, profile="foot")
    assert snaps_m(on_foot) == [0, 0] and np.isnan(square(on_foot)[0, 1])


def test_a_line_is_traced_on_the_island_too(local):
    legs = [(ON_ISLAND, ACROSS_ISLAND), (ON_ISLAND, IN_TOWN)]
    within, across = trace_legs(legs, RoutingSettings(**local), quick_client())
    assert within[0] == pytest.approx(ON_ISLAND, abs=1e-5) and across is None


@pytest.mark.parametrize("profile", ["car", "bicycle", "foot"])
def test_ferry_legs_are_marked_and_named_even_when_reused(local, profile):
    places, settings = (IN_TOWN, IN_PASSAGE, BEYOND_FERRY), local | {"profile": profile}
    routes = route_between(*places, **settings)
    np.testing.assert_array_equal(square(routes, "has_ferry"), [[0, 0, 1], [0, 0, 1], [1, 1, 0]])
    (warning,) = routes.notes.warnings
    assert "ferry is taken on 4 legs, such as those from x2" in warning and "wait" in warning
    known = route_between(*places[1:], **settings)
    assert_same(route_between(*places, **settings, known=known), routes)


def test_nobody_boards_a_ferry_in_midstream(local):
    routes = route_between(IN_TOWN, at(10, 2400), **local, profile="bicycle")
    assert snaps_m(routes) == [0, 500]


def test_a_remote_server_is_asked_what_it_can_tell_and_the_rest_is_warned_of(remote):
    places = IN_TOWN, OVER_TUNNEL, BY_MOTORWAY, IN_YARD, ON_ISLAND, BEYOND_FERRY
    routes = route_between(*places, **remote)
    assert snaps_m(routes) == [0, 10, 50, 60, 0, 0]
    assert np.isnan(square(routes)[0]).tolist() == [False] * 4 + [True, False]
    assert square(routes, "has_ferry")[0].tolist() == [0] * 5 + [1]
    assert routes.notes.warnings[-1] == Osrm.caveat
    assert_same(route_between(*places, **remote, client=quick_client(offline=True)), routes)


@pytest.mark.parametrize("other", [IN_PASSAGE, BY_MOTORWAY, ON_ISLAND, BEYOND_FERRY])
def test_a_spot_that_drifts_gets_the_legs_of_a_full_build(remote, other):
    known, client = route_between(IN_TOWN, other, **remote), quick_client()
    drifted = at(452, 501), other
    routes = route_between(*drifted, **remote, known=known, client=client)
    assert_same(routes, route_between(*drifted, **remote))
    assert (client.calls == 2) == (other == IN_PASSAGE)
