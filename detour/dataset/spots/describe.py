"""A spot's row: its photos' figures, which way to face, and an example of the view."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from detour.core.arrays import Indices
from detour.core.geo import bearing_deg, distance_m, to_cartesian_m, to_degrees
from detour.core.shapes import Shape
from detour.core.text import TERM_SEPARATOR
from detour.dataset.spots.confidence import estimate_confidence
from detour.dataset.spots.sample import PhotoSample, Site, samples_of

COLUMNS = {
    "lat": "float64",
    "lon": "float64",
    "photos": "int64",
    "photographers": "Int64",
    "share": "float64",
    "spread_m": "float64",
    "is_fallback": "bool",
    "is_pinned": "bool",
    "days": "Int64",
    "distance_m": "float64",
    "bearing_deg": "float64",
    "confidence": "float64",
    "terms": "str",
    "example_url": "str",
    "example_licence": "str",
}

_DECIMALS = 7  # about a centimetre
_TOUCHING_M = 1


def describe_site(site: Site, sample: PhotoSample) -> dict[str, Any]:
    """Return the `COLUMNS` of a spot."""
    shape, is_empty = sample.shape, len(site.members) == 0
    is_fallback = is_empty and not site.is_pinned
    lat, lon = (round(float(degrees), _DECIMALS) for degrees in to_degrees(site.point))
    if is_fallback:
        lat, lon = shape.lat, shape.lon
    away_m = np.linalg.norm(sample.points[site.members] - site.point, axis=1)

    uses: Counter[str] = Counter()
    for terms, times in sample.count_terms(site.members).items():
        uses.update(dict.fromkeys(terms.split(TERM_SEPARATOR), times))
    linked = np.flatnonzero(sample.has_url[site.members])
    example = int(site.members[linked[away_m[linked].argmin()]]) if len(linked) else None
    return {
        "lat": lat,
        "lon": lon,
        "photos": len(site.members),
        "photographers": _count_known(sample, "photographer", site.members),
        "share": _share(sample, site.members),
        "spread_m": 0.0 if is_empty else round(float(np.sqrt((away_m**2).mean())), 1),
        "is_fallback": is_fallback,
        "is_pinned": site.is_pinned,
        "days": _count_known(sample, "date", site.members),
        "distance_m": round(float(shape.distance_m(lat, lon)), 1),
        "bearing_deg": _facing_deg(lat, lon, shape),
        "confidence": estimate_confidence(sample, site.point),
        "terms": TERM_SEPARATOR.join(sorted(uses, key=lambda term: (-uses[term], term))) or None,
        "example_url": None if example is None else sample.photos["url"].array[example],
        "example_licence": None if example is None else sample.photos["licence"].array[example],
    }


def measure_again(
    spots: pd.DataFrame, attractions: pd.DataFrame, photos: pd.DataFrame
) -> pd.DataFrame:
    """Return an older dataset's spots with the `distance_m`, `confidence` and `share` they lack."""
    found = pd.DataFrame(np.nan, spots.index, ["distance_m", "confidence", "share"])
    spots_of = spots.groupby("attraction_id").indices
    samples = samples_of(attractions, photos)
    for key, sample in zip(attractions["attraction_id"], samples, strict=True):
        spot_ids = photos["spot_id"].loc[sample.photos.index]
        for index, spot in spots.iloc[spots_of.get(key, [])].iterrows():
            found.loc[index] = [
                round(float(sample.shape.distance_m(spot["lat"], spot["lon"])), 1),
                estimate_confidence(sample, to_cartesian_m(spot["lat"], spot["lon"])),
                _share(sample, np.flatnonzero(spot_ids == spot["spot_id"])),
            ]
    return spots.join(found[found.columns.difference(spots.columns)])


def _count_known(sample: PhotoSample, column: str, members: Indices) -> int | None:
    """Return how many values of a column some photos have, or None if none of them says."""
    return (sample.count_distinct(column, members) or None) if len(members) else 0


def _share(sample: PhotoSample, members: Indices) -> float:
    return round(sample.count_people(members) / max(sample.num_people, 1), 4)


def _facing_deg(lat: float, lon: float, shape: Shape) -> float | None:
    """Return the way to the sight's nearest point or, from within it, to its position."""
    for target in (shape.nearest(lat, lon), (shape.lat, shape.lon)):
        if distance_m(lat, lon, *target) >= _TOUCHING_M:
            return round(float(bearing_deg(lat, lon, *target)), 1) % 360
    return None
