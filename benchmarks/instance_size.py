"""The size of a folder of instances in a large city, and the memory that planning it takes.

python -m benchmarks.instance_size [--spots 3000]

The city is synthetic, with three spots to an attraction. The peer is the same instances with the
whole city's spots and matrix beside them.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.batch import run_command
from detour.api.folders import Dataset, Instances, load_plans
from detour.api.generate import generate_instances
from detour.core.provenance import Notes
from detour.dataset.routing.matrix import route_spots
from detour.dataset.routing.settings import RoutingSettings
from detour.instances.seeded.study_area import make_study_area
from detour.io.http.client import Client
from detour.io.http.settings import HttpSettings
from detour.io.storage.tables import write_folder
from detour.solver.solve import prepare


def write_city(folder: Path, num_spots: int) -> Dataset:
    random = np.random.default_rng(0)
    ids = [f"a{number}" for number in range(num_spots // 3)]
    lat, lon = random.uniform((48, 11.4), (48.15, 11.6), (len(ids), 2)).T
    attractions = pd.DataFrame({"attraction_id": ids, "name": ids, "lat": lat, "lon": lon})
    spots = attractions.loc[attractions.index.repeat(3)].reset_index(drop=True).drop(columns="name")
    spots[["lat", "lon"]] += random.normal(0, 0.003, (len(spots), 2))
    spots["spot_id"] = [f"s{number}" for number in spots.index]
    routing = RoutingSettings(provider="estimate")
    routes = route_spots(spots, routing, Client(HttpSettings(), contact=None))
    tables = {
        "attractions": attractions,
        "photos": spots.assign(photo_id=spots["spot_id"]),
        "spots": routes.spots,
        "matrix": routes.matrix,
    }
    settings = {"city": "Synthetic", "routing": routing.model_dump(mode="json")}
    return write_folder(Dataset, folder, tables, configuration=settings, notes=routes.notes)


def with_whole_city(dataset: Dataset, instances: Instances, out: Path) -> Instances:
    area = make_study_area(dataset, seed=0)
    rows = {"requests": instances.requests, "workers": instances.workers}
    city = {"spots": area.spots, "matrix": area.matrix()}
    return write_folder(Instances, out, city | rows, configuration={}, notes=Notes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spots", type=int, default=3000)
    arguments = parser.parse_args()
    prepare(["dp"])
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        dataset = write_city(root / "city", arguments.spots)
        one, many = (generate_instances(dataset, root / f"{n}", count=n) for n in (1, 24))
        folders = {
            "1 instance, beside the whole city": with_whole_city(dataset, one, root / "whole"),
            "1 instance": one,
            "24 instances": many,
        }
        print("| Folder | Spots | MB on disk | Peak MB of `detour plan` | First profit |")
        print("|---|--:|--:|--:|--:|")
        for name, folder in folders.items():
            size_mb = sum(file.stat().st_size for file in folder.path.iterdir()) / 1e6
            _, peak_mb = run_command(folder, root / "plans", "--jobs", "1")
            profit = load_plans(root / "plans").plans["profit"][0]
            figures = f"{size_mb:,.2f} | {peak_mb:,.0f} | {profit:.2f}"
            print(f"| {name} | {len(folder.spots):,} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
