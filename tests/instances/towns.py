"""A synthetic dataset that is small enough to reason about, and users' files for it.

The sights lie on one meridian, 0.01° apart. At 60 km/h with no detour, each step takes 67 s.
"""

import pandas as pd

from detour.api.folders import Dataset
from detour.api.from_files import instances_from_files
from detour.core.provenance import Notes, Source
from detour.dataset.routing.matrix import route_spots
from detour.dataset.routing.settings import RoutingSettings
from detour.io.http.client import Client
from detour.io.http.settings import HttpSettings
from detour.io.storage.tables import write_folder

NAMES = ["Amber Tower", "Café Größe", "台北101", "[bold]Gate", "Mill", "Mill", "Island"]
WORKERS = """worker_id,source_lat,source_lon,destination_lat,destination_lon,departs,deadline
ann,48.09,11.5,48.17,11.5,09:00,12:00
"""


def write_town(folder, names=NAMES, **configuration):
    """Two spots to a sight. The last sight is unroutable."""
    attractions = pd.DataFrame(
        {
            "attraction_id": [f"a{number}" for number in range(len(names))],
            "name": names,
            "lat": [48.1 + number / 100 for number in range(len(names))],
            "lon": 11.5,
            "aliases": [["Bernsteinturm"]] + [[]] * (len(names) - 1),
        }
    )
    spots = pd.concat(
        attractions.assign(spot_id=attractions.attraction_id + side, lon=11.5 + shift)
        for side, shift in (("-1", 0), ("-2", 0.005))
    )[["spot_id", "attraction_id", "lat", "lon"]].reset_index(drop=True)
    routing = RoutingSettings(provider="estimate", speed_kmh=60, detour_factor=1, cost_per_km=0.2)
    routes = route_spots(spots, routing, Client(HttpSettings(), contact=None))
    spots, matrix = routes.spots, routes.matrix
    spots["routable"] = spots.attraction_id != attractions.attraction_id.iloc[-1]
    lost = spots.spot_id[~spots.routable]
    is_hole = matrix.origin.isin(lost) | matrix.destination.isin(lost)
    matrix.loc[is_hole, ["duration_s", "distance_m", "cost"]] = None
    photos = spots.assign(photo_id=spots.spot_id)
    return write_folder(
        Dataset,
        folder,
        {"attractions": attractions, "photos": photos, "spots": spots, "matrix": matrix},
        configuration={"city": "Town", "routing": routing.model_dump(mode="json"), **configuration},
        notes=routes.notes + Notes([Source(name="Synthetic sights", licence="CC0")]),
    )


def read_files(town, folder, requests, workers=WORKERS, **options):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (("requests", requests), ("workers", workers)):
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    files = (folder / "requests.csv", folder / "workers.csv")
    return instances_from_files(town, *files, folder / "instances", **options)
