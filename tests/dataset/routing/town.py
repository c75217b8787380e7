"""A synthetic town for real routers: a grid of streets, every other one of them one-way."""

from contextlib import contextmanager

import numpy as np
import pandas as pd

from detour.dataset.routing.executables.osrm_tools import build_graph, osrm_home
from detour.dataset.routing.matrix import route_spots
from detour.dataset.routing.providers.osrm_local import serve
from detour.dataset.routing.settings import RoutingSettings
from tests.io.http.clients import quick_client

SOUTH, WEST, STEP, SIDE = 48.1, 11.5, 0.002, 11
OFF_THE_MAP = (48.15, 11.51)  # 3.3 km north of the last street
ISLAND = (52.501, 13.4)  # a street of its own, 500 km away


def write_roads(path, island=False):
    def node(number, lat, lon):
        return f'<node id="{number}" version="1" lat="{lat:.6f}" lon="{lon:.6f}"/>'

    def way(number, members, oneway="no"):
        references = "".join(f'<nd ref="{member}"/>' for member in members)
        tags = f'<tag k="highway" v="residential"/><tag k="oneway" v="{oneway}"/>'
        return f'<way id="{number}" version="1">{references}{tags}</way>'

    ids = 1 + np.arange(SIDE**2).reshape(SIDE, SIDE)
    nodes = [node(n, SOUTH + y * STEP, WEST + x * STEP) for (y, x), n in np.ndenumerate(ids)]
    ways = [way(1 + y, ids[y], "yes" if y % 2 else "no") for y in range(SIDE)]
    ways += [way(101 + x, ids[:, x]) for x in range(SIDE)]
    if island:
        nodes += [node(1001 + n, 52.5 + n * STEP, 13.4) for n in range(3)]
        ways.append(way(201, [1001, 1002, 1003]))
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<osm version="0.6">',
        *nodes,
        *ways,
        "</osm>",
    ]
    path.write_text("\n".join(lines))
    return path


def town_spots(count, *others, seed=0):
    """Spots s0, s1... in the town, then x0, x1... at the other positions."""
    inside = [SOUTH, WEST] + np.random.default_rng(seed).random((count, 2)) * STEP * (SIDE - 1)
    spots = pd.DataFrame([*inside.round(6).tolist(), *others], columns=["lat", "lon"])
    names = [f"s{n}" for n in range(count)] + [f"x{n}" for n in range(len(others))]
    return spots.assign(spot_id=names)


def route(spots, client=None, known=None, **settings):
    return route_spots(spots, RoutingSettings(**settings), client or quick_client(), known)


def square(routes, column="duration_s"):
    size = len(routes.spots)
    return routes.matrix[column].to_numpy(float, na_value=np.nan).reshape(size, size)


def assert_same(routes, expected, *, but_caveat=False):
    pd.testing.assert_frame_equal(routes.spots, expected.spots, check_exact=True)
    pd.testing.assert_frame_equal(routes.matrix, expected.matrix, check_exact=True)
    assert routes.notes.warnings[: -1 if but_caveat else None] == expected.notes.warnings


@contextmanager
def osrm_server(roads, max_table_size=100):
    """Run the real OSRM for cars, as somebody else's server would be, and give its address."""
    graph = build_graph(osrm_home(), roads, "car", stop_anywhere=True)
    with serve(osrm_home(), graph, max_table_size) as url:
        yield url
