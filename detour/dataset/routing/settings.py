"""The `[routing]` section of the configuration."""

import json
from typing import Literal, Self

from pydantic import Field, JsonValue, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from detour.core.caches import digest_of
from detour.core.provenance import Facts
from detour.core.settings import FileOrUrl, Settings, Url


class OverpassSettings(Settings):
    """Where `osrm-local` gets its roads when it has no `osm` file."""

    base_url: Url | None = None
    requests_per_second: PositiveFloat | None = None
    margin_m: float | None = Field(None, gt=0, le=50_000)
    renew_days: PositiveFloat = 30


class RoutingSettings(Settings):
    provider: Literal["osrm-local", "osrm", "valhalla", "openrouteservice", "estimate"] = "estimate"
    osm: FileOrUrl | None = None
    margin_m: float | None = Field(None, gt=0, le=50_000)
    overpass: OverpassSettings = OverpassSettings()
    base_url: Url | None = None
    requests_per_second: PositiveFloat | None = None
    max_cells: PositiveInt | None = None
    profile: Literal["car", "bicycle", "foot"] = "car"
    cost_per_km: NonNegativeFloat = 0.12
    max_snap_m: PositiveFloat = 1000
    count_walk: bool = True
    walk_kmh: PositiveFloat = 4.5
    stop_anywhere: bool = False
    detour_factor: float = Field(1.3, ge=1)
    speed_kmh: PositiveFloat | None = None

    @model_validator(mode="after")
    def _check_provider(self) -> Self:
        is_local = self.osm or "overpass" in self.model_fields_set
        # Otherwise real roads would be given and an estimate returned.
        if "provider" not in self.model_fields_set and (is_local or self.base_url):
            wanted = "osrm-local" if is_local else "osrm"
            raise ValueError(f'provider is missing; add, say, provider = "{wanted}"')
        # Otherwise the public Overpass would be called in place of the server that was meant.
        has_no_roads = not (self.osm or self.overpass.base_url)
        if self.provider == "osrm-local" and self.base_url and has_no_roads:
            raise ValueError(
                "osrm-local has no base_url; for an Overpass server write overpass.base_url, "
                'and for a router provider = "osrm"'
            )
        return self


def fingerprint(settings: RoutingSettings, identity: JsonValue, *, release_1: bool = False) -> str:
    """Return a text that changes whenever legs would. Release 1 had fewer settings to go by."""
    parts = [settings.provider, settings.profile, float(settings.max_snap_m), identity]
    if not release_1:
        parts += [settings.count_walk, float(settings.walk_kmh), settings.stop_anywhere]
    return digest_of(json.dumps(parts))


def profile_of(facts: Facts, settings: RoutingSettings) -> str:
    """Return the mode of a folder's legs, which need not be the one that is now asked for."""
    routing = facts.get("routing")
    return routing.get("profile", settings.profile) if routing else settings.profile
