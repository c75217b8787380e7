"""Distances and means on the sphere, which hold near the poles and across the 180th meridian."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from detour.core.arrays import Floats

EARTH_RADIUS_M = 6_371_008.8
DEGREE_M = math.radians(EARTH_RADIUS_M)


def distance_m(lat_a: ArrayLike, lon_a: ArrayLike, lat_b: ArrayLike, lon_b: ArrayLike) -> Floats:
    """Return great-circle distances between positions in degrees, broadcast like any array."""
    phi_a, lam_a, phi_b, lam_b = (
        np.radians(np.asarray(degrees, dtype=np.float64))
        for degrees in (lat_a, lon_a, lat_b, lon_b)
    )
    haversine = (
        np.sin((phi_b - phi_a) / 2) ** 2
        + np.cos(phi_a) * np.cos(phi_b) * np.sin((lam_b - lam_a) / 2) ** 2
    )
    return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def to_cartesian_m(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Return earth-centred points. Within a city, their distances are those on the ground."""
    phi, lam = (np.radians(np.asarray(degrees, dtype=np.float64)) for degrees in (lat, lon))
    axes = [np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)]
    return np.asarray(EARTH_RADIUS_M * np.stack(axes, axis=-1))


def to_degrees(points: Floats) -> tuple[Floats, Floats]:
    """Return the latitudes and longitudes of earth-centred points, such as a mean of several."""
    x, y, z = points[..., 0], points[..., 1], points[..., 2]
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def bearing_deg(lat_a: ArrayLike, lon_a: ArrayLike, lat_b: ArrayLike, lon_b: ArrayLike) -> Floats:
    """Return which way to face at a to see b: 0 is north and 90 east."""
    phi_a, phi_b, turn = (
        np.radians(np.asarray(degrees, dtype=np.float64))
        for degrees in (lat_a, lat_b, np.subtract(lon_b, lon_a))
    )
    east = np.sin(turn) * np.cos(phi_b)
    north = np.cos(phi_a) * np.sin(phi_b) - np.sin(phi_a) * np.cos(phi_b) * np.cos(turn)
    return np.asarray(np.degrees(np.arctan2(east, north)) % 360)


class Box(NamedTuple):
    """Across the 180th meridian, `west` is greater than `east`, as in RFC 7946."""

    south: float
    west: float
    north: float
    east: float

    @classmethod
    def around(cls, centre: tuple[float, float], radius_km: float) -> Self:
        """Return a square, cut at the poles."""
        lat, lon = centre
        tall = math.degrees(radius_km * 1000 / EARTH_RADIUS_M)
        wide = tall / max(math.cos(math.radians(lat)), 1e-6)
        west, east = (_wrapped(lon - wide), _wrapped(lon + wide)) if wide < 179 else (-180, 180)
        edges = max(lat - tall, -90), west, min(lat + tall, 90), east
        return cls(*(round(edge, 4) for edge in edges))

    @property
    def width(self) -> float:
        return self.east - self.west + 360 * (self.west > self.east)

    @property
    def centre(self) -> tuple[float, float]:
        return (self.south + self.north) / 2, _wrapped(self.west + self.width / 2)

    def parts(self) -> list[Self]:
        """Return the box cut at the 180th meridian, across which services misread one."""
        if self.west <= self.east:
            return [self]
        halves = self._replace(east=180), self._replace(west=-180)
        return [half for half in halves if half.width]

    def quarters(self) -> list[Self]:
        """Return the quarters of a box that does not cross the 180th meridian."""
        lat, lon = self.centre
        halves = self._replace(north=lat), self._replace(south=lat)
        return [
            one for half in halves for one in (half._replace(east=lon), half._replace(west=lon))
        ]

    def holds(self, position: tuple[float, float]) -> bool:
        lat, lon = position
        is_between = self.west <= lon <= self.east or (lon - self.west) % 360 <= self.width
        return self.south <= lat <= self.north and is_between


def _wrapped(lon: float) -> float:
    return lon if abs(lon) <= 180 else lon - math.copysign(360, lon)
