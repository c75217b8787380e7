"""The base map: tiles from a stand-in, and streets from the road file."""

import io
import json

import mapbox_vector_tile
import pytest
from PIL import Image

from detour.output.lineage import find_lineage
from detour.output.report.page import write_report
from detour.output.report.streets import read_streets
from tests.output.report import town
from tests.standins.server import Answer, StandIn

pytestmark = pytest.mark.slow

ANY_ORIGIN = {"Access-Control-Allow-Origin": "*"}
# A lake in the north-west quarter, a park in the south-east, and a road along the middle.
LAYERS = {
    "poi": [("POINT (10 10)", {"rank": 1.5, "name": "台北"})],
    "water": [("POLYGON ((0 0, 2048 0, 2048 1800, 0 1800, 0 0))", {"class": "lake"})],
    "landcover": [
        ("POLYGON ((2048 2300, 4096 2300, 4096 4096, 2048 4096, 2048 2300))", {"class": "grass"}),
        ("POLYGON ((0 2300, 2048 2300, 2048 4096, 0 4096, 0 2300))", {"class": "sand"}),
    ],
    "transportation": [("LINESTRING (4200 2048, -80 2048)", {"oneway": 1, "class": "motorway"})],
}
WATER, PARK, LAND, STREET = [205, 223, 234], [227, 236, 223], [242, 243, 240], [205, 210, 209]
COLOURS_AT = """points => [...document.querySelectorAll("canvas.leaflet-tile-loaded")].map(tile => {
    // Chromium warns of a canvas that is read twice, so a copy is read.
    const copy = new OffscreenCanvas(512, 512).getContext("2d");
    copy.drawImage(tile, 0, 0);
    const { data } = copy.getImageData(0, 0, 512, 512);
    return points.map(([x, y]) => [0, 1, 2].map(channel => data[4 * (512 * y + x) + channel]));
})"""


class VectorTiles(StandIn):
    """A TileJSON document and, up to zoom 14, the same tile everywhere."""

    def answer(self, call):
        if call.path == "/planet":
            described = {"tiles": [self.url + "/1/{z}/{x}/{y}.pbf"], "maxzoom": 14}
            return Answer(described, headers=ANY_ORIGIN)
        layers = [
            {
                "name": name,
                "features": [{"geometry": wkt, "properties": tags} for wkt, tags in rows],
            }
            for name, rows in LAYERS.items()
        ]
        tile = mapbox_vector_tile.encode(layers, default_options={"y_coord_down": True})
        return Answer(tile, headers=ANY_ORIGIN)


def wait_for_tiles(page):
    page.wait_for_selector(".leaflet-tile-loaded")
    page.wait_for_function(
        "() => !document.querySelector('.leaflet-tile:not(.leaflet-tile-loaded)')"
    )


def test_vector_tiles_of_the_town_are_painted_and_credited(run, show):
    with VectorTiles() as service:
        page = show(write_report(run, run, tiles=f"{service.url}/planet"), offline=False)
        wait_for_tiles(page)
        points = [[128, 128], [384, 384], [128, 384], [384, 256]]
        assert page.evaluate(COLOURS_AT, points)[0] == [WATER, PARK, LAND, STREET]
        assert "OpenMapTiles" in page.text_content(".leaflet-control-attribution")
        # This tile holds 25.03° N, 121.52° E.
        assert "/1/13/6861/3507.pbf" in {call.path for call in service.calls}


def test_past_the_last_zoom_each_tile_shows_its_own_part(run, show):
    with VectorTiles() as service:
        file = write_report(run / "town", run, tiles=f"{service.url}/planet")
        page = show(file, offline=False)
        page.click("#quality :text-is('Far Isle')")
        # A whole tile has a street at its centre, so only parts of one can have these there.
        page.wait_for_function(
            f"wanted => wanted.every(colour => ({COLOURS_AT})([[256, 256]])"
            ".some(([seen]) => String(seen) === String(colour)))",
            arg=[WATER, PARK],
        )
        assert max(int(call.path.split("/")[2]) for call in service.calls[1:]) == 14


@pytest.mark.parametrize("fault", [Answer(status=503), Answer("<p>Log in</p>", headers=ANY_ORIGIN)])
def test_a_failing_tile_service_leaves_the_page_whole(run, show, fault):
    with StandIn(lambda call: fault) as service:
        page = show(write_report(run, run, tiles=service.url), offline=False)
        page.wait_for_selector("#map[data-tiles=unavailable]")
        page.click("#algorithms button:text-is('hr')")
    assert page.locator("#map .pin.stop").count() == 3
    assert page.text_content(".leaflet-control-attribution").strip() == "Leaflet"


def test_picture_tiles_carry_their_credit_as_text(run, show):
    picture = io.BytesIO()
    Image.new("RGB", (256, 256), "white").save(picture, "PNG")
    with StandIn(lambda call: picture.getvalue()) as service:
        tiles = service.url + "/{z}/{x}/{y}.png"
        page = show(write_report(run, run, tiles=tiles, tiles_credit=town.SCRIPT), offline=False)
        wait_for_tiles(page)
    assert town.SCRIPT in page.text_content(".leaflet-control-attribution")


def test_without_tiles_an_online_page_asks_for_nothing(run, show):
    page = show(write_report(run, run, tiles=None), offline=False)
    assert page.workers == [] and page.locator(".leaflet-tile").count() == 0


ROADS = """<osm version="0.6">
<node id="1" lat="25.03" lon="121.52"/><node id="2" lat="25.04" lon="121.53"/>
<node id="3" lat="40" lon="10"/><node id="4" lat="40.1" lon="10"/>
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="99"/><tag k="highway" v="primary"/></way>
<way id="2"><nd ref="2"/><nd ref="1"/><tag k="waterway" v="river"/></way>
<way id="3"><nd ref="3"/><nd ref="4"/><tag k="highway" v="residential"/></way>
<way id="4"><nd ref="1"/><nd ref="2"/><tag k="highway" v="steps"/></way>
</osm>"""


def dataset_on(roads, folder):
    """Write a dataset as release 2 did, with the path of its road file and no map of its own."""
    (folder / "roads.osm").write_text(roads)
    town.write_dataset(folder, routing={"provider": "osrm-local"})
    file = folder / "town" / "v1" / "manifest.json"
    manifest = json.loads(file.read_text())
    manifest["configuration"]["routing"]["osm"] = str(folder / "roads.osm")
    file.write_text(json.dumps(manifest))
    return folder / "town"


def test_the_page_carries_the_streets_near_the_town(tmp_path, show):
    dataset = dataset_on(ROADS, tmp_path)
    assert {
        kind: [way.tolist() for way in ways]
        for kind, ways in read_streets(find_lineage(dataset)).items()
    } == {
        "major": [[[25.03, 121.52], [25.04, 121.53]]],
        "water": [[[25.04, 121.53], [25.03, 121.52]]],
        "minor": [],
    }
    page = show(write_report(dataset, tmp_path))
    assert "Streets © OpenStreetMap" in page.text_content(".leaflet-control-attribution")


def test_a_road_file_that_no_longer_reads_only_costs_the_streets(tmp_path):
    assert read_streets(find_lineage(dataset_on("<osm", tmp_path))) is None
