"""A build of many attractions as a Prefect flow, beside the same build in process.

python -m benchmarks.flows

The city is synthetic, and the server is the default one that `--prefect` starts. Its start-up is
not counted, but the time to send it every record of the run is.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from detour.api.build import build_dataset
from detour.api.folders import Dataset, load_dataset
from detour.core.telemetry import NO_TELEMETRY
from detour.output.summaries import of_dataset
from tests.cities import assert_same_tables, write_city, write_photos


def write_large_city(folder: Path, num_attractions: int, photos_of_each: int) -> Path:
    random = np.random.default_rng(0)
    config = write_city(folder)
    names = ["".join(word) for word in random.choice([*"abcdefghijklmnop"], (num_attractions, 9))]
    lat, lon = random.uniform((51, 13.6), (51.2, 13.9), (num_attractions, 2)).T
    sights = pd.DataFrame({"name": names, "lat": lat, "lon": lon})
    sights.to_csv(folder / "sights.csv", index=False)
    photos = sights.loc[sights.index.repeat(photos_of_each)].rename(columns={"name": "tags"})
    photos[["lat", "lon"]] += random.normal(0, 2e-4, (len(photos), 2))
    write_photos(folder, photos.assign(owner=random.integers(0, 1000, len(photos))))
    return config


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def compare(folder: Path, num_attractions: int, photos_of_each: int) -> str:
    from detour.flows.launching import launch_flow
    from detour.flows.server import prefect_server
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    def as_flow(config: Path, out: str) -> None:
        built.append(launch_flow("build", {"config": config, "out": folder / out}))
        EventsWorker.drain_all()
        APILogWorker.drain_all()

    built: list[Dataset] = []
    config = write_large_city(folder / "city", num_attractions, photos_of_each)
    small = write_city(folder / "small")
    build_dataset(small, folder / "warm")
    # The flow's summary is work that a command does too.
    plain_s = seconds(lambda: of_dataset(build_dataset(config, folder / "plain")))
    with prefect_server():
        as_flow(small, "warm")
        flow_s = seconds(lambda: as_flow(config, "flow"))
    assert_same_tables(built[-1], load_dataset(folder / "plain" / "testville"))
    return f"| {num_attractions:,} | {plain_s:.1f} s | {flow_s:.1f} s | {flow_s / plain_s:.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--attractions", type=int, default=3000)
    parser.add_argument("--photos", type=int, default=10, help="of each")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.pop("PREFECT_API_URL", None)
        os.environ.update(NO_TELEMETRY, PREFECT_HOME=f"{scratch}/prefect")
        row = compare(Path(scratch), arguments.attractions, arguments.photos)
    print(f"| Attractions | In process | As a flow | Ratio |\n|--:|--:|--:|--:|\n{row}")


if __name__ == "__main__":
    main()
