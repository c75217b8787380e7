"""The `[refresh]` section of the configuration."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveInt

from detour.core.settings import Settings

Share = Annotated[float, Field(ge=0, le=1)]


class RefreshSettings(Settings):
    keep_versions: PositiveInt | None = None
    full_harvest_days: NonNegativeFloat = 30
    max_attractions_drop: Share = 0.2
    max_photos_drop: Share = 0.25
    max_spots_drop: Share = 0.25
    max_routable_pairs_drop: Share = 0.25
    max_duration_change: NonNegativeFloat = 0.5
