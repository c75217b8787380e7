"""Against the real OSRM. A proxy in front of it adds the faults of other people's servers."""

import json
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
import requests

from detour.core.errors import ServiceError
from detour.dataset.routing.geometry import trace_legs
from detour.dataset.routing.matrix import RoutedSpots
from detour.dataset.routing.providers.osrm import Osrm
from detour.dataset.routing.settings import RoutingSettings
from detour.io.http.service import CacheMissError, RefusedError
from tests.dataset.routing.town import (
    OFF_THE_MAP,
    assert_same,
    osrm_server,
    route,
    square,
    town_spots,
    write_roads,
)
from tests.io.http.clients import cached_bytes, quick_client
from tests.standins.server import Answer, StandIn


@pytest.fixture(scope="module")
def url(roads):
    with osrm_server(roads) as address:
        yield address


@contextmanager
def proxy(url, change=lambda call, content: content):
    def forward(call):
        reply = requests.get(url + call.path, params=call.params, timeout=60)
        if not reply.ok or not is_for_matrix(call):
            return Answer(reply.json(), reply.status_code)
        return change(call, reply.json())

    with StandIn(forward) as server:
        yield server


def is_for_matrix(call):
    """The other calls ask where points meet the road, and which legs take a ferry."""
    return "annotations" in call.params and "exclude" not in call.params


def osrm(spots, url, **options):
    return route(spots, provider="osrm", base_url=url, **options)


@pytest.mark.slow
def test_asymmetric_cells_land_in_the_right_place(url):
    spots = town_spots(13)
    tiled = osrm(spots, url, max_cells=12, count_walk=False)
    path = ";".join(f"{spot.lon},{spot.lat}" for spot in spots.itertuples())
    whole = requests.get(f"{url}/table/v1/car/{path}?annotations=duration,distance").json()
    np.testing.assert_array_equal(square(tiled), np.round(whole["durations"]))
    np.testing.assert_array_equal(square(tiled, "distance_m"), whole["distances"])
    assert (square(tiled) != square(tiled).T).sum() > 50


@pytest.mark.slow
def test_tiles_fit_the_default_limit_without_a_refusal(url, roads):
    spots, client = town_spots(200), quick_client()
    local = route(spots, provider="osrm-local", osm=roads)
    assert_same(osrm(spots, url, client=client), local, but_caveat=True)
    # The tiles, two calls to place each 100 points, and the first row of tiles without ferries.
    assert client.calls == 4 + 4 + 2


@pytest.mark.slow
def test_a_lower_limit_is_learnt_and_the_run_replays_offline(url, roads):
    spots = town_spots(30)
    with osrm_server(roads, max_table_size=10) as small:
        online = osrm(spots, small)
    assert_same(online, osrm(spots, url))
    assert b"TooBig" not in cached_bytes()
    assert_same(osrm(spots, small, client=quick_client(offline=True)), online)
    with pytest.raises(CacheMissError):
        osrm(town_spots(30, seed=1), small, client=quick_client(offline=True))


@pytest.mark.slow
def test_an_address_that_is_too_long_is_cut_down(url):
    def refuse_long(call, content):
        return Answer("<h1>Bad Request</h1>", 400) if len(call.path) > 500 else content

    with proxy(url, refuse_long) as server:
        assert_same(osrm(town_spots(25), server.url), osrm(town_spots(25), url))


def test_a_server_that_refuses_everything_ends_the_run():
    with StandIn(lambda call: Answer("", 400)) as server:
        with pytest.raises(RefusedError, match=r"even one pair.*routing\.base_url"):
            osrm(town_spots(100), server.url)
        assert len(server.calls) < 20


@pytest.mark.slow
def test_a_spot_far_from_any_road_is_null_and_reported(url):
    routes = osrm(town_spots(4, OFF_THE_MAP), url)
    assert routes.spots["routable"].tolist() == [True] * 4 + [False]
    assert routes.spots["snap_m"][4] == pytest.approx(3336, abs=5)
    is_far = (routes.matrix["origin"] == "x0") | (routes.matrix["destination"] == "x0")
    for column in ("duration_s", "distance_m", "cost"):
        assert routes.matrix[column].isna().equals(is_far)
    warning, _ = routes.notes.warnings
    assert "no road within 1,000 m: 1 spot (x0)" in warning


@pytest.mark.slow
def test_swapped_coordinates_are_not_a_matrix_of_zeros(url):
    routes = osrm(town_spots(3).rename(columns={"lat": "lon", "lon": "lat"}), url)
    assert routes.matrix["duration_s"].isna().all()
    assert "swapped" in routes.notes.warnings[0]


def limit_snapping(call, content):
    if any(at["distance"] > 500 for at in content["sources"] + content["destinations"]):
        return Answer({"code": "NoSegment", "message": "No segment."}, 400)
    return content


@pytest.mark.slow
def test_a_point_that_sinks_the_whole_request_blanks_no_other_pair(url):
    spots = town_spots(40, OFF_THE_MAP)
    with proxy(url, limit_snapping) as server:
        routes = osrm(spots, server.url)
    pd.testing.assert_frame_equal(routes.matrix, osrm(spots, url).matrix)
    assert sum(map(is_for_matrix, server.calls)) < 10
    assert_same(osrm(spots, server.url, client=quick_client(offline=True)), routes)


@pytest.fixture
def dead_end(tmp_path):
    """Roads that lead only north and east."""
    roads = write_roads(tmp_path / "roads.osm")
    roads.write_text(roads.read_text().replace('v="no"', 'v="yes"'))
    return roads


@pytest.mark.slow
def test_holes_in_the_map_add_no_calls_to_the_search_for_a_bad_point(dead_end):
    with osrm_server(dead_end) as url, proxy(url, limit_snapping) as server:
        routes = osrm(town_spots(40, OFF_THE_MAP), server.url)
    assert "No route joins" in routes.notes.warnings[1]
    assert sum(map(is_for_matrix, server.calls)) < 10


@pytest.mark.slow
def test_no_route_is_null_and_counted(dead_end):
    spots = town_spots(0, (48.1, 11.501), (48.12, 11.519))
    routes = route(spots, provider="osrm-local", osm=dead_end)
    assert routes.matrix["duration_s"].isna().tolist() == [False, False, True, False]
    assert routes.notes.warnings == ["No route joins 1 of the 2 pairs of routable spots."]


@pytest.mark.slow
def test_negative_cells_are_clamped_and_counted_even_when_reused(url):
    def spoil(call, content):
        content["durations"][0][1], content["distances"][2][0] = -3.4, -0.2
        return content

    spots = town_spots(3).sort_values("lat")
    with proxy(url, spoil) as server:
        routes = osrm(spots, server.url)
    assert square(routes)[0, 1] == routes.spots["walk_s"].iloc[:2].sum()
    assert square(routes, "cost")[2, 0] == 0
    assert "2 negative cells" in routes.notes.warnings[0]
    assert_same(osrm(spots, server.url, known=RoutedSpots(routes.spots, routes.matrix)), routes)


@pytest.mark.slow
def test_a_server_that_does_not_place_its_points_leaves_the_walks_unknown(url):
    with proxy(url, lambda call, content: content | {"sources": [], "destinations": []}) as server:
        routes = osrm(town_spots(3), server.url)
    assert routes.spots["walk_s"].tolist() == [0, 0, 0]
    assert "did not say where the road is for 3 spots" in routes.notes.warnings[0]


@pytest.mark.slow
def test_a_foot_server_with_car_speeds_is_called_out(url, roads):
    assert "returns car speeds" in osrm(town_spots(9), url, profile="foot").notes.warnings[0]
    for profile in ("foot", "bicycle"):
        real = route(town_spots(9), provider="osrm-local", osm=roads, profile=profile)
        assert not real.notes.warnings


@pytest.mark.slow
def test_only_cells_of_new_and_moved_spots_are_asked_for(url):
    before = town_spots(30, OFF_THE_MAP)
    after = pd.concat([before[1:], town_spots(2, seed=5).assign(spot_id=["a", "b"])])
    after.iloc[3, 0] += 0.0005
    earlier = osrm(before, url)
    with proxy(url) as server:
        routes = osrm(after, server.url, known=RoutedSpots(earlier.spots, earlier.matrix))
    assert_same(routes, osrm(after, url))
    sizes = [
        tuple(len(call.params[end].split(";")) for end in ("sources", "destinations"))
        for call in filter(is_for_matrix, server.calls)
    ]
    assert sizes == [(3, 31), (28, 3)]


@pytest.mark.slow
def test_a_table_of_the_wrong_shape_is_never_used(url):
    with (
        proxy(url, lambda call, content: content | {"durations": [[1, 2, 3]]}) as server,
        pytest.raises(ServiceError, match="not an OSRM table"),
    ):
        osrm(town_spots(3), server.url)


@pytest.mark.parametrize("rate", [None, 50])
def test_each_mode_has_its_own_public_server_at_under_six_tables_a_minute(rate):
    provider = Osrm(RoutingSettings(provider="osrm", profile="foot", requests_per_second=rate))
    assert 5 < provider.table_service.requests_per_second * 60 < 6
    assert provider.url.endswith("/routed-foot")
    assert provider.service.requests_per_second == 1


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["/", "/table/v1/driving/"])
def test_the_address_may_name_the_table_service(url, ending):
    assert_same(osrm(town_spots(2), url + ending), osrm(town_spots(2), url))


@pytest.mark.slow
def test_a_leg_is_traced_round_a_one_way_street(url):
    west, east, client = (48.102, 11.5025), (48.102, 11.5035), quick_client()
    legs = [(west, east), (east, west), (west, east), (west, west)]
    settings = RoutingSettings(provider="osrm", base_url=url)
    along, around, again, still = trace_legs(legs, settings, client)
    assert along == again == [west, east]
    assert (around[0], around[1], around[-1]) == (east, (48.102, 11.504), west)
    assert (still, client.calls) == (None, 2 + 2)  # the legs, and where their ends meet the road


def test_without_snap_distances_the_walk_is_to_where_the_server_put_the_point():
    def answer(call):
        on_road = [{"location": [11.5, 48.101]}, {"location": [11.5, 48.3]}]
        cells = [[0, 60], [60, 0]]
        ends = {"sources": on_road, "destinations": on_road}
        return {"code": "Ok", "durations": cells, "distances": cells} | ends

    with StandIn(answer) as server:
        routes = osrm(town_spots(0, (48.1, 11.5), (48.2, 11.5)), server.url)
    assert routes.spots["snap_m"].tolist() == pytest.approx([111, 11_120], abs=1)
    assert routes.spots["routable"].tolist() == [True, False]


def test_a_recorded_reply_without_snap_distances(shared):
    reply = json.loads((shared / "data/responses/mapbox_matrix_3x3_osrm_shape.json").read_text())
    order = np.argsort([at["location"][1] for at in reply["sources"]])
    asked = {
        name: np.array(reply[name])[np.ix_(order, order)].tolist()
        for name in ("durations", "distances")
    } | {end: [reply[end][n] for n in order] for end in ("sources", "destinations")}
    spots = town_spots(0, (37.78, -122.42), (37.91, -122.45), (37.73, -122.48))
    with StandIn(lambda call: reply | asked) as server:
        routes = osrm(spots, server.url, count_walk=False)
    assert routes.spots["routable"].tolist() == [True, False, True]
    assert (square(routes)[0, 2], square(routes)[2, 0]) == (1336, 1317)
