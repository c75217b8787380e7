"""Against the real Valhalla, from its wheel."""

import json
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import osmium
import pytest
import requests

from detour.core.concurrency.processes import child_process, free_port
from detour.dataset.routing.executables.osrm_tools import fetch_wheel
from detour.dataset.routing.geometry import trace_legs
from detour.dataset.routing.providers.valhalla import Valhalla
from detour.dataset.routing.settings import RoutingSettings
from tests.dataset.routing import coast
from tests.dataset.routing.town import (
    ISLAND,
    OFF_THE_MAP,
    assert_same,
    route,
    square,
    town_spots,
    write_roads,
)
from tests.io.http.clients import quick_client
from tests.processes import wait_for

pytestmark = pytest.mark.slow

VALHALLA_WHEEL = "pyvalhalla==3.9.1"


@contextmanager
def valhalla_server(folder, roads):
    home, port = fetch_wheel(VALHALLA_WHEEL) / "valhalla", free_port()
    options = [
        *("--mjolnir-tile-dir", folder / "tiles", "--mjolnir-concurrency", "1"),
        *("--httpd-service-listen", f"tcp://127.0.0.1:{port}"),
        *("--service-limits-bicycle-max-matrix-location-pairs", "30"),
        *("--service-limits-pedestrian-max-matrix-distance", "1500"),
    ]
    text = subprocess.check_output([sys.executable, home / "valhalla_build_config.py", *options])
    config = folder / "valhalla.json"
    config.write_text(text.decode().replace("ipc:///tmp/", f"ipc://{folder}/"))
    build = [home / "bin/valhalla_build_tiles", "-c", config, roads]
    subprocess.run(build, check=True, capture_output=True)
    with child_process([home / "bin/valhalla_service", config, "1"], folder / "log"):
        wait_for(lambda: _is_listening(port))
        yield f"http://127.0.0.1:{port}"


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="module")
def url():
    # A short path, because the server's sockets lie in it.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with osmium.SimpleWriter(folder / "roads.osm.pbf") as writer:
            for item in osmium.FileProcessor(write_roads(folder / "roads.osm", island=True)):
                writer.add(item)
        with valhalla_server(folder, folder / "roads.osm.pbf") as address:
            yield address


def valhalla(spots, url, **options):
    return route(spots, provider="valhalla", base_url=url, **options)


def test_cells_are_in_seconds_and_metres_and_in_the_right_place(url):
    spots, client = town_spots(60), quick_client()
    routes = valhalla(spots, url, client=client, count_walk=False)
    places = spots[["lat", "lon"]].to_dict("records")
    question = {"sources": places[:30], "targets": places, "costing": "auto"}
    rows = requests.post(f"{url}/sources_to_targets", json.dumps(question)).json()
    seconds, kilometres = (
        np.array([[cell[name] for cell in row] for row in rows["sources_to_targets"]])
        for name in ("time", "distance")
    )
    # Valhalla's search is approximate, and a few cells vary with the other points of a request.
    assert np.mean(square(routes)[:30] == seconds) > 0.95
    assert np.mean(np.isclose(square(routes, "distance_m")[:30], 1000 * kilometres)) > 0.95
    assert np.mean(square(routes).T[:30] == seconds) < 0.5
    assert client.calls == 2 + 1  # the tiles, and one again to look for ferries
    assert routes.notes.warnings == [Valhalla.caveat] and "has_ferry" not in routes.matrix


def test_a_lower_limit_is_learnt(url):
    assert (square(valhalla(town_spots(12), url, profile="bicycle")) >= 0).all()


def test_bad_points_of_every_kind_blank_no_other_pair(url):
    at_sea, swapped, beside_island = (47.0, 11.5), (11.51, 48.11), (52.503, 13.4)
    spots = town_spots(20, OFF_THE_MAP, at_sea, swapped, ISLAND, beside_island)
    client = quick_client()
    routes = valhalla(spots, url, client=client)
    assert routes.spots["routable"].tolist() == [True] * 20 + [False] * 3 + [True] * 2
    has_route = np.zeros((25, 25), dtype=bool)
    has_route[:20, :20] = has_route[23:, 23:] = True
    np.testing.assert_array_equal(~np.isnan(square(routes)), has_route)
    assert "3 spots (x0, x1, x2)" in routes.notes.warnings[0]
    assert client.calls < 40
    assert_same(valhalla(spots, url, client=quick_client(offline=True)), routes)


def test_only_pairs_beyond_a_distance_limit_are_null(url):
    spots = town_spots(0, *((48.1 + 0.004 * step, 11.5) for step in range(6)))
    steps_apart = abs(np.subtract.outer(range(6), range(6)))
    is_null = np.isnan(square(valhalla(spots, url, profile="foot")))
    np.testing.assert_array_equal(is_null, steps_apart * 445 > 1500)


def test_stops_keep_out_of_tunnels_and_off_motorways_and_ferries_are_found():
    places = coast.IN_TOWN, coast.OVER_TUNNEL, coast.BY_MOTORWAY, coast.BEYOND_FERRY
    with tempfile.TemporaryDirectory() as name:
        roads = coast.write_coast(Path(name, "roads.osm.pbf"))
        with valhalla_server(Path(name), roads) as url:
            routes = valhalla(town_spots(0, *places), url)
            # As from a cache that release 1 filled.
            older = valhalla(town_spots(0, *places[:3]), url, stop_anywhere=True)
    assert routes.spots["snap_m"].round(-1).tolist() == [0, 50, 50, 0]
    assert square(routes, "has_ferry")[0].tolist() == [0, 0, 0, 1]
    replayed = valhalla(town_spots(0, *places[:3]), url, client=quick_client(offline=True))
    assert replayed.matrix.equals(older.matrix)


def test_legs_are_traced_along_streets(url):
    start, end = (48.1, 11.501), (48.103, 11.504)
    settings = RoutingSettings(provider="valhalla", base_url=url)
    line, nothing = trace_legs([(start, end), (start, ISLAND)], settings, quick_client())
    np.testing.assert_allclose([line[0], line[-1]], [start, end], atol=1e-5)
    assert (np.abs(np.diff(line, axis=0)).min(axis=1) < 1e-5).all()
    assert nothing is None
