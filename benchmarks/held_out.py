"""Spots from half of a city's photographers, for the other half to judge."""

import argparse
import tomllib
from collections.abc import Iterator, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.city import DRESDEN, read_city
from detour.core.geo import distance_m
from detour.core.people import number_people
from detour.dataset.photos.batches import upload_days
from detour.dataset.photos.collect import match_photos
from detour.dataset.photos.matching.matcher import attractions_from_table
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.spots.find import find_spots
from detour.dataset.spots.settings import SpotSettings

Recipe = tuple[dict[str, Any], dict[str, Any]]
"""The keys of [photos] and of [spots]."""

_TEMPLATE = (files("detour.dataset") / "starter.toml").read_text("utf-8")
_STARTER = tomllib.loads(_TEMPLATE.partition("\n[routing]")[0])
RECIPES: dict[str, Recipe] = {
    "The paper's": ({"match": "exact"}, {}),
    "`detour init`'s": (_STARTER["photos"], _STARTER["spots"]),
}


class Trial(NamedTuple):
    recipe: str
    attractions: pd.DataFrame
    spots: pd.DataFrame
    """Without the fallbacks."""
    photos: pd.DataFrame
    unseen: pd.DataFrame
    """The other half's photos of each attraction, with a number for each `person`."""


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=DRESDEN)
    parser.add_argument("--attractions", default="attractions.csv", help="a file in the folder")
    parser.add_argument("--splits", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=300)
    parser.add_argument(
        "--judge", choices=["exact", "smart"], default="exact", help="matches the unseen photos"
    )


def trials(options: argparse.Namespace, recipes: Mapping[str, Recipe]) -> Iterator[Trial]:
    """Yield each recipe's spots on each split. Two splits in a row are each other's halves."""
    city, attractions, photos = read_city(options.folder, options.attractions)
    named = attractions_from_table(attractions, city)

    def match(candidates: pd.DataFrame, keys: dict[str, Any]) -> pd.DataFrame:
        settings = PhotoSettings(**keys | {"source": "file", "path": Path()})
        return match_photos(candidates.reset_index(drop=True), named, settings)[0]

    people = number_people(photos["owner"], upload_days(photos))
    persons = photos[["photo_id"]].assign(person=people).drop_duplicates("photo_id")
    judging = match(photos, {"match": options.judge, "max_per_attraction": 10**9}).merge(persons)
    for split in range(options.splits):
        random = np.random.default_rng(options.first_seed + split // 2)
        seen = random.permutation(np.unique(people))[split % 2 :: 2]
        unseen, matched = judging[~judging["person"].isin(seen)], {}
        for name, (photo_keys, spot_keys) in recipes.items():
            if (key := str(photo_keys)) not in matched:
                matched[key] = match(photos[np.isin(people, seen)], photo_keys)
            spots, own, _ = find_spots(attractions, matched[key], SpotSettings(**spot_keys))
            yield Trial(name, attractions, spots[~spots["is_fallback"]], own, unseen)


def pairs(spots: pd.DataFrame, photos: pd.DataFrame, on: str) -> pd.DataFrame:
    """Join spots and photos, with the distance between them as `apart_m`."""
    both = spots[["spot_id", "attraction_id", "lat", "lon"]].merge(photos, on=on)
    return both.assign(apart_m=distance_m(*(both[c] for c in ("lat_x", "lon_x", "lat_y", "lon_y"))))


def is_confirmed(trial: Trial) -> "pd.Series[bool]":
    """Say of each spot whether an unseen photographer of its attraction stood within 75 m."""
    near = pairs(trial.spots, trial.unseen, "attraction_id").query("apart_m <= 75")
    return trial.spots["spot_id"].isin(near["spot_id"])
