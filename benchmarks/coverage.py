"""How well spots cover the photos of photographers whom the build never saw.

python -m benchmarks.coverage [FOLDER] [--splits 20] [--sweep]

FOLDER holds attractions.csv and photos.csv.
"""

import argparse
import tomllib
from importlib.resources import files
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.matching import DRESDEN, read_city
from detour.geo import distance_m
from detour.photos.collect import match_photos
from detour.photos.matching import sights_of
from detour.photos.selection import sample_photos
from detour.photos.settings import PhotoSettings
from detour.spots.find import find_spots
from detour.spots.settings import SpotSettings

_NEAR_M = 250
_NO_CAP = 10**9

Recipe = tuple[PhotoSettings, SpotSettings]


def _recipe(photos: dict[str, Any], spots: dict[str, Any]) -> Recipe:
    return PhotoSettings(**photos | {"source": "commons"}), SpotSettings(**spots)


def _recipes(is_sweep: bool) -> dict[str, Recipe]:
    starter = tomllib.loads((files("detour") / "starter.toml").read_text(encoding="utf-8"))
    recipes = {
        "The paper's": _recipe({"match": "exact"}, {}),
        "`detour init`'s": _recipe(starter["photos"], starter["spots"]),
    }
    if is_sweep:
        for fewest, cap, weigh in product((1, 2, 3, 4), (None, 5, 20, 50), (False, True)):
            recipes[f"{fewest} people, cap {cap}, weighed {weigh}"] = _recipe(
                {"max_per_photographer": cap},
                {"min_photographers": fewest, "weigh_photographers": weigh},
            )
    return recipes


def _score(spots: pd.DataFrame, unseen: pd.DataFrame) -> tuple[float, float]:
    """Return the share of photos near a spot of their attraction, and the mean of each person's."""
    pairs = unseen.reset_index().merge(spots, on="attraction_id")
    is_near = distance_m(pairs["lat_x"], pairs["lon_x"], pairs["lat_y"], pairs["lon_y"]) <= _NEAR_M
    is_covered = pd.Series(unseen.index.isin(pairs["index"][is_near]), unseen.index)
    return is_covered.mean(), is_covered.groupby(unseen["photographer"]).mean().mean()


def _match(city: str, attractions: pd.DataFrame, photos: pd.DataFrame, rule: Any) -> pd.DataFrame:
    settings = PhotoSettings(source="file", path=Path(), match=rule, max_per_attraction=_NO_CAP)
    return match_photos(photos, sights_of(attractions, city), settings)[0]


def _spots(attractions: pd.DataFrame, matched: pd.DataFrame, recipe: Recipe) -> pd.DataFrame:
    by_sight = matched.rename(columns={"photographer": "owner"}).groupby("attraction_id")
    kept = pd.concat(sample_photos(photos, recipe[0]) for _, photos in by_sight)
    return find_spots(attractions, kept.rename(columns={"owner": "photographer"}), recipe[1])[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=DRESDEN)
    parser.add_argument("--splits", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--sweep", action="store_true", help="try other settings too")
    options = parser.parse_args()
    city, attractions, photos = read_city(options.folder)
    recipes = _recipes(options.sweep)
    # Every recipe is judged on the same photos: those that the paper's rule accepts.
    named = _match(city, attractions, photos, "exact")
    people = np.sort(photos["owner"].dropna().unique())
    rows = []
    for split in range(options.splits):
        # Five splits in a row hold out each photographer once.
        order = np.random.default_rng(options.first_seed + split // 5).permutation(people)
        held_out = order[split % 5 :: 5]
        seen = photos[~photos["owner"].isin(held_out)].reset_index(drop=True)
        matched = {rule: _match(city, attractions, seen, rule) for rule in ("exact", "smart")}
        unseen = named[named["photographer"].isin(held_out)]
        for name, recipe in recipes.items():
            spots = _spots(attractions, matched[recipe[0].match], recipe)
            rows.append((name, len(spots), *_score(spots, unseen)))

    table = pd.DataFrame(rows, columns=["recipe", "spots", "photos", "people"])
    means = table.groupby("recipe", sort=False).mean()
    paper = means.iloc[0]
    print("| Recipe | Spots | Change | Photos covered | Change, points | By photographer |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, spots, by_photo, by_person in means.itertuples():
        print(
            f"| {name} | {spots:.1f} | {spots / paper['spots'] - 1:+.0%} | {by_photo:.1%} "
            f"| {100 * (by_photo - paper['photos']):+.1f} | {by_person:.1%} |"
        )


if __name__ == "__main__":
    main()
