"""Boxes for Commons' geosearch. They lie on one grid, so that nearby attractions share them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from detour.core.geo import DEGREE_M, distance_m

LIMIT = 500
# Deleted pages count towards the limit but are not listed, so a nearly full reply may be cut.
NEARLY_FULL = 440

_FILES_PER_PART = 380
_MOST_PARTS = 16  # the middle of a large box says little of the rest
# Commons refuses boxes under 100 m² and over 400 km².
_LEAST_AREA_M2 = 120
_GREATEST_HEIGHT = 1 / 8
_GREATEST_WIDTH = 4


@dataclass(frozen=True)
class GeosearchBox:
    """Not a `geo.Box`: edges alone round differently when split, and cached replies go by them."""

    south: float
    west: float
    height: float
    width: float

    def __str__(self) -> str:
        edges = self.south + self.height, self.west, self.south, self.west + self.width
        return "|".join(f"{edge:.8f}" for edge in edges)

    @property
    def area_m2(self) -> float:
        narrowing = math.cos(math.radians(self.south + self.height / 2))
        return self.height * self.width * narrowing * DEGREE_M**2

    def split(self, rows: int, columns: int) -> list["GeosearchBox"]:
        """Return the box in parts, or nothing if those would be too small to search."""
        height, width = self.height / rows, self.width / columns
        parts = [
            GeosearchBox(self.south + row * height, self.west + column * width, height, width)
            for row, column in product(range(rows), range(columns))
        ]
        return parts if min(part.area_m2 for part in parts) >= _LEAST_AREA_M2 else []

    def split_to_fit(self, lats: Sequence[float], lons: Sequence[float]) -> list["GeosearchBox"]:
        """Return parts that should each fit in a reply, given the hits of a full one.

        Those are the files nearest to the middle, so the share of the box that they cover tells
        how many it holds. The parts depend on that reply alone, so the cache serves later runs.
        """
        middle = self.south + self.height / 2, self.west + self.width / 2
        steps = (np.arange(16) + 0.5) / 16
        grid = self.south + steps[:, None] * self.height, self.west + steps * self.width
        covered = np.mean(
            distance_m(*middle, *grid) <= distance_m(*middle, lats, lons).max(initial=0)
        )
        wanted = min(math.ceil(LIMIT / max(covered, 1e-3) / _FILES_PER_PART), _MOST_PARTS)
        tallness = (self.height * DEGREE_M) ** 2 / self.area_m2
        for number in range(wanted, 1, -1):
            across = max(round(math.sqrt(number * min(tallness, 1 / tallness))), 1)
            along = max(round(number / across), 2)
            if parts := self.split(along, across) if tallness > 1 else self.split(across, along):
                return parts
        return []

    def touches(self, lat: float, lon: float, radius_m: float) -> bool:
        east_of_middle = (lon - self.west - self.width / 2 + 180) % 360 - 180
        outside = max(abs(east_of_middle) - self.width / 2, 0)
        nearest_lat = min(max(lat, self.south), self.south + self.height)
        return bool(distance_m(lat, 0, nearest_lat, outside) <= radius_m * 1.01)


def boxes_around(lat: float, lon: float, radius_m: float) -> list[GeosearchBox]:
    """Return a few boxes that cover a circle. None of them crosses the 180th meridian."""
    reach = radius_m * 1.01 / DEGREE_M
    stretch = 1 / max(math.cos(math.radians(min(abs(lat) + reach, 90))), 1e-9)
    height = min(2.0 ** math.ceil(math.log2(2 * reach)), _GREATEST_HEIGHT)
    width = min(height * 2.0 ** math.floor(math.log2(stretch)), _GREATEST_WIDTH)
    souths = [south for south in _steps(lat, reach, height) if -90 <= south < 90]
    wests = {(west + 180) % 360 - 180 for west in _steps(lon, min(reach * stretch, 180), width)}
    boxes = [
        GeosearchBox(south, west, height, width) for south, west in product(souths, sorted(wests))
    ]
    return [box for box in boxes if box.touches(lat, lon, radius_m)]


def _steps(middle: float, reach: float, step: float) -> list[float]:
    first, last = (math.floor(end / step) for end in (middle - reach, middle + reach))
    return [number * step for number in range(first, last + 1)]
