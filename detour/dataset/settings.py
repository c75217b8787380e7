"""The `[instances]` and `[refresh]` sections of the configuration."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveInt

from detour.core.settings import Settings

Share = Annotated[float, Field(ge=0, le=1)]


class InstanceDefaults(Settings):
    min_confidence: Share | None = None
    min_share: Share | None = None
    max_distance_m: NonNegativeFloat | None = None


class RefreshSettings(Settings):
    keep_versions: PositiveInt | None = None
    full_harvest_days: NonNegativeFloat = 30
    max_attractions_drop: Share = 0.2
    max_photos_drop: Share = 0.25
    max_spots_drop: Share = 0.25
    max_routable_pairs_drop: Share = 0.25
    max_duration_change: NonNegativeFloat = 0.5
