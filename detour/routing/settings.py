"""The `[routing]` section of the configuration."""

from typing import Literal

from pydantic import NonNegativeFloat, PositiveFloat

from detour.settings import FilePath, Settings, Url


class RoutingSettings(Settings):
    provider: Literal["osrm-local", "osrm", "valhalla", "openrouteservice", "estimate"] = "estimate"
    osm: FilePath | None = None
    base_url: Url | None = None
    requests_per_second: PositiveFloat | None = None
    profile: Literal["car", "bicycle", "foot"] = "car"
    cost_per_km: NonNegativeFloat = 0.12
    max_snap_m: PositiveFloat = 1000
