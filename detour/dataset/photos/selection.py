"""Which matched photos are kept: the filters, the caps, and owners turned into hashes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from detour.core.caches import digest_of
from detour.core.geo import to_cartesian_m
from detour.core.people import number_people
from detour.core.shapes import Shape
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources.licences import is_allowed

_CELL_M = 250


def filter_photos(photos: pd.DataFrame, settings: PhotoSettings) -> pd.DataFrame:
    """Keep the wanted licences, dates and accuracy. An unknown accuracy passes; the others fail."""
    tests = []
    if settings.licences:
        names = photos["licence"].dropna().unique()
        tests.append(photos["licence"].isin([n for n in names if is_allowed(n, settings.licences)]))
    if settings.taken_from:
        tests.append(photos["date"] >= settings.taken_from.isoformat())
    if settings.taken_until:
        tests.append(photos["date"] <= settings.taken_until.isoformat())
    if settings.min_accuracy:
        tests.append(photos["accuracy"].fillna(settings.min_accuracy) >= settings.min_accuracy)
    if not tests:
        return photos
    # A photo without its details names no attraction, and only shows where people go.
    is_kept = pd.concat(tests, axis=1).all(axis=1)
    if "lacks_details" in photos:
        is_kept |= photos["lacks_details"]
    return photos[is_kept].reset_index(drop=True)


def within_reach(photos: pd.DataFrame, shapes: Sequence[Shape], reach_m: float) -> pd.DataFrame:
    """Keep the photos near some sight, so that those of other places have no bearing."""
    lat, lon = photos["lat"].to_numpy(np.float64), photos["lon"].to_numpy(np.float64)
    centres = KDTree([shape.plane.origin for shape in shapes])
    points = to_cartesian_m(lat, lon)
    # One photo of each cell settles the others, unless the cell is near the rim.
    cell = pd.factorize((points // _CELL_M).astype(np.int64) @ np.array([1 << 42, 1 << 21, 1]))[0]
    examples = np.zeros(cell.max(initial=-1) + 1, np.intp)
    examples[cell] = np.arange(len(cell))
    away_m = centres.query(points[examples])[0][cell]
    rest = np.flatnonzero(away_m > reach_m - 2 * _CELL_M)
    away_m[rest] = centres.query(points[rest])[0]
    is_near = away_m <= reach_m
    for shape in (shape for shape in shapes if shape.wkt):
        rest = np.flatnonzero(~is_near & (away_m <= reach_m + shape.reach_m))
        is_near[rest] = shape.distance_m(lat[rest], lon[rest]) <= reach_m
    return photos if is_near.all() else photos[is_near].reset_index(drop=True)


def sample_photos(photos: pd.DataFrame, settings: PhotoSettings) -> pd.DataFrame:
    """Return one attraction's photos, once each and within the caps, in order of id.

    The lowest hashes of the id are kept. That favours no place, does not depend on the order of
    arrival, and keeps the sample nearly the same as photos are added.
    """
    if not photos["photo_id"].is_unique:
        photos = photos.sort_values(list(photos.columns)).drop_duplicates("photo_id")
    hashes = pd.util.hash_array(photos["photo_id"].to_numpy(object), categorize=False)
    drawn = hashes.argsort(kind="stable")
    if settings.max_per_photographer:
        people = number_people(photos["owner"], photos["batch"])[drawn]
        order = people.argsort(kind="stable")
        turns = np.arange(len(order)) - people[order].searchsorted(people[order])
        drawn = drawn[np.sort(order[turns < settings.max_per_photographer])]
    drawn = drawn[: settings.max_per_attraction]
    return photos.take(drawn[photos["photo_id"].array.take(drawn).argsort()])


def hash_owners(owners: "pd.Series[str]") -> "pd.Series[str]":
    hashes = {owner: digest_of(owner) for owner in owners.dropna().unique()}
    return owners.map(hashes).astype("str")
