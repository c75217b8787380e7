"""The surroundings of a city's attractions, as squares of latitude and longitude."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from detour.core.arrays import Floats
from detour.core.geo import DEGREE_M
from detour.core.shapes import shapes_of

_SQUARES_PER_DEGREE = 50
_NUM_COLUMNS = 360 * _SQUARES_PER_DEGREE
_MARGIN = 1.01


class SearchArea:
    """Holds every position within `reach_m` of an attraction, and some a little beyond."""

    def __init__(self, attractions: pd.DataFrame, reach_m: float) -> None:
        circles = (circle for shape in shapes_of(attractions) for circle in shape.circles(reach_m))
        boxes = {_box(*circle) for circle in circles}
        self.squares = np.unique(np.concatenate([_squares(*box) for box in boxes]))
        self._rows, self._columns = np.divmod(self.squares, _NUM_COLUMNS)

    def holds(self, lat: Floats, lon: Floats) -> NDArray[np.bool_]:
        rows = _row(lat)
        is_held = np.asarray((rows >= self._rows[0]) & (rows <= self._rows[-1]) & (abs(lon) <= 180))
        squares = (rows[is_held] * _NUM_COLUMNS + _column(lon[is_held])).astype(np.int64)
        found = self.squares.take(self.squares.searchsorted(squares), mode="clip")
        is_held[np.flatnonzero(is_held)] = found == squares
        return is_held

    def touches(self, boxes: Floats) -> list[int]:
        """Return which boxes, each a row of south, north, west and east, overlap the area."""
        south, north = _row(boxes[:, :2]).T
        west, east = _column(boxes[:, 2:]).T
        firsts, ends = self._rows.searchsorted(south), self._rows.searchsorted(north, "right")
        touching = []
        for box in np.flatnonzero(firsts < ends).tolist():
            columns = self._columns[firsts[box] : ends[box]]
            if np.any((columns >= west[box]) & (columns <= east[box])):
                touching.append(box)
        return touching


def _row(lat: ArrayLike) -> Floats:
    return np.asarray(np.floor(np.add(lat, 90) * _SQUARES_PER_DEGREE))


def _column(lon: ArrayLike) -> Floats:
    return np.asarray(
        np.minimum(np.floor(np.add(lon, 180) * _SQUARES_PER_DEGREE), _NUM_COLUMNS - 1)
    )


def _box(lat: float, lon: float, radius_m: float) -> tuple[int, int, int, int]:
    """Return the first and last row and column around a circle. Columns may run past the ends."""
    height = _MARGIN * radius_m / DEGREE_M
    width = min(height / max(math.cos(math.radians(abs(lat) + height)), 1e-9), 180)
    west, east = (math.floor((lon + side + 180) * _SQUARES_PER_DEGREE) for side in (-width, width))
    return int(_row(lat - height)), int(_row(lat + height)), west, east


def _squares(south: int, north: int, west: int, east: int) -> NDArray[np.int64]:
    rows, columns = np.arange(south, north + 1), np.arange(west, east + 1) % _NUM_COLUMNS
    return np.add.outer(rows * _NUM_COLUMNS, columns).ravel()
