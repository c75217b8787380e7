"""Travel without roads: the great-circle distance, a detour factor and a speed."""

import numpy as np
from pydantic import JsonValue

from detour.core.arrays import Floats
from detour.core.geo import distance_m
from detour.core.provenance import Source
from detour.dataset.routing.providers.provider import Point, Provider, Submatrix
from detour.io.http.client import Client

_SPEEDS_KMH = {"car": 30, "bicycle": 15, "foot": 5}


class Estimate(Provider):
    name = "estimate"
    is_estimate = True
    max_cells = 1_000_000
    max_points = 2000

    @property
    def speed_kmh(self) -> float:
        return float(self.settings.speed_kmh or _SPEEDS_KMH[self.settings.profile])

    @property
    def label(self) -> str:
        factor = self.settings.detour_factor
        return f"estimate: straight line × {factor:g} at {self.speed_kmh:g} km/h, no roads"

    @property
    def credit(self) -> Source:
        return Source(name=f"Travel {self.label}", licence="computed by Detour")

    def identity(self) -> JsonValue:
        return [self.settings.detour_factor, self.speed_kmh]

    def check(self, client: Client) -> None:
        """An estimate needs nothing."""

    def table(self, origins: Floats, destinations: Floats) -> Submatrix:
        straight_m = distance_m(origins[:, :1], origins[:, 1:], *destinations.T)
        length_m = straight_m * self.settings.detour_factor
        unknown_snaps = (np.full(len(points), np.nan) for points in (origins, destinations))
        return Submatrix(length_m * 3.6 / self.speed_kmh, length_m, *unknown_snaps)

    def trace(self, origin: Point, destination: Point) -> None:
        return None
