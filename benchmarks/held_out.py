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
STARTER = tomllib.loads(_TEMPLATE.partition("\n[routing]")[0])
INIT = "`detour init`'s"
RECIPES: dict[str, Recipe] = {
    "The paper's": ({"match": "exact"}, {}),
    INIT: (STARTER["photos"], STARTER["spots"]),
}


class Split(NamedTuple):
    city: str
    attractions: pd.DataFrame
    seen: pd.DataFrame
    unseen: pd.DataFrame
    """The other half's photos that give each attraction's full name, each with a `person`."""


class Trial(NamedTuple):
    recipe: str
    split: Split
    spots: pd.DataFrame
    """Without the fallbacks."""
    photos: pd.DataFrame


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="*", type=Path, default=[DRESDEN])
    parser.add_argument("--attractions", default="attractions.csv", help="a file in each folder")
    parser.add_argument("--splits", type=int, default=6)
    parser.add_argument("--first-seed", type=int, default=300)


def splits(options: argparse.Namespace) -> Iterator[Split]:
    """Yield each city's splits. Two in a row are each other's halves."""
    for folder in options.folders:
        city, attractions, photos = read_city(folder, options.attractions)
        people = number_people(photos["owner"], upload_days(photos))
        persons = photos[["photo_id"]].assign(person=people).drop_duplicates("photo_id")
        keys = {"far_radius_m": 5000, "max_per_attraction": 10**9}
        judging = _match(city, attractions, photos, keys).query("is_named").merge(persons)
        for split in range(options.splits):
            random = np.random.default_rng(options.first_seed + split // 2)
            seen = random.permutation(np.unique(people))[split % 2 :: 2]
            unseen = judging[~judging["person"].isin(seen)]
            yield Split(city, attractions, photos[np.isin(people, seen)], unseen)


def trials(options: argparse.Namespace, recipes: Mapping[str, Recipe]) -> Iterator[Trial]:
    """Yield each recipe's spots on each split."""
    for split in splits(options):
        matched = {}
        for name, (photo_keys, spot_keys) in recipes.items():
            if (key := str(photo_keys)) not in matched:
                matched[key] = _match(split.city, split.attractions, split.seen, photo_keys)
            spots, own, _ = find_spots(split.attractions, matched[key], SpotSettings(**spot_keys))
            yield Trial(name, split, spots[~spots["is_fallback"]], own)


def _match(
    city: str, attractions: pd.DataFrame, photos: pd.DataFrame, keys: dict[str, Any]
) -> pd.DataFrame:
    settings = PhotoSettings(**keys | {"source": "file", "path": Path()})
    named = attractions_from_table(attractions, city)
    return match_photos(photos.reset_index(drop=True), named, settings).photos


def pairs(spots: pd.DataFrame, photos: pd.DataFrame, on: str) -> pd.DataFrame:
    """Join spots and photos, with the distance between them as `apart_m`."""
    both = spots[["spot_id", "attraction_id", "lat", "lon"]].merge(photos, on=on)
    return both.assign(apart_m=distance_m(*(both[c] for c in ("lat_x", "lon_x", "lat_y", "lon_y"))))


def is_confirmed(spots: pd.DataFrame, unseen: pd.DataFrame) -> "pd.Series[bool]":
    """Say of each spot whether an unseen photographer of its attraction stood within 75 m."""
    near = pairs(spots, unseen, "attraction_id").query("apart_m <= 75")
    return spots["spot_id"].isin(near["spot_id"])
