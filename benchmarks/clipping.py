"""Route a city from a large synthetic extract, beside OSRM built on all of that extract.

python -m benchmarks.clipping [--side-km 50]
"""

import argparse
import os
import resource
import tempfile
from pathlib import Path

import numpy as np
import osmium
import pandas as pd

from detour.core.geo import DEGREE_M
from detour.dataset.routing.executables.osrm_tools import build_graph, osrm_home
from detour.dataset.routing.maps.sorting import sort_roads
from detour.dataset.routing.matrix import route_spots
from detour.dataset.routing.providers.osrm_local import serve
from detour.dataset.routing.settings import RoutingSettings
from detour.io.extracts import open_extract
from detour.io.http.client import Client
from detour.io.http.settings import HttpSettings
from detour.io.storage.road_maps import find_road_map, map_checksum

BLOCK_M, BLOCKS_PER_WAY, CITY_KM, SPOTS = 250, 4, 10, 40


def position(north_m, east_m):
    return 48 + north_m / DEGREE_M, 11 + east_m / DEGREE_M / np.cos(np.radians(48))


def write_extract(path, side_km):
    """Write a seeded grid of streets, with a main road every 3 km and a motorway every 18."""
    random, side = np.random.default_rng(0), side_km * 1000 // BLOCK_M + 1
    ids = 1 + np.arange(side**2).reshape(side, side)
    lat, lon = position(*(np.indices(ids.shape) * BLOCK_M + random.normal(0, 30, (2, *ids.shape))))
    with path.with_suffix(".opl").open("w") as text:
        for node, y, x in zip(ids.flat, lat.flat, lon.flat, strict=True):
            text.write(f"n{node} x{x:.7f} y{y:.7f}\n")
        number = 0
        for index, line in [*enumerate(ids), *enumerate(ids.T)]:
            kind = "residential" if index % 12 else "primary" if index % 72 else "motorway"
            for start in range(0, side - 1, BLOCKS_PER_WAY):
                number += 1
                oneway = "yes" if kind == "residential" and random.random() < 0.2 else "no"
                nodes = ",".join(f"n{node}" for node in line[start : start + BLOCKS_PER_WAY + 1])
                text.write(f"w{number} Thighway={kind},oneway={oneway} N{nodes}\n")
    with osmium.SimpleWriter(path) as writer:
        osmium.apply(path.with_suffix(".opl"), writer)
    return path


def city_at(centre_km):
    metres = 1000 * (centre_km + CITY_KM * (np.random.default_rng(1).random((2, SPOTS)) - 0.5))
    lat, lon = position(*metres)
    return pd.DataFrame({"spot_id": np.arange(SPOTS).astype(str), "lat": lat, "lon": lon})


def cpu_s():
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def show(work, started_s, roads, graph=None, same=""):
    spent_s = cpu_s() - started_s
    ways = sum(1 for _ in osmium.FileProcessor(roads, osmium.osm.WAY))
    size = (
        f"{sum(file.stat().st_size for file in graph.parent.iterdir()) / 1e6:.0f} MB"
        if graph
        else ""
    )
    print(f"| {work} | {ways:,} | {size} | {spent_s:.1f} | {same} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side-km", type=int, default=50)
    side_km = parser.parse_args().side_km
    home, client = osrm_home(), Client(HttpSettings(timeout_s=900), contact=None)
    cities = city_at(side_km / 2), city_at(side_km / 4)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "tools").symlink_to(home.parent.parent)
        os.environ["DETOUR_CACHE_DIR"] = scratch
        extract = write_extract(Path(scratch, "land.pbf"), side_km)
        print("| Work | Ways | Graph | CPU s | Legs as on the whole |\n|---|--:|--:|--:|--:|")
        started_s = cpu_s()
        graph = build_graph(home, extract, "car")
        with serve(home, graph, SPOTS) as url:
            remote = RoutingSettings(provider="osrm", base_url=url, max_cells=SPOTS**2)
            expected = [route_spots(spots, remote, client).matrix for spots in cities]
        show("Two cities, on the whole extract", started_s, extract, graph)
        started_s = cpu_s()
        sort_roads(open_extract(extract, client))
        show("Sorting it, once", started_s, extract)
        for name, spots, whole in zip(("A city", "Another"), cities, expected, strict=True):
            started_s = cpu_s()
            routes = route_spots(spots, RoutingSettings(provider="osrm-local", osm=extract), client)
            roads = find_road_map(map_checksum(routes.notes.facts))
            legs = ["duration_s", "distance_m"]
            # OSRM's sums of metres round either way.
            is_same = ((routes.matrix[legs] - whole[legs]).abs() < 0.15).all(axis=1)
            same = f"{is_same.sum():,} of {len(whole):,}"
            show(f"{name}, cut out", started_s, roads, build_graph(home, roads, "car"), same)


if __name__ == "__main__":
    main()
