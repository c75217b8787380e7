"""Time a travel matrix with `osrm-local`, beside one bare request to a running OSRM.

python -m benchmarks.routing ROADS.osm.pbf [SPOTS...]

Any OpenStreetMap extract of a city will do.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import osmium
import pandas as pd
import requests

from detour.dataset.routing.executables.osrm_tools import build_graph, osrm_home
from detour.dataset.routing.matrix import route_spots
from detour.dataset.routing.providers.osrm_local import serve
from detour.dataset.routing.settings import RoutingSettings
from detour.io.http.client import Client
from detour.io.http.settings import HttpSettings


def timed(work, *arguments):
    started = time.perf_counter()
    return work(*arguments), time.perf_counter() - started


def random_spots(roads, count):
    """Put spots on seeded nodes of the map."""
    nodes = [(node.lat, node.lon) for node in osmium.FileProcessor(roads, osmium.osm.NODE)]
    chosen = np.random.default_rng(0).choice(nodes, count, replace=False)
    return pd.DataFrame(chosen, columns=["lat", "lon"]).assign(spot_id=np.arange(count).astype(str))


def bare_table(url, spots):
    path = ";".join(f"{spot.lon:.6f},{spot.lat:.6f}" for spot in spots.itertuples())
    table = f"{url}/table/v1/driving/{path}?annotations=duration,distance"
    return requests.get(table, timeout=600).json()["durations"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("roads", type=Path)
    parser.add_argument("spots", type=int, nargs="*", default=[162, 1000, 3000])
    options = parser.parse_args()
    roads = options.roads
    settings = RoutingSettings(provider="osrm-local", osm=roads)
    client = Client(HttpSettings(), contact=None)
    graph = build_graph(osrm_home(), roads, settings.profile)
    print("| Spots | Bare request | Detour, with server start | With 1% new spots | Matrix |")
    print("|--:|--:|--:|--:|--:|")
    for size in options.spots:
        spots = random_spots(roads, size)
        with serve(osrm_home(), graph, size) as url:
            _, bare_s = timed(bare_table, url, spots)
        routes, full_s = timed(route_spots, spots, settings, client)
        known = route_spots(spots[max(size // 100, 1) :], settings, client, routes)
        _, added_s = timed(route_spots, spots, settings, client, known)
        megabytes = routes.matrix.memory_usage(deep=True).sum() / 1e6
        print(
            f"| {size:,} | {bare_s:.2f} s | {full_s:.2f} s | {added_s:.2f} s | {megabytes:.1f} MB |"
        )


if __name__ == "__main__":
    main()
