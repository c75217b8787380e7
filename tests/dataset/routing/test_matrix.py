import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from detour.core.errors import InputError
from detour.dataset.routing.geometry import trace_legs
from detour.dataset.routing.matrix import RoutedSpots, check_routing, routing_fingerprint
from detour.dataset.routing.settings import RoutingSettings
from detour.dataset.routing.tiling import tile_counts
from tests.dataset.routing.town import route, square, town_spots, write_roads
from tests.io.http.clients import quick_client


def test_an_estimate_is_distance_times_a_factor_at_a_speed_and_says_so():
    routes = route(town_spots(0, (0, 179.995), (0, -179.995)), detour_factor=2, speed_kmh=36)
    assert routes.matrix.to_dict("list") == {
        "origin": ["x0", "x0", "x1", "x1"],
        "destination": ["x0", "x1", "x0", "x1"],
        "duration_s": [0, 222, 222, 0],
        "distance_m": [0, 2223.9, 2223.9, 0],
        "cost": pytest.approx([0, 0.266868, 0.266868, 0]),
    }
    assert routes.notes.facts["routing"] == {
        "provider": "estimate",
        "profile": "car",
        "is_estimate": True,
        "label": "estimate: straight line × 2 at 36 km/h, no roads",
        "counts_walk": True,
    }
    assert trace_legs([((0, 0), (1, 1))], RoutingSettings(), quick_client()) == [None]


@pytest.mark.parametrize("count", [0, 1])
def test_no_spots_or_one(count):
    routes = route(town_spots(count))
    assert routes.matrix["duration_s"].tolist() == [0] * count
    assert not routes.notes.warnings


def test_spots_at_one_position_are_no_distance_apart():
    durations = square(route(town_spots(1, (48, 11), (48, 11))))
    assert durations[1, 2] == durations[2, 1] == 0
    assert durations[0, 1] == durations[0, 2] > 0


def test_a_spot_without_a_position_is_named():
    with pytest.raises(InputError, match="Spot x0"):
        route(town_spots(2, (np.nan, 11)))


def test_known_cells_are_found_by_position_and_priced_again():
    spots = town_spots(3)
    earlier = route(spots, speed_kmh=1)
    stored = earlier.matrix.astype({"origin": "str", "destination": "str"})[::-1]
    renamed = spots[::-1].assign(spot_id=["s0", "s1", "s2"])
    routes = route(renamed, known=RoutedSpots(spots, stored), cost_per_km=1000)
    np.testing.assert_array_equal(square(routes), square(earlier)[::-1, ::-1])
    pd.testing.assert_series_equal(
        *(routes.matrix[c] for c in ("cost", "distance_m")), check_names=False
    )


@given(st.integers(1, 40), st.integers(1, 40), st.integers(1, 200), st.integers(2, 50))
def test_tiles_are_within_limits_and_as_few_as_any_even_cut(rows, columns, max_cells, max_points):
    def fits(down, across):
        height, width = -(-rows // down), -(-columns // across)
        return height * width <= max_cells and height + width <= max_points

    down, across = tile_counts(rows, columns, max_cells, max_points)
    cuts = ((a, b) for a in range(1, rows + 1) for b in range(1, columns + 1))
    assert fits(down, across)
    assert down * across == min(a * b for a, b in cuts if fits(a, b))


def test_the_fingerprint_follows_what_decides_the_cells(tmp_path):
    def of(**settings):
        return routing_fingerprint(RoutingSettings(**settings))

    first, second = (write_roads(tmp_path / name) for name in ("a.osm", "b.osm"))
    local = of(provider="osrm-local", osm=first)
    assert local == of(provider="osrm-local", osm=second, cost_per_km=9, max_snap_m=1000.0)
    write_roads(first, island=True)
    different = [
        *(local, of(provider="osrm-local", osm=first)),
        *(of(), of(profile="foot"), of(speed_kmh=9), of(detour_factor=2), of(max_snap_m=5)),
        *(of(count_walk=False), of(walk_kmh=3), of(stop_anywhere=True), of(provider="osrm-local")),
        *(of(provider="osrm"), of(provider="osrm", base_url="http://127.0.0.1:1")),
    ]
    assert len(set(different)) == len(different)


@pytest.mark.parametrize(
    ("settings", "mend"),
    [
        ({"provider": "osrm-local", "base_url": "http://127.0.0.1:1"}, "overpass.base_url"),
        ({"overpass": {}}, 'provider = "osrm-local"'),
        ({"osm": "a.pbf"}, 'provider = "osrm-local"'),
    ],
)
def test_half_a_configuration_is_refused(settings, mend):
    with pytest.raises(ValidationError, match=mend):
        RoutingSettings(**settings)


@pytest.mark.parametrize(
    ("settings", "missing"),
    [
        ({"provider": "osrm"}, "contact"),
        ({"provider": "valhalla"}, "contact"),
        ({"provider": "osrm-local"}, "contact is missing, and Overpass"),
        ({"provider": "openrouteservice"}, "ORS_API_KEY"),
        ({"provider": "osrm-local", "osm": "absent.pbf"}, "no such file"),
    ],
)
def test_what_is_missing_is_found_before_any_work(settings, missing):
    with pytest.raises(InputError, match=missing):
        check_routing(RoutingSettings(**settings), quick_client())
