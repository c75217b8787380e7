"""Where OpenStreetMap's attractions lie, from an extract and from Overpass alike."""

import json
from itertools import count
from xml.sax.saxutils import quoteattr

import pandas as pd
import pytest
import shapely
from pydantic import ValidationError

from detour.core.shapes import shapes_of
from detour.dataset.attractions.sources.osm_tags import is_gone
from detour.io.reader.values.geometry import middle
from tests.dataset.attractions.listing import at, listed, places
from tests.standins.openstreetmap import Overpass, element

WALL = [(50, 10), (50, 10.025), (50, 10.05), (50.016, 10.05), (50.032, 10.05)]
RING = [(50, 10), (50, 10.03), (50.02, 10.03), (50.02, 10), (50, 10)]
LAKE = [(50.005, 10.01), (50.005, 10.02), (50.015, 10.02), (50.015, 10.01), (50.005, 10.01)]
BOX = [49, 9, 51, 11]


def sight(number, *lines, **tags):
    centre = middle([vertex for line in lines for vertex in line])
    kind = "relation" if len(lines) > 1 else "way" if len(lines[0]) > 1 else "node"
    tags = {"name": "Sight", "tourism": "attraction"} | tags
    return element(kind, number, *centre, **tags) | ({} if kind == "node" else {"lines": lines})


def as_extract(elements):
    nodes, ways, relations, ids = [], [], [], count(1000)

    def way(number, line, tags=""):
        refs = {next(ids): vertex for vertex in line}
        nodes.extend(f'<node id="{n}" lat="{lat}" lon="{lon}"/>' for n, (lat, lon) in refs.items())
        path = "".join(f'<nd ref="{n}"/>' for n in refs)
        ways.append(f'<way id="{number}">{path}{tags}</way>')
        return f'<member type="way" ref="{number}" role=""/>'

    for one in elements:
        tags = "".join(f'<tag k="{k}" v={quoteattr(v)}/>' for k, v in one["tags"].items())
        if one["type"] == "node":
            nodes.append(
                '<node id="{id}" lat="{lat}" lon="{lon}">'.format(**one) + f"{tags}</node>"
            )
        elif one["type"] == "way":
            way(one["id"], one["lines"][0], tags)
        else:
            members = "".join(way(next(ids), line) for line in one["lines"])
            relations.append(f'<relation id="{one["id"]}">{members}{tags}</relation>')
    return f'<osm version="0.6">{"".join(nodes + ways + relations)}</osm>'


@pytest.fixture(params=["osm", pytest.param("overpass", marks=pytest.mark.slow)])
def read(request, save):
    def run(*elements, **settings):
        if request.param == "osm":
            return listed(
                "Town", source="osm", path=save(as_extract(elements), "a.osm"), **settings
            )
        with Overpass(elements) as server:
            return listed("Town", source="overpass", **at(server), **settings)

    return run


@pytest.mark.parametrize(
    ("elements", "on", "off"),
    [
        ([sight(1, WALL)], WALL, (50.016, 10.025)),
        ([sight(n + 1, WALL[n : n + 2]) for n in (0, 2, 3, 1)], WALL, (50.016, 10.025)),
        ([sight(1, RING)], [(50.01, 10.015)], (50.03, 10)),
        ([sight(1, RING, barrier="city_wall")], RING, (50.01, 10.015)),
        ([sight(1, RING, area="no")], RING, (50.01, 10.015)),
        ([sight(1, RING[:3], RING[2:], LAKE)], [(50.002, 10.015)], (50.01, 10.015)),
    ],
    ids=[
        "wall",
        "wall in pieces",
        "park",
        "ring wall",
        "ring that is no area",
        "park around a lake",
    ],
)
def test_a_long_or_large_sight_lies_on_its_shape(read, elements, on, off):
    (shape,) = shapes_of(read(*elements, bbox=BOX)[0])
    assert shape.distance_m(*zip((shape.lat, shape.lon), *on, strict=True)).max() < 4
    assert shape.distance_m(*off) > 300


@pytest.mark.parametrize("ending", ["csv", "geojson", "parquet"])
def test_a_users_lines_and_areas_keep_their_shapes(tmp_path, ending):
    wall, ring, lake = ([vertex[::-1] for vertex in line] for line in (WALL, RING, LAKE))
    drawn = {
        "Wall": shapely.LineString(wall),
        "Park": shapely.Polygon(ring, [lake]),
        "Well": shapely.Point(10, 50.01),
    }
    path, table = tmp_path / f"sights.{ending}", pd.DataFrame({"name": list(drawn)})
    if ending == "csv":
        table.assign(WKT=shapely.to_wkt([*drawn.values()])).to_csv(path, index=False)
    elif ending == "parquet":
        table.assign(geometry=shapely.to_wkb([*drawn.values()])).to_parquet(path)
    else:
        features = [
            {"type": "Feature", "properties": {"name": name}, "geometry": one.__geo_interface__}
            for name, one in drawn.items()
        ]
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    wall, park, well = shapes_of(listed(source="file", path=path)[0])
    assert wall.distance_m(*zip((wall.lat, wall.lon), *WALL, strict=True)).max() < 4
    assert park.distance_m([park.lat, 50.002], [park.lon, 10.015]).max() < 1
    assert park.distance_m(50.01, 10.015) > 300
    assert (well.lat, well.lon, well.wkt) == (50.01, 10, None)


def test_a_far_row_is_noticed_among_sights_on_both_sides_of_the_180th_meridian(save):
    rows = "".join(f"At {lon},-16.8,{lon}\n" for lon in (179.9, 179.95, -179.9, -179.95, 20))
    _, notes = listed(source="file", path=save(f"name,lat,lon\n{rows}"))
    assert "from the other attractions: At 20;" in notes.warnings[0]


def test_a_small_sight_is_a_point(read):
    table, _ = read(sight(1, [(50, 10), (50, 10.001), (50.001, 10.001)]), bbox=BOX)
    assert places(table) == {"Sight": (50.0005, 10.0005)} and table["shape"].isna().all()


def test_a_shape_is_cut_to_the_box(read):
    (shape,) = shapes_of(read(sight(1, WALL), bbox=[49, 9, 51, 10.03])[0])
    assert shape.distance_m(50, [10, 10.03, 10.04]) == pytest.approx([0, 0, 715], abs=2)


@pytest.mark.parametrize(("pin", "moves"), [((50.032, 10.05), False), ((50.003, 10), True)])
def test_a_pin_from_another_source_joins_the_shape_at_either_end(save, pin, moves):
    path = save("name,lat,lon\nSight,{},{}\n".format(*pin))
    wall = {"source": "osm", "path": save(as_extract([sight(1, WALL)]), "a.osm")}
    (shape,) = shapes_of(listed(source="file", path=path, also=[wall])[0])
    assert shape.reach_m > 3000 and shape.distance_m(shape.lat, shape.lon) < 4
    assert ((shape.lat, shape.lon) != pin) == moves


@pytest.mark.parametrize("bbox", [None, [-16.9, 179.9, -16.7, -179.9]])
def test_a_town_on_the_180th_meridian_has_sights_on_both_sides(read, bbox):
    table, notes = read(
        element("node", 1, -16.79, 179.99, name="Town", place="town"),
        sight(2, [(-16.8, 179.98)], name="West"),
        sight(3, [(-16.8, -179.99)], name="East"),
        sight(4, [(-16.8, -170)], name="Far"),
        sight(5, [(-16.81, 179.99), (-16.81, -179.97)], name="Reef"),
        bbox=bbox,
    )
    shapes = dict(zip(table["name"], shapes_of(table), strict=True))
    assert (shapes.keys(), notes.warnings) == ({"West", "East", "Reef"}, [])
    assert shapes["Reef"].distance_m(-16.81, [179.99, -179.97]).max() < 4


def test_west_and_east_swapped_by_mistake_are_still_refused():
    with pytest.raises(ValidationError, match="swap west and east"):
        listed(source="overpass", bbox=[49, 11, 51, 9])


def test_what_no_longer_stands_is_left_out_and_named(read):
    gone = sight(2, [(50, 10)], name="Old Gate", **{"demolished:building": "yes"})
    table, notes = read(sight(1, WALL), gone, bbox=BOX)
    assert table["name"].tolist() == ["Sight"]
    assert "no longer standing: Old Gate" in notes.warnings[0]


@pytest.mark.parametrize(
    ("tags", "gone"),
    [
        ("historic=castle razed=yes", True),
        ("historic=memorial removed=2020", True),
        ("historic=church building=destroyed", True),
        ("tourism=attraction destroyed:amenity=theatre", True),
        ("historic=castle demolished=no", False),
        ("historic=castle destroyed=1689 ruins=yes", False),
        ("historic=memorial destroyed:building=synagogue", False),
        ("tourism=museum demolished:building=yes building=yes", False),
        ("tourism=museum was:amenity=theatre disused=yes", False),
    ],
)
def test_which_tags_say_that_it_is_gone(tags, gone):
    assert is_gone(dict(tag.split("=") for tag in tags.split())) == gone
