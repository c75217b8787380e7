import numpy as np
import pytest

from detour.dataset.routing.geometry import trace_legs
from detour.dataset.routing.settings import RoutingSettings
from detour.io.http.service import RefusedError
from tests.dataset.routing.town import route, square, town_spots
from tests.io.http.clients import cached_bytes, quick_client
from tests.standins.openrouteservice import KEY, OpenRouteService, travel
from tests.standins.server import Answer

BAD = (48.11, 11.51)


@pytest.fixture(autouse=True)
def key(monkeypatch):
    monkeypatch.setenv("ORS_API_KEY", KEY)


def ors(spots, server, **options):
    options = {"provider": "openrouteservice", "count_walk": False} | options
    return route(spots, base_url=server.url, **options)


def true_durations(spots):
    return travel(*[spots[["lat", "lon"]].to_numpy()] * 2)[0].round()


@pytest.mark.parametrize(("max_cells", "refusals", "tiles"), [(2500, 0, 2), (400, 3, 18)])
def test_tiles_fit_the_limit_and_land_in_the_right_place(max_cells, refusals, tiles):
    spots = town_spots(70)
    with OpenRouteService(max_cells) as server:
        np.testing.assert_array_equal(square(ors(spots, server)), true_durations(spots))
    assert len(server.calls) == refusals + tiles
    assert server.calls[0].path == "/v2/matrix/driving-car"


@pytest.mark.parametrize(
    ("fault", "is_routable"),
    [
        ({"off_road": [BAD]}, False),
        ({"off_road": [BAD], "refuses_off_road": True}, False),
        ({"cut_off": [BAD]}, True),
        ({"remote": [BAD]}, True),
    ],
)
def test_one_bad_point_amid_the_others_blanks_no_other_pair(fault, is_routable):
    spots = town_spots(70, BAD)
    with OpenRouteService(**fault) as server:
        routes = ors(spots, server)
    durations = square(routes)
    np.testing.assert_array_equal(durations[:70, :70], true_durations(spots[:70]))
    assert np.isnan([durations[70, :70], durations[:70, 70]]).all()
    assert routes.spots["routable"].tolist() == [True] * 70 + [is_routable]
    assert len(server.calls) < 60


def test_a_spent_minute_is_waited_out_and_a_spent_day_keeps_finished_tiles():
    spots = town_spots(70)
    with OpenRouteService() as server:
        honest, spent = server.answer, Answer({"error": f"Quota exceeded for {KEY}"}, 403)
        server.faults.append(Answer({"error": "Rate limit exceeded"}, 429))
        server.answer = lambda call: spent if len(server.calls) == 3 else honest(call)
        with pytest.raises(RefusedError, match="day's quota") as refused:
            ors(spots, server)
        np.testing.assert_array_equal(square(ors(spots, server)), true_durations(spots))
    assert len(server.calls) == 4
    assert KEY not in f"{refused.value}{cached_bytes()}"


def test_legs_are_traced_where_there_is_a_route():
    start, end = (48.1, 11.5), (48.2, 11.6)
    with OpenRouteService(off_road=[BAD]) as server:
        settings = RoutingSettings(provider="openrouteservice", base_url=server.url)
        lines = trace_legs([(start, end), (start, BAD)], settings, quick_client())
    assert lines == [[start, end], None]


def test_a_search_that_visits_too_many_nodes_gets_smaller_tiles_and_no_retry():
    spots = town_spots(30)
    with OpenRouteService(max_searched=200) as server:
        server.faults.append(Answer("Internal error", 500))
        np.testing.assert_array_equal(square(ors(spots, server)), true_durations(spots))
    plain_500, *questions = (call.body for call in server.calls)
    assert plain_500 == questions[0]
    assert len(set(questions)) == len(questions) < len(spots)
