"""The `[attractions]` section of the configuration."""

from typing import Literal

from pydantic import PositiveInt

from detour.settings import FilePath, Settings, Url


class AttractionSettings(Settings):
    source: Literal["file", "page", "wikivoyage", "osm", "overpass"]
    path: FilePath | None = None
    url: Url | None = None
    limit: PositiveInt | None = None
