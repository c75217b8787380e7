"""Swapped and wrong-signed coordinates, found by where the other rows lie."""

from collections.abc import Callable, Iterator

import numpy as np

from detour.core.arrays import Floats, Indices
from detour.core.geo import distance_m
from detour.io.reader.values.geometry import LatLon

_NEAR_M = 60_000
FAR_M = 200_000
_SWAPPED = "latitude and longitude are swapped"
_MISTAKES: dict[str, Callable[[Floats, Floats], tuple[Floats, Floats]]] = {
    _SWAPPED: lambda lat, lon: (lon, lat),
    "the longitude has the wrong sign": lambda lat, lon: (lat, -lon),
    "the latitude has the wrong sign": lambda lat, lon: (-lat, lon),
    "both coordinates have the wrong sign": lambda lat, lon: (-lat, -lon),
    "latitude and longitude are swapped and a sign is wrong": lambda lat, lon: (lon, -lat),
}


def correct_coordinates(
    lat: Floats, lon: Floats, near: LatLon | None
) -> Iterator[tuple[str, Indices]]:
    """Correct swaps and wrong signs in place, and yield each kind of mistake with its rows.

    A row is corrected if it lies far from the city and the correction puts it in the city.
    The city is at `near`, or else where most rows are.
    """
    rows = np.flatnonzero((np.abs(lat) <= 180) & (np.abs(lon) <= 180))
    impossible = rows[(np.abs(lat[rows]) > 90) & (np.abs(lon[rows]) <= 90)]
    if len(impossible) > len(rows) / 2:
        lat[impossible], lon[impossible] = lon[impossible], lat[impossible]
        yield _SWAPPED, impossible
    sample = rows[:: 1 + len(rows) // 10_000]
    if not len(rows) or not (city := near or majority_centre(lat[sample], lon[sample])):
        return
    # Nearly all rows are within a degree of the city, and need no trigonometry.
    rows = rows[(np.abs(lat - city[0]) > 1)[rows] | (np.abs(lon - city[1]) > 1)[rows]]
    far = rows[(np.abs(lat[rows]) > 90) | (distance_m(lat[rows], lon[rows], *city) > FAR_M)]
    for mistake, undo in _MISTAKES.items():
        new_lat, new_lon = undo(lat[far], lon[far])
        is_in_city = (np.abs(new_lat) <= 90) & (distance_m(new_lat, new_lon, *city) < _NEAR_M)
        # In a file that covers the world, a few rows mirror the city by chance.
        if is_in_city.sum() > len(far) / 20:
            lat[far[is_in_city]], lon[far[is_in_city]] = new_lat[is_in_city], new_lon[is_in_city]
            yield mistake, far[is_in_city]
            far = far[~is_in_city]


def majority_centre(lat: Floats, lon: Floats) -> LatLon | None:
    """Return the place that most positions are near, if there is one."""
    # Around the 180th meridian, the median is taken of longitudes from 0 to 360.
    is_across = np.mean(np.abs(lon) > 170) > 0.5
    middle = (np.median(lon % 360) + 180) % 360 - 180 if is_across else np.median(lon)
    centre = float(np.median(lat)), float(middle)
    return centre if np.mean(distance_m(lat, lon, *centre) < _NEAR_M) > 0.5 else None
