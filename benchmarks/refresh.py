"""Service calls of a refresh with 1% new photos, beside those of the first build.

python -m benchmarks.refresh

The town is synthetic. Flickr and Commons are the tests' stand-ins, and the router is real OSRM.
"""

import argparse
import os
import tempfile
from itertools import product
from pathlib import Path

from detour.api.cities import Refresh
from detour.api.refresh import refresh_cities
from tests.dataset.crowded import SERVICES, Town, crowded_town
from tests.dataset.routing.town import osrm_server, write_roads
from tests.standins.flickr import ENVIRONMENT


def refresh(town: Town, out: Path, *, full: bool = False) -> tuple[Refresh, str]:
    """Return the result, and its calls to the photo service and to the router."""
    town.service.calls.clear()
    (result,) = refresh_cities(town.config, out, full=full)
    if result.error:
        raise result.error
    for_photos = len(town.service.calls)
    return result, f"{for_photos:,} + {result.service_calls - for_photos}"


def measure(town: Town, folder: Path) -> str:
    os.environ["DETOUR_HTTP_CACHE_DIR"] = str(folder / "replies")
    town.service.photos = town.photos[: round(len(town.photos) / 1.01)]
    first, first_calls = refresh(town, folder)
    town.service.photos = town.photos
    second, second_calls = refresh(town, folder)
    is_same = refresh(town, folder, full=True)[0].status == "unchanged"
    share = second.service_calls / first.service_calls
    return f"{first_calls} | {second_calls} | {share:.1%} | {'yes' if is_same else 'no'}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--attractions", type=int, default=10, help="at most 25")
    parser.add_argument("--photos", type=int, nargs="+", default=[4000, 200], help="of each")
    parser.add_argument("--sources", nargs="+", choices=SERVICES, default=list(SERVICES))
    arguments = parser.parse_args()
    os.environ.update(ENVIRONMENT)
    print(
        "| Photos of each | Source | `match` | First build | Refresh | Share | As a full rebuild |"
    )
    print("|--:|---|---|--:|--:|--:|---|")
    with (
        tempfile.TemporaryDirectory() as scratch,
        osrm_server(write_roads(Path(scratch, "roads.osm"))) as osrm_url,
    ):
        for size, source, match in product(arguments.photos, arguments.sources, ("exact", "smart")):
            folder = Path(scratch, f"{size}-{source}-{match}")
            with crowded_town(folder, source, match, osrm_url, arguments.attractions, size) as town:
                print(f"| {size:,} | {source} | {match} | {measure(town, folder)} |", flush=True)


if __name__ == "__main__":
    main()
