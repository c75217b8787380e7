"""Squares, flyovers and the 180th meridian, with the real OSRM."""

import osmium
import pytest

from tests.dataset.routing.coast import at, route_between, way, write_ways
from tests.dataset.routing.town import square

pytestmark = pytest.mark.slow

STREET = way((-200, 0), (0, 0))
OUTLINE = (0, 0), (1200, 0), (1200, 60), (0, 60), (0, 0)


def local(roads, *positions, **options):
    return route_between(*positions, provider="osrm-local", osm=roads, **options)


@pytest.mark.parametrize("profile", ["foot", "bicycle"])
def test_a_promenade_is_crossed_and_not_walked_around(tmp_path, profile):
    promenade = way(*OUTLINE, highway="pedestrian", area="yes")
    roads = write_ways(tmp_path / "roads.osm", [STREET, promenade])
    routes = local(roads, at(600, 0), at(600, 60), at(300, 30), profile=profile)
    assert 60 <= square(routes, "distance_m")[0, 1] < 85 and routes.spots["snap_m"].max() < 8
    assert not routes.notes.warnings


def test_a_ring_of_paths_is_no_square_and_its_detour_is_named(tmp_path):
    roads = write_ways(tmp_path / "roads.osm", [STREET, way(*OUTLINE, highway="pedestrian")])
    routes = local(roads, at(600, 0), at(610, 0), at(600, 60), profile="foot")
    (warning,) = routes.notes.warnings
    assert "on 4 legs, at x2 (1.3 km for the 60 m to x0)." in warning


def test_a_square_with_a_hole_is_crossed_around_the_hole(tmp_path):
    outer = way((0, 0), (300, 0), (300, 300), (0, 300), (0, 0), note="outer")
    pond = way((50, 100), (250, 100), (250, 200), (50, 200), (50, 100), note="inner")
    ways = write_ways(tmp_path / "ways.osm", [STREET, outer, pond])
    with osmium.SimpleWriter(roads := tmp_path / "roads.osm") as writer:
        osmium.apply(ways, writer)
        tags = {"type": "multipolygon", "highway": "pedestrian"}
        members = [("w", 2, "outer"), ("w", 3, "inner")]
        writer.add(osmium.osm.mutable.Relation(id=1, members=members, tags=tags))
    routes = local(roads, at(150, 100), at(150, 200), at(150, 0), profile="foot")
    assert square(routes, "distance_m")[0, 1:] == pytest.approx([300, 100], rel=0.25)


def test_a_spot_meets_the_street_under_a_flyover_but_stays_on_a_bridge(tmp_path):
    raised = [
        {"highway": "primary", "bridge": "viaduct"},
        {"highway": "primary", "bridge": "yes", "foot": "no"},
        {"highway": "trunk", "bridge": "yes"},
        {"highway": "trunk", "bridge": "viaduct", "sidewalk": "both"},
        {"highway": "primary", "bridge": "yes", "layer": "1"},
    ]
    starts = range(0, 300 * len(raised), 300)
    ways = [way(*((x, 0) for x in starts), (2000, 0))]
    ways += [
        way((x, 0), (x, 30), (x + 200, 30), **tags) for x, tags in zip(starts, raised, strict=True)
    ]
    routes = local(write_ways(tmp_path / "roads.osm", ways), *(at(x + 100, 30) for x in starts))
    assert routes.spots["snap_m"].round().tolist() == [30] * 3 + [0] * 2


@pytest.mark.parametrize("profile", ["car", "foot"])
def test_a_spot_at_a_plain_bridge_meets_a_near_street_that_is_far_from_it_by_road(
    tmp_path, profile
):
    bridge = way((0, 0), (0, 30), (2000, 30), (2000, 500), highway="primary", bridge="yes")
    roads = write_ways(tmp_path / "roads.osm", [way((0, 0), (2000, 0)), bridge])
    routes = local(roads, at(1000, 30), at(1100, 0), at(2000, 300), profile=profile)
    assert routes.spots["snap_m"].round().tolist() == [30, 0, 0]
    assert square(routes, "distance_m")[0, 1] == pytest.approx(100, abs=2)


@pytest.mark.parametrize("profile", ["car", "foot"])
def test_a_road_goes_on_across_the_180th_meridian(tmp_path, profile):
    lons = (179.98, 180, -180, -179.98)
    nodes = "".join(f'<node id="{n}" lat="65" lon="{lon}"/>' for n, lon in enumerate(lons, 1))
    ways = "".join(
        f'<way id="{n}"><nd ref="{n}"/><nd ref="{n + 1}"/><tag k="highway" v="primary"/></way>'
        for n in (1, 3)
    )
    (roads := tmp_path / "roads.osm").write_text(f'<osm version="0.6">{nodes}{ways}</osm>')
    routes = local(roads, (65, 179.985), (65, 179.995), (65, -179.995), profile=profile)
    assert square(routes, "distance_m")[1] == pytest.approx([471, 0, 471], abs=3)
    assert square(routes)[1, 2] == pytest.approx(square(routes)[0, 1], abs=15)
