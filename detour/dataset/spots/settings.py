"""The `[spots]` section of the configuration."""

from typing import Literal

from pydantic import Field, PositiveFloat, PositiveInt

from detour.core.settings import Settings


class SpotPosition(Settings):
    """A position from which an attraction, given by its id or name, is photographed."""

    attraction: str
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)


class Drop(SpotPosition):
    # A spot moves a little as photos are added.
    radius_m: PositiveFloat = 75


class SpotSettings(Settings):
    threshold_m: PositiveFloat = 500
    linkage: Literal["complete", "average", "single"] = "complete"
    position: Literal["mean", "peaks"] = "mean"
    min_photographers: PositiveInt = 1
    weigh_photographers: bool = False
    drop: tuple[Drop, ...] = ()
    pin: tuple[SpotPosition, ...] = ()
