"""Calls to Commons for a city's first harvest, beside those of release 1.

python -m benchmarks.commons

The city is synthetic, and Commons is the tests' stand-in.
"""

import argparse
import os
import tempfile

import numpy as np
import pandas as pd

from detour.core.geo import distance_m
from detour.dataset.photos.collect import collect_photos, match_photos
from detour.dataset.photos.matching.matcher import attractions_from_table
from detour.dataset.photos.selection import hash_owners
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources.commons_release1 import Release1Search
from detour.dataset.photos.sources.source import CANDIDATE_COLUMNS
from detour.io.http.mediawiki import MediaWiki
from tests.dataset.crowded import NAMES
from tests.io.http.clients import quick_client
from tests.standins.commons import Commons

CENTRE = np.array([48.14, 11.57])
METRE = np.array([1, 1 / np.cos(np.radians(CENTRE[0]))]) / 111_195
RATE = 1e6


def make_city(size: int, categories: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return 25 sights, and files within 1 km of them, of which a twentieth name one.

    Six in ten files crowd around the sights, and the rest thin out from the centre.
    """
    random = np.random.default_rng(0)
    places = CENTRE + random.normal(0, 1500, (len(NAMES), 2)) * METRE
    sights = pd.DataFrame(places, columns=["lat", "lon"]).assign(
        attraction_id=NAMES, name=NAMES, aliases=[[] for _ in NAMES]
    )
    drawn = 2 * size
    near = random.integers(len(NAMES), size=drawn)
    is_crowd = random.random(drawn) < 0.6
    spread = random.normal(0, 1, (drawn, 2)) * METRE
    at = np.where(is_crowd[:, None], places[near] + 300 * spread, CENTRE + 1500 * spread)
    away_m = distance_m(at[:, :1], at[:, 1:], *places.T)
    kept = np.flatnonzero(away_m.min(axis=1) <= 1000)[:size]
    files = pd.DataFrame(at[kept].round(6), columns=["lat", "lon"])
    topics = np.char.add("Topic ", random.integers(3000, size=(size, categories)).astype(str))
    topics = topics.astype(object)
    topics[::20, 0] = np.array(NAMES)[away_m[kept[::20]].argmin(axis=1)]
    owners = pd.Series(random.zipf(1.3, size) % 5000).map("User {}".format)
    return sights, files.assign(
        tags=[";".join(names) for names in topics],
        owner=owners,
        uploader=owners.where(random.random(size) < 0.7, "Upload robot"),
    )


def measure(size: int, categories: int) -> str:
    sights, files = make_city(size, categories)
    with Commons(files) as commons, tempfile.TemporaryDirectory() as cache:
        os.environ["DETOUR_HTTP_CACHE_DIR"] = cache
        settings = PhotoSettings(source="commons", base_url=commons.url, requests_per_second=RATE)
        old, new = quick_client(), quick_client()
        release1 = Release1Search(MediaWiki(old, "Commons", commons.url, RATE))
        circles = ((lat, lon, settings.radius_m) for lat, lon in sights[["lat", "lon"]].to_numpy())
        rows = {row["photo_id"]: row for circle in circles for row in release1.search(circle)[0]}
        old_described = len(commons.described)
        candidates = pd.DataFrame(rows.values(), columns=[*CANDIDATE_COLUMNS], dtype=object)
        candidates = candidates.astype(CANDIDATE_COLUMNS)
        candidates["owner"] = hash_owners(candidates["owner"])
        photos, terms, _ = match_photos(
            candidates, attractions_from_table(sights, "Town"), settings
        )
        collected = collect_photos(sights, settings, "Town", new)
        new_described = len(commons.described) - old_described
    is_same = terms.equals(collected.terms) and photos.drop(columns="url").equals(
        collected.photos.drop(columns="url")
    )
    cells = [
        categories,
        f"{old.calls:,}",
        f"{new.calls:,}",
        f"{new.calls / old.calls:.1%}",
        f"{old_described:,}",
        f"{new_described:,}",
        f"{len(photos):,}",
        "yes" if is_same else "no",
    ]
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=100_000)
    parser.add_argument("--categories", type=int, nargs="+", default=[1], help="of each file")
    arguments = parser.parse_args()
    print(
        "| Categories of each file | Calls, release 1 | Calls | Share | `extmetadata`, release 1 "
        "| `extmetadata` | Photos kept | Same tables |"
    )
    print("|--:|--:|--:|--:|--:|--:|--:|---|")
    for categories in arguments.categories:
        print(measure(arguments.files, categories), flush=True)


if __name__ == "__main__":
    main()
