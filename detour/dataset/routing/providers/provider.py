"""What a routing provider must do."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import JsonValue

from detour.core.arrays import Floats
from detour.core.geo import distance_m
from detour.core.provenance import Notes, Source
from detour.dataset.routing.maps.choice import RoadMap
from detour.dataset.routing.settings import RoutingSettings
from detour.io.http.client import Client
from detour.io.http.service import CacheMissError, RefusedError, Service, TransientError
from detour.io.http.transport import is_loopback

Point = tuple[float, float]
"""Latitude and longitude. An array of points has a row for each."""


@dataclass(frozen=True)
class Submatrix:
    """A row per origin and a column per destination, with NaN where there is no route.

    A snap is the distance from a point to its road: NaN if unknown, infinite if there is no road.
    """

    duration_s: Floats
    distance_m: Floats
    origin_snap_m: Floats
    destination_snap_m: Floats


class TooBigError(Exception):
    """The server wants fewer cells in one request."""


UNANSWERED = (RefusedError, TooBigError, CacheMissError)
"""The errors to suppress around a question that the matrix can do without."""


class Provider(ABC):
    """Making one costs nothing: servers start, and keys are asked for, in `running`."""

    name: str
    url: str
    service: Service
    is_estimate = False
    is_local = False
    max_cells: int
    max_points = 1000
    # Whether one unreachable point can null cells between other points.
    has_spreading_nulls = False
    # What it cannot be told to get right about where a spot meets the road.
    caveat: str | None = None

    def __init__(self, settings: RoutingSettings) -> None:
        self.settings = settings

    @property
    def label(self) -> str:
        """How travel was worked out, for a person."""
        return f"{self.name}, {self.settings.profile}"

    @property
    def credit(self) -> Source:
        return Source(
            name=f"OpenStreetMap roads, routed by {self.name}",
            licence="ODbL 1.0",
            attribution="© OpenStreetMap contributors; mend the map at openstreetmap.org/fixthemap",
            url="https://www.openstreetmap.org/copyright",
        )

    def identity(self) -> JsonValue:
        """Return what, beside the provider and the profile, decides its answers."""
        return self.settings.base_url

    def check(self, client: Client) -> None:
        """Raise `InputError` if something that the user must supply is missing."""
        client.require_contact(self.service, self.url)

    def fetch_road_map(
        self, points: Floats, client: Client, folder: Notes | None
    ) -> RoadMap | None:
        """Get the map for `running`, if the provider needs one: a folder's, or else a new one."""
        return None

    @contextmanager
    def running(self, client: Client) -> Iterator[None]:
        """Be ready for `table` and `trace` for the length of a block."""
        self.check(client)
        self.client = client
        yield

    def snap_points(self, points: Floats) -> None:  # noqa: B027
        """Decide where the points meet the road, if that takes calls of its own."""

    def snap_points_if_needed(self, points: Floats, snap_m: Floats, tolerance_m: Floats) -> None:
        """As `snap_points`, for points whose distance from the road is known within a tolerance."""
        self.snap_points(points)

    @abstractmethod
    def table(self, origins: Floats, destinations: Floats) -> Submatrix | None:
        """Return travel between points, or None if some of them made the server refuse them all."""

    def durations_avoiding_ferries(self, origins: Floats, destinations: Floats) -> Floats | None:
        """Return times that differ from `table`'s only where it takes a ferry, if it can tell."""
        return None

    @abstractmethod
    def trace(self, origin: Point, destination: Point) -> list[Point] | None:
        """Return the line of the quickest route, if there is one."""

    def rate(self, url: str, usual: float) -> float | None:
        """Return the configured rate. Without one, only a server on this machine is unlimited."""
        return self.settings.requests_per_second or (None if is_loopback(url) else usual)


@contextmanager
def expecting(kind: str) -> Iterator[None]:
    """Treat a reply that turns out to have another shape as a transient fault."""
    try:
        yield
    except (AttributeError, LookupError, TypeError, ValueError):
        raise TransientError(f"its reply was not {kind}") from None


def rounded(point: Any) -> Point:
    """Return a point to a tenth of a metre, as providers are sent it."""
    return round(float(point[0]), 6), round(float(point[1]), 6)


def cells(rows: Any, origins: Floats, destinations: Floats) -> Floats:
    """Return a reply's rows as an array, with NaN for null."""
    values = np.array(rows, dtype=np.float64)
    if values.shape != (len(origins), len(destinations)):
        raise ValueError(values.shape)
    return values


def snaps_m(points: Floats, waypoints: Any, distance_key: str) -> Floats:
    """Return how far each point was moved, from waypoints in the style of OSRM."""

    def snap_m(point: Floats, waypoint: Any) -> float:
        if waypoint is None:
            return np.inf
        if waypoint.get(distance_key) is not None:
            return float(waypoint[distance_key])
        lon, lat = waypoint.get("location", (np.nan, np.nan))[:2]
        return float(distance_m(point[0], point[1], lat, lon))

    if not waypoints:
        return np.full(len(points), np.nan)
    return np.array([snap_m(*pair) for pair in zip(points, waypoints, strict=True)])
