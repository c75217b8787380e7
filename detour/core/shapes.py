"""Where an attraction lies: at a point or, if it is long or large, on lines and areas."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from detour.core.arrays import Floats
from detour.core.geo import EARTH_RADIUS_M, distance_m, to_cartesian_m, to_degrees

Geometry = Any
"""A shapely geometry."""
Circle = tuple[float, float, float]
"""A latitude, a longitude and a radius in metres."""

_CELL_M = 2000


class Plane:
    """Metres east and north of a position, on the plane that touches the globe there."""

    def __init__(self, lat: float, lon: float) -> None:
        self.origin = to_cartesian_m(lat, lon)
        self._lon, self._up = lon, self.origin / EARTH_RADIUS_M
        east = np.array([-math.sin(math.radians(lon)), math.cos(math.radians(lon)), 0])
        self._axes = np.array([east, np.cross(self._up, east)])

    def project(self, points: Floats) -> Floats:
        """Return earth-centred points as x and y."""
        return np.asarray(points @ self._axes.T)

    def unproject(self, xy: Floats) -> Floats:
        height = np.sqrt(np.maximum(EARTH_RADIUS_M**2 - (xy**2).sum(axis=-1, keepdims=True), 0))
        return np.asarray(xy @ self._axes + height * self._up)

    def in_metres(self, geometry: Geometry) -> Geometry:
        return shapely.transform(
            geometry, lambda lon_lat: self.project(to_cartesian_m(lon_lat[:, 1], lon_lat[:, 0]))
        )

    def in_degrees(self, geometry: Geometry) -> Geometry:
        """Longitudes run on past 180, so that a map draws the geometry in one piece."""

        def convert(xy: Floats) -> Floats:
            lat, lon = to_degrees(self.unproject(xy))
            return np.column_stack([self._lon + (lon - self._lon + 180) % 360 - 180, lat])

        return shapely.transform(geometry, convert)


class Shape:
    """An attraction's position and its WKT in degrees. Without WKT it is that point alone."""

    def __init__(self, lat: float, lon: float, wkt: str | None = None) -> None:
        self.lat, self.lon, self.wkt = lat, lon, wkt
        self.plane = Plane(lat, lon)

    @cached_property
    def geometry(self) -> Geometry:
        """The shape in metres on its `plane`."""
        if not self.wkt:
            return shapely.Point(0, 0)
        return shapely.make_valid(self.plane.in_metres(shapely.from_wkt(self.wkt)))

    @cached_property
    def reach_m(self) -> float:
        """How far the shape extends from its position."""
        points = self.plane.unproject(shapely.get_coordinates(self.geometry))
        return float(np.linalg.norm(points - self.plane.origin, axis=1).max()) if self.wkt else 0.0

    def distance_m(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """Return how far positions are from the shape, which is 0 inside an area."""
        if not self.wkt:
            return distance_m(self.lat, self.lon, lat, lon)
        return distance_m(*self.nearest(lat, lon), lat, lon)

    def nearest(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        """Return the latitudes and longitudes on the shape that are nearest to some positions."""
        points = to_cartesian_m(*np.broadcast_arrays(lat, lon))
        return to_degrees(points - self.offsets_m(points))

    def offsets_m(self, points: Floats) -> Floats:
        """Return the vectors to earth-centred points from the shape's nearest point to each."""
        if not self.wkt:
            return points - self.plane.origin
        flat = shapely.points(self.plane.project(points).reshape(-1, 2))
        nearest = shapely.get_coordinates(shapely.shortest_line(self.geometry, flat))[::2]
        return points - self.plane.unproject(nearest).reshape(points.shape)

    def circles(self, radius_m: float) -> Iterator[Circle]:
        """Yield circles that cover everything within a radius of the shape."""
        if not self.wkt:
            yield self.lat, self.lon, radius_m
            return
        west, south, east, north = self.geometry.bounds
        steps = (np.arange(a - 1, b + 1, _CELL_M) for a, b in [(west, east), (south, north)])
        for x, y in product(*steps):
            piece = self.geometry.intersection(shapely.box(x, y, x + _CELL_M, y + _CELL_M))
            if not piece.is_empty:
                vertices = self.plane.unproject(shapely.get_coordinates(piece))
                centre = self.plane.unproject(np.reshape(piece.bounds, (2, 2)).mean(axis=0))
                lat, lon = to_degrees(centre)
                reach_m = np.linalg.norm(vertices - centre, axis=1).max()
                yield float(lat), float(lon), math.ceil(reach_m) + radius_m


def shapes_of(attractions: pd.DataFrame) -> list[Shape]:
    """Return the shape of each row. Older tables have no `shape` column."""
    rows = attractions.reindex(columns=["lat", "lon", "shape"]).itertuples(index=False, name=None)
    return [Shape(lat, lon, wkt if isinstance(wkt, str) else None) for lat, lon, wkt in rows]
