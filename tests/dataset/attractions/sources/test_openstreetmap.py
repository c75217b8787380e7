import json
from xml.sax.saxutils import quoteattr

import osmium
import pytest

from detour.core.errors import InputError, ServiceError
from tests.dataset.attractions.listing import at, listed, places
from tests.io.http.clients import cached_bytes, quick_client
from tests.standins.openstreetmap import TIMED_OUT, Overpass, element
from tests.standins.server import Answer, StandIn

ELEMENTS = [
    element("node", 1, 38.71, -9.14, place="city", name="Lisboa", **{"name:en": "Lisbon"}),
    element("node", 2, 44.03, -70.1, place="town", name="Lisbon", population="9,700"),
    element("node", 3, 44.03, -70.11, tourism="museum", name="Museum in Maine"),
    element("node", 4, 38.71, -9.13, tourism="viewpoint", name="Miradouro"),
    element("node", 5, 38.71, -9.13, tourism="viewpoint"),
    element("node", 6, 38.71, -9.13, tourism="hotel", historic="palace", name="Hotel"),
    element("node", 7, 38.74, -9.17, tourism="attraction", attraction="animal", name="Lions"),
    element("node", 8, 38.71, -9.13, amenity="place_of_worship", name="Chapel"),
    element("node", 9, 38.6917, -9.216, tourism="attraction", name="Torre", alt_name="Forte"),
    element(
        "way",
        4,
        38.6916,
        -9.216,
        historic="castle",
        name="Torre",
        wikidata="Q1",
        **{"name:en": "Tower"},
    ),
    element("relation", 4, 38.7099, -9.1326, building="cathedral", name="Sé", wikipedia="pt:Sé"),
]
SIGHTS = {"Torre": (38.6916, -9.216), "Sé": (38.7099, -9.1326), "Miradouro": (38.71, -9.13)}


def as_extract(elements):
    """Return OSM XML. A shape runs between two nodes around its position and one clipped off."""
    nodes, ways, relations = [], [], []
    for number, one in enumerate(elements):
        tags = "".join(f'<tag k="{k}" v={quoteattr(v)}/>' for k, v in one["tags"].items())
        lat, lon, corner = one["lat"], one["lon"], 100 + 2 * number
        if one["type"] == "node":
            nodes.append(f'<node id="{one["id"]}" lat="{lat}" lon="{lon}">{tags}</node>')
            continue
        nodes += [
            f'<node id="{corner + n}" lat="{lat + n * 0.002 - 0.001}" lon="{lon}"/>' for n in (0, 1)
        ]
        outline = "".join(f'<nd ref="{node}"/>' for node in (corner, corner + 1, 999))
        if one["type"] == "way":
            ways.append(f'<way id="{one["id"]}">{outline}{tags}</way>')
        else:
            ways.append(f'<way id="{corner}">{outline}</way>')
            member = f'<member type="way" ref="{corner}" role="outer"/>'
            relations.append(f'<relation id="{one["id"]}">{member}{tags}</relation>')
    return f'<osm version="0.6">{"".join(nodes + ways + relations)}</osm>'


@pytest.fixture(params=["osm", pytest.param("overpass", marks=pytest.mark.slow)])
def source(request, save):
    if request.param == "osm":
        yield {"source": "osm", "path": save(as_extract(ELEMENTS), "map.osm")}
        return
    with Overpass(ELEMENTS) as server:
        yield {"source": "overpass", **at(server)}


def test_the_sights_of_the_largest_city_of_that_name_are_ranked_and_merged(source):
    table, notes = listed(**source)
    assert list(places(table).items()) == list(SIGHTS.items())
    assert table["aliases"][0] == ["Tower", "Forte"]
    assert table["reference"][0] == "https://www.openstreetmap.org/way/4"
    assert "2 places called Lisbon" in notes.warnings[0]
    assert notes.sources[0].licence == "ODbL 1.0"


def test_an_extract_may_be_in_the_binary_format(save, tmp_path):
    with osmium.SimpleWriter(tmp_path / "map.osm.pbf") as writer:
        for one in osmium.FileProcessor(save(as_extract(ELEMENTS), "map.osm")):
            writer.add(one)
    assert places(listed(source="osm", path=tmp_path / "map.osm.pbf")[0]) == SIGHTS


def test_a_box_chooses_another_city(source):
    table, notes = listed(**source, bbox=[44, -70.2, 44.1, -70])
    assert (table["name"].tolist(), notes.warnings) == (["Museum in Maine"], [])


@pytest.mark.parametrize(
    ("text", "message"),
    [("name,lat,lon", "not an OpenStreetMap extract"), (as_extract([]), "holds no named sights")],
)
def test_an_unusable_extract_is_named(save, text, message):
    with pytest.raises(InputError, match=message):
        listed(source="osm", path=save(text, "map.osm"))


@pytest.mark.slow
def test_a_city_without_a_town_of_its_name_is_found_by_its_boundary_whatever_its_name():
    name = 'Costa "do" Sol\\"];out;'
    with Overpass(ELEMENTS, areas={name: (38.6, -9.3, 38.8, -9)}) as server:
        assert places(listed(name, source="overpass", **at(server))[0]) == SIGHTS
        with pytest.raises(InputError, match="finds no sights in 'Atlantis'"):
            listed("Atlantis", source="overpass", **at(server))


@pytest.mark.slow
def test_overpass_is_asked_again_after_a_remark_or_when_busy():
    with Overpass(ELEMENTS) as server:
        server.faults.extend([TIMED_OUT, Answer(status=429), Answer(status=504)])
        assert places(listed(source="overpass", **at(server))[0]) == SIGHTS
    assert b"runtime error" not in cached_bytes()


@pytest.mark.slow
def test_a_query_that_times_out_is_split_and_its_parts_serve_offline():
    with Overpass(ELEMENTS, areas={"Costa": (38.6, -9.3, 38.8, -9)}) as server:
        server.max_degrees = 0.1
        assert places(listed(source="overpass", **at(server))[0]) == SIGHTS
        offline = listed(source="overpass", client=quick_client(offline=True), **at(server))
        assert places(offline[0]) == SIGHTS
        server.faults.extend([Answer({"elements": []}), TIMED_OUT])
        assert places(listed("Costa", source="overpass", **at(server))[0]) == SIGHTS
    assert len({call.params["data"] for call in server.calls}) == len(server.calls)


@pytest.mark.slow
def test_a_query_that_always_times_out_is_a_failure_and_not_an_empty_city():
    with StandIn(lambda call: TIMED_OUT) as server, pytest.raises(ServiceError, match="timed out"):
        listed(source="overpass", **at(server))


@pytest.mark.slow
def test_a_recorded_timeout_is_a_failure_and_not_an_empty_city(shared):
    reply = json.loads((shared / "data/responses/overpass_runtime_error.json").read_text())
    with StandIn(lambda call: reply) as server, pytest.raises(ServiceError, match="timed out"):
        listed(source="overpass", **at(server))


@pytest.mark.slow
def test_a_recorded_way_lies_at_its_centre(shared):
    reply = json.loads((shared / "data/responses/overpass_way_center.json").read_text())
    reply["elements"][-1]["tags"] |= {"tourism": "attraction", "name": "Kiosk"}
    with StandIn(lambda call: reply) as server:
        table, _ = listed("Rome", source="overpass", **at(server))
    assert places(table) == {"Kiosk": (41.8954998, 12.5032265)}
