"""Synthetic photos, taken as crowds take them: from a few viewpoints, with some mistakes."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from detour.core.arrays import Floats
from detour.core.geo import EARTH_RADIUS_M

_PHOTOGRAPHERS = 600
_UNRELATED_SHARE = 0.15
_UNRELATED_TAGS = ["lunch", "cat", "scooter", "rain", "metro", "friends", "coffee", "street"]
_FIRST_DAY, _DAYS = np.datetime64("2015-01-01"), 3650


class DemoAttraction(NamedTuple):
    names: Sequence[str]
    lat: float
    lon: float


class Popularity(NamedTuple):
    """How often an attraction is photographed, from how many places, and from how far at most."""

    photos: int
    viewpoints: int
    reach_m: float = 620


def generate_photos(
    attractions: Sequence[tuple[DemoAttraction, Popularity]], seed: int
) -> pd.DataFrame:
    """Return photos of the attractions, among others taken nearby of something else."""
    random = np.random.default_rng(seed)
    parts = [
        make(*attraction, random)
        for attraction in attractions
        for make in (_photos_of, _unrelated_photos)
    ]
    photos = pd.concat([part for part in parts if len(part)], ignore_index=True)
    # A few keen photographers take much of any real collection.
    activity = 1 / (np.arange(_PHOTOGRAPHERS) + 8)
    owners = random.choice(_PHOTOGRAPHERS, len(photos), p=activity / activity.sum())
    photos.insert(0, "photo_id", [f"synthetic-{row:05}" for row in range(len(photos))])
    photos.insert(3, "owner", [f"synthetic-owner-{owner:03}" for owner in owners])
    dates = _FIRST_DAY + random.integers(_DAYS, size=len(photos))
    return photos.assign(licence="CC0 1.0", date=dates.astype(str))


def _photos_of(
    attraction: DemoAttraction, popularity: Popularity, random: np.random.Generator
) -> pd.DataFrame:
    # Offsets are complex numbers: metres east, and metres north.
    far = popularity.viewpoints - 1
    turns = random.random() + (np.arange(far) + random.uniform(-0.1, 0.1, far)) / max(far, 1)
    ranges_m = popularity.reach_m * random.uniform(0.72, 1, far)
    viewpoints = np.append(0, ranges_m * np.exp(2j * np.pi * turns))
    crowds = np.append(max(far, 1.5), random.uniform(0.15, 0.9, far))
    chosen = random.choice(popularity.viewpoints, popularity.photos, p=crowds / crowds.sum())
    # People spread out along a street or a bank, and one position in twelve is a poor fix.
    streets = np.exp(2j * np.pi * random.random(popularity.viewpoints))
    along_m, across_m = random.normal(0, [[42], [18]], (2, popularity.photos))
    error = np.where(random.random(popularity.photos) < 1 / 12, 1.8, 1)
    offsets = viewpoints[chosen] + streets[chosen] * (along_m + 1j * across_m) * error
    names = random.choice(attraction.names, popularity.photos)
    return _table(attraction, offsets.real, offsets.imag, names)


def _unrelated_photos(
    attraction: DemoAttraction, popularity: Popularity, random: np.random.Generator
) -> pd.DataFrame:
    unrelated = 5 + round(popularity.photos * _UNRELATED_SHARE)
    east_m, north_m = random.normal(0, 450, (2, unrelated))
    return _table(attraction, east_m, north_m, random.choice(_UNRELATED_TAGS, unrelated))


def _table(
    attraction: DemoAttraction, east_m: Floats, north_m: Floats, subjects: Iterable[str]
) -> pd.DataFrame:
    parallel_m = EARTH_RADIUS_M * np.cos(np.radians(attraction.lat))
    return pd.DataFrame(
        {
            "lat": np.round(attraction.lat + np.degrees(north_m / EARTH_RADIUS_M), 6),
            "lon": np.round(attraction.lon + np.degrees(east_m / parallel_m), 6),
            "tags": [f"{subject};taipei;taiwan" for subject in subjects],
            "title": [f"{subject} (synthetic)" for subject in subjects],
        }
    )
