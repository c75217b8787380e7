"""Time and memory to cluster very many synthetic photos, and to build a very large city.

python -m benchmarks.spots_scale [--only cluster|build] [--scale 0.01]
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist

from benchmarks.processes import in_new_process, peak_mb
from detour.api.build import build_dataset
from detour.core import steps
from detour.core.arrays import Floats
from detour.core.geo import to_cartesian_m
from detour.dataset.spots.find import find_spots
from detour.dataset.spots.settings import SpotSettings

T = TypeVar("T")

_CONFIG = """
city = "Synthetica"
[attractions]
source = "file"
path = "sights.csv"
[photos]
source = "file"
path = "photos.csv"
{keys}
[routing]
provider = "estimate"
"""
_RECIPES = {
    "exact": 'match = "exact"',
    "smart": 'match = "smart"',
    "init": 'max_per_photographer = 20\n[spots]\nthreshold_m = 300\nlinkage = "average"\n'
    'position = "peaks"\nmin_photographers = 2',
}
_SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeioué"]
_KINDS = ["Church", "Museum", "Park", "Bridge", "Tower", "Square", "Palace", "Market"]


def _degrees(offsets_m: Floats) -> dict[str, Floats]:
    east_m, north_m = offsets_m.T
    return {"lat": (51 + north_m / 111_195).round(6), "lon": (13 + east_m / 69_977).round(6)}


def _one_sight(count: int) -> pd.DataFrame:
    """Return photos from 30 viewpoints within a kilometre, and a fifth from anywhere in it."""
    random = np.random.default_rng(0)
    offsets_m = random.uniform(-650, 650, (30, 2))[random.integers(30, size=count)]
    offsets_m += random.normal(0, 40, (count, 2))
    offsets_m[::5] = random.uniform(-700, 700, offsets_m[::5].shape)
    columns = {"photo_id": np.arange(count), "photographer": random.integers(5000, size=count)}
    return pd.DataFrame(columns).astype("str").assign(attraction_id="a", **_degrees(offsets_m))


def _by_detour(photos: pd.DataFrame, linkage: Any) -> Any:
    sight = pd.DataFrame({"attraction_id": ["a"], "name": "A", "lat": 51.0, "lon": 13.0})
    return find_spots(sight, photos, SpotSettings(linkage=linkage))[1]["spot_id"]


def _by_scikit_learn(photos: pd.DataFrame, linkage: str) -> Any:
    from sklearn.cluster import AgglomerativeClustering

    model = AgglomerativeClustering(n_clusters=None, distance_threshold=500, linkage=linkage)
    return model.fit_predict(to_cartesian_m(photos["lat"], photos["lon"]))


def _width_m(spot: pd.DataFrame) -> float:
    if len(spot) > 100:
        spot = spot.iloc[ConvexHull(spot[["lon", "lat"]]).vertices]
    return float(pdist(to_cartesian_m(spot["lat"], spot["lon"])).max(initial=0))


def _cluster(label: Callable[[pd.DataFrame, str], Any], count: int, linkage: str) -> str:
    photos = _one_sight(count)
    started = time.process_time()
    labels = label(photos, linkage)
    cost = f"{time.process_time() - started:.1f} | {peak_mb():,.0f}"
    widths_m = [_width_m(spot) for _, spot in photos.groupby(labels)]
    return f"{cost} | {len(widths_m)} | {max(widths_m):,.0f}"


def _write_city(folder: Path, num_photos: int, num_sights: int) -> None:
    """Write a city with a crowded centre, where every sight has more photos than the cap."""
    random = np.random.default_rng(0)

    def coin(count: int) -> Any:
        syllables = random.choice(np.array(_SYLLABLES, dtype=object), (count, 4))
        return syllables.sum(axis=1)

    def skewed(values: Any, head: int) -> Any:
        odds = 1 / (np.arange(len(values)) + head)
        return random.choice(values, num_photos, p=odds / odds.sum())

    cores, kinds = coin(num_sights), random.choice(np.array(_KINDS, dtype=object), num_sights)
    cores[1::10] = cores[::10]  # namesakes, next door to each other
    kinds[1::10] = "Gallery"
    places_m = random.normal(0, random.choice([1000, 4000], (num_sights, 1)), (num_sights, 2))
    places_m[1::10] = places_m[::10] + 150
    names = cores + " " + kinds
    pd.DataFrame({"name": names, **_degrees(places_m)}).to_csv(folder / "sights.csv", index=False)

    sight = random.integers(num_sights, size=num_photos)
    # A photo has the full name as a tag, the short one, the name as its title, or none of these.
    way = random.choice(4, num_photos, p=[0.55, 0.1, 0.1, 0.25])
    spread_m = np.where(way == 3, 1200, random.choice([40, 140], num_photos))[:, None]
    words = np.append(["synthetica", *map(str.lower, _KINDS)], coin(200_000)).astype(object)
    named = np.select([way == 0, way == 1], [(cores + kinds)[sight], cores[sight]], "holiday")
    titled = np.where(way == 2, names[sight], skewed(words, 2))
    photos = {
        "id": np.arange(num_photos) + 10**10,
        "owner": skewed(np.arange(50_000), 20),
        **_degrees(places_m[sight] + random.normal(0, spread_m, (num_photos, 2))),
        "tags": sum((";" + skewed(words, 2) for _ in range(5)), named),
        "title": titled + " " + random.integers(1000, size=num_photos).astype(str).astype(object),
        "date": (np.datetime64("2010-01-01") + random.integers(5000, size=num_photos)).astype(str),
    }
    pd.DataFrame(photos).to_csv(folder / "photos.csv", index=False)


def _build(folder: Path, recipe: str) -> str:
    config = folder / f"{recipe}.toml"
    config.write_text(_CONFIG.format(keys=_RECIPES[recipe]))
    before_matrix = []

    def run(name: str, label: str, work: Callable[[], T]) -> T:
        if name == "Matrix":
            before_matrix.append(f"{time.process_time() - started:.0f} | {peak_mb():,.0f}")
        return work()

    started = time.process_time()
    with steps.using(steps.RUNNER, run):
        tables = build_dataset(config, folder / recipe).manifest.tables
    sizes = f"{tables['photos'].rows:,} | {tables['spots'].rows:,}"
    return f"{sizes} | {before_matrix[0]} | {time.process_time() - started:.0f} | {peak_mb():,.0f}"


def _time_clustering(scale: float) -> None:
    print("| Photos | Linkage | By | CPU s | Peak MB | Spots | Widest, m |")
    print("|--:|---|---|--:|--:|--:|--:|")
    ways = {"Detour": _by_detour, "scikit-learn": _by_scikit_learn}
    cases = [(count, "complete", way) for count in (5000, 20_000) for way in ways]
    cases += [(200_000, linkage, "Detour") for linkage in ("complete", "average", "single")]
    for full_count, linkage, way in cases:
        count = round(scale * full_count)
        figures = in_new_process(_cluster, ways[way], count, linkage)
        print(f"| {count:,} | {linkage} | {way} | {figures} |", flush=True)


def _time_builds(scale: float, recipes: list[str]) -> None:
    print("| Recipe | Photos kept | Spots | CPU s | Peak MB | With matrix: CPU s | Peak MB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        in_new_process(_write_city, Path(folder), round(scale * 2_000_000), 500)
        for recipe in recipes:
            print(f"| {recipe} | {in_new_process(_build, Path(folder), recipe)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["cluster", "build"])
    parser.add_argument("--scale", type=float, default=1, help="times the usual number of photos")
    parser.add_argument("--recipes", nargs="+", choices=_RECIPES, default=list(_RECIPES))
    options = parser.parse_args()
    if options.only != "build":
        _time_clustering(options.scale)
        print()
    if options.only != "cluster":
        _time_builds(options.scale, options.recipes)


if __name__ == "__main__":
    main()
