"""Cities cut out of a larger extract, with the real OSRM."""

import shutil

import numpy as np
import osmium
import pytest

from detour.core.provenance import road_map_of
from detour.dataset.routing.maps.clipping import clip
from detour.dataset.routing.maps.sorting import sort_roads
from detour.io.extracts import open_extract
from detour.io.storage.road_maps import find_road_map
from tests.dataset.routing.coast import at, region, route_between, way, write_ways
from tests.dataset.routing.town import assert_same, osrm_server, square
from tests.io.http.clients import quick_client

CITY = at(500, 0), at(2000, 1500), at(3000, 4000)
FAR_HOME = at(51_000, 50_000)
FIRST, SECOND = way((0, 0), (2000, 0)), way((2000, 0), (2000, 2000))


@pytest.fixture(scope="module")
def extract(tmp_path_factory):
    no_turn = [(FIRST, (2000, 0), SECOND, "no_left_turn")]
    return write_ways(tmp_path_factory.mktemp("land") / "land.osm.pbf", region(), no_turn)


def local(extract, *positions, **options):
    return route_between(*positions, provider="osrm-local", osm=extract, **options)


def ways_of(routes):
    file = find_road_map(road_map_of(routes.notes.facts)["sha256"])
    return sum(1 for _ in osmium.FileProcessor(file, osmium.osm.WAY))


def cut(tmp_path, xml, squares):
    (path := tmp_path / "land.osm").write_text(f'<osm version="0.6">{xml}</osm>')
    clip(sort_roads(open_extract(path, quick_client())), squares, tmp_path / "city.osm.pbf")
    found = osmium.FileProcessor(tmp_path / "city.osm.pbf")
    return {f"{one.type_str()}{one.id}": dict(one.tags) for one in found}


def street(number, lat, lon, length=0.01, kind="residential", tags=""):
    """Return a way that runs east, and after it its nodes, as Overpass lists them."""
    return (
        f'<way id="{number}"><nd ref="{number}1"/><nd ref="{number}2"/><nd ref="999"/>'
        f'<tag k="highway" v="{kind}"/>{tags}</way>'
        f'<node id="{number}1" lat="{lat}" lon="{lon}"/>'
        f'<node id="{number}2" lat="{lat}" lon="{lon + length}"><tag k="barrier" v="gate"/></node>'
    )


def test_a_cut_has_whole_ways_with_their_tags_and_the_main_roads_around(tmp_path):
    name = 'A N1x2, "b"=c\té'
    ways = [
        street(1, 50.01, 8.01, tags=f"<tag k='name' v='{name.replace(chr(9), '&#9;')}'/>"),
        street(2, 50.01, 7, length=2),  # crosses the square, with no node in it
        street(3, 50.07, 8.01, kind="primary"),
        *(street(number, 50.07, 8.01) for number in range(4, 8)),
        street(8, 51, 8.01, kind="primary"),
    ]
    found = cut(tmp_path, "".join(ways), {(1000, 160)})
    assert list(found) == ["n11", "n12", "n21", "n22", "n31", "n32", "w1", "w2", "w3"]
    assert (found["w1"]["name"], found["n22"]) == (name, {"barrier": "gate"})


def test_a_cut_spans_the_180th_meridian(tmp_path):
    lons = (179.98, -179.99, 0, 179.5, -179.5)
    ways = "".join(street(number, -16.81, lon) for number, lon in enumerate(lons, 1))
    found = cut(tmp_path, ways, {(-337, 3599), (-337, -3600)})
    assert [key for key in found if key[0] == "w"] == ["w1", "w2"]


@pytest.mark.slow
def test_cities_share_one_pass_and_have_the_legs_of_the_whole_extract(extract, graphs, caplog):
    caplog.set_level("INFO")
    routes = local(extract, *CITY)
    with osrm_server(extract) as url:
        whole = route_between(*CITY, provider="osrm", base_url=url)
    assert_same(whole, routes, but_caveat=True)
    assert square(routes, "distance_m")[0, 1] > 3000 and ways_of(routes) < len(region()) / 10
    local(extract, FAR_HOME)
    assert caplog.text.count("Sorting the roads") == 1


@pytest.mark.slow
def test_the_map_grows_for_a_far_home_but_not_for_a_mistyped_one(extract):
    known = local(extract, *CITY)
    mistyped = local(extract, *CITY, CITY[0][::-1], known=known)
    assert ways_of(mistyped) == ways_of(known) and not mistyped.spots["routable"].iloc[-1]
    routes = local(extract, *CITY, FAR_HOME, known=known)
    assert square(routes, "distance_m")[0, 3] == pytest.approx(100_500, rel=0.01)


@pytest.mark.slow
def test_a_far_home_is_on_the_same_map_or_else_on_a_new_one_or_is_named(extract, graphs, tmp_path):
    known, home = local(extract, *CITY), at(21_000, 20_000)
    faster = write_ways(tmp_path / "new.osm.pbf", region(highway="tertiary"))
    same = local(faster, *CITY, home, known=known)
    np.testing.assert_array_equal(square(same)[:3, :3], square(known))
    assert square(same, "distance_m")[0, 3] == pytest.approx(40_500, rel=0.01)
    assert not same.map_warnings

    shutil.rmtree(graphs.with_name("extracts"))
    new = local(faster, *CITY, home, known=known)
    assert square(new)[0, 1] < square(known)[0, 1] and "have changed" in new.map_warnings[0]

    routes = local(extract.with_name("gone.pbf"), *CITY, at(4000, 500), FAR_HOME, known=known)
    assert routes.spots["routable"].tolist() == [True] * 4 + [False]
    np.testing.assert_array_equal(square(routes)[:3, :3], square(known))
    (warning,) = routes.map_warnings
    assert "Beyond the map" in warning and "x4" in warning and "--osm" in warning


@pytest.mark.slow
def test_the_map_of_a_dataset_for_cars_serves_walkers(tmp_path):
    path = write_ways(
        tmp_path / "land.osm", [FIRST, SECOND, way((0, 0), (2000, 2000), highway="path")]
    )
    by_car = local(path, at(0, 0), at(2000, 2000))
    path.unlink()
    on_foot = local(path, at(0, 0), at(2000, 2000), known=by_car, profile="foot")
    lengths_m = [square(routes, "distance_m")[0, 1] for routes in (by_car, on_foot)]
    assert lengths_m == pytest.approx([4000, 2828], rel=0.01)
