"""The `[photos]` section of the configuration."""

from datetime import date
from typing import Literal

from pydantic import Field, PositiveFloat, PositiveInt

from detour.settings import FilePath, Settings, Url


class PhotoSettings(Settings):
    source: Literal["flickr", "commons", "file"]
    path: FilePath | None = None
    base_url: Url | None = None
    requests_per_second: PositiveFloat | None = None
    radius_m: float = Field(1000, ge=10, le=10_000)
    max_per_attraction: PositiveInt = 2000
    match: Literal["exact", "smart"] = "smart"
    licences: tuple[str, ...] = ()
    taken_from: date | None = None
    taken_until: date | None = None
