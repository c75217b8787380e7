"""Service calls of a refresh with 1% new photos, beside those of the first build.

python -m benchmarks.refresh

The town is synthetic. Flickr and Commons are the tests' stand-ins, and the router is real OSRM.
"""

import argparse
import os
import tempfile
from itertools import product
from pathlib import Path

from detour.datasets.refresh import refresh_cities
from detour.storage.folders import load_dataset
from tests.cities import assert_same_tables
from tests.datasets.crowded import SERVICES, Town, crowded_town
from tests.routing.town import osrm_server, write_roads
from tests.standins.flickr import ENVIRONMENT


def calls(town: Town, out: Path) -> tuple[int, int]:
    """Refresh, and return the calls to the photo service and to the router."""
    town.service.calls.clear()
    (result,) = refresh_cities(town.config, out)
    if result.error:
        raise result.error
    return len(town.service.calls), result.service_calls - len(town.service.calls)


def measure(town: Town, folder: Path) -> str:
    town.service.photos = town.photos[: round(len(town.photos) / 1.01)]
    os.environ["DETOUR_HTTP_CACHE_DIR"] = str(folder / "replies")
    first = calls(town, folder / "kept")
    town.service.photos = town.photos
    second = calls(town, folder / "kept")
    os.environ["DETOUR_HTTP_CACHE_DIR"] = str(folder / "other-replies")
    calls(town, folder / "rebuilt")
    assert_same_tables(*(load_dataset(folder / out / "testville") for out in ("kept", "rebuilt")))
    return f"{first[0]:,} + {first[1]} | {second[0]} + {second[1]} | {sum(second) / sum(first):.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--attractions", type=int, default=10, help="at most 25")
    parser.add_argument("--photos", type=int, nargs="+", default=[4000, 200], help="of each")
    arguments = parser.parse_args()
    os.environ.update(ENVIRONMENT)
    print("| Photos of each | Source | `match` | First build | Refresh | Share |")
    print("|--:|---|---|--:|--:|--:|")
    with (
        tempfile.TemporaryDirectory() as scratch,
        osrm_server(write_roads(Path(scratch, "roads.osm"))) as osrm_url,
    ):
        for size, source, match in product(arguments.photos, SERVICES, ("exact", "smart")):
            folder = Path(scratch, f"{size}-{source}-{match}")
            with crowded_town(folder, source, match, osrm_url, arguments.attractions, size) as town:
                print(f"| {size:,} | {source} | {match} | {measure(town, folder)} |", flush=True)


if __name__ == "__main__":
    main()
